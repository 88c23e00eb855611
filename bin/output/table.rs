//! Aligned tables for a terminal.

use unicode_width::UnicodeWidthStr;

use super::encode::Cell;
use super::style::Style;
use super::text::{shorten, visible};

const GAP: usize = 2;
/// No column is squeezed below this many cells to make a table fit.
const NARROWEST: usize = 12;
/// Nor below its name, up to this many.
const LONGEST_NAME: usize = 30;
/// Times, dates and codes say little in part. Words of up to this many cells give way last.
const LONGEST_WORD: usize = 20;

struct Field {
    text: String,
    style: Style,
    /// A number, or nothing.
    aligns_right: bool,
}

struct Row {
    fields: Vec<Field>,
    caption: Vec<String>,
}

/// Which columns are fields of records, and what may become of them on a narrow screen.
#[derive(Clone, Copy)]
struct Records {
    first: usize,
    optional: bool,
    always_downwards: bool,
}

/// What it took to fit a table to the screen.
#[derive(Default)]
pub struct Fit {
    pub shortened: bool,
    /// The names of the columns that had no room.
    pub left_out: Vec<String>,
}

/// Rows kept until the widths of their columns are known.
pub struct Table {
    header: Vec<String>,
    rows: Vec<Row>,
    records: Option<Records>,
}

#[derive(Clone, Copy)]
struct Column {
    /// Its place among the fields of a row.
    at: usize,
    width: usize,
    /// How far it can be squeezed.
    least: usize,
    /// How far it can be squeezed without cutting a short word.
    word: usize,
    aligns_right: bool,
}

impl Table {
    /// The header may be empty.
    pub fn new(header: &[impl AsRef<str>]) -> Self {
        Self {
            header: header
                .iter()
                .map(|name| visible(name.as_ref()).into_owned())
                .collect(),
            rows: Vec::new(),
            records: None,
        }
    }

    pub fn set_fields(&mut self, first: usize, optional: bool, always_downwards: bool) {
        self.records = Some(Records {
            first,
            optional,
            always_downwards,
        });
    }

    /// Adds a row. Without a style of its own, its first column stands out.
    pub fn push(&mut self, cells: &[Cell<'_>], style: Option<Style>) {
        let fields = cells.iter().enumerate().map(|(column, cell)| Field {
            text: visible(&cell.text()).into_owned(),
            style: style.unwrap_or(if column == 0 {
                Style::Cyan
            } else {
                Style::Plain
            }),
            aligns_right: cell.is_number() || matches!(cell, Cell::Missing),
        });
        self.rows.push(Row {
            fields: fields.collect(),
            caption: Vec::new(),
        });
    }

    /// Puts the lines of `text` under the last row.
    pub fn caption(&mut self, text: &str) {
        if let Some(row) = self.rows.last_mut() {
            row.caption = Vec::from_iter(text.lines().map(|line| visible(line).into_owned()));
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Lays the rows out and forgets them. With a `screen` width, the widest columns give way until
    /// the table fits, unless cells are to stay `whole`.
    pub fn render(&mut self, screen: Option<usize>, whole: bool, colour: bool) -> (String, Fit) {
        let (mut columns, mut fit) = (self.measure(), Fit::default());
        let mut rows = std::mem::take(&mut self.rows);
        if let (Some(screen), Some(records)) = (screen, self.records)
            && total(&columns, usize::MAX) > screen
        {
            if rows.len() == 1 || records.always_downwards {
                return (self.render_downwards(rows, colour), fit);
            }
            if records.optional {
                columns = choose(columns, &rows, records.first, screen);
            }
            let mut kept = columns.iter().map(|column| column.at).peekable();
            let names = (0..).zip(&self.header);
            let left_out = names.filter(|(at, _)| kept.next_if_eq(at).is_none());
            fit.left_out = left_out.map(|(_, name)| name.clone()).collect();
        }
        if let Some(screen) = screen.filter(|_| !whole) {
            let with_words = |column: &Column| Column {
                least: column.word,
                ..*column
            };
            let with_words = Vec::from_iter(columns.iter().map(with_words));
            if total(&with_words, 0) <= screen {
                columns = with_words;
            }
            let fits = |&cap: &usize| total(&columns, cap) <= screen;
            let cap = (0..=screen).rev().find(fits).unwrap_or(0);
            columns
                .iter_mut()
                .for_each(|column| column.width = column.capped(cap));
        }
        if !rows.is_empty() && !self.header.is_empty() {
            let field = |name: &String| Field {
                text: name.clone(),
                style: Style::Bold,
                aligns_right: false,
            };
            rows.insert(
                0,
                Row {
                    fields: self.header.iter().map(field).collect(),
                    caption: Vec::new(),
                },
            );
        }
        let mut text = String::new();
        for row in &rows {
            fit.shortened |= row.render(&columns, colour, &mut text);
        }
        (text, fit)
    }

    fn measure(&self) -> Vec<Column> {
        let count = self.rows.first().map_or(0, |row| row.fields.len());
        let measure = |at: usize| {
            let fields = || self.rows.iter().map(|row| &row.fields[at]);
            let name = self.header.get(at).map_or(0, |name| name.width());
            let width = fields()
                .map(|field| field.text.width())
                .fold(name, usize::max);
            let aligns_right = fields().all(|field| field.aligns_right);
            let least = if aligns_right {
                width.min(LONGEST_NAME)
            } else {
                name.clamp(NARROWEST, LONGEST_NAME)
            };
            let is_word = width <= LONGEST_WORD && fields().all(|field| !field.text.contains(' '));
            Column {
                at,
                width,
                least,
                word: if is_word { width } else { least },
                aligns_right,
            }
        };
        (0..count).map(measure).collect()
    }

    /// Each row as a line for each of its columns, with the column's name.
    fn render_downwards(&self, rows: Vec<Row>, colour: bool) -> String {
        let render = |row: Row| {
            let mut table = Self::new(&[""; 0]);
            for (name, field) in self.header.iter().zip(&row.fields) {
                table.push(&[Cell::Text(name), Cell::Text(&field.text)], None);
            }
            table.render(None, true, colour).0
        };
        Vec::from_iter(rows.into_iter().map(render)).join("\n")
    }
}

impl Column {
    fn capped(&self, cap: usize) -> usize {
        self.width.min(cap.max(self.least))
    }
}

/// The columns that a `screen` has room for. From `first` on, those that are the same in every row
/// go first, so that a history shows what changed. Otherwise the last ones go.
fn choose(mut columns: Vec<Column>, rows: &[Row], first: usize, screen: usize) -> Vec<Column> {
    // A deletion has no fields to compare.
    let has_fields = |row: &&Row| {
        row.fields[first..]
            .iter()
            .any(|field| !field.text.is_empty())
    };
    let rows = Vec::from_iter(rows.iter().filter(has_fields));
    let is_constant = |at: usize| {
        rows.iter()
            .all(|row| row.fields[at].text == rows[0].fields[at].text)
    };
    columns[first..].sort_by_cached_key(|column| is_constant(column.at));
    let overflows = |&count: &usize| total(&columns[..count], 2 * NARROWEST) > screen;
    if let Some(count) = (first + 2..=columns.len()).find(overflows) {
        columns.truncate(count - 1);
    }
    columns.sort_by_key(|column| column.at);
    columns
}

/// The width of a table whose columns are squeezed to `cap`.
fn total(columns: &[Column], cap: usize) -> usize {
    let with_gaps: usize = columns.iter().map(|column| column.capped(cap) + GAP).sum();
    with_gaps.saturating_sub(GAP)
}

impl Row {
    /// Returns whether a cell was shortened.
    fn render(&self, columns: &[Column], colour: bool, text: &mut String) -> bool {
        // Blanks are owed rather than written, so that no line ends in them.
        let (mut owed, mut shortened) = (0, false);
        for column in columns {
            let field = &self.fields[column.at];
            let shown = match field.text.width() <= column.width {
                true => field.text.as_str().into(),
                false => shorten(&field.text, column.width, 0),
            };
            shortened |= shown != field.text;
            let spare = column.width.saturating_sub(shown.width());
            let before = if column.aligns_right { spare } else { 0 };
            owed += before;
            if !shown.is_empty() {
                text.extend(std::iter::repeat_n(' ', std::mem::take(&mut owed)));
                text.push_str(&field.style.paint(&shown, colour));
            }
            owed += spare - before + GAP;
        }
        text.push('\n');
        for line in &self.caption {
            text.extend(std::iter::repeat_n(
                ' ',
                columns.first().map_or(0, |first| first.width) + GAP,
            ));
            text.extend([line, "\n"]);
        }
        shortened
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn render(rows: &[[Cell<'_>; 2]], screen: Option<usize>) -> (String, bool) {
        let mut table = Table::new(&["key", "value"]);
        rows.iter().for_each(|row| table.push(row, None));
        let (text, fit) = table.render(screen, false, false);
        (text, fit.shortened)
    }

    #[test]
    fn wide_and_combining_characters_keep_columns_aligned() {
        let rows = [
            ["東京都".into(), "1".into()],
            ["e\u{301}".into(), "2".into()],
        ];
        let expected = "key     value\n東京都  1\ne\u{301}       2\n";
        assert_eq!(render(&rows, Some(80)), (expected.into(), false));
    }

    #[test]
    fn numbers_align_on_the_right() {
        let rows = [[Cell::Int(7), "a".into()], [Cell::Int(-1000), "".into()]];
        assert_eq!(render(&rows, None).0, "  key  value\n    7  a\n-1000\n");
    }

    #[test]
    fn long_cells_give_way_to_the_screen() {
        for long in ["x".repeat(99), "界".repeat(99), "❤\u{fe0f}".repeat(99)] {
            for screen in 20..40 {
                let (text, shortened) = render(&[["k".into(), long.as_str().into()]], Some(screen));
                assert!(shortened && text.ends_with("…\n"));
                assert!(text.lines().all(|line| line.width() <= screen), "{text}");
            }
        }
    }
}
