//! A session: the data, the output, and the one path by which every command reaches them.

use std::borrow::Cow;
use std::ops::Bound::{Included, Unbounded};
use std::ops::ControlFlow::{self, Break, Continue};
use std::path::Path;

use crate::args::{self, Options, Parsed};
use crate::cmd::{At, Command};
use crate::db::{AnyDb, Db, Order, Wanted, with_db};
use crate::error::{Error, ErrorKind, Result, counted};
use crate::key::{Key, KeyKind, KeyRef};
use crate::output::{Output, Settings};
use crate::{interrupt, script, tokenizer};

/// How deep scripts may run scripts, so that one that runs itself gets an error.
const MAX_SCRIPT_DEPTH: usize = 32;

/// What the REPL's prompt shows.
pub struct Prompt {
    pub store: Option<String>,
    pub version: Option<u64>,
    /// How many writes the open group holds.
    pub group: Option<usize>,
}

pub struct Session<'a> {
    db: AnyDb,
    out: &'a mut Output,
    wanted: Wanted,
    /// Built when a line first needs it.
    definition: Option<clap::Command>,
    script_depth: usize,
    stdin_is_script: bool,
}

impl<'a> Session<'a> {
    pub fn new(options: Options, out: &'a mut Output) -> Result<Self> {
        out.settings = options.settings(Settings::default());
        let wanted = Wanted {
            keys: options.keys,
            versioned: options.versioned,
        };
        let mut session = Self {
            db: AnyDb::in_memory(wanted),
            out,
            wanted,
            definition: None,
            script_depth: 0,
            stdin_is_script: false,
        };
        if let Some(path) = &options.db {
            session.attach(AnyDb::open(path, wanted)?);
        }
        Ok(session)
    }

    fn attach(&mut self, db: AnyDb) {
        self.db = db;
        self.out.set_journal(with_db!(&self.db, db => db.journal()));
        self.pass_on_notes();
    }

    fn pass_on_notes(&mut self) {
        if let Some(note) = with_db!(&mut self.db, db => db.take_note()) {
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
        let definition = self.definition.get_or_insert_with(args::definition);
        let cli = match args::parse(definition, words.iter().map(|word| &**word))? {
            Parsed::Run(cli) => cli,
            Parsed::Help(help) => return self.out.help(&help).map(Continue),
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
        let (keys, versioned) = with_db!(&self.db, db => (db.key_kind(), db.version().is_some()));
        let option = match options {
            Options { db: Some(_), .. } => {
                return Err(Error::usage(
                    "--db goes on the command line; here, use 'open FILE'",
                ));
            }
            Options {
                keys: Some(asked), ..
            } if *asked != keys => format!("--keys {}", asked.name()),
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
        if command.may_take_long() {
            self.out.flush()?;
        }
        let ran = match command {
            Command::Quit => return Ok(Break(())),
            Command::Run(args) => return args.run(self),
            Command::Open(args) => args.run(self),
            command => with_db!(&mut self.db, db => {
                db.catch_up().and_then(|()| command.run(db, self.out))
            }),
        };
        self.pass_on_notes();
        ran?;
        self.out.end_command().map(Continue)
    }

    /// Runs a line typed at the REPL, where an error is reported and ends nothing.
    pub fn execute_interactive(&mut self, line: &str) -> ControlFlow<()> {
        self.expect_changes_by_others();
        let ran = self.execute_line(line);
        let settled = ran.and_then(|flow| self.settle().map(|()| flow));
        settled.unwrap_or_else(|error| {
            self.out.error(&error);
            // If writes were lost, the prompt should not count them. A failure here recurs, and
            // is reported, at the next command.
            let _ = with_db!(&mut self.db, db => db.catch_up());
            match error.kind() {
                ErrorKind::ReaderGone => Break(()),
                _ => Continue(()),
            }
        })
    }

    /// Makes every write durable and prints all waiting output.
    pub fn settle(&mut self) -> Result<()> {
        self.out.flush()
    }

    /// Time has passed, so the next command first looks for what another process has written.
    pub fn expect_changes_by_others(&mut self) {
        with_db!(&mut self.db, db => db.expect_changes());
    }

    /// Ends the session, whose commands gave `ran`. Returns the error that decides the status.
    pub fn finish(mut self, ran: Result<()>) -> Result<()> {
        interrupt::clear();
        let group = with_db!(&mut self.db, db => db.rollback().ok()).map_or(Ok(()), |writes| {
            Err(Error::usage(format_args!(
                "ended inside a group: rolled back {}; 'commit' keeps a group",
                counted(writes as u64, "change")
            )))
        });
        let settled = self.settle();
        if settled.is_ok() {
            with_db!(&mut self.db, db => db.close());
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
    pub fn open(&mut self, path: &Path) -> Result<()> {
        with_db!(&self.db, db => db.refuse_in_group("open"))?;
        self.settle()?;
        let opened = AnyDb::open(path, self.wanted)?;
        let entries = with_db!(&opened, db => db.view(&At::default())?.len());
        with_db!(&mut self.db, db => db.close());
        self.pass_on_notes();
        self.attach(opened);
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
        let flow = match path.to_str() {
            Some("-") => script::run_stdin(self),
            _ => script::run_file(self, path),
        };
        self.stdin_is_script = stdin_was_script;
        self.script_depth -= 1;
        self.out.in_script = self.script_depth > 0;
        flow
    }

    /// Sets stdin aside for commands.
    pub fn reserve_stdin(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.stdin_is_script, true) {
            return Err(Error::usage("the commands on stdin are already running"));
        }
        Ok(())
    }

    pub fn prompt(&self) -> Prompt {
        with_db!(&self.db, db => Prompt {
            store: (db.store_path().and_then(Path::file_name))
                .map(|name| name.to_string_lossy().into_owned()),
            version: db.version(),
            group: db.group_len(),
        })
    }

    pub fn tags(&self) -> Vec<String> {
        with_db!(&self.db, db => db.tag_names())
    }

    /// The first `limit` keys whose text starts with `prefix`, for completion.
    pub fn keys_starting_with(&self, prefix: &str, limit: usize) -> Vec<String> {
        // A store that cannot be read offers nothing; the command itself will say why.
        with_db!(&self.db, db => completions(db, prefix, limit)).unwrap_or_default()
    }
}

fn completions<K: Key>(db: &Db<K>, prefix: &str, limit: usize) -> Result<Vec<String>> {
    let starts: Vec<K> = match K::KIND {
        KeyKind::Text => vec![K::parse(prefix)?],
        KeyKind::Int => (integer_runs(prefix).into_iter())
            .filter_map(|start| K::from_view(KeyRef::Int(start)))
            .collect(),
    };
    let view = db.view(&At::default())?;
    let mut found = Vec::new();
    for start in &starts {
        view.scan(
            (Included(start), Unbounded),
            Order::Ascending,
            &mut |key, _| {
                let key = key.to_string();
                // A run that is empty leads straight into the next one.
                let wanted =
                    key.starts_with(prefix) && found.len() < limit && !found.contains(&key);
                found.extend(wanted.then_some(key));
                Ok(wanted)
            },
        )?;
    }
    Ok(found)
}

/// Where each run of integers that are spelled with `prefix` begins: 12, 120, 1200, … for "12".
fn integer_runs(prefix: &str) -> Vec<i64> {
    if matches!(prefix, "" | "-") {
        return vec![i64::MIN];
    }
    let padding = if prefix.starts_with('-') { "9" } else { "0" };
    let starts =
        (0..19).map_while(|digits| (prefix.to_owned() + &padding.repeat(digits)).parse().ok());
    starts.collect()
}
