//! Two tests that put all their randomness into one point x, of which a nonzero polynomial has few roots.
//!
//! - Kimbrel and Sinha's probe is (1, x, x², …). A wrong row is a polynomial of degree below n.
//! - The sampled test evaluates Künnemann's polynomial, of degree below m·n.
//!
//! A point from a set of 2^c times the degree misses with probability below 2^−c, and takes log₂ of the degree plus c
//! random bits (their Algorithm 4). A small prime is extended until it has such a set (their Algorithm 3). Where a
//! word is too short for all the confidence, several rounds share it.

use core::ops::ControlFlow;

use crate::algebra::poly::Vectors;
use crate::arena::{Arena, Halt, Need};
use crate::exact::claim::{Claim, Grid};
use crate::exact::residual::{Elements, witness};
use crate::exact::values::{Tiling, polynomial};
use crate::field::{Field, Modulus};
use crate::search::random::Stream;
use crate::search::{Findings, Settings};
use crate::types::Method;

/// A field is extended until a round is worth this many bits. Beyond that, its products cost more than rounds save.
const WORTH: u32 = 12;

/// The points of one prime.
struct Points {
    tiling: Tiling,
    rounds: usize,
    /// The random bits of each.
    bits: u32,
}

impl Points {
    fn new(claim: &Claim<'_>, prime: Modulus, settings: &Settings) -> Self {
        let terms = |Grid { rows, cols, .. }: Grid<'_>| match settings.method {
            Method::Sampled => rows.len() as u64 * cols.len() as u64,
            _ => cols.len() as u64,
        };
        let (confidence, all) = (settings.confidence(), terms(claim.whole()));
        let field = Field::outline(prime, Field::degree_for(prime, all.saturating_mul(2 << confidence.min(WORTH))));
        let field_bits = (field.units().saturating_add(1) | 1).ilog2();
        // Only if no field is large enough is the polynomial cut into tiles, to be worth a bit.
        let most = 1 << field_bits.saturating_sub(1);
        let tiling = Tiling::within(claim, field, if all <= most { u64::MAX } else { most });
        let degree_bits = u64::BITS - terms(tiling.first(claim)).saturating_sub(1).leading_zeros();
        let rounds = confidence.div_ceil(field_bits.saturating_sub(degree_bits).max(1));
        Self { tiling, rounds: rounds as usize, bits: degree_bits + confidence.div_ceil(rounds.max(1)) }
    }
}

/// The least that it needs, and what it takes for full speed.
pub(super) fn needs(claim: &Claim<'_>, settings: &Settings) -> [Need; 2] {
    claim.probe_primes().iter().fold([Need(0); 2], |[least, full], &prime| {
        let Points { tiling, rounds, .. } = Points::new(claim, prime, settings);
        let own = polynomial::probes_needs(Elements { cpu: settings.cpu, field: tiling.field }, claim, rounds);
        [least.max(own[0] + Need::of::<u64>(rounds)), full.max(own[1] + Need::of::<u64>(rounds))]
    })
}

#[inline(never)]
pub(super) fn verify(
    claim: &Claim<'_>,
    settings: &Settings,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    let mut stream = Stream::new(&settings.seed);
    for prime in claim.probe_primes() {
        let (Points { tiling, rounds, bits }, mut arena) = (Points::new(claim, prime, settings), arena.scope());
        let (vectors, points) =
            (Vectors::new(settings.cpu, Field::new(prime, tiling.field.degree)), arena.take::<u64>(rounds)?);
        points.fill_with(|| vectors.field.nth(stream.word().unbounded_shr(u64::BITS - bits)));
        for tile in tiling.tiles(claim) {
            // A point that is missing must not be 0, which sees only the first column.
            let point = |at: usize| points.get(at).map_or(1, |&point| point);
            let row = match settings.method {
                Method::Sampled => polynomial::wrong_row(&vectors, tile, (rounds, &point), arena.scope())?,
                _ => kimbrel_sinha(&vectors, tile, (rounds, &point), arena.scope())?,
            };
            if let Some(row) = row {
                return witness(settings.cpu, claim, row, arena, findings);
            }
        }
    }
    Ok(())
}

/// A row that the powers of one of the points show to be wrong.
fn kimbrel_sinha(
    vectors: &Vectors,
    tile: Grid<'_>,
    (count, point): (usize, &dyn Fn(usize) -> u64),
    arena: Arena<'_>,
) -> Result<Option<usize>, Halt> {
    let mut row = None;
    let mut draw = |at: usize, probe: &mut [u64]| vectors.geometric(probe, 1, point(at));
    let mut take = |_: usize, column: &[u64]| {
        row = tile.first_nonzero_row(column);
        if row.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    Elements { cpu: vectors.cpu, field: vectors.field }.apply(tile, count, &mut draw, &mut take, arena)?;
    Ok(row)
}
