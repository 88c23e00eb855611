//! Under `cfg(test)` the engine's limits are tiny, so a few dozen writes seal, merge and rewrite.

mod damage;
mod disk;
mod files;
mod lockstep;
mod model;
