//! The two streams. Data goes to stdout and the rest to stderr, both through buffers.
//!
//! While output is *held*, none of it leaves by itself. The session holds it until the writes that
//! came before it are durable, which is what lets a script share one sync among many commands.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use unicode_width::UnicodeWidthStr;

use super::encode::Format;
use super::style::{Style, colour_is_wanted};
use super::text::{visible, wrap};
use crate::error::{Error, Result, counted, excerpt};
use crate::input;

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
    /// How much of it was printed before the running command.
    earlier: usize,
    terminal: bool,
    colour: bool,
}

impl Stream {
    fn new(terminal: bool) -> Self {
        Self {
            buffer: Vec::new(),
            settled: 0,
            earlier: 0,
            terminal,
            colour: terminal && colour_is_wanted(),
        }
    }

    fn drain(&mut self, mut into: impl Write) -> io::Result<()> {
        let written = into.write_all(&self.buffer).and_then(|()| into.flush());
        self.buffer.clear();
        (self.settled, self.earlier) = (0, 0);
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
    held: bool,
    /// A note is waiting that a user at a terminal should see at once.
    urgent: bool,
    /// A failure met while printing a note, for the next flush to report.
    failure: Option<Error>,
    absences: u64,
}

impl Output {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            in_script: false,
            data: Stream::new(io::stdout().is_terminal()),
            notes: Stream::new(io::stderr().is_terminal()),
            merged: streams_are_one(),
            held: false,
            urgent: false,
            failure: None,
            absences: 0,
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

    /// The same for stderr, if that is a terminal that tells it.
    fn notes_width(&self) -> Option<usize> {
        let size = (self.notes.terminal).then(|| terminal_size::terminal_size_of(io::stderr()));
        size.flatten().map(|(width, _)| width.0.into())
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

    /// Tells a user at a terminal of a command to copy, which is never broken.
    pub fn suggest(&mut self, purpose: &str, command: &str) {
        let (line, width) = (format!("  {purpose}: {command}"), self.notes_width());
        if width.is_none_or(|width| line.width() <= width) {
            return self.remark(line);
        }
        self.remark(format_args!("  {purpose}:"));
        if self.data.terminal {
            let command = format!("    {}", visible(command));
            self.push_note(&Style::Dim.paint(&command, self.notes.colour), "");
        }
    }

    /// Asks the user at the REPL. Anything but a yes is a no, and Ctrl-C is an error.
    pub fn ask(&mut self, question: impl Display) -> Result<bool> {
        self.flush()?;
        let mut question = format!("{question} [y/N] ");
        if let Some(width) = self.notes_width() {
            question = wrap(&question, 0, width);
        }
        push_visible(&mut self.notes.buffer, &question);
        self.flush()?;
        let answer = input::typed_line();
        if !answer.as_ref().is_ok_and(|line| line.ends_with('\n')) {
            self.note("");
        }
        Ok(matches!(&*answer?.trim().to_lowercase(), "y" | "yes"))
    }

    pub fn acknowledges(&self) -> bool {
        self.data.terminal && !self.in_script
    }

    /// Tells a user at a terminal that a write is done.
    pub fn acknowledge(&mut self, text: impl Display) {
        if self.acknowledges() {
            self.held = true;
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
        self.absences += 1;
        self.styled_note("not found: ", Style::Yellow, &visible(&what.to_string()));
    }

    pub fn absent_with(&mut self, what: impl Display, advice: Option<String>) {
        match advice {
            Some(advice) => self.absent(format_args!("{what}; {advice}")),
            None => self.absent(what),
        }
    }

    pub fn absent_key(&mut self, key: &str, advice: Option<String>) {
        self.absent_with(format_args!("key '{}'", excerpt(key)), advice);
    }

    /// Whether advice on a miss is worth looking for. A script may have millions of misses.
    pub fn takes_advice(&self) -> bool {
        self.absences < 10 || self.notes.terminal && !self.in_script
    }

    pub fn any_absent(&self) -> bool {
        self.absences > 0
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

    /// A note after a `label` in its own style.
    pub fn styled_note(&mut self, label: &str, style: Style, text: &str) {
        let mut shown = Vec::new();
        push_visible(&mut shown, text);
        let mut text = String::from_utf8_lossy(&shown);
        let mut label = Cow::Borrowed(label);
        if let Some(width) = self.notes_width() {
            text = wrap(&text, label.width(), width).into();
            label = wrap(&label, 0, width).into();
        }
        self.push_note(&style.paint(&label, self.notes.colour), &text);
    }

    fn push_note(&mut self, label: &str, text: &str) {
        let stream = if self.merged {
            &mut self.data
        } else {
            &mut self.notes
        };
        stream.buffer.extend_from_slice(label.as_bytes());
        stream.buffer.extend_from_slice(text.as_bytes());
        stream.buffer.push(b'\n');
        self.urgent |= self.notes.terminal;
        if !self.held && self.is_due() {
            self.failure = self.flush().err();
        }
    }

    /// Marks the start of a command. Unless every write so far is `durable`, its output is held.
    pub fn begin_command(&mut self, durable: bool) {
        self.held = !durable;
        for stream in [&mut self.data, &mut self.notes] {
            stream.earlier = stream.buffer.len();
            if durable {
                stream.settled = stream.buffer.len();
            }
        }
    }

    /// Takes back what the running command has printed, all of which was held.
    pub fn retract_command(&mut self) {
        for stream in [&mut self.data, &mut self.notes] {
            stream.buffer.truncate(stream.earlier);
        }
    }

    /// Takes back what was printed since the last time that all writes were durable.
    pub fn retract_unsettled(&mut self) {
        for stream in [&mut self.data, &mut self.notes] {
            stream.buffer.truncate(stream.settled);
        }
    }

    /// Whether it is time for a flush.
    pub fn is_due(&self) -> bool {
        let fullest = self.data.buffer.len().max(self.notes.buffer.len());
        self.urgent || self.failure.is_some() || fullest >= BUFFER_BYTES
    }

    fn flush_if_full(&mut self) -> Result<()> {
        match self.held {
            false if self.data.buffer.len() >= BUFFER_BYTES => self.flush(),
            true if self.data.buffer.len() >= 2 * BUFFER_BYTES => Err(Error::output_held()),
            _ => Ok(()),
        }
    }

    /// Prints what is waiting, held or not. Every write that came before it must be durable.
    pub fn flush(&mut self) -> Result<()> {
        (self.held, self.urgent) = (false, false);
        let printed = self.data.drain(io::stdout().lock());
        // There is nowhere to report a failure of stderr.
        let _ = self.notes.drain(io::stderr().lock());
        self.failure.take().map_or(Ok(()), Err)?;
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

/// Prints a line about the REPL itself, past the buffers.
pub fn tell(text: &str) {
    // There is nowhere to report a failure of stderr.
    let _ = writeln!(io::stderr(), "{}", visible(text));
}
