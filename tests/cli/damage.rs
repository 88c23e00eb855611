//! Files that are torn, damaged, foreign or too new.

use crate::support::{Ran, Sandbox, puts};

/// Makes the store `s` with a snapshot and three records. Returns where the last record starts.
fn small_store(sandbox: &Sandbox, options: &str) -> usize {
    let fold = if options.contains("versioned") {
        "compact 2"
    } else {
        "save s"
    };
    for lines in [&format!("put 1 a\nput 2 b\n{fold}"), "put 3 c", "del 1"] {
        sandbox.script(&format!("{options} --db s"), lines).ok();
    }
    let last_record = sandbox.read("s").len();
    sandbox.run("--db s put 4 d").ok();
    last_record
}

const WITHOUT_LAST: &str = "2\tb\n3\tc\n";

#[track_caller]
fn assert_last_record_dropped(ran: Ran) {
    assert!(ran.stderr.contains("torn record"), "{ran:?}");
    assert_eq!(ran.ok(), WITHOUT_LAST);
}

#[test]
fn each_changed_byte_is_refused_or_drops_only_the_last_record() {
    for options in ["", "--keys int --versioned"] {
        let sandbox = Sandbox::new();
        let last_record = small_store(&sandbox, options);
        let sound = sandbox.read("s");
        for at in 0..sound.len() {
            let mut bytes = sound.clone();
            bytes[at] ^= 1 << (at % 8);
            sandbox.write("s", &bytes);
            if at >= last_record {
                assert_last_record_dropped(sandbox.run("--db s range"));
            } else {
                for line in ["range", "check", "put 2 x"] {
                    assert_eq!(
                        sandbox.run(&format!("--db s {line}")).fails(3, "error: s "),
                        "",
                        "byte {at}"
                    );
                }
            }
            assert!(
                sandbox.read("s") == bytes,
                "byte {at}: the file was written to"
            );
        }
    }
}

#[test]
fn a_torn_last_record_is_dropped_with_a_note_and_then_written_over() {
    let sandbox = Sandbox::new();
    let last_record = small_store(&sandbox, "");
    let sound = sandbox.read("s");
    let cut = (last_record + 1..sound.len()).map(|len| sound[..len].to_vec());
    for bytes in cut.chain([[&sound[..last_record], &[0; 5000]].concat()]) {
        sandbox.write("s", bytes);
        assert_last_record_dropped(sandbox.run("--db s range"));
        assert_eq!(
            sandbox.run("--db s put 5 e").stderr.matches("torn").count(),
            1
        );
        let ran = sandbox.run("--db s range");
        assert_eq!((&*ran.stdout, &*ran.stderr), ("2\tb\n3\tc\n5\te\n", ""));
    }
}

#[test]
fn a_snapshot_cut_short_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.script("", "put a 1\nsave s").ok();
    let sound = sandbox.read("s");
    for len in 0..sound.len() {
        sandbox.write("s", &sound[..len]);
        sandbox.run("--db s count").fails(3, "error: s ");
    }
}

#[test]
fn check_finds_damage_that_a_query_does_not_reach_and_no_fold_hides_it() {
    let sandbox = Sandbox::new();
    sandbox.script("", puts(5000) + "save s").ok();
    let mut bytes = sandbox.read("s");
    // Two sound pages in each other's place.
    let (first, second) = bytes[5 * 4096..7 * 4096].split_at_mut(4096);
    first.swap_with_slice(second);
    sandbox.write("s", &bytes);
    assert_eq!(sandbox.run("--db s get key0004000").ok(), "value4000\n");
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
    newer[8] = 2;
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
