//! A prepared B for any exact ring. Each lane holds v, and then B·v modulo its modulus.
//!
//! That is the ring's; or over the plain integers, some of the word primes in turn.

use core::ops::ControlFlow;

use super::Claim;
use super::claim::word_primes_above;
use super::narrow;
use super::residual::{self, Lanes, Probes};
use crate::arena::{Arena, Halt, Need, Table, try_part};
use crate::field::Modulus;
use crate::field::prime::{WORD_PRIMES, least_factor_bound};
use crate::kernel::Cpu;
use crate::matrix::Span;
use crate::matrix::prepared::{Header, Kind, Prepared, Trial, Writer};
use crate::search::Settings;
use crate::search::random::Stream;

/// Fewer rows do not pay for cutting the probes into limbs.
const FEWEST_ROWS: usize = 8;

/// Those whose moduli do not depend on the values of the matrices.
pub(super) fn probes(cpu: Cpu, claim: &Claim<'_>, bits: u32) -> Probes {
    match claim.modulus {
        Some(modulus) => Probes::modulo(cpu, &[modulus], least_factor_bound(modulus), bits),
        None => Probes::modulo(cpu, word_primes_above(claim.largest_error.unwrap_or_default()), 1 << 63, bits),
    }
}

pub(crate) fn header(claim: &Claim<'_>, settings: &Settings) -> Header {
    let (probes, largest) =
        (probes(settings.cpu, claim, settings.confidence()), claim.modulus.map_or(0, Modulus::largest));
    let (rounds, variant) = (probes.rounds as u32, probes.lanes.period() as u32);
    Header { kind: Kind::Residues, confidence: settings.confidence(), rounds, variant, largest }
}

/// Whether a header has the ring's modulus, or primes enough for the errors that this claim can have.
pub(crate) fn is_served(claim: &Claim<'_>, header: &Header) -> bool {
    match (claim.modulus, claim.largest_error) {
        (Some(modulus), _) => (header.largest, header.variant) == (modulus.largest(), 1),
        (None, Some(largest)) => {
            header.largest == 0
                && (word_primes_above(largest).len()..=WORD_PRIMES.len()).contains(&(header.variant as usize))
        }
        (None, None) => false,
    }
}

/// The least, and for full speed.
pub(crate) fn needs(cpu: Cpu, claim: &Claim<'_>, header: &Header) -> [Need; 2] {
    [residual::least_need(claim), lanes(cpu, claim, header).full_need(claim, count(header))]
}

fn lanes(cpu: Cpu, claim: &Claim<'_>, header: &Header) -> Lanes {
    let primes = WORD_PRIMES.get(..header.variant as usize).unwrap_or_default();
    Lanes::new(cpu, if claim.modulus.is_some() { claim.modulus.as_slice() } else { primes }, u64::MAX)
}

const fn count(header: &Header) -> usize {
    header.rounds as usize * header.variant as usize
}

/// Some lanes of a claim in the caller's orientation.
struct Batch<'a> {
    claim: &'a Claim<'a>,
    lanes: &'a Lanes,
    first: usize,
    probes: Table<'a, u64>,
    inner: Table<'a, u64>,
    arena: Arena<'a>,
}

/// Gives `work` room for a few lanes at a time, until it breaks off; and tells whether it never did.
fn all_batches(
    (cpu, claim, header): (Cpu, &Claim<'_>, &Header),
    mut arena: Arena<'_>,
    work: &mut dyn FnMut(Batch<'_>) -> Result<ControlFlow<()>, Halt>,
) -> Result<bool, Halt> {
    let (claim, lanes) = (&if claim.flipped { claim.transposed() } else { *claim }, &lanes(cpu, claim, header));
    for span in Span::all(count(header)).blocks(lanes.fitting(claim, arena.room())) {
        let mut arena = arena.scope();
        let (probes, inner) = (arena.table(span.len, claim.c.cols())?, arena.table(span.len, claim.depth())?);
        if work(Batch { claim, lanes, first: span.start, probes, inner, arena })?.is_break() {
            return Ok(false);
        }
    }
    Ok(true)
}

impl Batch<'_> {
    /// The stored v and B·v of one of its lanes.
    fn stored<'p>(&self, prepared: Prepared<'p>, at: usize) -> Result<[&'p [[u8; 8]]; 2], Halt> {
        let (n, k) = (self.probes.cols(), self.inner.cols());
        try_part(prepared.longs(), (self.first + at) * (n + k), n + k)?
            .split_at_checked(n)
            .map(Into::into)
            .ok_or(Halt::Skipped)
    }

    /// Values are held within what the kernels take, whoever wrote them.
    fn load(&mut self, prepared: Prepared<'_>) -> Result<(), Halt> {
        for at in 0..self.probes.rows() {
            let ([probe, inner], largest) = (self.stored(prepared, at)?, self.lanes.modulus(self.first + at).largest());
            for (out, stored, most) in [
                (self.probes.try_row_mut(at)?, probe, largest.max(0x7FFF)),
                (self.inner.try_row_mut(at)?, inner, largest),
            ] {
                out.iter_mut().zip(stored).for_each(|(out, &x)| *out = u64::from_le_bytes(x).min(most));
            }
        }
        Ok(())
    }

    fn multiply_b(&mut self) -> Result<(), Halt> {
        self.lanes.set_inner(self.claim.whole(), (self.first, &mut self.probes), &mut self.inner, self.arena.scope())
    }
}

pub(crate) fn write(
    claim: &Claim<'_>,
    header: &Header,
    settings: &Settings,
    arena: Arena<'_>,
    out: &mut Writer<'_>,
) -> Result<(), Halt> {
    let (mask, mut stream) = (probes(settings.cpu, claim, header.confidence).mask(), Stream::new(&settings.seed));
    let mut write = |mut batch: Batch<'_>| {
        batch.probes.items_mut().fill_with(|| stream.word() & mask);
        batch.multiply_b()?;
        for at in 0..batch.probes.rows() {
            batch.probes.try_row(at)?.iter().chain(batch.inner.try_row(at)?).for_each(|&x| out.long(x));
        }
        Ok(ControlFlow::Continue(()))
    };
    all_batches((settings.cpu, claim, header), arena, &mut write).map(|_| ())
}

/// Applies the stored probes, and reads B only if they object.
pub(crate) fn test(
    cpu: Cpu,
    claim: &Claim<'_>,
    (prepared, header): (Prepared<'_>, &Header),
    mut arena: Arena<'_>,
) -> Result<Trial, Halt> {
    let go_on = |holds: bool| Ok(if holds { ControlFlow::Continue(()) } else { ControlFlow::Break(()) });
    let mut is_zero = |mut batch: Batch<'_>| {
        batch.load(prepared)?;
        let Batch { claim, lanes, first, mut probes, mut inner, mut arena } = batch;
        let mut out = arena.table(probes.rows(), claim.c.rows())?;
        lanes.set_residual(claim.whole(), (first, &mut probes, &mut inner), &mut out, arena)?;
        go_on(out.items().iter().all(|&x| x == 0))
    };
    let mut is_as_stored = |mut batch: Batch<'_>| {
        batch.load(prepared)?;
        batch.multiply_b()?;
        for at in 0..batch.inner.rows() {
            let [_, stored] = batch.stored(prepared, at)?;
            if !batch.inner.try_row(at)?.iter().map(|x| x.to_le_bytes()).eq(stored.iter().copied()) {
                return go_on(false);
            }
        }
        go_on(true)
    };
    Ok(if all_batches((cpu, claim, header), arena.scope(), &mut is_zero)? {
        Trial::Passed
    } else if all_batches((cpu, claim, header), arena, &mut is_as_stored)? {
        Trial::Objected
    } else {
        Trial::Changed
    })
}

/// The stored probes of the [narrow methods](super::narrow), which are lanes modulo 2^64 here.
fn word_lanes(cpu: Cpu) -> Lanes {
    Lanes::modulo(cpu, Modulus::above(u64::MAX))
}

/// What [`passes_words`] needs, if it beats the narrow methods' own kernels on a claim; or nothing.
pub(crate) fn words_need(cpu: Cpu, claim: &Claim<'_>, header: &Header) -> Need {
    let rows = if claim.flipped { claim.c.cols() } else { claim.c.rows() };
    match header.kind == Kind::Words && cpu.vector_bytes() > 0 && rows >= FEWEST_ROWS {
        true => word_lanes(cpu).full_need(claim, header.rounds as usize),
        false => Need(0),
    }
}

/// Whether the stored probes of the narrow methods pass, on the general kernels. `false` also if those are no faster,
/// or have no room; the narrow methods then decide.
pub(crate) fn passes_words(
    cpu: Cpu,
    claim: &Claim<'_>,
    prepared: Prepared<'_>,
    mut arena: Arena<'_>,
) -> Result<bool, Halt> {
    let (header, lanes) = (prepared.header(), word_lanes(cpu));
    if words_need(cpu, claim, &header) == Need(0) || arena.room() < residual::least_need(claim) {
        return Ok(false);
    }
    let claim = &if claim.flipped { claim.transposed() } else { *claim };
    let ((m, k, n), word) = (claim.shape(), |&bytes: &[u8; 4]| i64::from(i32::from_le_bytes(bytes)) as u64);
    for rounds in Span::all(header.rounds as usize).blocks(lanes.fitting(claim, arena.room())) {
        let mut arena = arena.scope();
        let (mut probes, mut inner) = (arena.table(rounds.len, n)?, arena.table(rounds.len, k)?);
        for at in 0..rounds.len {
            let [low, high, probe] = narrow::prepared::stored_round(prepared, rounds.start + at, [k, n])?;
            probes.try_row_mut(at)?.iter_mut().zip(probe).for_each(|(out, x)| *out = word(x));
            let entries = low.iter().zip(high).map(|(low, high)| word(low).wrapping_add(word(high) << 32));
            inner.try_row_mut(at)?.iter_mut().zip(entries).for_each(|(out, x)| *out = x);
        }
        let mut out = arena.table(rounds.len, m)?;
        lanes.set_residual(claim.whole(), (rounds.start, &mut probes, &mut inner), &mut out, arena)?;
        if out.items().iter().fold(0, |all, x| all | x) != 0 {
            return Ok(false);
        }
    }
    Ok(header.rounds > 0)
}
