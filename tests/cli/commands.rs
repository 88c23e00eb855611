//! What each plain command answers, in every mode.

use crate::support::{Sandbox, script};

/// Asserts the answers to `queries` after `writes`: in memory, with versions, from a store's log
/// and from its snapshot.
#[track_caller]
fn answers(keys: &str, writes: &str, queries: &[(&str, &str)]) {
    let sandbox = Sandbox::new();
    let keys = format!("--keys {keys}");
    sandbox
        .script(
            &format!("{keys} --db log.cob"),
            format!("{writes}\nsave snapshot.cob"),
        )
        .ok();
    let lines: String = queries
        .iter()
        .map(|(line, _)| format!("{line}\n"))
        .collect();
    let expected: String = queries.iter().map(|&(_, answer)| answer).collect();
    for (mode, first) in [
        ("", writes),
        ("--versioned", writes),
        ("--db log.cob", ""),
        ("--db snapshot.cob", ""),
    ] {
        let ran = sandbox.script(&format!("{keys} {mode}"), format!("{first}\n{lines}check"));
        assert_eq!(ran.ok(), expected, "{mode}");
    }
}

#[test]
fn text_keys_are_in_byte_order_and_never_read_as_numbers() {
    answers(
        "text",
        "put 7 a\nset 007 2.50\nput é c\nput Z d\nput '' e\nput 10 old\nput 10 f",
        &[
            ("range", "\te\n007\t2.50\n10\tf\n7\ta\nZ\td\né\tc\n"),
            ("get 007 7", "2.50\na\n"),
        ],
    );
}

#[test]
fn int_keys_are_in_numeric_order_to_both_extremes() {
    answers(
        "int",
        "put 10 a\nput -40 b\nput 9 c\nput 9223372036854775807 max\nput -9223372036854775808 min",
        &[
            ("range -40 10", "-40\tb\n9\tc\n"),
            ("first", "-9223372036854775808\tmin\n"),
            ("last", "9223372036854775807\tmax\n"),
            ("floor -1", "-40\tb\n"),
            ("ceil -39", "9\tc\n"),
            ("rank -40", "1\n"),
            ("count -50 -1", "1\n"),
            ("del -40\ncount", "4\n"),
        ],
    );
}

#[test]
fn ranges_include_their_start_and_not_their_end() {
    answers(
        "text",
        "put a 1\nput b 2\nput c 3\nput d 4\nput gone 5\ndel gone never",
        &[
            ("range b d", "b\t2\nc\t3\n"),
            ("range bb", "c\t3\nd\t4\n"),
            ("range b d --reverse", "c\t3\nb\t2\n"),
            ("range --reverse --limit 3 --keys-only", "d\nc\nb\n"),
            ("range --limit 0\nrange d b\nrange b b", ""),
            ("count\ncount b\ncount b d\ncount d b", "4\n3\n2\n0\n"),
            (
                "floor b\nceil b\nfloor bb\nceil bb",
                "b\t2\nb\t2\nb\t2\nc\t3\n",
            ),
            (
                "nth 0\nnth 3\nrank a\nrank cc\nrank z",
                "a\t1\nd\t4\n0\n3\n4\n",
            ),
            ("clear\ncount\nrange", "0\n"),
        ],
    );
}

#[test]
fn prefixes_may_end_in_any_character() {
    let keys = [
        "a",
        "a\u{d7ff}x",
        "a\u{e000}",
        "a\u{10ffff}",
        "a\u{10ffff}z",
        "b",
        "\u{10ffff}\u{10ffff}",
    ];
    let writes: String = keys.iter().map(|key| format!("put {key} v\n")).collect();
    for prefix in ["", "a", "a\u{d7ff}", "a\u{10ffff}", "\u{10ffff}", "c"] {
        let matching = keys.iter().filter(|key| key.starts_with(prefix));
        let expected: String = matching.map(|key| format!("{key}\n")).collect();
        answers(
            "text",
            &writes,
            &[(&format!("prefix '{prefix}' --keys-only"), &expected)],
        );
    }
}

#[test]
fn negative_numbers_hyphens_and_empty_values_are_stored() {
    answers(
        "text",
        "put low -40\nput e \"\"\nput flag --fast\nput -- -k -1,5",
        &[
            ("get low e flag", "-40\n\n--fast\n"),
            ("get -- -k", "-1,5\n"),
        ],
    );
}

#[test]
fn what_is_absent_gives_status_1_and_no_data() {
    for line in [
        "get b",
        "floor A",
        "ceil b",
        "nth 1",
        "nth 18446744073709551615",
        "clear\nfirst",
        "clear\nlast",
    ] {
        assert_eq!(
            script("", format!("put a 1\n{line}")).fails(1, "not found"),
            ""
        );
    }
}

#[test]
fn misuse_gives_status_2_and_names_the_cause() {
    let sandbox = Sandbox::new();
    for (arguments, cause) in [
        ("put a", "<VALUE>"),
        ("put a b c", "'c'"),
        ("range --limt 3", "'--limit'"),
        ("nth -1", "whole number"),
        ("--keys int put 12.5 x", "'12.5' is not an integer"),
        ("--keys int get 9223372036854775808", "does not fit"),
        ("--keys int prefix 1", "text keys"),
        ("--output xml count", "jsonl"),
        ("-c count count", "not both"),
    ] {
        sandbox.run(arguments).fails(2, cause);
    }
}

#[test]
fn a_key_over_the_limit_is_refused() {
    let longest = "k".repeat(64 << 10);
    answers(
        "text",
        &format!("put {longest} v"),
        &[(&format!("get {longest}"), "v\n")],
    );
    script("", format!("put {longest}k v")).fails(3, "64 KiB");
}

#[test]
fn a_mistyped_command_gets_a_suggestion() {
    for (typed, meant) in [
        ("gte", "get"),
        ("rnage", "range"),
        ("COUNT", "count"),
        ("delete", "del"),
        ("hist", "history"),
    ] {
        script("", typed).fails(2, &format!("did you mean '{meant}'?"));
    }
    script("", "xylophone").fails(2, "'help' lists");
}

#[test]
fn help_shows_an_example_and_is_the_same_in_a_script() {
    let help = Sandbox::new().run("help range").ok();
    assert!(
        help.contains("Example") && help.contains("--keys-only"),
        "{help}"
    );
    assert_eq!(script("", "help range").ok(), help);
}

#[test]
fn stats_describe_the_map() {
    let stats = script("--output json", crate::support::puts(5000) + "stats").ok();
    let stats: serde_json::Value = serde_json::from_str(&stats).unwrap();
    assert_eq!(stats["entries"], 5000);
    assert!(stats["height"].as_u64().unwrap() >= 1, "{stats}");
    assert!(
        (0.1..=1.0).contains(&stats["density"].as_f64().unwrap()),
        "{stats}"
    );
}

#[cfg(unix)]
#[test]
fn the_commands_in_the_datasets_readme_give_their_answers() {
    let readme = include_str!("../../datasets/README.md");
    let commands = readme.split("```").nth(1).unwrap().trim_start_matches("sh");
    let ran = std::process::Command::new("sh")
        .args([
            "-ec",
            &format!("corobts() {{ \"$0\" \"$@\"; }}{commands}"),
            crate::support::BINARY,
        ])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output();
    let printed = crate::support::Ran::from(ran.unwrap()).ok();
    for answer in [
        "Cu\tCopper\n",
        "Argon",
        "32\n1080\tsocks\n",
        "-9\tnano\n",
        "9\tdel\t\n",
        "-\tasparagus",
    ] {
        assert!(printed.contains(answer), "{answer} in {printed}");
    }
}
