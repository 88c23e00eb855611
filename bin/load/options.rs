//! The options that say how a file is read.

use clap::{Args, ValueEnum};
use encoding_rs::Encoding;

use super::format::Format;
use super::names;
use crate::key::split_row;

// How to read a file. Whatever is left unset is detected.
#[derive(Debug, Clone, Default, PartialEq, Args)]
pub struct Options {
    /// The file's format [default: by extension, then by content]
    #[arg(long, value_enum, ignore_case = true)]
    pub format: Option<Format>,
    /// The key's columns, as A or A,B: names, numbers from 1, or a.b for a nested field [default: the first]
    #[arg(long, value_name = "COLS")]
    pub key: Option<String>,
    /// The value's column, or several for a JSON object of them [default: all the others]
    #[arg(long, value_name = "COLS")]
    pub value: Option<String>,
    /// Leave these columns out of the value
    #[arg(long, value_name = "COLS", conflicts_with = "value")]
    pub ignore: Option<String>,
    /// Which sheet of a workbook: a name, or a number from 1 [default: the first]
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// The first of a JSON array of arrays names the columns
    #[arg(long, conflicts_with = "no_header")]
    pub header: bool,
    /// The first row is data, not column names
    #[arg(long)]
    pub no_header: bool,
    /// The separator: one or more characters, `tab`, `space`, or `blanks` for any run of those
    #[arg(long, value_name = "C", value_parser = Delimiter::parse)]
    pub delimiter: Option<Delimiter>,
    /// How a quote is written inside quotes, besides doubled
    #[arg(long, value_enum, value_name = "HOW", conflicts_with = "no_quotes")]
    pub escape: Option<Escape>,
    /// Cells missing at the end of a row are empty
    #[arg(long)]
    pub pad: bool,
    /// Quotes in CSV and TSV cells are ordinary characters
    #[arg(long)]
    pub no_quotes: bool,
    /// The file's encoding, such as utf-8, utf-16le, windows-1252 or shift_jis
    #[arg(long, value_name = "E", value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,
    /// Pass over the first N lines, and look for no other title
    #[arg(long, value_name = "N")]
    pub skip: Option<u64>,
    /// Leave out the N rows below the header, such as one of units
    #[arg(long, value_name = "N")]
    pub skip_after_header: Option<usize>,
    /// Leave out the last N rows
    #[arg(long, value_name = "N")]
    pub skip_footer: Option<usize>,
    /// Pass over the lines that start with C
    #[arg(long, value_name = "C", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pub comment: Option<String>,
    /// The JSON field, as a or a.b, that holds the records, or an object of keys and values
    #[arg(long, value_name = "NAME")]
    pub records: Option<String>,
    /// Which row counts when the file repeats a key [default: last]
    #[arg(long, value_enum, value_name = "RULE")]
    pub duplicates: Option<Duplicates>,
    /// Leave out bad rows and name them, instead of failing
    #[arg(long)]
    pub skip_bad: bool,
    /// Make one version per value of COL, in that column's order, tagged with the value
    #[arg(long, value_name = "COL")]
    pub version_by: Option<String>,
    /// How to order the values of --version-by [default: as numbers, dates or text]
    #[arg(long, value_enum, value_name = "ORDER", requires = "version_by")]
    pub version_order: Option<VersionOrder>,
}

impl Options {
    /// The options that choose columns, as they were given.
    pub(super) fn columns(&self) -> impl Iterator<Item = &str> {
        [&self.key, &self.value, &self.ignore, &self.version_by]
            .into_iter()
            .filter_map(Option::as_deref)
    }

    /// Whether some column is asked for by its name.
    pub(super) fn names_a_column(&self) -> bool {
        let mut asked = self.columns().flat_map(split_row);
        asked.any(|name| names::number(&name).is_none())
    }

    /// Whether `text` starts with the `--comment` mark.
    #[inline]
    pub(super) fn is_comment(&self, text: &[u8]) -> bool {
        let mark = self.comment.as_ref();
        mark.is_some_and(|mark| text.starts_with(mark.as_bytes()))
    }
}

/// What to do about a key that a file holds more than once.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Duplicates {
    #[default]
    Last,
    First,
    Error,
}

/// An order for the values of the version column.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum VersionOrder {
    /// Dates, with the day before the month
    Dmy,
    /// Dates, with the month before the day
    Mdy,
    /// Text, with runs of digits compared by value
    Text,
    /// The order in which the values first appear
    File,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Escape {
    /// \" and \\, as Spark and MySQL write them
    Backslash,
}

/// What stands between the cells of a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Delimiter {
    Byte(u8),
    Several(Mark),
    /// A run of spaces and tabs. Those at either end of a line do not count.
    Blanks,
    /// The bars of a Markdown table.
    Bars,
}

/// A separator of two or more bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Mark {
    bytes: [u8; Self::LONGEST],
    len: usize,
}

impl Mark {
    pub const LONGEST: usize = 16;

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}

impl Delimiter {
    pub const TAB: Self = Self::Byte(b'\t');
    pub const COMMA: Self = Self::Byte(b',');

    pub fn parse(text: &str) -> Result<Self, String> {
        if text.contains(['"', '\n', '\r']) {
            return Err("a quote or a line end cannot separate cells".into());
        }
        match text.replace("\\t", "\t").as_bytes() {
            b"tab" => Ok(Self::TAB),
            b"space" => Ok(Self::Byte(b' ')),
            b"blanks" => Ok(Self::Blanks),
            &[byte] => Ok(Self::Byte(byte)),
            // A word is far more often a name that we do not know, such as `comma`, than a separator.
            given if given.len() <= Mark::LONGEST && !given.iter().all(u8::is_ascii_lowercase) => {
                let (mut bytes, len) = ([0; Mark::LONGEST], given.len());
                bytes[..len].copy_from_slice(given);
                Ok(Self::Several(Mark { bytes, len }))
            }
            _ => {
                Err("give the characters themselves (up to 16), `tab`, `space` or `blanks`".into())
            }
        }
    }

    /// The separator as messages name it.
    pub(super) fn describe(self) -> String {
        match self {
            Self::TAB => "tab".to_owned(),
            Self::Byte(byte) => format!("{:?}", char::from(byte)),
            Self::Several(mark) => format!("{:?}", String::from_utf8_lossy(mark.bytes())),
            Self::Blanks => "blanks".to_owned(),
            Self::Bars => "'|'".to_owned(),
        }
    }

    pub(super) fn holds(self, byte: u8) -> bool {
        match self {
            Self::Byte(own) => own == byte,
            Self::Several(mark) => mark.bytes().contains(&byte),
            Self::Blanks | Self::Bars => false,
        }
    }
}

/// Takes the labels of the WHATWG Encoding Standard, and Python's and Windows's names for them.
fn encoding(label: &str) -> Result<&'static Encoding, String> {
    let lower = label.to_ascii_lowercase();
    let dashed = lower.replace('_', "-");
    let alias = match dashed.as_str() {
        "utf-8-sig" | "utf8bom" | "cp65001" => "utf-8",
        "utf16" | "utf16le" | "utf-16-le" => "utf-16le",
        "utf16be" | "utf-16-be" => "utf-16be",
        "latin-1" | "ansi" => "windows-1252",
        "macroman" | "mac-roman" => "macintosh",
        "cp874" => "windows-874",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        other => other,
    };
    [&lower, alias]
        .into_iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
        .ok_or_else(|| "unknown encoding; try utf-8, utf-16le, windows-1252 or shift_jis".into())
}
