//! The options that say how a file is read.

use clap::{Args, ValueEnum};
use encoding_rs::Encoding;

use super::format::Format;

/// How to read a file. Whatever is left unset is detected.
#[derive(Debug, Clone, Default, PartialEq, Args)]
pub struct Options {
    /// The file's format [default: by extension, then by content]
    #[arg(long, value_enum, ignore_case = true)]
    pub format: Option<Format>,
    /// The key's column or field: a name, or a number from 1 [default: the first]
    #[arg(long, value_name = "COL")]
    pub key: Option<String>,
    /// The value's column or field [default: the other one, or a JSON object of the others]
    #[arg(long, value_name = "COL")]
    pub value: Option<String>,
    /// The first row is data, not column names
    #[arg(long)]
    pub no_header: bool,
    /// The separator: one character, or `tab`
    #[arg(long, value_name = "C", value_parser = delimiter)]
    pub delimiter: Option<u8>,
    /// Quotes in CSV and TSV cells are ordinary characters
    #[arg(long)]
    pub no_quotes: bool,
    /// The file's encoding, such as utf-8, utf-16le, windows-1252 or shift_jis
    #[arg(long, value_name = "E", value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,
    /// Pass over the first N lines, and look for no other title
    #[arg(long, value_name = "N")]
    pub skip: Option<u64>,
    /// Pass over the lines that start with C
    #[arg(long, value_name = "C", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pub comment: Option<String>,
    /// The records are the array in this field of the top JSON object
    #[arg(long, value_name = "NAME")]
    pub records: Option<String>,
    /// Which row counts when the file repeats a key
    #[arg(long, value_enum, default_value_t, value_name = "RULE")]
    pub duplicates: Duplicates,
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
    /// The columns that the user asked for.
    pub(super) fn columns(&self) -> impl Iterator<Item = &str> {
        [&self.key, &self.value, &self.version_by]
            .into_iter()
            .filter_map(Option::as_deref)
    }

    /// Whether `text` starts with the `--comment` mark.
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

fn delimiter(text: &str) -> Result<u8, String> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        [b'"' | b'\n' | b'\r'] => Err("a quote or a line end cannot separate cells".into()),
        &[byte] => Ok(byte),
        _ => Err("give one ASCII character, or `tab`".into()),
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
