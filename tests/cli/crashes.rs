//! Real kills, and real limits on the size of files.

use std::collections::BTreeMap;
use std::io::{BufRead, Write};
use std::process::{Command, Stdio};
use std::time::Duration;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use crate::formats::{KINDS, past, with_fixture};
use crate::support::{BINARY, Conversation, Sandbox, feed, listing, puts};

type Model = BTreeMap<String, String>;

const LOADED_KEYS: usize = 300;

/// The first file is short enough for the log. The others become runs, which merge and are rewritten.
fn loaded_value(file: usize) -> String {
    format!("file{file}{}", "x".repeat(60 * file))
}

/// Commands that are atomic together, and their effect on `model`.
fn step(rng: &mut StdRng, versioned: bool, model: &mut Model) -> String {
    let [a, b] = [(); 2].map(|()| format!("k{}", rng.random_range(0..LOADED_KEYS)));
    let value = rng.random::<u32>().to_string();
    match rng.random_range(0..8) {
        0 => {
            let file = rng.random_range(0..3);
            model.extend((0..LOADED_KEYS).map(|n| (format!("k{n}"), loaded_value(file))));
            format!("load {file}.csv")
        }
        1 => {
            model.retain(|key, _| ![&a, &b].contains(&key));
            format!("del {a} {b}")
        }
        2 if versioned => "compact head".into(),
        2 => "save s".into(),
        3 | 4 if versioned => {
            model.extend([(a.clone(), value.clone()), (b.clone(), value.clone())]);
            format!("begin\nput {a} {value}\nput {b} {value}\ncommit")
        }
        _ => {
            model.insert(a.clone(), value.clone());
            format!("put {a} {value}")
        }
    }
}

fn survives_kills(options: &str, seed: u64) {
    let sandbox = Sandbox::new();
    for file in 0..3 {
        let rows: String = (0..LOADED_KEYS)
            .map(|n| format!("k{n},{}\n", loaded_value(file)))
            .collect();
        sandbox.write(&format!("{file}.csv"), format!("key,value\n{rows}"));
    }
    sandbox.run(&format!("{options} --db s clear")).ok();
    let mut rng = StdRng::seed_from_u64(seed);
    let mut model = Model::new();
    for round in 0..150 {
        let mut states = vec![model.clone()];
        let mut steps = Vec::new();
        for _ in 0..20 {
            steps.push(step(&mut rng, !options.is_empty(), &mut model));
            states.push(model.clone());
        }
        // Some steps are awaited, so that however slow the machine is, the kill lands among writes.
        let mut talk = sandbox.converse("--db s");
        let (awaited, racing) = steps.split_at(rng.random_range(0..3));
        awaited
            .iter()
            .for_each(|step| assert_ne!(talk.ask(&format!("{step}\ncount")), ""));
        let Conversation {
            mut child,
            mut stdin,
            mut stdout,
        } = talk;
        let acknowledged = std::thread::scope(|scope| {
            let driver = scope.spawn(|| {
                let answered = |step: &&String| {
                    stdin
                        .write_all(format!("{step}\ncount\n").as_bytes())
                        .is_ok()
                        && stdout.read_line(&mut String::new()).unwrap() > 0
                };
                racing.iter().take_while(answered).count()
            });
            std::thread::sleep(Duration::from_micros(rng.random_range(0..8000)));
            child.kill().unwrap();
            child.wait().unwrap();
            awaited.len() + driver.join().unwrap()
        });

        let found = sandbox.script("--db s", "check\nrange").ok();
        let mut allowed = states.into_iter().skip(acknowledged).take(2);
        model = (allowed.find(|state| listing(state) == found)).unwrap_or_else(|| {
            panic!("round {round}: wrong state after {acknowledged} of {steps:?}")
        });
    }
    sandbox.run("--db s put a 1").ok();
    assert_eq!(sandbox.files(), ["0.csv", "1.csv", "2.csv", "s"]);
}

#[test]
fn a_plain_store_keeps_every_acknowledged_write_through_150_kills() {
    survives_kills("", 1);
}

#[test]
fn a_versioned_store_keeps_every_acknowledged_write_through_150_kills() {
    survives_kills("--versioned", 2);
}

#[test]
fn a_migration_that_is_killed_is_whole_or_absent() {
    let mut rng = StdRng::seed_from_u64(3);
    for kind in KINDS {
        let held = past(&with_fixture(&format!("v1-{kind}")), kind);
        for _ in 0..15 {
            let sandbox = with_fixture(&format!("v1-{kind}"));
            let mut talk = sandbox.converse("--db s");
            assert_eq!(talk.ask("count"), "300");
            talk.stdin.write_all(b"save s\n").unwrap();
            std::thread::sleep(Duration::from_micros(rng.random_range(0..2000)));
            talk.child.kill().unwrap();
            talk.child.wait().unwrap();
            assert!(past(&sandbox, kind) == held);
            sandbox.run("--db s put 1 a").ok();
            assert_eq!(sandbox.files(), ["s"]);
        }
    }
}

#[test]
fn a_file_size_limit_gives_status_3_and_keeps_the_earlier_content() {
    let big = "v".repeat(100_000);
    for options in ["", "--versioned"] {
        let sandbox = Sandbox::new();
        sandbox.write("big.csv", format!("key,value\nb,{big}\n"));
        sandbox.script(&format!("{options} --db s"), puts(10)).ok();
        let before = sandbox.read("s");
        for lines in [
            format!("count\nput b {big}\ncount"),
            "count\nload big.csv\ncount".into(),
        ] {
            let mut limited = Command::new("sh");
            limited
                .args(["-c", "ulimit -f 8; exec \"$0\" --db s", BINARY])
                .current_dir(sandbox.path(""));
            limited
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(Stdio::piped());
            // The second count would have acknowledged the write.
            assert_eq!(
                feed(&mut limited, lines.as_bytes()).fails(3, "File too large"),
                "10\n"
            );
            assert!(sandbox.read("s") == before);
            assert_eq!(sandbox.files(), ["big.csv", "s"]);
        }
    }
}
