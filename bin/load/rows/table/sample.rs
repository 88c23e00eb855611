//! The first rows of a table under one guess at its separator, and where its header is.
//!
//! A row is passed over as a title only on evidence. A header that merely disagrees with the rows
//! below it stays the header, so that the load fails instead of losing rows.

use super::split::{Beyond, Dialect, Split, is_blank_row};
use crate::key::split_row;
use crate::load::names::fold;
use crate::load::options::{Delimiter, Options};
use crate::load::rows::row::{self, Cell, Form, Rows};
use crate::load::rows::words::is_number;
use crate::load::text::{Text, line_end};

const MAX_ROWS: usize = 200;
/// How far down a header is looked for, not counting `#` lines.
const MAX_TITLES: usize = 20;

/// A row that is not blank.
pub struct Row {
    /// The line on which it starts, counted from the sample's first.
    pub offset: u64,
    /// Empty if the row's quotes are broken.
    pub cells: Vec<String>,
    /// Whether some unquoted cell follows its separator without a space.
    pub is_tight: bool,
    /// Whether it starts with a quote.
    pub is_quoted: bool,
    before_blank: bool,
    is_remark: bool,
}

impl Row {
    pub fn filled(&self) -> usize {
        self.cells
            .iter()
            .filter(|cell| !cell.trim().is_empty())
            .count()
    }

    /// Whether a space follows every separator, as in a sentence.
    pub fn is_spaced(&self) -> bool {
        !self.is_tight && self.cells.iter().skip(1).any(|cell| cell.starts_with(' '))
    }

    pub fn has_number(&self) -> bool {
        self.cells.iter().any(|cell| is_number(cell))
    }

    /// Whether the cells could be column names: words, or after the first of them, years.
    pub fn could_be_names(&self) -> bool {
        let is_year = |cell: &str| {
            cell.trim()
                .parse()
                .is_ok_and(|n: u32| (1800..2200).contains(&n))
        };
        let is_name = |(at, cell): (usize, &String)| !is_number(cell) || (at > 0 && is_year(cell));
        self.filled() > 0 && self.cells.iter().enumerate().all(is_name)
    }

    /// Whether the row has every column that the options ask for by name, and they ask for one.
    pub fn has_wanted_names(&self, options: &Options) -> bool {
        let has = |name: &str| self.cells.iter().any(|cell| fold(cell) == fold(name));
        let has_all = |list: &str| {
            has(list)
                || split_row(list)
                    .iter()
                    .all(|name| is_number(name) || has(name))
        };
        let mut wanted = options.columns().filter(|list| !is_number(list)).peekable();
        wanted.peek().is_some() && wanted.all(has_all)
    }
}

pub struct Sample {
    pub dialect: Dialect,
    /// The header, or without one the first row of data, and what follows.
    pub rows: Vec<Row>,
    /// How many rows were passed over above those.
    pub titles: usize,
    /// The line after those, counted from the sample's first.
    pub first_offset: u64,
    /// The last of those, if it is a `#` remark.
    pub remark: Option<Row>,
    /// Whether those rows run straight into the table, and so might be its header.
    pub titles_adjoin: bool,
}

impl Sample {
    pub fn take(text: &Text<'_>, dialect: Dialect, options: &Options) -> Self {
        let (mut rows, is_whole) = first_rows(text, dialect, options);
        if is_whole {
            let kept = rows.len().saturating_sub(options.skip_footer.unwrap_or(0));
            rows.truncate(kept.max(1));
        }
        let titles = if options.skip.is_some() || dialect.delimiter == Delimiter::Bars {
            0
        } else {
            count_titles(&rows, options)
        };
        let last_title = rows.drain(..titles).next_back();
        let titles_adjoin = last_title
            .as_ref()
            .is_some_and(|row| !row.before_blank && !row.is_remark);
        let data = rows.len().min(usize::from(!options.no_header));
        let left_out = options
            .skip_after_header
            .unwrap_or(0)
            .min(rows.len() - data);
        let first_offset = rows.first().map_or(0, |row| row.offset);
        rows.drain(data..data + left_out);
        Self {
            dialect,
            rows,
            titles,
            first_offset,
            remark: last_title.filter(|row| row.is_remark),
            titles_adjoin,
        }
    }

    /// The number of cells in the first row.
    pub fn width(&self) -> usize {
        self.rows.first().map_or(0, |row| row.cells.len())
    }

    /// The row at `index`, as far as it can be told from the sample.
    pub fn first_row(&self, index: usize) -> Rows {
        let (mut text, mut cells, mut rows) = (String::new(), Vec::new(), Rows::default());
        for cell in self.rows.get(index).iter().flat_map(|row| &row.cells) {
            cells.push(Cell::new(
                cells.len(),
                text.len()..text.len() + cell.len(),
                Form::Bare,
            ));
            text += cell;
        }
        rows.push(row::Row {
            line: 0,
            text: &text,
            cells: &cells,
        });
        rows
    }

    /// The share of the rows that are as wide as the first, in hundredths.
    pub fn agreement(&self) -> usize {
        let agreeing = self
            .rows
            .iter()
            .filter(|row| row.cells.len() == self.width());
        agreeing.count() * 100 / self.rows.len().max(1)
    }
}

/// Also whether they are all that the text has.
fn first_rows(text: &Text<'_>, dialect: Dialect, options: &Options) -> (Vec<Row>, bool) {
    let beyond = if text.ended() {
        Beyond::End
    } else {
        Beyond::More
    };
    let (mut rest, mut offset) = (text.rest(), 0);
    let (mut rows, mut cells) = (Vec::<Row>::new(), Vec::new());
    let mut counted = 0;
    while !rest.is_empty() && counted < MAX_ROWS {
        let is_remark = rest.starts_with(b"#");
        let mut row = Row {
            offset,
            cells: Vec::new(),
            is_tight: false,
            is_quoted: rest.starts_with(b"\""),
            before_blank: false,
            is_remark,
        };
        let whole_line = line_end(rest, true).map_or(rest.len(), |(_, next)| next);
        if options.is_comment(rest) {
            (rest, offset) = (&rest[whole_line..], offset + 1);
            continue;
        }
        let (next, lines) = match dialect.split(rest, beyond, &mut cells) {
            Split::Row { next, lines, .. } => (next, lines),
            Split::Partial { .. } if rows.is_empty() => (rest.len(), 1),
            Split::Partial { .. } => break,
            Split::Unclosed { .. } | Split::Overrun { .. } | Split::TooWide => {
                cells.clear();
                (whole_line, 1)
            }
        };
        if cells.is_empty() || !is_blank_row(&cells, rest) {
            let texts = cells
                .iter()
                .map(|cell| String::from_utf8_lossy(cell.bytes(rest)).into_owned());
            row.cells.extend(texts);
            row.is_tight = cells.iter().skip(1).any(|cell| cell.is_tight(rest));
            counted += usize::from(!is_remark || counted > 0);
            rows.push(row);
        } else if let Some(above) = rows.last_mut() {
            above.before_blank = true;
        }
        (rest, offset) = (&rest[next..], offset + lines);
    }
    (rows, rest.is_empty() && text.ended())
}

/// The commonest width, and of those equally common the largest.
fn usual_width(rows: &[Row]) -> usize {
    let mut widths: Vec<_> = rows.iter().map(|row| row.cells.len()).collect();
    widths.sort_unstable();
    widths
        .chunk_by(|a, b| a == b)
        .max_by_key(|same| same.len())
        .map_or(0, |same| same[0])
}

fn count_titles(rows: &[Row], options: &Options) -> usize {
    let remarks = count_remarks(rows, options);
    let rows = &rows[remarks..];
    // Titles may outnumber the rows of a short table, so its last row's width is tried too.
    let widest = rows
        .iter()
        .map(|row| row.cells.len())
        .max()
        .filter(|_| options.pad);
    let widths = [
        widest.unwrap_or_else(|| usual_width(rows)),
        rows.last().map_or(0, |row| row.cells.len()),
    ];
    let is_header = |at: &usize| {
        let (titles, table) = rows.split_at(*at);
        let width = table[0].cells.len();
        let fits = width == widths[0] || (width == widths[1] && table.len() > 1);
        // Above a single column, only the name that was asked for tells a title from a header.
        let is_named_list = titles[at - 1].before_blank && table[0].has_wanted_names(options);
        fits && if width == 1 {
            is_named_list
        } else {
            are_titles(titles, table, options)
        }
    };
    if rows
        .first()
        .is_some_and(|row| row.filled() >= widths[0].min(2) && row.has_wanted_names(options))
    {
        return remarks;
    }
    remarks
        + (1..rows.len().min(MAX_TITLES + 1))
            .find(is_header)
            .unwrap_or(0)
}

/// How many leading `#` lines are remarks. `#id,name` and `#fff,white` are not.
fn count_remarks(rows: &[Row], options: &Options) -> usize {
    let marked = rows.iter().take_while(|row| row.is_remark).count();
    if marked == rows.len() || options.comment.is_some() {
        return 0;
    }
    let width = usual_width(&rows[marked..]);
    let is_prose = |row: &Row| {
        let first = row.cells.first().map_or("", String::as_str);
        // Alone above two columns, `#,` is a header.
        let is_bare = first == "#" && row.filled() == 1 && (width != 2 || marked > 1);
        first.starts_with("# ") || first.starts_with("##") || is_bare
    };
    // A spreadsheet fills a remark up with separators.
    let is_filled_up = |at: usize| {
        let is_last = options.no_header || at + 1 == marked;
        width > 1
            && rows[at].filled() == 1
            && (!is_last || (width > 2 && rows[at].cells[0].contains(' ')))
    };
    let is_remark =
        |&at: &usize| rows[at].cells.len() != width || is_prose(&rows[at]) || is_filled_up(at);
    let mut remarks = (0..marked).take_while(is_remark).count();
    if remarks > 0 {
        // Between two remarks, a line is one even if its cells happen to fit.
        let last_prose = rows[..marked].iter().rposition(is_prose);
        remarks = remarks.max(last_prose.map_or(0, |last| last + 1));
    }
    // NumPy and others write the header itself as the last remark.
    let holds_header = remarks == marked
        && remarks > 0
        && !options.no_header
        && width > 1
        && rows[remarks - 1].filled() == width
        && !rows[remarks].could_be_names();
    remarks - usize::from(holds_header)
}

/// Whether `titles` are prose above `table`. Neither is empty.
fn are_titles(titles: &[Row], table: &[Row], options: &Options) -> bool {
    let (header, data) = (&table[0], &table[1..]);
    let width = header.cells.len();
    let set_apart = titles[titles.len() - 1].before_blank && !header.before_blank;
    let is_lone = |row: &Row| row.filled() == 1 && !row.cells[0].trim().is_empty();
    let is_sentence = |row: &Row| row.is_spaced() && !header.is_spaced();
    if header.filled() < 2 {
        return false;
    }
    if options.no_header {
        return set_apart
            && titles
                .iter()
                .all(|row| row.cells.len() == 1 && row.filled() == 1);
    }
    if !header.could_be_names() {
        return set_apart
            && titles
                .iter()
                .all(|row| is_lone(row) && row.cells.len() == 1);
    }
    let is_asked_for = header.has_wanted_names(options);
    let heads_numbers = data.first().is_some_and(Row::has_number);
    let is_title = |row: &Row| {
        if set_apart {
            return row.filled() < width
                || row.cells.len() != width
                || is_sentence(row)
                || is_asked_for;
        }
        let is_phrase = row
            .cells
            .first()
            .is_some_and(|cell| cell.trim().contains([' ', ':']));
        let is_narrow = row.cells.len() < width;
        let is_prose = match (is_lone(row), is_narrow) {
            (true, true) => (is_phrase && !header.is_spaced()) || heads_numbers,
            (true, false) => is_phrase && heads_numbers,
            (false, _) => is_narrow && is_sentence(row),
        };
        (is_prose && !data.is_empty()) || (is_asked_for && row.filled() < width)
    };
    // A header with data under it is a table of its own, whatever follows a blank line.
    let holds_table = titles.len() > 2
        && titles[0].filled() >= 2
        && titles[0].could_be_names()
        && titles[1..]
            .iter()
            .all(|row| row.cells.len() == titles[0].cells.len() && row.has_number());
    titles.iter().all(is_title) && (!holds_table || is_asked_for)
}
