//! The residual E as an operator: its product with probes, and so which rows of a grid of it are not zero.
//!
//! A row with a nonzero entry in E·v is wrong for certain. How surely a wrong row shows under random probes is the
//! matter of [`Probes`].

mod blocking;
mod bundle;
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
mod stage;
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

/// Transposes the claim if more bytes are then summed along their rows, which is faster. But each sum has a cost of its
/// own, so many short rows are better summed across. And a factor that a batch shares becomes B, to be probed once.
pub(crate) fn orient(claim: &mut Claim<'_>) {
    let lean = |view: View<'_>| {
        let (rows, cols) = (view.rows() as u32 as f32, view.cols() as u32 as f32);
        let bytes = rows * cols * view.ty().width.bytes() as f32;
        SUM_BYTES * (cols - rows) + if view.runs_along_rows() { bytes } else { -bytes }
    };
    let transposes = match [&claim.a, &claim.bt].map(|factor| factor.batch_stride() == 0) {
        _ if claim.is_sparse() => claim.leans_to_columns(),
        [shares_a, shares_b] if shares_a != shares_b => shares_a,
        _ => lean(claim.a.view()) + lean(claim.bt.view().transposed()) + lean(claim.c.view()) < 0.0,
    };
    if transposes {
        claim.transpose();
    }
}
