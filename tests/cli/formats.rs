//! The files that users already have. The fixtures are never regenerated.

use crate::damage::assert_refused;
use crate::store::stat;
use crate::support::Sandbox;

pub const KINDS: [&str; 4] = ["text-plain", "int-plain", "text-versioned", "int-versioned"];

/// A folder whose store `s` is a fixture.
pub fn with_fixture(name: &str) -> Sandbox {
    let path = format!("{}/tests/fixtures/{name}.cob", env!("CARGO_MANIFEST_DIR"));
    let sandbox = Sandbox::new();
    sandbox.write("s", std::fs::read(path).unwrap());
    sandbox
}

/// All that a fixture of format 1 held, however it has been written to since.
pub fn past(sandbox: &Sandbox, kind: &str) -> String {
    let mut lines = String::from("check\n");
    if kind.ends_with("plain") {
        return sandbox.script("--db s", lines + "range").ok();
    }
    lines.extend((2..=6).map(|version| format!("range --at {version}\ndiff 2 {version}\n")));
    lines += "log --at 6\ntag\nhistory 7\nhistory 2000";
    sandbox.script("--db s", lines).ok()
}

fn format(sandbox: &Sandbox) -> u64 {
    stat(&sandbox.run("--db s stats").ok(), "format")
}

#[test]
fn format_1_opens_whole_and_reading_never_changes_it() {
    for kind in KINDS {
        let sandbox = with_fixture(&format!("v1-{kind}"));
        let before = sandbox.read("s");
        let answers = |lines| sandbox.script("--db s", lines).ok();
        assert_eq!(
            answers("check\ncount\nget -150 0 7 1000"),
            "300\nvalue -150\nvalue 0\nsépt\nadded\n"
        );
        let between = if kind.starts_with("int") {
            "0\n"
        } else {
            "10\n"
        };
        assert_eq!(answers("count 8 9\nsave copy\nexport out.csv"), between);
        if kind.ends_with("versioned") {
            assert_eq!(answers("tag\nget 7 --at @base"), "base\t2\nvalue 7\n");
            let log = "6\tT\tdel 2000\t\t0\t0\t1\n5\tT\tcommit\t\t2\t0\t0\n4\tT\tdel 8\t\t0\t0\t1\n\
                       3\tT\tput 7\t\t0\t1\t0\n2\tT\tput 0\tbase\t300\t0\t0\n";
            assert_eq!(answers("log"), log.replace('T', "2026-12-21T12:02:42Z"));
            sandbox.run("--db s count --at 1").fails(3, "2 to 6");
        }
        assert!(format(&sandbox) == 1 && sandbox.read("s") == before);
        assert_eq!(sandbox.files(), ["copy", "out.csv", "s"]);
    }
}

#[test]
fn the_first_write_migrates_format_1_with_its_versions_tags_and_times() {
    for kind in KINDS {
        let sandbox = with_fixture(&format!("v1-{kind}"));
        let (before, held) = (sandbox.read("s"), past(&sandbox, kind));
        sandbox.write("bad.csv", "k,v\n1,\"never closed\n");
        assert_eq!(sandbox.run("--db s load bad.csv").status, 3);
        assert!(sandbox.read("s") == before);

        let lines = "put 8 back\ncount\ndel 8";
        assert_eq!(sandbox.script("--db s", lines).ok(), "301\n");
        assert!(format(&sandbox) == 2 && past(&sandbox, kind) == held);
        assert_eq!(sandbox.files(), ["bad.csv", "s"]);
    }
}

#[test]
fn a_tail_that_format_1_would_drop_is_kept_beside_the_store() {
    for kind in KINDS {
        let sandbox = with_fixture(&format!("v1-{kind}"));
        let mut bytes = sandbox.read("s");
        *bytes.last_mut().unwrap() ^= 1;
        sandbox.write("s", &bytes);
        sandbox.run("--db s count").fails(0, "or has been damaged");
        assert_eq!(sandbox.files(), ["s"]);
        sandbox.run("--db s put 1 a").fails(0, "s.dropped-1");
        let tail = sandbox.read("s.dropped-1");
        assert!(tail.len() > 20 && bytes.ends_with(&tail));
    }
}

#[test]
fn a_damaged_snapshot_of_format_1_is_not_migrated_but_can_be_recovered() {
    for kind in KINDS {
        let sandbox = with_fixture(&format!("v1-{kind}"));
        let mut bytes = sandbox.read("s");
        bytes[100] ^= 1;
        assert_refused(&sandbox, &bytes, &["check", "put 1 a"]);
        sandbox.run("--db s recover new").fails(0, "lost: ");
        assert_eq!(sandbox.script("--db new", "check\nget 7").ok(), "sépt\n");
    }
}

/// Each has two runs and a log.
#[test]
fn format_2_opens_whole() {
    for kind in KINDS {
        let sandbox = with_fixture(&format!("v2-{kind}"));
        let answers = |lines| sandbox.script("--db s", lines).ok();
        assert_eq!(stat(&answers("stats"), "runs"), 2);
        assert_eq!(
            answers("check\ncount\nget -1000 7 300 5000"),
            "2000\nold -1000\nsépt\nnew 300\nadded\n"
        );
        let first = if kind.starts_with("int") {
            "-1000"
        } else {
            "-1"
        };
        assert_eq!(answers("first"), format!("{first}\told {first}\n"));
        if kind.ends_with("versioned") {
            assert_eq!(
                answers("version\ntag\nhistory 7\ncount 8 9 --at @base\ndiff 3 4"),
                format!(
                    "5\nbase\t1\n1\tput\told 7\n2\tput\tnew 7\n3\tput\tsépt\n{}\n-\t8\tnew 8\t\n",
                    if kind.starts_with("int") { 1 } else { 111 }
                )
            );
        }
        assert_eq!(answers("put 8 back\nsave s\ncheck\ncount"), "2001\n");
    }
}
