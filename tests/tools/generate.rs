//! `gen`.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader};

use crate::support::{Ran, Sandbox};

fn keys(options: &str) -> Vec<i64> {
    let text = Sandbox::new().run(&format!("gen {options}")).ok();
    let rows = text.strip_prefix("key,value\n").unwrap().lines();
    let key = |(row, number): (&str, u64)| {
        let key = row.strip_suffix(&format!(",{number}")).unwrap();
        key.parse::<i64>().unwrap()
    };
    rows.zip(1..).map(key).collect()
}

fn rises(keys: &[i64]) -> usize {
    keys.windows(2).filter(|pair| pair[0] < pair[1]).count()
}

#[test]
fn the_seed_decides_the_rows() {
    for dist in ["uniform", "clustered", "zipf"] {
        let with = |seed| keys(&format!("500 --dist {dist} --seed {seed}"));
        assert_eq!(with(1), with(1));
        assert_ne!(with(1), with(2));
    }
}

#[test]
fn uniform_keys_are_distinct_evenly_spread_and_unordered() {
    let keys = keys("9k");
    assert_eq!(BTreeSet::from_iter(&keys).len(), 9000);
    assert!((4300..4700).contains(&rises(&keys)));
    for digit in 1..=9 {
        let count = keys.iter().filter(|&key| key / 1_000_000 == digit).count();
        assert!((880..1120).contains(&count), "{digit}: {count}");
    }
}

#[test]
fn ordered_keys_are_ordered_as_numbers_and_as_text() {
    let up = keys("1200 --dist ascending");
    assert_eq!(rises(&up), 1199);
    assert!(up.iter().map(i64::to_string).is_sorted());
    assert!(keys("1200 --dist descending").iter().eq(up.iter().rev()));
}

#[test]
fn clustered_keys_come_in_scattered_runs() {
    let keys = keys("5000 --dist clustered");
    let runs = keys.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]);
    let starts: Vec<i64> = runs.collect();
    assert_eq!(BTreeSet::from_iter(&keys).len(), 5000);
    assert!((48..=50).contains(&starts.len()) && (15..35).contains(&rises(&starts)));
}

#[test]
fn zipf_frequencies_fall_by_the_exponent() {
    for (skew, expected) in [(1, 2.0), (2, 4.0)] {
        let mut counts = BTreeMap::new();
        for key in keys(&format!("50k --dist zipf --skew {skew}")) {
            *counts.entry(key).or_insert(0.0) += 1.0;
        }
        let mut counts: Vec<f64> = counts.into_values().collect();
        counts.sort_by(|a, b| b.total_cmp(a));
        assert!((counts[0] / counts[1] / expected - 1.0).abs() < 0.1);
    }
}

#[test]
fn every_format_loads_back_as_either_kind_of_key() {
    let sandbox = Sandbox::new();
    let mut listings = BTreeSet::new();
    for file in ["a.csv", "a.tsv", "a.json", "a.jsonl", "a.csv.gz"] {
        for kind in ["int", "text"] {
            let script = format!("gen 300 {file}\nload {file}\nrange");
            listings.insert(sandbox.script(&format!("--keys {kind}"), script).ok());
        }
    }
    let rows: Vec<usize> = listings.iter().map(|text| text.lines().count()).collect();
    assert_eq!(rows, [300]);
}

#[test]
fn a_prefix_is_kept_as_typed_and_no_rows_are_a_valid_file() {
    let sandbox = Sandbox::new();
    let script = "gen 1 a.csv --dist ascending --prefix 'a,\"b '\nload a.csv\nfirst";
    assert_eq!(sandbox.script("", script).ok(), "a,\"b 1000\t1\n");
    assert_eq!(sandbox.run("gen 0 --output json").ok(), "[]\n");
}

#[test]
fn a_huge_dataset_streams_and_ends_quietly_with_its_reader() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.command("gen 1000g").spawn().unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_eq!(lines.take(1000).count(), 1000);
    let ran = Ran::from(child.wait_with_output().unwrap());
    assert_eq!((ran.status, ran.stderr.as_str()), (0, ""));
}

#[test]
fn bad_requests_name_their_cause_and_write_nothing() {
    let sandbox = Sandbox::new();
    for (line, status, cause) in [
        ("gen lots", 2, "whole number"),
        ("gen 999999g", 2, "from 0 to"),
        ("gen 5 a.csv --skew 2", 2, "--dist zipf"),
        ("gen 5 a.csv --dist zipf --skew nan", 2, "from 0 to 10"),
        ("gen 5 a.csv --keys int --prefix x", 2, "--keys is int"),
        ("gen 5 a.dat", 2, "cannot tell a format"),
        ("gen 5 missing/a.csv", 3, "cannot write missing/a.csv"),
        ("gen 5 a.csv --db a.csv", 2, "open store"),
    ] {
        assert_eq!(sandbox.run(line).fails(status, cause), "");
        assert_eq!(sandbox.files(), [""; 0]);
    }
}
