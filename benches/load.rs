//! Loading a CSV, as whole processes beside the `sqlite3` shell, and the rate of piped scripts.
//!
//! `cargo bench --bench load -- [race] [tenfold] [script] [ROWS]` runs the parts named, or all.
//! Contenders take turns, and each must print the same row count and values to show equal work.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

const COROBTS: &str = env!("CARGO_BIN_EXE_corobts");
const ROUNDS: usize = 5;
const MB: f64 = 1e6;

/// A bijection on `u64` that scatters its input, so keys are random and never repeat.
fn scatter(n: u64) -> u64 {
    let n = (n ^ n >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let n = (n ^ n >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    n ^ n >> 31
}

/// Row `n`: 16 random hex digits, and a number of up to 8 digits.
fn row(n: u64) -> (String, u64) {
    (format!("{:016x}", scatter(n)), scatter(!n) % 100_000_000)
}

struct Csv {
    path: PathBuf,
    rows: u64,
    bytes: f64,
}

impl Csv {
    fn write(folder: &Path, rows: u64) -> Self {
        let path = folder.join(format!("{rows}.csv"));
        let mut file = BufWriter::new(File::create(&path).unwrap());
        writeln!(file, "key,value").unwrap();
        for (key, value) in (0..rows).map(row) {
            writeln!(file, "{key},{value}").unwrap();
        }
        file.into_inner().unwrap().sync_all().unwrap();
        let bytes = fs::metadata(&path).unwrap().len() as f64;
        Self { path, rows, bytes }
    }

    fn probes(&self) -> impl Iterator<Item = (String, u64)> {
        (0..100).map(|hundredth| row(hundredth * self.rows / 100))
    }

    fn corobts(&self) -> Cost {
        let gets: String = self
            .probes()
            .map(|(key, _)| format!("get {key}\n"))
            .collect();
        let script = format!("load '{}'\ncount\n{gets}", self.path.display());
        self.measure(Command::new(COROBTS), &script)
    }

    fn sqlite(&self) -> Cost {
        let select = |(key, _)| format!("SELECT value FROM t WHERE key = '{key}';\n");
        let selects: String = self.probes().map(select).collect();
        let script = format!(
            "CREATE TABLE t (key TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID;\n\
             .import --csv --skip 1 '{}' t\nSELECT count(*) FROM t;\n{selects}",
            self.path.display()
        );
        let mut command = Command::new("sqlite3");
        command.args(["-batch", "-init", "/dev/null", ":memory:"]);
        self.measure(command, &script)
    }

    /// Times a process from its start to its exit, and checks its answers.
    fn measure(&self, mut command: Command, script: &str) -> Cost {
        let expected: Vec<u64> = [self.rows]
            .into_iter()
            .chain(self.probes().map(|(_, value)| value))
            .collect();
        let start = Instant::now();
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut child = command.spawn().unwrap();
        child
            .stdin
            .as_ref()
            .unwrap()
            .write_all(script.as_bytes())
            .unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap())
            .lines()
            .take(expected.len());
        let answers: Vec<u64> = lines.map(|line| line.unwrap().parse().unwrap()).collect();
        // The process is still waiting for more commands, so the kernel still has its figures.
        let peak = peak_bytes(child.id()).unwrap_or(f64::NAN);
        assert!(child.wait().unwrap().success());
        let seconds = start.elapsed().as_secs_f64();
        assert_eq!(answers, expected);
        Cost { seconds, peak }
    }

    fn report(&self, name: &str, costs: &[Cost]) -> f64 {
        let [least, seconds, most] = spread(costs.iter().map(|cost| cost.seconds));
        let [.., peak] = spread(costs.iter().map(|cost| cost.peak));
        let per_row = seconds * 1e9 / self.rows as f64;
        println!(
            "  {name:8} {:>9} rows, {:.0} MB: {seconds:.3} s ({least:.3} to {most:.3}), \
             {per_row:.0} ns a row, peak {:.0} MB = {:.2} times the file",
            self.rows,
            self.bytes / MB,
            peak / MB,
            peak / self.bytes
        );
        per_row
    }
}

struct Cost {
    seconds: f64,
    peak: f64,
}

/// The most resident memory that a live process has had. Linux only.
fn peak_bytes(pid: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    let figure = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(figure.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0)
}

/// The least, the median and the most.
fn spread(figures: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut figures: Vec<_> = figures.collect();
    figures.sort_by(f64::total_cmp);
    [0, figures.len() / 2, figures.len() - 1].map(|at| figures[at])
}

fn race(csv: &Csv) {
    if Command::new("sqlite3").arg("--version").output().is_err() {
        println!("race: skipped, since sqlite3 is not installed");
        return;
    }
    println!("race: load into memory, median of {ROUNDS}");
    let (ours, theirs): (Vec<_>, Vec<_>) =
        (0..ROUNDS).map(|_| (csv.corobts(), csv.sqlite())).unzip();
    csv.report("corobts", &ours);
    csv.report("sqlite3", &theirs);
    let [least, ratio, most] = spread(ours.iter().zip(&theirs).map(|(a, b)| b.seconds / a.seconds));
    println!("  corobts is {ratio:.1} times as fast ({least:.1} to {most:.1})");
}

fn tenfold(small: &Csv, folder: &Path) {
    println!("tenfold: median of {ROUNDS}");
    let large = Csv::write(folder, small.rows * 10);
    let (smaller, larger): (Vec<_>, Vec<_>) = (0..ROUNDS)
        .map(|_| (small.corobts(), large.corobts()))
        .unzip();
    let before = small.report("corobts", &smaller);
    let after = large.report("corobts", &larger);
    println!("  a row takes {:.2} times as long", after / before);
}

/// Pipes `script` into corobts. Returns the seconds taken and what it printed.
fn pipe(script: &str) -> (f64, Vec<u8>) {
    let start = Instant::now();
    let mut child = Command::new(COROBTS)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(script.as_bytes()).unwrap());
        child.wait_with_output().unwrap()
    });
    assert!(output.status.success());
    (start.elapsed().as_secs_f64(), output.stdout)
}

fn script(rows: u64) {
    println!("script: {rows} random puts, then as many gets, median of {ROUNDS}");
    let puts: String = (0..rows)
        .map(row)
        .map(|(key, value)| format!("put {key} {value}\n"))
        .collect();
    let asked = || (0..rows).map(|n| row(scatter(n) % rows));
    let both = puts.clone()
        + &asked()
            .map(|(key, _)| format!("get {key}\n"))
            .collect::<String>();
    let expected: String = asked().map(|(_, value)| format!("{value}\n")).collect();
    let round = |_| {
        let ((putting, _), (whole, printed)) = (pipe(&puts), pipe(&both));
        assert!(printed == expected.as_bytes());
        (putting, whole - putting)
    };
    let (putting, getting): (Vec<_>, Vec<_>) = (0..ROUNDS).map(round).unzip();
    for (name, times) in [("put", putting), ("get", getting)] {
        let [least, rate, most] = spread(times.iter().map(|seconds| rows as f64 / seconds / 1e6));
        println!("  {name}: {rate:.2} million lines a second ({least:.2} to {most:.2})");
    }
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    // `cargo test --all-targets` runs benchmarks too, unoptimised and without this flag.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return;
    }
    let rows = arguments
        .iter()
        .find_map(|argument| argument.parse().ok())
        .unwrap_or(2_000_000);
    let parts: Vec<_> = arguments
        .iter()
        .filter(|argument| argument.starts_with(char::is_alphabetic))
        .collect();
    let wanted = |part: &str| parts.is_empty() || parts.iter().any(|name| *name == part);
    let folder = tempfile::tempdir().unwrap();
    let csv = Csv::write(folder.path(), rows);
    if wanted("race") {
        race(&csv);
    }
    if wanted("tenfold") {
        tenfold(&csv, folder.path());
    }
    if wanted("script") {
        script(rows);
    }
}
