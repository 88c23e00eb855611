//! Turns a file into sorted batches of entries, without touching the map.
//!
//! The stages stream into each other: `text` undoes gzip and the encoding, `format` picks one of
//! the parsers `table`, `json` and `lines`, and `batch` sorts what they find. Whatever can fail
//! has failed before the first entry is handed out, which makes a load whole or absent.
//!
//! Of the rest of the program only `key` and `error` are used, so the fuzz targets can include it.

mod batch;
mod columns;
mod error;
mod format;
mod json;
mod lines;
mod options;
mod report;
mod table;
mod text;
mod versions;

use std::io::Read;
use std::path::Path;

use crate::key::KeyKind;
pub use batch::Batches;
use batch::Sink;
pub use columns::fold;
pub use error::{Error, MAX_RECORD};
pub use format::Format;
pub use options::Options;
pub use report::Report;
use text::Text;
pub use versions::dates::{Lead, instant};

/// Watches a load, and may stop it. `()` does neither.
pub trait Observer {
    /// Called every few milliseconds. An error ends the load.
    fn check(&self) -> Result<(), Error> {
        Ok(())
    }

    /// A bad row was left out.
    fn skipped(&self, _fault: &Error) {}

    /// The file has been read, and `done` of its `total` rows are in order.
    fn merged(&self, _done: usize, _total: usize) {}
}

impl Observer for () {}

/// Reads all of `reader`. Of `path`, only the extension is used.
pub fn read(
    reader: impl Read,
    path: &Path,
    kind: KeyKind,
    options: &Options,
    observer: &dyn Observer,
) -> Result<(Batches, Report), Error> {
    let mut text = Text::open(reader, options, observer)?;
    text.skip_lines(options.skip.unwrap_or(0))?;
    while text.has_more()? && options.is_comment(text.rest()) {
        text.skip_line()?;
    }
    text.fill_sample()?;
    let format = Format::detect(path, &text, options)?;
    if options.records.is_some() && format != Format::Json {
        return Err(Error::File(format!(
            "--records needs one JSON object, and this is read as {}",
            format.name()
        )));
    }

    let mut sink = Sink::new(kind, options, observer, Report::new(format));
    match format {
        Format::Csv | Format::Tsv => table::read(&mut text, &mut sink)?,
        Format::Json => json::read_document(&mut text, &mut sink)?,
        Format::Jsonl => json::read_lines(&mut text, &mut sink)?,
        Format::Lines => lines::read(&mut text, &mut sink)?,
    }
    sink.report.assumed.splice(..0, text.describe());
    drop(text);
    sink.finish()
}
