//! What the program shows of a map: its index as a plain tree, and its operations traced.

use super::index::{End, Index};
use super::insert::Insert;
use super::remove::Remove;
use super::search::{Find, FindGap, Intent, Needle};
use super::span::Span;
use super::{Form, RawMap};
use crate::CoBTreeMap;
use crate::map::kernel::{Portable, Task};
use crate::pma::Cell;
use crate::trace::{Recording, Silent};
use crate::veb::Layout;

type Traced = Portable<Recording>;

/// A view of a map that has an index.
pub struct IndexView<'a, K, V>(&'a Index<K, V>);

/// A vertex of the index.
pub struct VertexView<'a, K> {
    /// The cells of its children. A leaf has none.
    pub children: Vec<usize>,
    /// The entries under each child, or in each bucket of a leaf.
    pub counts: &'a [u32],
    /// The keys that part the children: each is the most that the child on its left may hold.
    pub fences: &'a [K],
}

impl<'a, K, V> IndexView<'a, K, V> {
    /// The bytes of one cell.
    pub const CELL_BYTES: usize = size_of::<Option<super::branch::Vertex<K>>>();

    /// Returns `None` for a map that is small enough to have no index.
    pub fn of(map: &'a CoBTreeMap<K, V>) -> Option<Self> {
        match map.raw.form() {
            Form::Small(_) => None,
            Form::Indexed(index) => Some(Self(index)),
        }
    }

    /// The height, and the cuts of the van Emde Boas order.
    pub fn layout(&self) -> &'a Layout {
        self.0.tree.layout()
    }

    /// The number of cells, gaps included. The root is in cell 0.
    pub fn cells(&self) -> usize {
        self.0.tree.capacity()
    }

    /// The cells in a segment of the packed-memory array.
    pub fn segment_len(&self) -> usize {
        self.0.tree.nodes().segment_len()
    }

    /// The address of cell 0, for telling the index from the buckets in a trace.
    pub fn address(&self) -> usize {
        self.0.tree.nodes().cells().as_ptr().addr()
    }

    /// The vertex in a cell, or `None` for a gap.
    pub fn vertex(&self, cell: usize) -> Option<VertexView<'a, K>> {
        let vertex = self.0.tree.nodes().cells().get(cell)?.as_ref()?;
        let (branch, degree) = (&vertex.data, vertex.data.degree());
        let links = vertex.links[..degree].iter().filter(|_| !branch.is_leaf());
        Some(VertexView {
            children: links.map(|link| link.cell().index()).collect(),
            counts: &branch.counts[..degree],
            fences: &branch.fences,
        })
    }

    /// The cell and the child taken on each level by a search for `key`.
    pub fn search_path(&self, key: &K) -> Vec<(usize, usize)>
    where
        K: Ord,
    {
        let mut path = Vec::new();
        let mut note = |cell: Cell, child| path.push((cell.index(), child));
        self.0
            .reach::<Portable<Silent>, K>(&Needle::new(key), Intent::Read, |step| {
                note(step.cell, step.child())
            });
        path
    }
}

/// The ordinary operations, telling [`Recording`] what they touch. A small map tells it nothing.
pub mod traced {
    use super::*;

    /// As `contains_key`, but it reads the value too.
    pub fn get<K: Ord, V>(map: &CoBTreeMap<K, V>, key: &K) -> bool {
        match map.raw.form() {
            Form::Small(_) => map.contains_key(key),
            Form::Indexed(index) => Find(index, key).run::<Traced>().is_some(),
        }
    }

    /// As `insert`.
    pub fn insert<K: Ord + Clone, V>(map: &mut CoBTreeMap<K, V>, key: K, value: V) -> Option<V> {
        match map.raw.form_mut() {
            Form::Small(_) => map.insert(key, value),
            Form::Indexed(index) => {
                let old = Insert(index, key, value).run::<Traced>();
                index.settle::<Traced>();
                old
            }
        }
    }

    /// As `remove_entry`.
    pub fn remove<K: Ord, V>(map: &mut CoBTreeMap<K, V>, key: &K) -> Option<(K, V)> {
        let is_spare = map.raw.has_spare_index();
        match map.raw.form_mut() {
            Form::Indexed(index) if !is_spare => {
                let entry = Remove::new(index, key).run::<Traced>();
                index.settle::<Traced>();
                entry
            }
            _ => map.remove_entry(key),
        }
    }

    /// Reads up to `limit` entries from `from` on, and returns how many there were.
    pub fn scan<K: Ord, V>(map: &CoBTreeMap<K, V>, from: &K, limit: usize) -> usize {
        let raw: &RawMap<K, V> = &map.raw;
        let first = match raw.form() {
            Form::Small(_) => return map.range(from..).take(limit).count(),
            Form::Indexed(index) => FindGap(index, from, false).run::<Traced>(),
        };
        let mut span = Span::new(raw, Some(first), None);
        span.skip(span.len().saturating_sub(limit), End::Last);
        span.fold::<Recording, _>(0, |count, _| count + 1)
    }
}
