//! The layouts that the van Emde Boas order is set beside.

use corobts::CoBTreeMap;
use corobts::internals::{Access, IndexView, Probe, Recording};

pub type Map = CoBTreeMap<i64, u64>;
type Index<'a> = IndexView<'a, i64, u64>;

/// The same index with its vertices in breadth-first order. They fill the same cells, so the gaps
/// and the buckets are where they were, and only the order differs.
#[derive(Default)]
pub struct BreadthFirst {
    address: usize,
    /// The cell that each cell's vertex would be in.
    moved_to: Vec<usize>,
}

impl BreadthFirst {
    /// It holds until the map changes.
    pub fn of(map: &Map) -> Self {
        let Some(index) = Index::of(map) else {
            return Self::default();
        };
        let mut moved_to: Vec<usize> = (0..index.cells()).collect();
        let mut order = vec![0];
        let occupied = (0..index.cells()).filter(|&cell| index.vertex(cell).is_some());
        for (turn, cell) in occupied.enumerate() {
            moved_to[order[turn]] = cell;
            let vertex = index.vertex(order[turn]).expect("a child is a vertex");
            order.extend(vertex.children);
        }
        let address = index.address();
        Self { address, moved_to }
    }

    /// Where an access, which lies within one cell or outside the index, would have gone.
    pub fn translate(&self, access: Access) -> Access {
        let offset = access.address.wrapping_sub(self.address);
        match self.moved_to.get(offset / Index::CELL_BYTES) {
            Some(cell) => Access {
                address: self.address + cell * Index::CELL_BYTES + offset % Index::CELL_BYTES,
                ..access
            },
            None => access,
        }
    }
}

/// The entries side by side in key order, telling [`Recording`] what is touched.
pub struct SortedArray(pub Vec<(i64, u64)>);

impl SortedArray {
    /// A binary search that stops at a match. Returns where the key is, or would go.
    pub fn search(&self, key: i64) -> usize {
        let (mut low, mut high) = (0, self.0.len());
        while low < high {
            let middle = low.midpoint(high);
            Recording::touch(&self.0[middle]);
            match self.0[middle].0.cmp(&key) {
                std::cmp::Ordering::Less => low = middle + 1,
                std::cmp::Ordering::Equal => return middle,
                std::cmp::Ordering::Greater => high = middle,
            }
        }
        low
    }

    /// Searches, then touches up to `limit` entries from there on. An update would shift them all.
    pub fn scan(&self, from: i64, limit: usize) {
        let rest = &self.0[self.search(from)..];
        Recording::touch(&rest[..limit.min(rest.len())]);
    }
}
