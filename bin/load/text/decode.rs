//! Turns any encoding into UTF-8, a piece at a time.
//!
//! A file without a byte-order mark stays undecided while it is ASCII, so its first accent may
//! come anywhere. Nothing is ever replaced: what cannot be decoded comes out as invalid UTF-8.

use std::io::Read;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::binary;
use crate::load::bytes::Origin;
use crate::load::error::{Error, Result};
use crate::load::options::Options;

const PIECE: usize = if cfg!(fuzzing) { 64 } else { 64 << 10 };
/// Stands for undecodable bytes. No UTF-8 holds it.
const MALFORMED: u8 = 0xFF;

enum State {
    Ascii,
    Utf8,
    Other(encoding_rs::Decoder),
}

pub struct Decoder<'a> {
    reader: Box<dyn Read + 'a>,
    state: State,
    guessed: bool,
    /// Read but not yet decoded.
    raw: Vec<u8>,
}

impl<'a> Decoder<'a> {
    pub fn open(reader: Box<dyn Read + 'a>, origin: &Origin, options: &Options) -> Result<Self> {
        let mut this = Self {
            reader,
            state: State::Ascii,
            guessed: false,
            raw: Vec::new(),
        };
        this.read_raw(PIECE)?;
        if let Origin::Sheet(_) = origin {
            this.choose(UTF_8);
            return Ok(this);
        }
        if let Some(message) = binary::by_signature(&this.raw) {
            return Err(Error::File(message));
        }
        if let Some((encoding, mark)) = Encoding::for_bom(&this.raw) {
            // A mark outranks the option, which cannot tell the two UTF-16s apart by `utf-16`.
            this.raw.drain(..mark);
            this.choose(encoding);
        } else if let Some(encoding) = options.encoding.or_else(|| unmarked_utf16(&this.raw)) {
            this.choose(encoding);
        } else if let Some(message) = binary::by_content(&this.raw, options.delimiter) {
            return Err(Error::File(message));
        }
        Ok(this)
    }

    /// Appends some text to `out`. Returns whether more may follow.
    pub fn read(&mut self, out: &mut Vec<u8>) -> Result<bool> {
        let mut more = !self.raw.is_empty() || self.read_raw(PIECE)?;
        if matches!(self.state, State::Ascii) && !self.raw.is_ascii() {
            self.read_raw(4 * PIECE)?;
            self.guessed = true;
            self.choose(guess(&self.raw));
        }
        more |= !self.raw.is_empty();
        match &mut self.state {
            State::Ascii | State::Utf8 => {
                out.try_reserve_exact(self.raw.len())?;
                out.extend_from_slice(&self.raw);
            }
            State::Other(decoder) => {
                let mut rest = &self.raw[..];
                if self.guessed && decoder.encoding() == WINDOWS_1252 {
                    // Two files joined into one: the UTF-8 part must not turn into `Ã©`.
                    while let Some(at) = rest.windows(2).position(starts_utf8_letter) {
                        transcode(decoder, &rest[..at], false, out)?;
                        out.push(MALFORMED);
                        rest = &rest[at + 2..];
                    }
                }
                transcode(decoder, rest, !more, out)?;
            }
        }
        self.raw.clear();
        Ok(more)
    }

    /// Reads `count` more bytes, or to the end. Returns whether it got them all.
    fn read_raw(&mut self, count: usize) -> Result<bool> {
        self.raw.try_reserve_exact(count)?;
        let mut piece = (&mut self.reader).take(count as u64);
        Ok(piece.read_to_end(&mut self.raw)? == count)
    }

    fn choose(&mut self, encoding: &'static Encoding) {
        self.state = if encoding == UTF_8 {
            State::Utf8
        } else {
            State::Other(encoding.new_decoder_without_bom_handling())
        };
    }

    /// The cause to give for a byte that could not be decoded.
    pub fn complaint(&self) -> String {
        let name = match &self.state {
            State::Other(decoder) => decoder.encoding().name(),
            _ => UTF_8.name(),
        };
        if self.guessed {
            format!("a byte here is not {name}, unlike the rest; mend it, or give --encoding")
        } else {
            format!("the text is not valid {name}; mend it, or give another --encoding")
        }
    }

    /// The encoding for the summary, unless it is UTF-8.
    pub fn describe(&self) -> Option<String> {
        let State::Other(decoder) = &self.state else {
            return None;
        };
        let doubt = if self.guessed {
            " (a guess; --encoding overrides it)"
        } else {
            ""
        };
        Some(format!("{}{doubt}", decoder.encoding().name()))
    }
}

/// Whether two bytes start the UTF-8 of a western accented letter or a typographic mark.
fn starts_utf8_letter(pair: &[u8]) -> bool {
    matches!(pair, [0xC3, 0x80..=0x92 | 0x95..=0xAA | 0xAC..=0xBA | 0xBC..=0xBF] | [0xE2, 0x80])
}

fn transcode(
    decoder: &mut encoding_rs::Decoder,
    mut raw: &[u8],
    last: bool,
    out: &mut Vec<u8>,
) -> Result<()> {
    let mut piece = [0; 4096];
    loop {
        let (result, read, written) =
            decoder.decode_to_utf8_without_replacement(raw, &mut piece, last);
        raw = &raw[read..];
        out.try_reserve(written + 2)?;
        out.extend_from_slice(&piece[..written]);
        match result {
            DecoderResult::InputEmpty => return Ok(()),
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => out.push(MALFORMED),
        }
    }
}

/// UTF-16 without a mark, told by the zero halves of the ASCII with which it starts.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = head[..head.len().min(256)].as_chunks::<2>();
    let is_text = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    [(UTF_16LE, 0), (UTF_16BE, 1)]
        .into_iter()
        .find_map(|(encoding, low)| {
            let is_ascii = |unit: &&[u8; 2]| is_text(unit[low]) && unit[1 - low] == 0;
            let ascii = units.iter().filter(is_ascii).count();
            (units.iter().take(4).any(|unit| is_ascii(&unit))
                && ascii >= 2
                && ascii * 3 > units.len() * 2)
                .then_some(encoding)
        })
}

/// The encoding of a piece that starts on a character and is not all ASCII.
fn guess(raw: &[u8]) -> &'static Encoding {
    let (mut valid, mut invalid) = (0, 0);
    let mut chunks = raw.utf8_chunks().peekable();
    while let Some(chunk) = chunks.next() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        // A long piece may end inside a character.
        let is_cut = chunks.peek().is_none() && raw.len() > 4 * PIECE;
        invalid += usize::from(!chunk.invalid().is_empty() && !is_cut);
    }
    // Mostly UTF-8 is UTF-8 with a fault, which is then reported at its line.
    if valid >= invalid {
        return UTF_8;
    }
    // The detector needs more evidence than a few scattered western letters. Signs that touch no
    // letter, as in `£5`, are no evidence at all: it would make that `Ł5`.
    let is_letter = |at: usize| {
        raw.get(at)
            .is_some_and(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii())
    };
    let is_sign = |at: usize| {
        matches!(raw[at], 0x80 | 0xA0..0xC0) && !is_letter(at.wrapping_sub(1)) && !is_letter(at + 1)
    };
    let high = || {
        (0..raw.len())
            .filter(|&at| !raw[at].is_ascii() && !is_sign(at))
            .map(|at| &raw[at])
    };
    let is_western = |&byte: &u8| matches!(byte, 0x80 | 0x91..=0x97 | 0xA0 | 0xB0 | 0xC0..);
    let has_run = raw
        .windows(3)
        .any(|run| run.iter().all(|byte| !byte.is_ascii()));
    if high().count() < 8 && high().all(is_western) && !has_run {
        return WINDOWS_1252;
    }
    let mut detector = chardetng::EncodingDetector::new();
    detector.feed(raw, false);
    detector.guess(None, false)
}
