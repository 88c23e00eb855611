//! The history file. Each line is appended as it is entered, under a lock, so that several
//! REPLs can share the file and a killed one loses nothing.

use std::env;
use std::fs::File;
use std::path::{Path, PathBuf};

use rustyline::history::{FileHistory, History};

use crate::output::tell;
use crate::paths;

pub const MAX_LINES: usize = 10_000;

/// The file in use, if any. After its first failure it is left alone.
pub struct HistoryFile(Option<PathBuf>);

impl HistoryFile {
    pub fn open(history: &mut FileHistory) -> Self {
        let path = match env::var_os("COROBTS_HISTORY") {
            Some(path) if path.is_empty() => None,
            Some(path) => Some(paths::expand_home(Path::new(&path))),
            None => env::home_dir().map(|home| home.join(".corobts_history")),
        };
        // rustyline would change the permissions of /dev/null, given the right to.
        let mut file = Self(path.filter(|path| path.is_file() || !path.exists()));
        file.attempt(|path| {
            if path.exists() {
                history.load(path)
            } else {
                Ok(())
            }
        });
        file
    }

    pub fn add(&mut self, history: &mut FileHistory, line: &str) {
        if line.trim().is_empty() || !history.add(line).unwrap_or(false) {
            return;
        }
        self.attempt(|path| {
            create_if_missing(path)?;
            history.append(path)
        });
    }

    fn attempt(&mut self, action: impl FnOnce(&Path) -> rustyline::Result<()>) {
        if let Some(path) = &self.0
            && let Err(error) = action(path)
        {
            tell(&format!(
                "history is not being saved: {}: {error}",
                path.display()
            ));
            self.0 = None;
        }
    }
}

/// rustyline truncates a file that it creates, which another REPL may just have written.
fn create_if_missing(path: &Path) -> std::io::Result<()> {
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder)?;
    }
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.append(true).create(true).open(path).map(drop)
}
