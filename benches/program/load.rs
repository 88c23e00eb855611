//! Loading a CSV into memory.

use crate::process::{
    CREATE_TABLE, Cost, corobts, has_sqlite, print_header, print_row, race, read_back, run, sqlite,
};
use crate::rows::{megabytes, short_value, write_csv};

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
