//! What one file of a load did to the keys.

use crate::db::Counts;
use crate::load::Report;

/// What one batch did: a whole file, or under `--version-by` one version of it.
#[derive(Clone, Copy, Default)]
pub struct Step {
    /// How many keys there were.
    pub before: u64,
    pub counts: Counts,
}

impl Step {
    pub fn after(self) -> u64 {
        self.before + self.counts.added - self.counts.removed
    }
}

pub struct Loaded {
    pub name: String,
    pub report: Report,
    pub steps: Vec<Step>,
}

impl Loaded {
    pub fn new(name: String, report: Report) -> Self {
        let steps = Vec::new();
        Self {
            name,
            report,
            steps,
        }
    }
}
