//! What the word under the cursor is for, worked out from the clap definition.

use std::borrow::Cow;

use clap::{Arg, Command};

use crate::cli::tokenizer;

/// An unfinished line: its whole words, and the word that is being typed.
pub struct Typed<'a> {
    pub words: Vec<Cow<'a, str>>,
    /// The last word so far, without its quotes. Empty after a space.
    pub partial: String,
    /// Where that word starts in the line.
    pub start: usize,
}

impl<'a> Typed<'a> {
    /// `None` in a comment, or after a bad escape.
    pub fn parse(line: &'a str) -> Option<Self> {
        if line.trim_ascii_start().starts_with('#') {
            return None;
        }
        let mut words = Vec::new();
        let mut rest = tokenizer::words(line);
        loop {
            let start = line.len() - line[rest.offset()..].trim_ascii_start().len();
            let partial = match rest.next() {
                Some(Ok(word)) if rest.offset() < line.len() => {
                    words.push(word);
                    continue;
                }
                Some(Ok(word)) => word.into_owned(),
                Some(Err(tokenizer::Error::Unclosed { quote, .. })) => {
                    let closed = format!("{}{quote}", &line[start..]);
                    tokenizer::words(&closed).next()?.ok()?.into_owned()
                }
                Some(Err(_)) => return None,
                None => String::new(),
            };
            return Some(Self {
                words,
                partial,
                start,
            });
        }
    }
}

/// Where a line's whole words leave off within its command.
pub struct Place<'c> {
    pub command: &'c Command,
    /// The option that still needs its value.
    pub pending: Option<&'c Arg>,
    /// How many positional arguments have been given.
    pub given: usize,
    /// Which of the words is the first of them.
    pub first: Option<usize>,
    /// Whether `--` has ended the options.
    pub options_ended: bool,
}

impl<'c> Place<'c> {
    /// `None` unless the first word is a command.
    pub fn after(definition: &'c Command, words: &[Cow<'_, str>]) -> Option<Self> {
        let (name, words) = words.split_first()?;
        let command = definition.find_subcommand(&**name)?;
        let mut place = Self {
            command,
            pending: None,
            given: 0,
            first: None,
            options_ended: false,
        };
        for (word, at) in words.iter().zip(1..) {
            if place.pending.take().is_some() {
                continue;
            }
            match place.option(word) {
                _ if place.options_ended => place.given += 1,
                Some(option) => {
                    place.pending = Some(option).filter(|option| option.get_action().takes_values())
                }
                None if word == "--" => place.options_ended = true,
                None if word.starts_with("--") => {}
                None => place.given += 1,
            }
            place.first = place.first.or((place.given > 0).then_some(at));
        }
        Some(place)
    }

    /// The option that `word` names exactly.
    pub fn option(&self, word: &str) -> Option<&'c Arg> {
        self.command
            .get_arguments()
            .find(|option| match word.strip_prefix("--") {
                Some(long) => option.get_long() == Some(long),
                None => option
                    .get_short()
                    .is_some_and(|short| word == format!("-{short}")),
            })
    }

    /// The positional arguments that may still be given.
    pub fn positionals(&self) -> impl Iterator<Item = &'c Arg> {
        let given = self.given;
        let positionals = self.command.get_positionals().enumerate();
        positionals
            .filter(move |(at, arg)| *at >= given || repeats(arg))
            .map(|(_, arg)| arg)
    }
}

pub fn repeats(arg: &Arg) -> bool {
    arg.get_num_args()
        .is_some_and(|count| count.max_values() > 1)
}

/// The name that help gives to an argument's value, such as `KEY`.
pub fn value_name(arg: &Arg) -> &str {
    arg.get_value_names()
        .and_then(<[_]>::first)
        .map_or(arg.get_id().as_str(), |name| name.as_str())
}
