//! The residual as polynomials, and their values: Künnemann's one [polynomial] of a tile, and Roche's of each
//! [row](rows).
//!
//! A few values come from [probes](crate::exact::residual::Elements), at a read of each matrix for each. Many come from
//! one [chirp](crate::algebra::poly::Chirp) for each [line](lines) of each matrix. A chirp gains nothing by zeros, so
//! probes stay the cheaper for longer if all the matrices are sparse.

mod lines;
pub(super) mod polynomial;
pub(super) mod rows;
mod tiling;

pub(super) use lines::read_residues;
pub(super) use polynomial::Polynomial;
pub(super) use tiling::Tiling;
