//! The program's one error type, and the exit status of each kind of error.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::io;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, as far as a calling script can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The command was not understood, or makes no sense here.
    Usage,
    /// Bad data, a version that cannot be read, or a failed read or write.
    Data,
    /// Ctrl-C stopped the command.
    Interrupted,
    /// Whoever read stdout has gone, so there is no point in going on.
    ReaderGone,
    /// A command has more to print than can wait for a sync. The session syncs, and runs it again.
    OutputHeld,
}

/// A failed command, with a message that names the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    fn new(kind: ErrorKind, message: impl Display) -> Self {
        let message = message.to_string();
        Self { kind, message }
    }

    pub fn usage(message: impl Display) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub fn data(message: impl Display) -> Self {
        Self::new(ErrorKind::Data, message)
    }

    /// A failed read or write. `what` names the file, or what was being done to it.
    pub fn io(what: impl Display, cause: io::Error) -> Self {
        let cause = cause.to_string();
        let words = cause.split(" (os error").next().unwrap_or(&cause);
        Self::data(format_args!("{what}: {words}"))
    }

    pub fn interrupted() -> Self {
        Self::new(ErrorKind::Interrupted, "interrupted; nothing was changed")
    }

    pub fn reader_gone() -> Self {
        Self::new(ErrorKind::ReaderGone, "the reader of stdout went away")
    }

    pub fn output_held() -> Self {
        Self::new(ErrorKind::OutputHeld, "the output is waiting for a sync")
    }

    /// Puts the place where the error arose before its message.
    pub fn context(self, place: impl Display) -> Self {
        Self::new(self.kind, format_args!("{place}: {}", self.message))
    }

    /// Says after the message what might help.
    pub fn advise(self, advice: impl Display) -> Self {
        Self::new(self.kind, format_args!("{}; {advice}", self.message))
    }

    /// Adds the message of a lesser error on a line of its own.
    pub fn and(self, other: Self) -> Self {
        Self::new(self.kind, format_args!("{}\n{other}", self.message))
    }

    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub fn status(&self) -> u8 {
        match self.kind {
            ErrorKind::ReaderGone => 0,
            ErrorKind::Usage => 2,
            ErrorKind::Data | ErrorKind::OutputHeld => 3,
            ErrorKind::Interrupted => 130,
        }
    }
}

/// The start of a user's text, short enough to quote in a message.
pub fn excerpt(text: &str) -> Cow<'_, str> {
    const CHARACTERS: usize = 60;
    if text.len() <= CHARACTERS {
        return text.into();
    }
    match text.char_indices().nth(CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

/// A number and its noun: "1 key", "2 keys".
pub fn counted(number: u64, noun: &str) -> impl Display {
    fmt::from_fn(move |f| write!(f, "{number} {}", inflect(noun, number)))
}

/// The form of `noun` that goes with `number`.
pub fn inflect(noun: &str, number: u64) -> Cow<'_, str> {
    match noun {
        _ if number == 1 => noun.into(),
        "entry" => "entries".into(),
        "vertex" => "vertices".into(),
        _ => format!("{noun}s").into(),
    }
}
