//! Bad files fail with status 3, name the cause and the editor's line, and change nothing.

use crate::support::Sandbox;
use crate::{gzip, load};

#[test]
fn an_open_quote_is_reported_where_it_opened() {
    for arguments in ["f.csv", "-"] {
        load(arguments, "k,v\na,\"1\nb,2\n")
            .fails()
            .says("line 2: the quote");
    }
    load("f.csv", "k,v\na,\"1\nb,\"2\"\n")
        .fails()
        .says("line 2: the quote")
        .says("line 3");
    load("f.csv", "k,v\n\"a\nb\",\"1\n")
        .fails()
        .says("line 3: the quote");
    load("f.csv --skip-bad", "\"k,v\na,1\n")
        .fails()
        .says("line 1: the quote");
}

#[test]
fn lines_are_counted_as_an_editor_counts_them() {
    for arguments in ["f.csv", "-"] {
        let said = load(arguments, "k,v\r\na,1\r\n\r\nbad\r\n").fails();
        said.says("line 4: the row has 1 field, but the header (line 1) has 2 fields");
    }
    load("f.csv", "k,v\ra,\"1\r\n\n\"\rbad")
        .fails()
        .says("line 5:");
    load("f.csv", "sep=;\nA list\n\nk;v\na;1\nb;2\nbad\n")
        .fails()
        .says("line 7:");
    load("f.csv --skip 1 --comment //", "x\nk,v\n// a\nbad\n")
        .fails()
        .says("line 4:");
    let long = format!("k,v\r\n{}bad\r\n", "a,1\r\n".repeat(200_000));
    load("f.csv.gz", gzip(long)).fails().says("line 200002:");
}

#[test]
fn rows_that_disagree_with_the_header_do_not_replace_it() {
    for text in [
        "k,v\na,1,2,3\nb,3,4,5\n",
        "k,v\na,x,y\nb,x\n",
        "k,v\nbad\nworse\n",
        "k\na,x\nb,y\n",
        "full name\nLi, Na\nDoe, Jo\n",
    ] {
        load("f.csv", text).fails().says("line 2:");
    }
    load("f.csv", "k,v\na,1\nb,2,\n").fails().says("line 3:");
    load("f.csv", "k,v\na,1\n# end\n").fails().says("--comment");
}

#[test]
fn a_late_value_in_a_column_taken_as_empty_is_not_lost() {
    let text = format!("k,v,\n{}b,2,x\n", "a,1,\n".repeat(500));
    load("f.csv", text).fails().says("line 502: column 3");
}

#[test]
fn a_missing_column_lists_those_there_are() {
    load("f.csv --key id", "sku,qty\nA7,4\n")
        .fails()
        .says(r#""id"; the columns are "sku", "qty""#);
    load("f.csv --value 3", "sku,qty\nA7,4\n")
        .fails()
        .says(r#""sku", "qty""#);
    load("f.jsonl --key id", r#"{"sku":1,"qty":2}"#)
        .fails()
        .says(r#""sku", "qty""#);
    load("f.csv --key a", "a,a\n1,2\n")
        .fails()
        .says("columns 1 and 2");
}

#[test]
fn a_key_that_is_no_integer_is_named_with_its_line() {
    for key in ["1,234", "12.5", "9223372036854775808", "1e3", ""] {
        let text = format!("k,v\n1,a\n\"{key}\",b\n");
        load("f.csv", text)
            .with("--keys int")
            .fails()
            .says("line 3:")
            .says(&format!("'{key}'"));
    }
}

#[test]
fn binary_files_are_recognised_whatever_their_name() {
    let noise: Vec<u8> = (0..4000_u32)
        .map(|n| (n.wrapping_mul(2_654_435_761) >> 13) as u8)
        .collect();
    let files: [(&[u8], &str, &str); 8] = [
        (
            b"PK\x03\x04\x14\0\0\0xl/workbook.xml",
            "workbook",
            "cut short",
        ),
        (b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1", "workbook", "cut short"),
        (
            include_bytes!("../fixtures/v1-int-plain.cob"),
            "store",
            "--db",
        ),
        (b"SQLite format 3\0\x10", "SQLite", "export"),
        (b"\x28\xB5\x2F\xFD\x04", "zstd", "cut short"),
        (b"<!DOCTYPE html>\n<p>Not found", "web page", "--format"),
        (&[0; 100], "binary", "CSV"),
        (&noise, "binary", "CSV"),
    ];
    for (content, what, advice) in files {
        load("f.csv", content).fails().says(what).says(advice);
    }
}

#[test]
fn cut_or_damaged_gzip_is_refused() {
    let mut packed = gzip("k,v\na,1\nb,2\n");
    load("f.csv.gz", &packed[..packed.len() - 5])
        .fails()
        .says("gzip");
    let checksum = packed.len() - 6;
    packed[checksum] ^= 1;
    load("f.csv.gz", packed).fails().says("gzip");
}

#[test]
fn mixed_encodings_are_refused_at_the_line_that_differs() {
    load("f.csv", b"k,v\nK\xC3\xB6ln,1\nZo\xEB,2\n")
        .fails()
        .says("line 3:")
        .says("--encoding");
    load("f.csv", b"k,v\nK\xF6ln,1\nZo\xEB,2\nJos\xC3\xA9,3\n")
        .fails()
        .says("line 4:");
    load("f.csv --encoding utf-8", b"k,v\nK\xF6ln,1\n")
        .fails()
        .says("line 2:");
    load("f.txt", b"\xFF\xFEa\0\n\0\x00\xD8b\0")
        .fails()
        .says("line 2:")
        .says("UTF-16LE");
}

#[test]
fn two_separators_that_both_fit_need_the_option() {
    let text = "A7;4,50\nB2;3,20\n";
    load("f.csv --no-header", text).fails().says("--delimiter");
    load("f.csv --no-header --delimiter ;", text).gives(&[("A7", "4,50"), ("B2", "3,20")]);
    load("f.csv --key sku", "sku;price,net\nA7;4,50\n").gives(&[("A7", "4,50")]);
    load("f.csv --no-header", "1,a|b\n")
        .gives(&[("1", "a|b")])
        .says("--delimiter");
}

#[test]
fn a_file_that_cannot_be_read_is_named() {
    let sandbox = Sandbox::new();
    sandbox
        .run("load missing.csv")
        .fails(3, "missing.csv: No such file");
    sandbox.run("load .").fails(3, "cannot read .");
}

#[test]
fn messages_cannot_steer_a_terminal() {
    load("f.csv --key id", "\x1b[2Jk,v\na,1\n")
        .fails()
        .omits("\x1b");
}
