mod patterns;
mod pending;
