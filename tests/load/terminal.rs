//! What `load` says and asks on a terminal.

#![cfg(unix)]

use crate::repl::Repl;
use crate::support::Sandbox;

const TABLE: &str = "name,land,year,n\nAa,A,1,x\nAa,A,2,y\nBb,B,1,z\nBb,B,2,w\n";

/// What follows `words` on their line.
#[track_caller]
fn after<'a>(said: &'a str, words: &str) -> &'a str {
    let (_, rest) = said.split_once(words).expect(said);
    rest.lines().next().unwrap()
}

#[test]
fn counts_and_doubts_come_first_and_the_tips_lead_to_the_table() {
    let sandbox = Sandbox::new();
    sandbox.write("f.csv", TABLE);
    let mut repl = Repl::start(&sandbox, "");
    let said = repl.enter("load f.csv");
    let lines = Vec::from_iter(said.lines());
    assert_eq!(
        lines[0],
        "loaded f.csv: 2 added, 0 changed, 0 unchanged, 2 repeated"
    );
    assert!(lines[1].starts_with("note: 2 rows lost"), "{said}");
    assert!(lines[2].trim().starts_with("--key name,year"), "{said}");
    assert!(lines[3].trim().starts_with("read as CSV"), "{said}");

    let undo = after(&said, "another way, run ");
    repl.press(undo).press("\r").until("[y/N] ");
    repl.press("y\r").next_prompt();
    let said = repl.enter("load f.csv --key land,year");
    let (get, prefix) = after(&said, "try: ").split_once(", or ").unwrap();
    assert!(repl.enter(get).contains("Aa"));
    assert_eq!(repl.enter(prefix).matches("Aa").count(), 2);
    repl.enter(after(&said, "table back: "));
    assert_eq!(sandbox.read("out.csv"), TABLE.as_bytes());
}

#[test]
fn several_files_get_one_summary() {
    let sandbox = Sandbox::new();
    for day in 1..=3 {
        sandbox.write(&format!("day{day}.csv"), format!("k,v\na,{day}\n"));
    }
    let mut repl = Repl::start(&sandbox, "--versioned");
    let said = repl.enter("load day*.csv --sync");
    let counts = "loaded 3 files: 1 added, 2 changed, 0 unchanged, 0 removed (versions 1 to 3)";
    assert!(
        said.starts_with(counts) && said.contains("diff 1 3"),
        "{said}"
    );
    assert_eq!(said.matches("read as").count(), 1);
}

#[test]
fn a_sync_that_removes_most_keys_asks_first_unless_it_can_be_reverted() {
    let sandbox = Sandbox::new();
    sandbox.write("all", "a\nb\nc\n");
    sandbox.write("one", "a\n");
    for flags in ["", "--db s.cob"] {
        let mut repl = Repl::start(&sandbox, flags);
        repl.enter("load all");
        for (answer, left) in [("\r", "3"), ("\x03", "3"), ("y\r", "1")] {
            repl.press("load one --sync\r").until("remove 2 of 3 keys?");
            repl.until("[y/N] ");
            repl.press(answer).next_prompt();
            assert_eq!(repl.enter("count"), left);
        }
    }
    let mut repl = Repl::start(&sandbox, "--versioned");
    repl.enter("load all");
    assert!(repl.enter("load one --sync").contains("--max-removed"));
}
