//! Checks one JSON value and rewrites it compactly.
//!
//! serde_json cannot do this job: it rounds numbers, or else keeps white space, and it can neither
//! stop at a size nor resume after a bad record. Here digits stay as written, and strings get one
//! spelling whatever escapes they came with.

use crate::load::compact::{Member, needs_escape, push_char};
use crate::load::error::{MAX_DEPTH, MAX_FIELDS};

/// Why a scan ended early.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// The text stops inside the value.
    Partial,
    /// The byte at [`Scanner::at`] is not this, which had to come.
    Expected(&'static str),
    TooDeep,
    TooWide,
    LongName,
}

/// A scanned value. Its text is UTF-8 if the source was.
#[derive(Default)]
pub struct Compact {
    pub text: Vec<u8>,
    /// Those of the outermost object or array.
    pub members: Vec<Member>,
}

pub struct Scanner<'a> {
    source: &'a [u8],
    /// Whether nothing follows `source`.
    ended: bool,
    /// Whether a line end is white space. If not, it is a fault.
    multiline: bool,
    pub at: usize,
    out: &'a mut Compact,
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a [u8], ended: bool, multiline: bool, out: &'a mut Compact) -> Self {
        out.text.clear();
        out.members.clear();
        Self {
            source,
            ended,
            multiline,
            at: 0,
            out,
        }
    }

    /// Scans a value that lies inside `depth` arrays and objects, and lists its members if `listed`.
    pub fn value(&mut self, depth: usize, listed: bool) -> Result<(), Stop> {
        match self.token()? {
            b'"' => self.string(),
            b'{' | b'[' if depth == MAX_DEPTH => Err(Stop::TooDeep),
            b'{' => self.container(b'}', depth + 1, listed),
            b'[' => self.container(b']', depth + 1, listed),
            b'N' => self.non_number(b"NaN"),
            b'I' => self.non_number(b"Infinity"),
            b'-' if self.source.get(self.at + 1) == Some(&b'I') => self.non_number(b"-Infinity"),
            b'-' | b'0'..=b'9' => self.number(),
            b't' => self.literal(b"true"),
            b'f' => self.literal(b"false"),
            b'n' => self.literal(b"null"),
            _ => Err(Stop::Expected("a value")),
        }
    }

    /// Scans a member's name and the colon after it. The output is the name.
    /// Gives up on a name that has not ended after `limit` bytes.
    pub fn name(&mut self, limit: usize) -> Result<(), Stop> {
        if self.token()? != b'"' {
            return Err(Stop::Expected("a name in double quotes"));
        }
        let is_long = self.source.len() - self.at > limit;
        self.string().map_err(|stop| {
            if stop == Stop::Partial && is_long {
                Stop::LongName
            } else {
                stop
            }
        })?;
        if self.token()? != b':' {
            return Err(Stop::Expected("':'"));
        }
        self.at += 1;
        Ok(())
    }

    #[inline]
    fn peek(&self) -> Result<u8, Stop> {
        self.source.get(self.at).copied().ok_or(Stop::Partial)
    }

    /// The next byte that is not white space.
    #[inline]
    fn token(&mut self) -> Result<u8, Stop> {
        loop {
            match self.peek()? {
                b' ' | b'\t' => {}
                b'\n' | b'\r' if self.multiline => {}
                byte => return Ok(byte),
            }
            self.at += 1;
        }
    }

    #[inline]
    fn copy(&mut self, len: usize) {
        self.out
            .text
            .extend_from_slice(&self.source[self.at..self.at + len]);
        self.at += len;
    }

    fn container(&mut self, close: u8, depth: usize, listed: bool) -> Result<(), Stop> {
        self.copy(1);
        let mut more = self.token()? != close;
        while more {
            let mut name = self.out.text.len()..self.out.text.len();
            if close == b'}' {
                self.name(usize::MAX)?;
                name.end = self.out.text.len();
                self.out.text.push(b':');
            }
            let start = self.out.text.len();
            self.value(depth, false)?;
            if listed {
                if self.out.members.len() == MAX_FIELDS {
                    return Err(Stop::TooWide);
                }
                self.out.members.push(Member {
                    name,
                    value: start..self.out.text.len(),
                });
            }
            match self.token()? {
                b',' => self.copy(1),
                byte if byte == close => more = false,
                _ if close == b'}' => return Err(Stop::Expected("',' or '}'")),
                _ => return Err(Stop::Expected("',' or ']'")),
            }
        }
        self.copy(1);
        Ok(())
    }

    fn literal(&mut self, word: &[u8]) -> Result<(), Stop> {
        let rest = &self.source[self.at..];
        if rest.starts_with(word) {
            self.copy(word.len());
            Ok(())
        } else if word.starts_with(rest) {
            Err(Stop::Partial)
        } else {
            Err(Stop::Expected("a value"))
        }
    }

    /// Python writes these words bare. As strings, they leave the output valid JSON.
    fn non_number(&mut self, word: &[u8]) -> Result<(), Stop> {
        self.out.text.push(b'"');
        self.literal(word)?;
        self.out.text.push(b'"');
        Ok(())
    }

    fn number(&mut self) -> Result<(), Stop> {
        let start = self.at;
        self.eat(b"-");
        if !self.eat(b"0") {
            self.digits()?;
        }
        if self.eat(b".") {
            self.digits()?;
        }
        if self.eat(b"eE") {
            self.eat(b"+-");
            self.digits()?;
        }
        if self.at == self.source.len() && !self.ended {
            return Err(Stop::Partial);
        }
        self.out
            .text
            .extend_from_slice(&self.source[start..self.at]);
        Ok(())
    }

    #[inline]
    fn eat(&mut self, any_of: &[u8]) -> bool {
        let found = self.peek().is_ok_and(|byte| any_of.contains(&byte));
        self.at += usize::from(found);
        found
    }

    fn digits(&mut self) -> Result<(), Stop> {
        if !self.peek()?.is_ascii_digit() {
            return Err(Stop::Expected("a digit"));
        }
        self.at += self.source[self.at..]
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count();
        Ok(())
    }

    fn string(&mut self) -> Result<(), Stop> {
        self.copy(1);
        loop {
            let plain = self.source[self.at..]
                .iter()
                .position(|&byte| needs_escape(byte));
            self.copy(plain.ok_or(Stop::Partial)?);
            match self.peek()? {
                b'"' => break,
                b'\\' => self.escape()?,
                _ => {
                    return Err(Stop::Expected(
                        "a closing quote, or an escape for this character",
                    ));
                }
            }
        }
        self.copy(1);
        Ok(())
    }

    fn escape(&mut self) -> Result<(), Stop> {
        self.at += 1;
        match self.peek()? {
            byte @ (b'"' | b'\\' | b'b' | b'f' | b'n' | b'r' | b't') => {
                self.out.text.extend([b'\\', byte]);
                self.at += 1;
            }
            b'/' => self.copy(1),
            b'u' => {
                let mut code = self.code_unit(self.at + 1)?;
                self.at += 5;
                if (0xD800..0xDC00).contains(&code)
                    && self.source[self.at..].starts_with(b"\\u")
                    && let low @ 0xDC00..0xE000 = self.code_unit(self.at + 2)?
                {
                    code = 0x10000 + ((code - 0xD800) << 10) + (low - 0xDC00);
                    self.at += 6;
                }
                match char::from_u32(code) {
                    Some(c) => {
                        push_char(c, |text| self.out.text.extend_from_slice(text.as_bytes()))
                    }
                    // Half a surrogate pair is valid JSON, so it stays until it is needed as text.
                    None => self
                        .out
                        .text
                        .extend_from_slice(format!("\\u{code:04x}").as_bytes()),
                }
            }
            _ => {
                return Err(Stop::Expected(
                    "one of \" \\ / b f n r t u after the backslash",
                ));
            }
        }
        Ok(())
    }

    fn code_unit(&self, start: usize) -> Result<u32, Stop> {
        (start..start + 4).try_fold(0, |code, at| {
            let digit = char::from(*self.source.get(at).ok_or(Stop::Partial)?).to_digit(16);
            Ok(code << 4 | digit.ok_or(Stop::Expected("four hex digits after \\u"))?)
        })
    }
}
