//! What `layout` shows of a map, gathered once and without its types, for each way of drawing it.
//!
//! It costs time and memory in proportion to the buckets, not to the entries.

use std::ops::Range;

use corobts::CoBTreeMap;
use corobts::internals::{IndexView, Layout, StepView};
use corobts::map::Stats;

use crate::error::Result;
use crate::interrupt;
use crate::key::KeyKind;
use crate::output::{shorten, visible};
use crate::quantity::{grouped, several};

pub struct Picture {
    /// Says whose tree this is, where it is not simply the session's.
    pub remark: Option<&'static str>,
    pub(super) stats: Stats,
    pub(super) cell_bytes: usize,
    /// From the root down, each in key order. Empty for a map without an index.
    pub(super) levels: Vec<Vec<Vertex>>,
    /// The entries in each bucket, by rank.
    pub(super) buckets: Vec<Range<usize>>,
    /// The level and the number there of each cell's vertex. `None` is a gap.
    pub(super) cells: Vec<Option<(usize, usize)>>,
    /// The recursion of the order: each cut is followed by those of its top, then of its bottoms.
    pub(super) cuts: Vec<Pieces>,
    /// `None` for an empty map.
    pub(super) search: Option<Search>,
}

pub struct Vertex {
    pub(super) cell: usize,
    /// The numbers of its children on the next level, or of its buckets.
    pub children: Range<usize>,
    /// The entries under it, by rank.
    pub ranks: Range<usize>,
    /// Its piece after the first cut: 0 is the top tree, and the bottom trees follow.
    pub piece: usize,
}

/// All the vEB pieces that span the same levels.
pub(super) struct Pieces {
    pub(super) levels: Range<usize>,
    /// How many cuts it took to make them. The whole tree has 0.
    pub(super) depth: usize,
    /// In key order, which is also their order in memory.
    pub(super) each: Vec<Piece>,
}

pub(super) struct Piece {
    /// From its first vertex to its last. No other piece's vertex lies between them.
    pub(super) cells: Range<usize>,
    pub(super) ranks: Range<usize>,
    pub(super) vertices: usize,
}

/// The way to one key.
pub(super) struct Search {
    pub(super) key: String,
    /// One for each level.
    pub(super) steps: Vec<Step>,
    pub(super) bucket: usize,
    /// Where in the bucket the key is, or would go.
    pub(super) slot: usize,
    pub(super) found: bool,
    /// The bucket's first and last keys.
    pub(super) ends: [String; 2],
}

pub(super) struct Step {
    /// The vertex's number on its level.
    pub(super) vertex: usize,
    pub(super) child: usize,
    /// The child's keys are above the first fence, and at most the second.
    pub(super) fences: [Option<String>; 2],
}

impl Picture {
    /// The picture of `map`, with the search for `key` or else for a typical one.
    pub fn of<K: Ord + AsRef<[u8]>, V>(
        map: &CoBTreeMap<K, V>,
        key: Option<&K>,
        kind: KeyKind,
    ) -> Result<Self> {
        let stats = map.stats();
        let mut picture = Self {
            remark: None,
            stats,
            cell_bytes: IndexView::<K, V>::CELL_BYTES,
            levels: Vec::new(),
            buckets: Vec::new(),
            cells: vec![None; stats.cells],
            cuts: Vec::new(),
            search: None,
        };
        match IndexView::of(map) {
            Some(index) => {
                picture.walk(&index)?;
                picture.cut(index.layout(), 0..stats.height, 0);
                picture.number_pieces();
            }
            None => picture.buckets.push(0..map.len()),
        }
        // The very middle would lie on the edge of a vertex at every level.
        if let Some((typical, _)) = map.select((map.len() as f64 * 0.618) as usize) {
            picture.search = Some(picture.follow(map, key.unwrap_or(typical), kind));
        }
        Ok(picture)
    }

    /// Finds the vertices and the buckets, level by level.
    fn walk<K, V>(&mut self, index: &IndexView<'_, K, V>) -> Result<()> {
        let mut cells = vec![0];
        while !cells.is_empty() {
            let (mut level, mut next, mut rank) = (Vec::new(), Vec::new(), 0);
            self.buckets.clear();
            for cell in cells {
                interrupt::check()?;
                let vertex = index.vertex(cell).expect("a child is a vertex");
                let (first_child, first_rank) = (self.buckets.len(), rank);
                for &count in &vertex.counts {
                    self.buckets.push(rank..rank + count as usize);
                    rank += count as usize;
                }
                self.cells[cell] = Some((self.levels.len(), level.len()));
                level.push(Vertex {
                    cell,
                    children: first_child..self.buckets.len(),
                    ranks: first_rank..rank,
                    piece: 0,
                });
                next.extend(vertex.children);
            }
            self.levels.push(level);
            cells = next;
        }
        Ok(())
    }

    /// The descendants of a vertex on the first of `levels`, by their numbers on each of them.
    pub(super) fn descendants(&self, root: usize, levels: Range<usize>) -> Vec<Range<usize>> {
        let mut numbers = root..root + 1;
        let step = |level: &Vec<Vertex>| {
            let children = level[numbers.start].children.start..level[numbers.end - 1].children.end;
            std::mem::replace(&mut numbers, children)
        };
        self.levels[levels].iter().map(step).collect()
    }

    fn cut(&mut self, layout: &Layout, levels: Range<usize>, depth: usize) {
        let piece = |(root, vertex): (usize, &Vertex)| {
            let rows = self.descendants(root, levels.clone());
            let last = &self.levels[levels.end - 1][rows[rows.len() - 1].end - 1];
            Piece {
                cells: vertex.cell..last.cell + 1,
                ranks: vertex.ranks.clone(),
                vertices: rows.iter().map(Range::len).sum(),
            }
        };
        let each = self.levels[levels.start]
            .iter()
            .enumerate()
            .map(piece)
            .collect();
        self.cuts.push(Pieces {
            levels: levels.clone(),
            depth,
            each,
        });
        let reaches_end = |&level: &usize| level + layout.piece_height(level) == levels.end;
        if let Some(bottom) = (levels.start + 1..levels.end).find(reaches_end) {
            self.cut(layout, levels.start..bottom, depth + 1);
            self.cut(layout, bottom..levels.end, depth + 1);
        }
    }

    fn number_pieces(&mut self) {
        let halves = self.cuts.iter().filter(|pieces| pieces.depth == 1);
        for (number, piece) in halves.flat_map(|pieces| &pieces.each).enumerate() {
            for &(level, vertex) in self.cells[piece.cells.clone()].iter().flatten() {
                self.levels[level][vertex].piece = number;
            }
        }
    }

    fn follow<K: Ord + AsRef<[u8]>, V>(
        &self,
        map: &CoBTreeMap<K, V>,
        key: &K,
        kind: KeyKind,
    ) -> Search {
        let spell = |key: &K| kind.spell(key.as_ref()).to_string();
        let key_at = |rank| spell(map.select(rank).expect("no bucket is empty").0);
        let (mut steps, mut number) = (Vec::new(), 0);
        if let Some(index) = IndexView::of(map) {
            for (depth, StepView { child, mut fences }) in index.search(key).into_iter().enumerate()
            {
                let next = self.levels[depth][number].children.start + child;
                if kind != KeyKind::TEXT {
                    // A fence may end inside an encoded number, so the key before it stands in.
                    let below = self.levels.get(depth + 1);
                    let ranks =
                        below.map_or_else(|| &self.buckets[next], |level| &level[next].ranks);
                    for (fence, rank) in fences.iter_mut().zip([ranks.start, ranks.end]) {
                        *fence = fence.take().map(|_| key_at(rank - 1));
                    }
                    if fences[1].is_some() && map.rank(key) == ranks.end {
                        fences[1] = Some(spell(key));
                    }
                }
                steps.push(Step {
                    vertex: number,
                    child,
                    fences,
                });
                number = next;
            }
        }
        let ranks = &self.buckets[number];
        Search {
            key: spell(key),
            steps,
            bucket: number,
            slot: map.rank(key) - ranks.start,
            found: map.contains_key(key),
            ends: [ranks.start, ranks.end - 1].map(key_at),
        }
    }

    /// Every cell in memory order: its vertex with that vertex's level, or `None` for a gap.
    pub fn cells(&self) -> impl Iterator<Item = Option<(usize, &Vertex)>> {
        (0..self.cells.len()).map(|cell| self.vertex_in(cell))
    }

    pub(super) fn vertex_in(&self, cell: usize) -> Option<(usize, &Vertex)> {
        self.cells[cell].map(|(level, number)| (level, &self.levels[level][number]))
    }

    /// The vertices that the search visits, from the root down.
    pub(super) fn path(&self) -> impl Iterator<Item = &Vertex> {
        let steps = self.search.iter().flat_map(|search| &search.steps);
        steps
            .zip(&self.levels)
            .map(|(step, level)| &level[step.vertex])
    }

    /// The child that the search takes from the vertex in `cell`, if it comes there.
    pub fn child_taken(&self, cell: usize) -> Option<usize> {
        let (level, number) = self.cells[cell]?;
        let step = &self.search.as_ref()?.steps[level];
        (step.vertex == number).then_some(step.child)
    }

    /// Whether the map was asked for a key that it lacks.
    pub fn lacks_key(&self) -> bool {
        self.search.as_ref().is_none_or(|search| !search.found)
    }

    /// The map in a few sentences.
    pub(super) fn summary(&self) -> Vec<String> {
        let Stats {
            entries,
            buckets,
            bucket_capacity,
            height,
            vertices,
            cells,
            ..
        } = self.stats;
        let percent = |part: usize, whole: usize| (100 * part + whole / 2) / whole;
        let held = several(entries, "entry");
        let mut lines = match (entries, height) {
            (0, _) => vec!["The map is empty.".to_owned()],
            (_, 0) => vec![format!(
                "{held} in one bucket. The map gets an index at {} entries.",
                bucket_capacity + 1
            )],
            _ => vec![
                format!(
                    "{held} in {} of {bucket_capacity} slots, {}% full.",
                    several(buckets, "bucket"),
                    percent(entries, buckets * bucket_capacity)
                ),
                format!(
                    "The index has {} on {}, in {} of {} bytes, {}% full.",
                    several(vertices, "vertex"),
                    several(height, "level"),
                    several(cells, "cell"),
                    self.cell_bytes,
                    percent(vertices, cells)
                ),
            ],
        };
        lines.extend(self.remark.map(str::to_owned));
        lines
    }
}

impl Pieces {
    pub(super) fn describe(&self) -> String {
        let Range { start, end } = self.levels;
        let levels = match self.levels.len() {
            1 => format!("level {start}"),
            _ => format!("levels {start}–{}", end - 1),
        };
        let sizes = self.each.iter().map(|piece| piece.vertices);
        let (least, most) = (sizes.clone().min().unwrap_or(0), sizes.max().unwrap_or(0));
        let from = (least < most).then(|| format!("{} to ", grouped(least as u64)));
        format!(
            "{levels}: {} of {}{}",
            several(self.each.len(), "piece"),
            from.unwrap_or_default(),
            several(most, "vertex")
        )
    }
}

impl Search {
    /// How the search ends. Like children, slots are counted from 1 for people.
    pub(super) fn verdict(&self) -> String {
        match self.found {
            true => format!("found in slot {}", self.slot + 1),
            false => format!("absent; it would go in slot {}", self.slot + 1),
        }
    }
}

impl Step {
    /// The keys that lead to the child, with each fence cut to `width`.
    pub(super) fn bounds(&self, width: usize) -> String {
        let [low, high] = self.fences.each_ref().map(|fence| fence.as_deref());
        match (low.map(|k| label(k, width)), high.map(|k| label(k, width))) {
            (Some(low), Some(high)) => format!("{low} < key ≤ {high}"),
            (Some(low), None) => format!("{low} < key"),
            (None, Some(high)) => format!("key ≤ {high}"),
            (None, None) => "any key".to_owned(),
        }
    }
}

/// A user's key as harmless text of at most `width` columns, which is at least 2. It loses its
/// middle, since neighbouring keys tend to differ at their ends.
pub(super) fn label(key: &str, width: usize) -> String {
    match key {
        "" => "''".to_owned(),
        _ => shorten(&visible(key), width, width / 2).into_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_key_loses_its_middle() {
        assert_eq!(label("abcdefghij", 10), "abcdefghij");
        assert_eq!(label("abcdefghijk", 7), "abc…ijk");
        assert_eq!(label("東京都千代田区", 8), "東…田区");
        assert_eq!(label("a\n", 8), r"a\n");
        assert_eq!(label(&"\u{301}".repeat(999), 9).chars().count(), 9);
    }

    #[test]
    fn each_piece_holds_its_own_vertices_and_no_others() {
        let keys = (0..200_000u64).map(|key| key.to_be_bytes().to_vec());
        let map: CoBTreeMap<_, u64> = keys.map(|key| (key, 0)).collect();
        let picture = Picture::of(&map, None, KeyKind::INT).unwrap();
        let spans: Vec<_> = picture.cuts.iter().map(|p| p.levels.clone()).collect();
        assert_eq!(spans, [0..4, 0..2, 0..1, 1..2, 2..4, 2..3, 3..4]);
        for Pieces { levels, each, .. } in &picture.cuts {
            for piece in each {
                let inside = picture.cells[piece.cells.clone()].iter().flatten();
                assert!(inside.clone().all(|(level, _)| levels.contains(level)));
                assert_eq!(inside.count(), piece.vertices);
            }
        }
    }
}
