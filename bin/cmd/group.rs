//! `begin`, `commit` and `rollback`: several writes as one version.

use super::context::Context;
use crate::error::{Result, counted};

pub fn begin(cx: &mut Context<'_>) -> Result<()> {
    cx.db.begin()?;
    cx.out
        .acknowledge("opened a group; 'commit' keeps it and 'rollback' undoes it");
    Ok(())
}

#[derive(Debug, clap::Args)]
pub struct CommitArgs {
    /// Why the version was made; `log` shows it
    #[arg(long, short, value_name = "TEXT", allow_hyphen_values = true)]
    message: Option<String>,
}

impl CommitArgs {
    pub fn run(&self, cx: &mut Context<'_>) -> Result<()> {
        let writes = counted(cx.db.commit(self.message.as_deref())?, "change");
        cx.acknowledge(format_args!("committed {writes}"));
        Ok(())
    }
}

pub fn rollback(cx: &mut Context<'_>) -> Result<()> {
    let writes = counted(cx.db.rollback()?, "change");
    cx.out.acknowledge(format_args!("rolled back {writes}"));
    Ok(())
}
