//! `load`, `export`, `completions` and the REPL, tested through the real binary.

#![cfg(feature = "cli")]

mod archives;
mod columns;
mod dialects;
mod doubts;
mod export;
mod faults;
mod files;
mod json;
mod limits;
mod memory;
mod options;
mod repl;
#[path = "../cli/support.rs"]
#[allow(dead_code)]
mod support;
mod terminal;
mod twins;
mod versions;
mod workbooks;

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
    arguments: String,
    content: Vec<u8>,
    flags: &'a str,
}

fn load<'a>(arguments: &str, content: impl AsRef<[u8]>) -> Case<'a> {
    Case {
        arguments: arguments.to_owned(),
        content: content.as_ref().to_vec(),
        flags: "",
    }
}

impl<'a> Case<'a> {
    fn with(self, flags: &'a str) -> Self {
        Self { flags, ..self }
    }

    /// Asserts that the load's message has `advice`, and gives the load that follows it.
    #[track_caller]
    fn following(&self, advice: &str) -> Self {
        Said(self.then(&[]).stderr).says(advice);
        Self {
            arguments: format!("{} {advice}", self.arguments),
            content: self.content.clone(),
            flags: self.flags,
        }
    }

    /// Asserts that the file loads with exactly these keys, which are in the map's order.
    #[track_caller]
    fn has_keys(&self, expected: &[&str]) -> Said {
        let ran = self.then(&["range"]);
        let (said, listed) = (Said(ran.stderr.clone()), ran.ok());
        let keys = listed.lines().map(|line| line.split('\t').next().unwrap());
        assert_eq!(Vec::from_iter(keys), expected, "{}", said.0);
        said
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

/// A zip archive of these names and contents.
fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in files {
        let options = zip::write::SimpleFileOptions::default().compression_level(Some(1));
        archive.start_file(*name, options).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Runs the binary where it may map 250 MB, and take 20 seconds of processor time.
#[cfg(target_os = "linux")]
fn run_capped(sandbox: &Sandbox, arguments: &str) -> Ran {
    let script = format!("ulimit -v 250000 && ulimit -t 20 && exec \"$0\" {arguments}");
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &script, support::BINARY]);
    shell.current_dir(sandbox.path("")).output().unwrap().into()
}
