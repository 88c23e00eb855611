//! The dictionary's checker, and its figures.

use super::balance::weight_bounds;
use super::bucket::Bucket;
use super::index::Index;
use super::key::{self, Kind};
use super::trail::{Step, Trail};
use super::{Form, RawMap};
use crate::map::Stats;
use crate::map::kernel::{ARITY, Isa};
use crate::pma::Cell;
use crate::tree::{Link, Violation};

impl<K, V> RawMap<K, V> {
    pub fn stats(&self) -> Stats {
        let mut stats = Stats {
            entries: self.len(),
            bucket_capacity: Self::BUCKET_CAPACITY,
            kernel: Isa::chosen().name(),
            ..Stats::default()
        };
        match (self.unsettled_form(), self.erased.room as usize) {
            (Form::Small(_), 0) => {}
            (Form::Small(_), room) => {
                stats.buckets = 1;
                stats.bytes = Bucket::<K, V>::lone_layout(room).size();
            }
            (Form::Indexed(index), _) => {
                stats.buckets = index.arena.used();
                stats.height = index.tree.height();
                stats.vertices = index.tree.vertex_count();
                stats.cells = index.tree.capacity();
                stats.bytes = size_of_val(index)
                    + index.tree.nodes().allocated_bytes()
                    + index.arena.allocated_bytes();
                stats.counters = index.tree.counters();
            }
        }
        stats
    }

    pub fn check(&self) -> Result<(), Violation>
    where
        K: Ord,
    {
        if let Form::Indexed(index) = self.form() {
            index.tree.check()?;
            let mut links = Vec::new();
            let entries = index.check_vertex(Trail::default(), Cell::FIRST, &mut links)?;
            Violation::unless(entries == index.len, "count", || {
                format!("the index counts {entries} entries of {}", index.len)
            })?;
            links.sort_unstable();
            let distinct = links.is_sorted_by(|a, b| a < b);
            Violation::unless(
                distinct && links.len() == index.arena.used(),
                "bucket",
                || format!("{} links share {} buckets", links.len(), index.arena.used()),
            )?;
        }
        let keys = self.entries().map(|(key, _)| key);
        match keys
            .clone()
            .zip(keys.skip(1))
            .position(|(a, b)| a.cmp(b).is_ge())
        {
            Some(at) => Err(Violation::new(
                "key order",
                format!("key {at} is not below the next"),
            )),
            None => Ok(()),
        }
    }
}

impl<K, V> Bucket<K, V> {
    /// # Safety
    ///
    /// The bucket is in an index, and has `len` entries.
    unsafe fn is_padded(self, len: usize) -> bool {
        let (column, width) = match Kind::of::<K>() {
            Kind::Integer { .. } => (self.key_column().cast::<u8>(), size_of::<K>()),
            Kind::Text => (self.head_column().cast(), size_of::<i64>()),
            Kind::Other => return true,
        };
        // SAFETY: the searched column is initialised to its end.
        let bytes = unsafe { std::slice::from_raw_parts(column, Self::CAPACITY * width) };
        let start = usize::from(cfg!(target_endian = "big")) * (8 - width);
        let padding = &key::padding::<K>().to_ne_bytes()[start..][..width];
        bytes.chunks(width).skip(len).all(|word| word == padding)
    }
}

impl<K: Ord, V> Index<K, V> {
    /// Checks the subtree that `trail` leads to, and returns the number of its entries.
    fn check_vertex(
        &self,
        mut trail: Trail,
        cell: Cell,
        links: &mut Vec<usize>,
    ) -> Result<usize, Violation> {
        let (vertex, depth) = (self.vertex(cell), trail.steps().len());
        let (branch, height) = (&vertex.data, self.tree.height() - depth);
        let degree = branch.degree();
        let require = |holds, invariant| {
            Violation::unless(holds, invariant, || format!("in cell {}", cell.index()))
        };

        require(
            (1..=ARITY).contains(&degree) && branch.fences.len() == degree - 1,
            "degree",
        )?;
        let used = |child: usize| (vertex.links[child] != Link::NONE, branch.counts[child] > 0);
        require(
            (0..ARITY).all(|child| used(child) == (child < degree, child < degree)),
            "degree",
        )?;
        let bounds = weight_bounds(height);
        let weight = branch.weight() as u64;
        require(
            weight < bounds.end && (depth == 0 || weight >= bounds.start),
            "weight",
        )?;
        require(
            branch.heads.heads[degree - 1..]
                .iter()
                .all(|&head| head == i64::MAX),
            "head",
        )?;
        require(self.holds(&trail, &branch.fences), "fence")?;
        require(
            self.heads_match(
                &trail,
                &branch.fences,
                &branch.heads.heads,
                branch.heads.skip,
            ),
            "head",
        )?;

        let buckets_before = links.len();
        trail.push(Step::new(cell, 0));
        for child in 0..degree {
            trail.turn(child);
            let count = branch.counts[child] as usize;
            if height > 1 {
                require(
                    self.check_vertex(trail, vertex.links[child].cell(), links)? == count,
                    "count",
                )?;
                continue;
            }
            require(count <= Self::CAPACITY && branch.is_leaf(), "bucket")?;
            links.push(vertex.links[child].number());
            let bucket = self.bucket_at(trail.last()).bucket;
            // SAFETY: the bucket has `count` entries.
            let keys = unsafe { bucket.keys(count) };
            require(self.holds(&trail, keys), "fence")?;
            // SAFETY: the bucket has `count` entries.
            require(unsafe { bucket.is_padded(count) }, "padding")?;
            if Self::has_text() {
                // SAFETY: a bucket of text keys has a skip, and a head for each.
                let (heads, skip) = unsafe {
                    (
                        std::slice::from_raw_parts(bucket.head_column(), count),
                        *bucket.skip(),
                    )
                };
                require(self.heads_match(&trail, keys, heads, skip), "head")?;
            }
        }
        require(links.len() - buckets_before == branch.weight(), "weight")?;
        Ok(branch.count_before(degree))
    }

    /// Whether `keys` lie between the fences around what `trail` leads to.
    fn holds(&self, trail: &Trail, keys: &[K]) -> bool {
        let (low, high) = self.fences_around(trail.steps());
        keys.iter().all(|key| {
            low.is_none_or(|low| low.cmp(key).is_lt())
                && high.is_none_or(|high| key.cmp(high).is_le())
                && key::bytes(key).starts_with(&self.prefix)
        })
    }

    fn heads_match(&self, trail: &Trail, keys: &[K], heads: &[i64], skip: u16) -> bool {
        (Kind::of::<K>() != Kind::Text || skip == self.skip_under(trail.steps()))
            && keys
                .iter()
                .zip(heads)
                .all(|(key, &head)| key::head(key, skip) == head)
    }
}
