//! The tests that reach across the crate's private parts. `src/lib.rs` compiles them with the unit tests.

mod storage;
// It shares the oracle of the integration tests.
#[cfg(debug_assertions)]
mod strassen;
// Assertions would stop what it upsets, before a release build's behaviour could show.
#[cfg(not(debug_assertions))]
mod upsets;
