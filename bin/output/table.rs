//! Aligned tables for a terminal, on which users' text must stay text.

use std::borrow::Cow;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::encode::Cell;

const GAP: usize = 2;
/// No column is squeezed below this many cells to make a table fit.
const NARROWEST: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    Bold,
    Dim,
    Red,
    Green,
    Yellow,
    Cyan,
}

impl Style {
    /// `text` in this style, or as it is without `colour`.
    pub fn paint(self, text: &str, colour: bool) -> Cow<'_, str> {
        let code = match self {
            _ if !colour || text.is_empty() => return text.into(),
            Self::Plain => return text.into(),
            Self::Bold => 1,
            Self::Dim => 2,
            Self::Red => 31,
            Self::Green => 32,
            Self::Yellow => 33,
            Self::Cyan => 36,
        };
        format!("\x1b[{code}m{text}\x1b[0m").into()
    }
}

/// Whether a terminal would act on `c`: move the cursor, start an escape sequence or reorder text.
fn acts_on_terminal(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with every control character spelled out.
pub fn visible(text: &str) -> Cow<'_, str> {
    if !text.contains(acts_on_terminal) {
        return text.into();
    }
    let mut shown = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        match c {
            _ if !acts_on_terminal(c) => shown.push(c),
            '\t' | '\n' | '\r' => shown.extend(c.escape_default()),
            '\0'..='\x7f' => shown.push_str(&format!("\\x{:02x}", u32::from(c))),
            _ => shown.extend(c.escape_unicode()),
        }
    }
    shown.into()
}

/// The longest start of `text` that fits in `width` cells, ending in "…" if anything is left off.
fn shorten(text: &str, width: usize) -> Cow<'_, str> {
    if text.width() <= width {
        return text.into();
    }
    let mut used = 0;
    let mut start: String = (text.chars())
        .take_while(|c| {
            used += c.width().unwrap_or(0);
            used < width
        })
        .collect();
    // An emoji sequence can be wider than its characters are together.
    while start.width() >= width && start.pop().is_some() {}
    (start + "…").into()
}

struct Field {
    text: String,
    style: Style,
    number: bool,
}

/// Rows kept until the widths of their columns are known.
#[derive(Default)]
pub struct Table {
    rows: Vec<Vec<Field>>,
}

impl Table {
    /// Adds a row. Without a style of its own, its first column stands out.
    pub fn push(&mut self, cells: &[Cell<'_>], style: Option<Style>) {
        let fields = cells.iter().enumerate().map(|(column, cell)| Field {
            text: visible(&cell.text()).into_owned(),
            style: style.unwrap_or(if column == 0 {
                Style::Cyan
            } else {
                Style::Plain
            }),
            number: cell.is_number(),
        });
        self.rows.push(fields.collect());
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Lays the rows out under `header`, if there is one. With a `screen` width, the widest
    /// columns give way until the table fits. Also returns whether that shortened any cell.
    pub fn render(
        mut self,
        header: &[&str],
        screen: Option<usize>,
        colour: bool,
    ) -> (String, bool) {
        let Some(columns) = self.rows.first().map(Vec::len) else {
            return (String::new(), false);
        };
        let numeric: Vec<bool> = (0..columns)
            .map(|column| self.rows.iter().all(|row| row[column].number))
            .collect();
        if !header.is_empty() {
            let names: Vec<Cell<'_>> = header.iter().map(|&name| name.into()).collect();
            self.push(&names, Some(Style::Bold));
            self.rows.rotate_right(1);
        }
        let mut widths = vec![0; columns];
        for row in &self.rows {
            for (width, field) in widths.iter_mut().zip(row) {
                *width = field.text.width().max(*width);
            }
        }
        if let Some(screen) = screen {
            squeeze(&mut widths, &numeric, screen);
        }

        let (mut text, mut shortened) = (String::new(), false);
        for row in &self.rows {
            // Blanks are owed rather than written, so that no line ends in them.
            let mut owed = 0;
            for (column, field) in row.iter().enumerate() {
                let shown = shorten(&field.text, widths[column]);
                shortened |= shown != field.text;
                let spare = widths[column].saturating_sub(shown.width());
                let (before, after) = if numeric[column] {
                    (spare, 0)
                } else {
                    (0, spare)
                };
                owed += before;
                if !shown.is_empty() {
                    text.extend(std::iter::repeat_n(' ', std::mem::take(&mut owed)));
                    text.push_str(&field.style.paint(&shown, colour));
                }
                owed += after + GAP;
            }
            text.push('\n');
        }
        (text, shortened)
    }
}

/// Caps the text columns at the largest width with which the table fits the screen.
fn squeeze(widths: &mut [usize], numeric: &[bool], screen: usize) {
    let capped =
        |width: usize, number: bool, cap: usize| if number { width } else { width.min(cap) };
    let fits = |&cap: &usize| {
        let columns = widths.iter().zip(numeric);
        let total: usize = columns
            .map(|(&w, &number)| capped(w, number, cap) + GAP)
            .sum();
        total <= screen + GAP
    };
    let cap = (NARROWEST..=screen).rev().find(fits).unwrap_or(NARROWEST);
    for (width, &number) in widths.iter_mut().zip(numeric) {
        *width = capped(*width, number, cap);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn render(rows: &[[Cell<'_>; 2]], screen: Option<usize>) -> (String, bool) {
        let mut table = Table::default();
        rows.iter().for_each(|row| table.push(row, None));
        table.render(&["key", "value"], screen, false)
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

    #[test]
    fn control_characters_are_spelled_out() {
        let shown = visible("a\x1b[2J\t\n\x7f\u{9b}\u{202e}é");
        assert_eq!(shown, r"a\x1b[2J\t\n\x7f\u{9b}\u{202e}é");
    }
}
