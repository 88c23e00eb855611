//! The way out of a bad row. An option is named only if the row would load with it.

use super::split::{Beyond, Dialect, Quotes, Split, is_blank_row};
use crate::load::error::Error;
use crate::load::options::Options;
use crate::load::rows::row::Form;
use crate::load::text::{Text, line_end};

/// The most rows that are taken for a footer.
pub const MAX_FOOTER: usize = 10;
const SKIP_BAD: &str = "--skip-bad leaves such rows out";
const ESCAPE: &str = "--escape backslash reads \\\" as a quote";

pub struct Adviser<'a> {
    dialect: Dialect,
    options: &'a Options,
    /// The number of columns, or 0 while the header is read.
    pub width: usize,
}

impl<'a> Adviser<'a> {
    pub fn new(dialect: Dialect, options: &'a Options) -> Self {
        Self {
            dialect,
            options,
            width: 0,
        }
    }

    /// The length of the row with which `text` starts, if `dialect` gives it the right width.
    fn fits(&self, dialect: Dialect, text: &Text<'_>) -> Option<usize> {
        let mut cells = Vec::new();
        let Split::Row { len, .. } = dialect.split(text.rest(), Beyond::End, &mut cells) else {
            return None;
        };
        let is_padded = self.options.pad && cells.len() < self.width;
        (self.width == 0 || cells.len() == self.width || is_padded).then_some(len)
    }

    fn needs_escape(&self, text: &Text<'_>) -> bool {
        let escaping = Dialect {
            escape: Some(Form::Backslashed),
            ..self.dialect
        };
        let has_escape = |len| memchr::memmem::find(&text.rest()[..len], b"\\\"").is_some();
        self.dialect.escape.is_none() && self.fits(escaping, text).is_some_and(has_escape)
    }

    /// Each function takes the fault of the row with which `text` starts.
    #[cold]
    pub fn on_quotes(&self, fault: Error, text: &Text<'_>) -> Error {
        let unquoted = Dialect {
            quotes: Quotes::Never,
            ..self.dialect
        };
        let is_header = self.width == 0;
        if self.options.skip_bad && !is_header {
            // Looking further for each of many bad rows could take long.
            let end = line_end(text.rest(), true).map_or(0, |(end, _)| end);
            let has_escape = memchr::memmem::find(&text.rest()[..end], b"\\\"").is_some();
            if has_escape && self.needs_escape(text) {
                fault.advising(ESCAPE)
            } else {
                fault
            }
        } else if self.needs_escape(text) {
            fault.advising(ESCAPE)
        } else if self.options.escape.is_none() && self.fits(unquoted, text).is_some() {
            fault.advising("double a quote inside quotes, or give --no-quotes")
        } else if is_header {
            fault.advising("double a quote inside quotes")
        } else {
            fault.advising(format_args!("double a quote inside quotes; {SKIP_BAD}"))
        }
    }

    #[cold]
    pub fn on_width(&self, mut fault: Error, text: &Text<'_>, cells: usize) -> Error {
        if text.rest().starts_with(b"#") {
            fault = fault.advising("--comment '#' passes over such lines");
        }
        if self.options.skip_bad {
            return fault;
        }
        if self.needs_escape(text) {
            return fault.advising(ESCAPE);
        }
        if self
            .last_rows(text)
            .is_some_and(|widths| !widths.contains(&self.width))
        {
            fault = self.on_footer(fault, text);
        }
        if cells < self.width {
            fault.advising(format_args!(
                "--pad takes missing cells as empty, and {SKIP_BAD}"
            ))
        } else {
            fault.advising(SKIP_BAD)
        }
    }

    #[cold]
    pub fn on_footer(&self, fault: Error, text: &Text<'_>) -> Error {
        match (&fault, self.last_rows(text)) {
            (Error::At { line, .. }, Some(rows)) if *line == text.line() => {
                let count = rows.len();
                let rows = match count {
                    1 => "row".to_owned(),
                    _ => format!("{count} rows"),
                };
                fault.advising(format_args!(
                    "--skip-footer {count} leaves out the last {rows}"
                ))
            }
            _ => fault,
        }
    }

    /// The widths of all rows that are left, if they are few enough for a footer.
    fn last_rows(&self, text: &Text<'_>) -> Option<Vec<usize>> {
        let mut rest = Some(text.rest()).filter(|_| text.is_near_end())?;
        let (mut widths, mut cells) = (Vec::new(), Vec::new());
        while !rest.is_empty() && widths.len() <= MAX_FOOTER {
            let Split::Row { next, .. } = self.dialect.split(rest, Beyond::End, &mut cells) else {
                return None;
            };
            if !is_blank_row(&cells, rest) && !self.options.is_comment(rest) {
                widths.push(cells.len());
            }
            rest = &rest[next..];
        }
        (widths.len() <= MAX_FOOTER).then_some(widths)
    }
}
