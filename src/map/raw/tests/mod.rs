mod forms;
mod patterns;
mod pending;
mod shelves;
