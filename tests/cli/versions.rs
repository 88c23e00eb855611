//! The commands of `--versioned`, in memory and through a store.

use crate::support::{Ran, Sandbox, puts, script};

/// Runs `writes` and then `queries`: in one process, and in two that share a store.
#[track_caller]
fn after(writes: &str, queries: &str) -> Ran {
    let in_memory = script("--versioned", format!("{writes}\n{queries}"));
    let sandbox = Sandbox::new();
    sandbox.script("--versioned --db s", writes).ok();
    let stored = sandbox.script("--db s", queries);
    assert_eq!(
        (stored.status, &stored.stdout),
        (in_memory.status, &in_memory.stdout)
    );
    stored
}

const STORY: &str = "put a 1\nput b 2\ntag two\nput a 3\ndel b\nput c 4";

#[test]
fn each_write_makes_one_version_unless_it_removes_nothing() {
    let steps = [
        ("put a 1", 1),
        ("put a 1", 2),
        ("del x", 2),
        ("put b 1\ndel a b a", 4),
        ("clear", 4),
        ("revert 3", 5),
        ("revert head", 6),
        ("clear", 7),
        ("begin\ncommit", 8),
        ("tag t\ncompact 2", 8),
    ];
    let lines: String = steps
        .iter()
        .map(|(lines, _)| format!("{lines}\nversion\n"))
        .collect();
    let expected: String = steps
        .iter()
        .map(|(_, version)| format!("{version}\n"))
        .collect();
    assert_eq!(after("clear", &lines).ok(), expected);
}

#[test]
fn every_read_takes_every_kind_of_version_name() {
    let reads = [
        "get a b", "range", "prefix b", "count", "first", "last", "floor z", "ceil b", "nth 1",
        "rank z",
    ];
    let expected = script("", format!("put a 1\nput b 2\n{}", reads.join("\n"))).ok();
    for name in ["2", "@two", "head~3"] {
        let lines = reads.map(|read| format!("{read} --at {name}")).join("\n");
        assert_eq!(after(STORY, &lines).ok(), expected);
    }
    assert_eq!(after(STORY, "count --at 0\nget c --at head").ok(), "0\n4\n");
}

#[test]
fn history_and_diff_have_their_promised_forms() {
    let printed = |format| {
        after(
            STORY,
            &format!("history b --output {format}\ndiff @two --output {format}"),
        )
        .ok()
    };
    assert_eq!(
        printed("text"),
        "2\tput\t2\n4\tdel\t\n~\ta\t1\t3\n-\tb\t2\t\n+\tc\t\t4\n"
    );
    assert_eq!(
        printed("csv"),
        "version,change,value\n2,put,2\n4,del,\nchange,key,old,new\n~,a,1,3\n-,b,2,\n+,c,,4\n"
    );
    let jsonl = r#"{"version":2,"value":"2"}
{"version":4,"value":null}
{"key":"a","old":"1","new":"3"}
{"key":"b","old":"2","new":null}
{"key":"c","old":null,"new":"4"}
"#;
    assert_eq!(printed("jsonl"), jsonl);
    assert_eq!(
        after(STORY, "diff 5 1 --stat").ok(),
        "added\t0\nchanged\t1\nremoved\t1\n"
    );
    after(STORY, "history never").fails(1, "never");
}

#[test]
fn the_log_keeps_times_commands_tags_and_counts() {
    let sandbox = Sandbox::new();
    let first = sandbox
        .script(
            "--versioned --db s --output json",
            format!("{STORY}\nlog --limit 4"),
        )
        .ok();
    assert_eq!(
        sandbox.run("--db s --output json log --limit 4").ok(),
        first
    );
    let log: Vec<serde_json::Value> = serde_json::from_str(&first).unwrap();
    let column = |name| {
        log.iter()
            .map(|row| row[name].to_string())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(column("version"), "5 4 3 2");
    assert_eq!(column("command"), r#""put c" "del b" "put a" "put b""#);
    assert_eq!(column("tags"), r#"[] [] [] ["two"]"#);
    assert_eq!(
        [column("added"), column("changed"), column("removed")],
        ["1 0 0 1", "0 0 1 0", "0 1 0 0"]
    );
    let time: jiff::Timestamp = log[0]["time"].as_str().unwrap().parse().unwrap();
    assert!(time.as_second() > 1_700_000_000);

    sandbox.run("--db s compact 4").ok();
    let compacted: Vec<serde_json::Value> =
        serde_json::from_str(&sandbox.run("--db s --output json log").ok()).unwrap();
    assert_eq!((compacted.len(), &compacted[0]), (2, &log[0]));
    assert_eq!(
        (&compacted[1]["time"], &compacted[1]["command"]),
        (&log[1]["time"], &log[1]["command"])
    );
}

#[test]
fn numbers_go_on_after_compaction_leaves_nothing() {
    assert_eq!(
        after("put k 1\ndel k\ncompact 2", "put j 1\nversion").ok(),
        "3\n"
    );
}

#[test]
fn an_unreadable_version_gives_the_readable_range() {
    let writes = format!("{STORY}\ncompact 3");
    for line in [
        "get a --at 2",
        "get a --at 6",
        "count --at @two",
        "count --at @x",
        "count --at head~9",
        "diff 1",
        "revert 0",
        "compact 9",
        "tag t 6",
    ] {
        after(&writes, line).fails(3, "3 to 5");
    }
    after(&writes, "get a --at yesterday").fails(2, "head~N");
}

#[test]
fn a_diff_shows_exactly_the_one_change_500_times() {
    let lines: String = (0..500)
        .map(|n| format!("put key{n:07} new\ndiff head~1\n"))
        .collect();
    let expected: String = (0..500)
        .map(|n| format!("~\tkey{n:07}\tvalue{n}\tnew\n"))
        .collect();
    assert_eq!(after(&puts(500), &lines).ok(), expected);
}

#[test]
fn a_group_sees_its_own_writes_and_is_one_version_or_none() {
    let group = "begin\nput x 9\ndel a\nrange\ncount --at head";
    let inside = "c\t4\nx\t9\n2\n";
    let ended = |end| {
        after(
            STORY,
            &format!("{group}\n{end}\nversion\nrange --keys-only"),
        )
        .ok()
    };
    assert_eq!(ended("commit"), format!("{inside}6\nc\nx\n"));
    assert_eq!(ended("rollback"), format!("{inside}5\na\nc\n"));
}

#[test]
fn ending_inside_a_group_rolls_it_back_with_an_error() {
    let sandbox = Sandbox::new();
    for (end, status) in [("", 2), ("quit", 2), ("get a --at 99", 3)] {
        sandbox
            .script(
                "--versioned --db s",
                format!("put a 1\nbegin\nput b 2\n{end}"),
            )
            .fails(status, "rolled back 1 change");
        assert_eq!(sandbox.run("--db s range").ok(), "a\t1\n");
    }
}

#[test]
fn groups_refuse_what_they_could_not_undo() {
    for line in [
        "begin",
        "revert 1",
        "compact 1",
        "tag t",
        "save x",
        "open x",
    ] {
        after(STORY, &format!("begin\n{line}")).fails(2, "inside a group");
    }
    for line in ["commit", "rollback"] {
        after(STORY, line).fails(2, "no group");
    }
}

#[test]
fn a_tag_moves_only_by_force() {
    after(STORY, "tag two").fails(2, "already names version 2");
    let writes = format!("{STORY}\ntag two 3 --force\ntag @one 1\ntag gone\ntag gone --delete");
    assert_eq!(after(&writes, "tag").ok(), "one\t1\ntwo\t3\n");
}

#[test]
fn loads_make_one_version_or_one_for_each_group() {
    let sandbox = Sandbox::new();
    sandbox.write("years.csv", "k,v,year\na,1,1999\nb,2,1999\na,3,2000\n");
    sandbox.write("only.csv", "k,v\nz,9\n");
    let lines = "load years.csv --value v --version-by year --sync\nload only.csv\nload only.csv\nbegin\nload only.csv --sync\ncommit";
    sandbox.script("--versioned --db s", lines).ok();
    let printed = sandbox
        .script("--db s", "version\ndiff @1999 @2000\ndiff 3 4\nrange")
        .ok();
    assert_eq!(printed, "5\n~\ta\t1\t3\n-\tb\t2\t\nz\t9\n");
}

#[test]
fn without_the_mode_each_command_says_how_to_turn_it_on() {
    let sandbox = Sandbox::new();
    sandbox.run("--db plain put a 1").ok();
    for line in [
        "get a --at 1",
        "version",
        "log",
        "history a",
        "diff 0",
        "tag t",
        "revert 0",
        "compact 0",
        "begin",
        "commit",
        "rollback",
    ] {
        sandbox.run(line).fails(2, "--versioned");
        sandbox
            .run(&format!("--db plain {line}"))
            .fails(2, "--versioned");
    }
}
