//! A tree that is no dictionary, carried by `corobts::tree`: an interval tree.
//!
//! The leaves are intervals, in order of their starts. Every vertex holds the *hull* of the leaves
//! below it, so a query enters only the subtrees that can hold an answer. The tree is a (2,4)-tree:
//! a full vertex is split, and a lean one is joined with a sibling, by rebuilding their subtrees.
//! CORoBTS keeps it all in van Emde Boas order meanwhile.
//!
//! Balancing by degree keeps the example short. It can be made to rebuild a large subtree often,
//! which `CoBTreeMap` avoids by balancing by weight.

use std::ops::Range;

use corobts::tree::{Epsilon, Finger, ShapeError, Tree, Vertex};

const MIN: usize = 2;
const MAX: usize = 4;

/// The half-open interval `start..end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Interval {
    start: u32,
    end: u32,
}

impl Interval {
    fn overlaps(self, other: Self) -> bool {
        self.start < other.end && other.start < self.end
    }
}

#[derive(Clone, Copy, Debug)]
struct Summary {
    /// The first leaf below, which steers insertions and removals.
    first: Interval,
    /// The largest end below.
    reach: u32,
}

impl Summary {
    fn leaf(first: Interval) -> Self {
        let reach = first.end;
        Self { first, reach }
    }

    fn of(parts: impl Iterator<Item = Self>) -> Self {
        let join = |left: Self, right: Self| Self {
            first: left.first,
            reach: left.reach.max(right.reach),
        };
        parts.reduce(join).expect("an inner vertex has children")
    }

    fn hull(self) -> Interval {
        let (start, end) = (self.first.start, self.reach);
        Interval { start, end }
    }
}

type Node<'a> = Vertex<'a, Summary, MIN, MAX>;

/// The walk of new parents: one over the subtrees before `cut`, and one over the rest, if any.
fn regroup(subtrees: &[Node<'_>], cut: usize) -> Vec<(usize, Summary)> {
    let (left, right) = subtrees.split_at(cut);
    let mut walk = Vec::new();
    for group in [left, right].into_iter().filter(|group| !group.is_empty()) {
        walk.push((0, Summary::of(group.iter().map(|root| *root.data()))));
        let below = group.iter().flat_map(|root| root.walk());
        walk.extend(below.map(|(depth, &data)| (depth + 1, data)));
    }
    walk
}

/// A set of intervals that finds those which overlap another.
struct IntervalTree {
    tree: Tree<Summary, MIN, MAX>,
    /// It rests at the root between operations.
    finger: Finger,
}

impl IntervalTree {
    /// Two empty intervals at the ends of the line, which overlap nothing, give the root its two
    /// children and every other interval a leaf on its left.
    fn new() -> Result<Self, ShapeError> {
        let [low, high] = [0, u32::MAX].map(|at| Summary::leaf(Interval { start: at, end: at }));
        let walk = [
            (0, Summary::of([low, high].into_iter())),
            (1, low),
            (1, high),
        ];
        let mut tree = Tree::from_walk(Epsilon::HALF, walk)?;
        let finger = tree.finger();
        Ok(Self { tree, finger })
    }

    /// The intervals that overlap `query`, in order.
    fn overlapping(&self, query: Interval) -> Vec<Interval> {
        let (mut found, mut pending) = (Vec::new(), vec![self.tree.root()]);
        while let Some(vertex) = pending.pop() {
            match vertex.data().hull() {
                hull if !hull.overlaps(query) => {}
                hull if vertex.is_leaf() => found.push(hull),
                _ => pending.extend(vertex.children().rev()),
            }
        }
        found
    }

    /// Adds an interval that is not empty. Returns whether it is new.
    fn insert(&mut self, interval: Interval) -> Result<bool, ShapeError> {
        assert!(interval.start < interval.end, "{interval:?} is empty");
        if self.here().degree() == MAX {
            let root = (0, *self.here().data());
            let halves = regroup(&Vec::from_iter(self.here().children()), MIN);
            let below = halves.into_iter().map(|(depth, data)| (depth + 1, data));
            self.tree.rebuild_all([root].into_iter().chain(below))?;
        }
        let (index, is_there) = self.descend(interval, MAX)?;
        if !is_there {
            let leaf = [(0, Summary::leaf(interval))];
            self.tree.insert_walk(self.finger, index + 1, leaf)?;
        }
        self.climb();
        Ok(!is_there)
    }

    /// Removes an interval. Returns whether it was there.
    fn remove(&mut self, interval: Interval) -> Result<bool, ShapeError> {
        if interval.start >= interval.end {
            return Ok(false);
        }
        let (index, is_there) = self.descend(interval, MIN)?;
        if is_there {
            self.tree.remove_subtree(self.finger, index)?;
        }
        self.climb();
        Ok(is_there)
    }

    fn here(&self) -> Node<'_> {
        self.tree.vertex(self.finger)
    }

    /// The last child here that starts at or before `interval`.
    fn child_for(&self, interval: Interval) -> (usize, Node<'_>) {
        let mut children = self.here().children().enumerate();
        let found = children.rfind(|(_, child)| child.data().first <= interval);
        found.expect("the leftmost leaf is below every interval")
    }

    /// Moves the finger to the parent of the leaf at or before `interval`, entering no vertex whose
    /// degree is `limit`. Returns that leaf's number, and whether it is `interval`.
    fn descend(&mut self, interval: Interval, limit: usize) -> Result<(usize, bool), ShapeError> {
        loop {
            let (index, child) = self.child_for(interval);
            if child.is_leaf() {
                return Ok((index, child.data().first == interval));
            } else if child.degree() != limit {
                self.tree.descend(self.finger, index)?;
            } else if limit == MAX {
                let walk = regroup(&self.grandchildren(index..index + 1), MIN);
                self.tree.rebuild(self.finger, index..index + 1, walk)?;
            } else {
                self.fatten(index)?;
            }
        }
    }

    fn grandchildren(&self, children: Range<usize>) -> Vec<Node<'_>> {
        let children = children.filter_map(|index| self.here().child(index));
        children.flat_map(Vertex::children).collect()
    }

    /// Rebuilds child `index`, which has two children, with a sibling so that it gets more.
    fn fatten(&mut self, index: usize) -> Result<(), ShapeError> {
        let first = index.saturating_sub(1);
        let subtrees = self.grandchildren(first..first + 2);
        let cut = match subtrees.len() {
            MAX => MAX,
            _ if index == first => 3,
            len => len - 3,
        };
        let walk = regroup(&subtrees, cut);
        match cut == subtrees.len() && self.here().degree() == MIN {
            // Only the root is entered with so few children, and now it would have one.
            true => self.tree.rebuild_all(walk),
            false => self.tree.rebuild(self.finger, first..first + 2, walk),
        }
    }

    /// Takes the finger back to the root, and mends the summaries on its way.
    fn climb(&mut self) {
        loop {
            let summary = Summary::of(self.here().children().map(|child| *child.data()));
            *self.tree.vertex_mut(self.finger).data_mut() = summary;
            if self.tree.ascend(self.finger).is_none() {
                break;
            }
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // A week of bookings in minutes, each of up to two hours. Then two in three are cancelled.
    let booking = |number: u32| {
        let start = number * 7_919 % 10_080;
        let end = start + 15 + number * 31 % 106;
        Interval { start, end }
    };
    let mut bookings = IntervalTree::new()?;
    for number in 0..900 {
        bookings.insert(booking(number))?;
    }
    for number in (0..900).filter(|number| number % 3 != 0) {
        bookings.remove(booking(number))?;
    }
    bookings.tree.check()?;

    let (start, end) = (9 * 60, 10 * 60);
    println!("bookings that overlap minutes {start}..{end}:");
    for Interval { start, end } in bookings.overlapping(Interval { start, end }) {
        println!("  {start}..{end}");
    }
    let tree = &bookings.tree;
    let (vertices, levels, cells) = (tree.vertex_count(), tree.height(), tree.capacity());
    println!("{vertices} vertices on {levels} levels, in {cells} cells");
    println!("{:?}", tree.counters());
    Ok(())
}

#[test]
fn queries_agree_with_a_scan_while_the_tree_grows_and_empties() {
    use rand::prelude::*;

    let mut rng = StdRng::seed_from_u64(1);
    let (mut tree, mut model) = (IntervalTree::new().unwrap(), Vec::new());
    let mut tallest = 0;
    for step in 0..4_000 {
        let start = rng.random_range(0..500);
        let end = start + rng.random_range(1..40);
        let fresh = Interval { start, end };
        let (grows, place) = (step < 1_500 && step % 4 != 0, model.binary_search(&fresh));
        if grows {
            assert_eq!(tree.insert(fresh), Ok(place.is_err()));
            _ = place.map_err(|place| model.insert(place, fresh));
        } else if step % 2 == 0 && !model.is_empty() {
            let old = model.remove(rng.random_range(0..model.len()));
            assert_eq!(tree.remove(old), Ok(true));
        } else {
            assert_eq!(tree.remove(fresh), Ok(place.is_ok()));
            _ = place.map(|place| model.remove(place));
        }
        let scan = model.iter().copied().filter(|old| old.overlaps(fresh));
        assert_eq!(tree.overlapping(fresh), Vec::from_iter(scan));
        tallest = tallest.max(tree.tree.height());
    }
    tree.tree.check().unwrap();
    assert!(tallest >= 6 && model.is_empty() && tree.tree.height() == 2);
}
