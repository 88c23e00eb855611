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
mod outline;
#[cfg(test)]
mod tests;
mod writer;

pub use definition::SortKey;
#[cfg(feature = "cli")]
pub(crate) use definition::may_have_lifetime;
#[doc(hidden)]
pub use definition::{is_plain, max_bytes_with};
pub use float::Total;
pub(crate) use outline::{fetch, outline};
pub use writer::Writer;
#[cfg(target_arch = "x86_64")]
pub(crate) use writer::short_integer;
pub(crate) use writer::{Bytes, Internal, Lines, Number, Sink};
