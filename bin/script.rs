//! Commands in sequence: from stdin, from a file, or from `-c`. The first error stops them.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::ops::ControlFlow::{self, Continue};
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

fn run(session: &mut Session<'_>, input: impl Read, name: &str) -> Result<ControlFlow<()>> {
    let mut input = BufReader::with_capacity(BUFFER_BYTES, input);
    let mut line = Vec::new();
    let mut number = 0u64;
    loop {
        let place = |error: Error, number: u64| match error.kind() {
            ErrorKind::Interrupted => {
                error.context(format_args!("{name}, line {number} (earlier lines stand)"))
            }
            _ => error.context(format_args!("{name}, line {number}")),
        };
        line.clear();
        while !line.ends_with(b"\n") {
            if input.buffer().is_empty() {
                // The read may wait, perhaps for an answer to what has run so far.
                session.settle().map_err(|error| place(error, number))?;
                let filled = input.fill_buf().map_err(|error| Error::io(name, error))?;
                if filled.is_empty() {
                    break;
                }
                session.expect_changes_by_others();
            }
            let ready = input.buffer();
            let taken = memchr::memchr(b'\n', ready).map_or(ready.len(), |end| end + 1);
            line.extend_from_slice(&ready[..taken]);
            input.consume(taken);
            if line.len() > MAX_LINE_BYTES {
                let error = Error::data("the line is over the limit of 64 MiB");
                return Err(place(error, number + 1));
            }
        }
        if line.is_empty() {
            return Ok(Continue(()));
        }
        number += 1;
        let flow = run_line(session, &line, number).map_err(|error| place(error, number))?;
        if flow.is_break() {
            return Ok(flow);
        }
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
