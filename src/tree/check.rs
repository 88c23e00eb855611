//! The checker. It reads Definition 1 afresh, and shares no code with the layout that it checks.

use super::{Link, Tree, Violation};
use crate::pma::Cell;

impl<T, const A: usize, const B: usize> Tree<T, A, B> {
    /// Verifies the degrees, the height, the array's density, every link and finger, and that the
    /// vertices lie in exact van Emde Boas order.
    ///
    /// # Errors
    ///
    /// The first broken invariant. Only a fault in this crate can cause one.
    ///
    /// Costs O(N log log N) for a fixed ε.
    pub fn check(&self) -> Result<(), Violation> {
        self.pma.check().map_err(|e| Violation::new("density", e))?;
        self.check_subtree(Cell::FIRST, 0)?;
        self.check_order()?;
        self.check_fingers()
    }

    fn children_of(&self, cell: Cell) -> impl Iterator<Item = Cell> {
        let links = self.pma[cell].links.iter();
        links.take_while(|&&l| l != Link::NONE).map(|l| l.cell())
    }

    fn check_subtree(&self, cell: Cell, depth: usize) -> Result<(), Violation> {
        if depth + 1 == self.height() {
            return Ok(());
        }
        let (at, degree) = (cell.index(), self.children_of(cell).count());
        Violation::unless(degree > 0, "height", || {
            format!("cell {at} is a leaf at depth {depth}")
        })?;
        Violation::unless(
            degree >= A && degree == self.pma[cell].degree(),
            "degree",
            || format!("cell {at} has {degree} children in a row"),
        )?;
        self.children_of(cell).try_for_each(|child| {
            let target = self.pma.cells().get(child.index());
            Violation::unless(matches!(target, Some(Some(_))), "pointer", || {
                format!(
                    "cell {at} links to {}, which holds no vertex",
                    child.index()
                )
            })?;
            self.check_subtree(child, depth + 1)
        })
    }

    fn check_order(&self) -> Result<(), Violation> {
        let mut defined = Vec::with_capacity(self.vertex_count());
        self.order_by_definition(Cell::FIRST, self.height(), &mut defined);
        let (reached, stored) = (defined.len(), self.vertex_count());
        Violation::unless(reached == stored, "pointer", || {
            format!("links reach {reached} vertices of {stored}")
        })?;
        let mut pairs = self.pma.occupied_from(Cell::FIRST).zip(defined);
        pairs.try_for_each(|(found, expected)| {
            Violation::unless(found == expected, "van Emde Boas order", || {
                format!(
                    "the vertex in cell {} belongs in {}",
                    expected.index(),
                    found.index()
                )
            })
        })
    }

    /// Appends the first `height` levels of the subtree of `root`: the top tree, then each bottom
    /// tree from the left.
    fn order_by_definition(&self, root: Cell, height: usize, order: &mut Vec<Cell>) {
        if height == 1 {
            return order.push(root);
        }
        let top = (self.epsilon().get() * height as f64).floor().max(1.0) as usize;
        self.order_by_definition(root, top, order);
        self.for_descendants(root, top, &mut |bottom| {
            self.order_by_definition(bottom, height - top, order);
        });
    }

    fn for_descendants(&self, cell: Cell, distance: usize, visit: &mut dyn FnMut(Cell)) {
        match distance {
            0 => visit(cell),
            _ => {
                (self.children_of(cell)).for_each(|c| self.for_descendants(c, distance - 1, visit))
            }
        }
    }

    fn check_fingers(&self) -> Result<(), Violation> {
        for (number, path) in self.fingers.iter().flatten().enumerate() {
            let mut vertex = Some(self.root());
            for (depth, &cell) in path.cells().iter().enumerate() {
                if depth > 0 {
                    vertex = vertex.and_then(|above| above.child(path.turn(depth - 1)));
                }
                Violation::unless(vertex.is_some_and(|v| v.cell() == cell), "finger", || {
                    format!("finger {number} leaves the tree at depth {depth}")
                })?;
            }
        }
        Ok(())
    }
}
