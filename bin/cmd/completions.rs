//! `completions`: prints a shell's completion script.

use clap_complete::Shell;

use crate::args;
use crate::error::Result;
use crate::output::Output;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The shell that will read the script
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result<()> {
        // The generator panics on a failed write, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut args::definition(), "corobts", &mut script);
        out.write(&script)
    }
}
