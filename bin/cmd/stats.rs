//! `stats`: the size and shape of the data, and the work done on them.

use corobts::map;

use super::At;
use crate::db::{Data, Db};
use crate::error::Result;
use crate::key::Key;
use crate::output::{Cell, Output};

#[derive(Debug, clap::Args)]
pub struct Args {}

type Field = (&'static str, Cell<'static>);

fn count(name: &'static str, number: usize) -> Field {
    (name, Cell::Count(number as u64))
}

fn ratio(name: &'static str, part: usize, whole: usize) -> Field {
    (name, Cell::Ratio(part as f64 / whole.max(1) as f64))
}

fn of_tree(tree: &map::Stats) -> [Field; 10] {
    [
        count("height", tree.height),
        count("vertices", tree.vertices),
        count("cells", tree.cells),
        ratio("density", tree.vertices, tree.cells),
        count("buckets", tree.buckets),
        ratio(
            "bucket_fill",
            tree.entries,
            tree.buckets * tree.bucket_capacity,
        ),
        ("kernel", tree.kernel.into()),
        ("pma_moves", tree.counters.moves.into()),
        ("rebuilt_vertices", tree.counters.rebuilt.into()),
        ("repair_visits", tree.counters.repair_visits.into()),
    ]
}

impl Args {
    pub fn run<K: Key>(self, db: &mut Db<K>, out: &mut Output) -> Result<()> {
        let mut fields = vec![
            ("entries", db.view(&At::default())?.len().into()),
            ("keys", K::KIND.name().into()),
        ];
        match db.data()? {
            Data::Memory(map) => {
                let stats = map.stats();
                fields.push(count("bytes", stats.bytes));
                fields.extend(of_tree(&stats));
            }
            Data::Stored(overlay) => fields.extend([
                count("height", overlay.snapshot().header().height.into()),
                ("pages_read", overlay.snapshot().pages_read().into()),
            ]),
            Data::Versioned(timeline) => {
                let (map, stats) = (timeline.map(), timeline.map().stats());
                fields.push(count("bytes", stats.bytes));
                fields.extend(of_tree(&stats.index));
                fields.extend([
                    ("version", map.version().into()),
                    ("oldest_version", map.oldest_version().into()),
                    count("tags", timeline.tags().len()),
                    count("changes", stats.changes),
                    count("dead_keys", stats.dead_keys),
                    count("array_pages", stats.array.pages),
                    count("array_vertices", stats.array.vertices),
                    count("closed_trees", stats.array.closed_trees),
                ]);
            }
        }
        if let Some((snapshot, log)) = db.store().map(|store| store.sizes()) {
            fields.extend([
                ("snapshot_bytes", snapshot.into()),
                ("log_bytes", log.into()),
            ]);
        }
        out.record(&fields)
    }
}
