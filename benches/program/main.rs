//! The program, timed as whole processes beside the `sqlite3` shell.
//!
//! `cargo bench --bench program -- [PART...] [ROWS]` runs the parts named, or all of them.
//! Contenders take turns, medians are shown, and every process's answers are checked.

mod baseline;
mod history;
mod load;
mod process;
mod rows;
mod store;
#[path = "../../bin/tools/bench/engine/turns.rs"]
mod turns;
mod writes;

use std::process::ExitCode;

type Part = (&'static str, fn(u64));

const PARTS: &[Part] = &[
    ("load", load::beside_sqlite),
    ("duckdb", load::beside_duckdb),
    ("keys", load::keys),
    ("sorter", load::sorter),
    ("bounded", load::bounded),
    ("tenfold", load::tenfold),
    ("store", store::beside_sqlite),
    ("scale", store::scale),
    ("history", history::costs),
    ("writes", writes::counts),
    ("baseline", baseline::beside_another_build),
    ("script", store::script),
];
const FEWEST_ROWS: u64 = 100_000;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    // `cargo test --all-targets` runs benchmarks too, unoptimised and without this flag.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    let (mut rows, mut parts) = (2_000_000, Vec::new());
    for argument in arguments
        .iter()
        .filter(|argument| !argument.starts_with('-'))
    {
        match (
            PARTS.iter().find(|part| part.0 == argument),
            argument.parse(),
        ) {
            (Some(&part), _) => parts.push(part),
            (_, Ok(count @ FEWEST_ROWS..)) => rows = count,
            _ => {
                let names = Vec::from_iter(PARTS.iter().map(|part| part.0)).join(", ");
                eprintln!(
                    "'{argument}' is neither {FEWEST_ROWS} rows or more, nor one of: {names}"
                );
                return ExitCode::from(2);
            }
        }
    }
    for (name, part) in if parts.is_empty() {
        PARTS.into()
    } else {
        parts
    } {
        // Under target/, since /tmp may be in memory, where syncs are free.
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        std::env::set_current_dir(&folder).unwrap();
        println!("\n{name}: {rows} rows");
        part(rows);
    }
    ExitCode::SUCCESS
}
