//! Reading a walk into levels, and refusing one that breaks the degree or height invariant.
//!
//! All of a caller's code runs here, before the tree is touched.

use std::ops::{Range, RangeInclusive};

use smallvec::{SmallVec, smallvec};

use super::ShapeError;
use super::path::MAX_HEIGHT;
use crate::pma::MAX_ITEMS;

/// A step of a walk. It is packed, since memory of a high alignment is slow to allocate.
#[repr(C, packed(8))]
struct Step<N> {
    node: N,
    depth: u8,
}

/// The number of each level's first vertex, when they are counted level by level and from the left.
type Starts = [u32; MAX_HEIGHT + 1];

/// Subtrees of one height, side by side.
pub(super) struct Forest<N> {
    walk: Vec<Step<N>>,
    height: usize,
    starts: Starts,
    /// The number of each inner vertex's first child, and last of all the number of vertices.
    first_child: SmallVec<[u32; 16]>,
}

/// Counts a vertex of a walk, and returns its number.
#[inline]
fn count(next: &mut Starts, depth: u8) -> usize {
    next[usize::from(depth)] += 1;
    next[usize::from(depth)] as usize - 1
}

impl<N> Forest<N> {
    /// Reads any number of trees. Without a given `height`, the first branch sets it.
    pub fn read(
        walk: impl IntoIterator<Item = (usize, N)>,
        degrees: RangeInclusive<usize>,
        mut height: Option<usize>,
    ) -> Result<Self, ShapeError> {
        let mut end_branch = |found| match *height.get_or_insert(found) {
            expected if expected == found => Ok(()),
            expected => Err(ShapeError::Height { expected, found }),
        };
        let (steps, mut starts) = (walk.into_iter(), [0; MAX_HEIGHT + 1]);
        let mut walk = Vec::with_capacity(steps.size_hint().0.min(1 << 12));
        // The number of vertices on the branch walked last.
        let mut branch = 0;
        for (position, (depth, node)) in steps.enumerate() {
            if depth > branch {
                return Err(ShapeError::Orphan { position });
            } else if depth < branch {
                end_branch(branch)?;
            }
            if position == MAX_ITEMS || depth >= MAX_HEIGHT {
                return Err(ShapeError::TooLarge);
            }
            branch = depth + 1;
            starts[branch] += 1;
            let depth = depth as u8;
            walk.push(Step { node, depth });
        }
        if branch > 0 {
            end_branch(branch)?;
        }
        (0..branch).for_each(|depth| starts[depth + 1] += starts[depth]);

        let (inner, mut next) = (starts[branch.saturating_sub(1)] as usize, starts);
        let mut first_child: SmallVec<_> = smallvec![walk.len() as u32; inner + 1];
        for step in &walk {
            if let Some(first) = first_child[..inner].get_mut(count(&mut next, step.depth)) {
                *first = next[usize::from(step.depth) + 1];
            }
        }
        let mut all = (first_child.windows(2)).map(|pair| (pair[1] - pair[0]) as usize);
        if let Some(found) = all.find(|degree| !degrees.contains(degree)) {
            return Err(ShapeError::Degree { found });
        }
        Ok(Self {
            walk,
            height: branch,
            starts,
            first_child,
        })
    }

    pub fn height(&self) -> usize {
        self.height
    }

    pub fn roots(&self) -> usize {
        self.level_len(0)
    }

    pub fn level_len(&self, depth: usize) -> usize {
        self.starts[depth + 1].saturating_sub(self.starts[depth]) as usize
    }

    pub fn len(&self) -> usize {
        self.walk.len()
    }

    /// The number of a vertex that has this `index` on its level.
    pub fn number(&self, depth: usize, index: usize) -> usize {
        self.starts[depth] as usize + index
    }

    /// The index of that vertex's first child on the next level.
    pub fn first_child(&self, depth: usize, index: usize) -> usize {
        (self.first_child[self.number(depth, index)] - self.starts[depth + 1]) as usize
    }

    /// Gives up each vertex with its number, and those of its children if it is no leaf.
    pub fn for_each(&mut self, mut take: impl FnMut(N, usize, Option<Range<usize>>)) {
        let mut next = self.starts;
        for Step { node, depth } in self.walk.drain(..) {
            let number = count(&mut next, depth);
            let bounds = self.first_child.get(number..number + 2);
            take(
                node,
                number,
                bounds.map(|it| it[0] as usize..it[1] as usize),
            );
        }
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
