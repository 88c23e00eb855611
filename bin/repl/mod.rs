//! The REPL: line editing around the session. No error in a command ends it.

mod columns;
mod complete;
mod context;
#[cfg(unix)]
mod echo;
mod helper;
mod history;
mod keys;

use std::cell::RefCell;
use std::ffi::OsStr;
use std::io::{self, IsTerminal};
use std::path::Path;

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Behavior, CompletionType, Config, Editor};

use crate::db::Db;
use crate::error::{Error, Result, counted};
use crate::interrupt;
use crate::output::{tell, visible};
use crate::session::Session;
use helper::Helper;
use history::HistoryFile;

const GREETING: &str = concat!(
    "corobts ",
    env!("CARGO_PKG_VERSION"),
    ". 'help' lists the commands, Tab completes, Ctrl-D quits."
);

pub fn run(session: &mut Session<'_>) -> Result<()> {
    #[cfg(unix)]
    let _echo = echo::NoCaretEcho::begin();
    let session = RefCell::new(session);
    let failed = |error| Error::data(format_args!("cannot read from the terminal: {error}"));
    let mut editor: Editor<_, FileHistory> =
        Editor::with_config(config().map_err(failed)?).map_err(failed)?;
    // A new editor takes SIGINT for itself, so our handler must come after it.
    interrupt::install();
    editor.set_helper(Some(Helper::new(&session)));
    session.borrow_mut().settle()?;
    tell(GREETING);
    let mut history = HistoryFile::open(editor.history_mut());

    loop {
        let prompt = prompt(session.borrow().db());
        let text = match editor.readline(&prompt) {
            Ok(text) => text,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                tell("error: that was not UTF-8; check the terminal's encoding");
                continue;
            }
            Err(error) => return Err(failed(error)),
        };
        interrupt::clear();
        // A paste may hold several lines. Ctrl-C drops those that have not run.
        for line in text
            .split(['\n', '\r'])
            .take_while(|_| !interrupt::requested())
        {
            history.add(editor.history_mut(), line);
            if session.borrow_mut().execute_interactive(line).is_break() {
                return Ok(());
            }
        }
        interrupt::clear();
    }
}

fn config() -> rustyline::Result<Config> {
    // With stdout sent to a file, the prompt must not go there too.
    let behavior = if io::stdout().is_terminal() {
        Behavior::Stdio
    } else {
        Behavior::PreferTerm
    };
    Ok(Config::builder()
        .behavior(behavior)
        .completion_type(CompletionType::List)
        .completion_prompt_limit(complete::MAX_CANDIDATES + 1)
        .max_history_size(history::MAX_LINES)?
        .build())
}

/// Such as `corobts> `, or `shop.cob v12 (group: 3 changes)> `.
fn prompt(db: &Db) -> String {
    let store = db.store_path().and_then(Path::file_name);
    let mut prompt = visible(&store.map_or("corobts".into(), OsStr::to_string_lossy)).into_owned();
    if let Some(version) = db.version() {
        prompt += &format!(" v{version}");
    }
    if let Some(changes) = db.group_len() {
        prompt += &format!(" (group: {})", counted(changes, "change"));
    }
    prompt + "> "
}
