//! The REPL.

pub fn run(session: &mut crate::session::Session<'_>) -> crate::error::Result<()> {
    crate::script::run_stdin(session).map(drop)
}
