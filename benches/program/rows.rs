//! The rows that are loaded and asked for. Each is a function of its number.

use std::fs::{self, File};
use std::io::{BufWriter, Write};

/// A bijection on `u64` that scatters its input.
fn scatter(n: u64) -> u64 {
    let n = (n ^ n >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let n = (n ^ n >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    n ^ n >> 31
}

/// Sixteen hex digits: distinct for distinct rows, and in no order.
pub fn key(row: u64) -> String {
    format!("{:016x}", scatter(row))
}

pub fn short_value(row: u64) -> String {
    (scatter(!row) % 100_000_000).to_string()
}

pub fn long_value(row: u64) -> String {
    format!("value-of-row-{row:08}")
}

/// A hundred rows, spread over the file.
pub fn probes(rows: u64) -> impl Iterator<Item = u64> + Clone {
    (0..100).map(move |hundredth| hundredth * rows / 100)
}

/// A line for each row.
pub fn lines(rows: impl Iterator<Item = u64>, line: impl Fn(u64) -> String) -> String {
    rows.map(|row| line(row) + "\n").collect()
}

pub fn write_csv(name: &str, rows: u64, value: fn(u64) -> String) {
    let rows = (0..rows).map(|row| format!("{},{}", key(row), value(row)));
    write_lines(name, ["key,value".into()].into_iter().chain(rows));
}

pub fn write_lines(name: &str, lines: impl Iterator<Item = String>) {
    let mut file = BufWriter::new(File::create(name).unwrap());
    lines.for_each(|line| writeln!(file, "{line}").unwrap());
    // Or a contender's first sync would pay for this file.
    file.into_inner().unwrap().sync_all().unwrap();
}

pub fn megabytes(name: &str) -> f64 {
    fs::metadata(name).unwrap().len() as f64 / 1e6
}
