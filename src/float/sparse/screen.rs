//! The rows that may hold an error beyond the floor, by four random probes in doubles.
//!
//! Column j has the weight wⱼ = 1/‖bⱼ‖, so each floor of row i, weighted, is at least F = 4·τ′·|alpha|·‖aᵢ‖ +
//! 16·u_C·Rᵢ·min wⱼ. A probe's entries are wⱼ times a number that is uniform on ±[1, 2]. So an error beyond the floor
//! gives each probe a density of at most 1/(2F), and the four have a root mean square below F/8 with probability under
//! 2^−9.
//!
//! A column whose norm is zero, or too large or small to square, has the weight NaN. That makes each row suspect that
//! has a term there, and so does any other value that is not finite. So do weighted entries of C or D that are large
//! enough for an error to be rounded away beside them.

use super::{Claim, Complex, each_entry};
use crate::arena::{Arena, Full, Need, item};
use crate::float::screen::rounds;
use crate::matrix::{Matrix, power_of_two};
use crate::random::Stream;
use crate::settings::Settings;

const PROBES: usize = 4;
/// The squared norms that lose nothing to underflow and do not overflow later.
const SQUARES: core::ops::Range<f64> = power_of_two(-900)..power_of_two(900);

/// The real and imaginary parts, for each probe.
type Sums = [[f64; PROBES]; 2];

pub(super) fn need(claim: &Claim<'_>) -> Need {
    let (m, k, n) = claim.shape();
    Need::of::<f64>(n)
        + Need::of::<f64>(m).times(3)
        + Need::of::<[f64; PROBES]>(n)
        + Need::of::<Sums>(k)
        + Need::of::<Sums>(m)
}

/// Gives `found` the suspect rows, perhaps more than once.
pub(super) fn suspects(
    claim: &Claim<'_>,
    settings: &Settings,
    mut arena: Arena<'_>,
    found: &mut dyn FnMut(usize),
) -> Result<(), Full> {
    let ((m, k, n), cpu, allowance) = (claim.shape(), claim.cpu, &claim.allowance);
    let mut squares = |matrix: Option<Matrix<'_>>, len: usize| {
        let sums = arena.zeros::<f64>(len)?;
        matrix.into_iter().for_each(|x| {
            each_entry(cpu, x, |i, _, z| sums.get_mut(i).into_iter().for_each(|sum| *sum += z.norm_sqr()))
        });
        Ok(sums)
    };
    // With an addend, the row of C is no longer than that of |truth| + |beta·D|, but for its errors.
    let is_raised = claim.d.is_some() || allowance.is_narrow();
    let (weights, rows, claimed) =
        (squares(Some(claim.bt), n)?, squares(Some(claim.a), m)?, squares(is_raised.then_some(claim.c), m)?);
    weights.iter_mut().for_each(|x| *x = if SQUARES.contains(x) { 1.0 / libm::sqrt(*x) } else { f64::NAN });
    let bulks = arena.zeros::<f64>(m)?;
    for (matrix, scale) in [(Some(claim.c), Complex::from(1.0)), (claim.d, claim.beta)] {
        let mut add = |i: usize, j: usize, z: Complex| {
            bulks.get_mut(i).into_iter().for_each(|bulk| *bulk += (scale * z * item(weights, j)).norm_sqr());
        };
        matrix.into_iter().for_each(|matrix| each_entry(cpu, matrix, &mut add));
    }
    let lightest = weights.iter().fold(f64::MAX, |least, &weight| least.min(weight));
    let tolerance = if allowance.tolerance < allowance.default_tolerance {
        allowance.tolerance
    } else {
        allowance.floor_tolerance(n)
    };
    let threshold = |i: usize| {
        let norm = |square: f64| if SQUARES.contains(&square) { libm::sqrt(square) } else { 0.0 };
        let raise = 15.0 * allowance.output.roundoff() * norm(item(claimed, i)) * lightest;
        Some((4.0 * tolerance * allowance.alpha * norm(item(rows, i)) + raise) / 8.0)
            .filter(|x| (power_of_two(-560)..f64::MAX).contains(x))
            .filter(|&x| libm::sqrt(item(bulks, i)) * power_of_two(-53) <= x)
    };

    let (probes, inner, sums) = (arena.take::<[f64; PROBES]>(n)?, arena.take::<Sums>(k)?, arena.take::<Sums>(m)?);
    let mut stream = Stream::new(&settings.seed);
    for _ in 0..rounds(settings) {
        for (probe, weight) in probes.iter_mut().zip(&*weights) {
            probe.fill_with(|| weight * f64::from_bits(stream.word() & !(0x7FF << 52) | 1f64.to_bits()));
        }
        let add = |sums: &mut [Sums], at: usize, z: Complex, [re, im]: Sums| {
            if let Some([sum_re, sum_im]) = sums.get_mut(at) {
                for p in 0..PROBES {
                    (sum_re[p], sum_im[p]) =
                        (sum_re[p] + (z.re * re[p] - z.im * im[p]), sum_im[p] + (z.re * im[p] + z.im * re[p]));
                }
            }
        };
        let probe = |j: usize| [item(probes, j), [0.0; PROBES]];
        inner.fill(Sums::default());
        sums.fill(Sums::default());
        each_entry(cpu, claim.bt, |j, l, z| add(inner, l, z, probe(j)));
        each_entry(cpu, claim.a, |i, l, z| add(sums, i, claim.alpha * z, item(inner, l)));
        each_entry(cpu, claim.c, |i, j, z| add(sums, i, -z, probe(j)));
        claim.d.into_iter().for_each(|d| each_entry(cpu, d, |i, j, z| add(sums, i, claim.beta * z, probe(j))));
        for (i, sums) in sums.iter().enumerate() {
            let passes = |threshold: f64| {
                sums.as_flattened().iter().map(|x| (x / threshold) * (x / threshold)).sum::<f64>() <= PROBES as f64
            };
            // A row without a threshold may have lost anything to underflow or rounding.
            if !threshold(i).is_some_and(passes) {
                found(i);
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::float::testing::check_screen;

    #[test]
    fn suspects_just_the_wrong_rows() {
        check_screen(false, |claim, settings| {
            let mut rows = Vec::new();
            suspects(claim, settings, Arena::new(&mut vec![0; 1 << 16]), &mut |i| rows.push(i)).unwrap();
            rows
        });
    }
}
