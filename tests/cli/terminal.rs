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
    screen(command)
}

fn screen(command: std::process::Command) -> String {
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

#[test]
fn messages_are_wrapped_between_words_and_a_suggested_command_is_not() {
    let sandbox = Sandbox::new();
    sandbox.write("f.csv", "name,country,year\nAa,A,1\n");
    let on_screen = |columns: u32| {
        let script = format!("stty cols {columns} rows 24; \"$0\" --db s load f.csv --key 1; rm s");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, BINARY]).env("NO_COLOR", "1");
        shell.current_dir(sandbox.path(""));
        screen(shell)
    };
    let (narrow, wide) = (on_screen(30), on_screen(300));
    assert!(narrow.split_whitespace().eq(wide.split_whitespace()));
    let long = Vec::from_iter(narrow.lines().filter(|line| line.len() > 30));
    assert_eq!(long, ["    export out.csv --key-name name --fields all"]);
}

#[test]
fn a_write_that_fails_says_so() {
    let sandbox = Sandbox::new();
    let long = "v".repeat(20_000);
    sandbox.write("rows.csv", format!("k,v\nb,{long}\n"));
    sandbox.run("--db s --versioned put a 1").ok();
    let put = format!("put b {long}");
    for lines in [&[&*put][..], &["begin", &put, "commit"], &["load rows.csv"]] {
        let blocks = sandbox.read("s").len() / 512 + 1;
        let mut shell = std::process::Command::new("sh");
        shell.args([
            "-c",
            &format!("ulimit -f {blocks}; exec \"$0\" --db s \"$@\""),
            BINARY,
        ]);
        shell
            .args(lines.iter().flat_map(|line| ["-c", line]))
            .current_dir(sandbox.path(""));
        let text = screen(shell);
        assert!(
            text.contains("error") && text.contains("too large"),
            "{text}"
        );
        assert!(
            !text.contains("(version 2)") && !text.contains("1 added"),
            "{text}"
        );
    }
    assert_eq!(sandbox.run("--db s count").ok(), "1\n");
}

/// What the last of `lines` shows, after the others have been acknowledged.
fn last_shown(lines: &str) -> String {
    let text = shown(lines, false);
    let is_news = |line: &&str| !line.contains("(version ") && !line.contains(" names version ");
    text.split_inclusive('\n').filter(is_news).collect()
}

#[test]
fn records_are_listed_as_columns_and_diff_shows_their_fields() {
    let puts = r#"put a '{"n":1,"in":{"x":"p"}}'
put b '{"n":22}'
tag t
put a '{"n":1,"in":{"x":"q"}}'"#;
    for (line, expected) in [
        ("range", "key   n  in.x\na     1  q\nb    22\n"),
        (
            "diff 1",
            "   key  field  old  new\n~  a    in.x   p    q\n+  b                22\n",
        ),
        (
            "history b",
            "version  tags  change   n\n      2  t     put     22\n",
        ),
    ] {
        assert_eq!(last_shown(&format!("{puts}\n{line}")), expected);
    }
}

#[test]
fn a_wide_record_is_shown_downwards_or_in_part() {
    let fields = Vec::from_iter((0..30).map(|n| format!("\"field{n:02}\":\"text\"")));
    let puts = format!("put a '{{{0}}}'\nput b '{{{0}}}'", fields.join(","));
    assert!(last_shown(&format!("{puts}\nget a")).ends_with("\nfield29  text\n"));
    let listed = last_shown(&format!("{puts}\nrange"));
    assert!(listed.contains("more fields: field") && !listed.contains("field29"));
    assert!(last_shown(&format!("{puts}\nrange --all")).contains("field29"));
}

#[test]
fn no_field_lets_an_escape_sequence_through() {
    let lines = r#"put a '{"\u001b[2J":"\u001b]0;x\u0007"}'
put a '{"\u001b[2J":"\u009b"}'
range
diff 0 1
diff 1
history a
get a --fields all
export - --fields all
get a --fields zzz"#;
    let text = shown(lines, false);
    assert!(!text.contains(['\x1b', '\x07', '\u{9b}']), "{text:?}");
    assert!(text.contains("the fields are \\x1b[2J"), "{text}");
}

#[test]
fn log_shows_a_message_under_its_version() {
    let lines = "put a 1\nbegin\nput b 2\ncommit -m \"first\\nsecond\\e[2J\"\nlog";
    let text = shown(lines, false);
    let expected = "  0\n         first\n         second\\x1b[2J\n      1  ";
    assert!(text.contains(expected), "{text}");
}

#[test]
fn a_narrow_screen_keeps_the_fields_that_change_and_whole_times() {
    let same = String::from_iter((0..30).map(|n| format!("\"field{n:02}\":\"text\",")));
    let lines = format!("put a '{{{same}\"n\":1}}'\ndel a\nput a '{{{same}\"n\":2}}'\nhistory a");
    let text = last_shown(&lines);
    assert!(
        text.contains("text     1\n") && text.contains("text     2\n"),
        "{text}"
    );

    let text = last_shown(&format!("put {} 1\nlog", "k".repeat(50)));
    assert!(text.contains("Z  put kkk") && text.contains("k…"), "{text}");
}

#[test]
fn what_a_user_may_have_meant_is_remarked_on() {
    let puts = r#"put 'New York,1' '{"n":1}'
put '"R, S",1' ''
put '"R, S",2' ''
"#;
    for (line, remark) in [
        (
            r#"range '' '"R, S",1'"#,
            r#"to include "\"R, S\",1", stop at "\"R, S\",2""#,
        ),
        ("range A 'New York,1'", "give no end"),
        ("prefix New;", "did you mean prefix New?"),
        (r#"prefix "R, S","#, r#"did you mean prefix "\"R, S\","?"#),
        ("prefix york", "'find york' looks"),
        ("del New York,1", r#"needs quotes: "New York,1""#),
        ("export -", "--key-name A,B writes its parts"),
        ("del --prefix '\"'\nexport -", "--fields all writes"),
    ] {
        let text = last_shown(&format!("{puts}{line}"));
        assert!(text.contains(remark), "{line}: {text}");
    }
    assert_eq!(
        last_shown("put a 1\nrange a b\nprefix a -n 1\nexport -")
            .lines()
            .count(),
        6
    );
}
