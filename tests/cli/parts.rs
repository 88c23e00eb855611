//! Keys of several parts, in every command.

use crate::support::{Ran, Sandbox, script};

const PUTS: &str = r#"put Niger,2000 a
put Niger,990 b
put Niger,-5 c
put Nigeria,1 d
put '"Korea, Rep.",1990' e
"#;

fn ask(lines: &str) -> Ran {
    script("--keys text,int --versioned", PUTS.to_owned() + lines)
}

#[test]
fn keys_are_ordered_part_by_part_and_a_bound_may_give_the_first() {
    for (line, printed) in [
        (
            "prefix Niger --keys-only",
            "Niger,-5\nNiger,990\nNiger,2000\n",
        ),
        ("prefix Niger, -r --offset 1 -n 1", "Niger,990\tb\n"),
        ("prefix Nig", ""),
        (
            "range Niger,0 Nigeria --keys-only",
            "Niger,990\nNiger,2000\n",
        ),
        ("count K Niger", "1\n"),
        ("count --prefix Niger", "3\n"),
        ("rank Nigeria", "4\n"),
        ("ceil Niger", "Niger,-5\tc\n"),
        ("floor Niger", "Niger,2000\ta\n"),
        ("floor Niger,1999", "Niger,990\tb\n"),
        (
            "nth 0 --output jsonl",
            "{\"key\":\"\\\"Korea, Rep.\\\",1990\",\"value\":\"e\"}\n",
        ),
        ("get Niger,0990 \"Korea, Rep.\",1990", "b\ne\n"),
        ("find ia,1", "Nigeria,1\td\n"),
        ("history Nigeria,1", "4\tput\td\n"),
        ("diff 2 --prefix Niger", "+\tNiger,-5\t\tc\n"),
        ("del --prefix Niger\ndel Nigeria,1\ncount", "1\n"),
    ] {
        assert_eq!(ask(line).ok(), printed, "{line}");
    }
}

#[test]
fn a_key_that_does_not_fit_says_what_keys_are() {
    ask("put Niger x").fails(2, "1 part, and keys here are text,int");
    ask("get Niger").fails(2, "'prefix Niger' lists");
    ask("range Niger,x").fails(2, "part 2");
    ask("get niger,990").fails(1, "did you mean Niger,990?");
    script("--keys text,float", "").fails(2, "as in text,int");
}

#[test]
fn a_store_remembers_the_parts() {
    let sandbox = Sandbox::new();
    sandbox.script("--db s --keys text,int", PUTS).ok();
    assert_eq!(sandbox.run("--db s floor Niger").ok(), "Niger,2000\ta\n");
    assert!(
        sandbox
            .run("--db s stats")
            .ok()
            .contains("keys\ttext,int\n")
    );
    assert!(
        sandbox
            .run("--db s layout Niger,990")
            .ok()
            .contains("Niger,990")
    );
    sandbox.run("--db s --keys text count").fails(2, "text,int");
}

#[test]
fn an_export_gives_each_part_its_column() {
    let table = "land,year,value\n\"Korea, Rep.\",1990,e\nNiger,-5,c\n";
    let lines = "put '\"Korea, Rep.\",1990' e\nput Niger,-5 c\nexport - --key-name land,year";
    for flags in ["--keys text,int", "--keys text"] {
        assert_eq!(script(flags, lines).ok(), table);
    }
    let placed = ask("export - --format jsonl --key-name land,year --fields year,n,land").ok();
    assert!(placed.ends_with("{\"year\":1,\"n\":\"d\",\"land\":\"Nigeria\"}\n"));
    ask("export - --key-name a,b,c").fails(2, "3 names");
    script("", "put a 1\nexport - --key-name x,y").fails(3, "has 1 part");
}

#[test]
fn a_plain_export_loads_back() {
    let again = ask("export t.csv\nclear\nload t.csv\nrange").ok();
    assert_eq!(again, ask("range").ok());
}
