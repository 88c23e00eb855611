//! The forms that data take on a pseudo-terminal.

use crate::support::{BINARY, Sandbox, puts};

/// What a terminal receives from some lines, each given with `-c`.
fn shown(lines: &str, colour: bool) -> String {
    let mut command = std::process::Command::new(BINARY);
    command
        .arg("--versioned")
        .args(lines.lines().flat_map(|line| ["-c", line]));
    command
        .env("TERM", "xterm")
        .env("NO_COLOR", if colour { "" } else { "1" });
    let mut terminal = rexpect::session::spawn_command(command, Some(60_000)).unwrap();
    // rexpect reads each byte as a character.
    let bytes = terminal
        .exp_eof()
        .unwrap()
        .chars()
        .map(|c| c as u8)
        .collect();
    String::from_utf8(bytes).unwrap().replace("\r\n", "\n")
}

#[test]
fn writes_are_acknowledged_and_tables_aligned() {
    let expected = "stored (version 1)\nstored (version 2)\nkey   value\na     1\n東京  2\n";
    assert_eq!(shown("put a 1\nput 東京 2\nrange", false), expected);
}

#[test]
fn the_writes_of_a_script_are_not_acknowledged_one_by_one() {
    let sandbox = Sandbox::new();
    sandbox.write("script", puts(3) + "count");
    let lines = format!("run '{}'\nput a 1", sandbox.path("script").display());
    assert_eq!(shown(&lines, false), "3\nstored (version 4)\n");
}

#[test]
fn colour_is_used_unless_no_color_is_set() {
    assert!(shown("put a 1\ndiff 0", true).contains("\x1b[32m+\x1b[0m"));
    assert!(!shown("put a 1\ndiff 0\nget x\nhelp", false).contains('\x1b'));
}

#[test]
fn no_command_lets_an_escape_sequence_through() {
    let evil = "'\x1b]0;title\x07\u{9b}2J'";
    let lines = format!(
        "put {evil} {evil}\ntag {evil}\nget {evil}\nrange\nlog --all\ntag\ndiff 0\nhistory {evil}\n\
         range --output csv\nrange --output json\nget x{evil}\nx{evil}"
    );
    let text = shown(&lines, false);
    assert!(!text.contains(['\x1b', '\x07', '\u{9b}']), "{text:?}");
    assert!(text.contains("\\x1b]0;title\\x07\\u{9b}2J\n"), "{text}");
}

#[test]
fn a_long_listing_is_cut_with_a_note_unless_more_is_asked_for() {
    for (line, rows) in [
        ("range", 40),
        ("range --limit 70", 70),
        ("range --all", 100),
    ] {
        let text = shown(&(puts(100) + line), false);
        assert_eq!(text.matches("key00").count(), rows);
        assert_eq!(text.contains("cut after"), rows == 40);
    }
}
