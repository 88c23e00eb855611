//! The store file and piped scripts, timed as whole processes beside the `sqlite3` shell.
//!
//! `cargo bench --bench store [-- PART...]`, where a part is `sqlite`, `scale`, `replay` or
//! `script`. Contenders take turns, medians are shown, and every answer is checked.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

const ROWS: u64 = 2_000_000;
const LONG_ROUNDS: u64 = 3;
const SHORT_ROUNDS: u64 = 300;

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    // `cargo test --benches` runs this without the flag.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return;
    }
    let parts: [(&str, fn()); 4] = [
        ("sqlite", sqlite),
        ("scale", scale),
        ("replay", replay),
        ("script", script),
    ];
    let all = arguments.iter().all(|argument| argument.starts_with('-'));
    for (name, part) in parts {
        if all || arguments.iter().any(|argument| argument == name) {
            // Under target/, since /tmp may be in memory, where syncs are free.
            let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
            std::env::set_current_dir(&folder).unwrap();
            part();
        }
    }
}

/// Distinct for distinct rows, and in no order.
fn key(row: u64) -> String {
    let mixed = (row + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    format!(
        "{:016x}",
        (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
    )
}

fn value(row: u64) -> String {
    format!("value-of-row-{row:08}")
}

fn write_lines(name: &str, lines: impl Iterator<Item = String>) {
    let mut file = BufWriter::new(File::create(name).unwrap());
    lines.for_each(|line| writeln!(file, "{line}").unwrap());
    // Or a contender's first sync would pay for this file.
    file.into_inner().unwrap().sync_all().unwrap();
}

fn write_rows(name: &str, rows: u64) {
    let lines = (0..rows).map(|row| format!("{},{}", key(row), value(row)));
    write_lines(name, ["key,value".into()].into_iter().chain(lines));
}

fn put_lines(rows: impl Iterator<Item = u64>) -> impl Iterator<Item = String> {
    rows.map(|row| format!("put {} {}", key(row), value(row)))
}

/// Runs a process to its end, checks what it printed, and returns the seconds it took.
fn time(command: &mut Command, stdin: &[u8], expected: &str) -> f64 {
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let start = Instant::now();
    let mut child = command.spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        if stdin.is_empty() {
            drop(pipe);
        } else {
            scope.spawn(move || pipe.write_all(stdin).unwrap());
        }
        child.wait_with_output().unwrap()
    });
    let seconds = start.elapsed().as_secs_f64();
    assert!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    assert!(
        output.stdout.trim_ascii_end() == expected.trim_end().as_bytes(),
        "{command:?} answered wrongly"
    );
    seconds
}

fn piped(arguments: &str, stdin: &[u8], expected: &str) -> f64 {
    time(
        Command::new(env!("CARGO_BIN_EXE_corobts")).args(arguments.split_whitespace()),
        stdin,
        expected,
    )
}

fn ours(arguments: &str, expected: &str) -> f64 {
    piped(arguments, b"", expected)
}

fn theirs(statements: &[&str], expected: &str) -> f64 {
    time(
        Command::new("sqlite3").arg("rows.db").args(statements),
        b"",
        expected,
    )
}

/// The median of each of the times that `round` gives.
fn medians<const N: usize>(rounds: u64, round: impl FnMut(u64) -> [f64; N]) -> [f64; N] {
    let mut times: Vec<_> = (0..rounds).map(round).collect();
    std::array::from_fn(|column| {
        times.sort_by(|a, b| a[column].total_cmp(&b[column]));
        times[times.len() / 2][column]
    })
}

fn get(store: &str, row: u64) -> f64 {
    ours(&format!("--db {store} get {}", key(row)), &value(row))
}

fn megabytes(name: &str) -> f64 {
    Path::new(name).metadata().unwrap().len() as f64 / 1e6
}

fn sqlite() {
    if Command::new("sqlite3").arg("--version").output().is_err() {
        return println!("sqlite: skipped, since there is no sqlite3 on the PATH");
    }
    let row = |name: &str, unit: &str, [ours, theirs]: [f64; 2]| {
        println!(
            "{name:<22}{ours:>9.2} {unit:<3}{theirs:>9.2} {unit:<3}{:>8.2}",
            theirs / ours
        );
    };
    let milliseconds = |times: [f64; 2]| times.map(|seconds| seconds * 1e3);
    println!(
        "{ROWS} rows{:>21}{:>13}  sqlite3/corobts",
        "corobts", "sqlite3"
    );
    write_rows("rows.csv", ROWS);
    let load = medians(LONG_ROUNDS, |_| {
        let _ = ["rows.cob", "rows.db"].map(fs::remove_file);
        let create = "CREATE TABLE t(key TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID";
        [
            ours("--db rows.cob load rows.csv", ""),
            theirs(&[create, ".import --csv --skip 1 rows.csv t"], ""),
        ]
    });
    row("load into a new file", "s", load);
    row("file size", "MB", ["rows.cob", "rows.db"].map(megabytes));

    let gets = |round: u64| {
        let row = round * (ROWS / SHORT_ROUNDS);
        let select = format!("SELECT value FROM t WHERE key = '{}'", key(row));
        [get("rows.cob", row), theirs(&[&select], &value(row))]
    };
    row("one get", "ms", milliseconds(medians(SHORT_ROUNDS, gets)));
    let puts = medians(SHORT_ROUNDS, |round| {
        let (key, value) = (key(ROWS + round), value(ROWS + round));
        let insert = format!("INSERT OR REPLACE INTO t VALUES ('{key}', '{value}')");
        [
            ours(&format!("--db rows.cob put {key} {value}"), ""),
            theirs(&[&insert], ""),
        ]
    });
    row("one put", "ms", milliseconds(puts));

    // The worst case at rest: a log just short of the 256 KiB at which it is folded.
    let before = megabytes("rows.cob");
    piped(
        "--db rows.cob",
        Vec::from_iter(put_lines(0..5900)).join("\n").as_bytes(),
        "",
    );
    assert!(megabytes("rows.cob") > before + 0.23);
    row(
        "one get, longest log",
        "ms",
        milliseconds(medians(SHORT_ROUNDS, gets)),
    );

    let total = (ROWS + SHORT_ROUNDS).to_string();
    ours("--db rows.cob count", &total);
    theirs(&["SELECT count(*) FROM t"], &total);
    println!(
        "the put that folds    {:>9.2} s",
        ours("--db rows.cob save rows.cob", "")
    );
}

fn scale() {
    for (store, rows) in [("small.cob", ROWS), ("large.cob", 10 * ROWS)] {
        write_rows("rows.csv", rows);
        ours(&format!("--db {store} load rows.csv"), "");
    }
    let [small, large] = medians(SHORT_ROUNDS, |round| {
        let row = round * (ROWS / SHORT_ROUNDS);
        [
            get("small.cob", row) * 1e3,
            get("large.cob", row * 10) * 1e3,
        ]
    });
    println!(
        "one get: {small:.2} ms on {ROWS} rows, {large:.2} ms on ten times as many ({:.2}x)",
        large / small
    );
}

fn replay() {
    write_rows("rows.csv", ROWS);
    ours("--versioned --db loaded.cob load rows.csv", "");
    let rows = (0..ROWS).map(|row| row % (ROWS / 2));
    piped(
        "--versioned --db single.cob",
        Vec::from_iter(put_lines(rows)).join("\n").as_bytes(),
        "",
    );
    let [loaded, single] = medians(LONG_ROUNDS, |_| {
        [
            ours("--db loaded.cob version", "1"),
            ours("--db single.cob version", &ROWS.to_string()),
        ]
    });
    for (name, seconds) in [
        ("one load", loaded),
        ("a version each, two for each key", single),
    ] {
        println!(
            "replay of {ROWS} changes, {name}: {:.2} million a second",
            ROWS as f64 / seconds / 1e6
        );
    }
}

fn script() {
    const LINES: u64 = 1_000_000;
    let puts = Vec::from_iter(put_lines(0..LINES)).join("\n") + "\n";
    let gets: String = (0..LINES)
        .map(|row| format!("get {}\n", key(row)))
        .collect();
    let answers: String = (0..LINES).map(|row| value(row) + "\n").collect();
    let both = puts.clone() + &gets;
    println!("million piped lines a second       put     get");
    for options in ["", "--versioned", "--db script.cob"] {
        let [put, get] = medians(LONG_ROUNDS, |_| {
            let _ = fs::remove_file("script.cob");
            let put = piped(options, puts.as_bytes(), "");
            // Memory must be filled again, and the time that takes is not the gets'.
            let get = match options.contains("--db") {
                true => piped(options, gets.as_bytes(), &answers),
                false => piped(options, both.as_bytes(), &answers) - put,
            };
            [put, get].map(|seconds| LINES as f64 / seconds / 1e6)
        });
        println!("corobts {options:<22}{put:>8.2}{get:>8.2}");
    }
}
