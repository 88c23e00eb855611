//! Sort keys: a key type says once what it sorts by, and is then searched as integers and text are.
//!
//! ```
//! use corobts::CoBTreeMap;
//!
//! #[derive(PartialEq, Eq, PartialOrd, Ord)]
//! struct Event { user: String, time: i64 }
//! corobts::sort_key!(Event: user, time);
//!
//! let mut events = CoBTreeMap::new().with_sort_key();
//! events.insert(Event { user: "ada".into(), time: 1843 }, "notes");
//! assert!(events.contains_key(&Event { user: "ada".into(), time: 1843 }));
//! ```

mod builtin;
mod definition;
mod float;
#[cfg(test)]
mod tests;
mod writer;

pub use definition::SortKey;
#[doc(hidden)]
pub use definition::max_bytes_with;
#[cfg(feature = "cli")]
pub(crate) use definition::may_have_lifetime;
pub use float::Total;
pub use writer::Writer;
pub(crate) use writer::{Bytes, Internal, Number, Sink};
