//! Files, pipes and terminals, with waits that Ctrl-C ends and other signals do not.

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

pub use platform::{is_ready, open, open_to_append, stdin, wait, write_all};

#[cfg(unix)]
mod platform {
    use std::fs::File;
    use std::io::ErrorKind::{Interrupted, WouldBlock};
    use std::io::{self, Write};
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

    /// Opens `path`, which exists, for [`write_all`]. If it stands for the `descriptor` of stdout
    /// or stderr, the file shares that stream's position. A FIFO's reader is waited for.
    pub fn open_to_append(path: &Path, descriptor: Option<u32>) -> io::Result<File> {
        match descriptor {
            Some(1) => return Ok(io::stdout().as_fd().try_clone_to_owned()?.into()),
            Some(2) => return Ok(io::stderr().as_fd().try_clone_to_owned()?.into()),
            _ => {}
        }
        let is_fifo = path.metadata()?.file_type().is_fifo();
        let mut options = File::options();
        options
            .append(true)
            .custom_flags(if is_fifo { libc::O_NONBLOCK } else { 0 });
        loop {
            match options.open(path) {
                Err(error) if is_fifo && error.raw_os_error() == Some(libc::ENXIO) => {
                    interrupt::check().map_err(io::Error::other)?;
                    std::thread::sleep(std::time::Duration::from_millis(20));
                }
                opened => return opened,
            }
        }
    }

    pub fn write_all(mut file: &File, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            match file.write(bytes) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(written) => bytes = &bytes[written..],
                Err(error) if matches!(error.kind(), WouldBlock | Interrupted) => {
                    wait_for(file, PollFlags::POLLOUT)?
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn ready_within(file: &File, event: PollFlags, milliseconds: u8) -> nix::Result<i32> {
        poll(&mut [PollFd::new(file.as_fd(), event)], milliseconds)
    }

    /// Whether a read would return at once.
    pub fn is_ready(file: &File) -> bool {
        ready_within(file, PollFlags::POLLIN, 0) == Ok(1)
    }

    /// Returns when a read will not block. A blocked read would outlast Ctrl-C.
    pub fn wait(file: &File) -> io::Result<()> {
        wait_for(file, PollFlags::POLLIN)
    }

    fn wait_for(file: &File, event: PollFlags) -> io::Result<()> {
        loop {
            interrupt::check().map_err(io::Error::other)?;
            if !matches!(
                ready_within(file, event, 50),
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

    pub fn open_to_append(path: &Path, _: Option<u32>) -> io::Result<File> {
        File::options().append(true).open(path)
    }

    pub fn write_all(mut file: &File, bytes: &[u8]) -> io::Result<()> {
        io::Write::write_all(&mut file, bytes)
    }

    pub fn is_ready(_: &File) -> bool {
        false
    }

    pub fn wait(_: &File) -> io::Result<()> {
        Ok(())
    }
}
