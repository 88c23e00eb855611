//! The checker of the index alone.

use super::super::key::Kind;
use super::super::storage::End;
use super::fence::Fence;
use super::numbered::ROOT_NUMBER;
use super::path::Turns;
use super::rebuild::weight_bounds;
use super::tree::Index;
use crate::map::kernel::ARITY;
use crate::pma::Cell;
use crate::tree::{Link, Violation};

type Visit<'a> = dyn FnMut(Turns, usize, [Option<Fence>; 2]) -> Result<(), Violation> + 'a;

impl Index {
    /// Verifies the tree, the weights, the counts and the heads. `visit` is shown each bucket in
    /// order: its turns, its count, and the fences around it.
    pub fn check(&self, visit: &mut Visit) -> Result<(), Violation> {
        self.tree.check()?;
        let is_right =
            |end: End| self.end(end) == self.descend(|vertex, _| end.of(vertex.children()));
        let ends = is_right(End::First) && is_right(End::Last);
        Violation::unless(ends, "pointer", || "the path to an end is stale".into())?;
        let number = self.vertex(Cell::FIRST).number();
        Violation::unless(number == ROOT_NUMBER, "pointer", || {
            format!("the root has number {number}")
        })?;
        Violation::unless(self.tables.fences.separators.adds_up(), "head", || {
            "the table of strips does not add up".into()
        })?;
        let (entries, _) =
            self.check_vertex(Cell::FIRST, Turns::FIRST, self.height(), [None; 2], visit)?;
        Violation::unless(entries == self.len, "count", || {
            format!("the index counts {entries} entries of {}", self.len)
        })
    }

    /// Checks a subtree between two fences, and returns its entries and its buckets.
    fn check_vertex(
        &self,
        cell: Cell,
        turns: Turns,
        height: usize,
        [low, high]: [Option<Fence>; 2],
        visit: &mut Visit,
    ) -> Result<(usize, usize), Violation> {
        let vertex = self.vertex(cell);
        let (degree, weight) = (vertex.children(), self.weight(vertex) as u64);
        let require = |holds, invariant| {
            Violation::unless(holds, invariant, || format!("in cell {}", cell.index()))
        };
        require((1..=ARITY).contains(&degree), "degree")?;
        let is_used = |child: usize| vertex.links[child] != Link::NONE;
        require(
            (0..ARITY).all(|child| is_used(child) == (child < degree)),
            "degree",
        )?;
        require(
            vertex.data.counts[degree..].iter().all(|&count| count == 0),
            "count",
        )?;
        let bounds = weight_bounds(height);
        require(
            bounds.contains(&weight)
                || (cell == Cell::FIRST && (height > 1 || weight < bounds.end)),
            "weight",
        )?;
        let known = Fence::skip_between(low, high);
        require(
            self.tables.fences.is_labelled(&vertex.data.heads, known),
            "head",
        )?;

        let (mut entries, mut buckets) = (0, 0);
        for (child, &count) in vertex.counts().iter().enumerate() {
            let around = [
                self.fence(vertex, child.wrapping_sub(1)).or(low),
                self.fence(vertex, child).or(high),
            ];
            let lags = around
                .iter()
                .zip(self.lag)
                .filter(|(fence, _)| fence.is_none());
            let count = lags.fold(count, |count, (_, lag)| count.wrapping_add_signed(lag)) as usize;
            let turns = turns.then(child);
            let below = match height {
                1 => visit(turns, count, around).map(|()| (count, 1))?,
                _ => {
                    self.check_vertex(vertex.links[child].cell(), turns, height - 1, around, visit)?
                }
            };
            if height > 1 && self.tables.fences.kind() == Kind::Opaque {
                let number = self.vertex(vertex.links[child].cell()).number();
                require(self.number_of_child(vertex, child) == number, "pointer")?;
            }
            require(below.0 == count, "count")?;
            (entries, buckets) = (entries + count, buckets + below.1);
        }
        require(buckets as u64 == weight, "weight")?;
        Ok((entries, buckets))
    }
}
