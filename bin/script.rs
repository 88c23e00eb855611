//! Commands in sequence: from stdin, from a file, or from `-c`. The first error stops them.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::ops::ControlFlow::{self, Break, Continue};
use std::path::Path;

use crate::error::{Error, ErrorKind, Result};
use crate::interrupt;
use crate::session::Session;

const BUFFER_BYTES: usize = 1 << 20;
const MAX_LINE_BYTES: usize = 64 << 20;

pub fn run_arguments(session: &mut Session<'_>, arguments: &[String]) -> Result<()> {
    for (index, line) in arguments.iter().enumerate() {
        let flow = session
            .execute_line(line)
            .map_err(|error| match arguments.len() {
                1 => error,
                _ => error.context(format_args!("-c line {}", index + 1)),
            })?;
        if flow.is_break() {
            break;
        }
    }
    Ok(())
}

pub fn run_stdin(session: &mut Session<'_>) -> Result<ControlFlow<()>> {
    session.reserve_stdin()?;
    run(session, io::stdin(), "stdin")
}

pub fn run_file(session: &mut Session<'_>, path: &Path) -> Result<ControlFlow<()>> {
    let name = path.display().to_string();
    let file = File::open(path).map_err(|error| Error::io(&name, error))?;
    run(session, file, &name)
}

fn run(session: &mut Session<'_>, input: impl Input, name: &str) -> Result<ControlFlow<()>> {
    let mut lines = Lines {
        input: BufReader::with_capacity(BUFFER_BYTES, input),
        line: Vec::new(),
        number: 0,
        unsettled: 0,
    };
    let mut run_all = || {
        while lines.advance(session)? {
            if run_line(session, &lines.line, lines.number)?.is_break() {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    };
    run_all().map_err(|error: Error| match (lines.number, error.kind()) {
        (0, _) => error.context(name),
        (number, ErrorKind::Interrupted) => {
            error.context(format_args!("{name}, line {number} (earlier lines stand)"))
        }
        (number, _) => error.context(format_args!("{name}, line {number}")),
    })
}

/// A source of lines that can tell whether a read would return at once.
trait Input: Read {
    fn is_ready(&self) -> bool;
}

#[cfg(unix)]
impl<T: Read + std::os::fd::AsFd> Input for T {
    fn is_ready(&self) -> bool {
        use nix::poll::{PollFd, PollFlags, poll};
        poll(&mut [PollFd::new(self.as_fd(), PollFlags::POLLIN)], 0_u8) == Ok(1)
    }
}

#[cfg(not(unix))]
impl<T: Read> Input for T {
    fn is_ready(&self) -> bool {
        false
    }
}

struct Lines<R> {
    input: BufReader<R>,
    line: Vec<u8>,
    number: u64,
    /// Bytes read since the session was last settled.
    unsettled: usize,
}

impl<R: Input> Lines<R> {
    /// Reads the next line, or returns `false` at the end.
    fn advance(&mut self, session: &mut Session<'_>) -> Result<bool> {
        self.line.clear();
        while !self.line.ends_with(b"\n")
            && (!self.input.buffer().is_empty() || self.refill(session)?)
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
        if self.line.is_empty() {
            return session.settle().map(|()| false);
        }
        self.number += 1;
        Ok(true)
    }

    /// Settles the session before any wait, since the sender may itself be waiting for an answer.
    /// While input keeps coming, a buffer's worth of it shares one sync.
    fn refill(&mut self, session: &mut Session<'_>) -> Result<bool> {
        if self.unsettled >= BUFFER_BYTES || !self.input.get_ref().is_ready() {
            session.settle()?;
            self.unsettled = 0;
        }
        let filled = self
            .input
            .fill_buf()
            .map_err(|error| Error::io("cannot read", error))?;
        self.unsettled += filled.len();
        session.expect_changes_by_others();
        Ok(!filled.is_empty())
    }
}

fn run_line(session: &mut Session<'_>, line: &[u8], number: u64) -> Result<ControlFlow<()>> {
    interrupt::check()?;
    let mut line = str::from_utf8(line).map_err(|_| Error::data("the line is not UTF-8"))?;
    if number == 1 {
        line = line.trim_start_matches('\u{feff}');
    }
    session.execute_line(line.trim_end_matches(['\n', '\r']))
}
