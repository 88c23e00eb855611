//! What an experiment is asked, and the figures that it gives.

/// The entries or cells in a scan, if there are that many.
pub const SCAN_LEN: usize = 1000;
const ENTRY_BYTES: usize = size_of::<(i64, u64)>();

pub struct Experiment {
    /// Ascending, in bytes.
    pub blocks: Vec<u64>,
    /// How many blocks a cache holds.
    pub capacity: usize,
    /// Whether a cache keeps its blocks from one operation to the next.
    pub warm: bool,
    /// How many operations each figure is the mean of.
    pub operations: usize,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Search,
    Scan,
    Insert,
    Remove,
    PastRead,
    PastScan,
}

/// What a column of figures is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Structure {
    Veb,
    /// The map after `shrink_to_fit`, which puts its buckets in key order in memory.
    Shrunk,
    BreadthFirst,
    SortedArray,
    HalfEpsilon,
    QuarterEpsilon,
    /// A versioned map, as far as finding the entries.
    Versioned,
    /// The same, and reading each key and value.
    VersionedValues,
    /// Not measured: log_B N, plus K/B for a scan of K.
    Yardstick,
}

/// The mean transfers of one operation at one size: a figure for each block size in each column.
pub struct Table {
    pub size: usize,
    pub operation: Operation,
    pub columns: Vec<(Structure, Vec<f64>)>,
}

impl Operation {
    pub fn name(self) -> &'static str {
        match self {
            Self::Search => "search",
            Self::Scan => "scan",
            Self::Insert => "insert",
            Self::Remove => "remove",
            Self::PastRead => "past-read",
            Self::PastScan => "past-scan",
        }
    }

    pub fn is_scan(self) -> bool {
        matches!(self, Self::Scan | Self::PastScan)
    }
}

impl Table {
    pub fn yardstick(&self, block_bytes: u64) -> f64 {
        let (item_bytes, read) = match self.operation {
            Operation::Search | Operation::Insert | Operation::Remove => (ENTRY_BYTES, 0),
            Operation::Scan => (ENTRY_BYTES, SCAN_LEN),
            Operation::PastRead => (size_of::<u64>(), 0),
            Operation::PastScan => (size_of::<u64>(), SCAN_LEN),
        };
        let block = block_bytes as f64 / item_bytes as f64;
        (self.size as f64).log(block) + read.min(self.size) as f64 / block
    }
}
