//! Row handling against oracles: what `export` and other dialects write loads back, CSV that we accept reads
//! as the `csv` crate reads it, and JSON is accepted and understood as serde_json does.
#![no_main]

#[path = "../../../bin/output/encode.rs"]
mod encode;
#[path = "../../../bin/error.rs"]
mod error;
#[path = "../../../bin/key.rs"]
mod key;
#[path = "../../../bin/load/mod.rs"]
mod load;
mod loading;
#[path = "../../../bin/record.rs"]
mod record;

use std::collections::BTreeMap;

use encode::{ENTRY, Encoder, Format};
use load::{Error, Options, Space};

type Map = BTreeMap<String, String>;

fn read(file: &[u8], name: &str, options: &Options) -> Result<Map, Error> {
    let batches = loading::read(file, name, key::KeyKind::TEXT, options, Space::unbounded())?;
    let entries = batches.into_iter().flatten();
    Ok(entries
        .map(|(key, value)| (String::from_utf8(key).unwrap(), value))
        .collect())
}

fn exports_load_back(text: &str) {
    let cells: Vec<&str> = text.split('~').collect();
    let rows = || cells.chunks_exact(2);
    let model: Map = rows().map(|row| (row[0].into(), row[1].into())).collect();
    let formats = [
        (Format::Csv, "f.csv"),
        (Format::Tsv, "f.tsv"),
        (Format::Json, "f.json"),
        (Format::Jsonl, "f.jsonl"),
    ];
    for (format, name) in formats {
        let (mut encoder, mut file) = (Encoder::new(format, ENTRY, true), Vec::new());
        rows().for_each(|row| encoder.row(&mut file, &[row[0].into(), row[1].into()]));
        encoder.finish(&mut file);
        assert_eq!(
            read(&file, name, &Options::default()).unwrap(),
            model,
            "{name}"
        );
    }
}

fn csv_agrees(text: &str) {
    let file = format!("k,v\n{text}");
    let options = loading::options("--delimiter , --skip 0 --key k --value v".split(' ')).unwrap();
    // We drop blank rows, spaces after a closing quote and the `=` before a quote. The crate keeps all.
    let Ok(mut ours) = read(file.as_bytes(), "f.csv", &options) else {
        return;
    };
    if text.contains("\" ") || text.contains("=\"") {
        return;
    }
    let mut reader = csv::ReaderBuilder::new()
        .flexible(true)
        .from_reader(file.as_bytes());
    let rows = reader
        .records()
        .map(Result::unwrap)
        .filter(|row| row.len() > 1);
    // If every row has three cells, the first is a row's name.
    let rows: Vec<_> = rows.collect();
    if rows
        .iter()
        .any(|row| row.get(2).is_some_and(|cell| !cell.trim().is_empty()))
    {
        return;
    }
    let mut theirs: Map = rows
        .iter()
        .map(|row| (row[0].into(), row[1].into()))
        .collect();
    for map in [&mut ours, &mut theirs] {
        map.retain(|key, _| !key.trim().is_empty());
    }
    assert_eq!(ours, theirs);
}

fn json_agrees(text: &str) {
    let file = format!("{{\"k\":[{text}]}}");
    let options = Options {
        format: Some(load::Format::Json),
        ..Options::default()
    };
    let ours = read(file.as_bytes(), "f", &options);
    match serde_json::from_str::<BTreeMap<String, serde_json::Value>>(&file) {
        Ok(theirs) => {
            let ours = ours.unwrap();
            assert!(ours.keys().eq(theirs.keys()));
            for (ours, theirs) in ours.values().zip(theirs.values()) {
                match theirs.as_str() {
                    Some(string) => assert_eq!(ours, string),
                    None => assert_eq!(
                        &serde_json::from_str::<serde_json::Value>(ours).unwrap(),
                        theirs
                    ),
                }
            }
        }
        // Valid JSON may be too large or too deep for a `Value`. Skipping it checks only syntax.
        Err(_) if ours.is_ok() && !text.contains(['\u{FEFF}', 'N', 'I']) => {
            serde_json::from_str::<serde::de::IgnoredAny>(&file).unwrap();
        }
        Err(_) => {}
    }
}

/// Cells load back from each dialect that the options name, under a key of two columns.
fn dialects_load_back(text: &str) {
    let cells: Vec<&str> = text.split('~').collect();
    let rows = || cells.chunks_exact(3).filter(|row| !row[0].is_empty());
    let model: Map = rows()
        .map(|row| (key::spell_row(&row[..2]), row[2].into()))
        .collect();
    let doubled: fn(&str) -> String = |cell| format!("\"{}\"", cell.replace('"', "\"\""));
    let escaped: fn(&str) -> String =
        |cell| format!("\"{}\"", cell.replace('\\', "\\\\").replace('"', "\\\""));
    for (words, separator, spell) in [
        ("--delimiter ::", "::", doubled),
        ("--delimiter blanks", " \t ", doubled),
        ("--delimiter , --escape backslash --pad", ",", escaped),
    ] {
        let line = |row: &[&str]| {
            Vec::from_iter(row.iter().map(|cell| spell(cell))).join(separator) + "\n"
        };
        let file =
            line(&["a", "b", "v"]) + "units\n" + &String::from_iter(rows().map(line)) + "end";
        let words = format!("{words} --key a,b --skip 0 --skip-after-header 1 --skip-footer 1");
        let options = loading::options(words.split(' ')).unwrap();
        assert_eq!(
            read(file.as_bytes(), "f.csv", &options).unwrap(),
            model,
            "{words}"
        );
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    exports_load_back(text);
    dialects_load_back(text);
    csv_agrees(text);
    json_agrees(text);
});
