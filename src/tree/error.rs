//! What a tree refuses, and what a checker finds.

use std::error::Error;
use std::fmt;

/// Why a tree refused a request. A refused request changes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShapeError {
    /// A vertex would have too few or too many children.
    Degree {
        /// How many it would have.
        found: usize,
    },
    /// A leaf would not be on the last level.
    Height {
        /// The number of levels that the new subtrees must have.
        expected: usize,
        /// The number of levels on one of their branches.
        found: usize,
    },
    /// A walk has a vertex whose parent is missing.
    Orphan {
        /// The vertex's place in the walk, from 0.
        position: usize,
    },
    /// A walk that must describe one tree describes none, or several.
    Roots {
        /// How many it describes.
        found: usize,
    },
    /// The children that were named do not exist.
    NoSuchChild {
        /// How many children the vertex has.
        degree: usize,
    },
    /// The tree would have more than 2³⁰ vertices.
    TooLarge,
}

impl fmt::Display for ShapeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Degree { found } => write!(f, "a vertex may not have {found} children"),
            Self::Height { expected, found } => {
                write!(f, "a branch has {found} levels where {expected} are needed")
            }
            Self::Orphan { position } => write!(f, "vertex {position} of the walk has no parent"),
            Self::Roots { found } => write!(f, "the walk describes {found} trees, not one"),
            Self::NoSuchChild { degree } => write!(f, "no such child: the vertex has {degree}"),
            Self::TooLarge => f.write_str("the tree would have more than 2^30 vertices"),
        }
    }
}

impl Error for ShapeError {}

/// A broken invariant that a `check` method found. Its message names the invariant and the place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    invariant: &'static str,
    evidence: String,
}

impl Violation {
    pub(crate) fn new(invariant: &'static str, evidence: impl Into<String>) -> Self {
        let evidence = evidence.into();
        Self {
            invariant,
            evidence,
        }
    }

    /// Fails unless the invariant `holds`.
    pub(crate) fn unless(
        holds: bool,
        invariant: &'static str,
        evidence: impl FnOnce() -> String,
    ) -> Result<(), Self> {
        match holds {
            true => Ok(()),
            false => Err(Self::new(invariant, evidence())),
        }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (invariant, evidence) = (self.invariant, &self.evidence);
        write!(f, "the {invariant} invariant is broken: {evidence}")
    }
}

impl Error for Violation {}
