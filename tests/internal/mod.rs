//! The tests that reach across the crate's private parts. `src/lib.rs` compiles them with the unit tests.

mod storage;
// Assertions would stop what it upsets, before a release build's behaviour could show.
#[cfg(not(debug_assertions))]
mod upsets;
