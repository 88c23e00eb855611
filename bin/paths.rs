//! File names as users type them, where no shell has expanded them, and the steps of replacing a
//! file that `export` shares with the library.

use std::path::{Path, PathBuf};

pub use corobts::store::inspect::{folder_of, inherit, is_store, resolve, sync_folder_of};

use crate::error::{Error, Result};

/// `path` with a leading `~` replaced by the home folder.
pub fn expand_home(path: &Path) -> PathBuf {
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path.to_owned(),
    }
}

/// The files that `path` stands for: itself, unless there is no such file and it has a `*`.
/// Then they are its matches in name order, hidden files apart, and there must be some.
pub fn expand(path: &Path) -> Result<Vec<PathBuf>> {
    let whole = expand_home(path);
    let Some(pattern) = whole
        .to_str()
        .filter(|text| text.contains('*') && !whole.exists())
    else {
        return Ok(vec![path.to_owned()]);
    };
    // Only `*` is special, since brackets and question marks are common in names.
    let mut pieces = Vec::from_iter(pattern.split('*').map(glob::Pattern::escape));
    let last = pieces.pop().unwrap_or_default();
    let mut at = 0..;
    pieces.retain(|piece| at.next() == Some(0) || !piece.is_empty());
    let options = glob::MatchOptions {
        require_literal_leading_dot: true,
        ..glob::MatchOptions::new()
    };
    let name = path.display();
    let matches = glob::glob_with(&format!("{}*{last}", pieces.join("*")), options)
        .map_err(|error| Error::usage(format_args!("{name}: {error}")))?;
    let mut files = (matches.collect::<Result<Vec<_>, _>>())
        .map_err(|error| Error::io(error.path().display().to_string(), error.into()))?;
    files.retain(|file| !file.is_dir());
    if files.is_empty() {
        return Err(Error::data(format_args!("no file matches {name}")));
    }
    Ok(files)
}
