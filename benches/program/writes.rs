//! How many bytes a job writes, to any file. These are counts, which Linux keeps.

use std::fs;

use crate::history::{value_at, write_edition};
use crate::process::{CREATE_TABLE, corobts, get, has_sqlite, read_back, run, select, sqlite};
use crate::rows::{key, lines, long_value, megabytes, probes, write_csv};
use crate::store::put;

const LOADS: u64 = 20;
const CONTENDERS: [&str; 3] = ["corobts", "corobts --versioned", "sqlite3"];

/// The megabytes that a contender writes as it runs its script on its file.
fn written(name: &str, script: [&str; 2], answers: &str) -> f64 {
    // A process's count takes in those of the children that it has waited for.
    let so_far = || {
        let counts = fs::read_to_string("/proc/self/io").unwrap();
        let count = counts.lines().find_map(|line| line.strip_prefix("wchar: "));
        count.unwrap().parse::<usize>().unwrap()
    };
    let (command, script) = match name.strip_prefix("corobts") {
        Some(options) => (corobts(&format!("--db file {options}")), script[0]),
        None => (sqlite("file", &[]), script[1]),
    };
    let before = so_far();
    run(command, script, answers);
    (so_far() - before - script.len() - answers.len()) as f64 / 1e6
}

fn contenders() -> &'static [&'static str] {
    &CONTENDERS[..if has_sqlite() { 3 } else { 2 }]
}

/// Twenty loads of 5,000 changed rows into a store of `rows`, each a process.
fn loads(rows: u64) {
    write_csv("all.csv", rows, long_value);
    for name in contenders() {
        let import = format!("{CREATE_TABLE}\n.import --csv --skip 1 all.csv t\n");
        written(name, ["load all.csv\n", &import], "");
        let (mut input, mut output) = (0.0, 0.0);
        for edition in 1..=LOADS {
            write_edition("rows.csv", rows, edition);
            let upsert = "PRAGMA temp_store = MEMORY;\n.import --csv --schema temp rows.csv new\n\
                          INSERT OR REPLACE INTO t SELECT * FROM new;\n";
            input += megabytes("rows.csv");
            output += written(name, ["load rows.csv\n", upsert], "");
        }
        let reads = [get, select].map(|read| lines(probes(rows), read));
        let answers = lines(probes(rows), |row| value_at(rows, row, LOADS + 1));
        written(name, [&reads[0], &reads[1]], &answers);
        let times = output / input;
        println!(
            "{LOADS} loads into {rows} rows, {name}: {output:.1} MB, {times:.1} times their CSV"
        );
        fs::remove_file("file").unwrap();
    }
}

/// The puts come through a pipe. sqlite3 has them as one transaction.
fn piped_puts(name: &str, rows: u64) -> f64 {
    let ([our_reads, their_reads], answers) = read_back(rows, long_value);
    let insert = |row| {
        format!(
            "INSERT INTO t VALUES ('{}', '{}');",
            key(row),
            long_value(row)
        )
    };
    let inserts = lines(0..rows, insert);
    let theirs = format!("{CREATE_TABLE}\nBEGIN;\n{inserts}COMMIT;\n{their_reads}");
    let output = written(
        name,
        [&(lines(0..rows, put) + &our_reads), &theirs],
        &answers,
    );
    fs::remove_file("file").unwrap();
    output
}

pub fn counts(rows: u64) {
    if !cfg!(target_os = "linux") {
        return println!("skipped, since it needs /proc");
    }
    [rows, 10 * rows].into_iter().for_each(loads);
    for name in contenders() {
        let [few, many] = [rows, 10 * rows].map(|rows| piped_puts(name, rows));
        let times = many / few;
        println!(
            "{rows} piped puts, {name}: {few:.1} MB; ten times as many: {many:.1} MB, {times:.1} times"
        );
    }
}
