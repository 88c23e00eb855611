//! Any bytes under any options load in key order, or fail at a line that the file has.
//! A byte-order mark and CR LF change nothing, and neither does a bound on memory.
#![no_main]

#[path = "../../../bin/error.rs"]
mod error;
#[path = "../../../bin/key.rs"]
mod key;
#[path = "../../../bin/load/mod.rs"]
mod load;
mod loading;

use key::KeyKind;
use load::{Error, Options, Space};

const NAMES: [&str; 8] = [
    "f", "f", "f", "f.csv", "f.csv", "f.tsv", "f.json", "f.jsonl",
];

const KINDS: [&str; 4] = ["text", "text", "int", "text,int"];
/// The input's first bytes choose among these.
const OPTIONS: [&str; 28] = [
    "--no-header",
    "--header",
    "--skip-bad",
    "--pad",
    "--no-quotes",
    "--escape backslash",
    "--key k",
    "--key 1,2",
    "--key k.a",
    "--key k,v",
    "--value 2",
    "--value v,k.a",
    "--value v.0",
    "--ignore 2",
    "--ignore v.a",
    "--version-by 2",
    "--comment #",
    "--skip 1",
    "--skip-after-header 1",
    "--skip-footer 2",
    "--records k",
    "--records k.a",
    "--delimiter blanks",
    "--delimiter ::",
    "--format markdown",
    "--format jsonl",
    "--duplicates first",
    "--duplicates error",
];

fn check(kind: KeyKind, file: &[u8], name: &str, options: &Options) {
    let read = |file: &[u8]| loading::read(file, name, kind, options, Space::unbounded());
    let loaded = read(file);
    if let Ok(entries) = &loaded
        && file.len() > 512
    {
        let small = Space::bounded(600, std::env::temp_dir());
        assert_eq!(
            &loading::read(file, name, kind, options, small).unwrap(),
            entries
        );
    }
    if let Err(Error::At { line, .. }) = &loaded
        && !matches!(file, [0x1F | 0x28 | 0x50..=0x5F, ..])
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
        assert_eq!(read(marked.as_bytes()).unwrap(), clean);
        if !text.contains('"') {
            let windows = text.replace('\n', "\r\n");
            assert_eq!(read(windows.as_bytes()).unwrap(), clean);
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some(([kind, picks @ ..], file)) = input.split_first_chunk::<4>() else {
        return;
    };
    let picked = picks
        .iter()
        .filter_map(|&pick| OPTIONS.get(usize::from(pick % 48)));
    if let Some(options) = loading::options(picked.flat_map(|words| words.split(' '))) {
        let keys = KINDS[usize::from(kind >> 3 & 3)].parse().unwrap();
        check(keys, file, NAMES[usize::from(kind & 7)], &options);
    }
});
