//! gzip, zstd and zip.

use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use crate::{gzip, load, zip};

const TEXT: &[u8] = b"k,v\na,1\nb,2\n";
const TWO: &[(&str, &str)] = &[("a", "1"), ("b", "2")];

fn zstd(content: &[u8]) -> Vec<u8> {
    compress_to_vec(content, CompressionLevel::Fastest)
}

#[test]
fn every_archive_gives_its_file_by_any_name_and_from_a_pipe() {
    let clutter: [(&str, &[u8]); 3] = [
        ("data/", b""),
        ("data/t.csv", TEXT),
        ("__MACOSX/data/._t.csv", b"\0"),
    ];
    let skippable = b"\x50\x2A\x4D\x18\x02\0\0\0xy".to_vec();
    for (packed, fact) in [
        (zstd(TEXT), "zstd"),
        (
            [skippable, zstd(&TEXT[..6]), zstd(&TEXT[6..])].concat(),
            "zstd",
        ),
        (zip(&[("t.csv", TEXT)]), "zip of \"t.csv\""),
        (zip(&clutter), "zip of \"data/t.csv\""),
        (zip(&[("t.csv.gz", &gzip(TEXT))]), "gzip"),
    ] {
        for name in ["f.bin", "-"] {
            load(name, &packed).gives(TWO).says(fact);
        }
    }
}

#[test]
fn the_format_follows_the_name_inside() {
    load("f.zip", zip(&[("t.csv", b"k\na\n")])).has_keys(&["a"]);
    load("f.csv.zip", zip(&[("t.txt", b"k\na\n")])).has_keys(&["a", "k"]);
    load("f.csv.ZST", zstd(b"k\na\n")).has_keys(&["a"]);
}

#[test]
fn zero_bytes_may_follow_an_archive_and_nothing_else_may() {
    for packed in [gzip(TEXT), zstd(TEXT)] {
        for zeros in [1, 512, 100_000] {
            load("f", [packed.clone(), vec![0; zeros]].concat()).gives(TWO);
        }
        load("f", [&packed[..], b"\0\0c,3\n"].concat())
            .fails()
            .says("damaged");
    }
}

#[test]
fn a_cut_or_changed_archive_is_refused_or_gives_the_same_rows() {
    let rows = String::from_iter((0..40).map(|n| format!("key{n},{}\n", n * n)));
    let whole = load("f.csv --no-header", &rows).then(&["range"]).ok();
    for packed in [zstd(rows.as_bytes()), zip(&[("t.csv", rows.as_bytes())])] {
        for at in (4..packed.len()).step_by(17) {
            load("f.csv", &packed[..at]).then(&[]).fails(3, "cut short");
            let mut changed = packed.clone();
            changed[at] ^= 0x10;
            let ran = load("f.csv --no-header", changed).then(&["range"]);
            assert!(ran.status == 3 || ran.stdout == whole, "byte {at}: {ran:?}");
        }
    }
}

#[test]
fn a_zip_that_is_not_one_plain_file_is_refused() {
    load("f.zip", zip(&[("a.csv", TEXT), ("b.csv", TEXT)]))
        .fails()
        .says(r#"more than one file ("a.csv", "b.csv")"#);
    load("f.zip", zip(&[])).fails().says("no file");
    load("f.gz", gzip(gzip(gzip(TEXT))))
        .fails()
        .says("limit of 2");
    // Bit 0 of the flags marks encryption, and method 12 is bzip2.
    for (offset, byte, cause) in [(8, 1, "password"), (10, 12, "method")] {
        let mut packed = zip(&[("t.csv", TEXT)]);
        let directory = packed
            .windows(4)
            .position(|mark| mark == b"PK\x01\x02")
            .unwrap();
        (packed[offset - 2], packed[directory + offset]) = (byte, byte);
        load("f.zip", packed).fails().says(cause);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_limits_apply_after_unpacking_and_hold_under_a_cap() {
    // A frame with a window of 2^(10 + exponent) bytes, and 10 GB of `x` in run-length blocks.
    let bomb = |exponent: u8| {
        let start = [
            b"\x28\xB5\x2F\xFD\0",
            &[exponent << 3][..],
            b"\x30\0\0k,v\na,",
        ]
        .concat();
        [start, b"\x02\0\x10x".repeat(80_000)].concat()
    };
    let sandbox = crate::Sandbox::new();
    for (packed, cause) in [
        (bomb(7), "line 2: the record is over the limit of 64 MiB"),
        (bomb(17), "more memory"),
        (bomb(21), "more memory"),
        (zip(&[("t.txt", &vec![b'x'; 20 << 20])]), "64 KiB"),
    ] {
        sandbox.write("f", packed);
        crate::run_capped(&sandbox, "load f").fails(3, cause);
    }
}
