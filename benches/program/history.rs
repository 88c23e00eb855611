//! A versioned store with a first load and 30 later ones, at one size and at ten times that, beside
//! a plain store and DoltLite.

use std::process::Command;

use crate::process::{CREATE_TABLE, corobts, get, race_of, run};
use crate::rows::{key, lines, long_value, megabytes, write_csv, write_lines};

const EDITIONS: u64 = 30;
const CHANGES: u64 = 5000;
/// The version that reads of the past ask for. The first load made version 1.
const PAST: u64 = 16;

/// The rows that an edition changes. Every tenth edition changes the same ones.
fn changed(rows: u64, edition: u64) -> impl Iterator<Item = u64> {
    (0..CHANGES).map(move |at| at * (rows / CHANGES) + edition % 10)
}

/// The editions that wrote a row, from the first load's 0 on.
fn editions(rows: u64, row: u64) -> impl Iterator<Item = u64> {
    let (at, offset) = (row / (rows / CHANGES), row % (rows / CHANGES));
    (0..=EDITIONS).filter(move |edition| *edition == 0 || (at < CHANGES && edition % 10 == offset))
}

fn value(row: u64, edition: u64) -> String {
    match edition {
        0 => long_value(row),
        _ => format!("edition-{edition:02}-{row:010}"),
    }
}

pub fn value_at(rows: u64, row: u64, version: u64) -> String {
    let earlier = editions(rows, row).filter(|&edition| edition < version);
    value(row, earlier.last().unwrap())
}

pub fn write_edition(name: &str, rows: u64, edition: u64) {
    let rows = changed(rows, edition).map(|row| format!("{},{}", key(row), value(row, edition)));
    write_lines(name, ["key,value".into()].into_iter().chain(rows));
}

/// Builds `./dolt`, if `DOLTLITE_LIB` names the library.
fn has_dolt() -> bool {
    let Some(library) = std::env::var_os("DOLTLITE_LIB") else {
        println!("without DoltLite, since DOLTLITE_LIB does not name libdoltlite.so");
        return false;
    };
    std::fs::copy(library, "libdoltlite.so.0").unwrap();
    std::fs::write("dolt.c", include_str!("dolt.c")).unwrap();
    let mut compiler = Command::new("cc");
    compiler.args("-O2 -o dolt dolt.c libdoltlite.so.0 -Wl,-rpath,$ORIGIN".split(' '));
    run(compiler, "", "");
    true
}

/// The three stores of one size.
struct Stores {
    rows: u64,
    /// How many keys lie from "4" to "c".
    in_range: usize,
}

/// One question in each contender's words, with the answer.
struct Question {
    ours: (String, String),
    dolt: (String, String),
}

impl Stores {
    fn file(&self, ending: &str) -> String {
        format!("{}.{ending}", self.rows)
    }

    fn ours(&self, ending: &str, command: &str) -> Command {
        corobts(&format!("--db {} {command}", self.file(ending)))
    }

    fn dolt(&self, statements: &[&str]) -> Command {
        let mut command = Command::new("./dolt");
        command.arg(self.file("dolt")).args(statements);
        command
    }

    fn build(rows: u64, with_dolt: bool) -> Self {
        let in_range = (0..rows).filter(|&row| ("4".."c").contains(&&*key(row)));
        let in_range = in_range.count();
        let stores = Self { rows, in_range };
        let (mut input, mut seconds) = (0.0, [[0.0; 2]; 2]);
        write_csv("rows.csv", rows, long_value);
        run(stores.ours("plain", "load rows.csv"), "", "");
        for edition in 0..=EDITIONS {
            if edition > 0 {
                write_edition("rows.csv", rows, edition);
            }
            input += megabytes("rows.csv");
            let seconds = &mut seconds[usize::from(edition > 0)];
            seconds[0] += run(stores.ours("cob", "--versioned load rows.csv"), "", "").seconds;
            let create = if edition == 0 { CREATE_TABLE } else { "" };
            let commit = format!("{COMMIT} SELECT dolt_tag('v{}');", edition + 1);
            if with_dolt {
                seconds[1] += run(stores.dolt(&[create, "<rows.csv", &commit]), "", "1\n0").seconds;
            }
        }
        run(stores.ours("cob", "save copy.cob"), "", "");
        let size =
            |name: &str| format!("{:.1} MB ({:.2})", megabytes(name), megabytes(name) / input);
        println!("{rows} rows, {input:.1} MB of CSV; in brackets, the size over that");
        let built = |who: usize, ending| {
            let (first, later) = (seconds[0][who], seconds[1][who] / EDITIONS as f64 * 1e3);
            let size = size(&stores.file(ending));
            format!("first load {first:.2} s, each later one {later:.0} ms, {size}")
        };
        println!(
            "  corobts:  {}, saved {}",
            built(0, "cob"),
            size("copy.cob")
        );
        if with_dolt {
            let built = built(1, "dolt");
            run(stores.dolt(&["SELECT dolt_gc() IS NOT NULL"]), "", "1");
            println!(
                "  DoltLite: {built}, after dolt_gc {}",
                size(&stores.file("dolt"))
            );
        }
        stores
    }

    fn question(&self, name: &str, round: u64) -> Question {
        let row = changed(self.rows, round).nth((round * 37 % CHANGES) as usize);
        let (rows, row) = (self.rows, row.unwrap());
        let (this, past) = (key(row), format!("dolt_at_t('v{PAST}')"));
        let same = |ours: String, dolt: String, answer: String| Question {
            ours: (ours, answer.clone()),
            dolt: (dolt, answer),
        };
        let select = |table: &str| format!("SELECT value FROM {table} WHERE key = '{this}'");
        let count =
            |table: &str| format!("SELECT count(*) FROM {table} WHERE key >= '4' AND key < 'c'");
        let (at, in_range) = (format!(" --at {PAST}"), self.in_range.to_string());
        match name {
            "get" => same(get(row), select("t"), value_at(rows, row, u64::MAX)),
            "get --at" => same(get(row) + &at, select(&past), value_at(rows, row, PAST)),
            "count" => same("count 4 c".into(), count("t"), in_range),
            "count --at" => same(format!("count 4 c{at}"), count(&past), in_range),
            "history" => {
                let change = |edition| format!("{}\tput\t{}", edition + 1, value(row, edition));
                let mut values = Vec::from_iter(editions(rows, row).map(|at| value(row, at)));
                values.sort();
                let distinct = select("dolt_history_t") + " GROUP BY value ORDER BY value";
                Question {
                    ours: (
                        format!("history {this}"),
                        lines(editions(rows, row), change),
                    ),
                    dolt: (distinct, values.join("\n")),
                }
            }
            "diff" => {
                let line = |row| {
                    let [old, new] = [PAST, PAST + 1].map(|version| value_at(rows, row, version));
                    format!("~\t{}\t{old}\t{new}\n", key(row))
                };
                let mut changes = Vec::from_iter(changed(rows, PAST).map(line));
                changes.sort();
                let table = format!("dolt_diff_t('v{PAST}', 'v{}')", PAST + 1);
                let select = format!("SELECT '~', to_key, from_value, to_value FROM {table}");
                same(
                    format!("diff {PAST} {}", PAST + 1),
                    select,
                    changes.concat(),
                )
            }
            _ => {
                let (key, value) = (format!("new{round}"), long_value(round));
                let insert = format!("INSERT INTO t VALUES ('{key}', '{value}'); {COMMIT}");
                Question {
                    ours: (format!("put {key} {value}"), String::new()),
                    dolt: (insert, "1".into()),
                }
            }
        }
    }

    /// The milliseconds of the plain store's `get` or `put`, of ours, or of DoltLite.
    fn time(&self, name: &str, round: u64, who: usize) -> f64 {
        let Question { ours, dolt } = self.question(name, round);
        let (command, answer) = match who {
            0 if name == "put" => (self.ours("plain", &ours.0), ours.1),
            0 => (self.ours("plain", &get(round)), long_value(round)),
            1 => (self.ours("cob", &ours.0), ours.1),
            _ => (self.dolt(&[&dolt.0]), dolt.1),
        };
        1e3 * run(command, "", &answer).seconds
    }

    fn peak(&self, name: &str) -> f64 {
        let (line, answer) = self.question(name, 1000).ours;
        let script = format!("{line}\nget {}\n", key(10));
        let answers = format!("{}\n{}\n", answer.trim_end(), long_value(10));
        run(self.ours("cob", ""), &script, answers.trim_start()).peak
    }
}

const COMMIT: &str = "SELECT dolt_commit('-Am', 'edition') IS NOT NULL;";

pub fn costs(rows: u64) {
    let with_dolt = has_dolt();
    let sizes = [rows, 10 * rows].map(|rows| Stores::build(rows, with_dolt));
    let kinds = if with_dolt { 3 } else { 2 };
    println!("ms, as given / at ten times the size; the plain store does a get, or for put a put");
    let questions = [
        ("get", 100),
        ("get --at", 100),
        ("history", 100),
        ("count", 15),
        ("count --at", 15),
        ("diff", 15),
        ("put", 100),
    ];
    for (name, rounds) in questions {
        let turn = |round, who: usize| [sizes[who % 2].time(name, round, who / 2)];
        let [costs] = race_of(2 * kinds, rounds, turn);
        let both = |figure: &dyn Fn(usize) -> f64| format!("{:.2} / {:.2}", figure(0), figure(1));
        print!(
            "{name:<11} ours {}, growth {:.2}, peak MB {}; plain {}, ours over that {}",
            both(&|size| costs.of(2 + size).median),
            costs.ratio(3, 2).median,
            both(&|size| sizes[size].peak(name)),
            both(&|size| costs.of(size).median),
            both(&|size| costs.ratio(2 + size, size).median),
        );
        match with_dolt {
            true => println!("; DoltLite {}", both(&|size| costs.of(4 + size).median)),
            false => println!(),
        }
    }
}
