//! Fields as columns, `find`, `--prefix`, `--offset`, `--as-of`, and advice on a miss.

use crate::support::{Ran, Sandbox, script};

const STOCK: &str = r#"put A7 '{"name":"bolt, 5\"","price":2.50,"size":{"mm":8}}'
put B2 '{"price":"=1+1","name":"nut"}'
"#;

fn stock(lines: &str) -> Ran {
    script("--versioned", STOCK.to_owned() + lines)
}

/// A script that puts each of `keys`, with an empty value.
fn keys(keys: &[&str]) -> String {
    keys.iter().map(|key| format!("put '{key}' ''\n")).collect()
}

#[test]
fn fields_take_the_place_of_the_value() {
    for (line, printed) in [
        ("get A7 B2 --fields size.mm,price", "8\t2.50\n\t=1+1\n"),
        ("get B2 --fields size", "\n"),
        ("range B --fields all", "B2\t=1+1\tnut\n"),
        ("prefix B --fields ' NAME'", "B2\tnut\n"),
        ("find b2 --fields name", "B2\tnut\n"),
        ("last --fields name", "B2\tnut\n"),
        ("nth 1 --fields name", "B2\tnut\n"),
        ("get B2 --fields name --output csv", "key,name\nB2,nut\n"),
        (
            "range --fields price,size --output jsonl",
            "{\"key\":\"A7\",\"price\":2.50,\"size\":{\"mm\":8}}\n{\"key\":\"B2\",\"price\":\"=1+1\"}\n",
        ),
        (
            "del B2\nhistory B2 --fields name",
            "2\tput\tnut\n3\tdel\t\n",
        ),
    ] {
        assert_eq!(stock(line).ok(), printed, "{line}");
    }
}

#[test]
fn a_field_that_no_record_has_is_an_error_that_names_the_others() {
    stock("range --fields mm").fails(2, "did you mean 'size.mm'?");
    stock("range --fields mm,price,nmae").fails(2, "did you mean 'size.mm,price,name'?");
    stock("get A7 --fields nmae").fails(2, "did you mean 'name'?");
    stock("export - --fields name,zzz").fails(2, "name, price, size.mm");
    stock("diff 0 --fields zzz").fails(2, "no field 'zzz'");
}

#[test]
fn names_with_commas_and_dots_win_and_ours_give_way() {
    let put = r#"put k '{"a":1,"b":2,"a,b":3,"c":{"d":4},"c.d":5,"key":6}'"#;
    let asked =
        format!("{put}\nget k --fields a,b\nget k --fields b,c.d\nrange --fields key --output csv");
    assert_eq!(script("", asked).ok(), "3\n2\t5\n_key,key\nk,6\n");
}

#[test]
fn all_fields_lose_no_value_that_is_no_object() {
    let printed = script("", "put a '{\"x\":1}'\nput b text\nexport - --fields all").ok();
    assert_eq!(printed, "key,x,value\na,1,\nb,,text\n");
}

#[test]
fn fields_and_their_names_stay_text_in_an_export() {
    let ran = script(
        "",
        r#"put k '{"=A1":"@x","a\"\n":-1}'"#.to_owned() + "\nexport - --fields all --key-name +id",
    );
    assert_eq!(ran.fails(0, "3 cells"), "'+id,'=A1,\"a\"\"\n\"\nk,'@x,-1\n");
}

#[test]
fn a_table_comes_back_as_it_went_in() {
    let sandbox = Sandbox::new();
    for (name, table, options) in [
        (
            "t.csv",
            "id,a,b\n1,\"x,y\",\n2,\"\"\"\",é\n",
            "--fields all",
        ),
        ("t.csv", "id,qty\n1,5\n", "--fields qty"),
        (
            "t.csv",
            "id,json\n1,\"{\"\"x\"\":1}\"\n2,y\n",
            "--fields id,json",
        ),
        ("t.tsv", "a\tid\tb\nx\t1\ty\n", "--fields a,id,b"),
        (
            "t.jsonl",
            "{\"id\":\"1\",\"a\":null,\"b\":[1.0]}\n{\"id\":\"2\",\"b\":\"7\"}\n",
            "--fields all",
        ),
    ] {
        sandbox.write(name, table);
        let lines = format!("load {name} --key id\nexport out-{name} --key-name id {options}");
        sandbox.script("", lines).ok();
        assert_eq!(sandbox.read(&format!("out-{name}")), table.as_bytes());
    }
}

#[test]
fn a_key_name_never_hides_a_field() {
    stock("export - --key-name name --fields all").fails(3, "give the key another name");
    stock("export - --key-name value").fails(2, "two columns");
}

#[test]
fn diff_names_each_field_that_differs() {
    let changes = r#"put A7 '{"size":{"mm":9},"name":"bolt, 5\"","new":true}'
del B2
put C1 plain
"#;
    for (options, printed) in [
        (
            "--fields all",
            "A7\tprice\t2.50\t\nA7\tsize.mm\t8\t9\nA7\tnew\t\ttrue\nB2\tprice\t=1+1\t\nB2\tname\tnut\t\nC1\tvalue\t\tplain\n",
        ),
        ("--fields name", "B2\tname\tnut\t\n"),
        ("--fields name --stat", "added\t0\nchanged\t0\nremoved\t1\n"),
        (
            "--fields price --changed --output jsonl",
            "{\"key\":\"A7\",\"field\":\"price\",\"old\":2.50,\"new\":null}\n",
        ),
        ("--prefix C", "+\tC1\t\tplain\n"),
        (
            "--fields all --offset 1 --limit 1 --output csv",
            "key,field,old,new\nA7,size.mm,8,9\n",
        ),
    ] {
        assert_eq!(stock(&format!("{changes}diff 2 {options}")).ok(), printed);
    }
}

#[test]
fn another_order_of_fields_is_no_difference() {
    let lines = "put B2 '{\"name\":\"nut\",\"price\":\"=1+1\"}'\ndiff 2\ndiff 2 --fields all\ndiff 2 --stat";
    assert_eq!(stock(lines).ok(), "added\t0\nchanged\t0\nremoved\t0\n");
}

#[test]
fn a_prefix_counts_and_removes_in_one_version() {
    let lines = keys(&["a", "ab", "abé", "ac"])
        + "count --prefix ab\ndel --prefix ab\ndel --prefix x\nversion\nrange --keys-only";
    for flags in ["--versioned", "--versioned --db s"] {
        assert_eq!(script(flags, &lines).ok(), "2\n5\na\nac\n");
    }
    let log = script(
        "--versioned",
        keys(&["a b"]) + "del --prefix 'a '\nlog -n 1",
    )
    .ok();
    assert!(log.ends_with("\tdel --prefix \"a \"\t\t0\t0\t1\n"), "{log}");
    script("--keys int", "del --prefix 1").fails(2, "text keys");
    script("", "del a --prefix b").fails(2, "cannot be used with");
}

#[test]
fn find_ignores_case_and_looks_in_values_when_asked() {
    let puts = keys(&["New York", "Straße", "YORK", "İzmir", "ΟΔΟΣ"])
        + "put z '{\"a\":\"\\u00c9 york\"}'\n";
    for (asked, found) in [
        ("york", "New York\nYORK\n"),
        ("york --values --reverse --offset 1", "YORK\nNew York\n"),
        ("STRASSE", "Straße\n"),
        ("izmir", "İzmir\n"),
        ("οδος", "ΟΔΟΣ\n"),
        ("é --values", "z\n"),
        ("é", ""),
    ] {
        assert_eq!(
            script("", format!("{puts}find {asked} --keys-only")).ok(),
            found
        );
    }
    assert_eq!(
        script("--keys int", "put -12 a\nput 3 b\nfind -1").ok(),
        "-12\ta\n"
    );
}

#[test]
fn an_offset_gives_the_same_rows_as_skipping_them() {
    let sandbox = Sandbox::new();
    let puts = keys(&["a", "b1", "b2", "b3", "c"]) + "put a 1\ntag x 1\ntag y 2";
    sandbox.script("--db s --versioned", puts).ok();
    for listing in [
        "range",
        "range b c -r",
        "prefix b --at 3",
        "range c a",
        "log",
        "history a",
        "diff 0",
        "tag",
    ] {
        let all = sandbox.run(&format!("--db s {listing}")).ok();
        for offset in [1, 2, 3, usize::MAX] {
            let expected = String::from_iter(all.split_inclusive('\n').skip(offset).take(2));
            let ran = sandbox.run(&format!("--db s {listing} --offset {offset} -n 2"));
            assert_eq!(ran.ok(), expected, "{listing} {offset}");
        }
    }
}

#[test]
fn as_of_goes_by_the_dates_that_tags_spell() {
    let tagged = |tags: &str| {
        String::from_iter(
            tags.split('|')
                .map(|tag| format!("put k '{tag}'\ntag '{tag}'\n")),
        )
    };
    for (tags, date, found) in [
        ("1990|1991|may", "1990-12-31", "1990"),
        ("1990|1991|may", "2050", "1991"),
        ("2024-01|2024-03", "2024-03-01", "2024-03"),
        ("2024-01|2024-03", "2024-02-29T23:59", "2024-01"),
        ("2024-02-01|2024-02-29|2024-03-01", "2024-02", "2024-02-29"),
        ("20240201|20240301", "2024-02-15", "20240201"),
        ("01/02/2024|13/02/2024", "2024-02-12", "01/02/2024"),
        ("01/05/2024|02/01/2024", "2024-01-31", "01/05/2024"),
        ("Jan 2020|Feb 2020", "2020-01-31", "Jan 2020"),
    ] {
        let lines = format!("{}get k --as-of {date}", tagged(tags));
        assert_eq!(script("--versioned", lines).ok().trim(), found, "{tags}");
    }
    script("--versioned", tagged("1990") + "count --as-of 1989").fails(3, "@1990");
    script("--versioned", "count --as-of 2024-02-30").fails(2, "write a date as");
    script("", "count --as-of 2024").fails(2, "--as-of needs versions");
}

#[test]
fn as_of_goes_by_the_time_of_the_commit_if_no_tag_is_a_date() {
    assert_eq!(stock("tag may 1\nversion --as-of 9999").ok(), "2\n");
    stock("version --as-of 2001").fails(3, "no version as of 2001");
    let sandbox = Sandbox::new();
    let log = sandbox.script("--db s --versioned", "put a 1\nlog").ok();
    let time = log.split('\t').nth(1).unwrap();
    assert_eq!(
        sandbox.run(&format!("--db s get a --as-of {time}")).ok(),
        "1\n"
    );
}

#[test]
fn a_long_history_adds_time_and_tags_at_the_end() {
    let printed = stock("tag x\ntag y\nlog -n 1\nhistory B2 --long --fields name").ok();
    let (log, history) = printed.split_once('\n').unwrap();
    let time = log.split('\t').nth(1).unwrap();
    assert_eq!(history, format!("2\tput\tnut\t{time}\tx,y\n"));
}

#[test]
fn a_closing_semicolon_is_dropped_only_where_it_was_an_error() {
    let lines = "put a; b;\ncount;\nrange --limit 1;\nfirst ;\nget a;";
    assert_eq!(script("", lines).ok(), "1\na;\tb;\na;\tb;\nb;\n");
}

#[test]
fn a_miss_suggests_what_was_meant() {
    let puts = keys(&[
        "São Paulo",
        "Łódź",
        "Zu\u{308}rich",
        "New York",
        "a",
        "CZE,1990",
        "Москва",
    ]);
    for (line, advice) in [
        ("get 'sao paulo'", "did you mean \"São Paulo\"?"),
        ("get LODZ", "did you mean Łódź?"),
        ("get zürich", "did you mean Zu\u{308}rich?"),
        ("history москва", "did you mean Москва?"),
        ("get Á --output csv", "did you mean a?"),
        ("get a;", "did you mean a?"),
        ("get New York", "needs quotes: \"New York\""),
        ("get CZE 1990", "commas: CZE,1990"),
        ("get CZE", "'prefix CZE,' lists"),
        ("get Sao", "not found: key 'Sao'\n"),
    ] {
        script("--versioned", format!("{puts}{line}")).fails(1, advice);
    }
    script("", "put New York 5").fails(2, "needs quotes");
    script("--keys int", "put 1 a\nget 2").fails(1, "key '2'\n");
}

#[test]
fn a_tag_without_its_sign_is_pointed_out() {
    for line in [
        "get A7 --at 1990",
        "diff 1990",
        "revert 1990",
        "log --at 1990",
    ] {
        stock(&format!("tag 1990\n{line}")).fails(3, "the tag @1990?");
    }
    stock("count --at 2024-03").fails(2, "write @2024-03");
    assert!(!stock("count --at 1990").stderr.contains('@'));
}

#[test]
fn a_message_is_kept_with_its_version_and_shown_only_with_long() {
    let sandbox = Sandbox::new();
    let lines = "put a 1\nbegin\nput b 2\ncommit -m \"-1 typo\\nin b\"\nsave copy";
    sandbox.script("--db s --versioned", lines).ok();
    for store in ["s", "copy"] {
        let log = |options: &str| sandbox.run(&format!("--db {store} log {options}")).ok();
        let short = log("");
        let (second, first) = short.trim_end().split_once('\n').unwrap();
        assert_eq!(first.split('\t').count(), 7);
        assert_eq!(
            log("--long"),
            format!("{second}\t-1 typo\\nin b\n{first}\t\n")
        );
        assert!(!log("--output jsonl").contains("message"));
        let json = log("--long --output jsonl");
        assert!(
            json.contains(",\"message\":\"-1 typo\\nin b\"}\n"),
            "{json}"
        );
        assert!(json.ends_with(",\"message\":null}\n"), "{json}");
    }
}

#[test]
fn an_offset_reads_a_few_pages_however_far_it_goes() {
    let sandbox = Sandbox::new();
    sandbox.run("gen 100k keys.csv --dist ascending").ok();
    sandbox.run("--db s load keys.csv").ok();
    let pages = |listing: &str| -> u64 {
        let printed = sandbox.script("--db s", format!("{listing}\nstats")).ok();
        let (_, rest) = printed.split_once("pages_read\t").unwrap();
        rest.lines().next().unwrap().parse().unwrap()
    };
    let (jump, walk) = (pages("range --offset 90000 -n 1"), pages("range -n 90001"));
    assert!(jump * 8 < walk, "{jump} pages, against {walk}");
}
