//! Scripts on stdin, in files and in `-c`.

use crate::support::{Ran, Sandbox, feed, puts, script};

#[test]
fn a_piped_script_prints_only_its_answers() {
    let sandbox = Sandbox::new();
    let ran = sandbox.script("", "\u{feff}put a 1\r\n\r\n# put a 2\r\nget a");
    assert_eq!(
        ran,
        Ran {
            status: 0,
            stdout: "1\n".into(),
            stderr: String::new()
        }
    );
    assert_eq!(sandbox.files(), [""; 0]);
}

#[test]
fn quoting_means_the_same_piped_in_a_file_and_after_c() {
    let lines = [r"put 'two words' 'C:\temp'", r#"get "two words""#];
    let sandbox = Sandbox::new();
    sandbox.write("script", lines.join("\n"));
    let with_c = feed(
        sandbox.command("").args(["-c", lines[0], "-c", lines[1]]),
        b"",
    );
    let piped = ["", "run -"].map(|arguments| sandbox.script(arguments, lines.join("\n")));
    for ran in piped.into_iter().chain([with_c, sandbox.run("run script")]) {
        assert_eq!(ran.ok(), "C:\\temp\n");
    }
}

#[test]
fn a_script_goes_on_after_an_absent_key_and_ends_with_1() {
    assert_eq!(script("", "get x\nput a 1\nget x a").fails(1, "'x'"), "1\n");
}

#[test]
fn an_error_stops_a_script_and_names_its_line() {
    let bad: [(&[u8], _, _); 6] = [
        (b"frobnicate", 2, "frobnicate"),
        (b"put a 'open", 2, "quote"),
        (b"get a --db x", 2, "open FILE"),
        (b"load -", 2, "stdin holds the commands"),
        (b"run missing", 3, "missing"),
        (b"put a \xff", 3, "UTF-8"),
    ];
    for (line, status, cause) in bad {
        let ran = script("", [b"put a 1\n\nget a\n", line, b"\nget a\n"].concat());
        assert!(ran.stderr.contains("stdin, line 4: "), "{ran:?}");
        assert_eq!(ran.fails(status, cause), "1\n");
    }
    Sandbox::new().run("-c count -c nope").fails(2, "-c line 2");
}

#[test]
fn writes_before_an_error_are_stored() {
    let sandbox = Sandbox::new();
    sandbox
        .script("--db s", "put a 1\nnope\nput b 2")
        .fails(2, "line 2");
    assert_eq!(sandbox.run("--db s range").ok(), "a\t1\n");
}

#[test]
fn a_script_that_runs_itself_is_stopped() {
    let sandbox = Sandbox::new();
    sandbox.write("loop", "run loop");
    sandbox.run("run loop").fails(2, "deep");
}

#[test]
fn quit_ends_a_script() {
    assert_eq!(script("", "count\nquit\nnope").ok(), "0\n");
}

#[test]
fn a_line_may_choose_its_own_format() {
    let printed = script("", "put a 1\nget a --output jsonl\nget a").ok();
    assert_eq!(printed, "{\"key\":\"a\",\"value\":\"1\"}\n1\n");
}

#[test]
fn answers_come_before_the_next_line_is_waited_for() {
    let sandbox = Sandbox::new();
    let mut talk = sandbox.converse("");
    assert_eq!(talk.ask("put a 1\nget a"), "1");
    assert_eq!(talk.ask("count"), "1");
    talk.end().ok();
}

#[test]
fn lines_that_straddle_reads_are_whole() {
    let long = "v".repeat(3 << 20);
    let printed = script(
        "",
        format!("{}put long {long}\ncount\nget long", puts(50_000)),
    )
    .ok();
    assert!(printed == format!("50001\n{long}\n"));
}

/// Runs `lines` from a file and from stdin, with a stdout that nobody reads.
#[cfg(unix)]
fn unread(sandbox: &Sandbox, flags: &str, lines: &str) -> [Ran; 2] {
    sandbox.write("script", lines);
    ["run script", "run -"].map(|run| {
        let (_, gone) = std::io::pipe().unwrap();
        let mut command = sandbox.command(&format!("{flags} {run}"));
        feed(command.stdout(gone), lines.as_bytes())
    })
}

#[cfg(unix)]
#[test]
fn a_script_whose_reader_leaves_names_the_first_write_that_did_not_run() {
    let sandbox = Sandbox::new();
    sandbox.script("--db s", puts(20_000)).ok();
    for (lines, place) in [
        ("put a 1\nrange\nput b 2\n", "line 3 and"),
        ("range\n\ncount\nput b 2\n", "line 3 and"),
        ("put a 1\nrange\ncount\n", "line 3 and"),
        ("count\nsave copy\n", "line 2 and"),
    ] {
        for ran in unread(&sandbox, "--db s", lines) {
            ran.fails(3, place);
        }
    }
    assert_eq!(sandbox.run("--db s get a b").fails(1, "'b'"), "1\n");

    let (_, gone) = std::io::pipe().unwrap();
    let mut command = sandbox.command("--db s -c range -c clear");
    feed(command.stdout(gone), b"").fails(3, "-c line 2 and");
}

#[cfg(unix)]
#[test]
fn a_script_whose_reader_leaves_stops_quietly_if_nothing_is_lost() {
    let sandbox = Sandbox::new();
    sandbox.script("--db s", puts(20_000)).ok();
    for (flags, lines) in [
        ("--db s", "range\ncount\nexport -\n".to_owned()),
        ("--db s", "put a 1\nrange\n# end\nquit\n".to_owned()),
        ("", puts(20_000) + "range\nput b 2\n"),
    ] {
        for ran in unread(&sandbox, flags, &lines) {
            assert_eq!((ran.status, &*ran.stderr), (0, ""));
        }
    }
}

#[test]
fn a_long_listing_after_a_write_is_printed_once_and_whole() {
    let sandbox = Sandbox::new();
    let printed = sandbox.script("--db s", puts(20_000) + "count\nrange").ok();
    assert!(printed == "20000\n".to_owned() + &sandbox.run("--db s range").ok());
}
