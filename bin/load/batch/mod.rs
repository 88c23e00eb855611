//! Collects rows and turns them into sorted batches without repeated keys.
//!
//! Keys are sorted as bytes. An int key is stored big-endian with its sign bit flipped, and under
//! `--version-by` every key is prefixed with the number of its version's label. Under
//! `--duplicates error` every value is followed by its line.

mod merge;
mod run;
mod sort;

use super::Observer;
use super::error::{Error, Result, Shown};
use super::options::{Duplicates, Options};
use super::report::Report;
use super::versions::Labels;
use crate::key::{Key, KeyKind, MAX_KEY_BYTES, Value};
use run::{Reader, Run};
use sort::Sorter;

const LABEL_LEN: usize = size_of::<u32>();
const LINE_LEN: usize = size_of::<u64>();

#[inline]
fn unpack_text(bytes: &[u8]) -> &str {
    str::from_utf8(bytes).expect("only strings are packed")
}

/// Entries in strictly ascending key order. Their memory is freed as they are taken.
pub struct Sorted {
    reader: Reader,
    framing: Framing,
}

impl Iterator for Sorted {
    type Item = (Key, Value);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.reader.advance().then(|| {
            let (key, value) = (self.reader.key(), self.reader.value());
            (
                Key::from_slice(&key[self.framing.label..]),
                unpack_text(&value[..value.len() - self.framing.line]).into(),
            )
        })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.reader.remaining(), Some(self.reader.remaining()))
    }
}

impl ExactSizeIterator for Sorted {}

/// What a file holds.
pub enum Batches {
    One(Sorted),
    /// One batch for each value of the `--version-by` column, in that column's order.
    Versions(Vec<(String, Sorted)>),
}

/// How many bytes go before each key and after each value.
#[derive(Clone, Copy)]
struct Framing {
    label: usize,
    line: usize,
}

/// One row's worth of text.
pub struct Entry<'a> {
    pub line: u64,
    pub key: &'a str,
    pub value: &'a str,
    /// The cell of the `--version-by` column, or nothing without that option.
    pub version: &'a str,
}

/// Where the parsers put their rows, good and bad.
pub struct Sink<'a> {
    pub options: &'a Options,
    pub report: Report,
    observer: &'a dyn Observer,
    kind: KeyKind,
    key: Vec<u8>,
    framing: Framing,
    labels: Labels,
    sorter: Sorter,
}

impl<'a> Sink<'a> {
    pub fn new(
        kind: KeyKind,
        options: &'a Options,
        observer: &'a dyn Observer,
        report: Report,
    ) -> Self {
        let framing = Framing {
            label: if options.version_by.is_some() {
                LABEL_LEN
            } else {
                0
            },
            line: if options.duplicates == Duplicates::Error {
                LINE_LEN
            } else {
                0
            },
        };
        Self {
            options,
            report,
            observer,
            kind,
            key: Vec::new(),
            framing,
            labels: Labels::default(),
            sorter: Sorter::default(),
        }
    }

    /// Takes a row, or fails with an error that [`Self::tolerate`] may pass over.
    #[inline]
    pub fn push(&mut self, entry: Entry<'_>) -> Result<()> {
        let Entry {
            line,
            key,
            value,
            version,
        } = entry;
        if key.len() > MAX_KEY_BYTES {
            return Err(Error::long_key(line));
        }
        self.key.clear();
        let key = match self.kind {
            KeyKind::TEXT => key.as_bytes(),
            kind => {
                let advised = |bad| Error::at(line, format!("{bad}; --keys text takes any key"));
                kind.encode(&[key], &mut self.key).map_err(advised)?;
                &self.key
            }
        };
        let label = match self.framing.label {
            0 => 0,
            _ => self.labels.number(version, line)?,
        };
        if key.is_empty() {
            self.report
                .note(|| format!("line {line} has an empty key"), "empty key");
        }
        self.sorter.push(
            [&label.to_be_bytes()[..self.framing.label], key],
            [value.as_bytes(), &line.to_be_bytes()[..self.framing.line]],
        )
    }

    /// Under `--skip-bad`, counts and names a row's fault. Otherwise returns it.
    #[inline]
    pub fn tolerate(&mut self, outcome: Result<()>) -> Result<()> {
        match outcome {
            Err(fault @ Error::At { .. }) if self.options.skip_bad => {
                self.report.skipped += 1;
                self.observer.skipped(&fault);
                Ok(())
            }
            outcome => outcome,
        }
    }

    pub fn finish(self) -> Result<(Batches, Report)> {
        let Self {
            options,
            mut report,
            observer,
            framing,
            labels,
            sorter,
            kind,
            ..
        } = self;
        let order = labels.order(options.version_order, &mut report)?;
        let runs = sorter.finish()?;
        let total = runs.iter().map(Run::len).sum();
        let mut batches: Vec<Run> = Vec::new();
        batches.resize_with(order.len().max(1), Run::default);
        let mut earliest_repeat: Option<(u64, u64, Key)> = None;
        let mut done = 0;
        merge::merge(runs, |reader| {
            if done % (1 << 16) == 0 {
                observer.check()?;
                observer.merged(done, total);
            }
            done += 1;
            let (label, key) = reader.key().split_at(framing.label);
            let batch = &mut batches[big_endian(label) as usize];
            let Some((_, kept)) = batch
                .newest()
                .filter(|(newest, _)| same(newest, reader.key()))
            else {
                return batch.push(reader.entry());
            };
            report.repeated += 1;
            match options.duplicates {
                Duplicates::Last => batch.replace_newest(reader.entry())?,
                Duplicates::First => {}
                Duplicates::Error => {
                    let [first, again] = [kept, reader.value()]
                        .map(|value| big_endian(&value[value.len() - LINE_LEN..]));
                    if earliest_repeat
                        .as_ref()
                        .is_none_or(|(line, ..)| again < *line)
                    {
                        earliest_repeat = Some((again, first, Key::from_slice(key)));
                    }
                }
            }
            Ok(())
        })?;
        if let Some((again, first, key)) = earliest_repeat {
            let cause = format!(
                "the key {} repeats that of line {first}",
                Shown(&kind.spell(&key).to_string())
            );
            return Err(Error::at(again, cause));
        }

        let mut take = |number: usize| Sorted {
            reader: Reader::new(std::mem::take(&mut batches[number])),
            framing,
        };
        let batches = match options.version_by {
            None => Batches::One(take(0)),
            Some(_) => Batches::Versions(
                order
                    .into_iter()
                    .map(|(tag, number)| (tag, take(number)))
                    .collect(),
            ),
        };
        Ok((batches, report))
    }
}

/// Equality for neighbours in sorted order, which nearly always differ in their last byte.
#[inline]
fn same(a: &[u8], b: &[u8]) -> bool {
    a.last() == b.last() && a == b
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0, |number, &byte| number << 8 | u64::from(byte))
}
