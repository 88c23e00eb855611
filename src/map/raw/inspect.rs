//! What the program shows of a map: its index as a plain tree, and its operations traced.

use super::index::{Fence, Index, Path};
pub use super::key::introduce_text;
use super::ops::Walk;
use super::storage::{End, Shape};
use crate::CoBTreeMap;
use crate::map::kernel::Vertex;
use crate::trace::{Probe, Recording};
use crate::veb::Layout;

/// A view of a map that has an index.
pub struct IndexView<'a, K, V>(&'a CoBTreeMap<K, V>, &'a Index);

/// A vertex of the index.
pub struct VertexView {
    /// The cells of its children. A leaf has none.
    pub children: Vec<usize>,
    /// The entries under each child, or in each bucket of a leaf.
    pub counts: Vec<u32>,
}

/// One level of a search.
pub struct StepView {
    /// The child taken.
    pub child: usize,
    /// The child's keys are above the first fence, and at most the second. An `i64` is given in
    /// digits, and text as it is.
    pub fences: [Option<String>; 2],
}

impl<'a, K, V> IndexView<'a, K, V> {
    /// The bytes of one cell.
    pub const CELL_BYTES: usize = size_of::<Option<Vertex>>();

    /// Returns `None` for a map that is small enough to have no index.
    pub fn of(map: &'a CoBTreeMap<K, V>) -> Option<Self> {
        Some(Self(map, map.raw.view()?.index))
    }

    /// The height, and the cuts of the van Emde Boas order.
    pub fn layout(&self) -> &'a Layout {
        self.1.tree().layout()
    }

    /// The number of cells, gaps included. The root is in cell 0.
    pub fn cells(&self) -> usize {
        self.1.tree().capacity()
    }

    /// The cells in a segment of the packed-memory array.
    pub fn segment_len(&self) -> usize {
        self.1.tree().nodes().segment_len()
    }

    /// The address of cell 0, for telling the index from the buckets in a trace.
    pub fn address(&self) -> usize {
        self.1.tree().nodes().cells().as_ptr().addr()
    }

    /// The vertex in a cell, or `None` for a gap.
    pub fn vertex(&self, cell: usize) -> Option<VertexView> {
        let vertex = self.1.tree().nodes().cells().get(cell)?.as_ref()?;
        let links = vertex.links[..vertex.children()]
            .iter()
            .filter(|_| !vertex.is_leaf());
        Some(VertexView {
            children: links.map(|link| link.cell().index()).collect(),
            counts: self.1.true_counts(vertex),
        })
    }

    /// Each level of a search for `key`.
    pub fn search(&self, key: &K) -> Vec<StepView>
    where
        K: Ord,
    {
        let show = |fence| match fence {
            Fence::Number(number) => Some(((number >> 64) as i64 ^ i64::MIN).to_string()),
            Fence::Text(text) => Some(String::from_utf8_lossy(text).into_owned()),
            Fence::FirstKey(_) => None,
        };
        let turns = self.0.raw.find(key).position().path.turns;
        let step = |(depth, (_, _, child))| StepView {
            child,
            fences: self
                .1
                .fences_around(turns, depth)
                .map(|fence| fence.and_then(show)),
        };
        (1..).zip(self.1.steps(turns)).map(step).collect()
    }
}

/// The ordinary operations on integer keys, telling [`Recording`] what they touch. A small map tells
/// it nothing.
///
/// A search is compiled without a probe. It reads the same on every path, so that is told from the
/// path that it took. Moves of entries and vertices report themselves.
pub mod traced {
    use super::*;

    type Map = CoBTreeMap<i64, u64>;

    /// Gives a map that has entries an index, however small it is.
    pub fn add_index(map: &mut Map) {
        if !map.is_empty() {
            map.raw.add_index();
        }
    }

    /// Tells of a search for `key`, and returns where it ended.
    fn search(map: &Map, key: i64, touches_counts: bool) -> Option<(Path, usize)> {
        let (view, found) = (map.raw.view()?, map.raw.find(&key).position());
        for (_, vertex, child) in view.index.steps(found.path.turns) {
            Recording::touch(&vertex.data.heads);
            Recording::touch(&vertex.links[child]);
            if touches_counts {
                Recording::touch(&vertex.data.counts);
            }
        }
        view.storage.touch_keys(found.path.bucket());
        Some((found.path, found.slot))
    }

    /// As `contains_key`, but it reads the value too.
    pub fn get(map: &Map, key: &i64) -> bool {
        search(map, *key, false);
        map.get(key)
            .inspect(|value| Recording::touch(*value))
            .is_some()
    }

    /// Runs an update of `key`, and the shift that it may put off.
    fn update<R>(map: &mut Map, key: i64, change: impl FnOnce(&mut Map) -> R) -> R {
        if let (Some((path, slot)), Some(view)) = (search(map, key, true), map.raw.view()) {
            let shifted = view
                .storage
                .run(path.bucket(), slot..usize::MAX, End::First);
            shifted.touch(&Shape::of::<i64, u64>());
        }
        let result = change(map);
        if let Some(mut editor) = map.raw.editor() {
            editor.storage.settle();
        }
        result
    }

    /// As `insert`.
    pub fn insert(map: &mut Map, key: i64, value: u64) -> Option<u64> {
        update(map, key, |map| map.insert(key, value))
    }

    /// As `remove_entry`.
    pub fn remove(map: &mut Map, key: &i64) -> Option<(i64, u64)> {
        update(map, *key, |map| map.remove_entry(key))
    }

    /// Reads up to `limit` entries from `from` on, and returns how many there were.
    pub fn scan(map: &Map, from: &i64, limit: usize) -> usize {
        let (Some((path, slot)), Some(view)) = (search(map, *from, false), map.raw.view()) else {
            return map.range(from..).take(limit).count();
        };
        let mut walk = Walk::between(path.at(slot), view.index.end(End::Last).at(usize::MAX));
        let (mut count, mut leaf) = (0, path.leaf());
        while count < limit {
            let mut run = walk.take_first(view);
            run.skip(run.len().saturating_sub(limit - count), End::Last);
            if run.len() == 0 {
                break;
            }
            let path = walk.front().path;
            if std::mem::replace(&mut leaf, path.leaf()) != path.leaf() {
                for (_, vertex, _) in view.index.steps(path.turns) {
                    Recording::touch(vertex);
                }
            }
            run.touch(&Shape::of::<i64, u64>());
            count += run.len();
        }
        count
    }
}
