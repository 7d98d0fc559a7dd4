//! A matrix and its inverse modulo a prime, made together.

use fastrand::Rng;

use super::{Array, Layout, Type};

/// A is a permutation times `mixes` matrices I + u·vᵀ with vᵀ·u = 0, whose inverses are I − u·vᵀ. One makes it dense.
pub fn inverse_pair(rng: &mut Rng, n: usize, prime: u64, mixes: usize, kinds: [(Type, Layout); 2]) -> [Array; 2] {
    let p = u128::from(prime);
    let dot = |x: &[u128], y: &[u128]| x.iter().zip(y).fold(0, |sum, (x, y)| (sum + x * y) % p);
    let mut order = Vec::from_iter(0..n);
    rng.shuffle(&mut order);
    // A, and the transpose of its inverse.
    let mut both =
        [0; 2].map(|_| Vec::from_iter(order.iter().map(|&j| Vec::from_iter((0..n).map(|l| u128::from(l == j))))));
    for _ in 0..if n > 1 { mixes } else { 0 } {
        let [mut u, mut v] = [0; 2].map(|_| Vec::from_iter((0..n).map(|_| rng.u128(..p))));
        let at = rng.usize(..n);
        (u[at], v[at]) = (1, 0);
        v[at] = (p - dot(&u, &v)) % p;
        for (rows, (left, right, sign)) in both.iter_mut().zip([(&u, &v, 1), (&v, &u, p - 1)]) {
            for row in rows {
                let factor = dot(row, left) * sign % p;
                row.iter_mut().zip(right).for_each(|(x, y)| *x = (*x + factor * y) % p);
            }
        }
    }
    let [(a_type, a_layout), (x_type, x_layout)] = kinds;
    // Where A's type is signed, some of its entries are negative.
    let signed = |x: u128| if a_type.min() < 0 && x % 2 == 1 { x as i128 - p as i128 } else { x as i128 };
    [
        Array::new(a_type, a_layout, (n, n), |i, j| signed(both[0][i][j])),
        Array::new(x_type, x_layout, (n, n), |i, j| both[1][j][i] as i128),
    ]
}
