//! What a command is given, and what it may ask of the session.

use std::fmt::Display;
use std::path::PathBuf;

use smallvec::SmallVec;

use crate::db::{Db, Report};
use crate::error::{Result, counted};
use crate::key::{Key, Text};
use crate::output::{Output, Progress, Unit};

pub struct Context<'a> {
    pub db: &'a mut Db,
    pub out: &'a mut Output,
    /// The line was typed at the REPL, so there is someone to ask.
    pub interactive: bool,
}

/// What the session is to do once a command has run.
pub enum Action {
    Continue,
    /// Go on with this store in place of the present data.
    Open(PathBuf),
    /// Run this script; `-` is stdin.
    Run(PathBuf),
    Quit,
}

impl Context<'_> {
    #[inline]
    pub fn parse_keys(&self, texts: &[Text]) -> Result<SmallVec<[Key; 1]>> {
        let (kind, mut keys) = (self.db.key_kind(), SmallVec::new());
        for text in texts {
            keys.push(kind.parse(text)?);
        }
        Ok(keys)
    }

    /// Tells a user at a terminal that a write is done, and which version or group it went into.
    pub fn acknowledge(&mut self, done: impl Display) {
        let Self { db, out, .. } = self;
        if !out.acknowledges() {
            return;
        }
        match (db.group_len(), db.version()) {
            (Some(writes), _) => {
                let writes = counted(writes, "change");
                out.acknowledge(format_args!("{done} ({writes} in the group)"));
            }
            (None, Some(version)) => out.acknowledge(format_args!("{done} (version {version})")),
            (None, None) => out.acknowledge(done),
        }
    }

    /// Whether a change that loses many keys should be asked about first: someone is at the REPL,
    /// and `revert` could not undo it.
    pub fn should_ask(&self) -> bool {
        self.interactive && self.db.version().is_none()
    }

    /// Whether to go ahead and remove every key, which the user is asked if need be.
    pub fn may_remove_all(&mut self) -> Result<bool> {
        // A store that is yet to be created has nothing to lose.
        let keys = self.db.view(None).map_or(0, |view| view.len());
        let question = format_args!("remove {}? This cannot be undone.", counted(keys, "key"));
        let may = keys == 0 || !self.should_ask() || self.out.ask(question)?;
        if !may {
            self.out.note("nothing was removed");
        }
        Ok(may)
    }

    /// Runs `work` under a progress bar, which is gone by the time this returns.
    pub fn with_progress<T>(
        &mut self,
        stage: &'static str,
        work: impl FnOnce(&mut Db, Report<'_>) -> T,
    ) -> T {
        let progress = Progress::new(self.out);
        work(self.db, &|done, total| {
            progress.show(stage, Unit::Rows, done, Some(total))
        })
    }
}
