//! `stats`: the size and shape of the data, and the work done on them.

use corobts::map;
use corobts::store::inspect::{self, Map};

use super::context::Context;
use crate::error::Result;
use crate::output::Cell;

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
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let (store, kind) = (db.existing()?, db.key_kind().to_string());
        // Before the pages are read that this command needs.
        let file = inspect::file_stats(store)?;
        let mut fields = vec![
            ("entries", db.view(None)?.len().into()),
            ("keys", kind.as_str().into()),
        ];
        let (map, is_whole) = inspect::memory(store);
        match (map, &file) {
            (Map::Plain(_), Some(file)) => fields.extend([
                count("height", file.height.into()),
                ("pages_read", file.pages_read.into()),
            ]),
            (Map::Plain(map), None) => {
                let stats = map.stats();
                fields.push(count("bytes", stats.bytes));
                fields.extend(of_tree(&stats));
            }
            (Map::Versioned(map), _) => {
                let stats = map.stats();
                let (changes, dead_keys) = match is_whole {
                    true => (stats.changes as u64, stats.dead_keys as u64),
                    false => inspect::census(store)?,
                };
                fields.push(count("bytes", stats.bytes));
                fields.extend(of_tree(&stats.index));
                fields.extend([
                    ("version", map.version().into()),
                    ("oldest_version", db.oldest_version()?.into()),
                    count("tags", db.tags()?.len()),
                    ("changes", changes.into()),
                    ("dead_keys", dead_keys.into()),
                    count("array_pages", stats.array.pages),
                    count("array_vertices", stats.array.vertices),
                    count("closed_trees", stats.array.closed_trees),
                ]);
            }
        }
        if let Some(file) = file {
            fields.extend([
                ("snapshot_bytes", file.sealed_bytes.into()),
                ("log_bytes", file.log_bytes.into()),
                ("dead_bytes", file.dead_bytes.into()),
                ("runs", file.runs.into()),
                ("format", u64::from(file.format).into()),
            ]);
            if store.kind().versioned {
                fields.push(("pages_read", file.pages_read.into()));
            }
        }
        out.record(&fields)
    }
}
