//! A session: the data, the output, and the one path by which every command reaches them.
//!
//! Nothing is printed before the writes that came before it are durable.

mod lines;
mod unread;

use std::borrow::Cow;
use std::fs::File;
use std::ops::ControlFlow::{self, Break, Continue};
use std::path::Path;

use crate::cli::{self, Options, Parsed, tokenizer};
use crate::cmd::{Action, Command, Context};
use crate::db::{Db, Wanted};
use crate::error::{Error, ErrorKind, Result, counted};
use crate::output::{Output, Settings};
use crate::{input, interrupt};
use lines::{Event, Lines};
use unread::Trail;

/// How deep scripts may run scripts, so that one that runs itself gets an error.
const MAX_SCRIPT_DEPTH: usize = 32;

pub struct Session<'a> {
    db: Db,
    out: &'a mut Output,
    wanted: Wanted,
    /// Built when a line first needs it.
    definition: Option<clap::Command>,
    script_depth: usize,
    stdin_is_script: bool,
    interactive: bool,
    trail: Trail,
}

impl<'a> Session<'a> {
    pub fn new(options: Options, out: &'a mut Output) -> Result<Self> {
        out.settings = options.settings(Settings::default());
        let wanted = Wanted {
            keys: options.keys,
            versioned: options.versioned,
        };
        let mut session = Self {
            db: Db::in_memory(wanted),
            out,
            wanted,
            definition: None,
            script_depth: 0,
            stdin_is_script: false,
            interactive: false,
            trail: Trail::default(),
        };
        if let Some(path) = &options.db {
            session.db = Db::open(path, wanted, session.out.shows_progress())?;
            session.pass_on_notes();
        }
        Ok(session)
    }

    #[inline]
    fn pass_on_notes(&mut self) {
        while let Some(note) = self.db.take_note() {
            self.out.note(note);
        }
    }

    /// Runs one line of a script or of the REPL. `Break` means `quit`.
    pub fn execute_line(&mut self, line: &str) -> Result<ControlFlow<()>> {
        let words = tokenizer::split(line).map_err(Error::usage)?;
        if words.is_empty() {
            return Ok(Continue(()));
        }
        match Command::plain(&words) {
            Some(command) => self.execute(command),
            None => self.execute_words(&words),
        }
    }

    fn execute_words(&mut self, words: &[Cow<'_, str>]) -> Result<ControlFlow<()>> {
        let definition = self
            .definition
            .get_or_insert_with(cli::definition::<Command>);
        let cli = match cli::parse(definition, words.iter().map(|word| &**word))? {
            Parsed::Run(cli) => cli,
            Parsed::Help(help) => {
                self.settle()?;
                return self.out.help(&help).map(Continue);
            }
        };
        let (Some(command), []) = (cli.command, &*cli.lines) else {
            return Err(Error::usage(
                "a line must name a command; 'help' lists them",
            ));
        };
        self.check_line_options(&cli.options)?;
        let defaults = self.out.settings;
        self.out.settings = cli.options.settings(defaults);
        let flow = self.execute(command);
        self.out.settings = defaults;
        flow
    }

    /// A line may repeat the options that the session began with, but not change them.
    fn check_line_options(&self, options: &Options) -> Result<()> {
        let (keys, versioned) = (self.db.key_kind(), self.db.version().is_some());
        let option = match options {
            Options { db: Some(_), .. } => {
                return Err(Error::usage(
                    "--db goes on the command line; here, use 'open FILE'",
                ));
            }
            Options {
                keys: Some(asked), ..
            } if *asked != keys => format!("--keys {asked}"),
            Options {
                versioned: true, ..
            } if !versioned => "--versioned".into(),
            _ => return Ok(()),
        };
        Err(Error::usage(format_args!(
            "{option} cannot be turned on for one command; start with 'corobts {option}'"
        )))
    }

    pub fn execute(&mut self, command: Command) -> Result<ControlFlow<()>> {
        if command.reads_stdin() && self.stdin_is_script {
            return Err(Error::usage(
                "stdin holds the commands, so it cannot hold data too; give the commands with -c",
            ));
        }
        self.trail.wrote |= command.changes_files(self.db.store_path().is_some());
        if command.may_take_long() {
            self.settle().inspect_err(|_| self.trail.skipped = true)?;
        }
        let mut ran = self.attempt(&command);
        if ran
            .as_ref()
            .is_err_and(|error| error.kind() == ErrorKind::OutputHeld)
        {
            // Only commands that read print this much, so running one again changes nothing.
            self.out.retract_command();
            self.settle()?;
            ran = self.attempt(&command);
        }
        let flow = match ran? {
            Action::Continue => Continue(()),
            Action::Open(path) => Continue(self.open(&path)?),
            Action::Run(path) => self.run_script(&path)?,
            Action::Quit => Break(()),
        };
        if self.out.is_due() {
            self.settle()?;
        }
        Ok(flow)
    }

    fn attempt(&mut self, command: &Command) -> Result<Action> {
        let ready = if command.uses_data() {
            self.db.catch_up()
        } else {
            Ok(())
        };
        self.out.begin_command(self.db.is_durable());
        let mut context = Context {
            db: &mut self.db,
            out: self.out,
            interactive: self.interactive && self.script_depth == 0,
        };
        let ran = ready.and_then(|()| command.run(&mut context));
        self.db.end_command();
        self.pass_on_notes();
        ran
    }

    /// Runs the lines given with `-c`. The first error stops them.
    pub fn run_arguments(&mut self, lines: &[String]) -> Result<()> {
        for (index, line) in lines.iter().enumerate() {
            let flow = self.execute_line(line).map_err(|error| match lines.len() {
                _ if error.kind() == ErrorKind::ReaderGone => {
                    let rest = lines[index + 1..].iter().cloned();
                    self.verdict(index as u64 + 1, rest, |number| format!("-c line {number}"))
                }
                1 => error,
                _ => error.context(format_args!("-c line {}", index + 1)),
            })?;
            if flow.is_break() {
                break;
            }
        }
        Ok(())
    }

    /// Runs a line typed at the REPL, where an error is reported and ends nothing.
    pub fn execute_interactive(&mut self, line: &str) -> ControlFlow<()> {
        (self.interactive, self.trail) = (true, Trail::default());
        self.db.expect_changes();
        let ran = self.execute_line(line);
        let settled = match (ran, self.settle()) {
            (Err(error), Err(lost)) if lost.status() != 0 => Err(error.and(lost)),
            (ran, settled) => ran.and_then(|flow| settled.map(|()| flow)),
        };
        settled.unwrap_or_else(|error| {
            self.out.error(&error);
            // If writes were lost, the prompt should not count them. A failure here recurs, and
            // is reported, at the next command.
            let _ = self.db.catch_up();
            match error.kind() {
                ErrorKind::ReaderGone => Break(()),
                _ => Continue(()),
            }
        })
    }

    /// Makes every write durable and prints all waiting output.
    pub fn settle(&mut self) -> Result<()> {
        let synced = self.db.sync();
        if !self.db.is_durable() {
            // It would acknowledge writes that were lost.
            self.out.retract_unsettled();
        }
        let printed = self.out.flush();
        synced.and(printed)
    }

    /// Ends the session, whose commands gave `ran`. Returns the error that decides the status.
    pub fn finish(mut self, ran: Result<()>) -> Result<()> {
        interrupt::clear();
        let group = self.db.rollback().ok().map_or(Ok(()), |writes| {
            Err(Error::usage(format_args!(
                "ended inside a group: rolled back {}; 'commit' keeps a group",
                counted(writes, "change")
            )))
        });
        let settled = self.settle();
        if settled.is_ok() {
            self.db.close();
            self.pass_on_notes();
        }
        let flushed = self.settle();
        // The process is about to end, which frees a large map faster than dropping it does.
        std::mem::forget(self.db);

        let errors = [ran, group, settled, flushed]
            .into_iter()
            .filter_map(Result::err);
        let mut errors: Vec<Error> = errors.collect();
        errors.sort_by_key(|error| std::cmp::Reverse(error.status()));
        let mut errors = errors.into_iter();
        errors.next().map_or(Ok(()), |worst| {
            Err(errors
                .filter(|error| error.status() != 0)
                .fold(worst, Error::and))
        })
    }

    /// Goes on with the store at `path` in place of the present data.
    fn open(&mut self, path: &Path) -> Result<()> {
        self.db.refuse_in_group("open")?;
        let opened = Db::open(path, self.wanted, self.out.shows_progress())?;
        let entries = opened.view(None)?.len();
        self.db.close();
        self.pass_on_notes();
        self.db = opened;
        self.pass_on_notes();
        let keys = counted(entries, "key");
        self.out
            .acknowledge(format_args!("opened {}: {keys}", path.display()));
        Ok(())
    }

    /// Runs the script at `path`; `-` is stdin.
    pub fn run_script(&mut self, path: &Path) -> Result<ControlFlow<()>> {
        if self.script_depth == MAX_SCRIPT_DEPTH {
            return Err(Error::usage(format_args!(
                "scripts run each other more than {MAX_SCRIPT_DEPTH} deep"
            )));
        }
        self.script_depth += 1;
        self.out.in_script = true;
        let stdin_was_script = self.stdin_is_script;
        let flow = (self.open_script(path))
            .and_then(|(name, file)| self.run_lines(&name, Lines::new(file)));
        self.stdin_is_script = stdin_was_script;
        self.script_depth -= 1;
        self.out.in_script = self.script_depth > 0;
        flow
    }

    fn open_script(&mut self, path: &Path) -> Result<(String, File)> {
        let (name, opened) = match path.to_str() {
            Some("-") if std::mem::replace(&mut self.stdin_is_script, true) => {
                return Err(Error::usage("the commands on stdin are already running"));
            }
            Some("-") => ("stdin".to_owned(), input::stdin()),
            _ => (path.display().to_string(), input::open(path)),
        };
        let file = opened.map_err(|error| input::failed(&name, error))?;
        Ok((name, file))
    }

    /// The first error stops the script, and names its line.
    fn run_lines(&mut self, name: &str, mut lines: Lines) -> Result<ControlFlow<()>> {
        let mut run_all = || {
            while let Some(line) = lines.next(|event| self.heed(event))? {
                interrupt::check()?;
                if self.execute_line(line)?.is_break() {
                    return Ok(Break(()));
                }
            }
            Ok(Continue(()))
        };
        run_all().map_err(|error: Error| match (lines.number(), error.kind()) {
            (number, ErrorKind::ReaderGone) => {
                // Unless something is at stake, a sender that has more to say is not waited for.
                let rest = lines.rest(self.trail.wrote);
                self.verdict(number, rest, |number| format!("{name}, line {number}"))
            }
            (0, _) => error.context(name),
            (number, ErrorKind::Interrupted) => {
                error.context(format_args!("{name}, line {number} (earlier lines stand)"))
            }
            (number, _) => error.context(format_args!("{name}, line {number}")),
        })
    }

    fn verdict(
        &mut self,
        number: u64,
        rest: impl Iterator<Item = String>,
        place: impl Fn(u64) -> String,
    ) -> Error {
        let trail = self.trail;
        // The line that ran this script, if one did, has started.
        self.trail.skipped = false;
        trail.verdict(number, rest, self.db.store_path().is_some(), place)
    }

    fn heed(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Pause => self.settle()?,
            Event::Refilled => self.db.expect_changes(),
        }
        Ok(())
    }

    pub fn db(&self) -> &Db {
        &self.db
    }
}
