//! What a load assumed and counted, for its one-line summary.

use super::format::Format;

/// How a file was read.
#[derive(Debug)]
pub struct Report {
    pub format: Format,
    /// What was detected and which columns were used, in the order of the summary.
    pub assumed: Vec<String>,
    /// Rows whose key an earlier row had.
    pub repeated: u64,
    /// Bad rows left out under `--skip-bad`.
    pub skipped: u64,
    /// Doubts that the user can settle, at most one on each topic.
    notes: Vec<(&'static str, String)>,
}

impl Report {
    pub(super) fn new(format: Format) -> Self {
        Self {
            format,
            assumed: Vec::new(),
            repeated: 0,
            skipped: 0,
            notes: Vec::new(),
        }
    }

    pub(super) fn assume(&mut self, fact: impl Into<String>) {
        self.assumed.push(fact.into());
    }

    /// Records a doubt, unless there is one on the same topic already.
    #[cold]
    pub(super) fn note(&mut self, text: impl FnOnce() -> String, topic: &'static str) {
        if self.notes.iter().all(|(known, _)| *known != topic) {
            self.notes.push((topic, text()));
        }
    }

    /// The summary, given the map's side of the story, such as `3 added, 0 changed, 0 unchanged`.
    pub fn summary(&self, outcome: &str) -> String {
        let mut line = self.format.name().to_owned();
        for fact in &self.assumed {
            line += &format!(", {fact}");
        }
        line += &format!(
            ": {outcome}, {} repeated, {} skipped",
            self.repeated, self.skipped
        );
        for (_, note) in &self.notes {
            line += &format!("; note: {note}");
        }
        line
    }
}
