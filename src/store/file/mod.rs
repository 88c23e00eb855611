//! The store as the system sees it: opening, locking, syncing and renaming. Nothing here knows
//! what the bytes mean.

pub mod disk;
pub mod draft;
#[cfg(test)]
pub mod faults;
pub mod handle;
pub mod lock;
