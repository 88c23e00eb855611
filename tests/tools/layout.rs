//! `layout`.

use serde_json::Value;

use crate::support::{Sandbox, puts, script};
use crate::{rows, texts};

fn loaded(count: &str) -> String {
    format!("gen {count} a.csv --dist ascending\nload a.csv\n")
}

fn number(row: &Value, name: &str) -> u64 {
    row[name].as_u64().unwrap()
}

#[test]
fn the_cells_agree_with_stats_and_the_path_with_the_tree() {
    let sandbox = Sandbox::new();
    let stats = sandbox.script("--output json", puts(9000) + "stats").ok();
    let stats: Value = serde_json::from_str(&stats).unwrap();
    let cells = rows(&sandbox, &(puts(9000) + "layout key0008999"));
    let vertices: Vec<&Value> = cells.iter().filter(|c| !c["level"].is_null()).collect();
    assert_eq!(stats["cells"], cells.len());
    assert_eq!(stats["vertices"], vertices.len());
    assert!(vertices.iter().map(|v| number(v, "piece")).is_sorted());
    for level in 0..number(&stats, "height") {
        let row: Vec<_> = vertices.iter().filter(|v| v["level"] == level).collect();
        assert_eq!(row.iter().map(|v| number(v, "entries")).sum::<u64>(), 9000);
        // The way to the last key takes the last child of the last vertex, and no other vertex.
        let (last, others) = row.split_last().unwrap();
        assert_eq!(last["child_taken"], number(last, "degree") - 1);
        assert!(others.iter().all(|v| v["child_taken"].is_null()));
    }
}

#[test]
fn the_text_shows_the_same_cells_as_the_rows() {
    let sandbox = Sandbox::new();
    let cells = rows(&sandbox, &(puts(9000) + "layout"));
    let sign = |cell: &Value| cell["level"].as_u64().map_or("·".into(), |l| l.to_string());
    let text = sandbox.script("", puts(9000) + "layout").ok();
    let strips = text.lines().filter(|line| line.contains("from cell"));
    let drawn: String = strips
        .map(|line| line.rsplit(' ').next().unwrap())
        .collect();
    assert_eq!(drawn, cells.iter().map(sign).collect::<String>());
}

#[test]
fn the_fences_on_the_path_enclose_the_key() {
    let text = script("--keys int", loaded("50k") + "layout 10031234").ok();
    let bounds = text
        .lines()
        .filter_map(|line| line.trim().split_once(" < key ≤ "));
    let bounds: Vec<[i64; 2]> = bounds
        .map(|(a, b)| [a, b].map(|n| n.parse().unwrap()))
        .collect();
    assert!(bounds.len() >= 2, "{text}");
    assert!(
        bounds
            .iter()
            .all(|&[low, high]| low < 10031234 && 10031234 <= high)
    );
    let slot = 10031234 - bounds[bounds.len() - 1][0];
    assert!(text.contains(&format!("found in slot {slot}\n")), "{text}");
}

#[test]
fn an_absent_key_is_drawn_where_it_would_go_with_status_1() {
    for count in [3, 3000] {
        let text = script("", puts(count) + "layout a").fails(1, "not found: key 'a'");
        assert!(text.contains("absent; it would go in slot 1"), "{text}");
    }
    script("--keys int", "layout x").fails(2, "not an integer");
    script("--keys int", "put -5 a\nlayout -5").ok();
}

#[test]
fn maps_without_an_index_say_so() {
    assert_eq!(script("", "layout").ok(), "The map is empty.\n");
    assert!(texts(&script("", "layout --svg -").ok()).contains(&"The map is empty.".into()));
    assert_eq!(script("", "layout --output json").ok(), "[]\n");
    assert!(
        script("", puts(5) + "layout")
            .ok()
            .starts_with("5 entries in one bucket.")
    );
    let emptied: String = (0..99)
        .map(|n| format!("del key{n:07}\nlayout\n"))
        .collect();
    assert!(
        script("", puts(99) + &emptied)
            .ok()
            .ends_with("The map is empty.\n")
    );
}

#[test]
fn a_large_map_takes_no_more_room_than_a_page() {
    let sandbox = Sandbox::new();
    let lines = loaded("600k") + "layout --svg a.svg\nlayout --width 72";
    let text = sandbox.script("--keys int", lines).ok();
    assert!(
        text.contains("density of all") && text.lines().count() < 66,
        "{text}"
    );
    assert!(
        text.lines().all(|line| line.chars().count() <= 72),
        "{text}"
    );
    let svg = String::from_utf8(sandbox.read("a.svg")).unwrap();
    assert!(svg.len() < 200_000 && texts(&svg).contains(&"all cells".into()));
}

#[test]
fn keys_stay_short_harmless_text() {
    let start = r"<script>&\e[2J\u{ffff}\u{202e}\0]]>";
    let long = "界".repeat(5000);
    let puts: String = (0..99)
        .map(|n| format!("put \"{start}{long}{n:02}</text>\" v\n"))
        .collect();
    let text = script("", puts.clone() + "layout").ok();
    assert!(
        text.contains(r"<script>&\x1b[2J") && text.len() < 4000,
        "{text}"
    );
    assert!(!text.contains(['\x1b', '\0', '\u{202e}']));
    let texts = texts(&script("", puts + "layout --svg -").ok());
    let heading = texts.iter().find(|text| text.starts_with("Search for"));
    assert!(
        heading
            .unwrap()
            .starts_with(r"Search for <script>&\x1b[2J\u{ffff}")
    );
    assert!(heading.unwrap().ends_with("61</text>"));
    assert!(texts.iter().all(|text| text.chars().count() < 130));
}

#[test]
fn versions_and_stores_are_drawn_and_a_copy_is_called_one() {
    let sandbox = Sandbox::new();
    let now = sandbox
        .script("--versioned", puts(200) + "del key0000001\nlayout")
        .ok();
    assert!(
        now.starts_with("199 entries") && !now.contains("copy"),
        "{now}"
    );
    let past = sandbox
        .script("--versioned", puts(200) + "layout --at 150")
        .ok();
    assert!(
        past.starts_with("150 entries") && past.contains("copy"),
        "{past}"
    );

    sandbox.run("--db a.cob layout").fails(3, "a.cob");
    sandbox.script("--db a.cob", puts(2000)).ok();
    let stored = sandbox.run("--db a.cob layout").ok();
    assert!(
        stored.starts_with("2,000 entries") && stored.contains("copy"),
        "{stored}"
    );
    sandbox
        .run("--db a.cob layout --svg a.cob")
        .fails(2, "open store");
    assert_eq!(sandbox.run("--db a.cob count").ok(), "2000\n");
}
