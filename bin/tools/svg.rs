//! The few SVG shapes that the pictures need.
//!
//! All text passes through [`escape`], so nothing that a user stored can become markup. A picture
//! lies on its own opaque card, and reads the same on a light page and a dark one.

use std::fmt::{self, Write};
use std::ops::Range;

use crate::output::visible;

pub type Colour = &'static str;
pub type Point = (f64, f64);

pub const PAPER: Colour = "#ffffff";
pub const INK: Colour = "#1f2328";
pub const MUTED: Colour = "#59636e";
pub const RULE: Colour = "#d8dee4";
pub const BLUE: Colour = "#0b63c5";
pub const ORANGE: Colour = "#c8500a";
pub const GREEN: Colour = "#1a7f5a";

/// How a text is set. Its place is on the baseline.
#[derive(Clone, Copy)]
pub struct Font {
    size: f64,
    colour: Colour,
    anchor: &'static str,
    bold: bool,
    mono: bool,
}

impl Font {
    pub const TITLE: Self = Self::new(19.0, INK).bold();
    pub const HEADING: Self = Self::new(14.0, INK).bold();
    pub const BODY: Self = Self::new(13.0, MUTED);
    pub const SMALL: Self = Self::new(11.0, MUTED);

    const fn new(size: f64, colour: Colour) -> Self {
        Self {
            size,
            colour,
            anchor: "start",
            bold: false,
            mono: false,
        }
    }

    pub const fn bold(self) -> Self {
        Self { bold: true, ..self }
    }

    pub const fn mono(self) -> Self {
        Self { mono: true, ..self }
    }

    pub const fn coloured(self, colour: Colour) -> Self {
        Self { colour, ..self }
    }

    pub const fn centred(self) -> Self {
        let anchor = "middle";
        Self { anchor, ..self }
    }

    pub const fn right(self) -> Self {
        let anchor = "end";
        Self { anchor, ..self }
    }

    /// A generous guess at the width of `text`, since the reader's fonts are not known.
    pub fn width(self, text: &str) -> f64 {
        let share = if self.mono || self.bold { 0.62 } else { 0.56 };
        unicode_width::UnicodeWidthStr::width(text) as f64 * self.size * share
    }
}

/// How a line is drawn.
#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Colour,
    pub width: f64,
    pub dashed: bool,
}

impl Pen {
    pub const fn new(colour: Colour, width: f64) -> Self {
        Self {
            colour,
            width,
            dashed: false,
        }
    }

    pub const fn dashed(self) -> Self {
        let dashed = true;
        Self { dashed, ..self }
    }
}

impl fmt::Display for Pen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { colour, width, .. } = self;
        write!(f, r#"fill="none" stroke="{colour}" stroke-width="{width}""#)?;
        match self.dashed {
            true => f.write_str(r#" stroke-dasharray="4 3""#),
            false => Ok(()),
        }
    }
}

#[derive(Default)]
pub struct Svg(String);

impl Svg {
    fn add(&mut self, element: fmt::Arguments<'_>) {
        writeln!(self.0, "{element}").expect("a String takes any text");
    }

    pub fn text(&mut self, (x, y): Point, font: Font, text: &str) {
        let (size, colour, anchor) = (font.size, font.colour, font.anchor);
        let weight = font.bold.then_some(r#" font-weight="600""#);
        let family = (font.mono).then_some(
            r#" font-family="Menlo,Consolas,'DejaVu Sans Mono',monospace" xml:space="preserve""#,
        );
        self.add(format_args!(
            r#"<text x="{x:.1}" y="{y:.1}" font-size="{size}" fill="{colour}" text-anchor="{anchor}"{}{}>{}</text>"#,
            weight.unwrap_or(""),
            family.unwrap_or(""),
            escape(text)
        ));
    }

    pub fn fill(&mut self, x: Range<f64>, y: Range<f64>, colour: Colour) {
        self.rectangle(x, y, format_args!(r#"fill="{colour}""#));
    }

    pub fn outline(&mut self, x: Range<f64>, y: Range<f64>, pen: Pen) {
        self.rectangle(x, y, format_args!("{pen}"));
    }

    fn rectangle(&mut self, x: Range<f64>, y: Range<f64>, paint: fmt::Arguments<'_>) {
        let (width, height) = ((x.end - x.start).max(0.5), (y.end - y.start).max(0.5));
        let round = if width.min(height) > 8.0 { 3 } else { 0 };
        self.add(format_args!(
            r#"<rect x="{:.1}" y="{:.1}" width="{width:.1}" height="{height:.1}" rx="{round}" {paint}/>"#,
            x.start, y.start
        ));
    }

    pub fn line(&mut self, points: &[Point], pen: Pen) {
        let points = list(points);
        self.add(format_args!(r#"<polyline points="{points}" {pen}/>"#));
    }

    /// A translucent polygon.
    pub fn shade(&mut self, points: &[Point], colour: Colour) {
        let points = list(points);
        self.add(format_args!(
            r#"<polygon points="{points}" fill="{colour}" fill-opacity="0.14"/>"#
        ));
    }

    pub fn dot(&mut self, (x, y): Point, radius: f64, colour: Colour) {
        self.add(format_args!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{colour}"/>"#
        ));
    }

    /// The whole file. `title` is what a screen reader says.
    pub fn finish(self, width: f64, height: f64, title: &str) -> String {
        let (width, height) = (width.ceil(), height.ceil());
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" font-family="'Segoe UI',Helvetica,Arial,'DejaVu Sans',sans-serif" stroke-linejoin="round">
<title>{}</title>
<rect x="0.5" y="0.5" width="{}" height="{}" rx="10" fill="{PAPER}" stroke="{RULE}"/>
{}</svg>
"#,
            escape(title),
            width - 1.0,
            height - 1.0,
            self.0
        )
    }
}

fn list(points: &[Point]) -> String {
    let pairs = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}"));
    pairs.collect::<Vec<_>>().join(" ")
}

/// `text` as XML character data, with what XML forbids or a viewer would act on spelled out.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in visible(text).chars() {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '\u{fffe}' | '\u{ffff}' => escaped.extend(c.escape_unicode()),
            _ => escaped.push(c),
        }
    }
    escaped
}
