//! Everything the program prints. Data goes to stdout and the rest to stderr.
//!
//! Both streams are buffered here, and nothing leaves before the writes that came before it
//! are durable. That is what lets a script share one sync among many commands.

mod encode;
mod listing;
mod table;

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::rc::Rc;

pub use encode::{Cell, ENTRY, Encoder, Format};
pub use listing::{Extent, Listing};
pub use table::{Style, visible};

use crate::error::{Error, Result, counted, excerpt};
use crate::store::SharedJournal;
use table::Table;

const BUFFER_BYTES: usize = 64 << 10;

/// How data is to be printed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub format: Format,
    pub verbatim: bool,
}

struct Stream {
    buffer: Vec<u8>,
    /// How much of the buffer was printed before the writes that are not yet durable.
    settled: usize,
    terminal: bool,
    colour: bool,
}

impl Stream {
    fn new(terminal: bool) -> Self {
        let variable = |name| std::env::var_os(name).unwrap_or_default();
        Self {
            buffer: Vec::new(),
            settled: 0,
            terminal,
            colour: terminal && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb",
        }
    }

    fn drain(&mut self, mut into: impl Write) -> io::Result<()> {
        let written = into.write_all(&self.buffer).and_then(|()| into.flush());
        self.buffer.clear();
        self.settled = 0;
        written
    }
}

pub struct Output {
    pub settings: Settings,
    /// A script is running. Acknowledging each of its writes would take a sync for each.
    pub in_script: bool,
    data: Stream,
    notes: Stream,
    /// Both streams lead to one place, so notes travel with the data to keep their order.
    merged: bool,
    journal: Option<Rc<SharedJournal>>,
    /// A failure met while printing a note, for the next flush to report.
    failure: Option<Error>,
    any_absent: bool,
}

impl Output {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            in_script: false,
            data: Stream::new(io::stdout().is_terminal()),
            notes: Stream::new(io::stderr().is_terminal()),
            merged: streams_are_one(),
            journal: None,
            failure: None,
            any_absent: false,
        }
    }

    pub fn format(&self) -> Format {
        self.settings.format
    }

    pub fn verbatim(&self) -> bool {
        self.settings.verbatim
    }

    pub fn is_terminal(&self) -> bool {
        self.data.terminal
    }

    pub fn colour(&self) -> bool {
        self.data.colour
    }

    pub fn shows_progress(&self) -> bool {
        self.notes.terminal
    }

    /// Whether a person, rather than a program, reads the data.
    pub fn draws_tables(&self) -> bool {
        self.data.terminal && self.format() == Format::Text
    }

    /// The terminal's width in cells.
    pub fn width(&self) -> usize {
        terminal_size::terminal_size().map_or(80, |(width, _)| width.0.into())
    }

    pub fn set_journal(&mut self, journal: Option<Rc<SharedJournal>>) {
        self.journal = journal;
    }

    /// Sends bytes to stdout as they are.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.data.buffer.extend_from_slice(bytes);
        self.flush_if_full()
    }

    /// Sends what `fill` appends to stdout. On a terminal, only its tabs and newlines take effect.
    pub fn append(&mut self, fill: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        let start = self.data.buffer.len();
        fill(&mut self.data.buffer);
        if self.data.terminal {
            let added = self.data.buffer.split_off(start);
            push_visible(&mut self.data.buffer, &String::from_utf8_lossy(&added));
        }
        self.flush_if_full()
    }

    /// Prints a value and a newline: exactly in a pipe, harmlessly on a terminal.
    pub fn value(&mut self, value: &str) -> Result<()> {
        let shown = if self.data.terminal {
            visible(value)
        } else {
            value.into()
        };
        self.data.buffer.extend_from_slice(shown.as_bytes());
        self.write(b"\n")
    }

    pub fn help(&mut self, help: &clap::builder::StyledStr) -> Result<()> {
        let text = if self.colour() {
            help.ansi().to_string()
        } else {
            help.to_string()
        };
        self.write(text.as_bytes())
    }

    pub fn number(&mut self, number: u64) -> Result<()> {
        self.write(format!("{number}\n").as_bytes())
    }

    pub fn listing(&mut self, columns: &'static [&'static str], extent: Extent) -> Listing<'_> {
        Listing::new(self, columns, extent)
    }

    /// Prints named figures: as one object in JSON, and as a row each elsewhere.
    pub fn record(&mut self, fields: &[(&str, Cell<'_>)]) -> Result<()> {
        if self.format().is_json() {
            let (names, cells): (Vec<_>, Vec<_>) = fields.iter().copied().unzip();
            self.append(|buffer| encode::json_object(buffer, &names, &cells))?;
            return self.write(b"\n");
        }
        if self.draws_tables() {
            let mut table = Table::default();
            for &(name, cell) in fields {
                table.push(&[name.into(), cell], None);
            }
            return self.write(table.render(&[], None, self.colour()).0.as_bytes());
        }
        let mut listing = self.listing(&["name", "value"], Extent::ALL);
        for &(name, cell) in fields {
            listing.row(&[name.into(), cell])?;
        }
        listing.finish()
    }

    /// Tells the user something on stderr.
    pub fn note(&mut self, text: impl Display) {
        self.styled_note("", Style::Plain, &text.to_string());
    }

    /// Tells a user at a terminal something that a script has no use for.
    pub fn remark(&mut self, text: impl Display) {
        if self.data.terminal && self.notes.terminal {
            self.styled_note(&visible(&text.to_string()), Style::Dim, "");
        }
    }

    pub fn acknowledges(&self) -> bool {
        self.data.terminal && !self.in_script
    }

    /// Tells a user at a terminal that a write is done.
    pub fn acknowledge(&mut self, text: impl Display) {
        if self.acknowledges() {
            self.remark(text);
        }
    }

    pub fn note_guarded(&mut self, cells: u64) {
        if cells > 0 {
            self.note(format_args!(
                "put ' before {} that a spreadsheet would run as a formula; \
                 --verbatim turns this off",
                counted(cells, "cell")
            ));
        }
    }

    /// Says that something asked for is not there. The run goes on, and ends with status 1.
    pub fn absent(&mut self, what: impl Display) {
        self.any_absent = true;
        self.styled_note("not found: ", Style::Yellow, &visible(&what.to_string()));
    }

    pub fn absent_key(&mut self, key: &str) {
        self.absent(format_args!("key '{}'", excerpt(key)));
    }

    pub fn any_absent(&self) -> bool {
        self.any_absent
    }

    /// Reports a failure at once, on stderr itself since stdout may be what failed.
    pub fn error(&mut self, error: &Error) {
        let earlier = self.flush().err();
        let merged = std::mem::take(&mut self.merged);
        for error in earlier.iter().chain([error]).filter(|e| e.status() != 0) {
            self.styled_note("error: ", Style::Red, &error.to_string());
        }
        self.merged = merged;
        let _ = self.notes.drain(io::stderr().lock());
    }

    fn styled_note(&mut self, label: &str, style: Style, text: &str) {
        let label = style.paint(label, self.notes.colour);
        let stream = if self.merged {
            &mut self.data
        } else {
            &mut self.notes
        };
        stream.buffer.extend_from_slice(label.as_bytes());
        push_visible(&mut stream.buffer, text);
        stream.buffer.push(b'\n');
        if self.notes.terminal || self.notes.buffer.len() >= BUFFER_BYTES {
            self.failure = self.flush().err();
        }
    }

    /// Marks the end of a command. What it printed stands even if a later write is lost.
    pub fn end_command(&mut self) -> Result<()> {
        if let Some(journal) = &self.journal {
            journal.end_command();
        }
        if self.all_durable() {
            self.data.settled = self.data.buffer.len();
            self.notes.settled = self.notes.buffer.len();
        }
        if self.failure.is_some() {
            return self.flush();
        }
        self.flush_if_full()
    }

    fn all_durable(&self) -> bool {
        self.journal
            .as_ref()
            .is_none_or(|journal| journal.is_synced())
    }

    fn flush_if_full(&mut self) -> Result<()> {
        if self.data.buffer.len() < BUFFER_BYTES {
            return Ok(());
        }
        self.flush()
    }

    /// Makes all writes durable, then prints what is waiting.
    pub fn flush(&mut self) -> Result<()> {
        let durable = match self.failure.take() {
            Some(failure) => Err(failure),
            None => self
                .journal
                .as_ref()
                .map_or(Ok(()), |journal| journal.sync()),
        };
        if !self.all_durable() {
            // The rest would acknowledge writes that were lost.
            self.data.buffer.truncate(self.data.settled);
            self.notes.buffer.truncate(self.notes.settled);
        }
        let printed = self.data.drain(io::stdout().lock());
        // There is nowhere to report a failure of stderr.
        let _ = self.notes.drain(io::stderr().lock());
        durable?;
        printed.map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe => Error::reader_gone(),
            _ => Error::io("cannot write to stdout", error),
        })
    }
}

/// Appends `text` with all control characters but tab and newline spelled out.
fn push_visible(buffer: &mut Vec<u8>, text: &str) {
    for piece in text.split_inclusive(['\t', '\n']) {
        let body = piece.trim_end_matches(['\t', '\n']);
        buffer.extend_from_slice(visible(body).as_bytes());
        buffer.extend_from_slice(&piece.as_bytes()[body.len()..]);
    }
}

#[cfg(unix)]
fn streams_are_one() -> bool {
    use std::os::fd::{AsFd, BorrowedFd};
    use std::os::unix::fs::MetadataExt;

    let identity = |fd: BorrowedFd<'_>| {
        let file = std::fs::File::from(fd.try_clone_to_owned().ok()?);
        file.metadata().ok().map(|meta| (meta.dev(), meta.ino()))
    };
    let stdout = identity(io::stdout().as_fd());
    stdout.is_some() && stdout == identity(io::stderr().as_fd())
}

#[cfg(not(unix))]
fn streams_are_one() -> bool {
    false
}
