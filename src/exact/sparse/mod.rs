//! Products that are computed row by row from stored entries alone: [Gustavson's](gustavson), and that of Abboud,
//! Bringmann, Fischer and Künnemann by [densification](densify). Either serves every exact ring, the Boolean one too.

mod accumulator;
mod arithmetic;
mod compare;
mod correct;
mod cost;
pub(super) mod densify;
pub(super) mod gustavson;
mod hashing;
mod heavy;
mod order;
mod packed;

pub(super) use arithmetic::{Arithmetic, Kind, by_arithmetic};
pub(super) use compare::{recompute, recompute_need};
pub(super) use correct::{densified, densified_needs};
pub(super) use cost::{cost, most_multiplications, multiplications};
