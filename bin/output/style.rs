//! The colours of a terminal.

use std::borrow::Cow;

use anstyle::{AnsiColor, Effects};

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
        let style: anstyle::Style = match self {
            _ if !colour || text.is_empty() => return text.into(),
            Self::Plain => return text.into(),
            Self::Bold => Effects::BOLD.into(),
            Self::Dim => Effects::DIMMED.into(),
            Self::Red => AnsiColor::Red.on_default(),
            Self::Green => AnsiColor::Green.on_default(),
            Self::Yellow => AnsiColor::Yellow.on_default(),
            Self::Cyan => AnsiColor::Cyan.on_default(),
        };
        format!("{style}{text}{style:#}").into()
    }
}

/// Whether a terminal is to get colours.
pub fn colour_is_wanted() -> bool {
    let variable = |name| std::env::var_os(name).unwrap_or_default();
    variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
}
