//! Rows as bytes, in each output format. Scripts rely on these forms.

use std::borrow::Cow;
use std::io::Write;

use crate::key::Spelled;
use crate::record;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Csv,
    Tsv,
    Json,
    Jsonl,
}

impl Format {
    pub fn is_json(self) -> bool {
        matches!(self, Self::Json | Self::Jsonl)
    }
}

/// The columns of a listing of entries.
pub const ENTRY: &[&str] = &["key", "value"];

/// One field of a row.
#[derive(Clone, Copy, Debug)]
pub enum Cell<'a> {
    Text(&'a str),
    /// One character of our own, which needs neither quoting nor a guard.
    Sign(&'static str),
    Int(i64),
    Count(u64),
    /// Shown to three decimal places.
    Ratio(f64),
    /// An array in JSON, and separated by commas elsewhere.
    List(&'a [&'a str]),
    /// `null` in JSON, and empty elsewhere.
    Absent,
    /// A record's field: JSON as it was written, of which other formats show a string's text.
    Json(&'a str),
    /// A field that a record lacks: left out in JSON, and empty elsewhere.
    Missing,
}

impl<'a> Cell<'a> {
    pub fn text(self) -> Cow<'a, str> {
        match self {
            Self::Text(text) | Self::Sign(text) => text.into(),
            Self::Int(number) => number.to_string().into(),
            Self::Count(number) => number.to_string().into(),
            Self::Ratio(number) => format!("{number:.3}").into(),
            Self::List(items) => items.join(",").into(),
            Self::Json(json) => record::text(json),
            Self::Absent | Self::Missing => "".into(),
        }
    }

    pub fn is_number(self) -> bool {
        match self {
            Self::Json(json) => json.starts_with(|c: char| c == '-' || c.is_ascii_digit()),
            _ => matches!(self, Self::Int(_) | Self::Count(_) | Self::Ratio(_)),
        }
    }

    /// For a column that JSON must have in every row.
    pub fn or_absent(self) -> Self {
        match self {
            Self::Missing => Self::Absent,
            cell => cell,
        }
    }
}

impl<'a> From<&'a Spelled<'_>> for Cell<'a> {
    fn from(key: &'a Spelled<'_>) -> Self {
        match key {
            Spelled::Text(text) => Self::Text(text),
            Spelled::Int(number) => Self::Int(*number),
        }
    }
}

impl<'a> From<&'a str> for Cell<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text)
    }
}

impl<'a> From<Option<&'a str>> for Cell<'a> {
    fn from(text: Option<&'a str>) -> Self {
        text.map_or(Self::Absent, Self::Text)
    }
}

impl From<u64> for Cell<'_> {
    fn from(number: u64) -> Self {
        Self::Count(number)
    }
}

/// Appends the rows of one listing to a buffer, which the caller may drain between rows.
pub struct Encoder {
    format: Format,
    /// In JSON, already quoted.
    columns: Vec<String>,
    verbatim: bool,
    started: bool,
    guarded: u64,
}

impl Encoder {
    /// `verbatim` turns off the guard against spreadsheet formulas.
    pub fn new(format: Format, columns: &[impl AsRef<str>], verbatim: bool) -> Self {
        let columns = match format.is_json() {
            true => json_names(columns),
            false => columns
                .iter()
                .map(|name| name.as_ref().to_owned())
                .collect(),
        };
        Self {
            format,
            columns,
            verbatim,
            started: false,
            guarded: 0,
        }
    }

    pub fn row(&mut self, buffer: &mut Vec<u8>, cells: &[Cell<'_>]) {
        debug_assert_eq!(cells.len(), self.columns.len());
        let first = !std::mem::replace(&mut self.started, true);
        if first {
            self.header(buffer);
        }
        match self.format {
            Format::Json => {
                buffer.extend_from_slice(if first { b"\n" } else { b",\n" });
                json_object(buffer, &self.columns, cells);
                return;
            }
            Format::Jsonl => json_object(buffer, &self.columns, cells),
            Format::Text | Format::Csv | Format::Tsv => {
                for (column, &cell) in cells.iter().enumerate() {
                    if column > 0 {
                        buffer.push(self.separator());
                    }
                    self.field(buffer, cell, column);
                }
            }
        }
        buffer.push(b'\n');
    }

    /// Ends the listing. Returns how many cells were guarded against being run as formulas.
    pub fn finish(mut self, buffer: &mut Vec<u8>) -> u64 {
        if !self.started {
            self.header(buffer);
        }
        if self.format == Format::Json {
            buffer.extend_from_slice(if self.started { b"\n]\n" } else { b"]\n" });
        }
        self.guarded
    }

    fn separator(&self) -> u8 {
        if self.format == Format::Csv {
            b','
        } else {
            b'\t'
        }
    }

    fn header(&mut self, buffer: &mut Vec<u8>) {
        match self.format {
            Format::Csv | Format::Tsv => {
                for (column, name) in self.columns.clone().iter().enumerate() {
                    buffer.extend((column > 0).then_some(self.separator()));
                    self.spreadsheet_cell(buffer, name, column);
                }
                buffer.push(b'\n');
            }
            Format::Json => buffer.push(b'['),
            Format::Text | Format::Jsonl => {}
        }
    }

    fn field(&mut self, buffer: &mut Vec<u8>, cell: Cell<'_>, column: usize) {
        match cell {
            Cell::Int(number) => write!(buffer, "{number}").expect("a Vec takes any bytes"),
            Cell::Sign(sign) => buffer.extend_from_slice(sign.as_bytes()),
            _ if self.format == Format::Text => escape(buffer, &cell.text()),
            _ => self.spreadsheet_cell(buffer, &cell.text(), column),
        }
    }

    fn spreadsheet_cell(&mut self, buffer: &mut Vec<u8>, text: &str, column: usize) {
        let guard = !self.verbatim && is_formula(text);
        self.guarded += u64::from(guard);
        // A spreadsheet may split CSV at semicolons or tabs too, and run what follows them.
        let special = |byte| match byte {
            b'"' | b'\n' | b'\r' | b'\t' => true,
            b',' | b';' => self.format == Format::Csv,
            _ => false,
        };
        // Unquoted, an empty first cell could make the row look blank, and padding be trimmed.
        let quote = (text.is_empty() && column == 0)
            || text.trim().len() != text.len()
            || text.bytes().any(special);
        buffer.extend(quote.then_some(b'"'));
        buffer.extend(guard.then_some(b'\''));
        if quote {
            for piece in text.split_inclusive('"') {
                buffer.extend_from_slice(piece.as_bytes());
                buffer.extend(piece.ends_with('"').then_some(b'"'));
            }
            buffer.push(b'"');
        } else {
            buffer.extend_from_slice(text.as_bytes());
        }
    }
}

/// Writes `text` with tab, CR, newline and backslash escaped.
fn escape(buffer: &mut Vec<u8>, text: &str) {
    let mut rest = text.as_bytes();
    while let Some(at) = rest.iter().position(|byte| b"\t\r\n\\".contains(byte)) {
        buffer.extend_from_slice(&rest[..at]);
        buffer.extend_from_slice(match rest[at] {
            b'\t' => b"\\t",
            b'\r' => b"\\r",
            b'\n' => b"\\n",
            _ => b"\\\\",
        });
        rest = &rest[at + 1..];
    }
    buffer.extend_from_slice(rest);
}

/// Whether a spreadsheet might run `text` rather than show it.
fn is_formula(text: &str) -> bool {
    let signed = text.trim_start().starts_with(['=', '+', '-', '@']);
    text.starts_with(['\t', '\r']) || (signed && !is_plain_number(text))
}

fn is_plain_number(text: &str) -> bool {
    // The float parser alone would also take "-inf" and "+nan".
    text.ends_with(|last: char| last.is_ascii_digit() || last == '.') && text.parse::<f64>().is_ok()
}

pub(super) fn json_names(names: &[impl AsRef<str>]) -> Vec<String> {
    let quote = |name: &str| serde_json::Value::from(name).to_string();
    names.iter().map(|name| quote(name.as_ref())).collect()
}

/// `names` are those of [`json_names`].
pub(super) fn json_object(buffer: &mut Vec<u8>, names: &[String], cells: &[Cell<'_>]) {
    buffer.push(b'{');
    let present = (names.iter().zip(cells)).filter(|(_, cell)| !matches!(cell, Cell::Missing));
    for (column, (name, &cell)) in present.enumerate() {
        buffer.extend((column > 0).then_some(b','));
        buffer.extend_from_slice(name.as_bytes());
        buffer.push(b':');
        let into = &mut *buffer;
        match cell {
            Cell::Text(text) | Cell::Sign(text) => serde_json::to_writer(into, text),
            Cell::Int(number) => serde_json::to_writer(into, &number),
            Cell::Count(number) => serde_json::to_writer(into, &number),
            Cell::Ratio(number) => serde_json::to_writer(into, &((number * 1e3).round() / 1e3)),
            Cell::List(items) => serde_json::to_writer(into, items),
            Cell::Absent | Cell::Missing => serde_json::to_writer(into, &()),
            // In valid JSON, a line can end only between tokens.
            Cell::Json(json) => {
                into.extend(json.bytes().filter(|byte| !b"\r\n".contains(byte)));
                Ok(())
            }
        }
        .expect("a Vec takes any bytes");
    }
    buffer.push(b'}');
}
