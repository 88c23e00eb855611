//! Keeps the terminal from printing `^C`, which would wrap the progress bar's line and leave the
//! bar on the screen.

use std::io;

use nix::sys::termios::{LocalFlags, SetArg, Termios, tcgetattr, tcsetattr};

/// Holds the terminal's earlier settings, and puts them back when dropped.
pub struct NoCaretEcho(Termios);

impl NoCaretEcho {
    pub fn begin() -> Option<Self> {
        let earlier = tcgetattr(io::stdin()).ok()?;
        let mut settings = earlier.clone();
        settings.local_flags.remove(LocalFlags::ECHOCTL);
        tcsetattr(io::stdin(), SetArg::TCSANOW, &settings).ok()?;
        Some(Self(earlier))
    }
}

impl Drop for NoCaretEcho {
    fn drop(&mut self) {
        // This fails only if the terminal has gone.
        let _ = tcsetattr(io::stdin(), SetArg::TCSANOW, &self.0);
    }
}
