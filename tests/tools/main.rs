//! Tests of `gen`, `bench` and `layout` through the real binary. None of them looks at a time.

#![cfg(feature = "cli")]

mod bench;
mod generate;
mod layout;
#[cfg(unix)]
mod repl;
#[allow(dead_code)]
#[path = "../cli/support.rs"]
mod support;
mod transfers;
mod versions;

use serde_json::Value;

/// The rows that a command prints with `--output json`.
fn rows(sandbox: &support::Sandbox, script: &str) -> Vec<Value> {
    serde_json::from_str(&sandbox.script("--output json", script).ok()).unwrap()
}

/// The texts in an SVG, which must be well formed and hold nothing but plain shapes.
fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let shapes = [
        "svg", "title", "rect", "text", "polyline", "polygon", "circle",
    ];
    let mut texts = Vec::new();
    for element in document.descendants().filter(|node| node.is_element()) {
        assert!(shapes.contains(&element.tag_name().name()), "{element:?}");
        for value in element.attributes().map(|attribute| attribute.value()) {
            assert!(
                !value.contains("NaN") && !value.contains("inf"),
                "{element:?}"
            );
        }
        if element.has_tag_name("text") {
            texts.extend(element.text().map(str::to_owned));
        }
    }
    texts
}
