//! The workloads: their names, their units, and what each needs.

use super::keys::RaceKey;
use super::maps::Map;

/// In the order of running. Those that share full maps come first, and `Mix`, which changes
/// those maps, is the last of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Workload {
    /// Look up random keys that are there
    Get,
    /// Look up random keys that are not
    Miss,
    /// Look up keys, each waiting for the value of the last
    Dependent,
    /// Look up keys with get_many; BTreeMap loops over get
    #[value(alias = "get_many")]
    GetMany,
    /// Read every key and value in order
    Scan,
    /// The same in a for loop
    ScanFor,
    /// The same from the last entry to the first
    ScanBack,
    /// Write every value through iter_mut
    ScanMut,
    /// Read every key
    Keys,
    /// Read every value
    Values,
    /// Read random ranges of 100 entries
    Range,
    /// Read random ranges of 3 entries
    ShortRange,
    /// range(k..).next()
    Ceiling,
    /// range(..=k).next_back()
    Floor,
    /// first_key_value
    First,
    /// last_key_value
    Last,
    /// iter().next()
    IterNext,
    /// Half gets, a quarter inserts and a quarter removals
    Mix,
    /// Fill an empty map in random order
    Insert,
    /// Count random keys with entry
    Entry,
    /// Empty a map in random order
    Remove,
    /// Empty a map with pop_first
    PopFirst,
    /// Empty a map with pop_last
    PopLast,
    /// Fill an empty map, smallest key first
    Ascending,
    /// Fill an empty map, largest key first
    Descending,
    /// Insert at the end and remove the first entry
    Queue,
    /// Remove the first entry and insert it a random time later
    Timers,
    /// Build a map from sorted entries
    Build,
    /// Collect entries that come in random order
    Collect,
    /// Extend a map with as many entries again
    Extend,
    /// Keep a random half with retain
    Retain,
    /// Clone a map
    Clone,
    /// Compare two equal maps
    Eq,
    /// Consume a map with into_iter
    IntoIter,
    /// Cut off the first 3 entries with split_off
    SplitFirst,
    /// split_off in the middle
    SplitMiddle,
    /// split_off in the middle, then append
    SplitAppend,
    /// Read the union of two sets that share half their keys
    Union,
    /// Read their intersection
    Intersection,
    /// Read their difference
    Difference,
    /// Read their symmetric difference
    SymmetricDifference,
    /// is_subset, for half of a set
    Subset,
    /// Fill a map, look up each key, and drop it
    Lifetime,
    /// The median of inserts that are timed alone
    MedianInsert,
    /// The median of removals that are timed alone
    MedianRemove,
    /// The 99.9th percentile of those inserts
    TailInsert,
    /// The 99.9th percentile of those removals
    TailRemove,
    /// The slowest of those inserts
    SlowestInsert,
    /// The slowest of those removals
    SlowestRemove,
    /// Bytes allocated after inserting in random order
    Memory,
    /// The same for a whole map, with the bytes of its own struct
    Footprint,
    /// Bytes allocated by a set of u32
    SetMemory,
}

/// How many of the workloads are compiled for a map. Each tier includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// What `get`, `insert`, `remove` and `iter` can do.
    Basic,
    /// With ranges, queues and batches.
    Ordered,
    /// All of std's interface.
    Full,
}

use Workload::*;

impl Workload {
    /// What runs unless workloads are named.
    pub const USUAL: [Self; 14] = [
        Get, Miss, Dependent, GetMany, Scan, Range, Mix, Insert, Remove, Ascending, Descending,
        Queue, Build, Memory,
    ];

    pub fn name(self) -> String {
        let value = clap::ValueEnum::to_possible_value(&self);
        value.expect("none is hidden").get_name().to_owned()
    }

    /// What one figure stands for.
    pub fn per(self) -> &'static str {
        match self {
            _ if self.is_scan() || self.is_algebra() => "ns per entry",
            Build | Collect | Extend | Retain | Clone | Eq | IntoIter => "ns per entry",
            Range | ShortRange => "ns per range",
            Queue | Timers => "ns per insert and pop",
            Lifetime => "ns per map",
            Memory | SetMemory => "bytes per entry",
            Footprint => "bytes per map",
            _ => "ns per operation",
        }
    }

    pub fn tier(self) -> Tier {
        match self {
            Get | Miss | Scan | Insert | Remove | Ascending | Descending | Memory | Footprint => {
                Tier::Basic
            }
            Dependent | GetMany | ScanFor | Range | Mix | Queue | Build | Lifetime => Tier::Ordered,
            _ if self.is_latency() => Tier::Ordered,
            _ => Tier::Full,
        }
    }

    pub fn is_scan(self) -> bool {
        (Scan..=Values).contains(&self)
    }

    pub fn is_algebra(self) -> bool {
        (Union..=Subset).contains(&self)
    }

    pub fn is_latency(self) -> bool {
        (MedianInsert..=SlowestRemove).contains(&self)
    }

    pub fn counts_bytes(self) -> bool {
        self >= Memory
    }

    pub fn needs_full_map(self) -> bool {
        self <= Mix
    }

    pub fn needs_absent_keys(self) -> bool {
        self.is_algebra() || matches!(self, Miss | Ceiling | Floor | Mix | Queue | Extend)
    }
}

/// A map into which `keys` were inserted one by one. Ctrl-C cuts it short.
pub fn filled<K: RaceKey, M: Map<K> + Default>(keys: &[K]) -> M {
    M::default().with(keys)
}
