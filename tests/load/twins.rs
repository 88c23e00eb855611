//! Ordinary variants of a file give the same map as its clean twin.

use std::io::Write;

use crate::support::{Ran, Sandbox};
use crate::{gzip, load};

const A7: &[(&str, &str)] = &[("A7", "4")];
const TWO: &[(&str, &str)] = &[("a", "1"), ("b", "2")];

/// A7 = 4 in each format that has values.
const FORMATS: [(&str, &str); 5] = [
    ("f.csv --key sku", "sku,qty\nA7,4\n"),
    ("f.tsv --key sku", "sku\tqty\nA7\t4\n"),
    ("f.json", r#"{"A7": 4}"#),
    ("f.json --key sku", r#"[{"sku": "A7", "qty": 4}]"#),
    ("f.jsonl --key sku", "{\"sku\": \"A7\", \"qty\": 4}\n"),
];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn a_byte_order_mark_is_dropped_in_every_format() {
    for (arguments, text) in FORMATS {
        load(arguments, format!("\u{FEFF}{text}")).gives(A7);
    }
    load("f.txt", "\u{FEFF}A7\n").gives(&[("A7", "")]);
}

#[test]
fn utf16_loads_in_either_byte_order_with_or_without_a_mark() {
    for (arguments, text) in FORMATS {
        for text in [text.to_owned(), format!("\u{FEFF}{text}")] {
            load(arguments, utf16(&text, u16::to_le_bytes))
                .gives(A7)
                .says("UTF-16LE");
            load(arguments, utf16(&text, u16::to_be_bytes))
                .gives(A7)
                .says("UTF-16BE");
        }
    }
    load(
        "f.txt",
        utf16("\u{FEFF}k\tv\r\n😀\t日本\r\n", u16::to_le_bytes),
    )
    .gives(&[("😀", "日本")]);
}

#[test]
fn every_format_is_known_by_content_and_may_be_gzipped() {
    for (arguments, text) in FORMATS {
        let options = arguments.split_once(' ').map_or("", |(_, options)| options);
        load(arguments, gzip(text)).gives(A7).says("gzip");
        load(&format!("- {options}"), text).gives(A7);
        load(&format!("- {options}"), gzip(text)).gives(A7);
    }
    load("F.CSV.GZ", [gzip("k\na\n"), gzip("b\n")].concat()).gives(&[("a", ""), ("b", "")]);
}

#[test]
fn a_code_page_is_guessed_and_named() {
    load("f.csv", b"town,n\nK\xF6ln,1\n")
        .gives(&[("Köln", "1")])
        .says("windows-1252");
    load("f.csv", b"k,v\nna\xEFve,\x805\n").gives(&[("naïve", "€5")]);
    load("f.csv", b"k,v\na,\xA35\nb,\xBD\n").gives(&[("a", "£5"), ("b", "½")]);
    for (encoding, key) in [
        (encoding_rs::SHIFT_JIS, "東京都の人口について"),
        (encoding_rs::WINDOWS_1251, "Москва и область"),
    ] {
        let text = format!("k,v\n{key},1\n");
        load("f.csv", encoding.encode(&text).0)
            .gives(&[(key, "1")])
            .says(encoding.name());
    }
}

#[test]
fn the_first_accent_may_come_after_a_megabyte() {
    let start = format!("k,v\n{}", "a,1\n".repeat(300_000));
    for accented in [&b"K\xF6ln,2\n"[..], "Köln,2\n".as_bytes()] {
        load("f.csv", [start.as_bytes(), accented].concat()).gives(&[("Köln", "2"), ("a", "1")]);
    }
}

#[test]
fn the_separator_is_detected_or_declared() {
    for separator in [";", "\t", "|"] {
        let text = format!("sku{separator}price\nA7{separator}4,50\n");
        for arguments in ["f.csv", "f.txt"] {
            load(arguments, &text)
                .gives(&[("A7", "4,50")])
                .omits("note");
            load(arguments, format!("sep={separator}\r\n{text}")).gives(&[("A7", "4,50")]);
        }
    }
    load("f.csv", "k,tags\na,x;y;z\nb,p;q;r\n").gives(&[("a", "x;y;z"), ("b", "p;q;r")]);
    load("f.csv", "tags\nx;y\np;q\n").gives(&[("x;y", ""), ("p;q", "")]);
    load("f.tsv", "name\nLi, Na\nDoe, Jo\n").gives(&[("Li, Na", ""), ("Doe, Jo", "")]);
}

#[test]
fn titles_are_passed_over_and_the_summary_says_so() {
    let titles = [
        "Stock list, May\n\n",
        "Stock list, May\n",
        "Stock list\n",
        "Stock list,,\n,,\n",
        "Stock list, May, draft\n\n",
        "Exported,2024-05-01\nSource,shop\n\n",
        "# Exported: May\n# By: a, b, c\n",
    ];
    for title in titles {
        let line = title.lines().count() + 1;
        load("f.csv", format!("{title}sku,name,qty\nA7,bolt,4\n"))
            .gives(&[("A7", r#"{"name":"bolt","qty":"4"}"#)])
            .says("title row")
            .says(&format!("header on line {line}"));
    }
    load("f.csv --key sku", "Stock list\n\nsku\nA7\n").gives(&[("A7", "")]);
    load("f.csv", "Stock list, May\n\nsku,qty\nA7,4\n").gives(A7);
    load("f.csv", "Stock list, May\n\nsku;qty\nA7;4,5\n").gives(&[("A7", "4,5")]);
    load(
        "f.csv --key sku --value qty",
        "Item,,Count\nsku,name,qty\nA7,bolt,4\n",
    )
    .gives(A7);
}

#[test]
fn a_header_is_not_mistaken_for_a_title() {
    for header in ["k,v\n\n", ",v\n", "k,\n", "#k,v\n", "# k,v\n"] {
        load("f.csv", format!("{header}a,1\nb,2\n"))
            .gives(TWO)
            .omits("title");
    }
    load("f.csv", "k,v\n\na,x\nb,1\n").gives(&[("a", "x"), ("b", "1")]);
    load("f.csv --no-header", "#fff,white\nred,red\n").gives(&[("#fff", "white"), ("red", "red")]);
}

#[test]
fn the_summary_is_one_line_that_shows_the_header() {
    let said = load("f.csv", "a,1\nb,2\n").gives(&[("b", "2")]);
    assert_eq!(
        said.0,
        "loaded f.csv as CSV, header on line 1 (\"a\", \"1\"), key \"a\", value \"1\": 1 added, \
         0 changed, 0 unchanged, 0 repeated, 0 skipped; note: the header on line 1 looks like \
         data; --no-header loads it\n"
    );
}

#[test]
fn column_names_match_whatever_their_case_and_padding() {
    load("f.csv --key sku --value qty", "SKU , Qty\nA7,4\n").gives(A7);
    load("f.csv --key item_code", "Qty,Item Code\n4,A7\n").gives(A7);
    load("f.json --key sku", r#"[{"qty": 4, " SKU": "A7"}]"#).gives(A7);
}

#[test]
fn line_ends_and_empty_rows_neither_add_nor_lose_keys() {
    let texts = [
        "k,v\r\na,1\r\nb,2\r\n",
        "k,v\ra,1\rb,2\r",
        "k,v\r\r\na,1\r\r\nb,2\r\r\n",
        "k,v\na,1\r\nb,2",
        "\n\nk,v\n\na,1\n  \nb,2\n\n\n",
        "k,v\n,\na,1\n,,,\nb,2\n\"\",\"\"\n",
        "k,v\r\na,1\r\nb,2\r\n\x1A",
        "k,v,\na,1,\nb,2,\n",
        "k,v\na,1,\nb,2,\n",
        ",,\n,k,v\n,a,1\n,b,2\n",
        "\"k\",\"v\"\n\"a\",\"1\"\n\"b\" ,\"2\"",
    ];
    for text in texts {
        load("f.csv", text).gives(TWO);
    }
    load("f.txt", "a\r\n\r\nb\r \nc").gives(&[("a", ""), ("b", ""), ("c", "")]);
}

#[test]
fn spaces_after_separators_are_padding_only_if_every_row_has_them() {
    load("f.csv", "k, v\na, 1\nb, \"x, y\"\n")
        .gives(&[("a", "1"), ("b", "x, y")])
        .says("spaces");
    load("f.csv", "k, v, w\na,\"x\", 1\n").gives(&[("a", r#"{"v":"x","w":"1"}"#)]);
    load("f.csv --delimiter ,", "k, v\na, 1\n").gives(&[("a", " 1")]);
    load("f.csv", "k,v\n a , 1 \n").gives(&[(" a ", " 1 ")]);
}

#[test]
fn keys_stay_as_spelled() {
    load("f.csv", "k,v\n007,x\n7,y\n0E8,z\nNA,w\n").gives(&[
        ("007", "x"),
        ("7", "y"),
        ("0E8", "z"),
        ("NA", "w"),
    ]);
}

#[test]
fn quoted_cells_keep_their_separators_quotes_and_line_ends() {
    load("f.csv", "k,v\n\"a,b\",\"x\r\n\"\"y\"\"\"\nc,5\" nail\n")
        .gives(&[("a,b", "x\r\n\"y\""), ("c", "5\" nail")]);
}

#[test]
fn tsv_unquotes_only_what_is_quoted_properly() {
    load("f.tsv", "k\tv\na\t\"x\nb\ty\n").gives(&[("a", "\"x"), ("b", "y")]);
    load("f.tsv", "k\tv\na\t\"x\" y\nb\t\"z\n").gives(&[("a", "\"x\" y"), ("b", "\"z")]);
    load("f.tsv", "k\tv\na\t\"x\t\"\"y\"\"\nz\"\n")
        .gives(&[("a", "x\t\"y\"\nz")])
        .omits("note");

    let either = "k\tv\na\t\"x\nb\t5\"\n";
    load("f.tsv", either)
        .gives(&[("a", "x\nb\t5")])
        .says("--no-quotes");
    load("f.tsv --no-quotes", either).gives(&[("a", "\"x"), ("b", "5\"")]);
}

#[test]
fn a_field_of_300_000_bytes_loads_whole() {
    let long = "é".repeat(150_000);
    let files = [
        ("f.csv", format!("k,v\na,{long}\n")),
        ("- --no-header", format!("a,\"{long}\"\n")),
        ("f.tsv", format!("k\tv\na\t\"{long}\"\n")),
        ("f.json", format!(r#"{{"a":"{long}"}}"#)),
        ("f.jsonl", format!("[\"a\",\"{long}\"]\n")),
    ];
    for (arguments, text) in files {
        load(arguments, text).gives(&[("a", &long)]);
    }
}

#[test]
fn a_million_rows_on_stdin_all_load_however_the_reads_are_split() {
    let rows = (0..1_000_000_u64).map(|n| format!("{},\"é{n}\"\r\n", n * 7919 % 1_000_000));
    let text: String = ["\u{FEFF}k,v\r\n".to_owned()]
        .into_iter()
        .chain(rows)
        .collect();
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("--keys int -c");
    let mut child = command
        .args(["load -", "-c", "count", "-c", "last", "-c", "get 7919"])
        .spawn()
        .unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let mut rest = text.as_bytes();
    for size in [1, 1, 2, 7, 4093, 70_001, 13].into_iter().cycle() {
        let (piece, later) = rest.split_at(size.min(rest.len()));
        stdin.write_all(piece).unwrap();
        rest = later;
        if rest.is_empty() {
            break;
        }
    }
    drop(stdin);
    let ran = Ran::from(child.wait_with_output().unwrap());
    assert_eq!(ran.ok(), "1000000\n999999\té982321\né1\n");
}

#[test]
fn an_empty_file_or_a_header_alone_gives_no_keys_and_no_error() {
    for name in [
        "f.csv",
        "f.tsv",
        "f.json",
        "f.jsonl",
        "f.txt",
        "-",
        "f.csv --key k",
    ] {
        for text in ["", "\u{FEFF}", "\n \n"] {
            load(name, text).gives(&[]);
        }
    }
    for (name, text) in [
        ("f.csv --key v", "k,v"),
        ("-", "k;v\n"),
        ("f.json", "[]"),
        ("f.json", "{}"),
    ] {
        load(name, text).gives(&[]);
    }
}

#[test]
fn a_list_with_a_few_commas_is_plain_lines() {
    let keys = [("[INFO] up", ""), ("a, b", ""), ("c", "")];
    load("f.txt", "[INFO] up\na, b\nc\n")
        .gives(&keys)
        .says("plain lines");
}
