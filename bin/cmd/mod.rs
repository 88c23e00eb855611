//! The commands. Each has a file with its `Args` and its `run`; here are their names and help.

mod bench;
mod check;
mod clear;
mod compact;
mod completions;
mod count;
mod del;
mod destination;
mod diff;
mod export;
mod generate;
mod get;
mod group;
mod history;
mod layout;
mod load;
mod log;
mod nearest;
mod nth;
mod open;
mod plain;
mod prefix;
mod put;
mod range;
mod rank;
mod revert;
mod run;
mod save;
mod stats;
mod tag;
mod version;

use std::fmt::Display;

pub use crate::db::At;

use crate::db::{Db, Order};
use crate::error::{Result, counted};
use crate::key::{Key, Text};
use crate::output::Output;
use crate::progress::{Progress, Unit};
use crate::store::Report;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Store a value under a key
    #[command(
        visible_alias = "set",
        after_help = "Examples:\n  put A7 bolt\n  put 'two words' -40"
    )]
    Put(put::Args),
    /// Print the value of each key
    #[command(after_help = "Examples:\n  get A7 B2\n  get A7 --at head~1")]
    Get(get::Args),
    /// Remove keys; an absent key is no error
    #[command(after_help = "Example:\n  del A7 B2")]
    Del(del::Args),
    /// Remove every key
    #[command(after_help = "Example:\n  clear")]
    Clear(clear::Args),
    /// List the entries from FROM up to, but not including, TO
    #[command(after_help = "Examples:\n  range A C\n  range --reverse --limit 3")]
    Range(range::Args),
    /// List the entries whose keys start with PREFIX
    #[command(after_help = "Example:\n  prefix Ca --keys-only")]
    Prefix(prefix::Args),
    /// Count the keys from FROM up to, but not including, TO
    #[command(after_help = "Examples:\n  count\n  count A C")]
    Count(count::Args),
    /// Print the entry with the smallest key
    #[command(after_help = "Example:\n  first")]
    First(nearest::EndArgs),
    /// Print the entry with the largest key
    #[command(after_help = "Example:\n  last")]
    Last(nearest::EndArgs),
    /// Print the entry with the largest key that is at most KEY
    #[command(after_help = "Example:\n  floor 1500")]
    Floor(nearest::Args),
    /// Print the entry with the smallest key that is at least KEY
    #[command(after_help = "Example:\n  ceil 1500")]
    Ceil(nearest::Args),
    /// Print the entry at a position in key order, counting from 0
    #[command(after_help = "Example:\n  nth 0")]
    Nth(nth::Args),
    /// Print how many keys are smaller than KEY
    #[command(after_help = "Example:\n  rank M")]
    Rank(rank::Args),
    /// Load a CSV, TSV, JSON, JSON Lines or plain text file, whole or not at all
    #[command(
        after_help = "Examples:\n  load stock.csv\n  load stock.csv --key sku --value qty --sync"
    )]
    Load(load::Args),
    /// Write all entries to a file
    #[command(after_help = "Example:\n  export stock.jsonl")]
    Export(export::Args),
    /// Print the size, height, density and work counters
    #[command(after_help = "Example:\n  stats --output json")]
    Stats(stats::Args),
    /// Verify every invariant, and every byte of the store
    #[command(after_help = "Example:\n  check")]
    Check(check::Args),
    /// Draw the tree, its memory, and the search for one key
    #[command(after_help = "Examples:\n  layout\n  layout A7 --svg tree.svg")]
    Layout(layout::Args),
    /// Write a seeded dataset of any size, for `load` to read
    #[command(after_help = "Examples:\n  gen 10\n  gen 1m keys.csv --dist zipf --seed 7")]
    Gen(generate::Args),
    /// Race BTreeMap on generated keys or a file's, or count block transfers
    #[command(after_help = "Examples:
  bench
  bench --sizes 10k,1m --workloads get,insert --kinds int,text --svg race.svg
  bench stock.csv --key sku
  bench --transfers")]
    Bench(Box<bench::Args>),
    /// Print the newest version's number
    #[command(after_help = "Example:\n  version")]
    Version(version::Args),
    /// List the versions, newest first
    #[command(after_help = "Example:\n  log --limit 5")]
    Log(log::Args),
    /// List every change to a key, oldest first
    #[command(after_help = "Example:\n  history A7")]
    History(history::Args),
    /// List the keys that differ between two versions
    #[command(after_help = "Examples:\n  diff head~1\n  diff @may @june --stat")]
    Diff(diff::Args),
    /// Name a version, or list the names
    #[command(after_help = "Examples:\n  tag may\n  tag before-import head~1")]
    Tag(tag::Args),
    /// Make a new version that equals an earlier one
    #[command(after_help = "Example:\n  revert head~1")]
    Revert(revert::Args),
    /// Forget the versions before one, and free their memory
    #[command(after_help = "Example:\n  compact @may")]
    Compact(compact::Args),
    /// Open a group of writes that become one version
    #[command(after_help = "Example:\n  begin\n  put A7 bolt\n  del B2\n  commit")]
    Begin,
    /// Make the open group a version
    #[command(after_help = "Example:\n  begin\n  put A7 bolt\n  commit")]
    Commit,
    /// Undo the open group
    #[command(after_help = "Example:\n  begin\n  clear\n  rollback")]
    Rollback,
    /// Write a copy of everything, versions included, to a store file
    #[command(after_help = "Example:\n  save shop.cob")]
    Save(save::Args),
    /// Go on with the data in a store file; later writes go to it
    #[command(after_help = "Example:\n  open shop.cob")]
    Open(open::Args),
    /// Run the commands in a file
    #[command(after_help = "Example:\n  run setup.txt")]
    Run(run::Args),
    /// Print a script that makes a shell complete corobts commands
    #[command(after_help = "Example:\n  completions bash")]
    Completions(completions::Args),
    /// End the REPL or the script
    #[command(alias = "exit", after_help = "Example:\n  quit")]
    Quit,
}

impl Command {
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        match self {
            Self::Put(args) => args.run(db, out),
            Self::Get(args) => args.run(db, out),
            Self::Del(args) => args.run(db, out),
            Self::Clear(args) => args.run(db, out),
            Self::Range(args) => args.run(db, out),
            Self::Prefix(args) => args.run(db, out),
            Self::Count(args) => args.run(db, out),
            Self::First(args) => args.run(Order::Ascending, db, out),
            Self::Last(args) => args.run(Order::Descending, db, out),
            Self::Floor(args) => args.run(Order::Descending, db, out),
            Self::Ceil(args) => args.run(Order::Ascending, db, out),
            Self::Nth(args) => args.run(db, out),
            Self::Rank(args) => args.run(db, out),
            Self::Load(args) => args.run(db, out),
            Self::Export(args) => args.run(db, out),
            Self::Stats(args) => args.run(db, out),
            Self::Check(args) => args.run(db, out),
            Self::Layout(args) => args.run(db, out),
            Self::Gen(args) => args.run(db, out),
            Self::Bench(args) => args.run(db, out),
            Self::Version(args) => args.run(db, out),
            Self::Log(args) => args.run(db, out),
            Self::History(args) => args.run(db, out),
            Self::Diff(args) => args.run(db, out),
            Self::Tag(args) => args.run(db, out),
            Self::Revert(args) => args.run(db, out),
            Self::Compact(args) => args.run(db, out),
            Self::Save(args) => args.run(db, out),
            Self::Begin => group::begin(db, out),
            Self::Commit => group::commit(db, out),
            Self::Rollback => group::rollback(db, out),
            Self::Completions(args) => args.run(out),
            Self::Open(_) | Self::Run(_) | Self::Quit => unreachable!("the session runs these"),
        }
    }

    pub fn reads_stdin(&self) -> bool {
        matches!(self, Self::Load(args) if args.reads_stdin())
            || matches!(self, Self::Bench(args) if args.reads_stdin())
    }

    /// Whether the command may wait for input, show progress or print past [`Output`], so that
    /// what came before it must be settled first.
    pub fn may_take_long(&self) -> bool {
        matches!(
            self,
            Self::Load(_) | Self::Export(_) | Self::Save(_) | Self::Check(_) | Self::Compact(_)
        ) || matches!(self, Self::Gen(_) | Self::Bench(_) | Self::Layout(_))
    }
}

/// Tells a user at a terminal that a write is done, and which version or group it went into.
fn acknowledge<K: Key>(db: &Db<K>, out: &mut Output, done: impl Display) {
    if !out.acknowledges() {
        return;
    }
    match (db.group_len(), db.version()) {
        (Some(writes), _) => {
            let writes = counted(writes as u64, "change");
            out.acknowledge(format_args!("{done} ({writes} in the group)"));
        }
        (None, Some(version)) => out.acknowledge(format_args!("{done} (version {version})")),
        (None, None) => out.acknowledge(done),
    }
}

/// Runs `work` under a progress bar, which is gone by the time this returns.
fn with_progress<T>(out: &Output, stage: &'static str, work: impl FnOnce(Report<'_>) -> T) -> T {
    let progress = Progress::new(out);
    work(&|done, total| progress.show(stage, Unit::Rows, done, Some(total)))
}

fn parse_optional<K: Key>(text: Option<&str>) -> Result<Option<K>> {
    Ok(text.map(K::parse).transpose()?)
}

fn parse_all<K: Key>(texts: &[Text]) -> Result<Vec<K>> {
    texts.iter().map(|text| Ok(K::parse(text)?)).collect()
}
