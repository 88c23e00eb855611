//! Any bytes under any options load in key order, or fail at a line that the file has.
//! A byte-order mark and CR LF change nothing.
#![no_main]

#[path = "../../../bin/error.rs"]
mod error;
#[path = "../../../bin/key.rs"]
mod key;
#[path = "../../../bin/load/mod.rs"]
mod load;

use std::path::Path;

use key::{Key, KeyKind, Value};
use load::{Batches, Error, Options};

const NAMES: [&str; 8] = [
    "f", "f", "f", "f.csv", "f.csv", "f.tsv", "f.json", "f.jsonl",
];

fn read(
    kind: KeyKind,
    file: &[u8],
    name: &str,
    options: &Options,
) -> Result<Vec<Vec<(Key, Value)>>, Error> {
    let batches: Vec<Vec<_>> = match load::read(file, Path::new(name), kind, options, &())? {
        (Batches::One(batch), report) => {
            assert!(!report.summary("").contains(char::is_control));
            vec![batch.collect()]
        }
        (Batches::Versions(all), _) => all.into_iter().map(|(_, batch)| batch.collect()).collect(),
    };
    assert!(
        batches
            .iter()
            .all(|batch| batch.is_sorted_by(|a, b| a.0 < b.0))
    );
    Ok(batches)
}

fn check(kind: KeyKind, file: &[u8], name: &str, options: &Options) {
    let loaded = read(kind, file, name, options);
    if let Err(Error::At { line, .. }) = &loaded
        && !file.starts_with(b"\x1F\x8B")
    {
        let breaks = file
            .iter()
            .filter(|byte| matches!(byte, b'\n' | b'\r'))
            .count();
        assert!((1..=breaks as u64 + 1).contains(line));
    }

    // Twins must fit in the sample whole, or detection would see different rows of them.
    let is_plain = |byte: &u8| byte.is_ascii_graphic() || b" \t\n".contains(byte);
    if let Ok(clean) = loaded
        && file.len() < 120
        && file.iter().all(is_plain)
    {
        let text = str::from_utf8(file).unwrap();
        let marked = format!("\u{FEFF}{text}");
        assert_eq!(read(kind, marked.as_bytes(), name, options).unwrap(), clean);
        if !text.contains('"') {
            let windows = text.replace('\n', "\r\n");
            assert_eq!(
                read(kind, windows.as_bytes(), name, options).unwrap(),
                clean
            );
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [kind, flags, file @ ..] = input else {
        return;
    };
    let on = |bit: u8| flags >> bit & 1 == 1;
    let options = Options {
        no_header: on(0),
        skip_bad: on(1),
        key: on(2).then(|| "k".into()),
        value: on(3).then(|| "2".into()),
        version_by: on(4).then(|| "2".into()),
        comment: on(5).then(|| "#".into()),
        skip: on(6).then_some(1),
        records: (kind & 0x30 == 0x30).then(|| "k".into()),
        no_quotes: kind & 0xC0 == 0xC0,
        ..Options::default()
    };
    let name = NAMES[usize::from(kind & 7)];
    if on(7) {
        check(KeyKind::INT, file, name, &options)
    } else {
        check(KeyKind::TEXT, file, name, &options)
    }
});
