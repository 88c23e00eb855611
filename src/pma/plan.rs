//! Planning a batch: which windows are respread, and where each item goes. Nothing moves here.

use std::ops::Range;

use smallvec::SmallVec;

use super::density::Geometry;
use super::{Cell, Cells, Pma};

/// One change in a batch. A batch is in memory order, and its edits do not overlap.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Edit {
    /// Reserves `count` cells right after the item in `after`.
    Insert { after: Cell, count: usize },
    /// Removes `count` consecutive items, starting with the one in `first`, which is not cell 0.
    Remove { first: Cell, count: usize },
}

/// What becomes of one item of a window. `to` is `None` for a removed item.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    pub from: Cell,
    pub to: Option<Cell>,
}

/// A run of cells whose items are spread evenly again.
#[derive(Debug)]
struct Window {
    segments: Range<usize>,
    /// The items that it will hold.
    items: usize,
    /// The first edit that falls in it.
    edit: usize,
    /// Its part of [`Plan::moves`].
    moves: Range<usize>,
}

type Windows = SmallVec<[Window; 2]>;

/// The outcome of a batch, worked out in advance.
#[derive(Debug, Default)]
pub(crate) struct Plan {
    windows: Windows,
    /// Every item of every window, in memory order.
    pub(super) moves: Vec<Move>,
    pub(super) reserved: Cells,
    pub(super) resize: Option<Geometry>,
    pub(super) len: usize,
}

impl Plan {
    /// For each window, in memory order: the number of the first edit in it, and all its items.
    pub fn windows(&self) -> impl Iterator<Item = (usize, &[Move])> {
        self.windows
            .iter()
            .map(|window| (window.edit, &self.moves[window.moves.clone()]))
    }

    /// The cells set aside for the inserted items, in memory order.
    pub fn reserved(&self) -> &[Cell] {
        &self.reserved
    }

    /// Where the item now in `cell` will be, or `None` if it is removed.
    pub fn destination(&self, cell: Cell) -> Option<Cell> {
        match self.moves.binary_search_by_key(&cell, |m| m.from) {
            Ok(found) => self.moves[found].to,
            Err(_) => Some(cell),
        }
    }

    /// How many items will be copied to another place.
    pub fn moved(&self) -> usize {
        let copied = |m: &&Move| m.to.is_some_and(|to| to != m.from || self.resize.is_some());
        self.moves.iter().filter(copied).count()
    }
}

/// An edit's effect at one cell: its item goes (-1), or new ones follow it.
///
/// A removal is taken item by item. Taken whole, one that lay across the middle of the array would
/// need the whole array as its window.
struct Change {
    cell: Cell,
    growth: isize,
    edit: usize,
}

fn grown(items: usize, changes: &[Change]) -> usize {
    items.strict_add_signed(changes.iter().map(|change| change.growth).sum())
}

/// `items` cells at even distances in `cells`, starting with the first.
pub(super) fn spread(cells: Range<usize>, items: usize) -> impl Iterator<Item = Cell> {
    let (start, len, items) = (cells.start, cells.len() as u64, items as u64);
    let (step, excess) = (len / items.max(1), len % items.max(1));
    // Item `i` goes to `i * len / items`, which is counted up with its remainder.
    let (mut next, mut remainder) = (start, 0);
    (0..items).map(move |_| {
        let cell = Cell::new(next);
        let carry = u64::from(remainder + excess >= items);
        (next, remainder) = (
            next + (step + carry) as usize,
            remainder + excess - carry * items,
        );
        cell
    })
}

impl<T> Pma<T> {
    /// Plans a batch, in time linear in the windows that it finds.
    pub fn plan(&self, edits: &[Edit]) -> Plan {
        let changes = self.changes(edits);
        let mut plan = Plan {
            len: grown(self.len, &changes),
            ..Plan::default()
        };
        if self.geometry.fits(plan.len, self.geometry.levels) {
            plan.windows = self.windows(&changes);
        } else {
            plan.resize = Some(Geometry::for_items(plan.len));
            plan.windows.push(Window {
                segments: 0..self.geometry.segments(),
                items: plan.len,
                edit: changes[0].edit,
                moves: 0..0,
            });
        }
        self.assign_cells(&mut plan, &changes);
        plan
    }

    fn changes(&self, edits: &[Edit]) -> SmallVec<[Change; 4]> {
        let mut changes = SmallVec::new();
        for (edit, &kind) in edits.iter().enumerate() {
            let change = |cell, growth| Change { cell, growth, edit };
            match kind {
                Edit::Insert { after, count } => changes.push(change(after, count as isize)),
                Edit::Remove { first, count } => {
                    for cell in self.occupied_from(first).take(count) {
                        changes.push(change(cell, -1));
                    }
                }
            }
        }
        changes
    }

    /// The smallest window around each change that will be within its bounds.
    fn windows(&self, changes: &[Change]) -> Windows {
        let segment = self.geometry.segment;
        let before = |number: usize| changes.partition_point(|c| c.cell.index() < number * segment);
        let mut windows = Windows::new();
        let mut next = 0;
        while let Some(change) = changes.get(next) {
            let window = (0..=self.geometry.levels)
                .find_map(|level| {
                    let segments = Geometry::window(change.cell.index() / segment, level);
                    let inside = &changes[before(segments.start)..before(segments.end)];
                    let counts = self.counts[segments.clone()].iter();
                    let items = grown(counts.map(|&count| usize::from(count)).sum(), inside);
                    self.geometry.fits(items, level).then(|| Window {
                        segments,
                        items,
                        edit: inside[0].edit,
                        moves: 0..0,
                    })
                })
                .expect("the whole array is within its bounds");
            let outside = windows.partition_point(|w| w.segments.start < window.segments.start);
            windows.truncate(outside);
            next = before(window.segments.end);
            windows.push(window);
        }
        windows
    }

    fn assign_cells(&self, plan: &mut Plan, changes: &[Change]) {
        let mut changes = changes.iter().peekable();
        let segment = self.geometry.segment;
        for window in &mut plan.windows {
            let old = window.segments.start * segment..window.segments.end * segment;
            let new = plan.resize.map_or(old.clone(), |new| 0..new.capacity());
            let mut cells = spread(new, window.items);
            window.moves.start = plan.moves.len();
            plan.moves.reserve(old.len());
            for from in old.filter(|&i| self.cells[i].is_some()).map(Cell::new) {
                let growth = changes.next_if(|c| c.cell == from).map_or(0, |c| c.growth);
                let to = if growth < 0 { None } else { cells.next() };
                plan.moves.push(Move { from, to });
                plan.reserved
                    .extend(cells.by_ref().take(growth.max(0) as usize));
            }
            window.moves.end = plan.moves.len();
        }
    }
}
