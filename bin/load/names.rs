//! Names of columns: how an option lists them, how they match, and how messages spell them.

use super::error::Shown;
use crate::key::spell_row;

/// A name without its case and padding, and with `_`, `-` and spaces all alike.
pub fn fold(name: &str) -> String {
    let words = name.split(|c: char| c.is_whitespace() || matches!(c, '_' | '-' | '\u{FEFF}'));
    words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
        .to_lowercase()
}

/// The number that `3` or `#3` gives a column.
pub fn number(name: &str) -> Option<usize> {
    name.trim_start()
        .strip_prefix('#')
        .unwrap_or(name)
        .trim()
        .parse()
        .ok()
}

/// A list of names, as one word that a shell and the REPL both read back.
pub fn argument(names: &[String]) -> String {
    word(&spell_row(names))
}

/// `text`, quoted if a shell or the REPL would not take it as one word.
pub fn word(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "_-.,:/@%+".contains(c);
    if !text.is_empty() && text.chars().all(is_plain) {
        text.to_owned()
    } else {
        quoted(text)
    }
}

/// `text` in the quotes that keep it as it is, unless it has characters that must not be shown.
pub fn quoted(text: &str) -> String {
    if text.contains(char::is_control) || text.len() > 2000 {
        Shown(text).to_string()
    } else if text.contains(['"', '\\', '$', '`', '!']) {
        format!("'{}'", text.replace('\'', "'\"'\"'"))
    } else {
        format!("\"{text}\"")
    }
}

/// A column as messages name it. An unnamed one has an empty name.
pub fn describe(names: &[String], column: usize) -> String {
    match names.get(column).filter(|name| !name.is_empty()) {
        Some(name) => Shown(name).to_string(),
        None => format!("column {}", column + 1),
    }
}

/// Up to `most` names for a message.
pub fn list(names: &[String], most: usize) -> String {
    let shown: Vec<_> = (0..names.len().min(most))
        .map(|column| describe(names, column))
        .collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
