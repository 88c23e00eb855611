//! What a load assumed, doubted and counted.

use super::format::Format;
use crate::key::KeyKind;

/// What a doubt is about. A load has one note on each at most.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Topic {
    Sheets,
    Separator,
    /// Which row is the header, and whether data follows it at once.
    Header,
    RepeatedHeader,
    Footer,
    Quotes,
    Formulas,
    NameOrNumber,
    Records,
    RepeatedField,
    EmptyKey,
    PaddedKey,
    RoundedKeys,
    RepeatedKeys,
}

impl Topic {
    pub fn is_layout(self) -> bool {
        matches!(self, Self::Sheets | Self::Separator | Self::Header)
    }
}

/// How a file was read.
#[derive(Debug, Clone, Default)]
pub struct Report {
    pub format: Format,
    /// What was detected and which columns were used, in the order of the summary.
    pub assumed: Vec<String>,
    /// Rows whose key an earlier row had.
    pub repeated: u64,
    /// Bad rows left out under `--skip-bad`.
    pub skipped: u64,
    /// Doubts that the user can settle.
    pub(super) notes: Vec<(Topic, String)>,
    /// What may help a person, but is no reason to doubt the load.
    pub hints: Vec<String>,
    /// For plain text keys made of several columns, the kind that would order them part by part.
    pub finer_kind: Option<KeyKind>,
    /// The names of the key's columns.
    pub key_names: Vec<String>,
    /// The names of the columns in the key and the value, in the file's order.
    /// Empty if the file names none.
    pub column_names: Vec<String>,
    /// The names of the fields in the value, if that is an object.
    pub field_names: Vec<String>,
}

impl Report {
    pub(super) fn has_note(&self, topic: Topic) -> bool {
        self.notes.iter().any(|(known, _)| *known == topic)
    }

    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(|(_, note)| note.as_str())
    }

    /// Whether the notes say that rows were lost to the choice of the key, or all became one.
    pub fn doubts_key(&self) -> bool {
        self.has_note(Topic::RepeatedKeys) || self.has_note(Topic::Records)
    }

    /// The format, and all that was assumed.
    pub fn reading(&self) -> String {
        let facts = self.assumed.iter().map(|fact| format!(", {fact}"));
        facts.fold(self.format.name().to_owned(), |line, fact| line + &fact)
    }

    /// One line, given the map's side of the story, such as `3 added, 0 changed, 0 unchanged`.
    pub fn summary(&self, outcome: &str) -> String {
        let (reading, repeated, skipped) = (self.reading(), self.repeated, self.skipped);
        let line = format!("{reading}: {outcome}, {repeated} repeated, {skipped} skipped");
        self.notes()
            .fold(line, |line, note| line + "; note: " + note)
    }
}
