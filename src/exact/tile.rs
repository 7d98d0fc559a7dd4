//! C += alpha·A·B modulo a number, for a B of a few probes: one step of a test that the caller puts together.

use super::Claim;
use super::residual::Operator;
use crate::arena::{Arena, Halt, Need, item};
use crate::field::Modulus;
use crate::kernel::Cpu;
use crate::matrix::{Indices, Span, ViewMut};

/// The probes that go at once.
const LANES: usize = 8;

/// The least, and for full speed.
pub(crate) fn needs(claim: &Claim<'_>, modulus: Modulus) -> [Need; 2] {
    let (m, k, _) = claim.shape();
    let vectors = Need::table::<u64>(LANES, m) + Need::table::<u64>(LANES, k);
    [0, m.max(k)].map(|side| vectors + Operator::need(modulus, side, LANES))
}

/// For a claim in the caller's orientation, whose C holds 64 bits.
pub(crate) fn add(
    cpu: Cpu,
    claim: &Claim<'_>,
    modulus: Modulus,
    c: &ViewMut<'_>,
    mut arena: Arena<'_>,
) -> Result<(), Halt> {
    let (m, k, n) = claim.shape();
    for cols in Span::all(n).blocks(LANES) {
        let mut arena = arena.scope();
        let (mut probes, mut sums) = (arena.table::<u64>(cols.len, k)?, arena.table::<u64>(cols.len, m)?);
        for (at, j) in (cols.start..cols.end()).enumerate() {
            let zero_point = i128::from(claim.bt.zero_points.get(j));
            probes
                .row_mut(at)
                .iter_mut()
                .enumerate()
                .for_each(|(l, x)| *x = modulus.reduce_signed(claim.bt.view().get(j, l) - zero_point));
            sums.row_mut(at)
                .iter_mut()
                .enumerate()
                .for_each(|(i, sum)| *sum = modulus.reduce_signed(claim.c.view().get(i, j)));
        }
        Operator { matrix: claim.a, rows: Indices::all(m), scale: claim.alpha, modulus }.add(
            cpu,
            &mut probes,
            &mut sums,
            arena,
        )?;
        for (at, j) in (cols.start..cols.end()).enumerate() {
            (0..m).for_each(|i| c.set(i, j, item(sums.row(at), i)));
        }
    }
    Ok(())
}
