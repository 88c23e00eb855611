//! `tag`: names a version, removes a name, or lists the names.

use super::at::{suggest_tag, version_name};
use super::context::Context;
use crate::db::{Db, VersionName};
use crate::error::{Result, excerpt};
use crate::output::{Extent, Output};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The name, to be used as @NAME. Without one, lists the tags
    #[arg(value_parser = name, allow_negative_numbers = true)]
    name: Option<String>,
    /// The version to name: a number, @tag, head or head~N
    #[arg(value_name = "VERSION", default_value = "head", value_parser = version_name)]
    version: VersionName,
    /// Move the tag if it names another version
    #[arg(long, requires = "name")]
    force: bool,
    /// Remove the tag
    #[arg(long, requires = "name", conflicts_with_all = ["version", "force"])]
    delete: bool,
    #[command(flatten)]
    extent: Extent,
}

/// `tag @may` means what `tag may` does.
fn name(text: &str) -> Result<String, &'static str> {
    match text.strip_prefix('@').unwrap_or(text) {
        "" => Err("a tag's name cannot be empty"),
        name => Ok(name.to_owned()),
    }
}

impl Args {
    pub fn writes(&self) -> bool {
        self.name.is_some()
    }

    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        match &self.name {
            None => return self.list(db, out),
            Some(name) if !self.delete => {
                let version = db
                    .tag(name, &self.version, self.force)
                    .map_err(|error| suggest_tag(error, &self.version, db))?;
                out.acknowledge(format_args!("@{name} names version {version}"));
            }
            Some(name) if db.untag(name)? => out.acknowledge(format_args!("removed @{name}")),
            Some(name) => out.absent(format_args!("tag '{}'", excerpt(name))),
        }
        Ok(())
    }

    fn list(&self, db: &Db, out: &mut Output) -> Result<()> {
        let tags = db.tags()?;
        let mut listing = out.listing(&["tag", "version"], self.extent);
        for (name, version) in tags {
            if !listing.row(&[name.as_str().into(), version.into()])? {
                break;
            }
        }
        listing.finish()
    }
}
