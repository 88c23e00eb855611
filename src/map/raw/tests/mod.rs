mod patterns;
mod pending;
mod shelves;
