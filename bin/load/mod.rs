//! Turns a file into sorted batches of entries. It knows no map and no store.
//!
//! Four steps stream into each other, and each knows only the one before:
//!
//! | Step | Gives |
//! |---|---|
//! | `bytes` | The content of an archive, or a workbook's sheet as CSV |
//! | `text` | A window of UTF-8 that knows its line |
//! | `rows` | Named columns, and rows of cells |
//! | `entries` | Keys and values, which it puts in order with `sort` |
//!
//! Every fault of the file is found before the first entry is handed out.
//! Of the rest of the program only `key` and `error` are used, so the fuzz targets can include it.

mod bytes;
mod compact;
mod context;
mod entries;
mod error;
mod format;
mod names;
mod options;
mod report;
mod rows;
mod sort;
mod text;

use std::io::{Read, Seek};
use std::path::Path;

use crate::key::KeyKind;
pub use bytes::serve_sheet;
use context::Context;
pub use context::Host;
pub use entries::{Batch, Lead, instant};
use entries::{ColumnNames, Entries};
pub use error::{Error, MAX_RECORD};
pub use format::Format;
pub use names::{fold, word};
pub use options::Options;
pub use report::Report;
pub use sort::{Space, has_room};
use text::Text;

/// Reads all of `input`, which need not be able to seek. Of `path`, only the extension is used.
///
/// Gives one batch, or under `--version-by` a tagged one for each version, in their order.
pub fn read(
    input: impl Read + Seek,
    path: &Path,
    kind: KeyKind,
    options: &Options,
    space: &Space,
    host: &dyn Host,
) -> Result<(Vec<Batch>, Report), Error> {
    let context = Context::new(options, host);
    let mut entries = Entries::new(kind, space, &context);
    let mut text = Text::open(bytes::open(input, path, &context)?, &context)?;
    rows::read(&mut text, &mut entries, &context).map_err(|error| context.with_notes(error))?;
    text.finish();
    let batches = entries.finish()?;
    Ok((batches, context.into_report()))
}

/// The names that `--key` could take for `input`, nested fields included. Only the start is read.
pub fn column_names(
    input: impl Read + Seek,
    path: &Path,
    options: &Options,
    host: &dyn Host,
) -> Vec<String> {
    let (context, mut names) = (Context::new(options, host), ColumnNames::default());
    if let Ok(mut text) =
        bytes::open(input, path, &context).and_then(|bytes| Text::open(bytes, &context))
    {
        let _stopped = rows::read(&mut text, &mut names, &context);
    }
    names.0
}
