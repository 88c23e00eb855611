//! The store file, and piped scripts.

use std::fs;

use crate::process::{
    CREATE_TABLE, corobts, get, has_sqlite, print_header, print_row, race, read_back, run, select,
    sqlite,
};
use crate::rows::{key, lines, long_value, megabytes, write_csv};

const LONG_ROUNDS: u64 = 3;
const SHORT_ROUNDS: u64 = 300;

pub fn put(row: u64) -> String {
    format!("put {} {}", key(row), long_value(row))
}

/// The seconds that a command takes on a store.
fn ours(store: &str, command: &str, expected: &str) -> f64 {
    run(corobts(&format!("--db {store} {command}")), "", expected).seconds
}

fn theirs(statements: &[&str], expected: &str) -> f64 {
    run(sqlite("rows.db", statements), "", expected).seconds
}

pub fn beside_sqlite(rows: u64) {
    if !has_sqlite() {
        return;
    }
    write_csv("rows.csv", rows, long_value);
    print_header(["corobts", "sqlite3"]);
    let [time, size] = race(LONG_ROUNDS, |_, who| {
        let file = ["rows.cob", "rows.db"][who];
        let _ = fs::remove_file(file);
        let seconds = match who {
            0 => ours(file, "load rows.csv", ""),
            _ => theirs(&[CREATE_TABLE, ".import --csv --skip 1 rows.csv t"], ""),
        };
        [seconds, megabytes(file)]
    });
    print_row("load into a new file, s", &time);
    print_row("file size, MB", &size);

    let gets = |round: u64, who| {
        let row = round * (rows / SHORT_ROUNDS);
        match who {
            0 => [1e3 * ours("rows.cob", &get(row), &long_value(row))],
            _ => [1e3 * theirs(&[&select(row)], &long_value(row))],
        }
    };
    print_row("one get, ms", &race(SHORT_ROUNDS, gets)[0]);
    let [puts] = race(SHORT_ROUNDS, |round, who| {
        let row = rows + round;
        let insert = format!(
            "INSERT OR REPLACE INTO t VALUES ('{}', '{}')",
            key(row),
            long_value(row)
        );
        match who {
            0 => [1e3 * ours("rows.cob", &put(row), "")],
            _ => [1e3 * theirs(&[&insert], "")],
        }
    });
    print_row("one put, ms", &puts);

    // The worst case at rest: a log just short of the 32 KiB at which it is sealed.
    let rewrite = ours("rows.cob", "save rows.cob", "");
    let before = megabytes("rows.cob");
    run(corobts("--db rows.cob"), &lines(0..800, put), "");
    assert!((0.031..0.033).contains(&(megabytes("rows.cob") - before)));
    print_row("one get, longest log, ms", &race(SHORT_ROUNDS, gets)[0]);
    println!("{:<28}{rewrite:>12.2}", "rewriting the file, s");

    let ([our_reads, their_reads], answers) = read_back(rows + SHORT_ROUNDS, long_value);
    run(corobts("--db rows.cob"), &our_reads, &answers);
    run(sqlite("rows.db", &["-bail"]), &their_reads, &answers);
}

pub fn scale(rows: u64) {
    let stores = [("small.cob", rows), ("large.cob", 10 * rows)];
    for (store, rows) in stores {
        write_csv("rows.csv", rows, long_value);
        ours(store, "load rows.csv", "");
    }
    let [gets] = race(SHORT_ROUNDS, |round, who| {
        let (store, rows) = stores[who];
        let row = round * (rows / SHORT_ROUNDS);
        [1e3 * ours(store, &get(row), &long_value(row))]
    });
    print_header(["as given", "ten times"]);
    print_row("one get, ms", &gets);
}

/// Pipes in puts for half of the rows, and as many gets.
pub fn script(rows: u64) {
    let count = rows / 2;
    let (puts, gets) = (lines(0..count, put), lines(0..count, get));
    let (both, answers) = (puts.clone() + &gets, lines(0..count, long_value));
    println!("million piped lines a second         put         get");
    for options in ["", "--versioned", "--db script.cob"] {
        let round = |_| {
            let _ = fs::remove_file("script.cob");
            let put = run(corobts(options), &puts, "").seconds;
            // Memory must be filled again, and the time that takes is not the gets'.
            let get = match options.contains("--db") {
                true => run(corobts(options), &gets, &answers).seconds,
                false => run(corobts(options), &both, &answers).seconds - put,
            };
            [put, get]
                .map(|seconds| count as f64 / seconds / 1e6)
                .into()
        };
        let rates = crate::turns::Costs((0..LONG_ROUNDS).map(round).collect());
        let (put, get) = (rates.of(0).median, rates.of(1).median);
        println!("corobts {options:<20}{put:>12.2}{get:>12.2}");
    }
}
