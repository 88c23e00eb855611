//! `bench`: what is run and reported, never how fast.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::Sandbox;
use crate::{rows, texts};

const QUICK: &str = "--ops 2000 --rounds 2";

fn column(rows: &[Value], name: &str) -> Vec<Value> {
    rows.iter().map(|row| row[name].clone()).collect()
}

#[test]
fn every_workload_runs_on_every_kind_and_size() {
    let line = format!("bench {QUICK} --sizes 1,70,3k --kinds int,text,prefixed");
    let rows = rows(&Sandbox::new(), &line);
    let case = |row: &Value| format!("{} {} {}", row["keys"], row["size"], row["workload"]);
    assert_eq!(BTreeSet::from_iter(rows.iter().map(case)).len(), 3 * 3 * 14);
    for row in &rows {
        let spread = ["ratio_min", "ratio", "ratio_max"].map(|name| row[name].as_f64().unwrap());
        assert!(spread.is_sorted(), "{row}");
        assert_ne!(row["checksum"], "0000000000000000", "{row}");
    }
}

/// The values that an option's error message offers.
fn possible(option: &str) -> Vec<String> {
    let run = Sandbox::new().run(&format!("bench {option} ?"));
    let (_, list) = run.stderr.split_once("possible values: ").unwrap();
    let list = list.split_once(']').unwrap().0;
    list.split(',').map(|name| name.trim().to_owned()).collect()
}

fn distinct(rows: &[Value], name: &str) -> usize {
    BTreeSet::from_iter(rows.iter().map(|row| row[name].to_string())).len()
}

#[test]
fn every_operation_has_a_checksum_that_follows_the_keys() {
    let workloads = possible("--workloads");
    let run = |seed| {
        let all = workloads.join(",");
        let line = format!("bench {QUICK} --sizes 1,2,10,700 --workloads {all} --seed {seed}");
        rows(&Sandbox::new(), &line)
    };
    let (first, second) = (run(1), run(2));
    assert_eq!(first.len(), 4 * workloads.len());
    for (first, second) in first.iter().zip(&second) {
        assert_ne!(first["checksum"], second["checksum"], "{first}");
    }
}

#[test]
fn every_kind_runs_the_workloads_that_it_has() {
    let kinds = possible("--kinds");
    let line = format!(
        "bench --ops 500 --rounds 1 --sizes 10,300 --kinds {}",
        kinds.join(",")
    );
    let rows = rows(&Sandbox::new(), &line);
    assert_eq!(distinct(&rows, "keys"), kinds.len());
    assert_eq!(rows.len(), 2 * (3 * 14 + (kinds.len() - 3) * 8));
    // A sort key changes how the map searches, and neither the keys nor the answers.
    let checksums = |kind: &str| {
        let rows = rows.iter().filter(|row| row["keys"] == kind);
        column(&Vec::from_iter(rows.cloned()), "checksum")
    };
    for kind in ["id", "name", "struct", "event"] {
        assert_eq!(checksums(kind), checksums(&format!("{kind}-keyed")));
    }
}

#[test]
fn the_grid_has_both_tables_and_can_be_narrowed() {
    let sandbox = Sandbox::new();
    let grid = "bench --grid --ops 300 --rounds 1 --sizes 10,200";
    let all = rows(&sandbox, &format!("{grid} --svg a.svg"));
    assert_eq!(
        (distinct(&all, "keys"), distinct(&all, "workload")),
        (32, 42)
    );
    let texts = texts(&String::from_utf8(sandbox.read("a.svg")).unwrap());
    for word in ["Vec<u32>", "split-middle", "0.5 to 0.9"] {
        assert!(texts.iter().any(|text| text == word), "{word}");
    }
    // Both tables show get and insert on integers. Each of the three groups has two headings.
    let numbers = texts.iter().filter(|text| text.parse::<f64>().is_ok());
    assert_eq!(numbers.count(), all.len() + 4 + 6);

    let row_names = |options: &str| {
        let text = sandbox.run(&format!("{grid} {options}")).ok();
        let (tables, _) = text.split_once("Medians").unwrap();
        let names = tables.lines().filter_map(|line| line.split(' ').next());
        Vec::from_iter(names.filter(|name| !name.is_empty())).join(" ")
    };
    assert_eq!(row_names("--kinds vec,url"), "keys url vec");
    assert_eq!(
        row_names("--workloads clone,floor"),
        "operation floor clone"
    );
    assert_eq!(
        row_names("--kinds int,id --workloads memory,eq"),
        "keys int id operation eq memory"
    );
}

#[test]
fn a_files_keys_can_be_made_into_other_kinds() {
    let sandbox = Sandbox::new();
    let lines = (0..200).map(|n| format!("user{} {n},{}\n", n % 7, n - 100));
    sandbox.write("a.csv", format!("name,id\n{}", lines.collect::<String>()));
    for options in [
        "--kinds string,name-keyed,event-keyed,pathbuf",
        "--keys int --key id --kinds int,id-keyed,struct-keyed,reverse",
    ] {
        let line = format!("bench a.csv {QUICK} --workloads get,miss {options} --output json");
        let rows: Vec<Value> = serde_json::from_str(&sandbox.run(&line).ok()).unwrap();
        assert_eq!(distinct(&rows, "keys"), 4);
        assert_eq!(column(&rows, "size"), [200; 8]);
    }
    sandbox.write("same.csv", "key,value\na/b,1\na//b,2\n");
    (sandbox.run("bench same.csv --kinds pathbuf")).fails(3, "distinct keys");
}

#[test]
fn small_maps_are_weighed_with_and_without_their_own_struct() {
    let line = "bench --sizes 8 --workloads memory,footprint,set-memory";
    let rows = rows(&Sandbox::new(), line);
    let [entry, map, member] = [0, 1, 2].map(|row| rows[row]["btreemap"].as_f64().unwrap());
    let own = size_of::<std::collections::BTreeMap<u64, u64>>() as f64;
    assert_eq!(map, 8.0 * entry + own);
    assert!((4.0..entry / 2.0).contains(&member), "{member}");
}

#[test]
fn the_work_follows_the_seed_and_not_the_other_workloads() {
    let checksum = |options: &str| {
        let rows = rows(
            &Sandbox::new(),
            &format!("bench {QUICK} --sizes 500 {options}"),
        );
        let row = rows.iter().find(|row| row["workload"] == "mix");
        row.unwrap()["checksum"].clone()
    };
    assert_eq!(checksum("--seed 1"), checksum("--seed 1 --workloads mix"));
    assert_ne!(checksum("--seed 1"), checksum("--seed 2"));
}

#[test]
fn memory_is_counted_with_what_keys_own() {
    let line = "bench --sizes 20k --workloads memory --kinds int,text,prefixed";
    let rows = rows(&Sandbox::new(), line);
    for name in ["corobts", "btreemap"] {
        let bytes = [0, 1, 2].map(|kind| rows[kind][name].as_f64().unwrap());
        assert!((16.0..32.0).contains(&bytes[0]), "{bytes:?}");
        assert!((34.0..50.0).contains(&(bytes[2] - bytes[1])), "{bytes:?}");
    }
    let figure = |name: &str| rows[0][name].as_f64().unwrap();
    assert!((figure("btreemap") / figure("corobts") - figure("ratio")).abs() < 0.01);
    assert_eq!(rows[0]["unit"], "bytes");
}

#[test]
fn a_file_is_read_as_load_reads_it_and_the_session_keeps_its_data() {
    let sandbox = Sandbox::new();
    let lines = (0..400).map(|n| format!("town{};{n}\n", n % 300));
    sandbox.write("a.csv", format!("name;id\n{}", lines.collect::<String>()));
    let sizes = |options: &str| {
        let line = format!("bench a.csv {QUICK} --workloads miss {options}");
        column(&rows(&sandbox, &line), "size")
    };
    assert_eq!(sizes(""), [300]);
    assert_eq!(sizes("--key id --sizes 400,10"), [10, 400]);

    let script = format!("put 7 kept\nbench a.csv --key id {QUICK}\nrange");
    let text = sandbox.script("--keys int", script).ok();
    assert!(
        text.starts_with("400 entries, int keys\nworkload"),
        "{text}"
    );
    assert!(text.ends_with("agree.\n7\tkept\n"), "{text}");

    let piped = sandbox.script(&format!("bench - {QUICK}"), sandbox.read("a.csv"));
    assert!(piped.ok().starts_with("300 entries, text keys"));
}

#[test]
fn the_chart_has_a_panel_for_each_workload_and_a_ratio_for_each_size() {
    let sandbox = Sandbox::new();
    let line = format!("bench {QUICK} --workloads get,memory --sizes 100,2k --svg");
    let table = sandbox.run(&format!("{line} a.svg --output csv")).ok();
    assert!(table.starts_with("keys,size,workload,unit,corobts,btreemap,ratio,"));
    let file = String::from_utf8(sandbox.read("a.svg")).unwrap();
    for svg in [file, sandbox.run(&format!("{line} -")).ok()] {
        let texts = texts(&svg);
        for word in ["get", "memory", "corobts", "BTreeMap", "2k"] {
            assert!(texts.iter().any(|text| text == word), "{word}");
        }
        assert_eq!(texts.iter().filter(|text| text.ends_with('×')).count(), 4);
    }
    let one_point = sandbox
        .run(&format!("bench {QUICK} --sizes 9 --svg -"))
        .ok();
    assert_eq!(
        texts(&one_point).iter().filter(|t| *t == "entries").count(),
        14
    );
}

#[test]
fn bad_requests_fail_before_any_racing() {
    let sandbox = Sandbox::new();
    sandbox.write("two.csv", "key,value\na,1\nb,2\n");
    sandbox.write("none.csv", "key,value\n");
    for (line, status, cause) in [
        ("--sizes 0", 2, "from 1 to"),
        ("--rounds 0", 2, "from 1 to"),
        ("--workloads gte", 2, "possible values"),
        (
            "--kinds vec --workloads get,clone",
            2,
            "'clone' does not run on vec keys",
        ),
        (
            "--grid --kinds int,id --workloads eq",
            2,
            "'eq' does not run on id keys",
        ),
        ("--grid --transfers", 2, "cannot be used with"),
        ("two.csv --grid", 2, "cannot be used with"),
        ("--key name", 2, "need a FILE"),
        ("--warm", 2, "--transfers"),
        ("--transfers --workloads get", 2, "cannot be used with"),
        ("--transfers --sizes 10", 2, "no index"),
        ("--transfers --blocks 100", 2, "power of two"),
        ("--svg missing/a.svg", 3, "cannot write"),
        ("--sizes 2g --kinds prefixed", 3, "memory"),
        ("two.csv --sizes 3", 2, "has 2 keys"),
        ("two.csv --kinds int", 2, "cannot be used with"),
        ("two.csv --keys int", 3, "not an integer"),
        ("none.csv", 3, "no keys"),
        ("missing.csv --svg a.svg", 3, "cannot read"),
    ] {
        assert_eq!(
            sandbox.run(&format!("bench {line}")).fails(status, cause),
            ""
        );
    }
    assert_eq!(sandbox.files(), ["none.csv", "two.csv"]);
    sandbox
        .script("", "bench -")
        .fails(2, "stdin holds the commands");
}
