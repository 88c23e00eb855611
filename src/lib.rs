//! A cache-oblivious B-tree dictionary.
