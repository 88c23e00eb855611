//! Progress and cancellation of long work.

use std::ops::ControlFlow;

use super::error::{Error, Result};

/// Is told now and then how far long work has come. `Break` cancels it.
pub type Watch<'a> = &'a dyn Fn(Progress) -> ControlFlow<()>;

/// Lets all work run to its end.
pub const UNWATCHED: Watch<'static> = &|_| ControlFlow::Continue(());

/// How far long work has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done.
    pub task: Task,
    /// How many entries it has passed.
    pub done: u64,
    /// How many there are, if that is known.
    pub total: Option<u64>,
}

/// A kind of long work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Task {
    /// Comparing new entries with the store, and writing those that differ.
    Loading,
    /// Merging runs within the file.
    Merging,
    /// Writing a whole new file.
    Rewriting,
    /// Writing a store of format 1 anew in format 2.
    Migrating,
    /// Verifying what is there.
    Checking,
}

/// Counts the steps of one task, and reports some of them.
pub struct Meter<'a> {
    watch: Watch<'a>,
    progress: Progress,
}

impl<'a> Meter<'a> {
    pub fn new(watch: Watch<'a>, task: Task, total: Option<u64>) -> Self {
        let progress = Progress {
            task,
            done: 0,
            total,
        };
        Self { watch, progress }
    }

    #[inline]
    pub fn step(&mut self) -> Result<()> {
        self.progress.done += 1;
        match self.progress.done.is_multiple_of(1024) {
            true => self.report(),
            false => Ok(()),
        }
    }

    pub fn report(&self) -> Result<()> {
        match (self.watch)(self.progress) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Error::Cancelled),
        }
    }
}
