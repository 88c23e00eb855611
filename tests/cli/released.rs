//! What scripts could rely on in release 0.1.0 still holds: commands, options, statuses and output.
//!
//! `tests/fixtures/released.txt` is what that release answered. Each `$` line is a run's arguments
//! and each `<` line its input. To add a run, write those lines and record the answers with
//! `COROBTS_RELEASED=PROGRAM cargo test --test cli released`, where PROGRAM is a build of 0.1.0.

use std::path::Path;
use std::process::{Command, Stdio};

use crate::support::{BINARY, Ran, Sandbox, feed};

/// Of these commands only the names of options or fields are recorded, and more may be added.
const OPEN_ENDED: [&str; 2] = ["help", "stats"];

/// `line`, with its time if it has one left out.
fn timeless(line: &str) -> String {
    let shape = line.replace(|c: char| c.is_ascii_digit(), "0");
    match shape.find("0000-00-00T00:00:00Z") {
        Some(at) => format!("{}TIME{}", &line[..at], &line[at + 20..]),
        None => line.to_owned(),
    }
}

/// The part of a run's answer that is promised. Messages are not, except for a load's summary.
fn promised(words: &[&str], ran: &Ran) -> Vec<String> {
    let lines = ran.stdout.lines();
    let mut answer: Vec<String> = if words.contains(&"help") {
        // The commands and options, which stand indented before their descriptions.
        let listed = ran
            .stdout
            .split("\n\n")
            .filter(|part| !part.starts_with("Example"));
        let heads = (listed.flat_map(str::lines))
            .filter(|line| line.starts_with("  ") && !line.starts_with("       "))
            .filter_map(|line| line.trim().split("  ").next()?.split(['<', '[']).next());
        let names = heads.flat_map(str::split_whitespace);
        vec![format!(
            "> {}",
            Vec::from_iter(names).join(" ").replace(',', "")
        )]
    } else if words.contains(&"stats") {
        let names = lines.filter_map(|line| line.split('\t').next());
        vec![format!("> {}", Vec::from_iter(names).join(" "))]
    } else if words.contains(&"bench") || words.contains(&"layout") {
        lines.take(1).map(|header| format!("> {header}")).collect()
    } else {
        lines.map(|line| format!("> {}", timeless(line))).collect()
    };
    let summaries = ran
        .stderr
        .lines()
        .filter(|line| line.starts_with("loaded "));
    answer.extend(summaries.map(|line| format!("! {line}")));
    answer.push(format!("status {}", ran.status));
    answer
}

#[test]
fn each_run_gives_what_the_release_gave() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (sandbox, fixture) = (Sandbox::new(), root.join("tests/fixtures/released.txt"));
    for name in [
        "elements.csv",
        "ports.tsv",
        "shop-prices.csv",
        "si-prefixes.jsonl",
    ] {
        std::fs::copy(root.join("datasets").join(name), sandbox.path(name)).unwrap();
    }
    let released = std::env::var("COROBTS_RELEASED").ok();
    let (mut recording, mut differences) = (String::new(), String::new());

    let transcript = std::fs::read_to_string(&fixture).unwrap();
    let runs = Vec::from_iter(transcript.split_terminator("\n\n"));
    assert!(runs.len() > 100);
    for run in runs {
        let (asked, recorded): (Vec<_>, Vec<_>) =
            run.lines().partition(|line| line.starts_with(['$', '<']));
        let words = Vec::from_iter(asked[0].split_whitespace().skip(1));
        let input = String::from_iter(asked[1..].iter().map(|line| format!("{}\n", &line[2..])));
        let mut command = Command::new(released.as_deref().unwrap_or(BINARY));
        command.args(&words).current_dir(sandbox.path(""));
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut answer = promised(&words, &feed(&mut command, input.as_bytes()));
        recording += &format!("{}\n{}\n\n", asked.join("\n"), answer.join("\n"));

        if words.iter().any(|word| OPEN_ENDED.contains(word))
            && let Some(names) = recorded.first()
            && names
                .split(' ')
                .all(|name| answer[0].split(' ').any(|own| own == name))
        {
            answer[0] = (*names).to_owned();
        }
        if answer != recorded {
            differences += &format!("{run}\nnow gives\n{}\n\n", answer.join("\n"));
        }
    }
    match released {
        Some(_) => std::fs::write(fixture, recording).unwrap(),
        None => assert!(differences.is_empty(), "{differences}"),
    }
}
