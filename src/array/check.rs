//! The checker. It works out every vertex's rectangle, and takes fullness from the pages and the
//! paper's definition, not from the shape of the trees.

use std::ops::{Index, Range};

use super::PersistentArray;
use super::closed::Closed;
use super::label::{Label, Node, THIRD, Time};
use super::page::{COLUMN, PageId};
use super::past::Past;
use crate::pma::Cell;
use crate::trace::Silent;
use crate::tree::{Tree, Violation};

/// The top of an open rectangle.
const OPEN: u64 = u64::MAX;

#[derive(Clone, Debug)]
struct Rectangle {
    columns: Range<usize>,
    versions: Range<u64>,
}

struct Checker<'a, T> {
    array: &'a Past<T>,
    /// For each column, its first page.
    first: Vec<Option<PageId>>,
    /// For each page, the version at which the next one of its column began.
    replaced: Vec<Option<u64>>,
    /// Of the tree being checked: its first version, and how many vertices have three children.
    start: u64,
    expansions: usize,
}

impl<T: PartialEq> PersistentArray<T> {
    /// Verifies every invariant:
    ///
    /// - The children of each vertex partition its rectangle.
    /// - No open rectangle is full, and every third child lies above a full one.
    /// - Each leaf names the page that its column had throughout its rectangle.
    /// - The open tree is a valid CORoBTS, and the closed ones are packed in van Emde Boas order.
    /// - The newest pages agree with the present array.
    ///
    /// # Errors
    ///
    /// The first invariant that is broken.
    ///
    /// Costs about as much as reading all of the array's memory.
    pub fn check(&self) -> Result<(), Violation> {
        self.past.check()?;
        self.check_present()
    }

    fn check_present(&self) -> Result<(), Violation> {
        let (len, recorded) = (self.len(), self.past.lengths.at(self.past.version));
        let room = self.past.trees.columns() * COLUMN;
        Violation::unless(len == recorded && len <= room, "length", || {
            format!("{len} cells are present, {recorded} are recorded, and {room} have pages")
        })?;
        for (index, value) in self.present.iter().enumerate() {
            let (page, slot) = (
                &self.past.pages[self.past.trees.current(index / COLUMN)],
                index % COLUMN,
            );
            // A value that differs from itself, such as NaN, cannot be compared.
            let agrees = |paged: &T| paged == value || value.ne(value);
            let holds = slot < page.width()
                && agrees(page.at::<Silent>(self.past.version).read::<Silent>(slot));
            Violation::unless(holds, "present", || {
                format!("cell {index} differs from its page")
            })?;
        }
        Ok(())
    }
}

impl<T> Past<T> {
    /// Verifies the pages and the trees.
    pub fn check(&self) -> Result<(), Violation> {
        let (open, closed) = (self.trees.open(), self.trees.closed());
        open.tree().check()?;
        let mut checker = Checker::of_pages(self)?;

        let first = self.trees.extent(0).0;
        Violation::unless(first == 0, "partition", || {
            format!("the trees start at version {first}")
        })?;
        for (number, tree) in closed.iter().enumerate() {
            self.check_packing(tree)?;
            checker.tree(
                tree,
                tree.bottom,
                tree.start..self.trees.extent(number + 1).0,
            )?;
        }
        checker.tree(open.tree().nodes(), open.bottom(), open.start()..OPEN)?;
        let (counted, found) = (open.points(), checker.expansions);
        Violation::unless(counted == found, "expansion", || {
            format!("the open tree counts {counted} points, but has {found} third children")
        })
    }

    /// Compares a closed tree's order with that of a CORoBTS of the same shape.
    fn check_packing(&self, tree: &Closed) -> Result<(), Violation> {
        let broken = |what: String| {
            Violation::new(
                "packing",
                format!("the tree from version {}: {what}", tree.start),
            )
        };
        let (mut walk, mut pending) = (Vec::new(), vec![(0, 0)]);
        while let Some((depth, position)) = pending.pop() {
            let node = tree.nodes.get(position).filter(|_| depth <= tree.bottom);
            let node = node.ok_or_else(|| broken(format!("a stray link to {position}")))?;
            let children = node.links[..node.degree()].iter().rev();
            pending.extend(children.map(|link| (depth + 1, link.number())));
            walk.push((depth, position));
        }
        let twin = Tree::<usize, 2, 3>::from_walk(self.trees.open().epsilon(), walk);
        let twin = twin.map_err(|error| broken(error.to_string()))?;
        let in_order = twin.cells().flatten().copied().eq(0..tree.vertex_count());
        match in_order && twin.height() == tree.bottom + 1 {
            true => Ok(()),
            false => Err(broken("its vertices are not in van Emde Boas order".into())),
        }
    }
}

impl<'a, T> Checker<'a, T> {
    /// Checks the pages, and finds each one's lifetime without the trees.
    fn of_pages(array: &'a Past<T>) -> Result<Self, Violation> {
        let Past { pages, trees, .. } = array;
        let mut first = vec![None; trees.columns()];
        let mut replaced = vec![None; pages.len()];
        for id in (0..pages.len() as u32).rev().map(PageId) {
            let (page, column) = (&pages[id], pages[id].column());
            let stray = || Violation::new("page", format!("{id:?} is not a page of its column"));
            let next = first.get_mut(column).ok_or_else(stray)?.replace(id);
            if next.is_none() != (id == trees.current(column)) {
                return Err(stray());
            }
            let end = next.map(|next| pages[next].born());
            page.check(end.unwrap_or(array.version), end.is_some())?;
            replaced[id.0 as usize] = end;
        }
        let all = first.iter().all(Option::is_some);
        Violation::unless(all, "page", || "a column has no page of its own".into())?;
        Ok(Self {
            array,
            first,
            replaced,
            start: 0,
            expansions: 0,
        })
    }

    fn tree(
        &mut self,
        nodes: &impl Index<Cell, Output = Node>,
        bottom: usize,
        versions: Range<u64>,
    ) -> Result<(), Violation> {
        (self.start, self.expansions) = (versions.start, 0);
        let whole = Rectangle {
            columns: 0..1 << bottom,
            versions,
        };
        let needed = self.array.lengths.at(whole.versions.end.saturating_sub(1));
        let covers = !whole.versions.is_empty() && needed <= whole.columns.end * COLUMN;
        Violation::unless(covers, "partition", || {
            format!("{whole:?} must hold {needed} cells")
        })?;
        self.vertex(nodes, Cell::FIRST, whole).map(drop)
    }

    /// Checks a subtree, and returns the version at which its root became full, if it has.
    fn vertex(
        &mut self,
        nodes: &impl Index<Cell, Output = Node>,
        cell: Cell,
        rectangle: Rectangle,
    ) -> Result<Option<u64>, Violation> {
        let node = &nodes[cell];
        let filled = match rectangle.columns.len() {
            1 => self.leaf(node.data.page(), &rectangle)?,
            _ => self.children(nodes, node, &rectangle)?,
        };
        let open = rectangle.versions.end == OPEN;
        Violation::unless(!open || filled.is_none(), "fullness", || {
            format!("{rectangle:?} is open and full")
        })?;
        Ok(filled)
    }

    fn children(
        &mut self,
        nodes: &impl Index<Cell, Output = Node>,
        node: &Node,
        whole: &Rectangle,
    ) -> Result<Option<u64>, Violation> {
        let (label, degree) = (node.data, node.degree());
        let split = (0..2).find(|&half| label.takeover(half) != Time::NEVER);
        let labelled = if split.is_some() {
            degree == 3
        } else {
            degree == 2 && label == Label::BINARY
        };
        Violation::unless(labelled, "partition", || {
            format!("the label of {whole:?} does not describe {degree} children")
        })?;

        let mut filled = Vec::new();
        let mut child = |this: &mut Self, child: usize, columns, versions| {
            let full = this.vertex(
                nodes,
                node.links[child].cell(),
                Rectangle { columns, versions },
            )?;
            filled.extend(full);
            Ok(full)
        };
        let (Range { start, end }, width) = (whole.versions.clone(), whole.columns.len() / 2);
        for half in 0..2 {
            let left = whole.columns.start + half * width;
            if split != Some(half) {
                child(self, half, left..left + width, start..end)?;
                continue;
            }
            let since = self.start + u64::from(label.takeover(half).0);
            let inside = (start..=end.min(self.array.version)).contains(&since);
            Violation::unless(inside, "partition", || {
                format!("a child of {whole:?} starts at version {since}")
            })?;
            let below = child(self, half, left..left + width, start..since)?;
            Violation::unless(below == Some(since), "expansion", || {
                format!("{whole:?} was expanded at version {since}, when no child became full")
            })?;
            child(self, THIRD, left..left + width, since..end)?;
            self.expansions += 1;
        }
        filled.sort_unstable();
        Ok(filled.get(1).copied())
    }

    /// A leaf is full once its page has been replaced.
    fn leaf(&self, id: PageId, rectangle: &Rectangle) -> Result<Option<u64>, Violation> {
        let (column, Range { start, end }) = (rectangle.columns.start, rectangle.versions.clone());
        let (pages, first) = (&self.array.pages, self.first.get(column).copied().flatten());
        let replaced = self.replaced.get(id.0 as usize).copied().flatten();
        let right = match pages.get(id) {
            None => id == PageId::NONE && first.is_none_or(|first| pages[first].born() >= end),
            Some(page) => {
                page.column() == column
                    && (page.born() <= start || first == Some(id))
                    && (end == OPEN || replaced.is_none_or(|version| version >= end))
            }
        };
        Violation::unless(right, "leaf", || {
            format!("{rectangle:?} does not belong to {id:?}")
        })?;
        Ok(replaced.filter(|&version| version <= end))
    }
}
