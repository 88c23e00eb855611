//! Files that are torn, damaged, foreign or too new.

use crate::store::stat;
use crate::support::{Sandbox, puts};

/// The two blocks that hold the root slots.
pub const HEAD: usize = 8192;

/// Makes the store `s`, of two runs and three records. Returns where its log starts.
fn layered_store(sandbox: &Sandbox, options: &str) -> usize {
    // Keys that share most of their bytes fill a log, and make a small run.
    let stem = "k".repeat(100);
    for (file, numbers) in [("0.csv", 0..200), ("1.csv", 100..300)] {
        let rows = numbers.map(|n| format!("{stem}{n:03},{file}\n"));
        sandbox.write(file, format!("key,value\n{}", String::from_iter(rows)));
        sandbox.run(&format!("{options} --db s load {file}")).ok();
    }
    let log_start = sandbox.read("s").len();
    for line in ["put a 1", "put b 2", "del a"] {
        sandbox.run(&format!("--db s {line}")).ok();
    }
    assert_eq!(stat(&sandbox.run("--db s stats").ok(), "runs"), 2);
    log_start
}

/// Gives `s` these bytes, which must be refused and left alone.
#[track_caller]
pub fn assert_refused(sandbox: &Sandbox, bytes: &[u8], lines: &[&str]) {
    // Some file systems flush a file that is emptied and written again.
    std::fs::remove_file(sandbox.path("s")).unwrap();
    sandbox.write("s", bytes);
    for line in lines {
        let ran = sandbox.run(&format!("--db s {line}"));
        assert_eq!(ran.fails(3, "error: s "), "", "{line}");
    }
    assert!(sandbox.read("s") == bytes, "the file was written to");
}

/// Changes each byte and cuts at each length: all through the log, and `step` apart before it.
fn change_and_cut(step: usize) {
    for options in ["", "--versioned"] {
        let sandbox = Sandbox::new();
        let log_start = layered_store(&sandbox, options);
        let (sound, listed) = (sandbox.read("s"), sandbox.run("--db s range").ok());
        let is_tried = |at: &usize| *at < 14 || *at >= log_start || at.is_multiple_of(step);
        for at in (0..sound.len()).filter(is_tried) {
            let mut bytes = sound.clone();
            bytes[at] ^= 1 << (at % 8);
            if (12..HEAD).contains(&at) {
                // Either root serves.
                sandbox.write("s", &bytes);
                assert!(sandbox.script("--db s", "check\nrange").ok() == listed);
            } else {
                assert_refused(&sandbox, &bytes, &["check", "put c 3"]);
            }
            assert_refused(&sandbox, &sound[..at.max(1)], &["put c 3"]);
        }
    }
}

#[test]
fn a_changed_byte_or_a_cut_in_the_runs_or_the_log_is_refused() {
    change_and_cut(211);
}

#[test]
#[ignore = "starts 70,000 processes"]
fn each_changed_byte_and_each_cut_is_refused() {
    change_and_cut(1);
}

#[test]
fn a_record_that_was_never_acknowledged_is_dropped_with_a_note_if_torn_and_else_kept() {
    let sandbox = Sandbox::new();
    sandbox.run("--db s put a 1").ok();
    let before = sandbox.read("s");
    sandbox.run("--db s put b 2").ok();
    let record = sandbox.read("s").split_off(before.len());
    let parts = (1..record.len()).map(|len| &record[..len]);
    for tail in parts.chain([&[0; 5000][..]]) {
        sandbox.write("s", [&before, tail].concat());
        let ran = sandbox.run("--db s range");
        assert_eq!(ran.fails(0, "torn record"), "a\t1\n");
        let ran = sandbox.run("--db s put c 3");
        assert_eq!(ran.stderr.matches("torn").count(), 1);
        let ran = sandbox.run("--db s range");
        assert_eq!((&*ran.stdout, &*ran.stderr), ("a\t1\nc\t3\n", ""));
    }
    sandbox.write("s", [before, record].concat());
    assert_eq!(sandbox.run("--db s range").ok(), "a\t1\nb\t2\n");
}

#[test]
fn check_finds_damage_that_a_query_does_not_reach_and_no_rewrite_hides_it() {
    let sandbox = Sandbox::new();
    sandbox.script("", puts(5000) + "save s").ok();
    let mut bytes = sandbox.read("s");
    // Two sound pages in each other's place.
    let (first, second) = bytes[7 * 4096..9 * 4096].split_at_mut(4096);
    first.swap_with_slice(second);
    sandbox.write("s", &bytes);
    assert_eq!(sandbox.run("--db s get key0000004").ok(), "value4\n");
    for line in [
        "check",
        "range",
        "save s",
        "save t",
        "del key0000001 key0001100",
    ] {
        sandbox
            .run(&format!("--db s {line}"))
            .fails(3, "fails its checksum");
    }
    assert!(sandbox.read("s") == bytes && sandbox.files() == ["s"]);
}

#[test]
fn foreign_and_newer_files_are_never_written_to() {
    let sandbox = Sandbox::new();
    sandbox.run("--db s put a 1").ok();
    let mut newer = sandbox.read("s");
    newer[8] = 3;
    for (bytes, cause) in [
        (b"key,value\na,1\n".to_vec(), "not a corobts store"),
        (newer, "newer corobts"),
    ] {
        sandbox.write("s", &bytes);
        for arguments in [
            "--db s get a",
            "--db s put a 2",
            "--db s clear",
            "open s",
            "save s",
        ] {
            sandbox.run(arguments).fails(3, cause);
        }
        assert_eq!(sandbox.read("s"), bytes);
    }
    sandbox.run("--db . count").fails(3, "not a regular file");
}
