//! From text to arguments: the tokenizer, and the options that all commands share.

mod args;
pub mod tokenizer;

pub use args::{Cli, Options, Parsed, definition, parse};
