//! Any sequence of operations gives the same answers on our map and set as on std's, and keeps
//! every invariant.
#![no_main]

#[path = "../../library/model/mod.rs"]
mod model;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| model::script::play(bytes));
