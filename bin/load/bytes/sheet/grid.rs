//! Writes the cells of a sheet to stdout as CSV, with a line for each row.
//!
//! A sheet does not reliably say how wide it is, so its first rows are held back to find out.

use std::io::{self, Write};

/// The most cells up to the last one with a value, empty ones included.
const MAX_CELLS: u64 = 100_000_000;
const HELD_BYTES: usize = 1 << 20;

/// Why a workbook is not read.
pub struct Refusal(pub String);

pub fn too_many_cells() -> Refusal {
    Refusal("the sheet is over the limit of 100 million cells, empty ones included".into())
}

pub fn too_large(most: u64) -> Refusal {
    Refusal(format!(
        "the workbook unpacks to more than the limit of {} MiB for a file of its size",
        most >> 20
    ))
}

pub struct Grid {
    /// The rows that are not written yet, without their last empty cells and their line ends.
    text: Vec<u8>,
    /// For each of those but the current one: where it ends, and how many cells it has.
    ends: Vec<(usize, usize)>,
    row: usize,
    /// The cells of the current row so far.
    cells: usize,
    width: usize,
    written: u64,
    most: u64,
}

impl Grid {
    /// `most` limits the bytes that are written.
    pub fn new(most: u64) -> Self {
        let (text, ends) = Default::default();
        Self {
            text,
            ends,
            row: 0,
            cells: 0,
            width: 0,
            written: 0,
            most,
        }
    }

    /// Cells come row by row, and from the left.
    pub fn put(&mut self, row: usize, column: usize, text: &str) -> Result<(), Refusal> {
        if text.is_empty() {
            return Ok(());
        }
        if (row, column) < (self.row, self.cells) {
            let cause = "the workbook's cells are out of order: save it again with a spreadsheet";
            return Err(Refusal(cause.into()));
        }
        if self.written == 0 {
            self.width = self.width.max(column + 1);
        }
        if (row as u64 + 1).saturating_mul(self.width.max(column + 1) as u64) > MAX_CELLS {
            return Err(too_many_cells());
        }
        while self.row < row {
            self.end_row();
            if self.text.len() + self.ends.len() * self.width >= HELD_BYTES {
                self.flush()?;
            }
        }
        let commas = column + 1 - self.cells.max(1);
        self.text.extend(std::iter::repeat_n(b',', commas));
        self.cells = column + 1;
        if !text.contains([',', '"', '\n', '\r']) {
            self.text.extend(text.bytes());
            return Ok(());
        }
        self.text.push(b'"');
        for byte in text.bytes() {
            match byte {
                b'"' | b'\\' => self.text.extend([b'\\', byte]),
                b'\n' => self.text.extend(b"\\n"),
                b'\r' => self.text.extend(b"\\r"),
                _ => self.text.push(byte),
            }
        }
        self.text.push(b'"');
        Ok(())
    }

    fn end_row(&mut self) {
        self.ends.push((self.text.len(), self.cells));
        (self.row, self.cells) = (self.row + 1, 0);
    }

    fn flush(&mut self) -> Result<(), Refusal> {
        let (mut lines, mut start) = (Vec::new(), 0);
        for (end, cells) in self.ends.drain(..) {
            lines.extend(&self.text[start..end]);
            if cells > 0 {
                lines.extend(std::iter::repeat_n(b',', self.width.saturating_sub(cells)));
            }
            lines.push(b'\n');
            start = end;
        }
        self.text.clear();
        self.written += lines.len() as u64;
        if self.written > self.most {
            return Err(too_large(self.most));
        }
        let mut stdout = io::stdout().lock();
        let written = stdout.write_all(&lines).and_then(|()| stdout.flush());
        written.map_err(|error| Refusal(error.to_string()))
    }

    pub fn finish(mut self) -> Result<(), Refusal> {
        self.end_row();
        self.flush()
    }
}
