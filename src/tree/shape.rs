//! Reading a walk into levels, and refusing one that breaks the degree or height invariant.
//!
//! All of a caller's code runs here, before the tree is touched.

use std::ops::RangeInclusive;

use super::ShapeError;
use crate::pma::MAX_ITEMS;

/// One level of a forest, from left to right.
pub(super) struct Level<N> {
    pub nodes: Vec<N>,
    /// Each node's first child on the next level, and last of all that level's size.
    /// It is empty on the last level.
    pub first_child: Vec<usize>,
}

/// Subtrees of one height, side by side.
pub(super) struct Forest<N> {
    pub levels: Vec<Level<N>>,
}

impl<N> Forest<N> {
    /// Reads any number of trees. Without a given `height`, the first branch sets it.
    pub fn read(
        walk: impl IntoIterator<Item = (usize, N)>,
        degrees: RangeInclusive<usize>,
        mut height: Option<usize>,
    ) -> Result<Self, ShapeError> {
        let mut levels: Vec<Level<N>> = Vec::new();
        let mut end_branch = |found| match *height.get_or_insert(found) {
            expected if expected == found => Ok(()),
            expected => Err(ShapeError::Height { expected, found }),
        };
        // The number of vertices on the branch walked last.
        let mut branch = 0;
        for (position, (depth, node)) in walk.into_iter().enumerate() {
            if depth > branch {
                return Err(ShapeError::Orphan { position });
            } else if depth < branch {
                end_branch(branch)?;
            }
            if position == MAX_ITEMS || depth > MAX_ITEMS.ilog2() as usize {
                return Err(ShapeError::TooLarge);
            }
            if depth == levels.len() {
                let first_child = Vec::new();
                let nodes = Vec::new();
                levels.push(Level { nodes, first_child });
                if let Some(above) = depth.checked_sub(1) {
                    levels[above].first_child.push(0);
                }
            }
            if let Some(below) = levels.get(depth + 1).map(|level| level.nodes.len()) {
                levels[depth].first_child.push(below);
            }
            levels[depth].nodes.push(node);
            branch = depth + 1;
        }
        if branch > 0 {
            end_branch(branch)?;
        }
        for depth in 1..levels.len() {
            let size = levels[depth].nodes.len();
            let bounds = &mut levels[depth - 1].first_child;
            bounds.push(size);
            let mut all = bounds.windows(2).map(|pair| pair[1] - pair[0]);
            if let Some(found) = all.find(|degree| !degrees.contains(degree)) {
                return Err(ShapeError::Degree { found });
            }
        }
        Ok(Self { levels })
    }

    pub fn height(&self) -> usize {
        self.levels.len()
    }

    pub fn roots(&self) -> usize {
        self.level_len(0)
    }

    pub fn level_len(&self, depth: usize) -> usize {
        self.levels.get(depth).map_or(0, |level| level.nodes.len())
    }

    pub fn len(&self) -> usize {
        self.levels.iter().map(|level| level.nodes.len()).sum()
    }
}

/// The walk of a complete tree of the given arity, which is at least 2.
pub(super) fn uniform_walk<T>(
    arity: usize,
    height: usize,
    mut payload: impl FnMut(usize) -> T,
) -> Result<impl Iterator<Item = (usize, T)>, ShapeError> {
    let add_level = |size: usize, _| {
        size.checked_mul(arity)
            .filter(|&n| n < MAX_ITEMS)
            .map(|n| n + 1)
    };
    (0..height)
        .try_fold(0, add_level)
        .ok_or(ShapeError::TooLarge)?;
    let mut pending = Vec::from_iter((height > 0).then_some(0));
    Ok(std::iter::from_fn(move || {
        let depth = pending.pop()?;
        if depth + 1 < height {
            pending.extend(std::iter::repeat_n(depth + 1, arity));
        }
        Some((depth, payload(depth)))
    }))
}
