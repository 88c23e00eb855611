//! What goes wrong around a store: other programs, other writers, and damage with its recovery.

use crate::damage::{HEAD, assert_refused};
use crate::support::{Sandbox, puts};

/// Writes a CSV whose values tell which `edition` it is.
fn write_rows(sandbox: &Sandbox, numbers: std::ops::Range<usize>, edition: usize) {
    let rows = numbers.map(|n| format!("key{n:07},edition {edition} of {n}\n"));
    sandbox.write(
        "rows.csv",
        format!("key,value\n{}", String::from_iter(rows)),
    );
}

/// Returns the file's length after each of `count` puts, each a process of its own.
fn separate_puts(sandbox: &Sandbox, options: &str, count: usize) -> Vec<usize> {
    let put = |line| {
        sandbox.run(&format!("{options} --db s {line}")).ok();
        sandbox.read("s").len()
    };
    puts(count).lines().map(put).collect()
}

#[test]
fn one_changed_byte_in_a_large_versioned_store_is_refused_and_costs_a_recovery_few_keys() {
    let sandbox = Sandbox::new();
    write_rows(&sandbox, 0..100_000, 0);
    sandbox.run("--db s --versioned load rows.csv").ok();
    let whole = sandbox.run("--db s range").ok();
    let mut bytes = sandbox.read("s");
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    let writes = ["put a 1", "clear", "compact 1", "load rows.csv", "save s"];
    assert_refused(&sandbox, &bytes, &["count", "check"]);
    assert_refused(&sandbox, &bytes, &writes);

    sandbox.run("--db s check").fails(3, "recover NEW");
    let told = sandbox.run("--db s recover new").stderr;
    let saved = sandbox.script("--db new", "check\nrange").ok();
    let saved = std::collections::BTreeSet::from_iter(saved.lines());
    let lost = Vec::from_iter(whole.lines().filter(|line| !saved.contains(line)));
    assert!((1..400).contains(&lost.len()) && saved.len() + lost.len() == 100_000);
    let first: usize = lost[0][3..10].parse().unwrap();
    let (before, after) = (first - 1, first + lost.len());
    assert!(
        told.contains(&format!("lost: {} changes", lost.len()))
            && told.contains(&format!("between 'key{before:07}' and 'key{after:07}'")),
        "{told}"
    );
    assert!(sandbox.read("s") == bytes);
}

#[test]
fn a_copy_of_31_versions_that_lacks_its_last_byte_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.script("--versioned", puts(31) + "save s").ok();
    let sound = sandbox.read("s");
    let lines = ["version", "count", "check", "put a 1"];
    assert_refused(&sandbox, &sound[..sound.len() - 1], &lines);
}

#[test]
fn acknowledged_puts_that_are_zeroed_or_cut_off_between_records_are_missed() {
    for options in ["", "--versioned"] {
        let sandbox = Sandbox::new();
        let ends = separate_puts(&sandbox, options, 50);
        let sound = sandbox.read("s");
        let zeroed = [&sound[..sound.len() - 1000], &[0; 1000]].concat();
        for bytes in [&zeroed, &sound[..ends[48]], &sound[..ends[20]]] {
            assert_refused(&sandbox, bytes, &["count", "check", "put a 1"]);
        }
        sandbox
            .run("--db s recover new")
            .fails(0, "lost: the writes");
        assert_eq!(sandbox.run("--db new count").ok(), "21\n");
    }
}

#[test]
fn recover_saves_the_state_before_a_damaged_record_and_salvage_the_later_writes_too() {
    for options in ["", "--versioned"] {
        let sandbox = Sandbox::new();
        let ends = separate_puts(&sandbox, options, 10);
        let whole = sandbox.run("--db s range").ok();
        let mut lines = Vec::from_iter(whole.split_inclusive('\n'));
        sandbox
            .run("--db s recover all")
            .fails(0, "nothing was lost");
        assert_eq!(sandbox.run("--db all range").ok(), whole);

        let mut bytes = sandbox.read("s");
        bytes[ends[2] + 25] ^= 1;
        assert_refused(&sandbox, &bytes, &["export - --format csv"]);
        sandbox.run("--db s recover early").fails(0, "--salvage");
        assert_eq!(sandbox.run("--db early range").ok(), lines[..3].concat());
        let ran = sandbox.run("--db s recover late --salvage");
        ran.fails(0, &format!("from byte {}", ends[2]));
        lines.remove(3);
        assert_eq!(
            sandbox.script("--db late", "check\nrange").ok(),
            lines.concat()
        );
        if !options.is_empty() {
            assert_eq!(sandbox.run("--db late version").ok(), "10\n");
        }
        for taken in ["s", "early"] {
            let ran = sandbox.run(&format!("--db s recover {taken}"));
            ran.fails(3, "already exists");
        }
        assert!(sandbox.read("s") == bytes);
    }
}

#[test]
fn a_store_with_one_root_left_opens_whole_and_the_next_write_mends_it() {
    for block in [12..HEAD / 2, HEAD / 2..HEAD] {
        let sandbox = Sandbox::new();
        separate_puts(&sandbox, "", 5);
        let mut bytes = sandbox.read("s");
        bytes[block].fill(0);
        sandbox.write("s", bytes);
        assert_eq!(sandbox.run("--db s count").fails(0, "root slots"), "5\n");
        sandbox.run("--db s put a 1").ok();
        let ran = sandbox.run("--db s count");
        assert_eq!((&*ran.stdout, &*ran.stderr), ("6\n", ""));
    }
}

#[test]
fn a_writer_writes_nothing_to_a_backup_that_was_copied_over_its_store() {
    // An older state of the same file, and another store of the very same length.
    for backup in ["s", "other"] {
        let sandbox = Sandbox::new();
        sandbox.run("--db s put a 1").ok();
        sandbox.run("--db other put a 2").ok();
        sandbox.run("--db other put b 3").ok();
        let bytes = sandbox.read(backup);
        let mut writer = sandbox.converse("--db s");
        assert_eq!(writer.ask("put b 2\ncount"), "2");
        sandbox.write("s", &bytes);
        assert_eq!(writer.ask("put c 3\ncount"), "");
        writer.end().fails(3, "removed or replaced");
        assert!(sandbox.read("s") == bytes);
    }
}

#[test]
fn three_processes_that_create_one_store_wait_their_turn() {
    for _ in 0..15 {
        let sandbox = Sandbox::new();
        let put = |key| sandbox.command(&format!("--db s put {key} 1")).spawn();
        for child in ["a", "b", "c"].map(put) {
            crate::support::Ran::from(child.unwrap().wait_with_output().unwrap()).ok();
        }
        assert_eq!(sandbox.run("--db s count").ok(), "3\n");
        assert_eq!(sandbox.files(), ["s"]);
    }
}

#[test]
fn compact_and_clear_remove_the_forgotten_bytes_from_the_file() {
    for (options, forget) in [("--versioned", "compact head"), ("", "clear")] {
        let sandbox = Sandbox::new();
        let has_secret = || sandbox.read("s").windows(6).any(|bytes| bytes == b"secret");
        let lines = format!("put a secret\n{}put b secret\ndel a b", puts(3000));
        sandbox.script(&format!("{options} --db s"), lines).ok();
        sandbox.script("--db s", "put c secret\nput c open").ok();
        assert!(has_secret());
        sandbox.run(&format!("--db s {forget}")).ok();
        assert!(!has_secret());
    }
}

#[test]
fn readers_see_whole_loads_while_a_writer_seals_merges_and_rewrites() {
    for options in ["", "--versioned"] {
        let sandbox = Sandbox::new();
        let load = |edition| {
            write_rows(&sandbox, 0..1000, edition);
            sandbox.run(&format!("{options} --db s load rows.csv")).ok();
        };
        load(0);
        std::thread::scope(|scope| {
            let writer = scope.spawn(|| (1..=30).for_each(load));
            let mut newest = 0;
            while newest < 30 {
                let has_ended = writer.is_finished();
                let ran = sandbox.run("--db s range");
                assert_eq!((ran.status, &*ran.stderr), (0, ""));
                let edition = |line: &str| line.split(' ').nth(1).unwrap().parse().unwrap();
                let editions: Vec<usize> = ran.stdout.lines().map(edition).collect();
                assert!(editions == [editions[0]; 1000] && editions[0] >= newest);
                newest = editions[0];
                assert!(!has_ended || newest == 30);
            }
        });
    }
}

#[cfg(unix)]
mod repl {
    use rexpect::session::{PtySession, spawn_command};

    use crate::support::{BINARY, Sandbox};

    struct Repl(PtySession);

    impl Repl {
        fn on_store(sandbox: &Sandbox) -> Self {
            let mut command = std::process::Command::new(BINARY);
            command.args(["--db", "s"]).current_dir(sandbox.path(""));
            command.env("TERM", "dumb").env("NO_COLOR", "1");
            command.env("COROBTS_HISTORY", sandbox.path("history"));
            let mut terminal = spawn_command(command, Some(60_000)).unwrap();
            terminal.exp_string("> ").unwrap();
            Self(terminal)
        }

        /// Types a line, whose answer must have `words`.
        #[track_caller]
        fn expect(&mut self, line: &str, words: &str) {
            self.0.send_line(line).unwrap();
            let answer = self.0.exp_string("> ").unwrap();
            assert!(answer.contains(words), "{line}: {answer}");
        }
    }

    fn two_stores() -> (Sandbox, Repl) {
        let sandbox = Sandbox::new();
        sandbox.run("--versioned --db s put a old").ok();
        sandbox.run("--versioned --db other put a new").ok();
        let repl = Repl::on_store(&sandbox);
        (sandbox, repl)
    }

    fn replace(sandbox: &Sandbox) {
        std::fs::rename(sandbox.path("other"), sandbox.path("s")).unwrap();
    }

    #[test]
    fn after_a_failed_load_a_store_that_is_moved_into_place_is_read() {
        let (sandbox, mut repl) = two_stores();
        sandbox.write("bad.csv", "k,v\nb,\"never closed\n");
        repl.expect("load bad.csv", "error");
        replace(&sandbox);
        repl.expect("get a", "new");
    }

    #[test]
    fn a_put_after_a_backup_was_copied_in_fails_and_the_next_goes_to_the_backup() {
        let (sandbox, mut repl) = two_stores();
        repl.expect("put b 2", "stored");
        let backup = sandbox.read("other");
        sandbox.write("s", &backup);
        repl.expect("put c 3", "error: s was removed or replaced");
        assert!(sandbox.read("s") == backup);
        repl.expect("put d 4", "stored");
        assert_eq!(sandbox.run("--db s range").ok(), "a\tnew\nd\t4\n");
    }

    #[test]
    fn a_group_whose_store_is_replaced_is_said_to_be_dropped() {
        let (sandbox, mut repl) = two_stores();
        repl.expect("begin", "opened a group");
        repl.expect("put b 2", "1 change in the group");
        replace(&sandbox);
        repl.expect("put c 3", "group was dropped");
        repl.expect("commit", "no group");
        assert_eq!(sandbox.run("--db s range").ok(), "a\tnew\n");
    }
}

/// A kill between a write and its sync leaves a whole record that no root counts yet.
#[test]
fn a_load_that_changes_nothing_acknowledges_what_a_killed_writer_left() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.csv", "k,v\nb,2\n");
    sandbox.run("--db s put a 1").ok();
    let before = sandbox.read("s");
    sandbox.run("--db s load rows.csv").ok();
    let after = sandbox.read("s");
    sandbox.write("s", [&before[..HEAD], &after[HEAD..]].concat());
    sandbox.run("--db s load rows.csv").fails(0, "1 unchanged");
    // A root counts only what has been synced, and now the record would be missed.
    assert_refused(&sandbox, &sandbox.read("s")[..before.len()], &["count"]);
}
