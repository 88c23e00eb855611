//! Tables as other programs write them.

use crate::load;

const TWO: &[(&str, &str)] = &[("a", "1"), ("b", "2")];

#[test]
fn remarks_that_were_filled_up_with_separators_are_passed_over() {
    let andorra = [("AD", r#"{"ISO3":"AND","Name":"Andorra"}"#)];
    for remarks in [
        "# Title\t\t\n#\t\t\n# note\t\t\n",
        "#Title\t\t\n#\t\t\n",
        "# Title\n#\tone\ttwo\n#\n",
    ] {
        load(
            "f.tsv",
            format!("{remarks}#ISO\tISO3\tName\nAD\tAND\tAndorra\n"),
        )
        .gives(&andorra)
        .says(r##"key "#ISO""##)
        .omits("note");
    }
    load("f.csv", "# Title,\n#,\nk,v\na,1\nb,2\n").gives(TWO);
    load("f.csv", "#,\na,1\nb,2\n").gives(TWO);
}

#[test]
fn text_guarded_as_a_formula_is_that_text() {
    load("f.csv", "id,name\n=\"007\",Bond\n").gives(&[("007", "Bond")]);
    load("f.tsv", "id\tname\n=\"\"\t=\"0,1\"\n").gives(&[("", "0,1")]);
    load("f.csv", "id,v\n=\"a,b\",=\"x\"&A1\n").gives(&[("a,b", "=\"x\"&A1")]);
    load("f.csv --no-quotes", "id,v\n=\"007\",x\n").gives(&[("=\"007\"", "x")]);
    for format in ["csv", "tsv"] {
        let export = format!("export - --format {format} --verbatim");
        let exported = load("f.json", r#"{"=\"007\"":"=\"1\""}"#)
            .then(&[&export])
            .ok();
        load("-", exported).gives(&[("=\"007\"", "=\"1\"")]);
    }
}

#[test]
fn a_markdown_table_gives_its_rows() {
    for text in [
        "| k | v |\n|---|---|\n| a | 1 |\n| b | 2 |\n",
        "k | v\n:-- | --:\na | 1\nb|2",
        "|k|v|\r\n|-|:-:|\r\n|a|1|\r\n|b|2|\r\n",
        "# Stock\n\nAs of May, roughly.\n\n| k | v |\n| --- | --- |\n| a | 1 |\n| b | 2 |\n\nThat is all.\n",
        "```\n| k | v |\n|---|---|\n| a | 1 |\n| b | 2 |\n```\n",
        " k | v\n---+---\n a | 1\n b | 2\n(2 rows)\n",
        "+---+---+\n| k | v |\n+---+---+\n| a | 1 |\n+---+---+\n| b | 2 |\n+---+---+\n",
    ] {
        for name in ["f.md", "f.csv", "-"] {
            load(name, text)
                .gives(TWO)
                .says("as Markdown")
                .omits("note");
        }
    }
    load("f.md", "| k | v |\n|---|---|\n| \"a | x \\| y |\n| b | |\n")
        .gives(&[("\"a", "x | y"), ("b", "")]);
    let two_tables = load("f.md", "|x|\n|--|\n|y|\n\n|k|v|\n|--|--|\n|a|1|\n|b|2|\n");
    two_tables.has_keys(&["y"]);
    two_tables.following("--skip 4").gives(TWO);
    let inside = "\n\n|k|v|\n|--|--|\n";
    load("f.csv", format!("k,v\na,\"{inside}\"\n")).gives(&[("a", inside)]);
    load("f.txt", "k|v\n-|-\na|1\n").gives(&[("-", "-"), ("a", "1")]);
}

#[test]
fn a_short_row_is_refused_with_two_ways_out() {
    let case = load("f.csv", "id,a,b\n1,x\n2,y,z\n");
    case.fails().says("line 2:");
    let [padded, whole] = [("1", r#"{"a":"x","b":""}"#), ("2", r#"{"a":"y","b":"z"}"#)];
    case.following("--pad").gives(&[padded, whole]);
    case.following("--skip-bad").gives(&[whole]);
    load(
        "f.json --header",
        r#"[["id","a","b"],["1","x"],["2","y","z"]]"#,
    )
    .following("--pad")
    .gives(&[padded, whole]);
    load("f.csv --no-header --pad", "a\nb,2\n").gives(&[("a", ""), ("b", "2")]);
    load("- --pad", "k,v\na\nb\nc\n").has_keys(&["a", "b", "c"]);
    let long = load("f.csv --pad", "k,v\na,1\nc,3,4\nb,2\n");
    long.fails().omits("--pad");
    long.following("--skip-bad").gives(TWO);
}

#[test]
fn a_separator_may_be_blanks_or_several_characters() {
    load(
        "f.txt --delimiter blanks",
        "  k \t v  \n a 1\t\n\n\tb    \"2\" \n",
    )
    .gives(TWO);
    load("f.txt --delimiter blanks", "k v\n\"a b\"  \"\"\n").gives(&[("a b", "")]);
    load("f.txt --delimiter ::", "k::v\na:b::\"1::2\"\n\"c\":::\n")
        .gives(&[("a:b", "1::2"), ("c", ":")]);
    load("f.txt --delimiter §", "k§v\na§1\nb§2").gives(TWO);
    load("f.txt --delimiter ' | '", "k | v\n\"a\" | 1\nb | 2").gives(TWO);
}

#[test]
fn backslashes_before_quotes_are_refused_with_the_option_that_reads_them() {
    for (cell, text) in [
        (r#""say \"hi\", ok""#, r#"say "hi", ok"#),
        (r#""5\", or so""#, r#"5", or so"#),
        (r#""ends \"""#, r#"ends ""#),
        (r#""\"C:\\\" \d""#, r#""C:\" \d"#),
    ] {
        let case = load("f.csv", format!("id,v\n1,{cell}\n2,\"x\"\n"));
        case.fails().omits("--no-quotes");
        case.following("--escape backslash")
            .gives(&[("1", text), ("2", "x")]);
    }
    load("f.tsv", "id\tv\n1\t\"a \\\"b\\\" c\"\n")
        .following("--escape backslash")
        .gives(&[("1", "a \"b\" c")]);
    load("f.csv", "id,v\n1,\"C:\\\"\n").gives(&[("1", "C:\\")]);
}

#[test]
fn other_stray_quotes_are_refused_with_a_way_out_that_works() {
    load("f.csv", "k,v\na,\"x\" y\n")
        .following("--no-quotes")
        .gives(&[("a", "\"x\" y")]);
    let case = load("f.csv", "k,v\na,1\nc,\"x, y\" z\nb,2\n");
    case.fails().omits("--no-quotes");
    case.following("--skip-bad").gives(TWO);
    load("f.csv", "k,v\na,1\n# end\nb,2\n")
        .following("--comment '#'")
        .gives(TWO);
}

#[test]
fn text_in_the_wrong_wrapping_is_refused_with_the_option_that_unwraps_it() {
    load("f.csv", "```csv\nk,v\na,1\nb,2\n```\n")
        .following("--comment '```'")
        .gives(TWO);
    load("f.json", "// May\n{\"a\":1,\"b\":2}")
        .following("--comment //")
        .gives(TWO);
    load("f.jsonl", "[\n[\"a\",1],[\"b\",2]\n]\n")
        .following("--format json")
        .gives(TWO);
    load("f.json --key k", r#"{"k":"a","v":1}"#)
        .following("--format jsonl")
        .gives(&TWO[..1]);
}

#[test]
fn a_header_one_name_short_leaves_the_first_column_unnamed() {
    let rows = [
        ("r1", r#"{"a":"1","b":"x"}"#),
        ("r2", r#"{"a":"2","b":"y"}"#),
    ];
    load("f.csv", "\"a\",\"b\"\n\"r1\",1,\"x\"\n\"r2\",2,\"y\"\n")
        .gives(&rows)
        .omits("note");
    load("f.tsv", "a\tb\nr1\t1\tx\nr2\t2\ty\n")
        .gives(&rows)
        .says("one name short");
    load("f.csv --key b --value a", "a;b\nr1;1;a\nr2;2;b\n").gives(TWO);
    load("f.csv", "\"n\"\n\"a\",1\n\"b\",2\n").gives(TWO);
}

#[test]
fn rows_below_the_header_and_at_the_end_may_be_left_out_whatever_their_form() {
    let both = "--skip-after-header 1 --skip-footer 2";
    for (name, text) in [
        ("f.csv", "k,v\nunits\na,1\nb,2\n\nx,y,z\n\"open\n\n"),
        (
            "f.jsonl",
            "{\"u\":0}\n{\"k\":\"a\",\"v\":1}\n{\"k\":\"b\",\"v\":2}\n{\"total\":3}\nend\n",
        ),
        ("f.json", r#"[["u"],["a",1],["b",2],3,null]"#),
    ] {
        load(&format!("{name} {both}"), text)
            .gives(TWO)
            .says("2 rows at the end left out");
    }
    load("f.txt --skip-footer 1", "a\nb\n").has_keys(&["a"]);
    load("f.csv --skip-footer 9", "k,v\na,1\n").gives(&[]);
    load("f.csv --skip-footer 1", "k,v\nbad\na,1\n")
        .fails()
        .says("line 2:");
}

#[test]
fn the_non_numbers_that_python_writes_are_text() {
    load("f.jsonl", "{\"k\":\"a\",\"v\":NaN}\n").gives(&[("a", "NaN")]);
    load("f.json", r#"{"a":-Infinity,"b":[Infinity, NaN]}"#)
        .gives(&[("a", "-Infinity"), ("b", r#"["Infinity","NaN"]"#)]);
}

#[test]
fn one_record_of_json_lines_may_be_spread_over_several() {
    let [a, b] = ["{\"k\":\"a\",\"v\":1}\n", "{\"k\":\"b\",\n  \"v\":\n2\n}\n"];
    for name in ["f.jsonl", "f.json", "-"] {
        load(name, format!("{a}{b}")).gives(TWO);
        load(name, format!("{b}{a}")).gives(TWO);
    }
    load("f.jsonl", format!("{a}{b}oops\n"))
        .fails()
        .says("line 6:");
    load("f.jsonl", format!("{a}{{\n  \"k\": oops\n}}\n"))
        .fails()
        .says("line 3:");
}
