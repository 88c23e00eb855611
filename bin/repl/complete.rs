//! Tab: commands, options and their values, paths, tags and keys.

use std::fs;
use std::path::Path;

use clap::{Arg, Command, ValueHint};
use rustyline::completion::Pair;

use super::context::{Place, Typed, value_name};
use super::{columns, keys};
use crate::cli::tokenizer;
use crate::db::Db;
use crate::key::{spell_row, split_row};
use crate::output::visible;
use crate::paths;

pub const MAX_CANDIDATES: usize = 100;

/// What kind of word is completed.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Word,
    Path,
    /// A key of several parts.
    Parts,
}

impl Shape {
    fn goes_on_after(self, word: &str) -> bool {
        match self {
            Self::Word => false,
            Self::Path => word.ends_with('/'),
            Self::Parts => word.ends_with(','),
        }
    }
}

/// Where the completed word starts in `line`, and what may stand there.
pub fn complete(definition: &Command, db: &Db, line: &str) -> (usize, Vec<Pair>) {
    let Some(Typed {
        words,
        partial,
        mut start,
    }) = Typed::parse(line)
    else {
        return (line.len(), Vec::new());
    };
    let mut partial = partial.as_str();
    let mut shape = Shape::Word;
    let mut values = |arg: &Arg, partial: &str| {
        shape = match arg.get_value_hint() {
            ValueHint::AnyPath | ValueHint::FilePath | ValueHint::DirPath => Shape::Path,
            _ if db.key_kind().width() > 1 => Shape::Parts,
            _ => Shape::Word,
        };
        match shape {
            Shape::Path => files(partial),
            _ if value_name(arg).starts_with("COL") => {
                let names = columns::of_file(definition, &words).unwrap_or_default();
                next_in_list(partial, names).collect()
            }
            _ => values_of(arg, db, partial),
        }
    };
    let mut found = match Place::after(definition, &words) {
        _ if words.is_empty() || words == ["help"] => {
            let shown = definition
                .get_subcommands()
                .filter(|command| !command.is_hide_set());
            shown
                .flat_map(|command| command.get_visible_aliases().chain([command.get_name()]))
                .map(String::from)
                .collect()
        }
        None => Vec::new(),
        Some(Place {
            pending: Some(option),
            ..
        }) => values(option, partial),
        Some(place) if line[start..].starts_with("--") && !place.options_ended => {
            match partial.split_once('=') {
                Some((name, value)) => {
                    (start, partial) = (start + name.len() + 1, value);
                    place
                        .option(name)
                        .map_or(Vec::new(), |option| values(option, value))
                }
                None => options(&place),
            }
        }
        Some(place) => match place.positionals().next() {
            _ if partial == "-"
                && !place.options_ended
                && keys::starting_with(db, "-", 1).is_empty() =>
            {
                options(&place)
            }
            Some(arg) => values(arg, partial),
            None => options(&place),
        },
    };
    found.retain(|candidate| candidate.starts_with(partial));
    if !found
        .iter()
        .all(|candidate| candidate.parse::<i64>().is_ok())
    {
        found.sort();
    }
    (start, pairs(found, &line[start..], shape))
}

/// The command's own options, and those global ones that a line may use.
fn options(place: &Place<'_>) -> Vec<String> {
    let longs = place
        .command
        .get_arguments()
        .filter(|arg| !arg.is_hide_set())
        .filter_map(|arg| {
            let long = arg.get_long()?;
            (!arg.is_global_set() || matches!(long, "output" | "verbatim")).then_some(long)
        });
    longs.map(|long| format!("--{long}")).collect()
}

fn values_of(arg: &Arg, db: &Db, partial: &str) -> Vec<String> {
    match value_name(arg) {
        "KEY" | "FROM" | "TO" | "PREFIX" => keys::starting_with(db, partial, MAX_CANDIDATES + 1),
        "FIELDS" => {
            let all = ["all".to_owned()]
                .into_iter()
                .filter(|_| !partial.contains(','));
            all.chain(next_in_list(partial, keys::fields(db))).collect()
        }
        "DATE" => {
            let tags = db
                .tags()
                .into_iter()
                .flatten()
                .map(|(tag, _)| tag.to_string());
            tags.filter(|tag| tag.starts_with(|c: char| c.is_ascii_digit()))
                .collect()
        }
        "VERSION" | "A" | "B" => {
            let tags = db
                .tags()
                .into_iter()
                .flatten()
                .map(|(tag, _)| format!("@{tag}"));
            tags.chain(["head".to_owned()]).collect()
        }
        _ => {
            let values = arg.get_possible_values();
            values
                .iter()
                .filter(|value| !value.is_hide_set())
                .map(|value| value.get_name().to_owned())
                .collect()
        }
    }
}

/// `partial`, a list, with its last item replaced by each of `names` that it lacks.
fn next_in_list(partial: &str, names: Vec<String>) -> impl Iterator<Item = String> {
    let earlier = &partial[..partial.rfind(',').map_or(0, |at| at + 1)];
    let listed = split_row(earlier);
    let unlisted = names
        .into_iter()
        .filter(move |name| !listed.iter().any(|item| item == name));
    unlisted.map(move |name| format!("{earlier}{}", spell_row(&[name])))
}

/// The entries of the folder that `partial` has reached. A folder's name ends in a slash.
fn files(partial: &str) -> Vec<String> {
    let (folder, start) = partial.split_at(
        partial
            .rfind(std::path::is_separator)
            .map_or(0, |at| at + 1),
    );
    let path = paths::expand_home(Path::new(if folder.is_empty() { "." } else { folder }));
    let entries = fs::read_dir(path).into_iter().flatten().flatten();
    let candidate = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let is_wanted = name.starts_with(start) && (!name.starts_with('.') || !start.is_empty());
        is_wanted.then(|| {
            format!(
                "{folder}{name}{}",
                if entry.path().is_dir() { "/" } else { "" }
            )
        })
    };
    entries.filter_map(candidate).collect()
}

/// Spells the candidates as they must be typed, in the place of `typed`.
fn pairs(mut found: Vec<String>, typed: &str, shape: Shape) -> Vec<Pair> {
    let is_cut = found.len() > MAX_CANDIDATES;
    found.truncate(MAX_CANDIDATES);
    // The editor inserts what all replacements start with, so they are all quoted or none is.
    let quoted =
        typed.starts_with(['"', '\'']) || found.iter().any(|word| tokenizer::quote(word) != **word);
    let pair = |word: &String| {
        let mut replacement = match tokenizer::quote(word) {
            _ if typed.starts_with('\'')
                && !word.contains(|c: char| c == '\'' || c.is_control()) =>
            {
                format!("'{word}'")
            }
            _ if quoted => tokenizer::double_quote(word),
            bare => bare.into_owned(),
        };
        if !shape.goes_on_after(word) {
            replacement.push(' ');
        } else if quoted {
            replacement.pop();
        }
        let folder = word
            .trim_end_matches('/')
            .rfind('/')
            .filter(|_| shape == Shape::Path)
            .map_or(0, |at| at + 1);
        Pair {
            display: visible(&word[folder..]).into_owned(),
            replacement,
        }
    };
    let mut pairs: Vec<_> = found.iter().map(pair).collect();
    // What the first hundred have in common, the rest may not. This candidate adds nothing.
    let adds_nothing = Pair {
        display: "…".to_owned(),
        replacement: typed.to_owned(),
    };
    pairs.extend(is_cut.then_some(adds_nothing));
    pairs
}
