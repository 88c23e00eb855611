//! Puts entries in order, and makes batches without repeated keys of them.
//!
//! Under `--version-by` every key is prefixed with the number of its version's label. Under
//! `--duplicates error` every value is followed by its line.

use super::versions::Labels;
use crate::key::KeyKind;
use crate::load::context::Context;
use crate::load::error::{Error, Result, Shown};
use crate::load::options::{Duplicates, Options};
use crate::load::sort::{self, Reader, Run, Sorter, Space, Writer};

/// Entries in strictly ascending key order. Their memory is freed as they are taken.
pub struct Batch {
    /// The value of the `--version-by` column.
    pub tag: Option<String>,
    reader: Reader,
    framing: Framing,
}

impl Batch {
    /// How many entries are still to come.
    pub fn remaining(&self) -> usize {
        self.reader.remaining()
    }

    /// The next key, and its value in UTF-8.
    #[inline]
    pub fn next_entry(&mut self) -> Result<Option<(&[u8], &[u8])>> {
        Ok(self.reader.advance()?.then(|| {
            let (key, value) = (self.reader.key(), self.reader.value());
            (
                &key[self.framing.label..],
                &value[..value.len() - self.framing.line],
            )
        }))
    }
}

/// How many bytes go before each key and after each value.
#[derive(Clone, Copy)]
struct Framing {
    label: usize,
    line: usize,
}

/// The rows that gave way to another with the same key and a different value.
#[derive(Default)]
pub struct Losses {
    pub rows: u64,
    /// The key of one of them.
    pub example: Option<Vec<u8>>,
}

pub struct Batcher {
    framing: Framing,
    labels: Labels,
    sorter: Sorter,
}

impl Batcher {
    pub fn new(options: &Options, space: &Space) -> Self {
        let has_lines = options.duplicates == Some(Duplicates::Error);
        Self {
            framing: Framing {
                label: usize::from(options.version_by.is_some()) * size_of::<u32>(),
                line: usize::from(has_lines) * size_of::<u64>(),
            },
            labels: Labels::default(),
            sorter: Sorter::new(space),
        }
    }

    #[inline]
    pub fn push(
        &mut self,
        line: u64,
        key: &[u8],
        value: &str,
        version: Option<&str>,
    ) -> Result<()> {
        let label = version.map_or(Ok(0), |version| self.labels.number(version, line))?;
        Ok(self.sorter.push(
            [&label.to_be_bytes()[..self.framing.label], key],
            [value.as_bytes(), &line.to_be_bytes()[..self.framing.line]],
        )?)
    }

    pub fn finish(self, kind: KeyKind, context: &Context<'_>) -> Result<(Vec<Batch>, Losses)> {
        let (framing, rule) = (self.framing, context.options.duplicates.unwrap_or_default());
        let order = self.labels.order(context)?;
        let (runs, spill) = self.sorter.finish(|| context.host.check())?;
        let total = runs.iter().map(Run::len).sum();
        // A run for each label, by its number. Every label has a row.
        let (mut finished, mut batch) = (Vec::new(), Writer::new(spill.clone()));
        let (mut done, mut repeated, mut losses) = (0, 0, Losses::default());
        let mut earliest_repeat: Option<(u64, u64, Vec<u8>)> = None;
        sort::merge(runs, |reader| -> Result<()> {
            if done % (1 << 16) == 0 {
                context.host.check()?;
                context.host.merged(done, total);
            }
            done += 1;
            let (label, key) = reader.key().split_at(framing.label);
            if big_endian(label) > finished.len() as u64 {
                finished.push(std::mem::replace(&mut batch, Writer::new(spill.clone())).finish()?);
            }
            let Some((_, kept)) = batch
                .newest()
                .filter(|(newest, _)| same(newest, reader.key()))
            else {
                return Ok(batch.push(reader.entry())?);
            };
            repeated += 1;
            if kept != reader.value() {
                losses.rows += 1;
                losses.example.get_or_insert_with(|| key.to_vec());
            }
            match rule {
                Duplicates::Last => batch.replace_newest(reader.entry())?,
                Duplicates::First => {}
                Duplicates::Error => {
                    let [first, again] = [kept, reader.value()]
                        .map(|value| big_endian(&value[value.len() - framing.line..]));
                    if earliest_repeat
                        .as_ref()
                        .is_none_or(|(line, ..)| again < *line)
                    {
                        earliest_repeat = Some((again, first, key.to_vec()));
                    }
                }
            }
            Ok(())
        })?;
        finished.push(batch.finish()?);
        context.report().repeated = repeated;
        if let Some((again, first, key)) = earliest_repeat {
            let key = kind.spell(&key).to_string();
            return Err(Error::at(
                again,
                format!("the key {} repeats that of line {first}", Shown(&key)),
            ));
        }

        let mut take = |tag, number: usize| Batch {
            tag,
            reader: Reader::new(std::mem::take(&mut finished[number])),
            framing,
        };
        let batches = match context.options.version_by {
            None => vec![take(None, 0)],
            Some(_) => order
                .into_iter()
                .map(|(tag, number)| take(Some(tag), number))
                .collect(),
        };
        Ok((batches, losses))
    }
}

/// Equality of keys, which nearly always differ in their last byte.
#[inline]
pub fn same(a: &[u8], b: &[u8]) -> bool {
    a.last() == b.last() && a == b
}

#[inline]
fn big_endian(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0, |number, &byte| number << 8 | u64::from(byte))
}
