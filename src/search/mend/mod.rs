//! Mends a sparse C, [in place](InPlace) or in [a copy](Copier).
//!
//! A method finds faults in any order, and may have indexed C or bounded its values. So nothing is written while it
//! runs: its faults wait in a [journal]. That is then sorted, and merged with the [terms] of C's lines. For f faults it
//! takes time f·log f, and one read of each line that has any; a line that is not in order is sorted too.
//!
//! The journal and the terms lie in the arena, so each has a checksum outside it.

mod copy;
mod in_place;
mod journal;
mod sort;
mod terms;

pub(crate) use copy::Copier;
pub(crate) use in_place::InPlace;
