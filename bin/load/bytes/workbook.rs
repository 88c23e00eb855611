//! Has another process of this program read a workbook, and passes on the CSV that it writes.
//!
//! `calamine` allocates whatever a file asks for, and may panic on a damaged one. In a process
//! of its own either ends as a refusal, and the session goes on with its map.

use std::io::{self, Read};
use std::process::{Child, ChildStdout, Stdio};

use super::sheet::{Request, Word};
use crate::load::context::Context;
use crate::load::error::{Error, Result};
use crate::load::format::Format;
use crate::load::report::Topic;

pub struct Sheet<'a> {
    child: Child,
    /// `None` once the child has ended.
    rows: Option<ChildStdout>,
    memory: u64,
    context: &'a Context<'a>,
}

impl<'a> Sheet<'a> {
    pub fn open(mut input: impl Read, format: Format, context: &'a Context<'a>) -> Result<Self> {
        let failed = |error| Error::File(format!("cannot start the reader of workbooks: {error}"));
        let (mut command, memory) = context.host.sheet_reader().map_err(failed)?;
        let sheet = context.options.sheet.clone();
        command.args(
            Request {
                format,
                memory,
                sheet,
            }
            .arguments(),
        );
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.env("RUST_BACKTRACE", "0").spawn().map_err(failed)?;
        let (workbook, rows) = (child.stdin.take(), child.stdout.take());
        let this = Self {
            child,
            rows,
            memory,
            context,
        };
        // The child writes nothing before it has read all. If it stops reading, it will say why.
        match workbook.map(|mut workbook| io::copy(&mut input, &mut workbook)) {
            Some(Err(error)) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(this),
        }
    }

    /// Waits for the child, and reports what it said.
    fn end(&mut self) -> Result<()> {
        let mut said = Vec::new();
        if let Some(mut stderr) = self.child.stderr.take() {
            stderr.read_to_end(&mut said)?;
        }
        let (said, status) = (String::from_utf8_lossy(&said), self.child.wait()?);
        for word in said.lines().filter_map(Word::parse) {
            match word {
                (Word::Sheet, text) => self.context.report().assumed.insert(0, text.to_owned()),
                (Word::OtherSheets, text) => self.context.note(Topic::Sheets, || text.to_owned()),
                (Word::Formulas, text) => self.context.note(Topic::Formulas, || text.to_owned()),
                (Word::Refusal, text) => return Err(Error::File(text.to_owned())),
            }
        }
        if status.success() {
            return Ok(());
        }
        Err(Error::File(if said.contains("memory allocation") {
            format!(
                "the workbook needs more memory than there is, or than the limit of {} MB that \
                 --memory raises; the sheet saved as CSV needs little",
                self.memory / 1_000_000
            )
        } else {
            format!("the workbook is damaged: its reader stopped ({status})")
        }))
    }
}

impl Read for Sheet<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(rows) = &mut self.rows else {
            return Ok(0);
        };
        let read = rows.read(buffer)?;
        if read == 0 && !buffer.is_empty() {
            self.rows = None;
            self.end().map_err(io::Error::other)?;
        }
        Ok(read)
    }
}

impl Drop for Sheet<'_> {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
