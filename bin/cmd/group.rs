//! `begin`, `commit` and `rollback`: several writes as one version.

use super::context::Context;
use crate::error::{Result, counted};

pub fn begin(cx: &mut Context<'_>) -> Result<()> {
    cx.db.begin()?;
    cx.out
        .acknowledge("opened a group; 'commit' keeps it and 'rollback' undoes it");
    Ok(())
}

pub fn commit(cx: &mut Context<'_>) -> Result<()> {
    let writes = counted(cx.db.commit(None)?, "change");
    cx.acknowledge(format_args!("committed {writes}"));
    Ok(())
}

pub fn rollback(cx: &mut Context<'_>) -> Result<()> {
    let writes = counted(cx.db.rollback()?, "change");
    cx.out.acknowledge(format_args!("rolled back {writes}"));
    Ok(())
}
