//! Everything the program prints or writes for users: encoders, tables, progress and whole files.

mod destination;
mod encode;
mod file;
mod listing;
mod printer;
mod progress;
mod style;
mod table;
mod text;

pub use destination::{Destination, is_stdout};
pub use encode::{Cell, ENTRY, Encoder, Format};
pub use listing::Extent;
pub use printer::{Output, Settings, tell};
pub use progress::{Progress, Unit};
pub use style::{Style, colour_is_wanted};
pub use text::{shorten, visible};
