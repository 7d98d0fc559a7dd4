//! Gauss–Jordan elimination modulo any number, prime or not.

use crate::arena::{Table, item, part_mut};
use crate::field::Modulus;

/// Euclid's algorithm takes no more on 64 bits.
const MOST_STEPS: usize = 96;

/// Each row has coefficients for that many unknowns, and then some right-hand sides. If each of those has just one
/// solution, it leaves unknown c in row c, and gives `true`.
pub(super) fn reduce(modulus: Modulus, system: &mut Table<'_, u64>, unknowns: usize) -> bool {
    for c in 0..unknowns {
        let entry = |system: &Table<'_, u64>, r: usize| item(system.row(r), c);
        // Euclid's algorithm on the rows brings the divisor of a column up to its pivot. For a prime it ends at once.
        let mut inverse = invert(modulus, entry(system, c));
        for r in c + 1..system.rows() {
            let mut steps = 0..MOST_STEPS;
            while inverse.is_none()
                && steps.next().is_some()
                && let Some(quotient) = entry(system, c).checked_div(entry(system, r))
            {
                if let Some([pivot, other]) = two_rows(system, c, r) {
                    subtract(modulus, pivot, other, quotient);
                    pivot.iter_mut().zip(other).for_each(|(x, y)| core::mem::swap(x, y));
                }
                inverse = invert(modulus, entry(system, c));
            }
        }
        let Some(inverse) = inverse else {
            return false;
        };
        system.row_mut(c).iter_mut().for_each(|x| *x = modulus.mul(*x, inverse));
        for r in 0..system.rows() {
            if let (factor, Some([pivot, other])) = (entry(system, r), two_rows(system, c, r)) {
                subtract(modulus, other, pivot, factor);
            }
        }
    }
    (unknowns..system.rows()).all(|r| system.row(r).iter().all(|&x| x == 0))
}

/// `None` if they are one.
fn two_rows<'a>(system: &'a mut Table<'_, u64>, first: usize, second: usize) -> Option<[&'a mut [u64]; 2]> {
    let (len, low, high) = (system.cols(), first.min(second), first.max(second));
    let (before, after) = system.items_mut().split_at_mut_checked(high * len).filter(|_| low < high)?;
    let (low, high) = (part_mut(before, low * len, len), part_mut(after, 0, len));
    Some(if first < second { [low, high] } else { [high, low] })
}

/// Takes a multiple of one row off another.
fn subtract(modulus: Modulus, row: &mut [u64], other: &[u64], factor: u64) {
    let minus = modulus.neg(factor);
    row.iter_mut().zip(other).for_each(|(x, &y)| *x = modulus.mul_add(minus, y, *x));
}

/// Modulo a power of two, each step of Newton's doubles the bits that are right, from three.
fn invert(modulus: Modulus, x: u64) -> Option<u64> {
    match modulus.is_power_of_two() {
        true => (x % 2 == 1)
            .then(|| (0..5).fold(x, |y, _| y.wrapping_mul(2u64.wrapping_sub(x.wrapping_mul(y)))) & modulus.largest()),
        false => modulus.inverse(x),
    }
}
