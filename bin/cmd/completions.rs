//! `completions`: prints a shell's completion script.

use clap_complete::Shell;

use super::context::Context;
use crate::cli;
use crate::error::Result;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The shell that will read the script
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Args {
    /// `C` is the list of all commands.
    pub fn run<C: clap::Subcommand>(&self, cx: &mut Context<'_>) -> Result<()> {
        // The generator panics on a failed write, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut cli::definition::<C>(),
            "corobts",
            &mut script,
        );
        cx.out.write(&script)
    }
}
