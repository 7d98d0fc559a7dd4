//! The residual E as an operator: its product with probes, and so which rows of a grid of it are not zero.
//!
//! A row with a nonzero entry in E·v is wrong for certain. How surely a wrong row shows under random probes is the
//! matter of [`Probes`].

mod blocking;
mod crowd;
mod elements;
mod fold;
mod hash;
mod lanes;
mod pass;
mod prober;
mod probes;
mod shared;
mod sketch;
mod sparse;
mod trace;

pub(crate) use elements::Elements;
pub(crate) use lanes::{Lanes, Operator, least_need};
pub(crate) use prober::{Prober, witness};
pub(crate) use probes::{Probes, Rounds};
use sketch::Sketch;

use crate::exact::claim::Claim;
use crate::matrix::View;

/// The most limbs in one pass. With more, the reading is hidden behind the arithmetic anyway.
const MOST_LIMBS: usize = 8;
/// The bytes that must go along rather than across to pay for one more sum.
const SUM_BYTES: f32 = 512.0;

/// The claim or its transpose: the one in which more bytes are summed along their rows, which is faster. But
/// each sum has a cost of its own, so many short rows are better summed across.
pub(crate) fn oriented(claim: Claim<'_>) -> Claim<'_> {
    let lean = |view: View<'_>| {
        let (rows, cols) = (view.rows() as f32, view.cols() as f32);
        let bytes = rows * cols * view.ty().width.bytes() as f32;
        SUM_BYTES * (cols - rows) + if view.runs_along_rows() { bytes } else { -bytes }
    };
    if !claim.is_sparse() && lean(claim.a.view()) + lean(claim.bt.view().transposed()) + lean(claim.c.view()) < 0.0 {
        claim.transposed()
    } else {
        claim
    }
}
