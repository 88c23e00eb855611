//! Races corobts against other crates, on the harness of `corobts bench`.

mod contenders;
#[allow(dead_code)]
#[path = "../../../bin/tools/bench/engine/mod.rs"]
mod engine;
mod maps;
mod versions;

use std::process::ExitCode;

use clap::Parser;

/// Ctrl-C just ends a race.
mod interrupt {
    pub fn requested() -> bool {
        false
    }
}

type Result = std::result::Result<(), Box<dyn std::error::Error>>;

#[derive(Parser)]
enum Command {
    /// CoBTreeMap beside BTreeMap, bbtree and brie-tree
    Maps(maps::Args),
    /// VersionedMap beside imbl and lists of versions
    Versions(versions::Args),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Maps(args) => args.run(),
        Command::Versions(args) => args.run(),
    };
    result.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
