//! Whatever can write into a map must not let a short borrow pass for a long one.
//!
//! The first example compiles, which shows that the others fail for that reason alone.
//!
//! ```
//! use corobts::map::*;
//! fn shorten<'a>(it: Iter<'a, u8, &'static str>) -> Iter<'a, u8, &'a str> { it }
//! ```
//!
//! ```compile_fail
//! use corobts::map::*;
//! fn shorten<'a>(it: IterMut<'a, u8, &'static str>) -> IterMut<'a, u8, &'a str> { it }
//! ```
//!
//! ```compile_fail
//! use corobts::map::*;
//! fn shorten<'a>(it: ValuesMut<'a, u8, &'static str>) -> ValuesMut<'a, u8, &'a str> { it }
//! ```
//!
//! ```compile_fail
//! use corobts::map::*;
//! fn shorten<'a>(it: RangeMut<'a, u8, &'static str>) -> RangeMut<'a, u8, &'a str> { it }
//! ```
//!
//! ```compile_fail
//! use corobts::map::*;
//! fn shorten<'a>(it: OccupiedEntry<'a, u8, &'static str>) -> OccupiedEntry<'a, u8, &'a str> { it }
//! ```
//!
//! ```compile_fail
//! use corobts::map::*;
//! fn shorten<'a>(it: VacantEntry<'a, &'static str, u8>) -> VacantEntry<'a, &'a str, u8> { it }
//! ```
//!
//! ```compile_fail
//! use corobts::map::*;
//! fn shorten<'a>(it: CursorMut<'a, &'static str, u8>) -> CursorMut<'a, &'a str, u8> { it }
//! ```
//!
//! ```compile_fail
//! use corobts::map::*;
//! fn shorten<'a>(it: ExtractIf<'a, u8, &'static str, (), ()>) -> ExtractIf<'a, u8, &'a str, (), ()> { it }
//! ```
//!
//! Nor may a map outlive what a value borrows, if dropping the value reads it.
//!
//! ```compile_fail,E0597
//! struct Loud<'a>(&'a str);
//! impl Drop for Loud<'_> {
//!     fn drop(&mut self) {}
//! }
//! let mut map = corobts::CoBTreeMap::new();
//! let text = String::new();
//! map.insert(1, Loud(&text));
//! ```
