//! JSON and JSON Lines.

use crate::load;

const TWO: &[(&str, &str)] = &[("a", "1"), ("b", "2")];

#[test]
fn digits_stay_as_written() {
    load(
        "f.json",
        r#"{"n":18446744073709551617,"p":2.50,"e":[ -0, 1E+400 ]}"#,
    )
    .gives(&[
        ("n", "18446744073709551617"),
        ("p", "2.50"),
        ("e", "[-0,1E+400]"),
    ]);
}

#[test]
fn a_string_is_stored_as_its_text_and_the_rest_as_compact_json() {
    load(
        "f.json",
        r#"{"\u00e9": "\ud83d\ude00\n\/", "o": { "a b" : [ "\u00e9\u000a", null ] }, "t": true}"#,
    )
    .gives(&[
        ("é", "😀\n/"),
        ("o", r#"{"a b":["é\n",null]}"#),
        ("t", "true"),
    ]);
}

#[test]
fn a_repeated_name_keeps_its_last_value_and_is_counted() {
    load("f.json", r#"{"a":1,"b":2,"a":3}"#)
        .gives(&[("a", "3"), ("b", "2")])
        .says("1 repeated");
}

#[test]
fn records_may_be_objects_pairs_or_bare_keys() {
    load("f.json", r#"[{"k":"a","v":1},{"k":"b","v":0,"v":2}]"#).gives(TWO);
    load("f.json", r#"[["a",1],["b","2"]]"#).gives(TWO);
    load("f.json --key 2", r#"[[1,"a"],[2,"b"]]"#).gives(TWO);
    load("f.json", r#"[["a",1,"x"]]"#).gives(&[("a", r#"{"2":1,"3":"x"}"#)]);
    load("f.json", r#"["a", 7]"#).gives(&[("a", ""), ("7", "")]);
}

#[test]
fn blank_lines_and_the_order_of_fields_do_not_matter() {
    load(
        "f.jsonl",
        "{\"k\":\"a\",\"v\":1}\r\n\r\n  \n{\"v\":2,\"k\":\"b\"}",
    )
    .gives(TWO);
    load(
        "f.ndjson",
        "{\"k\":\"a\",\"x\":1,\"y\":2}\n{\"y\":2,\"x\":1,\"k\":\"b\"}\n",
    )
    .gives(&[("a", r#"{"x":1,"y":2}"#), ("b", r#"{"x":1,"y":2}"#)]);
}

#[test]
fn a_stream_of_records_is_recognised_under_any_name() {
    load("f.json", "{\"k\":\"a\",\"v\":1}\n{\"k\":\"b\",\"v\":2}\n")
        .gives(TWO)
        .says("JSON Lines");
    load(
        "-",
        "{\n  \"k\": \"a\",\n  \"v\": 1\n}\n{\n  \"k\": \"b\",\n  \"v\": 2\n}\n",
    )
    .gives(TWO);
    load("f.jsonl", "[\n[\"a\",1]\n]\n")
        .fails()
        .says("--format json");
}

#[test]
fn a_field_that_early_records_lack_is_never_lost() {
    load("f.jsonl", "{\"k\":\"a\",\"x\":1}\n{\"k\":\"b\",\"y\":2}\n")
        .gives(&[("a", r#"{"x":1}"#), ("b", r#"{"y":2}"#)]);
    let late = "{\"k\":\"a\",\"x\":1}\n".repeat(2000) + "{\"k\":\"b\",\"x\":2,\"y\":0}\n";
    load("f.jsonl", &late)
        .fails()
        .says("line 2001: the field \"y\"")
        .says("--value");
    load("f.jsonl --value x", &late).gives(TWO);
}

#[test]
fn records_are_found_in_the_named_field() {
    let text =
        r#"{"meta":{"rows":[0]},"tags":[1,2],"Rows":[{"k":"a","v":1},{"k":"b","v":2}],"n":2}"#;
    load("f.json --records rows", text).gives(TWO);
    load("f.json --records items", text)
        .fails()
        .says(r#""meta", "tags", "Rows", "n""#);
    load("f.json --records n", text)
        .fails()
        .says("not an array");
    load("f.json --key k", text)
        .fails()
        .says(r#"--records "Rows""#);
    assert!(
        load("f.json", text)
            .then(&[])
            .stderr
            .contains(r#"--records "Rows""#)
    );
}

#[test]
fn faults_are_reported_at_their_line() {
    let cases = [
        ("f.json", "{\r\n\"a\": 1,\r\n}", "line 3: invalid JSON"),
        ("f.json", "[\n[\"a\",\n01]]", "line 3: invalid JSON"),
        ("f.json", "{\"a\":\n\"x", "line 2: the file ends"),
        ("f.json", "[[\"a\",1]\n", "the end of the file"),
        ("f.json", "{\"a\":1}\nx", "line 2: invalid JSON"),
        ("-", "{\"a\":nil}", "line 1: invalid JSON"),
        ("f.json --comment #", "{\"a\":# cut", "line 1:"),
        ("f.json", "7", "an object or an array"),
        (
            "f.json",
            "{\n\"a\":\"\\ud800\"}",
            "line 2: a string holds half",
        ),
        (
            "f.json",
            "[[\"a\",1],\n[\"b\"]]",
            "line 2: the record is an array of 1 element",
        ),
        (
            "f.jsonl",
            "{\"k\":1}\n\n{\"k\":\n{\"k\":2}\n",
            "line 3: invalid JSON",
        ),
        ("f.jsonl", "{\"k\":1} {\"k\":2}\n", "line 1: invalid JSON"),
        (
            "f.jsonl",
            "{\"k\":1,\"v\":1}\n{\"v\":2}\n",
            "line 2: the record has no field \"k\"",
        ),
        (
            "f.jsonl",
            "{\"k\":null}\n",
            "line 1: the key, \"k\", is null",
        ),
    ];
    for (arguments, text, message) in cases {
        load(arguments, text).fails().says(message);
    }
}

#[test]
fn skip_bad_goes_on_after_a_bad_line_or_record() {
    let text = "null\n{\"k\":\"a\",\"v\":1}\n{\"k\":\n{\"v\":3}\n{\"k\":\"b\",\"v\":2}\n{\"k";
    load("f.jsonl --skip-bad", text)
        .gives(TWO)
        .says("line 3")
        .says("line 4")
        .says("4 skipped");
    load("f.json --skip-bad", r#"[["a",1],[null,0],["b",2]]"#)
        .gives(TWO)
        .says("1 skipped");
    load("f.json --skip-bad", r#"[["a",1],[oops],["b",2]]"#).fails();
}
