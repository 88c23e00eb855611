//! Line charts side by side, over a logarithmic x axis.
//!
//! A y axis starts at zero, unless its figures lie so far apart that it has to be logarithmic.

use std::ops::Range;

use crate::quantity::brief;
use crate::tools::svg::{Font, INK, MUTED, Pen, RULE, Svg};

const MARGIN: f64 = 24.0;
const WIDTH: f64 = 900.0;
const PANEL_HEIGHT: f64 = 250.0;
/// How far the first and last points stand from the ends of the x axis.
const INSET: f64 = 16.0;

pub struct Chart {
    pub title: String,
    pub captions: Vec<String>,
    pub x_name: &'static str,
    pub x_label: fn(u64) -> String,
    pub panels: Vec<Panel>,
}

pub struct Panel {
    pub title: String,
    unit: String,
    /// The first has a point at every x of the panel.
    pub series: Vec<Series>,
    /// A short text above some values of x.
    pub notes: Vec<(u64, String)>,
}

pub struct Series {
    name: String,
    pen: Pen,
    /// By ascending x.
    pub points: Vec<Point>,
}

pub struct Point {
    pub x: u64,
    pub y: f64,
    /// How far the figure varied.
    pub band: Range<f64>,
}

impl Series {
    pub fn new(name: &str, pen: Pen) -> Self {
        let (name, points) = (name.to_owned(), Vec::new());
        Self { name, pen, points }
    }
}

impl Chart {
    pub fn draw(&self) -> String {
        let mut svg = Svg::default();
        svg.text((MARGIN, 38.0), Font::TITLE, &self.title);
        let mut y = 42.0;
        for caption in &self.captions {
            y += 18.0;
            svg.text((MARGIN, y), Font::BODY, caption);
        }
        y = self.legend(&mut svg, y + 26.0) + 14.0;

        let columns = match self.panels.len() {
            1 => 1,
            2 | 4 => 2,
            _ => 3,
        };
        let width = (WIDTH - MARGIN) / columns as f64;
        for row in self.panels.chunks(columns) {
            for (column, panel) in row.iter().enumerate() {
                let left = MARGIN + width * column as f64;
                panel.draw(self, &mut svg, left..left + width - MARGIN, y);
            }
            y += PANEL_HEIGHT;
        }
        svg.finish(WIDTH, y + 10.0, &self.title)
    }

    /// Returns the baseline of its last row.
    fn legend(&self, svg: &mut Svg, mut y: f64) -> f64 {
        let (mut x, mut named) = (MARGIN, Vec::new());
        for Series { name, pen, .. } in self.panels.iter().flat_map(|panel| &panel.series) {
            if !named.contains(&name) {
                named.push(name);
                let font = Font::BODY.coloured(pen.colour).bold();
                if x + 31.0 + font.width(name) > WIDTH - MARGIN {
                    (x, y) = (MARGIN, y + 20.0);
                }
                svg.line(&[(x, y - 4.5), (x + 25.0, y - 4.5)], *pen);
                svg.text((x + 31.0, y), font, name);
                x += 42.0 + font.width(name);
            }
        }
        y
    }
}

impl Panel {
    pub fn new(title: String, unit: &str, series: Vec<Series>) -> Self {
        Self {
            title,
            unit: unit.to_owned(),
            series,
            notes: Vec::new(),
        }
    }

    fn draw(&self, chart: &Chart, svg: &mut Svg, across: Range<f64>, y: f64) {
        svg.text((across.start, y + 22.0), Font::HEADING, &self.title);
        let (left, right) = (across.start + 34.0, across.end);
        let top = y + if self.notes.is_empty() { 54.0 } else { 66.0 };
        let bottom = y + PANEL_HEIGHT - 40.0;

        let points = self.series.iter().flat_map(|series| &series.points);
        // One wild round may not flatten the lines, so its band is cut off at the top.
        let scale = Scale::of(points.map(|point| point.band.end.min(1.2 * point.y)));
        let unit = match scale {
            Scale::Linear { .. } => self.unit.clone(),
            Scale::Logarithmic { .. } => format!("{}, log scale", self.unit),
        };
        svg.text((across.start, y + 38.0), Font::SMALL, &unit);
        let y_of = |y: f64| bottom - (bottom - top) * scale.share(y);
        for tick in scale.ticks() {
            let y = y_of(tick);
            svg.line(&[(left, y), (right, y)], Pen::new(RULE, 1.0));
            svg.text(
                (left - 5.0, y + 4.0),
                Font::SMALL.right(),
                &tick_label(tick),
            );
        }
        svg.line(&[(left, bottom), (right, bottom)], Pen::new(MUTED, 1.0));

        let xs: Vec<u64> = self.series[0].points.iter().map(|point| point.x).collect();
        let log = |x: u64| (x as f64 / xs[0] as f64).ln();
        let x_of = |x: u64| match xs[..] {
            [_, .., last] => left + INSET + (right - left - 2.0 * INSET) * log(x) / log(last),
            _ => left.midpoint(right),
        };
        let labels = xs.iter().map(|&x| (x_of(x), (chart.x_label)(x)));
        label_row(svg, labels, bottom + 15.0, Font::SMALL);
        let notes = self.notes.iter().map(|(x, note)| (x_of(*x), note.clone()));
        label_row(svg, notes, top - 9.0, Font::SMALL.coloured(INK).bold());
        let middle = (left.midpoint(right), bottom + 30.0);
        svg.text(middle, Font::SMALL.centred(), chart.x_name);

        for Series { pen, points, .. } in self.series.iter().rev() {
            let edge = |y: fn(&Point) -> f64| points.iter().map(move |p| (x_of(p.x), y_of(y(p))));
            if points.iter().any(|point| !point.band.is_empty()) {
                let band = edge(|p| p.band.start).chain(edge(|p| p.band.end).rev());
                svg.shade(&band.collect::<Vec<_>>(), pen.colour);
            }
            svg.line(&edge(|p| p.y).collect::<Vec<_>>(), *pen);
            edge(|p| p.y).for_each(|point| svg.dot(point, pen.width + 0.7, pen.colour));
        }
    }
}

/// Centres each label on its x, leaving out those that would run into the one to their right.
fn label_row(
    svg: &mut Svg,
    labels: impl DoubleEndedIterator<Item = (f64, String)>,
    y: f64,
    font: Font,
) {
    let mut free_until = f64::INFINITY;
    for (x, label) in labels.rev() {
        let half = font.width(&label) / 2.0;
        if x + half < free_until {
            svg.text((x, y), font.centred(), &label);
            free_until = x - half;
        }
    }
}

fn tick_label(tick: f64) -> String {
    match tick {
        ..10_000.0 => ((tick * 1e4).round() / 1e4).to_string(),
        _ => brief(tick.round() as u64),
    }
}

#[derive(Debug, PartialEq)]
enum Scale {
    /// From zero, in `steps` round steps.
    Linear { step: f64, steps: i32 },
    /// Between two powers of ten.
    Logarithmic { low: i32, high: i32 },
}

impl Scale {
    fn of(figures: impl Iterator<Item = f64> + Clone) -> Self {
        let most = figures.clone().fold(0.01, f64::max);
        let least = figures.fold(most, f64::min).max(0.1);
        if most / least > 100.0 {
            let (low, high) = (least.log10().floor() as i32, most.log10().ceil() as i32);
            return Self::Logarithmic { low, high };
        }
        let power = 10_f64.powf((most / 5.0).log10().floor());
        let round = [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power);
        let step = (round.clone().find(|step| step * 5.0 >= most)).unwrap_or(10.0 * power);
        let steps = (most / step).ceil() as i32;
        Self::Linear { step, steps }
    }

    /// How far up the axis a figure lies, from 0 to 1.
    fn share(&self, figure: f64) -> f64 {
        let share = match *self {
            Self::Linear { step, steps } => figure / (step * f64::from(steps)),
            Self::Logarithmic { low, high } => {
                (figure.log10() - f64::from(low)) / f64::from(high - low)
            }
        };
        share.clamp(0.0, 1.0)
    }

    fn ticks(&self) -> Vec<f64> {
        match *self {
            Self::Linear { step, steps } => (0..=steps).map(|n| step * f64::from(n)).collect(),
            Self::Logarithmic { low, high } => (low..=high).map(|n| 10_f64.powi(n)).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ticks(figures: &[f64]) -> Vec<String> {
        let ticks = Scale::of(figures.iter().copied()).ticks();
        ticks.into_iter().map(tick_label).collect()
    }

    #[test]
    fn an_axis_has_round_ticks_that_cover_its_figures() {
        assert_eq!(ticks(&[12.0, 130.0]), ["0", "50", "100", "150"]);
        assert_eq!(ticks(&[0.31]), ["0", "0.1", "0.2", "0.3", "0.4"]);
        assert_eq!(ticks(&[30.0, 9000.0]), ["10", "100", "1000", "10k"]);
        assert_eq!(ticks(&[0.0]).last().unwrap(), "0.01");
    }
}
