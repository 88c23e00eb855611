//! `begin`, `commit` and `rollback`: several writes as one version.

use crate::db::Db;
use crate::error::{Result, counted};
use crate::key::Key;
use crate::output::Output;

pub fn begin<K: Key>(db: &mut Db<K>, out: &mut Output) -> Result<()> {
    db.begin()?;
    out.acknowledge("opened a group; 'commit' keeps it and 'rollback' undoes it");
    Ok(())
}

pub fn commit<K: Key>(db: &mut Db<K>, out: &mut Output) -> Result<()> {
    let writes = counted(db.commit()? as u64, "change");
    super::acknowledge(db, out, format_args!("committed {writes}"));
    Ok(())
}

pub fn rollback<K: Key>(db: &mut Db<K>, out: &mut Output) -> Result<()> {
    let writes = counted(db.rollback()? as u64, "change");
    out.acknowledge(format_args!("rolled back {writes}"));
    Ok(())
}
