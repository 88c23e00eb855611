mod groups;
mod guides;
mod patterns;
mod pending;
mod shelves;
