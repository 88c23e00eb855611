//! Keeping every vertex's weight within its bounds. The root has no siblings to be in balance with,
//! and so grows for as long as it has room.

use super::super::index::{Index, Turns, shares, weight_bounds};
use crate::map::kernel::ARITY;

/// Restores the bounds of the vertices on the way of `turns`. That may void every path.
pub(super) fn rebalance(index: &mut Index, turns: Turns) {
    if let Some(depth) = unbalanced(index, turns) {
        rebuild_from(index, turns, depth);
    }
}

/// The depth of the first vertex on the way of `turns` that is out of bounds.
pub(super) fn unbalanced(index: &Index, turns: Turns) -> Option<usize> {
    index
        .steps(turns)
        .enumerate()
        .position(|(depth, (_, vertex, _))| {
            let (weight, bounds) = (
                index.weight(vertex) as u64,
                weight_bounds(index.height() - depth),
            );
            match depth {
                0 => index.height() == 1 && weight >= bounds.end,
                _ => !bounds.contains(&weight),
            }
        })
}

/// Splits or merges the vertex at `depth`, or else the nearest ancestor whose parent can take the
/// result.
#[cold]
pub(super) fn rebuild_from(index: &mut Index, turns: Turns, depth: usize) {
    for above in (0..depth).rev() {
        let (_, parent, child) = index.steps(turns).nth(above).expect("the parent is above");
        let (degree, height) = (parent.children(), index.height() - above - 1);
        let mut children = child..child + 1;
        if (index.weight_of(parent, children.clone()) as u64) < weight_bounds(height).start {
            children = child.min(degree - 2)..child.min(degree - 2) + 2;
        }
        let parts = shares(index.weight_of(parent, children.clone()), height);
        let new_degree = degree - children.len() + parts;
        if (2..=ARITY).contains(&new_degree) {
            return index.rebuild_children(turns, above, children);
        }
        // A parent that is full of light children has them evened out, and need not split.
        if new_degree > ARITY && shares(index.weight(parent), height + 1) == 1 {
            return index.rebuild_children(turns, above, 0..degree);
        }
    }
    index.rebuild(index.to_row().all());
}
