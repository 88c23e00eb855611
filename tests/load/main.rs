//! `load`, `export`, `completions` and the REPL, tested through the real binary.

#![cfg(feature = "cli")]

mod export;
mod faults;
mod json;
mod limits;
mod options;
mod repl;
#[path = "../cli/support.rs"]
#[allow(dead_code)]
mod support;
mod twins;
mod versions;

use std::collections::BTreeMap;
use std::io::Write;

use support::{Ran, Sandbox, feed};

type Map = BTreeMap<String, String>;

/// Runs `lines` with `-c`, after the global `flags`.
fn run(sandbox: &Sandbox, flags: &str, lines: &[&str], stdin: &[u8]) -> Ran {
    let mut command = sandbox.command(flags);
    command.args(lines.iter().flat_map(|line| ["-c", line]));
    feed(&mut command, stdin)
}

/// The entries that a successful `range --output json` printed.
#[track_caller]
fn entries(ran: Ran) -> Map {
    let rows: Vec<BTreeMap<String, String>> = serde_json::from_str(&ran.ok()).unwrap();
    rows.into_iter()
        .map(|row| (row["key"].clone(), row["value"].clone()))
        .collect()
}

/// A file to load. `arguments` follow `load`, and start with the file's name or `-`.
struct Case<'a> {
    arguments: &'a str,
    content: Vec<u8>,
    flags: &'a str,
}

fn load(arguments: &str, content: impl AsRef<[u8]>) -> Case<'_> {
    Case {
        arguments,
        content: content.as_ref().to_vec(),
        flags: "",
    }
}

impl<'a> Case<'a> {
    fn with(self, flags: &'a str) -> Self {
        Self { flags, ..self }
    }

    fn run_in(&self, sandbox: &Sandbox, flags: &str, then: &[&str]) -> Ran {
        let line = format!("load {}", self.arguments);
        let stdin = match self.arguments.split(' ').next().unwrap() {
            "-" => &self.content[..],
            name => {
                sandbox.write(name, &self.content);
                &[]
            }
        };
        run(sandbox, flags, &[&[&*line], then].concat(), stdin)
    }

    /// Loads the file and runs more lines.
    fn then(&self, lines: &[&str]) -> Ran {
        self.run_in(&Sandbox::new(), self.flags, lines)
    }

    /// Asserts that the file loads as exactly `expected`.
    #[track_caller]
    fn gives(&self, expected: &[(&str, &str)]) -> Said {
        let ran = self.then(&["range --output json"]);
        let said = Said(ran.stderr.clone());
        let expected: Map = expected
            .iter()
            .map(|&(key, value)| (key.into(), value.into()))
            .collect();
        assert_eq!(entries(ran), expected, "{}", said.0);
        said
    }

    /// Asserts that the load fails with status 3, names the file and leaves a store as it was.
    #[track_caller]
    fn fails(&self) -> Said {
        let sandbox = Sandbox::new();
        let flags = format!("--db s.cob {}", self.flags);
        run(&sandbox, &flags, &["put 0 before"], b"").ok();
        let ran = self.run_in(&sandbox, &flags, &[]);
        let said = Said(ran.stderr.clone());
        let name = self.arguments.split(' ').next().unwrap();
        ran.fails(3, if name == "-" { "stdin" } else { name });
        assert_eq!(sandbox.run("--db s.cob range").ok(), "0\tbefore\n");
        said
    }
}

/// What a load printed on stderr.
struct Said(String);

impl Said {
    #[track_caller]
    fn says(self, words: &str) -> Self {
        assert!(self.0.contains(words), "{words:?} is not in {:?}", self.0);
        self
    }

    #[track_caller]
    fn omits(self, words: &str) -> Self {
        assert!(!self.0.contains(words), "{words:?} is in {:?}", self.0);
        self
    }
}

fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}
