//! The one clap definition, which serves arguments, `-c`, scripts and the REPL.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use clap::builder::{PossibleValue, StyledStr, TypedValueParser};
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, FromArgMatches, Subcommand, ValueHint};

use crate::error::{Error, Result, excerpt};
use crate::key::KeyKind;
use crate::output::{Format, Settings};

/// An ordered dictionary on a cache-oblivious B-tree: load a file, then query it
#[derive(Debug, clap::Parser)]
#[command(
    name = "corobts",
    bin_name = "corobts",
    version,
    no_binary_name = true,
    after_help = "Without a command, starts the REPL on a terminal, and otherwise runs the commands on stdin.

Examples:
  corobts -c 'load elements.csv' -c 'prefix C'
  corobts --db shop.cob put A7 bolt
  corobts help load

Exit status: 0 done, 1 a key or entry is absent, 2 usage error, 3 bad data or failed I/O"
)]
pub struct Cli<C: Subcommand> {
    /// Run LINE as a command; may be repeated
    #[arg(short = 'c', value_name = "LINE")]
    pub lines: Vec<String>,
    #[command(flatten)]
    pub options: Options,
    #[command(subcommand)]
    pub command: Option<C>,
}

// These may stand before or after the command.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Global options")]
pub struct Options {
    /// Keep the data in FILE, rather than in memory only
    #[arg(long, global = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub db: Option<PathBuf>,
    /// text (UTF-8 in byte order), int (signed, 64 bits), or several parts: text,int [default: text]
    #[arg(long, global = true, value_name = "KIND", value_parser = KindParser, hide_possible_values = true)]
    pub keys: Option<KeyKind>,
    /// Keep every version
    #[arg(long, global = true)]
    pub versioned: bool,
    /// How to print data [default: text]
    #[arg(long, global = true, value_name = "FORMAT")]
    pub output: Option<Format>,
    /// In CSV and TSV, put no ' before cells that look like formulas
    #[arg(long, global = true)]
    pub verbatim: bool,
}

impl Options {
    /// `defaults`, changed as these options ask.
    pub fn settings(&self, defaults: Settings) -> Settings {
        Settings {
            format: self.output.unwrap_or(defaults.format),
            verbatim: self.verbatim || defaults.verbatim,
        }
    }
}

/// Takes any list of parts, and offers the two simple kinds to completion.
#[derive(Clone)]
struct KindParser;

impl TypedValueParser for KindParser {
    type Value = KeyKind;

    fn parse_ref(
        &self,
        command: &clap::Command,
        arg: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<KeyKind, clap::Error> {
        str::parse::<KeyKind>.parse_ref(command, arg, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue>>> {
        Some(Box::new(
            ["text", "int"].into_iter().map(PossibleValue::new),
        ))
    }
}

pub enum Parsed<C: Subcommand> {
    Run(Cli<C>),
    /// The words ask for help or for the program's version, and this is the answer.
    Help(StyledStr),
}

pub fn definition<C: Subcommand>() -> clap::Command {
    Cli::<C>::command()
}

/// Parses the words that follow the program's name, or those of one line.
pub fn parse<C: Subcommand>(
    definition: &mut clap::Command,
    words: impl IntoIterator<Item = impl Into<OsString>>,
) -> Result<Parsed<C>> {
    let mut words = Vec::from_iter(words.into_iter().map(Into::into));
    let mut matches = definition.try_get_matches_from_mut(&words);
    // A closing semicolon is a habit from SQL. Where it could be part of a key or value, it is.
    if matches.as_ref().is_err_and(clap::Error::use_stderr)
        && let Some(last) = words
            .last()
            .and_then(|word: &OsString| word.to_str()?.strip_suffix(';'))
    {
        let last = (!last.is_empty()).then(|| OsString::from(last));
        words.splice(words.len() - 1.., last);
        if !words.is_empty() {
            matches = definition.try_get_matches_from_mut(&words);
        }
    }
    match matches.and_then(|mut matches| Cli::from_arg_matches_mut(&mut matches)) {
        Ok(cli) => Ok(Parsed::Run(cli)),
        Err(help) if !help.use_stderr() => Ok(Parsed::Help(help.render())),
        Err(error) => Err(explain(definition, &error)),
    }
}

fn explain(definition: &clap::Command, error: &clap::Error) -> Error {
    if let (ErrorKind::InvalidSubcommand, Some(ContextValue::String(typed))) =
        (error.kind(), error.get(ContextKind::InvalidSubcommand))
    {
        let advice = match nearest_command(definition, typed) {
            Some(name) => format!("did you mean '{name}'?"),
            None => "'help' lists the commands".into(),
        };
        return Error::usage(format_args!(
            "unknown command '{}'; {advice}",
            excerpt(typed)
        ));
    }
    let text = error.render().to_string();
    let paragraphs = text.trim_start_matches("error: ").trim_end().split("\n\n");
    let useful = paragraphs.filter(|paragraph| !paragraph.starts_with("For more information"));
    let mut lines = Vec::from_iter(useful);
    if let (ErrorKind::UnknownArgument, Some(ContextValue::String(word))) =
        (error.kind(), error.get(ContextKind::InvalidArg))
        && !word.starts_with('-')
    {
        lines.insert(
            1,
            "  tip: text with spaces needs quotes, as in \"New York\"",
        );
    }
    Error::usage(lines.join("\n"))
}

/// The command that `typed` most likely stands for.
fn nearest_command<'a>(definition: &'a clap::Command, typed: &str) -> Option<&'a str> {
    let typed = excerpt(typed).to_lowercase();
    let synonym = match typed.as_str() {
        "insert" | "add" | "update" => "put",
        "delete" | "remove" | "rm" => "del",
        "list" | "ls" | "scan" | "keys" => "range",
        "search" | "grep" => "find",
        "import" => "load",
        "dump" => "export",
        "len" | "size" => "count",
        "min" => "first",
        "max" => "last",
        "undo" => "revert",
        "source" => "run",
        "?" => "help",
        other => other,
    };
    let names = definition.get_subcommands().map(clap::Command::get_name);
    let distance = |name: &str| match strsim::damerau_levenshtein(synonym, name) {
        far if far > 1 && !synonym.is_empty() && name.starts_with(synonym) => 1,
        edits => edits,
    };
    let nearest = names.min_by_key(|name| distance(name))?;
    (distance(nearest) <= (synonym.len() / 3).clamp(1, 3)).then_some(nearest)
}
