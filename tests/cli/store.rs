//! Store files in ordinary use.

use crate::damage::HEAD;
use crate::support::{Ran, Sandbox, puts};

pub fn stat(printed: &str, name: &str) -> u64 {
    let value = printed
        .lines()
        .find_map(|line| line.strip_prefix(name)?.strip_prefix('\t'));
    value.unwrap().parse().unwrap()
}

#[test]
fn only_a_write_creates_the_file() {
    let sandbox = Sandbox::new();
    for line in [
        "get a",
        "count",
        "range",
        "stats",
        "check",
        "version",
        "export out.csv",
        "save t",
        "load missing.csv",
    ] {
        assert_eq!(sandbox.run(&format!("--db s {line}")).status, 3, "{line}");
    }
    sandbox.run("open s").fails(3, "does not exist");
    assert_eq!(sandbox.files(), [""; 0]);
    sandbox.run("put a 1 --db s").ok();
    assert_eq!(sandbox.files(), ["s"]);
    sandbox
        .run("--db nowhere/s put a 1")
        .fails(3, "cannot create nowhere/s");
}

/// Otherwise a second merge would add over half to the bytes that a script writes.
#[test]
fn versions_of_one_put_take_less_room_in_a_run_than_in_the_log() {
    let sandbox = Sandbox::new();
    let key = |n: u64| n.wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let script = String::from_iter((0..20_000).map(|n| format!("put {:016x} {n}\n", key(n))));
    let logged = sandbox.script("--db s --versioned", script + "stats").ok();
    assert!((sandbox.read("s").len() as u64) < stat(&logged, "log_bytes"));
    let changes = sandbox.run("--db s diff 30 33 --stat").ok();
    assert_eq!(stat(&changes, "added"), 3);
}

#[test]
fn a_load_of_many_versions_does_not_read_the_past_for_each() {
    let sandbox = Sandbox::new();
    let row = |n: u64| format!("{},{},{n:020}\n", n / 1000 * 10 + n % 1000, n / 1000);
    let rows = String::from_iter((0..300_000).map(row));
    sandbox.write("f", format!("k,day,v\n{rows}"));
    let lines = "load f --version-by day --sync\nstats\ncheck";
    let stats = sandbox.script("--db s --versioned", lines).ok();
    assert_eq!(stat(&stats, "entries"), 1000);
    assert!(stat(&stats, "pages_read") < 4 * sandbox.read("s").len() as u64 / 4096);
}

#[test]
fn the_store_may_be_named_before_or_after_the_command() {
    let sandbox = Sandbox::new();
    for line in [
        "get a", "put a -1", "get a b", "put a", "get a -x", "del a", "get",
    ] {
        let before = sandbox.run(&format!("--db s {line}"));
        let mut after = sandbox.run(&format!("{line} --db t"));
        after.stderr = after.stderr.replace("error: t ", "error: s ");
        let usage = |ran: &Ran| ran.status == 2;
        assert!(before == after || usage(&before) && usage(&after), "{line}");
    }
    sandbox.run("--db --versioned get a").fails(2, "--db");
}

#[test]
fn a_store_remembers_its_options_and_refuses_others() {
    let sandbox = Sandbox::new();
    sandbox
        .script("--db s --keys int", "put 10 a\nput 9 b")
        .ok();
    assert_eq!(sandbox.run("--db s first").ok(), "9\tb\n");
    sandbox
        .run("--db s --keys text first")
        .fails(2, "has int keys");
    sandbox
        .run("--db s --versioned first")
        .fails(2, "without --versioned");
}

#[test]
fn save_copies_and_open_switches_for_every_kind() {
    for options in ["", "--keys int", "--versioned", "--keys int --versioned"] {
        let sandbox = Sandbox::new();
        sandbox
            .script(options, "put 1 old\nsave s\nput 1 a\nsave s\nput 2 unsaved")
            .ok();
        sandbox
            .script("", "put dropped x\nopen s\nput 3 c\nsave s\nput 4 d")
            .ok();
        assert_eq!(
            sandbox.run(&format!("{options} --db s range")).ok(),
            "1\ta\n3\tc\n4\td\n"
        );
        if options.contains("versioned") {
            assert_eq!(
                sandbox.run("--db s history 1").ok(),
                "1\tput\told\n2\tput\ta\n"
            );
        }
    }
}

#[test]
fn a_small_write_only_appends() {
    let sandbox = Sandbox::new();
    sandbox.script("", puts(10_000) + "save s").ok();
    sandbox.write("few.csv", "k,v\nb,2\n");
    for line in ["put a 1", "del key0000007", "load few.csv"] {
        let before = sandbox.read("s");
        sandbox.run(&format!("--db s {line}")).ok();
        let after = sandbox.read("s");
        assert!(
            after[HEAD..].starts_with(&before[HEAD..])
                && (1..64).contains(&(after.len() - before.len())),
            "{line}"
        );
    }
}

#[test]
fn a_query_reads_a_few_pages_of_a_large_store() {
    let sandbox = Sandbox::new();
    sandbox.script("", puts(200_000) + "save s").ok();
    let scattered: String = (0..500)
        .map(|n| format!("put key{:07} new\n", n * 397))
        .collect();
    sandbox.script("--db s", scattered).ok();
    assert!(sandbox.read("s").len() > 700 * 4096);
    for line in [
        "get key0123456",
        "range key01 --limit 9",
        "prefix key019999",
        "floor key015x",
        "ceil key015x",
        "count key001 key019",
        "put a 1",
    ] {
        let pages = stat(
            &sandbox.script("--db s", format!("{line}\nstats")).ok(),
            "pages_read",
        );
        assert!((1..=10).contains(&pages), "{line}: {pages} pages");
    }
}

#[test]
fn the_log_is_folded_while_a_writer_works_and_when_it_leaves() {
    let sandbox = Sandbox::new();
    let lines = format!("put k {}\n", "v".repeat(10_000)).repeat(1000);
    let working = sandbox.script("--db s", lines + "put k last\nstats").ok();
    assert!(stat(&working, "log_bytes") < 5 << 20);
    assert!(sandbox.read("s").len() < 300 << 10);
    assert_eq!(sandbox.run("--db s range").ok(), "k\tlast\n");
    assert_eq!(sandbox.files(), ["s"]);
}

#[cfg(unix)]
#[test]
fn permissions_and_symbolic_links_survive_a_fold() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("links")).unwrap();
    symlink("../real", sandbox.path("links/s")).unwrap();
    sandbox.run("--db links/s put a 1").ok();
    std::fs::set_permissions(sandbox.path("real"), PermissionsExt::from_mode(0o640)).unwrap();
    sandbox.script("--db links/s", puts(20_000)).ok();
    assert_eq!(stat(&sandbox.run("--db real stats").ok(), "log_bytes"), 0);
    assert_eq!(sandbox.run("--db real count").ok(), "20001\n");
    assert!(sandbox.path("links/s").is_symlink());
    assert_eq!(
        sandbox
            .path("real")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o640
    );
}

#[test]
fn a_second_writer_is_refused_and_readers_see_whole_commands() {
    let sandbox = Sandbox::new();
    let mut writer = sandbox.converse("--versioned --db s");
    assert_eq!(writer.ask("put a 1\ncompact 1\nbegin\nput b 2\ncount"), "2");
    sandbox
        .run("--db s put c 3")
        .fails(3, "one writer at a time");
    sandbox.run("save s").fails(3, "one writer at a time");
    let mut reader = sandbox.converse("--db s");
    assert_eq!(reader.ask("count"), "1");
    assert_eq!(writer.ask("commit\ncount"), "2");
    assert_eq!(reader.ask("count"), "2");
    writer.end().ok();
    assert_eq!(reader.ask("put c 3\nversion"), "3");
    assert_eq!(reader.end().stderr, "");
}

#[test]
fn racing_writers_lose_no_acknowledged_write() {
    for _ in 0..4 {
        let sandbox = Sandbox::new();
        let lines = |n| format!("put {n} x\nsave s");
        let statuses = std::thread::scope(|scope| {
            let sandbox = &sandbox;
            let racers =
                [0, 1, 2, 3, 4, 5].map(|n| scope.spawn(move || sandbox.script("--db s", lines(n))));
            racers.map(|racer| racer.join().unwrap())
        });
        let mut expected = String::new();
        for (n, ran) in statuses.into_iter().enumerate() {
            match ran.status {
                0 => expected += &format!("{n}\tx\n"),
                _ => _ = ran.fails(3, "one writer at a time"),
            }
        }
        assert_eq!(sandbox.run("--db s range").ok(), expected);
    }
}

#[cfg(unix)]
#[test]
fn a_writer_notices_that_its_file_was_removed() {
    let sandbox = Sandbox::new();
    let mut writer = sandbox.converse("--db s");
    assert_eq!(writer.ask("put a 1\ncount"), "1");
    std::fs::remove_file(sandbox.path("s")).unwrap();
    assert_eq!(writer.ask("put b 2\ncount"), "");
    writer.end().fails(3, "removed or replaced");
}
