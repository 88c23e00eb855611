//! Running a contender, checking its answers, and comparing it with another.

use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::rows::{key, lines, probes};
use crate::turns::{Costs, take_turns};

pub const CREATE_TABLE: &str = "CREATE TABLE t (key TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID;";

pub struct Cost {
    pub seconds: f64,
    /// The most resident memory, in MB. Known on Linux, for a process that reads a script.
    pub peak: f64,
}

pub fn corobts(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_corobts"));
    command.args(arguments.split_whitespace());
    command
}

pub fn sqlite(database: &str, statements: &[&str]) -> Command {
    let mut command = Command::new("sqlite3");
    command
        .args(["-batch", "-init", "/dev/null", database])
        .args(statements);
    command
}

/// Says so if it is missing.
pub fn has_sqlite() -> bool {
    let found = Command::new("sqlite3").arg("--version").output().is_ok();
    if !found {
        println!("skipped, since there is no sqlite3 on the PATH");
    }
    found
}

pub fn select(row: u64) -> String {
    format!("SELECT value FROM t WHERE key = '{}';", key(row))
}

pub fn get(row: u64) -> String {
    format!("get {}", key(row))
}

/// Scripts for corobts and for sqlite3 that read a table of `rows` back, and what both must print.
pub fn read_back(rows: u64, value: fn(u64) -> String) -> ([String; 2], String) {
    let ours = format!("count\n{}", lines(probes(rows), get));
    let theirs = format!("SELECT count(*) FROM t;\n{}", lines(probes(rows), select));
    (
        [ours, theirs],
        format!("{rows}\n{}", lines(probes(rows), value)),
    )
}

/// Times a process from its start to its exit, with `script` as its stdin, and checks its stdout.
pub fn run(mut command: Command, script: &str, expected: &str) -> Cost {
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let start = Instant::now();
    let mut child = command.spawn().unwrap();
    let (mut printed, mut peak) = (Vec::new(), None);
    if !script.is_empty() {
        let (stdin, stdout) = (
            child.stdin.as_mut().unwrap(),
            child.stdout.as_mut().unwrap(),
        );
        std::thread::scope(|scope| {
            // A process that stops reading is reported below, by its status.
            scope.spawn(|| _ = stdin.write_all(script.as_bytes()));
            stdout
                .take(expected.len() as u64)
                .read_to_end(&mut printed)
                .unwrap();
        });
        // The process is still waiting for more commands, so the kernel still has its figures.
        peak = peak_megabytes(child.id());
    }
    let output = child.wait_with_output().unwrap();
    let (seconds, peak) = (start.elapsed().as_secs_f64(), peak.unwrap_or(f64::NAN));
    let complaint = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}: {complaint}");
    printed.extend(output.stdout);
    assert!(
        printed.trim_ascii_end() == expected.trim_end().as_bytes(),
        "{command:?} answered wrongly"
    );
    Cost { seconds, peak }
}

fn peak_megabytes(pid: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    let (_, rest) = status.split_once("VmHWM:")?;
    Some(rest.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0 / 1e6)
}

/// Lets two contenders take turns. `turn` is given the round and the contender, and gives `N` costs.
pub fn race<const N: usize>(rounds: u64, turn: impl FnMut(u64, usize) -> [f64; N]) -> [Costs; N] {
    race_of(2, rounds, turn)
}

/// The same for any number of contenders.
pub fn race_of<const N: usize>(
    contenders: usize,
    rounds: u64,
    mut turn: impl FnMut(u64, usize) -> [f64; N],
) -> [Costs; N] {
    let round = |round| take_turns(round as usize, contenders, |who| turn(round, who));
    let rounds: Vec<_> = (0..rounds).map(round).collect();
    std::array::from_fn(|at| {
        Costs(
            rounds
                .iter()
                .map(|all| all.iter().map(|costs| costs[at]).collect())
                .collect(),
        )
    })
}

pub fn print_header([first, second]: [&str; 2]) {
    println!("{:<28}{first:>12}{second:>12}  second over first", "");
}

pub fn print_row(name: &str, costs: &Costs) {
    let (first, second, ratio) = (costs.of(0).median, costs.of(1).median, costs.ratio(1, 0));
    println!(
        "{name:<28}{first:>12.2}{second:>12.2}  {:.2} ({:.2}–{:.2})",
        ratio.median, ratio.least, ratio.most
    );
}
