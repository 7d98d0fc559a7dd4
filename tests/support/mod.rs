//! What the tests and the benchmark share. It uses only the public API, and none of the crate's arithmetic.

#![allow(dead_code, reason = "each user takes a part")]

mod array;
mod case;
mod damage;

pub use array::*;
pub use case::*;
pub use damage::*;
