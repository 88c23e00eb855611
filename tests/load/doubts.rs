//! A file that may be meant otherwise loads as it stands, with a note whose advice works.

use crate::load;

#[test]
fn rows_lost_to_a_repeated_key_are_noted_with_the_columns_that_are_unique() {
    let case = load("f.csv", "land,year,v\nA,1,x\nA,2,y\nB,1,z\nB,2,w\n");
    case.has_keys(&["A", "B"])
        .says(r#"note: 2 rows lost to repeated keys such as "A""#);
    let by_year = [("A,1", "x"), ("A,2", "y"), ("B,1", "z"), ("B,2", "w")];
    case.following("--key land,year")
        .gives(&by_year)
        .omits("note");
    case.has_keys(&["A", "B"]).says("--keys text,int");
    case.following("--key land,year")
        .with("--keys text,int")
        .has_keys(&["A,1", "A,2", "B,1", "B,2"]);

    let three = "the land,rate,year,sex\nA,0.1,1,f\nA,0.2,1,m\nA,0.3,2,f\nB,0.4,1,f\n";
    load("f.csv", three)
        .following(r#"--key "the land,year,sex""#)
        .has_keys(&["A,1,f", "A,1,m", "A,2,f", "B,1,f"]);
    load("f.csv", "town,land,town_id\nA,x,1\nA,y,2\n")
        .following("--key town_id")
        .has_keys(&["1", "2"]);
    load("f.csv --no-header", "A,1,x\nA,2,x\nB,1,x\n")
        .following("--key 1,2")
        .has_keys(&["A,1", "A,2", "B,1"]);
    let ints = load("f.csv", "n,year,v\n1,1,x\n1,2,y\n2,1,x\n").with("--keys int");
    ints.has_keys(&["1", "2"]).says("--keys int,int");
    ints.following("--key n,year")
        .with("--keys int,int")
        .has_keys(&["1,1", "1,2", "2,1"]);
}

#[test]
fn the_unique_columns_are_found_when_the_repeats_lie_far_apart() {
    let rows = (0..400_000).map(|n| format!("k{},{},{}\n", n % 200_000, n / 200_000, n % 7));
    let case = load("f.csv", format!("k,year,v\n{}", String::from_iter(rows)));
    assert_eq!(
        case.following("--key k,year").then(&["count"]).ok(),
        "400000\n"
    );
}

#[test]
fn repeats_that_lose_nothing_or_were_chosen_raise_no_note() {
    load("f.txt", "a\nb\na\n")
        .has_keys(&["a", "b"])
        .omits("note");
    load("f.csv", "k,v\na,1\na,1\n")
        .has_keys(&["a"])
        .omits("note");
    load("f.csv --duplicates last", "k,v\na,1\na,2\n")
        .has_keys(&["a"])
        .omits("note");
    load("f.json", r#"{"a":1,"a":2}"#)
        .gives(&[("a", "2")])
        .says("note:")
        .says("--duplicates");
}

#[test]
fn the_advice_on_records_names_a_key_too() {
    let feature = |n: u32, id: &str| {
        format!(r#"{{"type":"Feature","properties":{{"mag":1.5,"code":"c{n}"}}{id}}}"#)
    };
    let collection = |features: [String; 2]| {
        format!(
            r#"{{"type":"FeatureCollection","features":[{}]}}"#,
            features.join(",")
        )
    };
    let with_ids = collection([feature(1, r#","id":"a""#), feature(2, r#","id":"b""#)]);
    load("f.geojson", &with_ids)
        .following(r#"--records "features" --key id"#)
        .has_keys(&["a", "b"])
        .omits("note");
    load("f.geojson --records features", &with_ids)
        .following("--key id")
        .has_keys(&["a", "b"]);
    load("f.geojson", collection([feature(1, ""), feature(2, "")]))
        .following(r#"--records "features" --key properties.code"#)
        .has_keys(&["c1", "c2"]);
    let nested = r#"{"ok":true,"data":{"items":[{"k":"a"},{"k":"b"}]}}"#;
    load("f.json", nested)
        .following(r#"--records "data.items" --key k"#)
        .has_keys(&["a", "b"]);
    load("f.json --format json --key k", nested)
        .following(r#"--records "data.items""#)
        .has_keys(&["a", "b"]);
}

#[test]
fn a_row_of_units_is_noted() {
    let case = load(
        "f.csv",
        "time,temp\nUTC,degC\n2020-08-14,25.6\n2020-08-15,25.1\n",
    );
    case.has_keys(&["2020-08-14", "2020-08-15", "UTC"])
        .says("note:");
    case.following("--skip-after-header 1")
        .gives(&[("2020-08-14", "25.6"), ("2020-08-15", "25.1")])
        .omits("note");
    load("f.tsv", "site\tdepth\n\t(m)\nA\t1\nB\t2\n")
        .following("--skip-after-header 1")
        .has_keys(&["A", "B"]);
    load("f.csv", "n,mass\nint,float\nno.,kg\n1,2.5\n2,NA\n3,1e3\n")
        .with("--keys int")
        .following("--skip-after-header 2")
        .has_keys(&["1", "2", "3"]);
}

#[test]
fn a_row_of_dashes_and_a_key_that_is_empty_or_padded_are_noted() {
    load("f.tsv", "k\tv\n-\t---\na\tx\nb\ty\n")
        .following("--skip-after-header 1")
        .has_keys(&["a", "b"])
        .omits("note");
    load("f.csv --key 1,2", "a,b,v\nx,,1\n,,2\n")
        .has_keys(&[",", "x,"])
        .says("note: line 3 has an empty key");
    load("f.csv --key 1,2", "a,b,v\nx,y ,1\n")
        .has_keys(&["x,y "])
        .says("note: the key \"y \" on line 2 has spaces");
    load("f.csv", "k,v\n 7 ,1\n")
        .with("--keys int")
        .has_keys(&["7"])
        .omits("note");
}

#[test]
fn a_header_of_groups_above_the_real_one_is_noted() {
    let case = load(
        "f.csv",
        "Details,,Values\nsymbol,name,number\nH,Hydrogen,1\nHe,Helium,2\n",
    );
    case.has_keys(&["H", "He", "symbol"]).says("note:");
    case.following("--skip 1")
        .has_keys(&["H", "He"])
        .omits("note");
    for (text, advice) in [
        (
            "\nWho,,What\nsymbol,name,kind\nH,Hydrogen,gas\nHe,Helium,gas\n",
            "--skip 2",
        ),
        (
            "id,mass,mass\nsymbol,least,most\nH,1,2\nHe,3,4\n",
            "--skip 1",
        ),
        (",People,\nsymbol,2019,2020\nH,1,2\nHe,3,4\n", "--skip 1"),
    ] {
        load("f.csv", text)
            .following(advice)
            .has_keys(&["H", "He"])
            .omits("note");
    }
}

#[test]
fn a_footer_is_noted_or_named_in_the_error() {
    let table = "id,name,n\n1,a,2\n2,b,3\n";
    load("f.csv", format!("{table}Page 1 of 1,,\n"))
        .has_keys(&["1", "2", "Page 1 of 1"])
        .says("note:");
    for (footer, advice) in [
        ("Page 1 of 1,,\n", "--skip-footer 1"),
        ("Total,,5\n", "--skip-footer 1"),
        (",Total:,5\n\nSource: us,,\n\n", "--skip-footer 2"),
        ("Exported on,2024-05-01,\n", "--skip-footer 1"),
        ("\n(2 rows)\nThe end, or not\n", "--skip-footer 2"),
    ] {
        for flags in ["", "--keys int"] {
            let case = load("f.csv", format!("{table}{footer}")).with(flags);
            case.following(advice).has_keys(&["1", "2"]).omits("note");
        }
    }
}

#[test]
fn a_header_that_was_taken_for_a_comment_or_a_remark_is_noted() {
    let case = load(
        "f.tsv --comment '#'",
        "#code\tname\nAD\tAndorra\nAE\tEmirates\n",
    );
    case.has_keys(&["AE"]).says("note:");
    case.following("--no-header")
        .gives(&[("AD", "Andorra"), ("AE", "Emirates")])
        .omits("note");
    load(
        "f.tsv",
        "# Lands\n# code\tname\nAD\tAndorra\nAE\tEmirates\n",
    )
    .following("--skip 1")
    .has_keys(&["AD", "AE"]);
    load("f.csv --comment '#'", "#x,y\nk,n\na,1\n")
        .has_keys(&["a"])
        .omits("note");
    load("f.csv --comment '#'", "# Lands, all\nk,v\na,b\n")
        .has_keys(&["a"])
        .omits("note");
}

#[test]
fn a_first_array_of_names_is_noted_and_a_name_implies_it() {
    let text = r#"[["NAME","POP"],["Alabama","5024279"]]"#;
    let alabama = [("Alabama", "5024279")];
    load("f.json", text)
        .has_keys(&["Alabama", "NAME"])
        .says("note:");
    load("f.json", text)
        .following("--header")
        .gives(&alabama)
        .omits("note");
    load("f.json --key NAME", text).gives(&alabama);
    load("f.jsonl", "[\"id\",\"a\",\"b\"]\n[\"x\",\"y\",null]\n")
        .following("--header")
        .gives(&[("x", r#"{"a":"y","b":null}"#)]);
    load("f.json", r#"[["a","1"],["b","2"]]"#)
        .has_keys(&["a", "b"])
        .omits("note");
}

#[test]
fn keys_that_a_spreadsheet_rounded_are_noted() {
    load("f.csv", "ean,v\n4.00638E+12,a\n4.00638E+12,b\n")
        .gives(&[("4.00638E+12", "b")])
        .says("note: a spreadsheet seems to have rounded the keys");
    load("f.csv --key v,ean", "ean;v\n4,00638E+12;a\n")
        .has_keys(&["a,\"4,00638E+12\""])
        .says("rounded");
    load("f.csv", "ean,v\n4E+12,a\n")
        .with("--keys int")
        .fails()
        .says("rounded");
    load("f.csv", "k,v\n0E0,a\n1E8,4.00638E+12\n")
        .has_keys(&["0E0", "1E8"])
        .omits("note");
}

#[test]
fn a_field_that_a_record_has_twice_is_noted() {
    load("f.json", r#"[{"k":"a","v":1,"v":2}]"#)
        .gives(&[("a", "2")])
        .says(r#"note: the record on line 1 has the field "v" twice"#);
    load("f.jsonl --value o.v", r#"{"k":"a","o":{"v":1,"v":2}}"#)
        .gives(&[("a", "2")])
        .says("twice");
    load("f.jsonl", r#"{"k":"a","v":1,"v":1}"#)
        .gives(&[("a", "1")])
        .omits("note");
}

#[test]
fn lines_that_seem_to_have_columns_are_noted() {
    let text = "name   n\nalpha  1\nbe     22\n";
    load("f.txt", text)
        .has_keys(&["alpha  1", "be     22", "name   n"])
        .says("note:");
    for (arguments, text, advice) in [
        ("f.txt", text, "--delimiter blanks"),
        ("f.csv", text, "--delimiter blanks"),
        ("- --key name", text, "--delimiter blanks"),
        (
            "f.txt",
            "alpha 1\nbe 22\n",
            "--delimiter blanks --no-header",
        ),
        (
            "f.txt",
            "\"n\"\n\"alpha\" 1\n\"be\" 22\n",
            "--delimiter blanks",
        ),
        ("f.dat", "alpha::1\nbe::22\n", "--delimiter :: --no-header"),
    ] {
        load(arguments, text)
            .following(advice)
            .gives(&[("alpha", "1"), ("be", "22")])
            .omits("note");
    }
}

#[test]
fn ordinary_files_raise_no_false_alarm() {
    let datasets = [
        ("f.csv", include_str!("../../datasets/elements.csv")),
        ("f.tsv", include_str!("../../datasets/ports.tsv")),
        ("f.jsonl", include_str!("../../datasets/si-prefixes.jsonl")),
        ("f.txt", "Ada Byron\nAlan Turing\nGrace Hopper\n"),
        ("f.txt", "Chapter 1\nChapter 2\nChapter 3\n"),
        ("f.txt", "Terms\n    of use, and more\nThe end\n"),
        ("f.txt", "std::fs\nstd::io\n"),
        ("f.txt", "12 Main Street\n7 High Road\n"),
        ("f.csv", "name,phone\nAda Byron,1\nAlan Turing,\n"),
        ("f.csv", "name,score\nAda,N/A\nAlan,3\nGrace,4\n"),
        ("f.csv", "name,score\nAda,absent\nAlan,3\nGrace,4\n"),
        ("f.csv", ",a,b\n0,x,y\n1,y,z\n2,z,x\n"),
        (
            "f.csv",
            "land,capital\nPeru,Lima\nChad,N'Djamena\nSan Marino,San Marino\n",
        ),
    ];
    for (name, text) in datasets {
        let ran = load(name, text).then(&[]);
        assert!(ran.status == 0 && !ran.stderr.contains("note"), "{ran:?}");
    }
}
