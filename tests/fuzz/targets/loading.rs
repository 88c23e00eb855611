//! What the loader's two targets share.

use std::io::Cursor;
use std::path::Path;

use clap::Parser;

use crate::key::KeyKind;
use crate::load::{self, Error, Options, Space};

pub type Entries = Vec<(Vec<u8>, String)>;

/// The options that `load` would make of these words, unless it refuses them.
pub fn options<'a>(words: impl IntoIterator<Item = &'a str>) -> Option<Options> {
    #[derive(Parser)]
    #[command(no_binary_name = true)]
    struct Line {
        #[command(flatten)]
        options: Options,
    }
    Line::try_parse_from(words).ok().map(|line| line.options)
}

/// Each batch of `file`, which must be in key order and as long as it says.
pub fn read(
    file: &[u8],
    name: &str,
    kind: KeyKind,
    options: &Options,
    space: Space,
) -> Result<Vec<Entries>, Error> {
    let (batches, report) = load::read(
        Cursor::new(file),
        Path::new(name),
        kind,
        options,
        &space,
        &(),
    )?;
    assert!(!report.summary("").contains(char::is_control));
    let take = |mut batch: load::Batch| {
        let (len, mut entries) = (batch.remaining(), Entries::new());
        while let Some((key, value)) = batch.next_entry()? {
            entries.push((key.to_vec(), str::from_utf8(value).unwrap().to_owned()));
        }
        assert!(entries.len() == len && entries.is_sorted_by(|a, b| a.0 < b.0));
        Ok(entries)
    };
    batches.into_iter().map(take).collect()
}
