//! Row handling against three oracles: what `export` writes loads back, CSV that we accept reads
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
#[path = "../../../bin/record.rs"]
mod record;

use std::collections::BTreeMap;
use std::path::Path;

use encode::{ENTRY, Encoder, Format};
use load::{Batches, Error, Options};

type Map = BTreeMap<String, String>;

fn read(file: &[u8], name: &str, options: &Options) -> Result<Map, Error> {
    let (Batches::One(batch), _) =
        load::read(file, Path::new(name), key::KeyKind::TEXT, options, &())?
    else {
        panic!("versions were not asked for");
    };
    let entries: Vec<_> = batch
        .map(|(key, value)| (String::from_utf8(key.to_vec()).unwrap(), value.into()))
        .collect();
    assert!(entries.is_sorted_by(|a: &(String, _), b| a.0 < b.0));
    Ok(entries.into_iter().collect())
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
    let options = Options {
        delimiter: Some(b','),
        skip: Some(0),
        ..Options::default()
    };
    // We drop blank rows and spaces after a closing quote, where the crate keeps both.
    let Ok(mut ours) = read(file.as_bytes(), "f.csv", &options) else {
        return;
    };
    if text.contains("\" ") {
        return;
    }
    let mut reader = csv::ReaderBuilder::new()
        .flexible(true)
        .from_reader(file.as_bytes());
    let rows = reader
        .records()
        .map(Result::unwrap)
        .filter(|row| row.len() > 1);
    let mut theirs: Map = rows.map(|row| (row[0].into(), row[1].into())).collect();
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
        Err(_) if ours.is_ok() && !text.contains('\u{FEFF}') => {
            serde_json::from_str::<serde::de::IgnoredAny>(&file).unwrap();
        }
        Err(_) => {}
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    exports_load_back(text);
    csv_agrees(text);
    json_agrees(text);
});
