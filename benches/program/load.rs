//! Loading files: into memory beside other programs, by keys of each sort, and into a store.

#[allow(dead_code, unused_imports)]
#[path = "../../bin/load/sort/mod.rs"]
mod sort;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::process::Command;
use std::time::Instant;

use crate::process::{
    CREATE_TABLE, Cost, corobts, has_sqlite, print_header, print_row, race, read_back, run, sqlite,
};
use crate::rows::{key, lines, megabytes, probes, short_value, write_csv, write_lines};

const ROUNDS: u64 = 5;

fn ours(file: &str, rows: u64) -> Cost {
    let ([reads, _], answers) = read_back(rows, short_value);
    run(corobts(""), &format!("load {file}\n{reads}"), &answers)
}

fn theirs(file: &str, rows: u64) -> Cost {
    let ([_, reads], answers) = read_back(rows, short_value);
    let script = format!("{CREATE_TABLE}\n.import --csv --skip 1 {file} t\n{reads}");
    run(sqlite(":memory:", &["-bail"]), &script, &answers)
}

pub fn beside_sqlite(rows: u64) {
    if !has_sqlite() {
        return;
    }
    write_csv("rows.csv", rows, short_value);
    let size = megabytes("rows.csv");
    let [time, peak, share] = race(ROUNDS, |_, who| {
        let cost = [ours, theirs][who]("rows.csv", rows);
        [cost.seconds, cost.peak, cost.peak / size]
    });
    print_header(["corobts", "sqlite3"]);
    print_row("time, s", &time);
    print_row("peak memory, MB", &peak);
    print_row(&format!("peak over the file's {size:.0} MB"), &share);
}

pub fn tenfold(rows: u64) {
    let files = [("small.csv", rows), ("large.csv", 10 * rows)];
    for (file, rows) in files {
        write_csv(file, rows, short_value);
    }
    let [time, share] = race(ROUNDS, |_, who| {
        let (file, rows) = files[who];
        let cost = ours(file, rows);
        [
            cost.seconds * 1e9 / rows as f64,
            cost.peak / megabytes(file),
        ]
    });
    print_header(["as given", "ten times"]);
    print_row("a row, ns", &time);
    print_row("peak over the file's size", &share);
}

/// DuckDB's shell, from `pip install duckdb-cli`, reads the file into a table in key order.
pub fn beside_duckdb(rows: u64) {
    if Command::new("duckdb").arg("--version").output().is_err() {
        return println!("skipped, since there is no duckdb on the PATH");
    }
    write_csv("rows.csv", rows, short_value);
    let ([_, reads], answers) = read_back(rows, short_value);
    let table = "CREATE TABLE t AS FROM read_csv('rows.csv', all_varchar = true) ORDER BY key;";
    let [time, peak] = race(ROUNDS, |_, who| {
        let mut duckdb = Command::new("duckdb");
        duckdb.args([
            "-batch",
            "-bail",
            "-list",
            "-noheader",
            "-init",
            "/dev/null",
        ]);
        let cost = match who {
            0 => ours("rows.csv", rows),
            _ => run(duckdb, &format!("{table}\n{reads}"), &answers),
        };
        [cost.seconds, cost.peak]
    });
    print_header(["corobts", "duckdb"]);
    print_row("time, s", &time);
    print_row("peak memory, MB", &peak);
}

/// The same file by a plain key, and by one of two columns or a nested one.
pub fn keys(rows: u64) {
    let [place, year] =
        [|row| key(row / 50), |row| (1970 + row % 50).to_string()] as [fn(u64) -> String; 2];
    // The rows of one place lie all over the file.
    let scattered = || (0..rows).map(|at| at * 1_000_003 % rows);
    let row = |row| {
        format!(
            "{},{},{},{}",
            key(row),
            place(row),
            year(row),
            short_value(row)
        )
    };
    write_lines(
        "rows.csv",
        ["id,place,year,v".into()]
            .into_iter()
            .chain(scattered().map(row)),
    );
    let record = |row| {
        let (id, year, value) = (key(row), year(row), short_value(row));
        format!(
            r#"{{"id":"{id}","about":{{"year":{year},"code":"{id}","kind":"row"}},"v":{value}}}"#
        )
    };
    write_lines("rows.jsonl", scattered().map(record));

    let pair = |row| format!("{},{}", place(row), year(row));
    let answers = format!("{rows}\n{}", lines(probes(rows), short_value));
    let time = |flags: &str, file: &str, by: &str, key: &dyn Fn(u64) -> String| {
        let reads = lines(probes(rows), |row| format!("get {}", key(row)));
        let script = format!("load {file} --key {by} --value v\ncount\n{reads}");
        [run(corobts(flags), &script, &answers).seconds]
    };
    print_header(["plain key", "this key"]);
    for (name, flags, file, by, spell) in [
        (
            "two columns as text, s",
            "",
            "rows.csv",
            "place,year",
            &pair as &dyn Fn(u64) -> String,
        ),
        (
            "two as text,int, s",
            "--keys text,int",
            "rows.csv",
            "place,year",
            &pair,
        ),
        ("a nested field, s", "", "rows.jsonl", "about.code", &key),
    ] {
        let [costs] = race(3 * ROUNDS, |_, who| match who {
            0 => time("", file, "id", &key),
            _ => time(flags, file, by, spell),
        });
        print_row(name, &costs);
    }
}

/// The peak of a load into a store, under the default bound and a lower one.
pub fn bounded(rows: u64) {
    let value = |row: u64| key(!row).repeat(8);
    write_csv("rows.csv", rows, value);
    let ([reads, _], answers) = read_back(rows, value);
    println!("a file of {:.0} MB", megabytes("rows.csv"));
    for (flags, bound) in [("", "300M"), ("--versioned", "300M"), ("", "60M")] {
        let script = format!("load rows.csv --memory {bound}\n{reads}");
        let Cost { seconds, peak } =
            run(corobts(&format!("--db s.cob {flags}")), &script, &answers);
        println!(
            "{:<28}{peak:>9.0} MB{seconds:>10.1} s",
            format!("--memory {bound} {flags}")
        );
        std::fs::remove_file("s.cob").unwrap();
    }
}

/// The loader's sorter, beside std's sort of places in one buffer. Both then read every entry.
pub fn sorter(rows: u64) {
    type Visit<'a> = &'a mut dyn FnMut(&[u8], &[u8]);
    let own = |entries: &[(String, String)], visit: Visit<'_>| {
        let mut sorter = sort::Sorter::new(&sort::Space::unbounded());
        for (key, value) in entries {
            sorter
                .push([key.as_bytes(), b""], [value.as_bytes(), b""])
                .unwrap();
        }
        let (runs, _) = sorter.finish(|| Ok::<_, sort::Error>(())).unwrap();
        let read = |entry: &sort::Reader| {
            visit(entry.key(), entry.value());
            Ok::<_, sort::Error>(())
        };
        sort::merge(runs, read).unwrap();
    };
    let plain = |entries: &[(String, String)], visit: Visit<'_>| {
        let (mut bytes, mut places) = (Vec::new(), Vec::new());
        for (key, value) in entries {
            places.push((bytes.len(), key.len() as u32, value.len() as u32));
            bytes.extend_from_slice(key.as_bytes());
            bytes.extend_from_slice(value.as_bytes());
        }
        let key = |&(start, len, _): &(usize, u32, u32)| &bytes[start..][..len as usize];
        places.sort_unstable_by(|a, b| key(a).cmp(key(b)).then(a.0.cmp(&b.0)));
        for place in &places {
            visit(
                key(place),
                &bytes[place.0 + place.1 as usize..][..place.2 as usize],
            );
        }
    };
    let url: fn(u64) -> String =
        |row| format!("https://example.org/{}/{}", &key(row % 1000)[..5], key(row));
    print_header(["own", "std"]);
    for (name, key) in [
        ("random keys, s", key as fn(u64) -> String),
        ("URLs, s", url),
        ("keys in order, s", |row| format!("{row:016}")),
    ] {
        let entries = Vec::from_iter((0..rows).map(|row| (key(row), short_value(row))));
        let mut checksum = None;
        let [time] = race(ROUNDS, |_, who| {
            let (start, mut hasher) = (Instant::now(), DefaultHasher::new());
            [own, plain][who](&entries, &mut |key, value| {
                (key.last(), value).hash(&mut hasher)
            });
            assert_eq!(*checksum.get_or_insert(hasher.finish()), hasher.finish());
            [start.elapsed().as_secs_f64()]
        });
        print_row(name, &time);
    }
}
