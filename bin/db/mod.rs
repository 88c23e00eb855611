//! The session's data: a [`corobts::store::Store`], with the program's words for its errors, its
//! names for versions, Ctrl-C and progress bars.

mod errors;
mod handle;
mod name;
mod versions;
mod view;
mod write;

pub use corobts::store::inspect::{Bytes, Map};
pub use corobts::store::{Counts, Order, Stamp};
pub use errors::{Report, watch};
pub use handle::{Db, Wanted};
pub use name::VersionName;
pub use view::{ChangeVisitor, Span, View, Visitor};
pub use write::Batch;
