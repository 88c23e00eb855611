//! What a script says when the reader of its output goes away, as `head` does.
//!
//! One that only reads stops quietly. If it has changed a file, or was about to, it names the first
//! line that did not run and fails, since its work is left half done.

use crate::cli::{self, Parsed, tokenizer};
use crate::cmd::Command;
use crate::error::Error;

/// How many of the lines that will not run are searched for a write.
const LOOK_AHEAD: usize = 10_000;

/// How far the commands had come.
#[derive(Clone, Copy, Default)]
pub struct Trail {
    /// Some command has changed a file, or was being started to.
    pub wrote: bool,
    /// The latest line was stopped before it began.
    pub skipped: bool,
}

impl Trail {
    /// The error for a script that stops in the line `number`, before the lines `rest`.
    /// `place` puts a line's number into words.
    pub fn verdict(
        self,
        number: u64,
        rest: impl Iterator<Item = String>,
        mut has_store: bool,
        place: impl Fn(u64) -> String,
    ) -> Error {
        let mut first = self.skipped.then_some(number);
        let (mut definition, mut matters) = (cli::definition::<Command>(), self.wrote);
        let mut rest = rest.zip(number + 1..).take(LOOK_AHEAD);
        while !(matters && first.is_some())
            && let Some((line, number)) = rest.next()
        {
            let words = tokenizer::split(&line).unwrap_or_default();
            let command = match cli::parse(&mut definition, words.iter().map(|word| &**word)) {
                _ if words.is_empty() => continue,
                Ok(Parsed::Run(cli)) => cli.command,
                _ => None,
            };
            match command {
                Some(Command::Quit) => break,
                Some(Command::Open(_)) => has_store = true,
                // There is no telling what another script does.
                Some(Command::Run(_)) => matters |= has_store,
                Some(command) => matters |= command.changes_files(has_store),
                None => {}
            }
            first = first.or(Some(number));
        }
        match first.filter(|_| matters) {
            Some(number) => Error::data(format_args!(
                "the reader of stdout went away, so {} and the lines after it did not run",
                place(number)
            )),
            None => Error::reader_gone(),
        }
    }
}
