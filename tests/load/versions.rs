//! `load --version-by`.

use crate::{Case, load};

/// A file in which the key `a` takes each label as its value, in that label's version.
fn labelled<'a>(arguments: &'a str, labels: &[&str]) -> Case<'a> {
    let rows: String = labels
        .iter()
        .map(|label| format!("a,\"{label}\",\"{label}\"\n"))
        .collect();
    load(arguments, format!("k,v,day\n{rows}")).with("--versioned")
}

#[track_caller]
fn assert_order(arguments: &str, file_order: &[&str], expected: &[&str]) {
    let history = labelled(arguments, file_order).then(&["history a"]).ok();
    let values: Vec<_> = history
        .lines()
        .map(|line| line.rsplit('\t').next().unwrap())
        .collect();
    assert_eq!(values, expected);
}

#[test]
fn each_value_makes_a_tagged_version_on_top_of_the_last() {
    let text = "year,k,v\n2001,a,2\n2000,a,1\n2000,b,1\n2001,c,3\n";
    let lines = ["version", "range --at @2000", "range --at @2001"];
    let kept = load("f.csv --version-by year", text)
        .with("--versioned")
        .then(&lines);
    assert!(
        kept.stderr.contains("2 versions, 3 added, 1 changed"),
        "{kept:?}"
    );
    assert_eq!(kept.ok(), "2\na\t1\nb\t1\na\t2\nb\t1\nc\t3\n");
    let synced = load("f.csv --version-by year --sync", text)
        .with("--versioned")
        .then(&lines);
    assert_eq!(synced.ok(), "2\na\t1\nb\t1\na\t2\nc\t3\n");
}

#[test]
fn json_records_and_int_keys_take_versions_too() {
    let text = "{\"k\":5,\"t\":10,\"v\":\"new\"}\n{\"k\":5,\"t\":9,\"v\":\"old\"}\n";
    let case = load("f.jsonl --version-by t", text).with("--versioned --keys int");
    assert_eq!(case.then(&["get 5 --at @9", "get 5"]).ok(), "old\nnew\n");
}

#[test]
fn numbers_go_by_value_dates_by_date_and_text_naturally() {
    let orders: &[&[&str]] = &[
        &["-3", "-2.5", "0.25", "9", "10", "1e3"],
        &["1700000000000000001", "1700000000000000002"],
        &["2023-12-31", "2024-1-5", "2024-01-10"],
        &["31/12/2023", "02/01/2024", "01/02/2024"],
        &["12/31/99", "1/2/00", "2/1/00"],
        &["31.12.2023", "1.2.2024"],
        &["Dec 31, 2023", "5-Jan-24", "1st February 2024"],
        &["12/2023", "1/2024"],
        &["Q4 2023", "Q1 2024"],
        &["Jan", "Feb", "Apr"],
        &[
            "2024-01-01T12:00:00+05:30",
            "2024-01-01 07:00Z",
            "2024-01-01T03:00:00.5-05:00",
        ],
        &[
            "1/13/2024 12:30 AM",
            "1/13/2024 9:00 AM",
            "1/13/2024 1:00 PM",
        ],
        &["1.2.9", "1.2.10", "1.10.1"],
        &["alpha", "v9", "v10"],
    ];
    for &order in orders {
        let backwards: Vec<_> = order.iter().rev().copied().collect();
        assert_order("f.csv --version-by day", &backwards, order);
    }
}

#[test]
fn dates_that_read_both_ways_need_the_option() {
    let [february, january] = ["01/02/2024", "02/01/2024"];
    labelled("f.csv --version-by day", &[february, january])
        .fails()
        .says("day/month and as month/day")
        .says("1 February 2024 or 2 January 2024")
        .says("--version-order");
    assert_order(
        "f.csv --version-by day --version-order dmy",
        &[february, january],
        &[january, february],
    );
    assert_order(
        "f.csv --version-by day --version-order mdy",
        &[january, february],
        &[february, january],
    );
    assert_order(
        "f.csv --version-by day --version-order file",
        &["b", "a"],
        &["b", "a"],
    );
}

#[test]
fn a_value_without_a_place_in_the_order_is_refused() {
    let refused = |labels| labelled("f.csv --version-by day", labels).fails();
    refused(&["2024-01-31", "2024-02-01", "2024-02-30"]).says("line 4:");
    refused(&["1", "2", "Total"]).says("line 4:");
    refused(&["13/01/2024", "01/14/2024"]).says("line 3:");
    refused(&["1.1", "1.10"]).says("--version-order text");
    refused(&["1", ""]).says("line 3:");
    assert_order(
        "f.csv --version-by day --version-order text",
        &["1.10", "1.2"],
        &["1.2", "1.10"],
    );
}
