//! The commands. Each has a file with its `Args` and its `run`; here are their names and help.

mod as_of;
mod at;
mod bench;
mod changes;
mod check;
mod clear;
mod compact;
mod completions;
mod context;
mod count;
mod del;
mod diff;
mod entries;
mod export;
mod fields;
mod find;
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
mod prefix;
mod put;
mod range;
mod rank;
mod recover;
mod revert;
mod run;
mod save;
mod span;
mod stamps;
mod stats;
mod suggest;
mod table;
mod tag;
mod version;

use std::borrow::Cow;

pub use context::{Action, Context};
pub use fields::field_names;
pub use load::column_names;

use crate::db::Order;
use crate::error::Result;
use crate::key::Text;
use crate::output::is_stdout;

// A command's arguments are defined only when it runs, which shortens the program's start.
// A doc comment on an `Args` would then replace the summary given here.
#[derive(Debug, clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Store a value under a key
    #[command(
        visible_alias = "set",
        after_help = "Examples:\n  put A7 bolt\n  put 'two words' -40"
    )]
    Put(put::Args),
    /// Print the value of each key
    #[command(
        after_help = "Examples:\n  get A7 B2\n  get A7 --fields name,price\n  get A7 --at head~1"
    )]
    Get(get::Args),
    /// Remove keys; an absent key is no error
    #[command(after_help = "Examples:\n  del A7 B2\n  del --prefix A")]
    Del(del::Args),
    /// Remove every key
    #[command(after_help = "Example:\n  clear")]
    Clear(clear::Args),
    /// List the entries from FROM up to, but not including, TO
    #[command(
        after_help = "Examples:\n  range A C\n  range --reverse --limit 3\n  range CZE,1990 CZE,2001 --fields Value"
    )]
    Range(range::Args),
    /// List the entries whose keys start with PREFIX
    #[command(after_help = "Example:\n  prefix Ca --keys-only")]
    Prefix(prefix::Args),
    /// List the entries whose keys contain TEXT, whatever the case
    #[command(after_help = "Examples:\n  find york\n  find bolt --values")]
    Find(find::Args),
    /// Count the keys from FROM up to, but not including, TO
    #[command(after_help = "Examples:\n  count\n  count A C\n  count --prefix A")]
    Count(count::Args),
    /// Print the entry with the smallest key
    #[command(after_help = "Example:\n  first")]
    First(nearest::EntryArgs),
    /// Print the entry with the largest key
    #[command(after_help = "Example:\n  last")]
    Last(nearest::EntryArgs),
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
    /// Load CSV, TSV, JSON, JSON Lines, workbooks or plain text, whole or not at all
    #[command(
        after_help = "Examples:\n  load stock.csv\n  load stock.csv --key sku --value qty --sync\n  load people.csv --key country,year --dry-run\n  load daily/*.csv --sync --max-removed 10%"
    )]
    Load(load::Args),
    /// Write all entries to a file
    #[command(
        after_help = "Examples:\n  export stock.jsonl\n  export stock.csv --key-name sku --fields all\n  export people.csv --key-name code,year --fields name,code,year,count"
    )]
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
    /// Race the maps against std on generated keys or a file's, or count block transfers
    #[command(after_help = "Examples:
  bench
  bench --sizes 10k,1m --workloads get,insert --kinds int,text --svg race.svg
  bench stock.csv --key sku
  bench --versions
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
    /// List the keys that differ between two versions, or with --fields a row for each field that does
    #[command(
        after_help = "Examples:\n  diff head~1\n  diff @may @june --stat\n  diff @may --fields price --changed"
    )]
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
    #[command(after_help = "Example:\n  begin\n  put A7 bolt\n  commit -m 'new stock'")]
    Commit(group::CommitArgs),
    /// Undo the open group
    #[command(after_help = "Example:\n  begin\n  clear\n  rollback")]
    Rollback,
    /// Write a copy of everything, versions included, to a store file
    #[command(after_help = "Example:\n  save shop.cob")]
    Save(save::Args),
    /// Write what is sound of a damaged store to a new one, and say what was lost
    #[command(after_help = "Example:\n  corobts --db shop.cob recover saved.cob")]
    Recover(recover::Args),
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
    pub fn run(&self, cx: &mut Context<'_>) -> Result<Action> {
        match self {
            Self::Put(args) => args.run(cx),
            Self::Get(args) => args.run(cx),
            Self::Del(args) => args.run(cx),
            Self::Clear(args) => args.run(cx),
            Self::Range(args) => args.run(cx),
            Self::Prefix(args) => args.run(cx),
            Self::Find(args) => args.run(cx),
            Self::Count(args) => args.run(cx),
            Self::First(args) => args.run(Order::Ascending, cx),
            Self::Last(args) => args.run(Order::Descending, cx),
            Self::Floor(args) => args.run(Order::Descending, cx),
            Self::Ceil(args) => args.run(Order::Ascending, cx),
            Self::Nth(args) => args.run(cx),
            Self::Rank(args) => args.run(cx),
            Self::Load(args) => args.run(cx),
            Self::Export(args) => args.run(cx),
            Self::Stats(args) => args.run(cx),
            Self::Check(args) => args.run(cx),
            Self::Layout(args) => args.run(cx),
            Self::Gen(args) => args.run(cx),
            Self::Bench(args) => args.run(cx),
            Self::Version(args) => args.run(cx),
            Self::Log(args) => args.run(cx),
            Self::History(args) => args.run(cx),
            Self::Diff(args) => args.run(cx),
            Self::Tag(args) => args.run(cx),
            Self::Revert(args) => args.run(cx),
            Self::Compact(args) => args.run(cx),
            Self::Save(args) => args.run(cx),
            Self::Recover(args) => args.run(cx),
            Self::Begin => group::begin(cx),
            Self::Commit(args) => args.run(cx),
            Self::Rollback => group::rollback(cx),
            Self::Completions(args) => args.run::<Self>(cx),
            Self::Open(args) => return Ok(args.action()),
            Self::Run(args) => return Ok(args.action()),
            Self::Quit => return Ok(Action::Quit),
        }?;
        Ok(Action::Continue)
    }

    /// Whether the command works on the session's data, which must then be up to date.
    pub fn uses_data(&self) -> bool {
        !matches!(
            self,
            Self::Open(_) | Self::Run(_) | Self::Recover(_) | Self::Quit
        )
    }

    /// Whether the command leaves something behind that outlasts the process.
    pub fn changes_files(&self, has_store: bool) -> bool {
        match self {
            Self::Put(_) | Self::Del(_) | Self::Clear(_) | Self::Load(_) => has_store,
            Self::Commit(_) | Self::Revert(_) | Self::Compact(_) => has_store,
            Self::Tag(args) => has_store && args.writes(),
            Self::Export(args) => !is_stdout(&args.file),
            Self::Gen(args) => !is_stdout(&args.file),
            Self::Save(_) | Self::Recover(_) => true,
            _ => false,
        }
    }

    #[inline]
    pub fn reads_stdin(&self) -> bool {
        matches!(self, Self::Load(args) if args.reads_stdin())
            || matches!(self, Self::Bench(args) if args.reads_stdin())
    }

    /// Whether the command may wait for input, show progress or print past the buffers, so that
    /// what came before it must be settled first.
    pub fn may_take_long(&self) -> bool {
        matches!(
            self,
            Self::Load(_) | Self::Export(_) | Self::Save(_) | Self::Check(_) | Self::Compact(_)
        ) || matches!(
            self,
            Self::Gen(_) | Self::Bench(_) | Self::Layout(_) | Self::Open(_) | Self::Recover(_)
        )
    }

    /// A short cut past clap for `put`, `get` and `del` lines without options, of which scripts
    /// have millions. It must give exactly what clap would; a test compares the two.
    #[inline]
    pub fn plain(words: &[Cow<'_, str>]) -> Option<Self> {
        let (name, operands) = words.split_first()?;
        if !operands.iter().all(|word| is_operand(word)) {
            return None;
        }
        let keys = || operands.iter().map(Text::new).collect();
        Some(match (&**name, operands) {
            ("put" | "set", [key, value]) => Self::Put(put::Args {
                key: Text::new(key),
                value: Text::new(value),
            }),
            ("get", [_, ..]) => Self::Get(get::Args::of(keys())),
            ("del", [_, ..]) => Self::Del(del::Args {
                keys: keys(),
                prefix: None,
            }),
            _ => return None,
        })
    }
}

/// Whether `word` is surely no option: it has no leading hyphen, or is a negative decimal.
fn is_operand(word: &str) -> bool {
    let digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    word.strip_prefix('-')
        .is_none_or(|number| number.splitn(2, '.').all(digits))
}

#[cfg(test)]
mod tests;
