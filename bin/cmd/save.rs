//! `save`: writes a copy of the data to a store file.

use std::path::PathBuf;

use crate::db::Db;
use crate::error::Result;
use crate::key::Key;
use crate::output::Output;
use crate::paths::expand_home;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A new file, or a store to replace. Later writes do not go to it unless you open it
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
}

impl Args {
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        super::with_progress(out, "saving", |report| {
            db.save(&expand_home(&self.file), report)
        })?;
        out.acknowledge(format_args!("saved to {}", self.file.display()));
        Ok(())
    }
}
