//! Tables of ratios side by side, with wins in blue and losses in orange.

use crate::tools::svg::{BLUE, Colour, Font, INK, PAPER, Svg};

const MARGIN: f64 = 24.0;
const CELL: (f64, f64) = (36.0, 19.0);
/// Between groups of columns, and between a row's name and its cells.
const GAP: f64 = 8.0;

/// Where each band of ratios starts, its name, its colour and that of its text.
const BANDS: [(f64, &str, Colour, Colour); 7] = [
    (0.0, "below 0.5", "#a63603", PAPER),
    (0.5, "0.5 to 0.9", "#f79646", INK),
    (0.9, "0.9 to 1", "#fddcb5", INK),
    (1.0, "1 to 1.2", "#eaf1f9", INK),
    (1.2, "1.2 to 2", "#c3dbf4", INK),
    (2.0, "2 to 4", "#82b4e8", INK),
    (4.0, "4 and more", BLUE, PAPER),
];

/// For each group, a ratio for each column, where one was measured.
pub type Ratios = Vec<Vec<Option<f64>>>;

pub struct Sheet {
    /// What the rows are.
    pub title: &'static str,
    /// Each group has all the columns.
    pub groups: Vec<String>,
    pub columns: Vec<String>,
    pub rows: Vec<(String, Ratios)>,
}

/// A ratio in at most four characters or so. No loss is rounded up to the next band.
pub fn ratio_text(ratio: f64) -> String {
    match ratio {
        ..0.9 => format!("{:.2}", ratio.min(0.89)),
        ..1.0 => format!("{:.2}", ratio.min(0.99)),
        ..9.95 => format!("{ratio:.1}"),
        _ => format!("{ratio:.0}"),
    }
}

pub fn draw(title: &str, captions: &[String], sheets: &[Sheet]) -> String {
    let mut svg = Svg::default();
    svg.text((MARGIN, 38.0), Font::TITLE, title);
    let (mut y, mut right) = (42.0, 0.0_f64);
    for caption in captions {
        y += 18.0;
        svg.text((MARGIN, y), Font::BODY, caption);
        right = right.max(MARGIN + Font::BODY.width(caption));
    }
    y += 12.0;
    let mut x = MARGIN;
    for (_, name, fill, ink) in BANDS {
        svg.fill(x..x + 78.0, y..y + CELL.1 - 1.0, fill);
        svg.text(
            (x + 39.0, y + 13.0),
            Font::SMALL.coloured(ink).centred(),
            name,
        );
        x += 80.0;
    }
    right = right.max(x);

    let (top, mut left) = (y + 46.0, MARGIN);
    for sheet in sheets {
        left = sheet.draw(&mut svg, left, top) + MARGIN;
    }
    let rows = sheets.iter().map(|sheet| sheet.rows.len()).max();
    let bottom = top + 22.0 + CELL.1 * rows.unwrap_or(0) as f64;
    svg.finish(left.max(right + MARGIN), bottom + MARGIN, title)
}

impl Sheet {
    /// Returns the right edge.
    fn draw(&self, svg: &mut Svg, left: f64, top: f64) -> f64 {
        let (name_font, row_top) = (Font::SMALL.coloured(INK), |row| {
            top + 22.0 + CELL.1 * row as f64
        });
        let mut x = left + Font::HEADING.width(self.title);
        svg.text((left, top), Font::HEADING, self.title);
        for (row, (name, _)) in self.rows.iter().enumerate() {
            svg.text((left, row_top(row) + 13.0), name_font, name);
            x = x.max(left + name_font.width(name));
        }
        for (group, heading) in self.groups.iter().enumerate() {
            let span = CELL.0 * self.columns.len() as f64;
            let padding = (Font::HEADING.width(heading) - span).max(0.0) / 2.0;
            x += GAP + padding;
            svg.text((x + span / 2.0, top), Font::HEADING.centred(), heading);
            for (column, label) in self.columns.iter().enumerate() {
                let middle = x + (CELL.0 - 1.0) / 2.0;
                svg.text((middle, top + 16.0), Font::SMALL.centred(), label);
                for (row, (_, ratios)) in self.rows.iter().enumerate() {
                    let Some(ratio) = ratios[group][column] else {
                        continue;
                    };
                    let band = BANDS.iter().rfind(|band| ratio >= band.0);
                    let (y, &(.., fill, ink)) = (row_top(row), band.unwrap_or(&BANDS[0]));
                    svg.fill(x..x + CELL.0 - 1.0, y..y + CELL.1 - 1.0, fill);
                    let font = Font::SMALL.coloured(ink).centred();
                    let font = if ratio < 1.0 { font.bold() } else { font };
                    svg.text((middle, y + 13.0), font, &ratio_text(ratio));
                }
                x += CELL.0;
            }
            x += padding;
        }
        x
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loss_reads_as_a_loss_and_has_a_colour_of_its_own() {
        let texts = [0.084, 0.899, 0.999, 1.0, 12.4].map(ratio_text);
        assert_eq!(texts, ["0.08", "0.89", "0.99", "1.0", "12"]);

        let cells_in_loss_colour = |ratio| {
            let sheet = Sheet {
                title: "keys",
                groups: vec!["get".into()],
                columns: vec!["10".into()],
                rows: vec![("u64".into(), vec![vec![Some(ratio)]])],
            };
            // One is the legend's.
            draw("", &[], &[sheet]).matches(BANDS[2].2).count() - 1
        };
        assert_eq!([0.999, 1.0].map(cells_in_loss_colour), [1, 0]);
    }
}
