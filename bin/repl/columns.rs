//! The columns that Tab offers for a file that is about to be read.

use std::borrow::Cow;
use std::path::Path;

use clap::{Command, FromArgMatches};

use super::context::Place;
use crate::{cmd, load, paths};

/// The columns of the first file among `words`, read as the options among them say.
pub fn of_file(definition: &Command, words: &[Cow<'_, str>]) -> Option<Vec<String>> {
    let place = Place::after(definition, words)?;
    let files = paths::expand(Path::new(&*words[place.first?])).ok()?;
    let finished = &words[..words.len() - usize::from(place.pending.is_some())];
    let matches = (definition.clone()).try_get_matches_from(finished.iter().map(|word| &**word));
    let options = matches
        .ok()
        .and_then(|matches| load::Options::from_arg_matches(matches.subcommand()?.1).ok());
    Some(cmd::column_names(
        files.first()?,
        &options.unwrap_or_default(),
    ))
}
