//! How `assert_product` checks: by recomputing while that is quick, and else by a screen that is finer than the default.
//!
//! The time is estimated from a table and not measured, so that a test takes the same way on every run.

use matmend_arrays::matmend::Cause;
use matmend_arrays::{Array, Claim, Diagnosis, Kernel, Method, Outcome, Refusal, Ring, Settings, Verdict};

/// The longest that recomputing may take on one core, in seconds.
const BUDGET: f64 = 1.0;

const SECONDS_FOR_TERM_IN_DOUBT: f64 = 8e-9;
const CORNER: usize = 64;

/// The default resolution over the fine one. At 4 the screen reaches twice the allowance, as recomputing does, and
/// takes a seventh of that time for 16-bit floats and a sixtieth for wider ones.
const FINE: f64 = 4.0;
/// The same where a seventh of recomputing is past the budget. It takes a twenty-fifth.
const FINE_FOR_HUGE_HALVES: f64 = 2.0;
const HUGE: f64 = 7.0 * BUDGET;

/// The diagnosis, and a sentence on how it was reached. What the settings ask for is done.
pub fn scrutinise(
    mut claim: Claim<'_>,
    c: &Array<'_>,
    asked: &Settings,
    may_recompute: bool,
) -> Result<(Diagnosis, String), Refusal> {
    // Their probes are of no use to recomputing, and their strips were laid out for the default resolution.
    claim.prepared = None;
    if let Some(diagnosis) = imprecise_corner(&claim, c, asked) {
        return Ok((diagnosis, "Only its first corner was recomputed, since that shows the cause.".into()));
    }

    // A Boolean product is always recomputed.
    let is_settled = asked.certain
        || asked.max_faults.is_some()
        || asked.method != Method::Auto
        || asked.resolution != 0.0
        || claim.is_boolean(c);
    if is_settled {
        return diagnosed(&claim, c, asked, "");
    }

    let certain = Settings { certain: true, ..*asked };
    // The terms of sparse factors are counted only once a call has accepted their shapes.
    let is_counted_at_once = !(claim.a.is_sparse() && claim.b.is_sparse());
    if may_recompute && is_counted_at_once && seconds_to_recompute(&claim, c, asked, Kernel::Portable)? <= BUDGET {
        return diagnosed(&claim, c, &certain, "");
    }

    // It tells the instruction set, and the default resolution.
    let glance = claim.verify(c, asked)?;
    let seconds = seconds_to_recompute(&claim, c, asked, glance.kernel)?;
    if may_recompute && seconds <= BUDGET {
        return diagnosed(&claim, c, &certain, "");
    }

    let is_half = c.dtype().word_size() == 2 || asked.input_bits != 0;
    let finer = if is_half && seconds > HUGE { FINE_FOR_HUGE_HALVES } else { FINE };
    // Sparse sums are short, so their default is fine already, and at half of it most rows are recomputed. A blind
    // check has a resolution of 1 or more, which may be infinite.
    let resolution = if is_sparse(&claim, c) { 0.0 } else { glance.resolution.min(0.5) / finer };
    let fine = Settings { resolution, ..*asked };
    let reason = format!(", since the whole product would take about {seconds:.0} s; certain=True checks that");
    let (diagnosis, how) = diagnosed(&claim, c, &fine, if may_recompute { &reason } else { "" })?;
    if glance.verdict == Verdict::Mismatch && diagnosis.outcome.verdict != Verdict::Mismatch {
        // A fault below the floor, which one screen met by chance. It is real, so c must not pass.
        return diagnosed(&claim, c, &certain, "");
    }
    Ok((diagnosis, how))
}

/// The diagnosis of a corner of a long product, if that has too few right bits, as after TF32 that was not declared.
/// Such errors are near their allowance, so each takes its partial sums: all of a product of 2048³ would take a minute.
fn imprecise_corner(claim: &Claim<'_>, c: &Array<'_>, settings: &Settings) -> Option<Diagnosis> {
    let (a, b) = (claim.a.corner(CORNER, usize::MAX)?, claim.b.corner(usize::MAX, CORNER)?);
    let has_matrices = a.shape().len() > 1 && b.shape().len() > 1;
    if !c.dtype().is_float() || !has_matrices || claim.terms(c).ok()? * SECONDS_FOR_TERM_IN_DOUBT <= BUDGET {
        return None;
    }
    let addend = claim.addend.as_ref().map_or(Some(None), |addend| addend.corner(CORNER, CORNER).map(Some))?;
    // A refusal is left to the call on the whole.
    let diagnosis = Claim { a, b, addend, ..*claim }.diagnose(&c.corner(CORNER, CORNER)?, settings).ok()?;
    matches!(diagnosis.details.cause, Cause::InputBits(_) | Cause::AccumulatorBits(_)).then_some(diagnosis)
}

/// `reason` says why c is only screened, if it is.
fn diagnosed(
    claim: &Claim<'_>,
    c: &Array<'_>,
    settings: &Settings,
    reason: &str,
) -> Result<(Diagnosis, String), Refusal> {
    let diagnosis = claim.diagnose(c, settings)?;
    let Outcome { method, resolution, .. } = diagnosis.outcome;
    let how = match settings.max_faults {
        _ if method == Method::Recompute => "Every entry was recomputed.".into(),
        _ if settings.certain => "It was checked with no randomness.".into(),
        Some(most) => format!("It was screened for up to {most} wrong entries."),
        None if resolution > 0.0 => {
            format!("It was screened at a resolution of {resolution:.1e} of an entry's size{reason}.")
        }
        None => format!("It was screened by random probes, which find an error of any size{reason}."),
    };
    Ok((diagnosis, how))
}

fn operands<'a>(claim: &'a Claim<'_>, c: &'a Array<'_>) -> impl Iterator<Item = &'a Array<'a>> {
    [&claim.a, &claim.b, c].into_iter().chain(&claim.addend)
}

fn is_sparse(claim: &Claim<'_>, c: &Array<'_>) -> bool {
    operands(claim, c).any(Array::is_sparse)
}

/// What recomputing costs on one core with AVX2, in nanoseconds. `make bench-python BENCH=estimate` holds the estimates
/// against the clock.
struct Cost {
    term: f64,
    /// For each entry of c, or each that it stores.
    entry: f64,
}

fn seconds_to_recompute(claim: &Claim<'_>, c: &Array<'_>, settings: &Settings, kernel: Kernel) -> Result<f64, Refusal> {
    let (is_float, is_complex) = (operands(claim, c).any(|x| x.dtype().is_float()), c.dtype().is_complex());
    let Cost { term, entry } = match is_sparse(claim, c) {
        true if is_complex => Cost { term: 20.0, entry: 200.0 },
        true if is_float => Cost { term: 8.0, entry: 150.0 },
        true => Cost { term: 2.0, entry: 25.0 },
        false => {
            let Cost { term, entry } = if is_float { floats(claim, c, settings) } else { integers(claim, c) };
            let slowness = match kernel {
                Kernel::Avx512 => 0.55,
                Kernel::Avx2 => 1.0,
                _ => 4.0,
            };
            Cost { term: term * slowness, entry }
        }
    };
    Ok((claim.terms(c)? * term + c.entries() as f64 * entry) * 1e-9)
}

fn floats(claim: &Claim<'_>, c: &Array<'_>, settings: &Settings) -> Cost {
    let has_doubles = [&claim.a, &claim.b, c].iter().any(|x| x.dtype().word_size() == 8);
    let is_in_doubles = has_doubles || settings.tolerance != 0.0 || settings.accumulator_bits != 0;
    let parts = if c.dtype().is_complex() { 4.0 } else { 1.0 };
    Cost { term: parts * if is_in_doubles { 0.08 } else { 0.027 }, entry: parts * 0.3 }
}

fn integers(claim: &Claim<'_>, c: &Array<'_>) -> Cost {
    let bytes = claim.a.dtype().size().max(claim.b.dtype().size());
    match claim.ring {
        _ if bytes == 1 => Cost { term: 0.017, entry: 0.2 },
        Ring::Modular(modulus) if modulus <= 1 << 32 => Cost { term: 0.065, entry: 0.4 },
        Ring::Modular(_) => Cost { term: 0.24, entry: 24.0 },
        Ring::Wrapping if c.dtype().size() <= 4 => Cost { term: 0.02, entry: 0.2 },
        Ring::Wrapping => Cost { term: 0.1, entry: 0.3 },
        _ if bytes == 2 => Cost { term: 0.055, entry: 0.4 },
        // Small values are up to four times quicker than this, and the largest twice as slow.
        _ => Cost { term: 0.2, entry: 16.0 },
    }
}
