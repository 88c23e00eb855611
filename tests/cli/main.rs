//! Tests of the real `corobts` binary: its commands, output, versions and store files.

#![cfg(feature = "cli")]

mod asking;
mod commands;
#[cfg(unix)]
mod crashes;
mod damage;
mod faults;
mod formats;
mod layers;
mod output;
mod parts;
mod released;
mod scripts;
mod store;
mod support;
#[cfg(unix)]
mod terminal;
mod versions;
