//! Sorts chunks of packed entries into runs, on a second thread while the first one parses.
//!
//! The sort moves 128-bit slots and follows no pointers. A slot holds 11 bytes of the key, taken
//! after the prefix that its group shares, then how many of them are real, then the entry's offset.
//! Slots that tie are filled again from further on in their keys. Equal keys stay in file order.

use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};

use super::run::{Run, Span, pack};
use crate::load::error::Result;

/// Large enough for few runs, small enough to be sorted in cache. Tests want many runs.
const CHUNK: usize = if cfg!(any(test, fuzzing)) {
    2 << 10
} else {
    4 << 20
};
const HEAD: usize = 11;

/// The first 16 bytes of `key` as a number that orders as they do, padded with zeros.
#[inline]
pub fn head(key: &[u8]) -> u128 {
    if let Some(whole) = key.first_chunk() {
        return u128::from_be_bytes(*whole);
    }
    if let (Some(first), Some(last)) = (key.first_chunk(), key.last_chunk()) {
        // Two overlapping loads are much faster than a copy of variable length.
        let [first, last] = [first, last].map(|half| u128::from(u64::from_be_bytes(*half)));
        return first << 64 | last << (8 * (16 - key.len()));
    }
    let shifted = |(at, &byte): (usize, &u8)| u64::from(byte) << (56 - 8 * at);
    u128::from(key.iter().enumerate().map(shifted).sum::<u64>()) << 64
}

/// How many leading bytes `a` and `b` share.
#[inline]
pub fn shared_len(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

fn sort(chunk: &[u8], slots: &mut Vec<u128>) -> Result<Run> {
    let span = |slot: u128| Span::at(chunk, slot as u32 as usize);
    slots.clear();
    let mut at = 0;
    while at < chunk.len() {
        slots.try_reserve(1)?;
        slots.push(at as u128);
        at = Span::at(chunk, at).whole().end;
    }

    let mut groups = vec![(0..slots.len(), 0)];
    while let Some((range, mut depth)) = groups.pop() {
        let mut start = range.start;
        let group = &mut slots[range];
        let tail = |slot: u128, depth: usize| &chunk[span(slot).key()][depth..];
        let mut shared = group.first().map_or(&[][..], |&slot| tail(slot, depth));
        for &slot in group.iter() {
            shared = &shared[..shared_len(shared, tail(slot, depth))];
            if shared.is_empty() {
                break;
            }
        }
        depth += shared.len();
        for slot in group.iter_mut() {
            let tail = tail(*slot, depth);
            let length = tail.len().min(HEAD + 1) as u128;
            *slot = head(tail) >> 40 << 40 | length << 32 | u128::from(*slot as u32);
        }
        group.sort_unstable();
        for tied in group.chunk_by(|a, b| a >> 32 == b >> 32) {
            if tied.len() > 1 && usize::from((tied[0] >> 32) as u8) > HEAD {
                groups.push((start..start + tied.len(), depth + HEAD));
            }
            start += tied.len();
        }
    }

    let mut run = Run::default();
    // Finding a batch of entries before copying any lets their cache misses overlap.
    let mut spans = [Span::default(); 32];
    for batch in slots.chunks(spans.len()) {
        for (found, &slot) in spans.iter_mut().zip(batch) {
            *found = span(slot);
        }
        for found in &spans[..batch.len()] {
            run.push(&chunk[found.whole()])?;
        }
    }
    Ok(run)
}

/// The thread that sorts. It ends when `chunks` is dropped, or at its first error.
struct Worker {
    chunks: SyncSender<Vec<u8>>,
    spent: Receiver<Vec<u8>>,
    thread: JoinHandle<Result<Vec<Run>>>,
}

impl Worker {
    fn spawn() -> Option<Self> {
        let (chunks, inbox) = mpsc::sync_channel::<Vec<u8>>(1);
        let (outbox, spent) = mpsc::channel();
        let work = move || {
            let (mut slots, mut runs) = (Vec::new(), Vec::new());
            for mut chunk in inbox {
                runs.push(sort(&chunk, &mut slots)?);
                chunk.clear();
                let _ = outbox.send(chunk);
            }
            Ok(runs)
        };
        let thread = thread::Builder::new().spawn(work).ok()?;
        Some(Self {
            chunks,
            spent,
            thread,
        })
    }
}

/// Takes entries in file order and gives sorted runs, also in file order.
#[derive(Default)]
pub struct Sorter {
    chunk: Vec<u8>,
    slots: Vec<u128>,
    worker: Option<Worker>,
    /// One place a chunk: the run if this thread sorted it, `None` if the worker has it.
    runs: Vec<Option<Run>>,
}

impl Sorter {
    #[inline]
    pub fn push(&mut self, key: [&[u8]; 2], value: [&[u8]; 2]) -> Result<()> {
        pack(&mut self.chunk, key, value)?;
        if self.chunk.len() + 256 >= CHUNK {
            self.hand_over()?;
        }
        Ok(())
    }

    /// Gives the chunk to the worker, or sorts it here if the worker is behind or cannot start.
    fn hand_over(&mut self) -> Result<()> {
        if self.runs.is_empty() {
            self.worker = Worker::spawn();
        }
        if let Some(worker) = &self.worker {
            match worker.chunks.try_send(std::mem::take(&mut self.chunk)) {
                Ok(()) => {
                    self.runs.push(None);
                    self.chunk = worker.spent.try_recv().unwrap_or_default();
                    return Ok(self.chunk.try_reserve_exact(CHUNK)?);
                }
                Err(mpsc::TrySendError::Full(chunk) | mpsc::TrySendError::Disconnected(chunk)) => {
                    self.chunk = chunk;
                }
            }
        }
        self.sort_here()
    }

    fn sort_here(&mut self) -> Result<()> {
        self.runs.push(Some(sort(&self.chunk, &mut self.slots)?));
        self.chunk.clear();
        Ok(())
    }

    pub fn finish(mut self) -> Result<Vec<Run>> {
        self.sort_here()?;
        let mut theirs = Vec::new().into_iter();
        if let Some(Worker { chunks, thread, .. }) = self.worker {
            drop(chunks);
            let joined = thread.join();
            theirs = joined
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?
                .into_iter();
        }
        Ok(self
            .runs
            .into_iter()
            .filter_map(|run| run.or_else(|| theirs.next()))
            .collect())
    }
}
