//! From the process's arguments to a finished session.

use std::borrow::Cow;
use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::Path;

use crate::cli::{self, Cli, Options, Parsed};
use crate::cmd::Command;
use crate::error::{Error, Result};
use crate::output::Output;
use crate::repl;
use crate::session::Session;

/// How a run without errors ended.
pub enum Outcome {
    Done,
    SomethingAbsent,
}

pub fn run(out: &mut Output) -> Result<Outcome> {
    report_file_size_limits();
    share_one_heap();
    let words = Vec::from_iter(std::env::args_os().skip(1));
    let parsed = match plain(&words) {
        Some(cli) => Parsed::Run(cli),
        None => cli::parse(&mut cli::definition::<Command>(), words)?,
    };
    let cli = match parsed {
        Parsed::Run(cli) => cli,
        Parsed::Help(help) => {
            out.help(&help)?;
            return out.flush().map(|()| Outcome::Done);
        }
    };
    let Cli {
        options,
        lines,
        command,
    } = cli;
    if command.is_some() && !lines.is_empty() {
        return Err(Error::usage("give either a command or -c, not both"));
    }
    let interactive = command.is_none() && lines.is_empty() && io::stdin().is_terminal();

    // A damaged store may not open, so `recover` gets only its name.
    let (mut options, mut command) = (options, command);
    if let Some(Command::Recover(args)) = &mut command {
        args.store = options.db.take();
    }
    let mut session = Session::new(options, out)?;
    let ran = match command {
        Some(command) => session.execute(command).map(drop),
        None if interactive => repl::run(&mut session),
        None if lines.is_empty() => session.run_script(Path::new("-")).map(drop),
        None => session.run_arguments(&lines),
    };
    session.finish(ran)?;
    Ok(if out.any_absent() && !interactive {
        Outcome::SomethingAbsent
    } else {
        Outcome::Done
    })
}

/// `--db FILE` and a [plain](Command::plain) command. Starting clap takes longer than a look-up
/// in a store does.
fn plain(words: &[OsString]) -> Option<Cli<Command>> {
    let words = words.iter().map(|word| word.to_str().map(Cow::from));
    match &words.collect::<Option<Vec<_>>>()?[..] {
        [option, file, rest @ ..]
            if option == "--db" && !file.is_empty() && !file.starts_with('-') =>
        {
            Some(Cli {
                lines: Vec::new(),
                options: Options {
                    db: Some(file.as_ref().into()),
                    ..Options::default()
                },
                command: Some(Command::plain(rest)?),
            })
        }
        _ => None,
    }
}

/// Makes a write past `ulimit -f` fail like any other, instead of killing the process.
#[allow(unsafe_code)]
fn report_file_size_limits() {
    #[cfg(unix)]
    // SAFETY: ignoring a signal installs no handler, and no other thread has started yet.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// glibc reserves 64 MiB of addresses for each further thread's heap, which a cap such as
/// `ulimit -v` counts. Where that fails it tries again at each allocation, and holds the addresses
/// for a moment each time, so that another thread runs out of memory by chance.
#[allow(unsafe_code)]
fn share_one_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this only sets a limit of the allocator, and no other thread has started yet.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}
