//! Reading from files, pipes and terminals in a way that Ctrl-C stops and other signals do not.

use std::io::{self, Read};
use std::path::Path;

use crate::error::{Error, Result};
use crate::interrupt;

pub fn is_stdin(file: &Path) -> bool {
    matches!(file.to_str(), Some("-" | "/dev/stdin"))
}

/// A line from the terminal, with its newline unless the input ended first.
pub fn typed_line() -> Result<String> {
    let read = || {
        let (mut terminal, mut line) = (stdin()?, [0; 4096]);
        wait(&terminal)?;
        let len = terminal.read(&mut line)?;
        Ok(String::from_utf8_lossy(&line[..len]).into_owned())
    };
    read().map_err(|error| failed("cannot read from the terminal", error))
}

/// The error for a failed [`open`], [`wait`] or read, which Ctrl-C may have caused.
pub fn failed(what: impl std::fmt::Display, cause: io::Error) -> Error {
    match interrupt::requested() {
        true => Error::interrupted(),
        false => Error::io(what, cause),
    }
}

pub use platform::{is_ready, open, stdin, wait};

#[cfg(unix)]
mod platform {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsFd;
    use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
    use std::path::Path;

    use nix::fcntl::{FcntlArg, OFlag, fcntl};
    use nix::poll::{PollFd, PollFlags, poll};

    use crate::interrupt;

    pub fn stdin() -> io::Result<File> {
        Ok(io::stdin().as_fd().try_clone_to_owned()?.into())
    }

    /// Opens `path` for reading. A FIFO is waited for until it has input or its writer has gone.
    pub fn open(path: &Path) -> io::Result<File> {
        if !path.metadata()?.file_type().is_fifo() {
            return File::open(path);
        }
        // An ordinary open would wait for the writer where Ctrl-C cannot end the wait.
        let mut options = File::options();
        let file = options
            .read(true)
            .custom_flags(libc::O_NONBLOCK)
            .open(path)?;
        wait(&file)?;
        fcntl(&file, FcntlArg::F_SETFL(OFlag::empty()))?;
        Ok(file)
    }

    fn readable_within(file: &File, milliseconds: u8) -> nix::Result<i32> {
        poll(
            &mut [PollFd::new(file.as_fd(), PollFlags::POLLIN)],
            milliseconds,
        )
    }

    /// Whether a read would return at once.
    pub fn is_ready(file: &File) -> bool {
        readable_within(file, 0) == Ok(1)
    }

    /// Returns when a read will not block. A blocked read would outlast Ctrl-C.
    pub fn wait(file: &File) -> io::Result<()> {
        loop {
            interrupt::check().map_err(io::Error::other)?;
            if !matches!(
                readable_within(file, 50),
                Ok(0) | Err(nix::errno::Errno::EINTR)
            ) {
                return Ok(());
            }
        }
    }
}

#[cfg(windows)]
mod platform {
    use std::fs::File;
    use std::io;
    use std::os::windows::io::AsHandle;
    use std::path::Path;

    pub fn stdin() -> io::Result<File> {
        Ok(io::stdin().as_handle().try_clone_to_owned()?.into())
    }

    pub fn open(path: &Path) -> io::Result<File> {
        File::open(path)
    }

    pub fn is_ready(_: &File) -> bool {
        false
    }

    pub fn wait(_: &File) -> io::Result<()> {
        Ok(())
    }
}
