//! From a file's bytes to a window of UTF-8 that knows its line number.
//!
//! Bytes that cannot be decoded reach the parsers as invalid UTF-8. Each parser validates a
//! record at a time, so a bad byte is reported at its line and `--skip-bad` can leave it out.

mod binary;
mod decode;

use super::bytes::{Bytes, Origin};
use super::context::Context;
use super::error::{Error, MAX_RECORD, Result};
use decode::Decoder;

/// How much is read ahead, and so how much detection sees at least. Fuzzing wants many edges.
const WINDOW: usize = if cfg!(fuzzing) { 256 } else { 256 << 10 };
/// How much the window holds at least at the start of a row, unless the text ends before.
const NEAR: usize = if cfg!(fuzzing) { 256 } else { 16 << 10 };
/// How far detection reads ahead to see a few whole lines.
const MAX_SAMPLE: usize = 4 << 20;

/// The unread text of a file.
///
/// A parser looks at [`rest`](Self::rest). If that holds a whole record it calls
/// [`consume`](Self::consume), and otherwise [`more`](Self::more) and starts the record again.
/// The window at least doubles each time, so the repeated work is linear.
pub struct Text<'a> {
    decoder: Decoder<'a>,
    context: &'a Context<'a>,
    pub origin: Origin,
    /// Where the encoding belongs among the facts of the summary.
    facts_before: usize,
    buffer: Vec<u8>,
    start: usize,
    ended: bool,
    line: u64,
}

impl<'a> Text<'a> {
    pub fn open(bytes: Bytes<'a>, context: &'a Context<'a>) -> Result<Self> {
        let decoder = Decoder::open(bytes.reader, &bytes.origin, context.options)?;
        Ok(Self {
            decoder,
            context,
            origin: bytes.origin,
            facts_before: context.report().assumed.len(),
            buffer: Vec::new(),
            start: 0,
            ended: false,
            line: 1,
        })
    }

    pub fn rest(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Whether [`rest`](Self::rest) reaches the end of the file.
    pub fn ended(&self) -> bool {
        self.ended
    }

    /// Whether only a few rows are left.
    #[inline]
    pub fn is_near_end(&self) -> bool {
        self.ended && self.rest().len() < NEAR
    }

    /// Whether the window holds more than a record may, so that it cannot grow.
    pub fn is_full(&self) -> bool {
        // Two bytes more, for the CR LF after a record of exactly the limit.
        self.rest().len() > MAX_RECORD + 2
    }

    /// The line on which [`rest`](Self::rest) starts.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The line of a byte of [`rest`](Self::rest).
    pub fn line_at(&self, offset: usize) -> u64 {
        self.line + count_lines(&self.rest()[..offset])
    }

    /// Passes over `bytes` bytes that hold `lines` line ends.
    pub fn consume(&mut self, bytes: usize, lines: u64) {
        self.start += bytes;
        self.line += lines;
    }

    /// Widens the window, or fails if the record at its start is over the limit.
    pub fn more(&mut self) -> Result<()> {
        if self.is_full() {
            return Err(Error::long_record(self.line));
        }
        self.buffer.drain(..self.start);
        self.start = 0;
        let held = self.buffer.len();
        let wanted = (held + held.max(WINDOW)).min(MAX_RECORD + 3);
        self.buffer.try_reserve_exact(wanted + WINDOW - held)?;
        while !self.ended && self.buffer.len() < wanted {
            self.context.host.check()?;
            self.ended = !self.decoder.read(&mut self.buffer)?;
        }
        Ok(())
    }

    /// Widens the window until it is enough to detect from.
    pub fn fill_sample(&mut self) -> Result<()> {
        while !self.ended
            && self.rest().len() < MAX_SAMPLE
            && (self.rest().len() < WINDOW || count_lines(self.rest()) < 4)
        {
            self.more()?;
        }
        Ok(())
    }

    /// Whether any text is left. If so, the window holds enough to see how a line starts.
    #[inline]
    pub fn has_more(&mut self) -> Result<bool> {
        if self.rest().len() < NEAR && !self.ended {
            self.more()?;
        }
        Ok(!self.rest().is_empty())
    }

    /// Passes over the rest of the line, however long, without holding it.
    pub fn skip_line(&mut self) -> Result<()> {
        loop {
            if let Some((end, next)) = line_end(self.rest(), self.ended) {
                self.consume(next, u64::from(next > end));
                return Ok(());
            }
            self.consume(self.rest().len().saturating_sub(1), 0);
            self.more()?;
        }
    }

    /// Passes over `count` lines, or all that are left.
    pub fn skip_lines(&mut self, count: u64) -> Result<()> {
        for _ in 0..count {
            if !self.has_more()? {
                break;
            }
            self.skip_line()?;
        }
        Ok(())
    }

    /// The first `len` bytes of the window as a string, or the fault at the line of a bad byte.
    pub fn validated(&self, len: usize) -> Result<&str> {
        str::from_utf8(&self.rest()[..len])
            .map_err(|error| Error::at(self.line_at(error.valid_up_to()), self.decoder.complaint()))
    }

    /// Reports the encoding, which may have been decided by the last bytes.
    pub fn finish(self) {
        if let Some(fact) = self.decoder.describe() {
            self.context
                .report()
                .assumed
                .insert(self.facts_before, fact);
        }
    }
}

/// Where the first line of `text` ends and the next begins, if that can be told yet.
/// LF, CR LF and CR each end a line, and so does the end of the file.
#[inline]
pub fn line_end(text: &[u8], ended: bool) -> Option<(usize, usize)> {
    let Some(end) = memchr::memchr2(b'\n', b'\r', text) else {
        return ended.then_some((text.len(), text.len()));
    };
    Some((end, end + break_len(&text[end..], ended)?))
}

/// The length of the line end with which `text` starts, if that can be told yet.
#[inline]
pub fn break_len(text: &[u8], ended: bool) -> Option<usize> {
    match text {
        [b'\r', b'\n', ..] => Some(2),
        [] | [b'\r'] if !ended => None,
        [] => Some(0),
        _ => Some(1),
    }
}

/// How many line ends `text` holds.
pub fn count_lines(text: &[u8]) -> u64 {
    memchr::memchr2_iter(b'\n', b'\r', text)
        .filter(|&at| !text[at..].starts_with(b"\r\n"))
        .count() as u64
}

/// Whether `text` is only white space, or the Ctrl-Z with which DOS programs end a file.
#[inline]
pub fn is_blank(text: &[u8]) -> bool {
    matches!(text.trim_ascii_start(), [] | [0x1A])
}
