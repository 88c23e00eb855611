//! `completions`.

#[derive(Debug, clap::Args)]
pub struct Args {}

impl Args {
    pub fn run(self, _: &mut crate::output::Output) -> crate::error::Result<()> {
        Err(crate::error::Error::usage("not built yet"))
    }
}
