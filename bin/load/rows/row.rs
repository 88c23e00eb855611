//! Rows and columns, as every format hands them on.

use std::borrow::Cow;
use std::ops::Range;

use crate::load::compact;
use crate::load::error::Result;

/// How a cell's text is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Bare,
    Quoted,
    /// Quoted, with doubled quotes inside.
    Doubled,
    /// Quoted, with a backslash before quotes, backslashes or line ends.
    Backslashed,
    /// Like that, but `\n` and `\r` are line ends.
    FromSheet,
    /// Markdown, with a backslash before bars.
    Barred,
    /// A value in compact JSON.
    Json,
}

/// A cell's place in its row, without its outer quotes unless it is JSON.
#[derive(Debug, Clone, Copy)]
pub struct Cell {
    column: u32,
    start: u32,
    end: u32,
    pub form: Form,
}

impl Cell {
    #[inline]
    pub fn new(column: usize, place: Range<usize>, form: Form) -> Self {
        Self {
            column: column as u32,
            start: place.start as u32,
            end: place.end as u32,
            form,
        }
    }

    #[inline]
    pub fn column(self) -> usize {
        self.column as usize
    }

    #[inline]
    pub fn bytes(self, row: &[u8]) -> &[u8] {
        &row[self.start as usize..self.end as usize]
    }

    #[inline]
    pub fn field(self, row: &str) -> Field<'_> {
        let raw = &row[self.start as usize..self.end as usize];
        match self.form {
            Form::Json => Field::Json(raw),
            Form::Bare | Form::Quoted => Field::Text(Cow::Borrowed(raw)),
            form => Field::Text(Cow::Owned(unescape(raw, form))),
        }
    }

    /// The text of a table's cell.
    #[inline]
    pub fn text(self, row: &str) -> Cow<'_, str> {
        match self.field(row) {
            Field::Text(text) => text,
            Field::Json(json) => json.into(),
        }
    }

    /// Whether the cell is unquoted and starts with something other than a space.
    pub fn is_tight(self, row: &[u8]) -> bool {
        self.form == Form::Bare && self.bytes(row).first().is_some_and(|&byte| byte != b' ')
    }

    /// Whether the cell is empty, or only white space that no quotes protect.
    #[inline]
    pub fn is_blank(self, row: &[u8]) -> bool {
        self.start == self.end
            || (self.form == Form::Bare && self.bytes(row).trim_ascii_start().is_empty())
    }
}

fn unescape(raw: &str, form: Form) -> String {
    match form {
        Form::Doubled => return raw.replace("\"\"", "\""),
        Form::Barred => return raw.replace("\\|", "|"),
        _ => {}
    }
    let (mut text, mut characters) = (String::with_capacity(raw.len()), raw.chars().peekable());
    while let Some(character) = characters.next() {
        let meant = match (character, characters.peek()) {
            ('\\', Some(&next @ ('"' | '\\' | '\n' | '\r'))) | ('"', Some(&next @ '"')) => {
                Some(next)
            }
            ('\\', Some('n')) if form == Form::FromSheet => Some('\n'),
            ('\\', Some('r')) if form == Form::FromSheet => Some('\r'),
            _ => None,
        };
        if meant.is_some() {
            characters.next();
        }
        text.push(meant.unwrap_or(character));
    }
    text
}

/// What a cell holds.
pub enum Field<'a> {
    Text(Cow<'a, str>),
    /// In compact form.
    Json(&'a str),
}

impl<'a> Field<'a> {
    /// `None` for a JSON string with half of a surrogate pair.
    #[inline]
    pub fn into_text(self) -> Option<Cow<'a, str>> {
        match self {
            Self::Text(text) => Some(text),
            Self::Json(json) => compact::text_of(json),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub line: u64,
    pub text: &'a str,
    /// In the order of their columns. A JSON record may lack any of them.
    pub cells: &'a [Cell],
}

impl<'a> Row<'a> {
    /// A short cut to the text of a table's cell that has no escapes.
    #[inline(always)]
    pub fn plain(&self, column: usize) -> Option<&'a str> {
        let cell = self.cells.get(column)?;
        (cell.column() == column && matches!(cell.form, Form::Bare | Form::Quoted))
            .then(|| &self.text[cell.start as usize..cell.end as usize])
    }

    #[inline]
    pub fn get(&self, column: usize) -> Option<Field<'a>> {
        let at = match self.cells.get(column) {
            Some(cell) if cell.column() == column => column,
            _ => (self
                .cells
                .binary_search_by_key(&column, |cell| cell.column()))
            .ok()?,
        };
        Some(self.cells[at].field(self.text))
    }
}

/// Copies of rows.
#[derive(Default)]
pub struct Rows {
    text: String,
    cells: Vec<Cell>,
    /// Each row's line, and where its text and its cells end.
    ends: Vec<(u64, usize, usize)>,
}

impl Rows {
    /// Whether there is memory to push `row`.
    pub fn make_room(&mut self, row: Row<'_>) -> bool {
        self.text.try_reserve(row.text.len()).is_ok()
            && self.cells.try_reserve(row.cells.len()).is_ok()
            && self.ends.try_reserve(1).is_ok()
    }

    pub fn push(&mut self, row: Row<'_>) {
        self.text.push_str(row.text);
        self.cells.extend_from_slice(row.cells);
        self.ends
            .push((row.line, self.text.len(), self.cells.len()));
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.cells[..]) + size_of_val(&self.ends[..])
    }

    pub fn iter(&self) -> impl Iterator<Item = Row<'_>> {
        self.ends
            .iter()
            .scan((0, 0), |start, &(line, text, cells)| {
                let (text_start, cells_start) = std::mem::replace(start, (text, cells));
                Some(Row {
                    line,
                    text: &self.text[text_start..text],
                    cells: &self.cells[cells_start..cells],
                })
            })
    }
}

/// What kind of thing the rows are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// Every row has a cell in every column. One without a name is called by its number.
    Table,
    /// JSON objects. A field may be missing, or appear later.
    Objects,
    /// The members of one JSON object: a name and a value.
    Pairs,
}

pub struct Columns<'a> {
    pub shape: Shape,
    /// An unnamed column has an empty name.
    pub names: &'a [String],
    /// The others are empty margins. Not empty.
    pub used: Range<usize>,
    /// The first rows, if they may hold nested fields or keys of several parts.
    pub first_rows: &'a Rows,
}

/// What a [`Consumer`] needs of every row.
pub struct Needs {
    /// A column that is the key or a part of it, and so has the limit of a key.
    pub key: usize,
    /// Columns that must be there, even if they look like margins.
    pub columns: Range<usize>,
}

/// The step after this one.
pub trait Consumer {
    /// Called once, before any row. A file without rows may have no columns.
    fn columns(&mut self, columns: Columns<'_>) -> Result<Needs>;

    /// A field has appeared that the first records lack. It is the next column.
    fn late_column(&mut self, name: String);

    /// An error at a line is a fault of this row alone.
    fn row(&mut self, row: Row<'_>) -> Result<()>;

    /// Forgets all that came so far.
    fn restart(&mut self);
}
