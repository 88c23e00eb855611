//! The forms that data take in a pipe.

use crate::support::{Sandbox, feed, puts, script};

const AWKWARD: &str = r#"put "a\tb" "1\r\n\\ \"q\", é""#;

#[test]
fn text_escapes_entries_and_leaves_values_as_they_are() {
    let printed = script("", format!("{AWKWARD}\nrange\nget \"a\\tb\"")).ok();
    assert_eq!(printed, "a\\tb\t1\\r\\n\\\\ \"q\", é\n1\r\n\\ \"q\", é\n");
}

#[test]
fn csv_and_tsv_have_a_header_and_quote_as_spreadsheets_do() {
    let lines = format!("{AWKWARD}\nput x 1,5\nrange");
    let row = |separator| format!("\"a\tb\"{separator}\"1\r\n\\ \"\"q\"\", é\"");
    assert_eq!(
        script("--output csv", &lines).ok(),
        format!("key,value\n{}\nx,\"1,5\"\n", row(','))
    );
    assert_eq!(
        script("--output tsv", &lines).ok(),
        format!("key\tvalue\n{}\nx\t1,5\n", row('\t'))
    );
}

#[test]
fn json_has_int_keys_as_numbers_and_values_as_strings() {
    let lines = "put -1 2.50\nput 3 null\nrange\nrange 9\nrange --keys-only --limit 1\ncount";
    let (first, second) = (
        r#"{"key":-1,"value":"2.50"}"#,
        r#"{"key":3,"value":"null"}"#,
    );
    let jsonl = script("--keys int --output jsonl", lines).ok();
    assert_eq!(jsonl, format!("{first}\n{second}\n{{\"key\":-1}}\n2\n"));
    let json = script("--keys int --output json", lines).ok();
    assert_eq!(
        json,
        format!("[\n{first},\n{second}\n]\n[]\n[\n{{\"key\":-1}}\n]\n2\n")
    );
}

#[test]
fn json_stays_valid_when_a_key_is_absent() {
    let printed = script("--output json", format!("{AWKWARD}\nget x \"a\\tb\" y")).fails(1, "'y'");
    let parsed: serde_json::Value = serde_json::from_str(&printed).unwrap();
    assert_eq!(
        parsed,
        serde_json::json!([{"key": "a\tb", "value": "1\r\n\\ \"q\", é"}])
    );
}

#[test]
fn formulas_are_guarded_and_plain_numbers_are_not() {
    for (value, cell) in [
        ("=1+1", "'=1+1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("+A1", "'+A1"),
        ("-2+3", "'-2+3"),
        ("-inf", "'-inf"),
        (" =A1", "\"' =A1\""),
        ("\\tx", "\"'\tx\""),
        ("-40", "-40"),
        ("+1.5e-3", "+1.5e-3"),
        ("a=b", "a=b"),
    ] {
        let lines = format!("put k \"{value}\"\nget k");
        let ran = script("--output csv", &lines);
        assert_eq!(
            ran.stderr.contains("--verbatim"),
            cell.contains('\''),
            "{ran:?}"
        );
        assert_eq!(ran.ok(), format!("key,value\nk,{cell}\n"));
        let verbatim = script("--output csv --verbatim", &lines);
        assert_eq!(verbatim.stderr, "");
        assert_eq!(
            verbatim.ok(),
            format!("key,value\nk,{}\n", cell.replace('\'', ""))
        );
    }
}

#[test]
fn a_reader_that_goes_away_ends_the_run_quietly() {
    let sandbox = Sandbox::new();
    sandbox.script("--db s", puts(30_000)).ok();
    let mut talk = sandbox.converse("--db s");
    assert_eq!(talk.ask("range"), "key0000000\tvalue0");
    drop(talk.stdout);
    let ran = crate::support::Ran::from(talk.child.wait_with_output().unwrap());
    assert_eq!((ran.status, &*ran.stderr), (0, ""));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_device_is_an_error_for_short_and_long_output() {
    for lines in ["count".into(), "help".into(), puts(10_000) + "range"] {
        let full = std::fs::File::options()
            .write(true)
            .open("/dev/full")
            .unwrap();
        feed(Sandbox::new().command("").stdout(full), lines.as_bytes()).fails(3, "No space left");
    }
}

#[test]
fn notes_keep_their_place_when_both_streams_go_to_one_file() {
    let sandbox = Sandbox::new();
    let file = std::fs::File::create(sandbox.path("both")).unwrap();
    let mut command = sandbox.command("");
    feed(
        command.stdout(file.try_clone().unwrap()).stderr(file),
        b"count\nget x\ncount",
    );
    assert_eq!(sandbox.read("both"), b"0\nnot found: key 'x'\n0\n");
}
