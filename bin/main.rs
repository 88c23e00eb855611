//! The `corobts` program: an ordered dictionary to load files into and query.

mod cli;
mod cmd;
mod db;
mod error;
mod input;
mod interrupt;
mod key;
mod load;
mod output;
mod paths;
mod quantity;
mod record;
mod repl;
mod session;
mod start;
mod tools;

use std::process::ExitCode;

fn main() -> ExitCode {
    if let Some(status) = load::serve_sheet() {
        return status;
    }
    corobts::internals::introduce_text::<key::Text>();
    let mut out = output::Output::new(output::Settings::default());
    ExitCode::from(match start::run(&mut out) {
        Ok(start::Outcome::Done) => 0,
        Ok(start::Outcome::SomethingAbsent) => 1,
        Err(error) => {
            out.error(&error);
            error.status()
        }
    })
}
