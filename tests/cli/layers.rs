//! The program's source keeps its layers: each place uses only those below it, and no files form
//! a circle of imports. docs/modules.md draws the same order.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// From the top down. Places in one row do not use each other.
const LAYERS: [&[&str]; 11] = [
    &["main"],
    &["start"],
    &["repl"],
    &["session"],
    &["cmd"],
    &["cli"],
    &["tools", "db", "load"],
    &["output"],
    &["input", "key", "paths", "quantity", "record"],
    &["interrupt"],
    &["error"],
];

/// Such as `["cmd", "get"]`. That of main.rs is empty.
type Module = Vec<String>;
type Sources = BTreeMap<Module, String>;
type Imports = BTreeMap<Module, BTreeSet<Module>>;

fn read_sources(folder: &Path, module: &[String], sources: &mut Sources) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let inner = match name {
            "tests" => continue,
            "mod" | "main" => module.to_vec(),
            _ => [module, &[name.to_owned()]].concat(),
        };
        if path.is_dir() {
            read_sources(&path, &inner, sources);
        } else {
            sources.insert(inner, std::fs::read_to_string(path).unwrap());
        }
    }
}

/// The words and signs of `source`, without its comment lines and its tests. A `super` in a module
/// that is written inline leads no further than the file, and is left out.
fn tokens(source: &str) -> Vec<String> {
    let code = source
        .split("#[cfg(test)]\nmod tests {")
        .next()
        .unwrap()
        .replace("::*", "::all");
    let (mut spaced, mut inline) = (String::new(), false);
    for line in code.lines().filter(|line| !line.trim().starts_with("//")) {
        inline = line != "}" && (inline || line.starts_with("mod ") && line.ends_with('{'));
        let line = if inline {
            line.replacen("super::", "own::", 1)
        } else {
            line.to_owned()
        };
        for c in line.chars().chain([' ']) {
            match c.is_alphanumeric() || c == '_' || c == ':' {
                true => spaced.push(c),
                false => spaced.extend([' ', c, ' ']),
            }
        }
    }
    spaced.split_whitespace().map(String::from).collect()
}

/// Every path in `source`, with `a::{b, c}` spelled out.
fn paths(source: &str) -> Vec<String> {
    let (mut paths, mut prefixes) = (Vec::new(), Vec::new());
    let mut last = String::new();
    for token in tokens(source) {
        match &*token {
            "{" => prefixes.push(if last.ends_with("::") {
                last.clone()
            } else {
                String::new()
            }),
            "}" => _ = prefixes.pop(),
            _ => {}
        }
        last = prefixes.last().cloned().unwrap_or_default() + &token;
        let is_whole = !token.ends_with("::") && token.starts_with(char::is_alphabetic);
        paths.extend((is_whole && last.contains("::")).then(|| last.clone()));
    }
    paths
}

fn imports(sources: &Sources) -> Imports {
    let target = |from: &Module, path: &str| {
        let mut module = from.clone();
        for step in path.split("::") {
            match step {
                "crate" => module.clear(),
                "super" => _ = module.pop(),
                "self" => {}
                _ if sources.contains_key(&[&module[..], &[step.to_owned()]].concat()) => {
                    module.push(step.to_owned())
                }
                _ => break,
            }
        }
        (module != *from).then_some(module)
    };
    let of = |module: &Module, source| {
        paths(source)
            .iter()
            .filter_map(|path| target(module, path))
            .collect()
    };
    sources
        .iter()
        .map(|(module, source)| (module.clone(), of(module, source)))
        .collect()
}

fn program() -> Sources {
    let mut sources = Sources::new();
    read_sources(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("bin"),
        &[],
        &mut sources,
    );
    assert!(sources.contains_key(&module("cmd get")));
    sources
}

fn module(name: &str) -> Module {
    name.split_whitespace().map(String::from).collect()
}

fn invented(sources: &[(&str, &str)]) -> Imports {
    let source = |&(name, text): &(&str, &str)| (module(name), text.to_owned());
    imports(&sources.iter().map(source).collect())
}

/// The files that lie on a circle, or between two.
fn circles(mut imports: Imports) -> Imports {
    loop {
        let all = imports.clone();
        imports.retain(|module, used| {
            used.retain(|other| all.contains_key(other));
            !used.is_empty() && all.values().any(|used| used.contains(module))
        });
        if imports == all {
            return imports;
        }
    }
}

/// The imports that lead up the layers, or sideways.
fn upward(imports: Imports) -> Vec<String> {
    let place = |module: &Module| module.first().map_or("main".to_owned(), String::clone);
    let depth = |place: &str| {
        let row = LAYERS.iter().position(|row| row.contains(&place));
        row.unwrap_or_else(|| panic!("{place} has no layer"))
    };
    let mut upward = Vec::new();
    for (module, used) in imports {
        for other in used.iter().filter(|other| place(other) != place(&module)) {
            if depth(&place(other)) <= depth(&place(&module)) {
                upward.push(format!("{} uses {}", module.join("::"), other.join("::")));
            }
        }
    }
    upward
}

#[test]
fn each_place_uses_only_those_below_it() {
    assert_eq!(upward(imports(&program())), [""; 0]);
}

#[test]
fn an_import_from_above_or_beside_is_found() {
    let found = upward(invented(&[
        ("db", "use crate::{load::read, output::Output};"),
        ("load", "use crate::output;"),
        ("output", "fn f() { crate::db::sync() }"),
    ]));
    assert_eq!(found, ["db uses load", "output uses db"]);
}

#[test]
fn the_loader_and_the_printer_know_no_map_and_no_store() {
    let uses_library = |source: &str| {
        paths(source)
            .iter()
            .any(|path| path.starts_with("corobts::"))
    };
    let users = program()
        .into_iter()
        .filter(|(_, source)| uses_library(source));
    let places = BTreeSet::from_iter(users.filter_map(|(module, _)| module.first().cloned()));
    assert!(places.contains("db"));
    for place in ["load", "output", "cli", "session", "repl"] {
        assert!(!places.contains(place), "{place} uses the library");
    }
}

#[test]
fn no_files_import_each_other() {
    assert_eq!(circles(imports(&program())), Imports::new());
}

#[test]
fn a_circle_is_found_however_its_imports_are_written() {
    let sources = [
        ("", "mod a;\nfn main() { a::f(); }"),
        ("a", "mod b;\npub fn f() { b::g() }"),
        ("a b", "use crate::{c::{self, H}, d};"),
        ("c", "use super::a::*;"),
        ("d", "// crate::a::f\nmod inner {\n    use super::a;\n}"),
    ];
    let found = circles(invented(&sources));
    assert_eq!(
        Vec::from_iter(found.into_keys()),
        ["a", "a b", "c"].map(module)
    );
}
