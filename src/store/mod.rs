//! [`Store`], an ordered map of bytes in one file that survives crashes, with or without versions.
//!
//! A store is a memory tier, a [`CoBTreeMap`](crate::CoBTreeMap) or a
//! [`VersionedMap`](crate::VersionedMap), over a few sorted *runs* that are searched where they lie.
//! So opening it, and a read at any version, cost about the same at any size. `docs/store.md` has
//! the guarantees and the format.
//!
//! ```
//! use corobts::store::{Kind, Note, Store};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("prices.cob");
//! let kind = Kind { label: "text".into(), versioned: true };
//! let mut prices = Store::open(&path, kind)?;
//! prices.put(b"tea", b"3", Note::default())?;
//! prices.put(b"tea", b"5", Note::default())?;
//! prices.sync()?;
//!
//! let reader = Store::open(&path, Kind::default())?;
//! assert_eq!(reader.at(1)?.get(b"tea")?.as_deref(), Some(&b"3"[..]));
//! assert_eq!(reader.history(b"tea")?.count(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod changes;
mod check;
mod error;
mod file;
mod format;
mod handle;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod inspect;
mod journal;
mod load;
mod memory;
mod query;
mod read;
mod recover;
mod run;
mod seal;
mod sink;
mod state;
mod stream;
#[cfg(test)]
mod tests;
mod upkeep;
mod watch;
mod write;

pub use changes::{Change, Diff, History};
pub use error::Error;
pub use format::meta::{Counts, Note, Stamp};
pub use format::root::Kind;
pub use handle::{Dropped, Store};
pub use load::{Batch, Entries, Load};
pub use query::Snapshot;
pub use recover::{Loss, Reach, Recovery, recover};
pub use state::Range;
pub use stream::Order;
pub use watch::{Progress, Task, UNWATCHED, Watch};
