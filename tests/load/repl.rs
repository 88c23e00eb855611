//! The REPL, on a real pseudo-terminal.

#![cfg(unix)]

use std::fs::File;
use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use rexpect::process::{PtyProcess, WaitStatus};

use crate::gzip;
use crate::support::Sandbox;

/// The editor switches bracketed paste on when it starts to read a line, and off when it has one.
const READING: &str = "\x1b[?2004h";
const HAS_READ: &str = "\x1b[?2004l";

pub struct Repl {
    process: PtyProcess,
    keyboard: File,
    screen: Receiver<Vec<u8>>,
    unseen: Vec<u8>,
    prompt: String,
}

impl Repl {
    pub fn start(sandbox: &Sandbox, flags: &str) -> Self {
        let mut command = sandbox.command(flags);
        command.env("NO_COLOR", "1");
        Self::spawn(command)
    }

    fn spawn(mut command: Command) -> Self {
        command
            .env("TERM", "xterm")
            .stdin(Stdio::inherit())
            .stdout(Stdio::inherit())
            .stderr(Stdio::inherit());
        let mut process = PtyProcess::new(command).unwrap();
        process.set_kill_timeout(Some(1000));
        let (sender, screen) = mpsc::channel();
        let mut output = process.get_file_handle().unwrap();
        std::thread::spawn(move || {
            let mut piece = [0; 4096];
            while let Ok(len @ 1..) = output.read(&mut piece) {
                let _ = sender.send(piece[..len].to_vec());
            }
        });
        let keyboard = process.get_file_handle().unwrap();
        let mut repl = Self {
            process,
            keyboard,
            screen,
            unseen: Vec::new(),
            prompt: String::new(),
        };
        repl.next_prompt();
        repl
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Waits for `text`, and returns what was printed before it.
    #[track_caller]
    pub fn until(&mut self, text: &str) -> String {
        loop {
            let seen = String::from_utf8_lossy(&self.unseen).replace("\r\n", "\n");
            if let Some(at) = memchr::memmem::find(&self.unseen, text.as_bytes()) {
                let before = String::from_utf8_lossy(&self.unseen[..at]).replace("\r\n", "\n");
                self.unseen.drain(..at + text.len());
                return before;
            }
            match self.screen.recv_timeout(Duration::from_secs(30)) {
                Ok(piece) => self.unseen.extend(piece),
                Err(_) => panic!("{text:?} never came after {seen:?}"),
            }
        }
    }

    /// Waits for the next prompt, and returns what was printed before it.
    #[track_caller]
    pub fn next_prompt(&mut self) -> String {
        let printed = self.until(READING);
        self.prompt = self.until("> ");
        printed
    }

    /// Types `keys` and Enter, and returns what the command printed.
    #[track_caller]
    pub fn enter(&mut self, keys: &str) -> String {
        self.press(keys).press("\r").until(HAS_READ);
        self.next_prompt().trim().to_owned()
    }

    fn status(self) -> i32 {
        match self.process.wait().unwrap() {
            WaitStatus::Exited(_, status) => status,
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn no_error_ends_the_repl_and_ctrl_d_does() {
    let sandbox = Sandbox::new();
    let mut repl = Repl::start(&sandbox, "");
    assert!(repl.enter("gte a").contains("did you mean 'get'"));
    assert!(repl.enter("put 'a").contains("never closed"));
    assert!(repl.enter("load missing.csv").contains("No such file"));
    assert!(repl.enter("get a").contains("not found"));
    assert!(repl.enter("help load").contains("Example"));
    assert_eq!(repl.enter("# a comment"), "");
    repl.keyboard.write_all(b"\xFF").unwrap();
    assert!(repl.next_prompt().contains("not UTF-8"));
    repl.press("\x04");
    assert_eq!(repl.status(), 0);
}

#[test]
fn a_line_means_the_same_typed_piped_and_in_a_script() {
    let sandbox = Sandbox::new();
    let (put, get) = (r"put 'two words' 'C:\temp'", r#"get "two words""#);
    let mut repl = Repl::start(&sandbox, "");
    repl.enter(put);
    assert_eq!(repl.enter(get), r"C:\temp");
    sandbox.write("script", format!("{put}\n{get}"));
    assert_eq!(sandbox.run("run script").ok(), "C:\\temp\n");
    assert_eq!(
        sandbox.script("", sandbox.read("script")).ok(),
        "C:\\temp\n"
    );
}

#[test]
fn piped_commands_leave_no_prompt_banner_or_history() {
    let sandbox = Sandbox::new();
    let ran = sandbox.script("", "put a 1\r\nget a");
    assert_eq!((&*ran.stdout, &*ran.stderr), ("1\n", ""));
    assert!(sandbox.files().is_empty());
}

#[test]
fn tab_completes_commands_options_paths_tags_and_keys() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("my data")).unwrap();
    sandbox.write(
        "my data/towns.csv",
        "k,v\nNew York,1\nNew Delhi,2\nKöln,3\n",
    );
    let mut repl = Repl::start(&sandbox, "--versioned");
    assert!(repl.enter("loa\tmy\tto\t--dup\tfi\t").contains("3 added"));
    repl.enter("tag opening");
    repl.enter("put Kö\t4");
    assert_eq!(repl.enter("get N\tY\t"), "1");
    assert_eq!(repl.enter("get 'New D\t"), "2");
    assert_eq!(repl.enter("get Köln --at @o\t"), "3");
    assert_eq!(repl.enter("get Köln --at=@o\t"), "3");
    assert!(repl.enter("diff @o\th\t").contains("Köln"));
    assert!(repl.enter("help pre\t").contains("PREFIX"));
    repl.press("range --keys-o\t").until("nly");
    repl.press("\x15c\t\t").until("compact");
}

#[test]
fn completion_among_many_keys_inserts_only_what_all_of_them_share() {
    let sandbox = Sandbox::new();
    let keys: String = (0..500).map(|n| format!("aaa{n}\n")).collect();
    sandbox.write("keys", keys + "az\n");
    let mut repl = Repl::start(&sandbox, "");
    repl.enter("load keys");
    assert_eq!(repl.enter("rank a\tz"), "500");
}

#[test]
fn hints_show_the_arguments_still_to_come() {
    let sandbox = Sandbox::new();
    let mut repl = Repl::start(&sandbox, "");
    repl.press("put ").until("KEY VALUE");
    repl.press("\x15range a ").until("[TO]");
    repl.press("\x15load f --duplicates ")
        .until("last|first|error");
}

#[test]
fn the_prompt_shows_the_store_the_version_and_an_open_group() {
    let sandbox = Sandbox::new();
    let mut repl = Repl::start(&sandbox, "--db shop.cob --versioned");
    for (line, prompt) in [
        ("put a 1", "shop.cob v1"),
        ("begin", "shop.cob v1 (group: 0 changes)"),
        ("put b 2", "shop.cob v1 (group: 1 change)"),
        ("commit", "shop.cob v2"),
    ] {
        repl.enter(line);
        assert!(repl.prompt.ends_with(prompt), "{:?}", repl.prompt);
    }
}

#[test]
fn the_prompt_is_coloured_unless_no_color_is_set() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("");
    command.env_remove("NO_COLOR");
    assert!(Repl::spawn(command).prompt.contains("\x1b[1m"));
    assert!(!Repl::start(&sandbox, "").prompt.contains("\x1b[1m"));
}

#[test]
fn two_repls_open_at_once_keep_both_histories() {
    let sandbox = Sandbox::new();
    let [mut one, mut two] = [(); 2].map(|()| Repl::start(&sandbox, ""));
    one.enter("put a 1");
    two.enter("put b 2");
    one.enter(r"put c 'C:\new'");
    drop((one, two));
    let mut later = Repl::start(&sandbox, "");
    // Each line run again joins the history, so the next is two further up.
    for ups in [1, 2, 4] {
        later.enter(&"\x1b[A".repeat(ups));
    }
    assert_eq!(later.enter("get a"), "1");
    assert_eq!(later.enter("get b"), "2");
    assert_eq!(later.enter("get c"), r"C:\new");
}

#[test]
fn lines_that_are_pasted_or_typed_ahead_all_run() {
    let sandbox = Sandbox::new();
    let mut repl = Repl::start(&sandbox, "");
    repl.enter("\x1b[200~put a 1\rput b 2\n\x1b[201~");
    repl.press("put c 3\rput d 4\r");
    repl.next_prompt();
    repl.next_prompt();
    assert_eq!(repl.enter("count"), "4");
}

#[test]
fn ctrl_c_clears_the_line() {
    let sandbox = Sandbox::new();
    let mut repl = Repl::start(&sandbox, "");
    repl.press("put a 1\x03").next_prompt();
    assert_eq!(repl.enter("count"), "0");
}

#[test]
fn a_long_load_shows_progress_and_ctrl_c_undoes_it() {
    let sandbox = Sandbox::new();
    // Gigabytes of blank rows, which take time and no memory.
    let blanks = gzip("\n".repeat(1 << 20)).repeat(8000);
    sandbox.write(
        "long.csv.gz",
        [gzip("k,v\na,new\nb,new\n"), blanks].concat(),
    );
    let mut repl = Repl::start(&sandbox, "");
    repl.enter("put a old");
    repl.press("load long.csv.gz\r").until("reading");
    assert!(repl.until(" left").contains("B/s"));
    assert!(repl.press("\x03").next_prompt().contains("interrupted"));
    assert_eq!(repl.enter("get a"), "old");
    assert_eq!(repl.enter("count"), "1");
}

#[test]
fn ctrl_c_stops_a_load_that_waits_for_input() {
    let sandbox = Sandbox::new();
    assert!(
        Command::new("mkfifo")
            .arg(sandbox.path("pipe"))
            .status()
            .unwrap()
            .success()
    );
    let mut repl = Repl::start(&sandbox, "");
    repl.press("load pipe\r");
    let mut pipe = File::options()
        .write(true)
        .open(sandbox.path("pipe"))
        .unwrap();
    pipe.write_all(b"k,v\na,1\n").unwrap();
    assert!(repl.press("\x03").next_prompt().contains("interrupted"));
    assert_eq!(repl.enter("count"), "0");
}

#[test]
fn keys_cannot_steer_the_terminal_through_completion() {
    let sandbox = Sandbox::new();
    let mut repl = Repl::start(&sandbox, "");
    repl.enter(r#"put "a\e[2J" 1"#);
    let shown = repl.press("get a\t\r").until(HAS_READ);
    assert!(
        shown.contains(r"\u001B[2J") && !shown.contains("\x1b[2J"),
        "{shown:?}"
    );
    assert_eq!(repl.next_prompt().trim(), "1");
}

#[test]
fn clear_asks_first_unless_it_can_be_reverted() {
    let sandbox = Sandbox::new();
    let mut repl = Repl::start(&sandbox, "");
    repl.enter("put a 1");
    for (line, answer, left) in [
        ("clear", "\r", "1"),
        ("del --prefix ''", "\x03", "1"),
        ("clear", "y\r", "0"),
    ] {
        repl.press(line).press("\r").until("remove 1 key?");
        repl.until("[y/N] ");
        repl.press(answer).next_prompt();
        assert_eq!(repl.enter("count;"), left);
    }
    let mut repl = Repl::start(&sandbox, "--versioned");
    repl.enter("put a 1");
    assert_eq!(repl.enter("clear"), "removed 1 key (version 2)");
}

#[test]
fn tab_completes_the_columns_of_the_file_being_loaded() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", "n,Country Code,Year\n5,CZE,1990\n");
    sandbox.write("t.json", r#"{"rows":[{"id":"a","in":{"code":"x"}}]}"#);
    let mut repl = Repl::start(&sandbox, "");
    repl.enter("load t.csv --value n --key Cou\t\x7f\x7f,Y\t");
    assert_eq!(repl.enter("get CZE,1990"), "5");
    repl.enter("load t.json --records rows --value id --key=in.c\t");
    assert_eq!(repl.enter("get x"), "a");
}

#[test]
fn the_walk_in_the_docs_shows_what_it_says_and_gives_the_table_back() {
    let (sandbox, table) = (
        Sandbox::new(),
        include_str!("../../datasets/shop-prices.csv"),
    );
    std::fs::create_dir(sandbox.path("datasets")).unwrap();
    sandbox.write("datasets/shop-prices.csv", table);
    let (_, rest) = include_str!("../../docs/commands.md")
        .split_once("```console\n")
        .unwrap();
    let (walk, _) = rest.split_once("```").unwrap();
    let mut repl = Repl::start(&sandbox, "");
    for step in walk.split("corobts> ").skip(1) {
        let (line, shown) = step.split_once('\n').unwrap();
        let printed = repl.enter(line) + "\n";
        assert!(printed.contains(shown), "{line}\n{printed}");
    }
    let exported = String::from_utf8(sandbox.read("prices.csv")).unwrap();
    let [exported, table] = [&*exported, table].map(|text| {
        let mut lines = Vec::from_iter(text.lines());
        lines[1..].sort_unstable();
        lines
    });
    assert_eq!(exported, table);
}

#[test]
fn tab_completes_fields() {
    let sandbox = Sandbox::new();
    let mut repl = Repl::start(&sandbox, "");
    repl.enter(r#"put a '{"unit price":1,"size":{"mm":8}}'"#);
    assert_eq!(
        repl.enter("range --fields un\t"),
        "key  unit price\na             1"
    );
    assert_eq!(
        repl.enter("range --fields size,size.\t"),
        "key  size      size.mm\na    {\"mm\":8}        8"
    );
}

#[test]
fn tab_completes_a_key_a_part_at_a_time() {
    let sandbox = Sandbox::new();
    let mut repl = Repl::start(&sandbox, "--keys text,int");
    for line in ["put CZE,1990 a", "put CZE,2000 b", "put 'Korea, Rep.,7' c"] {
        repl.enter(line);
    }
    assert_eq!(repl.enter("get C\t2\t"), "b");
    assert_eq!(repl.enter("get Ko\t\t"), "c");
    assert_eq!(repl.enter("count --prefix C\t"), "2");
}

fn make_fifo(sandbox: &Sandbox) {
    let made = Command::new("mkfifo").arg(sandbox.path("fifo")).status();
    assert!(made.unwrap().success());
}

#[test]
fn ctrl_c_ends_the_wait_for_a_fifo() {
    let sandbox = Sandbox::new();
    make_fifo(&sandbox);
    let mut repl = Repl::start(&sandbox, "");
    for line in ["run fifo", "load fifo", "export fifo --format csv"] {
        repl.press(line).press("\r").until(HAS_READ);
        // Time for the editor to hand the terminal back, and for the wait to begin.
        std::thread::sleep(Duration::from_millis(300));
        assert!(
            repl.press("\x03").next_prompt().contains("interrupted"),
            "{line}"
        );
    }
}

#[test]
fn a_script_from_a_fifo_outlasts_a_resize_and_not_ctrl_c() {
    let sandbox = Sandbox::new();
    make_fifo(&sandbox);
    let mut repl = Repl::start(&sandbox, "");
    repl.press("run fifo\r").until(HAS_READ);
    let mut fifo = File::create(sandbox.path("fifo")).unwrap();
    for value in ["first", "second", "third"] {
        writeln!(fifo, "put a {value}\nget a").unwrap();
        repl.until(value);
        repl.process
            .signal(rexpect::process::signal::SIGWINCH)
            .unwrap();
    }
    let printed = repl.press("\x03").next_prompt();
    assert!(printed.contains("earlier lines stand"), "{printed}");
}
