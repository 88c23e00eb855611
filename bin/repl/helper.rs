//! What the line editor asks of us: completions, hints and colour.

use std::borrow::Cow;
use std::cell::RefCell;

use clap::{Arg, Command};
use rustyline::Context;
use rustyline::completion::{Completer, Pair};
use rustyline::highlight::Highlighter;
use rustyline::hint::{Hint, Hinter};
use rustyline::validate::Validator;

use super::complete::complete;
use super::context::{Place, Typed, repeats, value_name};
use crate::output::{Style, colour_is_wanted};
use crate::session::Session;
use crate::{cli, cmd};

pub struct Helper<'r, 's, 'o> {
    session: &'r RefCell<&'s mut Session<'o>>,
    definition: Command,
    colour: bool,
}

impl<'r, 's, 'o> Helper<'r, 's, 'o> {
    pub fn new(session: &'r RefCell<&'s mut Session<'o>>) -> Self {
        let mut definition = cli::definition::<cmd::Command>();
        definition.build();
        let colour = colour_is_wanted();
        Self {
            session,
            definition,
            colour,
        }
    }
}

impl Completer for Helper<'_, '_, '_> {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        Ok(complete(
            &self.definition,
            self.session.borrow().db(),
            &line[..cursor],
        ))
    }
}

/// The arguments still to come. It describes them, so the right arrow must not insert it.
pub struct Usage(String);

impl Hint for Usage {
    fn display(&self) -> &str {
        &self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Helper<'_, '_, '_> {
    type Hint = Usage;

    fn hint(&self, line: &str, cursor: usize, _: &Context<'_>) -> Option<Usage> {
        if cursor < line.len() || !line.ends_with(' ') {
            return None;
        }
        let typed = Typed::parse(line).filter(|typed| typed.start == line.len())?;
        let place = Place::after(&self.definition, &typed.words)?;
        let usage = match place.pending {
            Some(option) => describe(option),
            None if typed.words == ["help"] => "[COMMAND]".to_owned(),
            None => {
                let positionals = place.positionals().map(|arg| {
                    let name = describe(arg) + if repeats(arg) { "..." } else { "" };
                    let is_needed = arg.is_required_set() && arg.get_index() > Some(place.given);
                    if is_needed { name } else { format!("[{name}]") }
                });
                positionals.collect::<Vec<_>>().join(" ")
            }
        };
        (!usage.is_empty()).then_some(Usage(usage))
    }
}

/// The values that an argument may take, or else its name.
fn describe(arg: &Arg) -> String {
    let values = arg.get_possible_values();
    match values
        .iter()
        .map(|value| value.get_name())
        .collect::<Vec<_>>()
        .join("|")
    {
        choices if choices.is_empty() => value_name(arg).to_owned(),
        choices => choices,
    }
}

impl Highlighter for Helper<'_, '_, '_> {
    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        Style::Bold.paint(prompt, self.colour)
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        Style::Dim.paint(hint, self.colour)
    }
}

impl Validator for Helper<'_, '_, '_> {}

impl rustyline::Helper for Helper<'_, '_, '_> {}
