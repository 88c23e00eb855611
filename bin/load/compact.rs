//! Compact JSON, the form in which values are stored: writing strings, and taking it apart.
//!
//! This is several times faster than parsing, as nothing checks syntax. On text that is not compact JSON the answers mean nothing, but
//! nothing panics.

use std::borrow::Cow;
use std::ops::Range;

#[inline]
pub fn needs_escape(byte: u8) -> bool {
    byte < 0x20 || byte == b'"' || byte == b'\\'
}

/// Writes a character as a compact JSON string spells it.
pub fn push_char(c: char, mut write: impl FnMut(&str)) {
    match c {
        '"' => write("\\\""),
        '\\' => write("\\\\"),
        '\n' => write("\\n"),
        '\r' => write("\\r"),
        '\t' => write("\\t"),
        '\x08' => write("\\b"),
        '\x0C' => write("\\f"),
        '\0'..' ' => write(&format!("\\u{:04x}", u32::from(c))),
        _ => write(c.encode_utf8(&mut [0; 4])),
    }
}

/// Appends `text` as a JSON string.
#[inline]
pub fn push_string(out: &mut String, mut text: &str) {
    out.push('"');
    while let Some(at) = text.bytes().position(needs_escape) {
        out.push_str(&text[..at]);
        push_char(text.as_bytes()[at].into(), |escape| out.push_str(escape));
        text = &text[at + 1..];
    }
    out.push_str(text);
    out.push('"');
}

pub fn string(text: &str) -> String {
    let mut out = String::new();
    push_string(&mut out, text);
    out
}

/// A string's text, or any other value as it is. `None` if it holds half of a surrogate pair.
#[inline]
pub fn text_of(value: &str) -> Option<Cow<'_, str>> {
    match value.strip_prefix('"') {
        None => Some(Cow::Borrowed(value)),
        Some(rest) if !rest.contains('\\') => rest.strip_suffix('"').map(Cow::Borrowed),
        Some(_) => serde_json::from_str(value).map(Cow::Owned).ok(),
    }
}

/// A member's name, from its spelling in quotes.
pub fn name_of(spelling: &str) -> String {
    text_of(spelling).map_or_else(|| spelling.to_owned(), Cow::into_owned)
}

/// A member of an object, or an element of an array with an empty `name`.
#[derive(Debug, Clone)]
pub struct Member {
    pub name: Range<usize>,
    pub value: Range<usize>,
}

/// Where the string that opens at `at` ends.
#[inline]
fn string_end(text: &[u8], mut at: usize) -> usize {
    at += 1;
    while let Some(&byte) = text.get(at) {
        at += 1 + usize::from(byte == b'\\');
        if byte == b'"' {
            return at;
        }
    }
    text.len()
}

/// Where the value that starts at `at` ends.
#[inline]
fn value_end(text: &[u8], mut at: usize) -> usize {
    let mut depth = 0_usize;
    while let Some(&byte) = text.get(at) {
        match byte {
            b'"' => at = string_end(text, at) - 1,
            b'{' | b'[' => depth += 1,
            b',' | b'}' | b']' if depth == 0 => break,
            b'}' | b']' => depth -= 1,
            _ => {}
        }
        at += 1;
    }
    at
}

/// The places of an object's members or an array's elements. Other values have none.
#[inline]
pub fn places(value: &[u8]) -> impl Iterator<Item = Member> {
    let is_object = value.starts_with(b"{");
    let is_container = is_object || value.starts_with(b"[");
    let mut at = if is_container { 1 } else { value.len() };
    std::iter::from_fn(move || {
        if at + 1 >= value.len() {
            return None;
        }
        let mut name = at..at;
        if is_object {
            name.end = string_end(value, at);
            at = value.len().min(name.end + 1);
        }
        let found = at..value_end(value, at);
        at = found.end + 1;
        Some(Member { name, value: found })
    })
}

/// An object's members, each name still in quotes. Other values have none.
#[inline]
pub fn members(value: &str) -> impl Iterator<Item = (&str, &str)> {
    let object = if value.starts_with('{') { value } else { "" };
    places(object.as_bytes()).map_while(|at| Some((object.get(at.name)?, object.get(at.value)?)))
}

/// An object's members, or an array's elements under the names 0, 1 and so on.
pub fn steps(value: &str) -> impl Iterator<Item = (Cow<'_, str>, &str)> {
    places(value.as_bytes())
        .enumerate()
        .map_while(|(index, at)| {
            let name = if at.name.is_empty() {
                index.to_string().into()
            } else {
                value.get(at.name)?.into()
            };
            Some((name, value.get(at.value)?))
        })
}

/// The longest array of objects that is `value` or is nested in its objects, and the path to it.
pub fn records_in(value: &str) -> Option<(Vec<String>, &str)> {
    if value.starts_with("[{") {
        return Some((Vec::new(), value));
    }
    let within = |(name, inner)| Some((name, records_in(inner)?));
    let found = members(value).filter_map(within);
    let (name, (mut path, records)) = found.max_by_key(|(_, (_, records))| records.len())?;
    path.insert(0, name_of(name));
    Some((path, records))
}
