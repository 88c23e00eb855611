//! The options of `load`, and what a load does to a map that has entries.

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use crate::support::Sandbox;
use crate::{Map, entries, load, run};

const TWO: &[(&str, &str)] = &[("a", "1"), ("b", "2")];

#[test]
fn the_default_value_follows_the_number_of_columns() {
    load("f.csv", "k\na\n").gives(&[("a", "")]);
    load("f.csv --key 2", "v,k\n1,a\n").gives(&[("a", "1")]);
    load("f.csv --key k", "x,k,y\n2.50,a,\"\"\"\n\"\n")
        .gives(&[("a", r#"{"x":"2.50","y":"\"\n"}"#)]);
    load("f.csv --no-header", "a,x,y\n").gives(&[("a", r#"{"2":"x","3":"y"}"#)]);
    load("f.csv", "k,x,,x\na,1,2,3\n").gives(&[("a", r#"{"x":"1","3":"2","x_4":"3"}"#)]);
}

#[test]
fn a_name_outranks_a_number() {
    let text = "k,3,2024\na,x,y\n";
    load("f.csv --value 2024", text).gives(&[("a", "y")]);
    load("f.csv --value 3", text)
        .gives(&[("a", "x")])
        .says("'#3'");
    load("f.csv --value #3", text).gives(&[("a", "y")]);
}

#[test]
fn options_override_what_is_detected() {
    load("f.csv --format lines", "k,v\n").gives(&[("k,v", "")]);
    load("f.json --format tsv", "k\tv\na\t1\nb\t2\n").gives(TWO);
    load("f.txt --delimiter :", "k:v\na:1\nb:2\n").gives(TWO);
    load("f.txt --delimiter tab --no-header", "a\t1\nb\t2\n").gives(TWO);
    load("f.txt --delimiter space", "k v\n\"a\" 1\nb 2\n").gives(TWO);
    load("f.csv --skip 2", "\"junk\nx,y\nk,v\na,1\nb,2\n").gives(TWO);
    load("f.csv --skip 0", "A title\nk,v\na,1\n").fails();
    load("f.csv --comment #", "#x,y\nk,v\na,1\n#c,\"3\nb,2\n").gives(TWO);
    load("f.json --comment //", "// May\n{\"a\":1,\n// b\n\"b\":2}").gives(TWO);
    load("f.csv --encoding cp1250", b"k,v\n\xE8,1\n")
        .gives(&[("č", "1")])
        .omits("guess");
    load("f.csv --no-quotes", "k,v\n\"a,1\n").gives(&[("\"a", "1")]);
}

#[test]
fn a_bad_option_is_a_usage_error() {
    for arguments in [
        "f.csv --encoding klingon",
        "f.csv --delimiter ab",
        "f.csv --version-by 1",
    ] {
        load(arguments, "k,v\n").then(&[]).fails(2, "error");
    }
}

#[test]
fn duplicates_follow_the_rule() {
    let text = "k,v\nz,0\nb,1\nz,1\nb,2\nz,2\n";
    load("f.csv", text)
        .gives(&[("b", "2"), ("z", "2")])
        .says("3 repeated");
    load("f.csv --duplicates first", text)
        .gives(&[("b", "1"), ("z", "0")])
        .says("3 repeated");
    load("f.csv --duplicates error", text)
        .fails()
        .says("line 4: the key \"z\" repeats that of line 2");
    load("f.csv --duplicates error", "k,v\na,1\nb,2\n").gives(TWO);
}

#[test]
fn skip_bad_names_each_row_that_it_leaves_out() {
    let said = load(
        "f.csv --skip-bad --encoding utf-8",
        b"k,v\nbad\na,1\n\xFF,0\nc,\"3\nb,2\n",
    )
    .gives(TWO);
    said.says("f.csv: line 2:")
        .says("line 4:")
        .says("line 5: the quote")
        .says("3 skipped");
}

#[test]
fn rows_that_may_not_be_data_are_pointed_out() {
    load("f.csv", "k,v\nTotal,0\n\n")
        .gives(&[("Total", "0")])
        .says("line 2 looks like a row of totals");
    load("f.csv", "k,v\n,1\nk,v\n")
        .gives(&[("", "1"), ("k", "v")])
        .says("line 2 has an empty key")
        .says("line 3 repeats the header");
}

#[test]
fn int_keys_load_in_numeric_order() {
    let text = "k,v\n10,a\n-9223372036854775808,b\n 007 ,c\n9223372036854775807,d\n-1,e\n+7,f\n";
    let listed = load("f.csv", text).with("--keys int").then(&["range"]).ok();
    assert_eq!(
        listed,
        "-9223372036854775808\tb\n-1\te\n7\tf\n10\ta\n9223372036854775807\td\n"
    );
}

#[test]
fn a_load_merges_and_sync_also_removes() {
    for flags in ["", "--versioned", "--db s.cob"] {
        for (option, counts, listed) in [
            (
                "",
                "1 added, 1 changed, 1 unchanged, 0 repeated",
                "a\t1\nb\t9\nc\t3\nd\t4\n",
            ),
            (
                "--sync",
                "1 added, 1 changed, 1 unchanged, 1 removed",
                "a\t1\nb\t9\nd\t4\n",
            ),
        ] {
            let lines = [
                "put a 1",
                "put b 2",
                "put c 3",
                &format!("load - {option}"),
                "range",
            ];
            let ran = run(&Sandbox::new(), flags, &lines, b"k,v\nd,4\nb,9\na,1\n");
            assert!(ran.stderr.contains(counts), "{ran:?}");
            assert_eq!(ran.ok(), listed);
        }
    }
}

#[test]
fn awkward_keys_in_several_sorted_runs_agree_with_a_model() {
    let mut rng = StdRng::seed_from_u64(5);
    let rows: Vec<(String, String)> = (0..120_000)
        .map(|row| {
            let mut key = "https://example.org/a/long/shared/prefix/".to_owned()
                + &"x".repeat(rng.random_range(0..30));
            key.extend(
                (0..rng.random_range(0..7))
                    .map(|_| ['\0', 'x', 'é', '\u{10FFFF}'][rng.random_range(0..4)]),
            );
            (key, format!("{row:050}"))
        })
        .collect();
    let text: String = rows
        .iter()
        .map(|(key, value)| format!("{key},{value}\n"))
        .collect();
    let text = format!("k,v\n{text}");
    let last: Map = rows.iter().cloned().collect();
    let first: Map = rows.into_iter().rev().collect();
    for (arguments, model) in [("f.csv", last), ("f.csv --duplicates first", first)] {
        assert!(entries(load(arguments, &text).then(&["range --output json"])) == model);
    }
}
