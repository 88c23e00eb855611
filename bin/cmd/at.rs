//! The options that choose the version to read.

use super::as_of::AsOf;
use crate::db::{Db, VersionName, View};
use crate::error::{Error, Result, excerpt};

#[derive(Clone, Debug, Default, PartialEq, Eq, clap::Args)]
pub struct At {
    /// Read this version: a number, @tag, head or head~N (needs --versioned)
    #[arg(long = "at", id = "at", value_name = "VERSION", value_parser = version_name)]
    version: Option<VersionName>,
    /// Read the newest version whose tag is a date not after DATE; without such tags, go by when
    /// versions were made
    #[arg(long, value_name = "DATE", conflicts_with = "at")]
    as_of: Option<AsOf>,
}

impl At {
    pub fn is_present(&self) -> bool {
        self.version.is_none() && self.as_of.is_none()
    }

    /// The entries at the chosen version, or else now, an open group's writes included.
    pub fn view<'a>(&self, db: &'a Db) -> Result<Box<dyn View + 'a>> {
        if self.is_present() {
            return db.view(None);
        }
        db.view(Some(&VersionName::Number(self.resolve("--at", db)?)))
    }

    /// The chosen version, or else the newest, for the command `what`.
    pub fn resolve(&self, what: &str, db: &Db) -> Result<u64> {
        match &self.as_of {
            Some(date) => date.resolve(db),
            None => resolve(
                what,
                self.version.as_ref().unwrap_or(&VersionName::HEAD),
                db,
            ),
        }
    }
}

/// Parses the name of a version, and tells those who forgot a tag's `@`.
pub fn version_name(text: &str) -> Result<VersionName, String> {
    text.parse().map_err(|rule| match text {
        "" | "@" => String::from(rule),
        tag => format!("{rule}; for a tag, write @{}", excerpt(tag)),
    })
}

/// The number of the readable version called `name`, for the command or option `what`.
pub fn resolve(what: &str, name: &VersionName, db: &Db) -> Result<u64> {
    db.resolve(what, name)
        .map_err(|error| suggest_tag(error, name, db))
}

/// Adds to the `error` for a number that is no version, if it is the name of a tag.
pub fn suggest_tag(error: Error, name: &VersionName, db: &Db) -> Error {
    let is_version = |name: &VersionName| db.resolve("tag", name).is_ok();
    match name {
        VersionName::Number(number)
            if !is_version(name) && is_version(&VersionName::Tag(number.to_string().into())) =>
        {
            error.advise(format_args!("did you mean the tag @{number}?"))
        }
        _ => error,
    }
}
