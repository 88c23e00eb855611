//! `bench --transfers`, and through it the bounds that make the tree cache-oblivious.

use std::sync::LazyLock;

use serde_json::Value;

use crate::support::Sandbox;
use crate::{rows, texts};

const N: f64 = 1e6;

fn blocks() -> impl Iterator<Item = u64> {
    (6..=21).map(|power| 1 << power)
}

static ROWS: LazyLock<Vec<Value>> = LazyLock::new(|| {
    let blocks: Vec<String> = blocks().map(|bytes| bytes.to_string()).collect();
    let line = format!(
        "bench --transfers --sizes {N} --ops 2000 --blocks {}",
        blocks.join(",")
    );
    rows(&Sandbox::new(), &line)
});

fn find(rows: &[Value], operation: &str, layout: &str, block: u64) -> f64 {
    let row = rows.iter().find(|row| {
        row["operation"] == operation && row["layout"] == layout && row["block_bytes"] == block
    });
    row.unwrap()["transfers"].as_f64().unwrap()
}

fn transfers(operation: &str, layout: &str, block: u64) -> f64 {
    find(&ROWS, operation, layout, block)
}

/// log_B N, for entries of 16 bytes.
fn levels(block: u64) -> f64 {
    N.log(block as f64 / 16.0)
}

#[test]
fn a_search_stays_within_a_bound_at_every_block_size_that_binary_search_breaks() {
    let bound = |block| 2.4 * (levels(block) + 1.0);
    for block in blocks() {
        let cost = transfers("search", "veb", block);
        assert!((1.0..=bound(block)).contains(&cost), "{block}: {cost}");
        assert!((transfers("search", "ideal", block) - levels(block)).abs() < 0.001);
    }
    let broken = blocks().filter(|&b| transfers("search", "sorted-array", b) > bound(b));
    assert!(broken.count() >= 9);
}

#[test]
fn the_veb_order_beats_breadth_first_where_a_block_holds_a_piece() {
    for block in [8 << 10, 16 << 10, 32 << 10] {
        let [veb, bfs] = ["veb", "bfs"].map(|layout| transfers("search", layout, block));
        assert!(veb + 0.3 < bfs, "{block}: {veb} and {bfs}");
    }
    // No order matters to a block that is smaller than a vertex.
    assert_eq!(
        transfers("search", "veb", 64),
        transfers("search", "bfs", 64)
    );
}

#[test]
fn binary_search_costs_what_the_textbook_says() {
    for block in blocks() {
        let expected = (N * 16.0 / block as f64).log2();
        let cost = transfers("search", "sorted-array", block);
        assert!((cost - expected).abs() < 1.5, "{block}: {cost}");
    }
}

#[test]
fn a_scan_pays_for_its_entries_and_an_update_little_more_than_a_search() {
    for block in blocks() {
        assert!(transfers("scan", "veb", block) >= 16_000.0 / block as f64);
        let shrunk = transfers("scan", "veb-shrunk", block);
        assert!(
            shrunk < 2.4 * (transfers("scan", "ideal", block) + 1.0),
            "{block}: {shrunk}"
        );
        let search = transfers("search", "veb", block);
        for update in ["insert", "remove"] {
            let cost = transfers(update, "veb", block);
            assert!(
                (0.9 * search..2.0 * search).contains(&cost),
                "{block}: {cost}"
            );
            assert!(cost < transfers(update, "sorted-array", block));
        }
    }
}

#[test]
fn a_read_of_the_past_gets_cheaper_with_larger_blocks_for_both_epsilons() {
    let costs = ["epsilon-0.5", "epsilon-0.25"]
        .map(|layout| [64, 4096, 2 << 20].map(|block| transfers("past-read", layout, block)));
    for [small, page, huge] in costs {
        assert!(
            small > 2.0 * page && page > huge && huge >= 1.0,
            "{costs:?}"
        );
    }
    assert_ne!(costs[0], costs[1]);
}

#[test]
fn a_scan_of_the_versioned_map_keeps_the_locality_of_the_array() {
    for block in blocks() {
        let [array, map, values] = ["epsilon-0.5", "versioned-map", "versioned-values"]
            .map(|layout| transfers("past-scan", layout, block));
        assert!(
            array < map && map < 5.0 * array && map < values,
            "{block}: {array}, {map}, {values}"
        );
    }
}

#[test]
fn a_warm_cache_saves_more_the_larger_it_is() {
    let costs = ["--cache 512", "--warm --cache 8", "--warm --cache 512"].map(|options| {
        let line = format!("bench --transfers --sizes 20k --ops 2k --blocks 4KiB {options}");
        find(&rows(&Sandbox::new(), &line), "search", "veb", 4096)
    });
    assert!(
        costs[0] > costs[1] && costs[1] > 0.5 && costs[2] < 0.1,
        "{costs:?}"
    );
}

#[test]
fn the_smallest_size_gives_tables_and_a_chart() {
    let sandbox = Sandbox::new();
    let text = sandbox
        .run("bench --transfers --sizes 100 --ops 50 --svg a.svg")
        .ok();
    assert_eq!(text.matches("   2 MiB").count(), 6, "{text}");
    assert!(text.contains("breadth-first") && !text.contains("NaN"));
    let texts = texts(&String::from_utf8(sandbox.read("a.svg")).unwrap());
    assert!(texts.contains(&"past-read, N = 100".to_owned()));
}
