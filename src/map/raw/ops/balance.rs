//! Keeping every vertex's weight within its bounds. The root has no lower bound.

use super::super::index::{Index, Turns, shares, weight_bounds};
use crate::map::kernel::ARITY;

/// Restores the bounds of the vertices on the way of `turns`. Returns whether that took a rebuild,
/// which voids every path.
pub(super) fn rebalance(index: &mut Index, turns: Turns) -> bool {
    let unbalanced = index
        .steps(turns)
        .enumerate()
        .position(|(depth, (_, vertex, _))| {
            let (weight, bounds) = (
                index.weight(vertex) as u64,
                weight_bounds(index.height() - depth),
            );
            weight >= bounds.end || (weight < bounds.start && depth > 0)
        });
    unbalanced
        .map(|depth| rebuild_from(index, turns, depth))
        .is_some()
}

/// Splits or merges the vertex at `depth`, or else the nearest ancestor whose parent can take the
/// result.
#[cold]
fn rebuild_from(index: &mut Index, turns: Turns, depth: usize) {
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
    index.rebuild(&index.to_row());
}
