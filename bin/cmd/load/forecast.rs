//! `--dry-run`: what batches would do to the keys, found by reading alone.
//!
//! It takes no lock and writes nothing to the store. The batches are merged by key, and each key is
//! followed from its present value through those that have it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::loaded::Step;
use crate::db::View;
use crate::error::{Error, Result};
use crate::load::{self, Batch};
use crate::output::{Progress, Unit};
use crate::{interrupt, record};

const FIRST_ENTRIES: usize = 5;

pub struct Forecast {
    /// One for each batch.
    pub steps: Vec<Step>,
    /// Those of the first batch.
    pub first_entries: Vec<(Vec<u8>, String)>,
}

/// `explain` is given a failure to read a batch, and the batch's place.
pub fn of(
    view: &dyn View,
    mut batches: Vec<Batch>,
    sync: bool,
    progress: &Progress,
    explain: &dyn Fn(load::Error, usize) -> Error,
) -> Result<Forecast> {
    let total = batches.iter().map(|batch| batch.remaining() as u64).sum();
    let (mut steps, mut first_entries) = (vec![Step::default(); batches.len()], Vec::new());
    let mut next = |at: usize| {
        let entry = batches[at].next_entry().map_err(|e| explain(e, at))?;
        Ok::<_, Error>(entry.map(|(key, value)| Reverse((key.to_vec(), at, value.to_vec()))))
    };
    let mut heads = BinaryHeap::new();
    for at in 0..steps.len() {
        heads.extend(next(at)?);
    }

    // The key's value so far, and the first batch that has yet to keep or remove it.
    let (mut held, mut due, mut is_new_key) = (None, 0, true);
    let (mut met, mut done) = (0, 0);
    while let Some(Reverse((key, at, value))) = heads.pop() {
        if done % (1 << 14) == 0 {
            interrupt::check()?;
            progress.show("comparing", Unit::Rows, done, Some(total));
        }
        done += 1;
        heads.extend(next(at)?);
        if at == 0 && first_entries.len() < FIRST_ENTRIES {
            first_entries.push((key.clone(), String::from_utf8_lossy(&value).into_owned()));
        }
        if is_new_key {
            (held, due) = (view.get(&key)?.map(|old| old.into_owned().into_bytes()), 0);
            met += u64::from(held.is_some());
        }
        if sync && due < at && held.take().is_some() {
            steps[due].counts.removed += 1;
        }
        let counts = &mut steps[at].counts;
        match &held {
            None => counts.added += 1,
            Some(old) if record::same(old, &value) => counts.unchanged += 1,
            Some(_) => counts.changed += 1,
        }
        (held, due) = (Some(value), at + 1);
        is_new_key = heads.peek().is_none_or(|Reverse(head)| head.0 != key);
        if let Some(step) = steps.get_mut(due).filter(|_| sync && is_new_key) {
            step.counts.removed += 1;
        }
    }

    let mut len = view.len();
    if let Some(first) = steps.first_mut().filter(|_| sync) {
        first.counts.removed += len - met;
    }
    for step in &mut steps {
        step.before = len;
        len = step.after();
    }
    Ok(Forecast {
        steps,
        first_entries,
    })
}
