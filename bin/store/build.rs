//! Writes a snapshot from entries in key order: the buckets as they come, then their index.
//!
//! Memory use is one bucket, and a separator and a few words for each bucket written.

use std::hash::{BuildHasher, RandomState};

use super::codec::{put_bytes, with_key_bytes};
use super::file::StoreFile;
use super::header::{Header, Kind};
use super::index::{Branch, IndexBuilder};
use super::pages::{Extent, PageWriter};
use crate::error::Result;
use crate::store::key::{KeyKind, KeyRef};

const BUCKET_ENTRIES: u64 = 16;
/// A bucket is longer than this only when it is one entry, so a look-up reads little but its own.
const BUCKET_BYTES: usize = 2048;

pub struct SnapshotWriter {
    file: StoreFile,
    kind: Kind,
    salt: u64,
    pages: PageWriter,
    index: IndexBuilder,
    entries: u64,
    bucket: Vec<u8>,
    bucket_entries: u64,
    /// Where the open bucket's last key lies in it.
    last_key: std::ops::Range<usize>,
    separator: Vec<u8>,
}

impl SnapshotWriter {
    pub(super) fn new(file: StoreFile, kind: Kind) -> Self {
        let salt = RandomState::new().hash_one(std::time::SystemTime::now());
        Self {
            pages: PageWriter::new(file.clone(), salt),
            file,
            kind,
            salt,
            index: IndexBuilder::default(),
            entries: 0,
            bucket: Vec::new(),
            bucket_entries: 0,
            last_key: 0..0,
            separator: Vec::new(),
        }
    }

    /// Adds an entry, whose key must be above all earlier ones.
    #[inline]
    pub fn push(&mut self, key: KeyRef<'_>, value: &str) -> Result<()> {
        with_key_bytes(key, |key| {
            let full = self.bucket_entries == BUCKET_ENTRIES
                || self.bucket.len() + key.len() + value.len() > BUCKET_BYTES;
            if full && self.bucket_entries > 0 {
                self.close_bucket(key)?;
            }
            put_bytes(&mut self.bucket, key);
            self.last_key = self.bucket.len() - key.len()..self.bucket.len();
            put_bytes(&mut self.bucket, value.as_bytes());
            self.bucket_entries += 1;
            Ok(())
        })
    }

    fn close_bucket(&mut self, next_key: &[u8]) -> Result<()> {
        self.index.add_bucket(Branch {
            target: Extent {
                start: self.pages.position(),
                len: self.bucket.len() as u64,
            },
            entries: self.bucket_entries,
            separator: &self.separator,
        });
        // Of a text key, the index needs only enough to tell it from the key before.
        let last_key = &self.bucket[self.last_key.clone()];
        let needed = match self.kind.keys {
            KeyKind::Text => {
                1 + last_key
                    .iter()
                    .zip(next_key)
                    .take_while(|(a, b)| a == b)
                    .count()
            }
            KeyKind::Int => next_key.len(),
        };
        self.separator.clear();
        self.separator.extend(next_key.iter().take(needed));

        self.pages.append(&self.bucket)?;
        self.entries += std::mem::take(&mut self.bucket_entries);
        self.bucket.clear();
        Ok(())
    }

    /// Completes the snapshot as that of `version`, and writes the header. Syncs nothing.
    pub(super) fn finish(mut self, version: u64) -> Result<Header> {
        if self.bucket_entries > 0 {
            self.close_bucket(&[])?;
        }
        let (height, root) = self.index.write(&mut self.pages)?;
        let header = Header {
            kind: self.kind,
            height,
            salt: self.salt,
            entries: self.entries,
            root,
            end: self.pages.position(),
            version,
        };
        self.pages.finish()?;
        self.file.write(0, &header.encode())?;
        Ok(header)
    }
}
