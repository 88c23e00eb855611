//! The van Emde Boas order (Definition 1 of the paper).
//!
//! A tree of `h` levels, with all leaves on the last, is cut below its first `max(⌊εh⌋, 1)` levels.
//! The top tree comes first, then the bottom trees from left to right, each in the same order.
//! The trees that this recursion meets are *pieces*. Where the cuts fall depends only on the
//! height and ε, never on the degrees, so one small table describes every tree of a height.

use std::ops::Range;

#[cfg(test)]
mod tests;

/// Where the van Emde Boas order cuts a tree: the share of its levels that goes to the top part.
///
/// A search costs O(log_B N / ε) block transfers. A smaller ε scatters a subtree over fewer
/// places in memory.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Epsilon(f64);

impl Epsilon {
    /// The classic order, which cuts in the middle. This is the default.
    pub const HALF: Self = Self(0.5);

    /// Returns `None` unless `0 < value <= 0.5`.
    pub const fn new(value: f64) -> Option<Self> {
        if value > 0.0 && value <= 0.5 {
            Some(Self(value))
        } else {
            None
        }
    }

    /// The number itself.
    pub const fn get(self) -> f64 {
        self.0
    }

    /// The height of the top tree of a piece of `height` levels.
    fn cut(self, height: usize) -> usize {
        ((self.0 * height as f64) as usize).max(1)
    }
}

impl Default for Epsilon {
    fn default() -> Self {
        Self::HALF
    }
}

/// The cut above one level.
#[derive(Clone, Copy, Debug, Default)]
struct Level {
    /// The paper's `h[]`: the height of the largest piece whose root is on this level.
    piece_height: usize,
    /// The depth of the root of the piece that is cut just above this level.
    top_depth: usize,
}

/// The order of all trees of one height.
#[derive(Clone, Debug)]
pub struct Layout {
    epsilon: Epsilon,
    levels: Box<[Level]>,
}

impl Layout {
    /// The order of trees with `height` levels.
    pub fn new(height: usize, epsilon: Epsilon) -> Self {
        let mut levels = vec![Level::default(); height].into_boxed_slice();
        if let Some(root) = levels.first_mut() {
            root.piece_height = height;
        }
        for top_depth in 0..height {
            let mut rest = levels[top_depth].piece_height;
            while rest > 1 {
                let top = epsilon.cut(rest);
                levels[top_depth + top] = Level {
                    piece_height: rest - top,
                    top_depth,
                };
                rest = top;
            }
        }
        Self { epsilon, levels }
    }

    /// The number of levels.
    #[inline]
    pub fn height(&self) -> usize {
        self.levels.len()
    }

    /// The ε of the cuts.
    pub fn epsilon(&self) -> Epsilon {
        self.epsilon
    }

    /// The height of the largest piece whose root is at `depth`.
    #[inline]
    pub fn piece_height(&self, depth: usize) -> usize {
        self.levels[depth].piece_height
    }

    /// The depth of the root of the piece that is cut just above `depth`, for `depth > 0`.
    #[inline]
    pub fn top_depth(&self, depth: usize) -> usize {
        self.levels[depth].top_depth
    }

    /// The levels in each memory interval of a subtree whose root is at `depth`, in memory order.
    /// Neighbouring siblings lie side by side in every one of them.
    pub fn intervals(&self, mut depth: usize) -> impl Iterator<Item = Range<usize>> {
        std::iter::from_fn(move || {
            let start = depth;
            depth += self.levels.get(depth)?.piece_height;
            Some(start..depth)
        })
    }

    /// Calls `visit(depth, index)` in memory order on the subtrees of the siblings `roots` at
    /// `depth`. For a whole tree, that is depth 0 and roots `0..1`. Linear time.
    ///
    /// Vertices are numbered from the left within each level. `first_child(depth, index)` gives
    /// the number of a vertex's first child. It is also asked about the vertex after the last of
    /// a level, and then gives the size of the next level.
    pub fn for_each(
        &self,
        depth: usize,
        mut roots: Range<usize>,
        first_child: impl Fn(usize, usize) -> usize,
        mut visit: impl FnMut(usize, usize),
    ) {
        for levels in self.intervals(depth) {
            for root in roots.clone() {
                self.visit_piece(levels.clone(), root, &first_child, &mut visit);
            }
            if levels.end < self.height() {
                roots = descendants(levels, roots, &first_child);
            }
        }
    }

    fn visit_piece(
        &self,
        levels: Range<usize>,
        root: usize,
        first_child: &impl Fn(usize, usize) -> usize,
        visit: &mut impl FnMut(usize, usize),
    ) {
        if levels.len() == 1 {
            return visit(levels.start, root);
        }
        let cut = levels.start + self.epsilon.cut(levels.len());
        self.visit_piece(levels.start..cut, root, first_child, visit);
        for bottom in descendants(levels.start..cut, root..root + 1, first_child) {
            self.visit_piece(cut..levels.end, bottom, first_child, visit);
        }
    }
}

/// The descendants at depth `levels.end` of `vertices` at depth `levels.start`.
fn descendants(
    levels: Range<usize>,
    vertices: Range<usize>,
    first_child: &impl Fn(usize, usize) -> usize,
) -> Range<usize> {
    levels.fold(vertices, |above, depth| {
        first_child(depth, above.start)..first_child(depth, above.end)
    })
}
