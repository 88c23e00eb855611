//! The ways in which a race ends early.

/// Why a race has no result.
#[derive(Debug, PartialEq, Eq)]
pub enum Stopped {
    Interrupted,
    /// The checksums differ in the workload of this name.
    Disagreement(String),
    /// The user's keys cannot be made into the kind that was asked for.
    UnfitKeys,
}

impl std::fmt::Display for Stopped {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Interrupted => f.write_str("interrupted"),
            Self::Disagreement(workload) => write!(
                f,
                "the maps gave different answers in '{workload}', which is a bug in corobts"
            ),
            Self::UnfitKeys => {
                f.write_str("the file's keys do not make distinct keys of that kind")
            }
        }
    }
}

impl std::error::Error for Stopped {}

pub fn check_interrupt() -> Result<(), Stopped> {
    match crate::interrupt::requested() {
        true => Err(Stopped::Interrupted),
        false => Ok(()),
    }
}
