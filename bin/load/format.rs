//! The file formats, and which one a file is in.

use std::path::Path;

use clap::ValueEnum;

use super::error::{Error, Result};
use super::options::Options;
use super::text::Text;
use super::{json, table};

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Csv,
    Tsv,
    Json,
    #[value(alias = "ndjson")]
    Jsonl,
    Lines,
}

impl Format {
    pub fn name(self) -> &'static str {
        match self {
            Self::Csv => "CSV",
            Self::Tsv => "TSV",
            Self::Json => "JSON",
            Self::Jsonl => "JSON Lines",
            Self::Lines => "plain lines",
        }
    }

    /// The format that a file's extension names, in any case and before any `.gz`.
    pub fn of_path(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        match name
            .strip_suffix(".gz")
            .unwrap_or(&name)
            .rsplit_once('.')?
            .1
        {
            "csv" => Some(Self::Csv),
            "tsv" => Some(Self::Tsv),
            "json" | "geojson" => Some(Self::Json),
            "jsonl" | "ndjson" => Some(Self::Jsonl),
            _ => None,
        }
    }

    /// Goes by `--format`, then the extension, then the start of the text.
    pub(super) fn detect(path: &Path, text: &Text<'_>, options: &Options) -> Result<Self> {
        if let Some(format) = options.format {
            return Ok(format);
        }
        let start = text.rest().trim_ascii_start();
        if let Some(what) = markup(start) {
            return Err(Error::File(format!(
                "this seems to be {what}: get the data as CSV or JSON, or give --format"
            )));
        }
        Ok(match Self::of_path(path) {
            // Databases and Spark write a record a line under this extension.
            Some(Self::Json) if json::holds_several(start) => Self::Jsonl,
            Some(format) => format,
            None if options.records.is_some() => Self::Json,
            None if options.delimiter.is_some() => Self::Csv,
            None if json::seems_to_start(start) => {
                let is_record =
                    options.columns().next().is_some() && json::is_one_line_object(start);
                if is_record || json::holds_several(start) {
                    Self::Jsonl
                } else {
                    Self::Json
                }
            }
            None if table::seems_to_start(text, options) => Self::Csv,
            // A list whose first line is asked for by name is a table of one column.
            None if options.columns().any(|name| name.parse::<usize>().is_err()) => Self::Csv,
            None => Self::Lines,
        })
    }
}

/// Text that arrives in place of data: an error page, a workbook saved as XML, a pasted snippet.
fn markup(start: &[u8]) -> Option<&'static str> {
    let kinds: [(&[u8], _); 5] = [
        (b"<?xml", "an XML document"),
        (b"<!doctype html", "a web page"),
        (b"<html", "a web page"),
        (b"```", "Markdown with a code fence"),
        (b"version https://git-lfs", "a Git LFS pointer"),
    ];
    let opens = |mark: &[u8]| {
        start
            .get(..mark.len())
            .is_some_and(|s| s.eq_ignore_ascii_case(mark))
    };
    kinds
        .into_iter()
        .find(|(mark, _)| opens(mark))
        .map(|(_, what)| what)
}
