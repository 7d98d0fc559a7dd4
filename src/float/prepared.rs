//! A prepared B for floats: what the [screen] takes from B, and a fingerprint of its bits.
//! `docs/prepared.md` defines the body.

use super::dense::Dense;
use super::norms::Norms;
use super::screen::probes::Draw;
use super::screen::probing::{Cuts, Origin, Probing};
use super::screen::weights::{self, Addends, Weights};
use super::screen::{self, Floor, NARROWEST, OPEN, SUSPECT, Screen};
use super::{Claim, search};
use crate::arena::{Arena, Halt, Need, part, try_item, try_part_mut};
use crate::float::pass::Vectors;
use crate::kernel::VECTORS;
use crate::matrix::prepared::{FLOAT_VECTORS, Header, Kind, Prepared, Trial, Writer};
use crate::matrix::{Indices, PIECE, Span};
use crate::search::{Block, Findings, Settings, Suspects};

const _: () = assert!(VECTORS == FLOAT_VECTORS, "the stored format fixes the vectors of a round");

/// Where the parts of a body lie, in numbers of 64 bits.
#[derive(Clone, Copy)]
struct Contents {
    cols: usize,
    /// The columns of a strip.
    width: usize,
    /// The numbers of B times the probes of one strip.
    inner: usize,
}

impl Contents {
    /// They follow the fingerprint.
    const FIRST_NORM: usize = 1;

    fn new(claim: &Claim<'_>, header: &Header) -> Self {
        let (_, k, cols) = claim.shape();
        Self { cols, width: header.strip_width().unwrap_or(cols).max(1), inner: VECTORS * claim.bt.ty().parts() * k }
    }

    fn strips(&self) -> impl Iterator<Item = Span> + use<> {
        Span::all(self.cols).blocks(self.width)
    }

    /// The probes of a strip in a round, and B times those.
    fn record(&self, strip: Span, round: u32) -> [Span; 2] {
        let before = |cols: usize| VECTORS * cols + cols.div_ceil(self.width.max(1)) * self.inner;
        let start = Self::FIRST_NORM + self.cols + round as usize * before(self.cols) + before(strip.start);
        let probes = Span { start, len: VECTORS * strip.len };
        [probes, Span { start: probes.end(), len: self.inner }]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Body<'a> {
    contents: Contents,
    numbers: &'a [[u8; 8]],
}

impl<'a> Body<'a> {
    /// Those of the columns. Whatever is stored, none may pass for a norm that is still to be measured.
    pub(super) fn norms(&self) -> impl Iterator<Item = f64> + use<'a> {
        let stored = self.numbers.iter().skip(Contents::FIRST_NORM).take(self.contents.cols);
        stored.map(|&bytes| f64::from_le_bytes(bytes).abs())
    }

    pub(super) fn origin(&self, strip: Span, round: u32) -> Origin<'a> {
        let [probes, inner] = self.contents.record(strip, round).map(|span| part(self.numbers, span.start, span.len));
        Origin::Stored { probes, inner }
    }
}

/// Stored strips cannot be narrowed later. So they leave room for a bias, or a second rounding.
pub(crate) fn header(claim: &Claim<'_>, settings: &Settings) -> Header {
    let (rounds, variant) = (screen::rounds(settings), claim.allowance.accumulator.width().bits());
    let (floor, cols) = (Floor::new(claim, settings), claim.whole().cols.hull());
    let width = floor.planned_width() / 2;
    let width = screen::first_strip(cols, width.max(NARROWEST)).len;
    Header { kind: Kind::Floats, confidence: rounds * screen::ROUND_BITS, rounds, variant, largest: width as u64 }
}

/// Whether B·v was summed as finely as this claim's accumulator, if it is used at all.
pub(crate) fn is_served(claim: &Claim<'_>, header: &Header) -> bool {
    header.strip_width().is_none() || header.variant == claim.allowance.accumulator.width().bits()
}

/// The least, and for full speed.
pub(crate) fn needs(claim: &Claim<'_>) -> [Need; 2] {
    [Cuts::least_need(claim), Cuts::full_need(claim)].map(|work| search::held_need(claim) + work)
}

/// Tells whether B [bears out](weights::are_borne_out) the norms of its columns. If not, one may have been spoiled in
/// the arena, or the numbers are at the edge of their range.
pub(crate) fn write(
    claim: &Claim<'_>,
    header: &Header,
    seed: &[u8; 32],
    mut arena: Arena<'_>,
    out: &mut Writer<'_>,
) -> Result<bool, Halt> {
    let (contents, numbers, mut arena) = (Contents::new(claim, header), out.rest(), arena.scope());
    let mut norms = Norms::new(claim, &mut arena)?;
    norms.complete(claim, Block { rows: Indices::all(0), ..claim.whole() }, arena.scope())?;
    let first = [fingerprint(claim)].into_iter().chain(norms.cols.iter().map(|norm| norm.to_bits()));
    numbers.iter_mut().zip(first).for_each(|(out, x)| *out = x.to_le_bytes());

    let (weights, mut is_borne_out) = (Weights::new(claim, norms.cols, Addends::None, 1.0), true);
    for (round, strip) in (0..header.rounds).flat_map(|round| contents.strips().map(move |strip| (round, strip))) {
        let (mut arena, origin) = (arena.scope(), Origin::Drawn(Draw { seed: *seed, number: round.into(), round }));
        let mut probing =
            Probing::new(claim, (strip, origin), Cuts::fit(claim, [0, strip.len], arena.room()), &mut arena)?;
        let (evenness, mut squares) = (weights.evenness(claim.cpu, strip)?, 0.0);
        probing.weigh(strip, weights, &evenness);
        probing.weighted_squares = Some(0.0);
        let [probes, inner] = contents.record(strip, round);
        for cols in probing.pieces() {
            probing.hold_probes(cols)?;
            let entries = Span { start: cols.start - strip.start, ..cols };
            store(&probing.probes.vectors, try_part_mut(numbers, probes.start, probes.len)?, entries)?;
        }
        for entries in probing.segments() {
            probing.hold_inner(entries, None, arena.scope())?;
            store(&probing.inner.vectors, try_part_mut(numbers, inner.start, inner.len)?, entries)?;
            squares += probing.inner.squares;
        }
        is_borne_out &= weights::are_borne_out(claim, squares, evenness.active * evenness.mean_norm);
    }
    Ok(is_borne_out)
}

/// Some entries of each of the vectors that are stored one after the other.
fn store(Vectors { table, .. }: &Vectors<'_>, stored: &mut [[u8; 8]], entries: Span) -> Result<(), Halt> {
    let len = stored.len() / table.rows().max(1);
    for p in 0..table.rows() {
        let words = try_part_mut(stored, p * len + entries.start, entries.len)?;
        words.iter_mut().zip(table.try_row(p)?).for_each(|(word, x)| *word = x.to_le_bytes());
    }
    Ok(())
}

/// Screens with the stored probes, and reads B only if they object. If they do not, `findings` has what was skipped.
///
/// Version 1 has no strips, and too few probes for the floor. Only its fingerprint is used.
pub(crate) fn test(
    claim: &Claim<'_>,
    (prepared, header): (Prepared<'_>, &Header),
    settings: &Settings,
    arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<Trial, Halt> {
    if !claim.has_finite_scalars() {
        findings.skip_all(claim.c.rows(), claim.c.cols());
        return Ok(Trial::Passed);
    }
    let body = Body { contents: Contents::new(claim, header), numbers: prepared.longs() };
    let is_of_use = header.strip_width().is_some() && !claim.allowance.may_be_blind();
    Ok(if is_of_use && passes(claim, (body, header.rounds), settings, arena, findings)? {
        Trial::Passed
    } else if fingerprint(claim).to_le_bytes() == try_item(body.numbers, 0)? {
        Trial::Objected
    } else {
        Trial::Changed
    })
}

fn passes(
    claim: &Claim<'_>,
    (body, rounds): (Body<'_>, u32),
    settings: &Settings,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<bool, Halt> {
    let (floor, mut arena) = (Floor::new(claim, settings), arena.scope());
    let mut rows = Suspects::new(claim.c.rows(), &mut arena)?;
    let mut dense = Dense::new(claim, floor, &mut arena)?.with_stored(body)?;
    let mut screen = Screen::new(claim, floor, settings);
    screen.rounds = rounds;
    for strip in body.contents.strips() {
        rows.lower_to(OPEN);
        screen.sweep(&mut dense, &mut rows, (strip, true), arena.scope())?;
        search::clear_drowned(&mut dense, &mut rows, (strip.into(), SUSPECT), arena.scope())?;
        let (mut objects, left_out) = (rows.at(SUSPECT).len() > 0, dense.left_out(strip));
        search::each_apart(&mut dense, &mut rows, (strip, left_out), arena.scope(), &mut |_, block, _| {
            objects |= !block.is_empty();
            Ok(())
        })?;
        if objects {
            return Ok(false);
        }
    }
    if screen.may_be_widespread() {
        return Ok(false);
    }
    rows.check().and(dense.conclude(findings))?;
    findings.measure(screen.sharpness());
    Ok(true)
}

/// The sum of a mix of each word of B with its place, whatever the layout. The mix is one to one, so a change of any
/// one word shows.
fn fingerprint(claim: &Claim<'_>) -> u64 {
    let (bt, parts) = (claim.bt.view(), claim.bt.ty().parts() as u64);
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
