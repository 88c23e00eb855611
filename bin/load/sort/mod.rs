//! Sorts entries of bytes by key, stably, within a bound on memory.
//!
//! Chunks are sorted into runs on a second thread while the first one parses. When the runs fill
//! their [`Space`], they are merged into one piece of a temporary file. Nothing else of the
//! program is used here, so the benchmark can include it.

mod chunk;
mod merge;
mod run;
mod spill;

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};

use chunk::sort;
pub use merge::merge;
use run::{BLOCK, pack};
pub use run::{Reader, Run, Writer};
use spill::Result;
pub use spill::{Error, Space, Spill, has_room};

/// Large enough for few runs, small enough to be sorted in cache. Fuzzing wants many runs.
const CHUNK: usize = if cfg!(fuzzing) { 512 } else { 4 << 20 };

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
pub struct Sorter {
    space: Space,
    chunk: Vec<u8>,
    chunk_bytes: usize,
    slots: Vec<u128>,
    worker: Option<Worker>,
    /// One place a chunk: the run if this thread sorted it, `None` if the worker has it.
    runs: Vec<Option<Run>>,
    /// The bytes in `runs`.
    held: usize,
    /// What came before `runs`, all in the file `spill`.
    pieces: Vec<Run>,
    spill: Option<Arc<Spill>>,
    /// The size of the largest block, of which merging holds one for each piece.
    largest: usize,
}

impl Sorter {
    pub fn new(space: &Space) -> Self {
        Self {
            space: space.clone(),
            chunk: Vec::new(),
            chunk_bytes: CHUNK.min(space.bytes / 16).max(BLOCK / 4),
            slots: Vec::new(),
            worker: None,
            runs: Vec::new(),
            held: 0,
            pieces: Vec::new(),
            spill: None,
            largest: BLOCK,
        }
    }

    /// Takes an entry whose key and value are each given in two parts.
    #[inline]
    pub fn push(&mut self, key: [&[u8]; 2], value: [&[u8]; 2]) -> Result<()> {
        pack(&mut self.chunk, key, value)?;
        self.largest = self.largest.max(value[0].len());
        if self.chunk.len() + self.chunk_bytes / 64 >= self.chunk_bytes {
            self.hand_over()?;
        }
        Ok(())
    }

    /// Gives the chunk to the worker, or sorts it here if the worker is behind or cannot start.
    fn hand_over(&mut self) -> Result<()> {
        self.held += self.chunk.len();
        // A huge entry is held several times over on its way, so it is not kept waiting.
        if self.held + 4 * self.chunk.len().saturating_sub(CHUNK) > self.space.bytes {
            return self.spill_runs();
        }
        if self.runs.is_empty() {
            self.worker = Worker::spawn();
        }
        if let Some(worker) = &self.worker {
            match worker.chunks.try_send(std::mem::take(&mut self.chunk)) {
                Ok(()) => {
                    self.runs.push(None);
                    self.chunk = worker.spent.try_recv().unwrap_or_default();
                    return Ok(self.chunk.try_reserve_exact(self.chunk_bytes)?);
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
        self.chunk.shrink_to(self.chunk_bytes);
        Ok(())
    }

    /// The runs of all entries that are in memory.
    fn take_runs(&mut self) -> Result<Vec<Run>> {
        self.sort_here()?;
        let mut theirs = Vec::new().into_iter();
        if let Some(Worker { chunks, thread, .. }) = self.worker.take() {
            drop(chunks);
            let joined = thread.join();
            theirs = joined
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?
                .into_iter();
        }
        self.held = 0;
        let runs = self.runs.drain(..);
        Ok(runs
            .filter_map(|run| run.or_else(|| theirs.next()))
            .collect())
    }

    fn spill_runs(&mut self) -> Result<()> {
        if self.spill.is_none() {
            self.spill = Some(self.space.new_file()?);
        }
        let mut piece = Writer::new(self.spill.clone());
        merge(self.take_runs()?, |reader| piece.push(reader.entry()))?;
        self.pieces.push(piece.finish()?);
        Ok(())
    }

    /// Runs that are few enough to be merged at once, and the file in which to keep the result
    /// if memory has no room for it. `check` may stop the work.
    pub fn finish<E: From<Error>>(
        mut self,
        check: impl Fn() -> Result<(), E>,
    ) -> Result<(Vec<Run>, Option<Arc<Spill>>), E> {
        if self.pieces.is_empty() {
            return Ok((self.take_runs()?, None));
        }
        self.spill_runs()?;
        let at_once = (self.space.bytes / self.largest).max(2);
        let mut pieces = self.pieces;
        drop(self.spill);
        while pieces.len() > at_once {
            // A file for each pass, so that the one before is given back.
            let spill = self.space.new_file()?;
            let mut rest = std::mem::take(&mut pieces).into_iter();
            while rest.len() > 0 {
                let mut piece = Writer::new(Some(spill.clone()));
                merge(rest.by_ref().take(at_once).collect(), |reader| {
                    check()?;
                    Ok::<_, E>(piece.push(reader.entry())?)
                })?;
                pieces.push(piece.finish()?);
            }
        }
        Ok((pieces, Some(self.space.new_file()?)))
    }
}
