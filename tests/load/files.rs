//! What the command does with its files: several at once, `--sync` and its guard, dry runs, messages.

use rand::prelude::*;

use crate::support::Sandbox;
use crate::{Said, run};

/// A sandbox whose store `s.cob` has the keys 0 to 9.
fn with_ten_keys(flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("ten.csv", table(0..10));
    sandbox
        .run(&format!("--db s.cob {flags} load ten.csv"))
        .ok();
    sandbox
}

fn table(keys: impl Iterator<Item = u32>) -> String {
    keys.fold("k,v\n".to_owned(), |file, key| format!("{file}{key},x\n"))
}

#[test]
fn a_sync_from_a_failed_download_is_noted_and_the_option_refuses_it() {
    let cut = table(0..4);
    for flags in ["", "--versioned"] {
        for (download, removed) in [
            ("", 10),
            ("Not Found", 10),
            ("{}", 10),
            ("k,v\n", 10),
            (&cut, 6),
        ] {
            let sandbox = with_ten_keys(flags);
            let stored = sandbox.read("s.cob");
            let loss = format!("{removed} of 10 keys");
            let guarded = sandbox.script("--db s.cob load - --sync --max-removed 50%", download);
            guarded.fails(3, &format!("stdin: --sync would remove {loss}"));
            assert_eq!(sandbox.read("s.cob"), stored);

            let ran = sandbox.script("--db s.cob load - --sync", download);
            Said(ran.stderr.clone())
                .says(&format!("note: --sync removed {loss}; --max-removed 50%"));
            ran.ok();
        }
    }
}

#[test]
fn max_removed_allows_exactly_its_number_or_share() {
    for (limit, status) in [
        ("3", 0),
        ("2", 3),
        ("30%", 0),
        ("29.9%", 3),
        ("0", 3),
        ("1k", 0),
    ] {
        let sandbox = with_ten_keys("");
        let line = format!("--db s.cob load - --sync --max-removed {limit}");
        let ran = sandbox.script(&line, table(3..10));
        assert_eq!(ran.status, status, "{ran:?}");
        Said(ran.stderr).omits("note:");
        let left = if status == 0 { "7\n" } else { "10\n" };
        assert_eq!(sandbox.run("--db s.cob count").ok(), left);
    }
    let sandbox = with_ten_keys("");
    Said(
        sandbox
            .script("--db s.cob load - --sync", table(5..10))
            .stderr,
    )
    .omits("note:");
    sandbox
        .run("load ten.csv --max-removed 3")
        .fails(2, "--sync");
    for bad in ["101%", "nan%", "some", "1.5"] {
        let ran = sandbox.run(&format!("load ten.csv --sync --max-removed {bad}"));
        ran.fails(2, "a number of keys");
    }
}

#[test]
fn max_removed_holds_for_each_version_of_a_column() {
    let (sandbox, file) = (Sandbox::new(), "y,k\n1,a\n1,b\n2,c\n3,a\n3,b\n");
    let line = "--db s.cob --versioned load - --version-by y --sync";
    let refused = sandbox.script(&format!("{line} --max-removed 1"), file);
    refused.fails(3, "2 of 2 keys at the version '2'");
    assert_eq!(sandbox.files(), [""; 0]);
    Said(sandbox.script(line, file).stderr)
        .says("3 versions")
        .omits("note:");
}

#[test]
fn fields_in_another_order_are_no_change() {
    let record = r#"{"id":"a","x":1,"y":2}"#;
    let with_another = format!("{{\"id\":\"n\",\"y\":9}}\n{record}");
    for (name, old, new, added) in [
        ("f.csv", "id,a,b\n1,x,y\n", "id,b,a\n1,y,x\n", 0),
        ("f.jsonl", record, &with_another, 1),
        (
            "f.json",
            r#"{"k":{"a":1,"b":[{"c":2,"d":3}]}}"#,
            r#"{"k":{"b":[{"d":3,"c":2}],"a":1}}"#,
            0,
        ),
    ] {
        let sandbox = Sandbox::new();
        let load = |file: &str, flags: &str| {
            sandbox.write(name, file);
            Said(
                sandbox
                    .run(&format!("--db s.cob --versioned load {name} {flags}"))
                    .stderr,
            )
        };
        load(old, "");
        for flags in ["--dry-run", "--sync"] {
            load(new, flags).says(&format!("{added} added, 0 changed, 1 unchanged"));
        }
        assert_eq!(
            sandbox.run("--db s.cob diff 1 2").ok().lines().count(),
            added
        );
    }
}

#[test]
fn several_files_load_in_order_with_a_version_each() {
    let sandbox = Sandbox::new();
    sandbox.write("day2.csv", "k,v\na,2\nc,2\n");
    sandbox.write("day1.csv", "k,v\na,1\nb,1\n");
    let lines = ["load day*.csv - -m '-1 day'", "history a", "range"];
    let ran = run(&sandbox, "--versioned", &lines, br#"{"a":3}"#);
    let names = ran
        .stderr
        .lines()
        .map(|line| line.split(' ').nth(1).unwrap());
    assert_eq!(Vec::from_iter(names), ["day1.csv", "day2.csv", "stdin"]);
    let printed = ran.ok();
    assert!(printed.contains("a\t3\nb\t1\nc\t2\n"), "{printed}");

    let logged = run(
        &sandbox,
        "--versioned",
        &["load day*.csv -m daily", "log --long"],
        b"",
    );
    assert_eq!(logged.ok().matches("daily").count(), 2);

    sandbox.write("notes.txt", "From the shop\n");
    sandbox
        .run("load .")
        .fails(3, r#""./*.csv" names its files"#);
    Said(sandbox.run("load ./*.csv").stderr)
        .says("day2.csv")
        .omits("note");
    Said(sandbox.run("load *").stderr).says("note: unlike other files");
    sandbox.run("load night*.csv").fails(3, "no file matches");
    sandbox.run("load - day1.csv -").fails(2, "only once");
    sandbox
        .run("load day1.csv -m hello")
        .fails(2, "--versioned");
    run(
        &sandbox,
        "--versioned",
        &["begin", "load day1.csv -m hello"],
        b"",
    )
    .fails(2, "inside a group");
}

#[test]
fn several_files_load_all_or_not_at_all() {
    for flags in ["", "--versioned"] {
        let sandbox = with_ten_keys(flags);
        // The large one goes straight into the file.
        sandbox.write(
            "large.csv",
            String::from_iter((0..60_000).map(|n| format!("k{n},{n:040}\n"))),
        );
        sandbox.write("small.csv", table(5..20));
        sandbox.write("bad.csv", "k,v\n1,2,3\n4,5\n");
        let stored = sandbox.read("s.cob");
        for (last, cause) in [
            ("bad.csv", "bad.csv: line 2"),
            ("absent.csv", "absent.csv"),
            ("ten.csv --sync --max-removed 100", "ten.csv: --sync"),
        ] {
            let line = format!("load small.csv large.csv --no-header {last}");
            for db in ["--db s.cob", "--db new.cob"] {
                let ran = sandbox.run(&format!("{db} {flags} {line}"));
                Said(ran.stderr.clone()).omits("loaded");
                ran.fails(3, cause);
            }
            assert!(sandbox.read("s.cob") == stored && !sandbox.path("new.cob").exists());
        }
    }
}

#[test]
fn a_dry_run_shows_the_first_entries_and_touches_nothing() {
    let sandbox = with_ten_keys("");
    sandbox.write("more.csv", table(3..30));
    let (stored, files) = (sandbox.read("s.cob"), sandbox.files());
    // It needs no lock, so it works beside a writer.
    let mut writer = sandbox.converse("--db s.cob");
    assert_eq!(writer.ask("del absent\ncount"), "10");
    let ran = sandbox.run("--db s.cob load more.csv --sync --dry-run");
    Said(ran.stderr.clone())
        .says("would load more.csv as CSV")
        .says("20 added, 0 changed, 7 unchanged, 3 removed");
    assert_eq!(ran.ok(), "10\tx\n11\tx\n12\tx\n13\tx\n14\tx\n");
    writer.end().ok();
    let guarded = sandbox.run("--db s.cob load more.csv --sync --dry-run --max-removed 2");
    guarded.fails(3, "3 of 10 keys");
    sandbox.run("--db new.cob load more.csv --dry-run").ok();
    assert_eq!((sandbox.read("s.cob"), sandbox.files()), (stored, files));
}

#[test]
fn a_dry_run_counts_as_the_load_does() {
    let mut rng = StdRng::seed_from_u64(14);
    for round in 0..24 {
        let sandbox = Sandbox::new();
        for name in ["a", "b", "c", "d"] {
            let mut file = "k,v,y\n".to_owned();
            for _ in 0..rng.random_range(0..20) {
                let [key, value, year] = [12, 2, 3].map(|most| rng.random_range(0..most));
                file += &format!("k{key},{value},{year}\n");
            }
            sandbox.write(name, file);
        }
        let how = ["", "--sync", "--version-by y", "--version-by y --sync"][round % 4];
        let line = format!("load b c d --value v {how}");
        let lines = ["load a --value v", &format!("{line} --dry-run"), &line];
        let said = run(&sandbox, "--versioned", &lines, b"").stderr;
        let said = said
            .replace("would load", "loaded")
            .replace("would remove", "removed");
        let said = Vec::from_iter(said.lines());
        assert_eq!(said[1..4], said[4..]);
    }
}
