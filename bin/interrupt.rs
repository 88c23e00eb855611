//! Ctrl-C in the REPL: a flag that long commands poll before the point where they take effect.
//!
//! Outside the REPL no handler is installed and Ctrl-C ends the process, which a store survives.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};

static REQUESTED: AtomicBool = AtomicBool::new(false);

/// Makes Ctrl-C raise the flag instead of ending the process.
pub fn install() {
    // Where no handler can be set, Ctrl-C keeps its usual meaning.
    let _ = ctrlc::set_handler(|| REQUESTED.store(true, Ordering::Relaxed));
}

pub fn clear() {
    REQUESTED.store(false, Ordering::Relaxed);
}

#[inline]
pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}

#[inline]
pub fn check() -> Result<()> {
    if requested() {
        return Err(Error::interrupted());
    }
    Ok(())
}
