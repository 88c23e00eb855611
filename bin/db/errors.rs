//! The engine's errors in the program's words, and the program's ways to watch and stop its work.

use std::io::ErrorKind::OutOfMemory;
use std::ops::ControlFlow;

use corobts::store::{self, Dropped, Progress, Task};

use crate::error::{Error, Result};
use crate::interrupt;

/// Is told now and then how many rows of long work are done, and how many there are.
pub type Report<'a> = &'a dyn Fn(u64, u64);

/// Lets Ctrl-C cancel the engine's work, and shows how far that has come.
pub fn watch(show: impl Fn(Task, u64, u64)) -> impl Fn(Progress) -> ControlFlow<()> {
    move |progress| {
        if let Some(total) = progress.total {
            show(progress.task, progress.done.min(total), total);
        }
        match interrupt::requested() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }
}

impl From<store::Error> for Error {
    #[cold]
    fn from(error: store::Error) -> Self {
        use store::Error::*;
        match error {
            Cancelled => Self::interrupted(),
            Io { action, source } if source.kind() == OutOfMemory => Self::data(format_args!(
                "{action}: out of memory; a store, with --db FILE, takes data of any size"
            )),
            Io { action, source } => Self::io(action, source),
            NotAStore(_) => Self::data(format_args!("{error}; 'load' reads data files")),
            Damaged { ref path, .. } => Self::data(format_args!(
                "{error}; 'corobts --db {} recover NEW' saves what is sound",
                path.display()
            )),
            _ => Self::data(error),
        }
    }
}

/// What the user must hear of beside an error. The loss of one write goes without saying.
pub fn losses(dropped: Dropped) -> Option<String> {
    let group = "the open group was dropped, and none of its changes is stored";
    let writes = format!("the last {} writes were not stored", dropped.commits);
    match (dropped.commits, dropped.group) {
        (0 | 1, false) => None,
        (0, true) => Some(group.into()),
        (1, true) => Some(format!("the write before 'begin' was not stored; {group}")),
        (_, false) => Some(writes),
        (_, true) => Some(format!("{writes}; {group}")),
    }
}

/// The program stores only text, but a user of the library may have written the file.
#[inline]
pub fn text(value: &[u8]) -> Result<&str> {
    str::from_utf8(value).map_err(not_text)
}

#[cold]
pub fn not_text<E>(_: E) -> Error {
    Error::data("the store holds a value that is not UTF-8 text")
}
