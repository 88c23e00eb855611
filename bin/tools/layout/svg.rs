//! The picture as SVG. A vertex has the colour of its vEB piece wherever it appears.

use std::ops::Range;

use super::picture::{Picture, Search, label};
use crate::quantity::{grouped, several};
use crate::tools::svg::{BLUE, Colour, Font, GREEN, INK, MUTED, PAPER, Pen, RULE, Svg};

const WIDTH: f64 = 900.0;
const MARGIN: f64 = 24.0;
/// Where the drawings begin and end, to the right of their labels.
const LEFT: f64 = 126.0;
const RIGHT: f64 = WIDTH - MARGIN;
const CELLS_IN_ROW: usize = 44;
const CELL: f64 = (RIGHT - LEFT) / CELLS_IN_ROW as f64;
/// The height of a vertex, and the distance from one level to the next.
const BOX: f64 = 16.0;
const LEVEL: f64 = 50.0;

const PATH: Colour = "#e0182d";
const BUCKET: Colour = "#a8b3bf";
const ON_PATH: Pen = Pen::new(PATH, 2.5);

fn piece_colour(piece: usize) -> Colour {
    match piece {
        0 => "#39424e",
        _ => ["#a66b00", BLUE, GREEN, "#8250df"][piece % 4],
    }
}

struct Page<'a> {
    picture: &'a Picture,
    svg: Svg,
    /// How far down the page is filled.
    y: f64,
}

pub fn draw(picture: &Picture) -> String {
    let mut page = Page {
        picture,
        svg: Svg::default(),
        y: 38.0,
    };
    let title = "The layout of a cache-oblivious B-tree";
    page.svg.text((MARGIN, page.y), Font::TITLE, title);
    page.y += 4.0;
    for line in picture.summary() {
        page.caption(&line);
    }
    if let Some(search) = &picture.search {
        if !picture.levels.is_empty() {
            page.levels(search);
            page.memory();
        }
        page.search(search);
    }
    page.svg.finish(WIDTH, page.y + MARGIN, title)
}

fn middle(span: &Range<f64>) -> f64 {
    span.start.midpoint(span.end)
}

/// `span` less a margin of `most` at each end, or of what it can spare.
fn inset(span: Range<f64>, most: f64) -> Range<f64> {
    let margin = most.min((span.end - span.start) / 6.0);
    span.start + margin..span.end - margin
}

impl Page<'_> {
    fn caption(&mut self, text: &str) {
        self.y += 18.0;
        self.svg.text((MARGIN, self.y), Font::BODY, text);
    }

    fn heading(&mut self, title: &str, legend: &str) {
        self.y += 34.0;
        self.svg.text((MARGIN, self.y), Font::HEADING, title);
        self.caption(legend);
        self.y += 18.0;
    }

    /// Two lines in the left margin, beside a row that starts at `y`.
    fn row_label(&mut self, y: f64, name: &str, detail: &str) {
        self.svg
            .text((MARGIN, y + 12.0), Font::BODY.coloured(INK), name);
        self.svg.text((MARGIN, y + 26.0), Font::SMALL, detail);
    }

    /// Where some entries lie when all of them span the page.
    fn across(&self, ranks: &Range<usize>) -> Range<f64> {
        let x = |rank| LEFT + (RIGHT - LEFT) * rank as f64 / self.picture.stats.entries as f64;
        x(ranks.start)..x(ranks.end)
    }

    fn levels(&mut self, search: &Search) {
        let picture = self.picture;
        self.heading(
            "Levels, in key order",
            "Colours are the pieces of the first van Emde Boas cut, and frames are pieces of several levels. The search is red.",
        );
        let top = self.y + 4.0;
        let y_of = |level: usize| top + LEVEL * level as f64;
        // The buckets are one more level.
        let mut rows: Vec<Vec<(Range<f64>, Colour)>> = Vec::new();
        for level in &picture.levels {
            let vertices = level
                .iter()
                .map(|v| (self.across(&v.ranks), piece_colour(v.piece)));
            rows.push(vertices.collect());
        }
        rows.push(
            picture
                .buckets
                .iter()
                .map(|ranks| (self.across(ranks), BUCKET))
                .collect(),
        );
        let has_room = |row: &[_]| row.len() as f64 * 2.5 <= RIGHT - LEFT;
        let body = |span: &Range<f64>| {
            let (x, half) = (
                middle(span),
                ((span.end - span.start) * 0.36).clamp(0.8, 24.0),
            );
            x - half..x + half
        };

        for pieces in picture
            .cuts
            .iter()
            .filter(|p| p.depth > 0 && p.levels.len() > 1)
        {
            let pad = 9.0 - 3.0 * pieces.depth as f64;
            let down = y_of(pieces.levels.start) - pad..y_of(pieces.levels.end - 1) + BOX + pad;
            for piece in pieces.each.iter().filter(|_| pieces.each.len() <= 60) {
                let colour = picture
                    .vertex_in(piece.cells.start)
                    .map_or(0, |(_, v)| v.piece);
                let span = inset(self.across(&piece.ranks), pieces.depth as f64 - 0.2);
                self.svg
                    .outline(span, down.clone(), Pen::new(piece_colour(colour), 0.8));
            }
        }
        for (depth, level) in picture.levels.iter().enumerate() {
            let (from, to) = (y_of(depth) + BOX, y_of(depth + 1));
            if !has_room(&rows[depth]) {
                let band = [(LEFT, from), (RIGHT, from), (RIGHT, to), (LEFT, to)];
                self.svg.shade(&band, BUCKET);
                continue;
            }
            for (vertex, (span, _)) in level.iter().zip(&rows[depth]) {
                let start = (middle(span), from);
                if !has_room(&rows[depth + 1]) {
                    let fan = [start, (span.start, to), (span.end, to)];
                    self.svg.shade(&fan, MUTED);
                    continue;
                }
                for (child, _) in &rows[depth + 1][vertex.children.clone()] {
                    self.svg
                        .line(&[start, (middle(child), to)], Pen::new(BUCKET, 0.6));
                }
            }
        }
        for (depth, row) in rows.iter().enumerate() {
            let down = y_of(depth)..y_of(depth) + BOX;
            if has_room(row) {
                (row.iter())
                    .for_each(|(span, colour)| self.svg.fill(body(span), down.clone(), colour));
            } else {
                for run in row.chunk_by(|a, b| a.1 == b.1) {
                    let span = run[0].0.start..run[run.len() - 1].0.end;
                    self.svg.fill(span, down.clone(), run[0].1);
                }
            }
            let (name, count) = match depth < picture.levels.len() {
                true => (format!("level {depth}"), several(row.len(), "vertex")),
                false => ("buckets".to_owned(), grouped(row.len() as u64)),
            };
            self.row_label(down.start, &name, &count);
        }

        let numbers = search
            .steps
            .iter()
            .map(|step| step.vertex)
            .chain([search.bucket]);
        let path: Vec<_> = numbers
            .zip(&rows)
            .map(|(number, row)| &row[number].0)
            .collect();
        for (depth, span) in path.iter().enumerate() {
            let y = y_of(depth);
            self.svg.outline(body(span), y..y + BOX, ON_PATH);
            if let Some(next) = path.get(depth + 1) {
                let edge = [(middle(span), y + BOX), (middle(next), y + LEVEL)];
                self.svg.line(&edge, ON_PATH);
            }
        }
        self.y = y_of(rows.len() - 1) + BOX + 18.0;
        self.cuts();
    }

    fn cuts(&mut self) {
        let cuts = &self.picture.cuts;
        self.row_label(self.y + 5.0, "pieces", "");
        let shown = |p: &&super::picture::Pieces| p.depth <= 1 || p.levels.len() > 1;
        for pieces in cuts.iter().filter(shown) {
            self.y += 17.0;
            let x = LEFT + 18.0 * pieces.depth as f64;
            self.svg.text((x, self.y), Font::BODY, &pieces.describe());
        }
    }

    fn memory(&mut self) {
        let picture = self.picture;
        self.heading(
            "Packed-memory array, in memory order",
            "A vertex shows its level, and an empty cell is a gap. A bracket is a piece, which lies in one run of cells.",
        );
        if !picture.fits_in_rows(CELLS_IN_ROW) {
            self.overview();
        }
        for row in picture.rows(CELLS_IN_ROW) {
            self.row(row);
        }
        self.y -= 14.0;
    }

    fn overview(&mut self) {
        const HEIGHT: f64 = 34.0;
        let (picture, bottom) = (self.picture, self.y + HEIGHT);
        self.row_label(self.y, "all cells", "how full");
        self.svg.fill(LEFT..RIGHT, self.y..bottom, "#eef1f4");
        let columns = (picture.cells.len() / 24).min(250);
        let step = (RIGHT - LEFT) / columns as f64;
        for (at, column) in picture.overview(columns).enumerate() {
            let (x, y) = (LEFT + step * at as f64, bottom - HEIGHT * column.density);
            self.svg
                .fill(x..x + step, y..bottom, piece_colour(column.piece));
        }
        for vertex in picture.path() {
            let x = LEFT + (RIGHT - LEFT) * vertex.cell as f64 / picture.cells.len() as f64;
            self.svg
                .line(&[(x, self.y - 4.0), (x, bottom + 6.0)], ON_PATH);
        }
        self.y = bottom + 22.0;
    }

    fn row(&mut self, row: Range<usize>) {
        let (picture, y) = (self.picture, self.y);
        let down = y..y + 22.0;
        let x_of = |cell: usize| LEFT + CELL * (cell - row.start) as f64;
        let across = |cell| x_of(cell) + 1.0..x_of(cell + 1) - 1.0;
        let (first, last) = (grouped(row.start as u64), grouped(row.end as u64 - 1));
        self.row_label(y, "cells", &format!("{first}–{last}"));
        for cell in row.clone() {
            let Some((level, vertex)) = picture.vertex_in(cell) else {
                self.svg
                    .outline(across(cell), down.clone(), Pen::new(RULE, 1.0));
                continue;
            };
            self.svg
                .fill(across(cell), down.clone(), piece_colour(vertex.piece));
            let (place, font) = (
                (middle(&across(cell)), y + 15.0),
                Font::SMALL.bold().centred(),
            );
            self.svg
                .text(place, font.coloured(PAPER), &level.to_string());
        }
        for vertex in picture.path().filter(|vertex| row.contains(&vertex.cell)) {
            self.svg
                .outline(across(vertex.cell), y - 1.0..down.end + 1.0, ON_PATH);
        }
        let nesting = picture.nesting();
        for (depth, piece) in picture.pieces_in(row.clone()) {
            let y = down.end + 9.0 + 7.0 * (nesting - depth) as f64;
            let start = across(piece.cells.start.max(row.start)).start;
            let end = across(piece.cells.end.min(row.end) - 1).end;
            // A piece that goes on in another row has no tick at that end.
            let tick = |ends_here: bool| if ends_here { y - 4.0 } else { y };
            let bracket = [
                (start, tick(piece.cells.start >= row.start)),
                (start, y),
                (end, y),
                (end, tick(piece.cells.end <= row.end)),
            ];
            self.svg.line(&bracket, Pen::new(MUTED, 1.2));
        }
        self.y = down.end + 16.0 + 7.0 * nesting as f64;
    }

    /// A row of small boxes, of which `taken` is red and those from `filled` on are empty.
    fn choices(&mut self, count: usize, filled: usize, taken: Option<usize>, colour: Colour) {
        let step = (272.0 / count as f64).min(17.0);
        for at in 0..count {
            let x = LEFT + step * at as f64;
            let (across, down) = (inset(x..x + step, 1.0), self.y..self.y + 22.0);
            match at {
                _ if Some(at) == taken => self.svg.fill(across, down, PATH),
                _ if at < filled => self.svg.fill(across, down, colour),
                _ => self.svg.outline(across, down, Pen::new(RULE, 1.0)),
            }
        }
    }

    /// Our words, and below them the user's keys.
    fn explain(&mut self, words: &str, keys: &str) {
        let x = LEFT + 288.0;
        self.svg.text((x, self.y + 9.0), Font::SMALL, words);
        self.svg
            .text((x, self.y + 24.0), Font::SMALL.mono().coloured(INK), keys);
        self.y += 40.0;
    }

    fn search(&mut self, search: &Search) {
        const KEY_WIDTH: usize = 29;
        let picture = self.picture;
        self.heading(
            &format!("Search for {}", label(&search.key, 50)),
            "Each row is the children of a vertex on the path. The last is the slots of a bucket.",
        );
        for (level, (step, vertex)) in search.steps.iter().zip(picture.path()).enumerate() {
            let degree = vertex.children.len();
            let cell = format!("cell {}", grouped(vertex.cell as u64));
            self.row_label(self.y, &format!("level {level}"), &cell);
            self.choices(degree, degree, Some(step.child), piece_colour(vertex.piece));
            let entries = several(vertex.ranks.len(), "entry");
            let words = format!(
                "{entries} below; child {} of {degree} takes",
                step.child + 1
            );
            self.explain(&words, &step.bounds(KEY_WIDTH));
        }
        let len = picture.buckets[search.bucket].len();
        self.row_label(self.y, "bucket", &several(len, "entry"));
        let slot = search.found.then_some(search.slot);
        self.choices(picture.stats.bucket_capacity, len, slot, BUCKET);
        let [first, last] = search.ends.each_ref().map(|key| label(key, KEY_WIDTH));
        self.explain(&search.verdict(), &format!("{first} to {last}"));
        self.y -= 14.0;
    }
}
