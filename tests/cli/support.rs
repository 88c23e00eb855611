//! Runs the binary in a folder of its own.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

pub const BINARY: &str = env!("CARGO_BIN_EXE_corobts");

/// What a finished process left.
#[derive(Debug, PartialEq)]
pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<std::process::Output> for Ran {
    fn from(output: std::process::Output) -> Self {
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Ran {
    /// Asserts success, and returns stdout.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, 0, "{self:?}");
        self.stdout
    }

    /// Asserts the status and that stderr has `words`, and returns stdout.
    #[track_caller]
    pub fn fails(self, status: i32, words: &str) -> String {
        assert!(
            self.status == status && self.stderr.contains(words),
            "{self:?}"
        );
        self.stdout
    }
}

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// The names in the folder, sorted.
    pub fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// The binary with `arguments`, which are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path());
        command.env("COROBTS_HISTORY", self.path("history"));
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        self.script(arguments, "")
    }

    pub fn script(&self, arguments: &str, stdin: impl AsRef<[u8]>) -> Ran {
        feed(&mut self.command(arguments), stdin.as_ref())
    }

    /// A process that takes its commands one at a time.
    pub fn converse(&self, arguments: &str) -> Conversation {
        let mut child = self.command(arguments).spawn().unwrap();
        Conversation {
            stdin: child.stdin.take().unwrap(),
            stdout: BufReader::new(child.stdout.take().unwrap()),
            child,
        }
    }
}

pub fn feed(command: &mut Command, input: &[u8]) -> Ran {
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        // A script that fails stops reading.
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap().into()
    })
}

/// Runs a script that needs no files.
pub fn script(arguments: &str, stdin: impl AsRef<[u8]>) -> Ran {
    Sandbox::new().script(arguments, stdin)
}

pub struct Conversation {
    pub child: Child,
    pub stdin: ChildStdin,
    pub stdout: BufReader<ChildStdout>,
}

impl Conversation {
    /// Sends lines, and waits for one line in answer.
    pub fn ask(&mut self, lines: &str) -> String {
        // In one write, since the process may end at any line that it has read.
        let lines = format!("{lines}\n");
        self.stdin.write_all(lines.as_bytes()).unwrap();
        let mut answer = String::new();
        self.stdout.read_line(&mut answer).unwrap();
        answer.trim_end().to_owned()
    }

    pub fn end(self) -> Ran {
        drop(self.stdin);
        self.child.wait_with_output().unwrap().into()
    }
}

/// A script that puts `count` entries.
pub fn puts(count: usize) -> String {
    (0..count)
        .map(|n| format!("put key{n:07} value{n}\n"))
        .collect()
}

/// What `range` prints for `model`.
pub fn listing<K: std::fmt::Display>(model: &BTreeMap<K, String>) -> String {
    model
        .iter()
        .map(|(key, value)| format!("{key}\t{value}\n"))
        .collect()
}
