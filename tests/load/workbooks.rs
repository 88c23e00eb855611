//! xlsx, xls and ods. The files are put together here, from the least that each format needs.

use std::io::{Cursor, Write};

use crate::{gzip, load, zip};

/// Each sheet is a name and the XML of its rows. Style 1 is a date, 2 a time and 3 a duration.
fn xlsx(sheets: &[(&str, &str)]) -> Vec<u8> {
    let each = |part: &dyn Fn(usize, &str) -> String| {
        String::from_iter(sheets.iter().zip(1..).map(|(sheet, n)| part(n, sheet.0)))
    };
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: &str, to: &str, what: &str| {
        format!(r#"<Relationship Id="{id}" Target="{to}" Type="{kind}/{what}"/>"#)
    };
    let listed = each(&|n, name| format!(r#"<sheet name="{name}" sheetId="{n}" r:id="s{n}"/>"#));
    let links = each(&|n, _| {
        link(
            &format!("s{n}"),
            &format!("worksheets/{n}.xml"),
            "worksheet",
        )
    });
    let styles = [0, 14, 21, 46]
        .map(|id| format!(r#"<xf numFmtId="{id}"/>"#))
        .concat();
    let mut parts = vec![
        (
            "_rels/.rels".to_owned(),
            format!(
                "<Relationships>{}</Relationships>",
                link("b", "xl/workbook.xml", "officeDocument")
            ),
        ),
        (
            "xl/workbook.xml".into(),
            format!(r#"<workbook xmlns:r="{kind}"><sheets>{listed}</sheets></workbook>"#),
        ),
        (
            "xl/_rels/workbook.xml.rels".into(),
            format!("<Relationships>{links}</Relationships>"),
        ),
        (
            "xl/styles.xml".into(),
            format!("<styleSheet><cellXfs>{styles}</cellXfs></styleSheet>"),
        ),
    ];
    parts.extend(sheets.iter().zip(1..).map(|((_, rows), n)| {
        (
            format!("xl/worksheets/{n}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        )
    }));
    zip(&Vec::from_iter(
        parts.iter().map(|(name, xml)| (&name[..], xml.as_bytes())),
    ))
}

/// A cell that starts with `<` is XML already.
fn xlsx_rows(rows: &[&[&str]]) -> String {
    let cell = |text: &&str| match text.starts_with('<') {
        true => text.to_string(),
        false => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    rows.iter()
        .map(|row| format!("<row>{}</row>", String::from_iter(row.iter().map(cell))))
        .collect()
}

fn ods(rows: &str, manifest: &str) -> Vec<u8> {
    let content = format!(
        r#"<office:document-content><table:table table:name="One">{rows}</table:table></office:document-content>"#
    );
    zip(&[
        (
            "mimetype",
            b"application/vnd.oasis.opendocument.spreadsheet",
        ),
        (
            "META-INF/manifest.xml",
            format!("<manifest:file-entry>{manifest}</manifest:file-entry>").as_bytes(),
        ),
        ("content.xml", content.as_bytes()),
    ])
}

/// Each cell is given by its attributes.
fn ods_row(cells: &[&str]) -> String {
    let cells = cells
        .iter()
        .map(|cell| format!("<table:table-cell {cell}/>"));
    format!(
        "<table:table-row>{}</table:table-row>",
        String::from_iter(cells)
    )
}

fn compound(name: &str, content: &[u8]) -> Vec<u8> {
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    file.create_stream(name)
        .unwrap()
        .write_all(content)
        .unwrap();
    file.into_inner().into_inner()
}

/// Each cell is a row, a column, and a number or some ASCII.
fn xls(cells: &[(u16, u16, &str)]) -> Vec<u8> {
    let record = |kind: u16, body: &[u8]| {
        [
            &kind.to_le_bytes(),
            &(body.len() as u16).to_le_bytes(),
            body,
        ]
        .concat()
    };
    let begin = |part: u8| record(0x809, &[&[0, 6, part][..], &[0; 13]].concat());
    let globals = |sheet_start: u32| {
        let sheet = record(
            0x85,
            &[&sheet_start.to_le_bytes()[..], b"\0\0\x03\0One"].concat(),
        );
        [begin(5), sheet, record(0xA, &[])].concat()
    };
    let mut stream = [globals(globals(0).len() as u32), begin(0x10)].concat();
    for (row, column, text) in cells {
        let place = [row.to_le_bytes(), column.to_le_bytes(), [0; 2]].concat();
        stream.extend(match text.parse::<f64>() {
            Ok(number) => record(0x203, &[&place[..], &number.to_le_bytes()].concat()),
            Err(_) => record(
                0x204,
                &[&place, &[text.len() as u8, 0, 0][..], text.as_bytes()].concat(),
            ),
        });
    }
    stream.extend(record(0xA, &[]));
    compound("Workbook", &stream)
}

/// The same small table in each format.
fn twins() -> [(&'static str, Vec<u8>); 3] {
    let [k, v, a] = ["k", "v", "a"].map(|text| format!(r#"office:string-value="{text}""#));
    let [seven, half] = [7.0, 2.5].map(|n| format!(r#"office:value="{n:.1}""#));
    let rows = xlsx_rows(&[
        &["k", "v"],
        &["a", "<c><v>7.0</v></c>"],
        &["<c><v>2.5</v></c>"],
    ]);
    [
        ("xlsx", xlsx(&[("One", &rows)])),
        (
            "xls",
            xls(&[
                (0, 0, "k"),
                (0, 1, "v"),
                (1, 0, "a"),
                (1, 1, "7"),
                (2, 0, "2.5"),
            ]),
        ),
        (
            "ods",
            ods(
                &[
                    ods_row(&[&k, &v]),
                    ods_row(&[&a, &seven]),
                    ods_row(&[&half]),
                ]
                .concat(),
                "",
            ),
        ),
    ]
}

#[test]
fn each_kind_of_workbook_loads_by_any_name_and_from_a_pipe() {
    for (format, book) in twins() {
        for (name, content) in [
            ("f.csv", book.clone()),
            ("-", book.clone()),
            ("f.gz", gzip(&book)),
        ] {
            load(name, content)
                .gives(&[("a", "7"), ("2.5", "")])
                .says(&format!("as {format}, sheet \"One\""))
                .omits("note");
        }
    }
    load("f.xls", "k\tv\na\t1\n").gives(&[("a", "1")]);
    load("f.csv --sheet 1", "k,v\n").fails().says("no workbook");
}

#[test]
fn cells_become_text_as_a_user_would_write_them() {
    let cells = [
        ("<c><v>4006381333931</v></c>", "4006381333931"),
        ("<c><v>0.10000000000000001</v></c>", "0.1"),
        (r#"<c s="1"><v>45322</v></c>"#, "2024-01-31"),
        (
            r#"<c s="1"><v>45322.378472222219</v></c>"#,
            "2024-01-31T09:05:00",
        ),
        (r#"<c s="2"><v>0.75</v></c>"#, "18:00:00"),
        (r#"<c s="3"><v>1.5</v></c>"#, "36:00:00"),
        ("<c><f>1+2</f><v>3</v></c>", "3"),
        (r#"<c t="str"><f>A1</f><v>text</v></c>"#, "text"),
        (r#"<c t="b"><v>1</v></c>"#, "TRUE"),
        (r#"<c t="e"><v>#DIV/0!</v></c>"#, "#DIV/0!"),
        ("007", "007"),
        ("=\"007\"", "=\"007\""),
        ("a,\"b\"\n\\n;c", "a,\"b\"\n\\n;c"),
    ];
    let keys = Vec::from_iter((0..cells.len()).map(|n| format!("k{n}")));
    let rows = String::from_iter(
        keys.iter()
            .zip(cells)
            .map(|(key, cell)| xlsx_rows(&[&[key, cell.0]])),
    );
    let expected = Vec::from_iter(keys.iter().zip(cells).map(|(key, cell)| (&key[..], cell.1)));
    load("f.xlsx --no-header", xlsx(&[("One", &rows)])).gives(&expected);

    let dated = ods_row(&[
        r#"office:date-value="2024-01-31T00:00:00""#,
        r#"office:time-value="PT18H00M00S""#,
    ]);
    load("f.ods --no-header", ods(&dated, "")).gives(&[("2024-01-31", "18:00:00")]);
    let unsolved = xlsx_rows(&[&["k", "v"], &["a", "<c><f>1+2</f><v></v></c>"]]);
    load("f.xlsx", xlsx(&[("One", &unsolved)]))
        .gives(&[("a", "")])
        .says("note: a formula in row 2 has no stored result");
}

#[test]
fn a_sheet_has_titles_margins_and_lines_as_its_csv_would() {
    let cells = [
        (0, 1, "Stock list"),
        (2, 1, "sku"),
        (2, 2, "qty"),
        (3, 1, "7"),
        (3, 2, "a\nb"),
        (5, 1, "x"),
    ];
    load("f.xls", xls(&cells))
        .gives(&[("7", "a\nb"), ("x", "")])
        .says("header on line 3");
    load("f.xls", xls(&cells))
        .with("--keys int")
        .fails()
        .says("line 6:");
    load("f.xls --skip 3 --no-header", xls(&cells)).has_keys(&["7", "x"]);
}

#[test]
fn the_first_sheet_is_the_default_and_the_others_are_noted() {
    let [one, two] = ["a", "b"].map(|key| xlsx_rows(&[&["k"], &[key]]));
    let book = xlsx(&[("One", &one), ("May 2024", &two)]);
    load("f.xlsx", &book).has_keys(&["a"]).says("note:");
    load("f.xlsx", &book)
        .following(r#"--sheet "May 2024""#)
        .has_keys(&["b"])
        .omits("note");
    load("f.xlsx --sheet may_2024", &book).has_keys(&["b"]);
    load("f.xlsx --sheet 2", &book).has_keys(&["b"]);
    load("f.xlsx --sheet June", &book)
        .fails()
        .says(r#"the sheets are "One", "May 2024""#);
}

#[test]
fn a_workbook_with_a_password_is_refused() {
    load("f.xlsx", compound("EncryptedPackage", &[7; 99]))
        .fails()
        .says("password");
    load(
        "f.xls",
        compound("Workbook", b"\x2F\0\x06\0\x01\0\x01\0\x01\0"),
    )
    .fails()
    .says("password");
    load("f.ods", ods("", "<manifest:encryption-data/>"))
        .fails()
        .says("password");
}

#[test]
fn a_cut_or_changed_workbook_is_refused_and_never_panics() {
    for (format, book) in twins() {
        let whole = load("f", &book).then(&["range"]).ok();
        for at in (4..book.len()).step_by(book.len() / 25) {
            let mut changed = book.clone();
            changed[at] ^= 0x44;
            for (content, has_checksums) in [(&book[..at], true), (&changed, format != "xls")] {
                let ran = load("f", content).then(&["range"]);
                let is_sound = ran.status == 0 && (ran.stdout == whole || !has_checksums);
                assert!(
                    is_sound || (ran.status == 3 && !ran.stderr.contains("panic")),
                    "{format}, byte {at}: {ran:?}"
                );
            }
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_small_workbook_that_asks_for_too_much_is_refused_under_a_cap() {
    let repeated = |cell: &str| {
        let cell = format!(r#"<table:table-cell {cell} table:number-columns-repeated="16000"/>"#);
        ods(
            &format!(
                r#"<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>"#
            ),
            "",
        )
    };
    let mut overstated = xlsx(&[("One", "")]);
    let last = overstated
        .windows(4)
        .rposition(|mark| mark == b"PK\x01\x02")
        .unwrap();
    overstated[last + 27] = 0x7F;
    let corners = r#"<row><c r="A1"><v>1</v></c></row><row><c r="XFD1048576"><v>1</v></c></row>"#;
    let sandbox = crate::Sandbox::new();
    for (book, cause) in [
        (xlsx(&[("One", corners)]), "100 million cells"),
        (overstated, "limit of 256 MiB"),
        (xls(&[(0, 0, "1"), (65535, 255, "1")]), "more memory"),
        (repeated(r#"office:value="1""#), "100 million cells"),
        (
            repeated(&format!(r#"office:string-value="{}""#, "x".repeat(30_000))),
            "more memory",
        ),
    ] {
        sandbox.write("f", book);
        crate::run_capped(&sandbox, "load f").fails(3, cause);
    }
}
