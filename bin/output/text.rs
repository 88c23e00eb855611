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

/// `text`, which starts in `column`, broken at spaces into lines of at most `width` cells. What
/// may have to be copied stays on one line, even if that is then too long.
pub fn wrap(text: &str, column: usize, width: usize) -> String {
    let mut wrapped = String::new();
    for (number, line) in text.split('\n').enumerate() {
        let mut rest = line.trim_start_matches(' ');
        let margin = &line[..line.len() - rest.len()];
        let mut at = margin.len() + if number == 0 { column } else { 0 };
        let indent = if at == margin.len() { at + 2 } else { at };
        wrapped.extend([if number == 0 { "" } else { "\n" }, margin]);
        let mut is_first = true;
        while !rest.is_empty() {
            let piece;
            (piece, rest) = rest.split_at(unbroken_len(rest));
            let words = piece.trim_start_matches(' ');
            if !std::mem::take(&mut is_first) && !words.is_empty() && at + piece.width() > width {
                wrapped += &format!("\n{:indent$}{words}", "");
                at = indent + words.width();
            } else {
                wrapped += piece;
                at += piece.width();
            }
        }
    }
    wrapped
}

/// The length of the first word with the spaces before it. A quotation counts as one word, and an
/// option holds on to its neighbours.
fn unbroken_len(text: &str) -> usize {
    let (mut len, mut holds_next) = (0, true);
    loop {
        let rest = text[len..].trim_start_matches(' ');
        let is_option = rest.starts_with("--");
        if !(holds_next || is_option) {
            return len;
        }
        let quote = rest.chars().next().filter(|c| matches!(c, '"' | '\''));
        let quoted = (quote.and_then(|quote| rest[1..].find(quote))).map_or(0, |at| at + 2);
        let word = (rest[quoted..].find(' ')).map_or(rest.len(), |at| quoted + at);
        len = text.len() - rest.len() + word;
        holds_next = is_option && rest[..word].ends_with(char::is_alphanumeric);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_break_between_words_but_not_in_quotes_or_beside_options() {
        assert_eq!(wrap("aa bb cc dd", 0, 8), "aa bb cc\n  dd");
        assert_eq!(
            wrap("aa bb cc\n x yyyyyyy", 3, 8),
            "aa bb\n   cc\n x\n   yyyyyyy"
        );
        assert_eq!(wrap("a 'b c d' it's é", 0, 6), "a\n  'b c d'\n  it's\n  é");
        assert_eq!(
            wrap("use x --key a,b now", 0, 9),
            "use\n  x --key a,b\n  now"
        );
        assert_eq!(wrap("note: ", 0, 3), "note: ");
    }

    #[test]
    fn control_characters_are_spelled_out() {
        let shown = visible("a\x1b[2J\t\n\x7f\u{9b}\u{202e}é");
        assert_eq!(shown, r"a\x1b[2J\t\n\x7f\u{9b}\u{202e}é");
    }
}
