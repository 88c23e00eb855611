//! A load into a store keeps to its bound on memory, and gives what an unbounded one does.

use crate::support::Sandbox;

#[test]
fn a_load_that_spills_gives_the_same_store_and_leaves_no_file() {
    let row = |n: u64| format!("{},{},{n:030}\n", n * 7919 % 50_000, n % 3);
    let sandbox = Sandbox::new();
    sandbox.write(
        "f",
        format!("k,y,v\n{}", String::from_iter((0..160_000).map(row))),
    );
    for how in [
        "",
        "--duplicates first",
        "--version-by y --sync",
        "--duplicates error",
    ] {
        let [free, bounded] = ["", "--memory 1M"].map(|memory| {
            let mut ran = sandbox.script(
                "--versioned --db s.cob",
                format!("load f {how} {memory}\nrange\ndiff 0 1\ncheck"),
            );
            let _ = std::fs::remove_file(sandbox.path("s.cob"));
            assert_eq!(sandbox.files(), ["f"]);
            // A note gives the size of its sample, which follows the bound.
            ran.stderr
                .truncate(ran.stderr.find("; note").unwrap_or(ran.stderr.len()));
            ran
        });
        assert_eq!(free.status, if how.ends_with("error") { 3 } else { 0 });
        assert!(free == bounded, "{how}: {}", bounded.stderr);
    }
}

#[test]
fn a_size_is_read_as_people_write_it() {
    let sandbox = Sandbox::new();
    for size in ["100M", "100mb", "1.5G", "512MiB", "64000000"] {
        sandbox.run(&format!("load - --memory {size}")).ok();
    }
    for size in ["100", "much", "9999999999GiB0"] {
        let ran = sandbox.run(&format!("load - --memory {size}"));
        ran.fails(2, "such as 100M");
    }
}

#[cfg(target_os = "linux")]
mod measured {
    use super::*;
    use crate::support::{BINARY, Ran};

    const ROWS: u64 = 120_000;

    /// A sandbox with a file `f` of 120 MB.
    fn with_large_file() -> Sandbox {
        let (sandbox, value) = (Sandbox::new(), "x".repeat(990));
        let rows = (0..ROWS).map(|n| format!("{},{value}\n", n * 7919 % ROWS));
        sandbox.write("f", format!("k,v\n{}", String::from_iter(rows)));
        sandbox
    }

    fn kibibytes(process: u32, name: &str) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap();
        let (_, rest) = status.split_once(name).unwrap();
        rest.split_whitespace().next().unwrap().parse().unwrap()
    }

    #[test]
    fn the_peak_stays_within_the_bound() {
        let sandbox = with_large_file();
        let mut session = sandbox.converse("--db s.cob --versioned");
        assert_eq!(session.ask("load f --memory 50M\ncount"), ROWS.to_string());
        let peak = kibibytes(session.child.id(), "VmHWM:");
        assert!(peak * 1024 < 50_000_000, "{peak} KiB");
        session.end().ok();
    }

    /// Runs `load f` and `count` within so many KiB of addresses.
    fn capped(sandbox: &Sandbox, cap: u64, flags: &str) -> Ran {
        let script = format!("ulimit -v {cap} && exec \"$0\" {flags} -c 'load f' -c count");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, BINARY]);
        shell.current_dir(sandbox.path("")).output().unwrap().into()
    }

    #[test]
    fn rows_that_fit_sorted_but_not_in_the_map_give_the_same_advice() {
        let sandbox = Sandbox::new();
        let rows = (0..2_000_000).map(|n| format!("{n},\n"));
        sandbox.write("f", format!("k,v\n{}", String::from_iter(rows)));
        capped(&sandbox, 110_000, "").fails(3, "--db FILE");
    }

    #[cfg(target_env = "gnu")]
    #[test]
    fn the_sorting_thread_reserves_no_heap_of_its_own() {
        let sandbox = with_large_file();
        let mut session = sandbox.converse("--db s.cob");
        assert_eq!(session.ask("load f --memory 50M\ncount"), ROWS.to_string());
        assert!(kibibytes(session.child.id(), "VmPeak:") < 100_000);
        session.end().ok();
    }

    #[test]
    fn under_a_cap_a_load_into_memory_advises_a_store_which_takes_it() {
        let sandbox = with_large_file();
        capped(&sandbox, 110_000, "").fails(3, "--db FILE");
        let stored = capped(&sandbox, 110_000, "--db s.cob");
        assert_eq!(stored.ok(), format!("{ROWS}\n"));
    }
}

#[test]
fn a_zstd_window_counts_towards_the_bound() {
    // A frame with a window of 64 MiB, and one raw block of two bytes.
    let frame = b"\x28\xB5\x2F\xFD\x00\x80\x11\x00\x00a\n";
    crate::load("f", frame).has_keys(&["a"]);
    crate::load("f --memory 60M", frame)
        .fails()
        .says("limit of 16 MiB");
}
