//! A script's lines, read in large pieces from a file, a pipe or a terminal.

use std::fs::File;
use std::io::{BufRead, BufReader};

use crate::error::{Error, Result};
use crate::input;

const BUFFER_BYTES: usize = 1 << 20;
const BULK_BYTES: usize = 8 << 10;
const MAX_LINE_BYTES: usize = 64 << 20;

/// What a script's reader tells the session.
pub enum Event {
    /// All output is due: the sender may be waiting for an answer, or much input has been read.
    Pause,
    /// More input has come, so time has passed.
    Refilled,
}

pub struct Lines {
    input: BufReader<File>,
    /// Whole lines that have been taken from `input`. Those before `at` have been handed out.
    text: String,
    at: usize,
    /// The start of the line after them.
    line: Vec<u8>,
    number: u64,
    /// Bytes read since the last pause.
    unpaused: usize,
}

impl Lines {
    pub fn new(file: File) -> Self {
        Self {
            input: BufReader::with_capacity(BUFFER_BYTES, file),
            text: String::new(),
            at: 0,
            line: Vec::new(),
            number: 0,
            unpaused: 0,
        }
    }

    /// The number of the last line read, or 0.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The next line, without its ending.
    #[inline]
    pub fn next(&mut self, mut tell: impl FnMut(Event) -> Result<()>) -> Result<Option<&str>> {
        if self.at == self.text.len() {
            self.take_lines(&mut tell)?;
            if self.text.is_empty() {
                return tell(Event::Pause).map(|()| None);
            }
        }
        let rest = &self.text[self.at..];
        let len = memchr::memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len());
        (self.at, self.number) = (self.at + rest.len().min(len + 1), self.number + 1);
        let mut line = &rest[..len];
        if self.number == 1 {
            line = line.trim_start_matches('\u{feff}');
        }
        Ok(Some(line.trim_end_matches('\r')))
    }

    /// Puts the next line in `text`, with some that have come after it: UTF-8 is checked much
    /// faster in bulk.
    #[inline(never)]
    fn take_lines(&mut self, tell: &mut impl FnMut(Event) -> Result<()>) -> Result<()> {
        self.text.clear();
        self.at = 0;
        while !self.line.ends_with(b"\n")
            && (!self.input.buffer().is_empty() || self.refill(tell)?)
        {
            let ready = self.input.buffer();
            let taken = memchr::memchr(b'\n', ready).map_or(ready.len(), |end| end + 1);
            self.line.extend_from_slice(&ready[..taken]);
            self.input.consume(taken);
            if self.line.len() > MAX_LINE_BYTES {
                self.number += 1;
                return Err(Error::data("the line is over the limit of 64 MiB"));
            }
        }
        self.text = String::from_utf8(std::mem::take(&mut self.line)).map_err(|_| {
            self.number += 1;
            Error::data("the line is not UTF-8")
        })?;
        let ready = self.input.buffer();
        let ready = &ready[..ready.len().min(BULK_BYTES)];
        let whole = &ready[..memchr::memrchr(b'\n', ready).map_or(0, |end| end + 1)];
        if let Ok(lines) = str::from_utf8(whole) {
            self.text.push_str(lines);
            self.input.consume(lines.len());
        }
        Ok(())
    }

    /// The lines that are left, as far as they can be read, and without `waiting` only those that
    /// have already come.
    pub fn rest(&mut self, waiting: bool) -> impl Iterator<Item = String> {
        std::iter::from_fn(move || {
            let has_come = self.at < self.text.len()
                || self.input.buffer().contains(&b'\n')
                || input::is_ready(self.input.get_ref());
            let line = (waiting || has_come).then(|| self.next(|_| Ok(())))?;
            line.ok()?.map(String::from)
        })
    }

    /// Pauses before any wait. While input keeps coming, a buffer's worth of it shares one pause.
    fn refill(&mut self, tell: &mut impl FnMut(Event) -> Result<()>) -> Result<bool> {
        if self.unpaused >= BUFFER_BYTES || !input::is_ready(self.input.get_ref()) {
            tell(Event::Pause)?;
            self.unpaused = 0;
        }
        let filled = input::wait(self.input.get_ref())
            .and_then(|()| self.input.fill_buf().map(<[u8]>::len))
            .map_err(|error| input::failed("cannot read", error))?;
        self.unpaused += filled;
        tell(Event::Refilled).map(|()| filled > 0)
    }
}
