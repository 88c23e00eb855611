use rand::prelude::*;

use super::*;
use crate::trace::Silent;

/// An array of distinct numbers beside a plain vector of the same.
struct Pair {
    pma: Pma<u32>,
    model: Vec<u32>,
    next: u32,
}

impl Pair {
    fn new() -> Self {
        let (mut pma, cells) = Pma::reserve(1);
        pma.put(cells[0], 0);
        let (model, next) = (vec![0], 1);
        Self { pma, model, next }
    }

    /// At each rank, inserts after the item (a positive count) or removes from it on.
    /// Returns the number of moves.
    fn edit(&mut self, batch: &[(usize, isize)]) -> usize {
        let cells: Vec<_> = self.pma.occupied_from(Cell::FIRST).collect();
        let edit = |&(rank, growth): &(usize, isize)| match (cells[rank], growth.unsigned_abs()) {
            (after, count) if growth > 0 => Edit::Insert { after, count },
            (first, count) => Edit::Remove { first, count },
        };
        let plan = self.pma.plan(&batch.iter().map(edit).collect::<Vec<_>>());
        let before = self.model.clone();
        let mut removed = Vec::new();
        self.pma.apply::<Silent>(&plan, &mut removed);

        let mut fresh = self.next..;
        for (&cell, item) in plan.reserved().iter().zip(&mut fresh) {
            assert_eq!(self.pma.put(cell, item), None);
        }
        let mut shift = 0;
        for &(rank, growth) in batch {
            let (at, count) = (rank.strict_add_signed(shift), growth.unsigned_abs());
            if growth > 0 {
                self.model.splice(at + 1..at + 1, (self.next..).take(count));
                self.next += count as u32;
            } else {
                assert!(self.model.drain(at..at + count).eq(removed.drain(..count)));
            }
            shift += growth;
        }
        assert!(self.pma.cells().iter().flatten().eq(&self.model));
        for (cell, item) in cells.into_iter().zip(before) {
            assert!(plan.destination(cell).is_none_or(|to| self.pma[to] == item));
        }
        self.pma.check().unwrap();
        plan.moved()
    }
}

#[test]
fn mixed_batches_keep_order_and_density_while_growing_and_shrinking() {
    let mut rng = StdRng::seed_from_u64(1);
    let mut pair = Pair::new();
    let mut largest = 0;
    for round in 0..1200 {
        let inserting = if round < 500 { 0.7 } else { 0.15 };
        let mut batch = Vec::new();
        let mut rank = 0;
        while batch.len() < 4 && rank < pair.model.len() {
            rank = rng.random_range(rank..pair.model.len());
            let count = rng.random_range(1..12);
            if rank == 0 || rng.random_bool(inserting) {
                batch.push((rank, count as isize));
                rank += 1;
            } else {
                let count = count.min(pair.model.len() - rank);
                batch.push((rank, -(count as isize)));
                rank += count;
            }
        }
        pair.edit(&batch);
        largest = largest.max(pair.pma.cells().len());
    }
    assert!(largest > 3000 && pair.pma.cells().len() < largest / 10);
}

#[test]
fn a_removal_across_the_middle_stays_local() {
    let mut pair = Pair::new();
    pair.edit(&[(0, 4095)]);
    assert!(pair.edit(&[(2046, -4)]) < 4 * pair.pma.segment_len());
}

#[test]
fn inserting_at_one_spot_costs_log_squared_moves() {
    let mut pair = Pair::new();
    let moves: usize = (0..2048).map(|_| pair.edit(&[(0, 1)])).sum();
    assert!(moves / 2048 < 11 * 11, "{moves}");
}

#[test]
fn the_checker_sees_a_lost_item() {
    let mut pair = Pair::new();
    pair.edit(&[(0, 100)]);
    let last = pair.pma.occupied_from(Cell::FIRST).last().unwrap();
    pair.pma.cells_mut()[last.index()] = None;
    assert!(pair.pma.check().is_err());
}
