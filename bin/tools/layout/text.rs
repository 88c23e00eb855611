//! The picture in characters. Colour only repeats what the characters already say.

use std::ops::Range;

use super::picture::{Picture, Search, label};
use crate::output::Style;
use crate::quantity::{grouped, several};

/// The columns to the left of every strip.
const LEFT: usize = 20;
const PATH: Style = Style::Red;

type Strip = Vec<(char, Style)>;

struct Page<'a> {
    picture: &'a Picture,
    text: String,
    /// The columns of a strip.
    width: usize,
    colour: bool,
}

/// The picture for a screen of `width` columns. Below 60, it is wider than the screen.
pub fn draw(picture: &Picture, width: usize, colour: bool) -> String {
    let mut page = Page {
        picture,
        text: String::new(),
        width: width.clamp(60, 160) - LEFT,
        colour,
    };
    for line in picture.summary() {
        page.prose(&line, Style::Plain);
    }
    if !picture.levels.is_empty() {
        page.levels();
        page.pieces();
        page.memory();
    }
    if let Some(search) = &picture.search {
        page.search(search);
    }
    page.text
}

fn piece_style(piece: usize) -> Style {
    match piece {
        0 => Style::Yellow,
        _ => [Style::Green, Style::Cyan][piece % 2],
    }
}

impl Page<'_> {
    fn line(&mut self, text: &str, style: Style) {
        self.text += &style.paint(text.trim_end(), self.colour);
        self.text.push('\n');
    }

    /// Our own words, wrapped to the page.
    fn prose(&mut self, text: &str, style: Style) {
        let mut line = String::new();
        for word in text.split_inclusive(' ') {
            if line.chars().count() + word.trim_end().chars().count() > LEFT + self.width {
                self.line(&std::mem::take(&mut line), style);
            }
            line += word;
        }
        self.line(&line, style);
    }

    fn heading(&mut self, title: &str, legend: &str) {
        self.text.push('\n');
        self.line(title, Style::Bold);
        self.prose(legend, Style::Dim);
    }

    fn strip(&mut self, name: &str, mut strip: Strip) {
        while strip.pop_if(|(c, _)| *c == ' ').is_some() {}
        if strip.is_empty() {
            return;
        }
        self.text += &format!("{name:>0$}  ", LEFT - 2);
        for run in strip.chunk_by(|a, b| a.1 == b.1) {
            let text: String = run.iter().map(|&(c, _)| c).collect();
            self.text += &run[0].1.paint(&text, self.colour);
        }
        self.text.push('\n');
    }

    fn blank(&self) -> Strip {
        vec![(' ', Style::Plain); self.width]
    }

    /// One level in key order: a box for each item if all have room for one, or else a band.
    fn level<'r>(
        &self,
        items: impl Iterator<Item = (&'r Range<usize>, Style)> + Clone,
        on_path: usize,
    ) -> Strip {
        let (width, entries) = (self.width, self.picture.stats.entries);
        let columns =
            |ranks: &Range<usize>| ranks.start * width / entries..ranks.end * width / entries;
        let boxed = items.clone().all(|(ranks, _)| columns(ranks).len() >= 2);
        let (mut strip, mut marked) = (self.blank(), 0..0);
        for (number, (ranks, style)) in items.enumerate() {
            let span = columns(ranks);
            strip[span.clone()].fill((if boxed { '─' } else { '▒' }, style));
            if boxed {
                (strip[span.start].0, strip[span.end - 1].0) = ('[', ']');
            }
            if number == on_path {
                marked = span;
            }
        }
        strip[marked.start.midpoint(marked.end).min(width - 1)] = ('●', PATH);
        strip
    }

    fn levels(&mut self) {
        let Picture {
            levels,
            buckets,
            search: Some(search),
            ..
        } = self.picture
        else {
            return;
        };
        self.heading(
            "Levels, in key order",
            "[─] is a vertex, ▒ is many, and ● is on the search path.",
        );
        for (depth, (level, step)) in levels.iter().zip(&search.steps).enumerate() {
            let items = level.iter().map(|v| (&v.ranks, piece_style(v.piece)));
            let name = format!("level {depth} {:>10}", grouped(level.len() as u64));
            self.strip(&name, self.level(items, step.vertex));
        }
        let items = buckets.iter().map(|ranks| (ranks, Style::Dim));
        let name = format!("buckets {:>10}", grouped(buckets.len() as u64));
        self.strip(&name, self.level(items, search.bucket));
    }

    fn pieces(&mut self) {
        self.heading(
            "Van Emde Boas pieces",
            "Each lies in one run of cells: its top piece, then its bottom pieces.",
        );
        for pieces in &self.picture.cuts {
            let indent = "  ".repeat(pieces.depth + 1);
            self.line(&(indent + &pieces.describe()), Style::Plain);
        }
    }

    fn memory(&mut self) {
        let picture = self.picture;
        self.heading(
            "Packed-memory array, in memory order",
            "A digit is a vertex of that level, · a gap, └─┘ a piece, and ▲ the path.",
        );
        if !picture.fits_in_rows(self.width) {
            let bars = picture.overview(self.width).map(|column| {
                let eighths = (column.density * 8.0).ceil() as usize;
                let bar = "·▁▂▃▄▅▆▇█".chars().nth(eighths).unwrap_or('█');
                (bar, piece_style(column.piece))
            });
            self.strip("density of all", bars.collect());
            let mut marks = self.blank();
            for vertex in picture.path() {
                marks[vertex.cell * self.width / picture.cells.len()] = ('▲', PATH);
            }
            self.strip("", marks);
        }
        for row in picture.rows(self.width) {
            self.row(row);
        }
    }

    fn row(&mut self, row: Range<usize>) {
        let picture = self.picture;
        let cells = row.clone().map(|cell| match picture.vertex_in(cell) {
            Some((level, vertex)) => (char::from(b'0' + level as u8), piece_style(vertex.piece)),
            None => ('·', Style::Dim),
        });
        let name = format!("from cell {}", grouped(row.start as u64));
        self.strip(&name, cells.collect());

        let mut marks = self.blank();
        for vertex in picture.path().filter(|vertex| row.contains(&vertex.cell)) {
            marks[vertex.cell - row.start] = ('▲', PATH);
        }
        self.strip("", marks);

        let mut brackets = vec![self.blank(); picture.nesting()];
        for (depth, piece) in picture.pieces_in(row.clone()) {
            for cell in piece.cells.start.max(row.start)..piece.cells.end.min(row.end) {
                let shape = match cell {
                    _ if cell == piece.cells.start => '└',
                    _ if cell + 1 == piece.cells.end => '┘',
                    _ => '─',
                };
                brackets[depth - 1][cell - row.start] = (shape, Style::Dim);
            }
        }
        for strip in brackets.into_iter().rev() {
            self.strip("", strip);
        }
    }

    fn search(&mut self, search: &Search) {
        let picture = self.picture;
        self.text.push('\n');
        let title = format!("Search for {}", label(&search.key, self.width));
        self.line(&title, Style::Bold);
        let room = (self.width + LEFT - 22) / 2;
        for (level, (step, vertex)) in search.steps.iter().zip(picture.path()).enumerate() {
            let (cell, degree) = (grouped(vertex.cell as u64), vertex.children.len());
            let entries = several(vertex.ranks.len(), "entry");
            let child = step.child + 1;
            let line =
                format!("  level {level}  cell {cell}, over {entries}: child {child} of {degree}");
            self.line(&line, Style::Plain);
            self.line(&format!("{:11}{}", "", step.bounds(room)), Style::Cyan);
        }
        let entries = several(picture.buckets[search.bucket].len(), "entry");
        let line = format!("  bucket   {entries}: {}", search.verdict());
        self.line(&line, Style::Plain);
        let [first, last] = search.ends.each_ref().map(|key| label(key, room));
        self.line(&format!("{:11}{first} to {last}", ""), Style::Cyan);
    }
}
