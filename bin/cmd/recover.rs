//! `recover`: writes what is sound of a damaged store to a new one, and says what was lost.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use corobts::store::{self, Loss, Reach, Recovery};

use super::context::Context;
use crate::db::watch;
use crate::error::{Error, Result, counted, excerpt};
use crate::key::KeyKind;
use crate::paths::expand_home;

/// How many holes in one run are named.
const NAMED_HOLES: usize = 10;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The new store, which must not exist
    #[arg(value_name = "NEW", value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    /// Also take what was written after the damaged part, though the store never was in that state
    #[arg(long)]
    salvage: bool,
    /// The damaged store, if it is not the session's.
    #[arg(skip)]
    pub store: Option<PathBuf>,
}

impl Args {
    pub fn run(&self, cx: &mut Context<'_>) -> Result<()> {
        let from = (self.store.as_deref().or(cx.db.store_path())).ok_or_else(|| {
            Error::usage("name the damaged store too: 'corobts --db FILE recover NEW'")
        })?;
        let (from, to) = (from.to_owned(), expand_home(&self.file));
        let reach = match self.salvage {
            true => Reach::Everything,
            false => Reach::SoundState,
        };
        let recovery = cx.with_progress("recovering", |_, report| {
            store::recover(
                &from,
                &to,
                reach,
                &watch(|_, done, total| report(done, total)),
            )
        })?;

        let Recovery { len, losses, .. } = &recovery;
        let version = (recovery.version).map(|version| format!(", up to version {version}"));
        let outcome = match recovery.reach {
            _ if losses.is_empty() => "nothing was lost",
            Reach::SoundState => "that is the newest state that is wholly sound",
            Reach::Everything => "that is all that can be read, with gaps",
        };
        cx.out.note(format_args!(
            "recovered {} to {}{}; {outcome}",
            counted(*len, "key"),
            to.display(),
            version.unwrap_or_default()
        ));
        let kind = recovery.label.parse().unwrap_or(KeyKind::TEXT);
        for loss in losses {
            cx.out.note(format_args!("lost: {}", describe(loss, kind)));
        }
        Ok(())
    }
}

fn describe(loss: &Loss, kind: KeyKind) -> String {
    match loss {
        Loss::Log { offset, bytes } => format!(
            "the writes in {} of the log from byte {offset} on, which are damaged or cut off",
            counted(*bytes, "byte")
        ),
        Loss::Entries {
            count,
            between,
            versions,
        } => {
            let of = (versions.as_ref()).map(|versions| format!(" of {}", spell(versions)));
            let mut text = format!(
                "{}{}. Keys may be missing, or have older values,",
                counted(*count, "change"),
                of.unwrap_or_default()
            );
            for ends in between.iter().take(NAMED_HOLES) {
                let quote = |key: &Vec<u8>| format!("'{}'", excerpt(&kind.spell(key).to_string()));
                let [from, to] = ends.each_ref().map(|end| end.as_ref().map(quote));
                let (from, to) = (
                    from.unwrap_or("the start".into()),
                    to.unwrap_or("the end".into()),
                );
                text += &format!("\n  between {from} and {to}");
            }
            if let Some(more @ 1..) = between.len().checked_sub(NAMED_HOLES) {
                text += &format!("\n  and in {} more", counted(more as u64, "range"));
            }
            text
        }
        Loss::Stamps(versions) => {
            format!("some times, commands or tags of {}", spell(versions))
        }
        Loss::LaterWrites { bytes, version } => format!(
            "{} of later writes{}; --salvage takes those that can be read",
            counted(*bytes, "byte"),
            (version.map(|version| format!(", up to version {version}"))).unwrap_or_default()
        ),
        other => format!("{other:?}"),
    }
}

fn spell(versions: &RangeInclusive<u64>) -> String {
    match (versions.start(), versions.end()) {
        (first, last) if first >= last => format!("version {last}"),
        (first, last) => format!("versions {first} to {last}"),
    }
}
