//! Splits a command line into words, for the REPL, scripts and `-c`.
//!
//! Double quotes take backslash escapes and single quotes are literal. A quote opens only at the
//! start of a word, after `--option=` or straight after another quoted part, so `O'Brien`,
//! `{"a":1}` and `C:\temp` need no quoting. A word without escapes borrows from the line.

use std::borrow::Cow;
use std::fmt::Write;

/// Why a line cannot be split. Columns count characters from 1.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("the quote {quote} opened in column {column} is never closed")]
    Unclosed { quote: char, column: usize },
    #[error(
        "the escape in column {column} names no character: write \\x7F, \\u00E9 or \\u{{1F600}}, \
         or use single quotes to keep a backslash"
    )]
    BadEscape { column: usize },
}

/// The words of `line`. A blank line and a `#` comment line have none.
#[inline]
pub fn split(line: &str) -> Result<Vec<Cow<'_, str>>, Error> {
    let (mut words, mut all) = (words(line), Vec::with_capacity(4));
    while words.skip_spaces() {
        match words.plain() {
            Some(word) => all.push(Cow::Borrowed(word)),
            None => all.push(words.word()?),
        }
    }
    Ok(all)
}

/// The words of `line`, one at a time. Ends after the first error.
pub fn words(line: &str) -> Words<'_> {
    let is_comment = line.trim_ascii_start().starts_with('#');
    let at = if is_comment { line.len() } else { 0 };
    Words { line, at }
}

/// The iterator that [`words`] returns.
pub struct Words<'a> {
    line: &'a str,
    at: usize,
}

impl<'a> Words<'a> {
    /// The byte offset just past the last word returned.
    pub fn offset(&self) -> usize {
        self.at
    }

    fn peek(&self) -> Option<u8> {
        self.line.as_bytes().get(self.at).copied()
    }

    fn column(&self, offset: usize) -> usize {
        self.line[..offset].chars().count() + 1
    }

    /// Returns whether a word follows.
    #[inline]
    fn skip_spaces(&mut self) -> bool {
        while self.peek().is_some_and(|byte| byte.is_ascii_whitespace()) {
            self.at += 1;
        }
        self.at < self.line.len()
    }

    /// The next word, if it is sure to have no quoted part.
    #[inline(always)]
    fn plain(&mut self) -> Option<&'a str> {
        let rest = &self.line[self.at..];
        if let [b'"' | b'\'' | b'-', ..] = rest.as_bytes() {
            return None;
        }
        let len = before_space(rest.as_bytes());
        self.at += len;
        Some(&rest[..len])
    }

    fn word(&mut self) -> Result<Cow<'a, str>, Error> {
        let mut word = Cow::Borrowed("");
        loop {
            let part = match self.peek() {
                Some(quote @ (b'"' | b'\'')) => self.quoted(quote)?,
                Some(byte) if !byte.is_ascii_whitespace() => Cow::Borrowed(self.bare()),
                _ => return Ok(word),
            };
            if word.is_empty() {
                word = part;
            } else {
                word.to_mut().push_str(&part);
            }
        }
    }

    /// Reads up to white space, or through the `=` of `--option=`.
    fn bare(&mut self) -> &'a str {
        let rest = &self.line[self.at..];
        let mut part = &rest[..before_space(rest.as_bytes())];
        if part.starts_with("--")
            && let Some(equals) = part.find('=')
        {
            part = &part[..=equals];
        }
        self.at += part.len();
        part
    }

    fn quoted(&mut self, quote: u8) -> Result<Cow<'a, str>, Error> {
        let opened = self.at;
        self.at += 1;
        let escape = if quote == b'"' { b'\\' } else { quote };
        let mut text = String::new();
        loop {
            let rest = &self.line[self.at..];
            let Some(stop) = memchr::memchr2(quote, escape, rest.as_bytes()) else {
                return Err(Error::Unclosed {
                    quote: quote.into(),
                    column: self.column(opened),
                });
            };
            self.at += stop + 1;
            let closed = rest.as_bytes()[stop] == quote;
            if closed && text.is_empty() {
                return Ok(Cow::Borrowed(&rest[..stop]));
            }
            text.push_str(&rest[..stop]);
            if closed {
                return Ok(Cow::Owned(text));
            }
            let (character, used) =
                unescape(&self.line[self.at..]).ok_or_else(|| Error::BadEscape {
                    column: self.column(self.at - 1),
                })?;
            text.push(character);
            self.at += used;
        }
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = Result<Cow<'a, str>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        (self.skip_spaces()).then(|| self.word().inspect_err(|_| self.at = self.line.len()))
    }
}

/// How many bytes come before the first white space. Eight are passed at a time.
#[inline(always)]
fn before_space(text: &[u8]) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let mut len = 0;
    while let Some(word) = text[len..].first_chunk().copied().map(u64::from_le_bytes) {
        // The lowest bit that is set lies in the first byte that is a space or less.
        let low = word.wrapping_sub(ONES * 0x21) & !word & (ONES * 0x80);
        len += low.trailing_zeros() as usize / 8;
        match low {
            0 => {}
            _ if text[len] == b' ' => return len,
            _ => break,
        }
    }
    let rest = text[len..].iter();
    len + rest.take_while(|byte| !byte.is_ascii_whitespace()).count()
}

/// The character meant by the text after a backslash, and how many bytes of it were used.
/// As in a shell, a backslash before anything else stands for itself.
fn unescape(rest: &str) -> Option<(char, usize)> {
    let code = |digits: &str| {
        let is_hex = digits.bytes().all(|byte| byte.is_ascii_hexdigit());
        char::from_u32(u32::from_str_radix(digits, 16).ok().filter(|_| is_hex)?)
    };
    Some(match rest.as_bytes() {
        [b'n', ..] => ('\n', 1),
        [b'r', ..] => ('\r', 1),
        [b't', ..] => ('\t', 1),
        [b'e', ..] => ('\x1b', 1),
        [b'0', ..] => ('\0', 1),
        [same @ (b'\\' | b'"' | b'\''), ..] => (char::from(*same), 1),
        [b'x', ..] => (code(rest.get(1..3)?).filter(char::is_ascii)?, 3),
        [b'u', b'{', ..] => {
            let end = rest.find('}')?;
            (code(&rest[2..end])?, end + 1)
        }
        [b'u', ..] => (code(rest.get(1..5)?)?, 5),
        _ => ('\\', 0),
    })
}

/// `word` as it must be typed for [`split`] to give it back. The result has no control characters.
pub fn quote(word: &str) -> Cow<'_, str> {
    let is_special = |c: char| c.is_whitespace() || c.is_control();
    let option_with_quote = word.starts_with("--") && word.contains(['"', '\'']);
    if !(word.is_empty()
        || word.starts_with(['"', '\'', '#'])
        || word.contains(is_special)
        || option_with_quote)
    {
        return Cow::Borrowed(word);
    }
    Cow::Owned(double_quote(word))
}

/// `word` in double quotes, whether it needs them or not.
pub fn double_quote(word: &str) -> String {
    let mut quoted = String::from('"');
    for c in word.chars() {
        match c {
            '"' | '\\' => quoted.extend(['\\', c]),
            '\n' => quoted.push_str("\\n"),
            '\r' => quoted.push_str("\\r"),
            '\t' => quoted.push_str("\\t"),
            c if c.is_control() => {
                let _ = write!(quoted, "\\u{:04X}", u32::from(c));
            }
            c => quoted.push(c),
        }
    }
    quoted.push('"');
    quoted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_split_as_documented() {
        let cases: &[(&str, &[&str])] = &[
            ("  put a\t1\r\n", &["put", "a", "1"]),
            (r"'two words' 'C:\temp'", &["two words", r"C:\temp"]),
            (r#""a\tb\"\\" "" ''"#, &["a\tb\"\\", "", ""]),
            (r#""\x41\u00e9\u{10FFFF}\d""#, &["Aé\u{10FFFF}\\d"]),
            (
                r#"O'Brien {"a":1} C:\t"#,
                &["O'Brien", r#"{"a":1}"#, r"C:\t"],
            ),
            (
                r#"--key="Country Code" a="b""#,
                &["--key=Country Code", r#"a="b""#],
            ),
            (r#"'it'"'"s"#, &["it's"]),
            ("put #fff #", &["put", "#fff", "#"]),
            ("  # don't", &[]),
            ("", &[]),
        ];
        for (line, expected) in cases {
            assert_eq!(&split(line).unwrap(), expected, "{line}");
        }
    }

    #[test]
    fn errors_name_the_column() {
        let unclosed = |quote, column| Err(Error::Unclosed { quote, column });
        assert_eq!(split("é 'a"), unclosed('\'', 3));
        assert_eq!(split(r#""a\""#), unclosed('"', 1));
        for line in [r#""\u{D800}""#, r#""\xFF""#, r#""\users""#, r#""\x+1""#] {
            assert_eq!(split(line), Err(Error::BadEscape { column: 2 }), "{line}");
        }
    }

    #[test]
    fn quoted_words_split_back() {
        for word in [
            "",
            "a",
            "a b",
            "'",
            "#",
            "\"\\",
            "\x1b[0m\n",
            "--a='b'",
            "\u{85}",
        ] {
            assert_eq!(split(&quote(word)).unwrap(), [word]);
        }
    }
}
