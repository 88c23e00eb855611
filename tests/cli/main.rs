//! Tests of the real `corobts` binary: its commands, output, versions and store files.

#![cfg(feature = "cli")]

mod commands;
#[cfg(unix)]
mod crashes;
mod damage;
mod output;
mod scripts;
mod store;
mod support;
#[cfg(unix)]
mod terminal;
mod versions;
