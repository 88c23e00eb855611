//! Users' text on a screen, where it must stay text and fit its place.

use std::borrow::Cow;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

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

/// `text` within `width` cells. What is left off gives way to "…", after which up to `tail` cells
/// of the end are kept.
pub fn shorten(text: &str, width: usize, tail: usize) -> Cow<'_, str> {
    // Marks have no width, but a pile of them is cut too.
    if text.width() <= width && text.chars().nth(4 * width).is_none() {
        return text.into();
    }
    let within = |mut room: usize| {
        move |c: &char| {
            (room.checked_sub(c.width().unwrap_or(1).max(1)))
                .map(|left| room = left)
                .is_some()
        }
    };
    let room = width.saturating_sub(tail + 1);
    let mut start: String = text.chars().take_while(within(room)).collect();
    // An emoji sequence can be wider than its characters are together.
    while start.width() > room && start.pop().is_some() {}
    let end: usize = (text
        .chars()
        .rev()
        .take_while(within(tail))
        .map(char::len_utf8))
    .sum();
    format!("{start}…{}", &text[text.len() - end..]).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_spelled_out() {
        let shown = visible("a\x1b[2J\t\n\x7f\u{9b}\u{202e}é");
        assert_eq!(shown, r"a\x1b[2J\t\n\x7f\u{9b}\u{202e}é");
    }
}
