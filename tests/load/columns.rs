//! Keys of several columns, chosen columns, and nested fields.

use crate::load;

const PEOPLE: &str = "land,year,people\nCZE,1990,10\n\"Korea, Rep.\",1990,43\nCZE,999,1\n";
const QUAKES: &str = r#"{"meta":{"n":2},"data":{"list":[
    {"id":"x","at":{"Code":"c1","mag":2,"deep":{"km":9}},"n":1},
    {"id":"y","at":{"mag":1.50,"Code":"c2"},"n":2}]}}"#;

#[test]
fn a_key_of_several_columns_is_spelled_as_a_csv_row() {
    let korea = "\"Korea, Rep.\",1990";
    for arguments in [
        "f.csv --key land,year",
        "f.csv --key 1,2",
        "f.csv --key 'LAND, #2'",
    ] {
        load(arguments, PEOPLE).gives(&[("CZE,1990", "10"), (korea, "43"), ("CZE,999", "1")]);
    }
    for arguments in ["f.csv --key land,year", "f.csv"] {
        load(arguments, PEOPLE)
            .with("--keys text,int")
            .has_keys(&["CZE,999", "CZE,1990", korea]);
    }
    load(
        "f.csv --key year,land --value people",
        format!("People\n\n{PEOPLE}"),
    )
    .with("--keys int,text")
    .has_keys(&["999,CZE", "1990,CZE", "1990,\"Korea, Rep.\""]);
}

#[test]
fn keys_of_several_parts_load_back_from_an_export() {
    let case = load("f.csv", PEOPLE).with("--keys text,int");
    for format in ["csv", "tsv", "json", "jsonl"] {
        let exported = case.then(&[&format!("export - --format {format}")]).ok();
        let again = load("-", exported).with("--keys text,int");
        assert_eq!(again.then(&["range"]).ok(), case.then(&["range"]).ok());
    }
}

#[test]
fn a_key_that_does_not_fit_its_kind_is_refused_with_one_that_does() {
    let case = || load("f.csv --key land,year", PEOPLE);
    let said = case().with("--keys int").then(&[]);
    said.fails(3, "--keys text,text");
    assert_eq!(case().with("--keys text,text").then(&["count"]).ok(), "3\n");
    case()
        .with("--keys int,int")
        .then(&[])
        .fails(3, "line 2: part 1");
    load("f.csv --key land", PEOPLE)
        .with("--keys text,int")
        .then(&[])
        .fails(3, "--key A,B");
    load("f.csv --key land,1", PEOPLE).fails().says("twice");
    load("f.csv --key land,yr", PEOPLE)
        .fails()
        .says("no column \"yr\"");
}

#[test]
fn a_name_with_a_comma_or_a_dot_outranks_a_list_and_a_path() {
    let text = "a,b,\"a,b\",v\n1,2,3,4\n";
    load("f.csv --key a,b --value v", text).gives(&[("3", "4")]);
    load("f.csv --key '\"a,b\",b' --value v", text).gives(&[("3,2", "4")]);
    let text = r#"[{"a":{"b":"nested","c.d":1,"c":{"d":2}},"a.b":"own"}]"#;
    load("f.json --key a.b --value a.c.d", text).gives(&[("own", "1")]);
    for text in [
        r#"{"a":{"b":["nested"]},"a.b":["own"]}"#,
        r#"{"a.b":["own"],"a":{"b":["nested"]}}"#,
    ] {
        load("f.json --records a.b", text).gives(&[("own", "")]);
    }
}

#[test]
fn the_object_holds_only_the_values_or_all_but_the_ignored() {
    let text = "k,a,b,c\nx,1,2,3\n";
    load("f.csv --value c,a", text).gives(&[("x", r#"{"c":"3","a":"1"}"#)]);
    load("f.csv --ignore b", text).gives(&[("x", r#"{"a":"1","c":"3"}"#)]);
    load("f.csv --ignore a,b", text).gives(&[("x", "3")]);
    load("f.csv --ignore k,a", text).gives(&[("2", "3")]);
    load("f.csv --ignore d", text)
        .fails()
        .says("--ignore: there is no column");
    load(
        "f.jsonl --value a,b",
        "{\"k\":1,\"a\":2,\"b\":[]}\n{\"k\":2,\"c\":0}\n",
    )
    .gives(&[("1", r#"{"a":2,"b":[]}"#), ("2", "{}")]);
}

#[test]
fn a_nested_field_may_stand_wherever_a_column_does() {
    let gives = |options: &str, expected: &[(&str, &str)]| {
        load(&format!("f.json --records data.list {options}"), QUAKES).gives(expected);
    };
    gives(
        "--key at.code --value at.mag",
        &[("c1", "2"), ("c2", "1.50")],
    );
    gives(
        "--key id,at.Code --value n",
        &[("x,c1", "1"), ("y,c2", "2")],
    );
    gives(
        "--value at.deep.km,n",
        &[("x", r#"{"at.deep.km":9,"n":1}"#), ("y", r#"{"n":2}"#)],
    );
    gives(
        "--ignore n,at.code,at.deep.km",
        &[("x", r#"{"mag":2,"deep":{}}"#), ("y", r#"{"mag":1.50}"#)],
    );
    let point = r#"{"k":"a","at":[[1,2],3]}"#;
    load("f.jsonl --value at.0.1", point).gives(&[("a", "2")]);
    load("f.jsonl --ignore at.0.0", point).gives(&[("a", "[[2],3]")]);
    let versions = load(
        "f.json --records data.list --version-by at.mag --value n",
        QUAKES,
    )
    .with("--versioned");
    assert_eq!(versions.then(&["range --at @1.50"]).ok(), "y\t2\n");
}

#[test]
fn a_missing_nested_field_is_refused_with_those_there_are() {
    let case = |options: &str| load(&format!("f.json --records data.list {options}"), QUAKES);
    case("--key code")
        .fails()
        .says("--key at.Code names the nested field");
    case("--key at.Code").has_keys(&["c1", "c2"]);
    case("--key at.cod").fails().says(r#""at.Code", "at.mag""#);
    case("--key at.deep.km")
        .fails()
        .says(r#"line 3: the record has no field "at.deep.km""#);
    load("f.json --records data.rows", QUAKES)
        .fails()
        .says(r#"the fields are "data.list""#);
}

#[test]
fn records_may_name_an_object_of_keys_and_values() {
    let text = r#"{"base":"EUR","rates":{"CZK":24.50,"USD":"1.1"},"lands":{"cz":{"n":"Czechia","p":10},"at":{"n":"Austria","p":9}}}"#;
    load("f.json --records rates", text).gives(&[("CZK", "24.50"), ("USD", "1.1")]);
    load("f.json --records lands --value p", text).gives(&[("cz", "10"), ("at", "9")]);
    load("f.json --records lands --key n --value p", text)
        .gives(&[("Czechia", "10"), ("Austria", "9")]);
    load("f.json --records rates --value p", text)
        .fails()
        .says("no columns");
}
