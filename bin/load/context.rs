//! What every step of a load shares: its options, its report, and the program around it.

use std::cell::{RefCell, RefMut};
use std::io;
use std::process::Command;

use super::error::{Error, Result};
use super::options::Options;
use super::report::{Report, Topic};

/// The program around a load, which watches it and may stop it. `()` does neither.
pub trait Host {
    /// Called every few milliseconds. An error ends the load.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// A bad row was left out.
    fn skipped(&self, _fault: &Error) {}

    /// The file has been read, and `done` of its `total` rows are in order.
    fn merged(&self, _done: usize, _total: usize) {}

    /// The bytes that unpacking an archive may take.
    fn memory_to_unpack(&self) -> u64 {
        u64::MAX
    }

    /// A command that starts with `serve_sheet`, and the bytes of memory that it may take.
    fn sheet_reader(&self) -> io::Result<(Command, u64)> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

impl Host for () {}

pub struct Context<'a> {
    pub options: &'a Options,
    pub host: &'a dyn Host,
    report: RefCell<Report>,
}

impl<'a> Context<'a> {
    pub fn new(options: &'a Options, host: &'a dyn Host) -> Self {
        Self {
            options,
            host,
            report: RefCell::default(),
        }
    }

    pub fn report(&self) -> RefMut<'_, Report> {
        self.report.borrow_mut()
    }

    pub fn into_report(self) -> Report {
        self.report.into_inner()
    }

    /// Records something that was detected or chosen.
    pub fn assume(&self, fact: impl Into<String>) {
        self.report().assumed.push(fact.into());
    }

    /// Records a doubt, unless there is one on the same topic already.
    #[cold]
    pub fn note(&self, topic: Topic, text: impl FnOnce() -> String) {
        if !self.report().has_note(topic) {
            let text = text();
            self.report().notes.push((topic, text));
        }
    }

    /// Under `--skip-bad`, counts and names a row's fault. Otherwise returns it.
    #[inline]
    pub fn tolerate(&self, outcome: Result<()>) -> Result<()> {
        match outcome {
            Err(fault @ Error::At { .. }) if self.options.skip_bad => {
                self.report().skipped += 1;
                self.host.skipped(&fault);
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// A doubt about how the file is laid out is often the cause of what fails after it.
    pub fn with_notes(&self, error: Error) -> Error {
        let report = self.report();
        let causes = report.notes.iter().filter(|(topic, _)| topic.is_layout());
        causes.fold(error, |error, (_, note)| {
            error.advising(format_args!("note: {note}"))
        })
    }
}
