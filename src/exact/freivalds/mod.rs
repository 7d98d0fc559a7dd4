//! Freivalds' random probes: to [verify] a product, and to find and [repair] every wrong entry.

mod few;
pub(super) mod repair;
mod sparse;
mod syndromes;
pub(super) mod verify;
