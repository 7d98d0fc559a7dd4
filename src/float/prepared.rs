//! A prepared B for floats: what the [screen] takes from B, and a fingerprint of its bits.
//!
//! The body holds the fingerprint, the weights' offset, whether they are uniform, and the norms of the columns. Then
//! each vector of each round has v, and the real and any imaginary parts of B·v. Thresholds are sound for any weights,
//! so those need not have been chosen for this C, tolerance or alpha.

use super::screen::{self, Batch, Screen};
use super::thresholds::Weights;
use super::{Claim, repair};
use crate::arena::{Arena, Full, Need, item};
use crate::findings::{FaultList, Findings, Goal};
use crate::kernel::VECTORS;
use crate::matrix::{Indices, PIECE, Span};
use crate::prepared::{FLOAT_VECTORS, Kind, Plan, Prepared, Trial, Writer};
use crate::search::Block;
use crate::settings::Settings;

const _: () = assert!(VECTORS == FLOAT_VECTORS, "the stored format fixes the vectors of a round");

/// The numbers before the norms.
const FIXED: usize = 3;

pub(crate) fn plan(claim: &Claim<'_>, settings: &Settings) -> Plan {
    let (rounds, variant) = (screen::rounds(settings), claim.allowance.accumulator.width().bits());
    Plan { kind: Kind::Floats, confidence: rounds * screen::ROUND_BITS, rounds, variant, largest: 0 }
}

/// Whether B·v was summed as finely as this claim's accumulator.
pub(crate) fn is_served(claim: &Claim<'_>, plan: &Plan) -> bool {
    plan.variant == claim.allowance.accumulator.width().bits()
}

/// The least, and for full speed.
pub(crate) fn needs(claim: &Claim<'_>) -> [Need; 2] {
    [screen::least_need(claim), screen::full_need(claim)].map(|work| repair::need(claim, work))
}

pub(crate) fn write(
    claim: &Claim<'_>,
    plan: &Plan,
    seed: &[u8; 32],
    mut arena: Arena<'_>,
    out: &mut Writer<'_>,
) -> Result<(), Full> {
    let (claim, mut arena) = (Claim { d: None, ..*claim }, arena.scope());
    let (mut screen, mut is_first) = (Screen::new(&claim, seed, &mut arena)?, true);
    let mut write = |screen: &mut Screen<'_>, batch: &mut Batch<'_>, arena: Arena<'_>| {
        screen.prepare(batch, arena)?;
        if core::mem::take(&mut is_first) {
            let Weights { offset, are_uniform, .. } = screen.weights;
            [fingerprint(&claim), offset.to_bits(), are_uniform.into()].into_iter().for_each(|x| out.long(x));
            screen.norms.cols.iter().for_each(|norm| out.long(norm.to_bits()));
        }
        for p in 0..batch.which.len {
            batch.each_part(p, &mut |values| values.iter().for_each(|x| out.long(x.to_bits())));
        }
        Ok(())
    };
    let no_rows = Block { rows: Indices::all(0), ..claim.whole() };
    (0..plan.rounds).try_for_each(|_| screen.round_from(no_rows, &mut write, arena.scope(), &mut |_, _| {}))
}

/// Screens with the stored probes, and reads B only if they object. If they do not, `findings` has what was skipped.
pub(crate) fn test(
    claim: &Claim<'_>,
    (prepared, plan): (Prepared<'_>, &Plan),
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<Trial, Full> {
    if !claim.has_finite_scalars() {
        findings.skip_all(claim.c.view.rows(), claim.c.view.cols());
        return Ok(Trial::Passed);
    }
    let mut arena = arena.scope();
    let (fixed, mut rest) = prepared.longs().split_at_checked(FIXED).unwrap_or_default();
    let mut read = |out: &mut [f64]| {
        out.iter_mut().zip(rest).for_each(|(out, &x)| *out = f64::from_le_bytes(x));
        rest = rest.get(out.len()..).unwrap_or_default();
    };
    let (mut screen, mut is_suspect) = (Screen::new(claim, &[0; 32], &mut arena)?, false);
    read(screen.norms.cols);
    screen.weights = Weights::stored(claim, f64::from_le_bytes(item(fixed, 1)), item(fixed, 2) != [0; 8]);
    screen.measure_addend(arena.scope())?;
    let mut load = |_: &mut Screen<'_>, batch: &mut Batch<'_>, _: Arena<'_>| {
        (0..batch.which.len).for_each(|p| batch.each_part(p, &mut read));
        Ok(())
    };
    for _ in 0..plan.rounds {
        screen.round_from(claim.whole(), &mut load, arena.scope(), &mut |_, _| is_suspect = true)?;
    }
    let mut store = |_, _: &_| {};
    let mut others = Findings::new(Goal::Verify, FaultList { capacity: 0, store: &mut store });
    if !is_suspect {
        repair::judge_other_lines(claim, &screen.norms, arena, &mut others)?;
    }
    Ok(if !is_suspect && others.count() == 0 {
        findings.skip(others.skipped());
        Trial::Passed
    } else if fingerprint(claim).to_le_bytes() == item(fixed, 0) {
        Trial::Objected
    } else {
        Trial::Changed
    })
}

/// The sum of a mix of each word of B with its place, whatever the layout. The mix is one to one, so a change of any
/// one word shows.
fn fingerprint(claim: &Claim<'_>) -> u64 {
    let (bt, parts) = (claim.bt.view, claim.bt.view.ty().parts() as u64);
    let (steps, mut sum, mut words) = ([parts, parts * bt.rows() as u64], 0u64, [0u64; PIECE]);
    let (view, [down, along]) =
        if bt.runs_along_rows() { (bt, steps) } else { (bt.transposed(), [steps[1], steps[0]]) };
    for (i, part) in (0..view.rows()).flat_map(|i| (0..parts).map(move |part| (i, part))) {
        claim.cpu.vectorized(
            #[inline(always)]
            || {
                for cols in Span::all(view.cols()).blocks(PIECE) {
                    view.part(part == 1).read_row(i, cols.into(), &mut words);
                    let first = (i as u64).wrapping_mul(down).wrapping_add(part);
                    for (&word, j) in words.iter().zip(cols.start as u64..cols.end() as u64) {
                        let place = first.wrapping_add(j.wrapping_mul(along));
                        let x = word.wrapping_add(place.wrapping_mul(0x9E37_79B9_7F4A_7C15));
                        let x = (x ^ x >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93);
                        sum = sum.wrapping_add(x ^ x >> 32);
                    }
                }
            },
        );
    }
    sum
}
