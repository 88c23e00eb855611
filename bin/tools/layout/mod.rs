//! What `layout` draws: a map's tree, its memory and one search, as text or as SVG.

mod memory;
mod picture;
pub mod svg;
pub mod text;

pub use picture::Picture;
