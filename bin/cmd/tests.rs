//! The list of commands against its own help, and the short cut against clap.

use super::*;
use crate::cli::{Options, Parsed, definition, parse};

#[test]
fn the_definition_is_consistent() {
    definition::<Command>().debug_assert();
}

#[test]
fn no_arguments_replace_the_summary_of_their_command() {
    let (listed, mut built) = (definition::<Command>(), definition::<Command>());
    built.build();
    for (listed, built) in listed.get_subcommands().zip(built.get_subcommands()) {
        assert_eq!(listed.get_about(), built.get_about());
    }
}

#[test]
fn every_command_has_an_example_that_parses_as_that_command() {
    for command in definition::<Command>().get_subcommands() {
        let name = command.get_name();
        let help = command
            .get_after_help()
            .unwrap_or_else(|| panic!("{name}: no example"));
        let help = help.to_string();
        let examples = help
            .lines()
            .skip_while(|line| !line.starts_with("Example"))
            .skip(1);
        let examples: Vec<_> = examples.take_while(|line| !line.is_empty()).collect();
        let shown = examples
            .iter()
            .any(|line| line.split(' ').any(|word| word == name));
        assert!(shown, "{name}: no example");
        for line in examples.iter().filter(|line| !line.contains("corobts")) {
            let words = crate::cli::tokenizer::split(line).unwrap();
            let parsed = parse::<Command>(
                &mut definition::<Command>(),
                words.iter().map(|word| &**word),
            );
            assert!(parsed.is_ok(), "{line}");
        }
    }
}

#[test]
fn the_short_cut_agrees_with_clap_on_every_short_line() {
    let operands = [
        "a",
        "",
        " ",
        "two words",
        "é",
        "7",
        "-7",
        "-0.5",
        "-5.",
        "-.5",
        "-1.2.3",
        "-1e5",
        "-",
        "--",
        "-x",
        "-h",
        "-c",
        "--at",
        "--help",
        "--verbatim",
        "--output=csv",
        "a=b",
        "a,b",
        "put",
        "help",
        "@x",
    ];
    let mut lines: Vec<Vec<&str>> = ["put", "set", "get", "del", "PUT", "rank"]
        .map(|name| vec![name])
        .into();
    let mut start = 0;
    for _ in 0..3 {
        let end = lines.len();
        for line in start..end {
            for operand in operands {
                lines.push([&lines[line][..], &[operand]].concat());
            }
        }
        start = end;
    }

    let mut definition = definition::<Command>();
    let mut taken = 0;
    for line in lines {
        let words: Vec<Cow<'_, str>> = line.iter().map(|&word| word.into()).collect();
        let Some(plain) = Command::plain(&words) else {
            continue;
        };
        let Ok(Parsed::Run(cli)) = parse::<Command>(&mut definition, &line) else {
            panic!("clap does not run {line:?}");
        };
        assert_eq!(format!("{:?}", Some(plain)), format!("{:?}", cli.command));
        assert_eq!(
            (cli.options, cli.lines),
            (Options::default(), vec![]),
            "{line:?}"
        );
        taken += 1;
    }
    assert!(taken > 4000, "only {taken} lines took the short cut");
}
