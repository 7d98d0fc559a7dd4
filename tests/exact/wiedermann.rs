//! Why Wiedermann's Algorithms 2 and 3 are not offered: each passes a wrong product (Künnemann, appendix A).

use matmend::{Guarantee, Method, Ring};

use super::Setup;
use super::support::{Array, Case, Layout, Type};

const N: usize = 2;

/// Their test: (xᵀ·A)·(B·x) = xᵀ·(C·x) for x = (1, r, r², …) at 2n − 1 points r. Algorithm 3 takes it modulo a prime.
fn passes(case: &Case, c: &Array, prime: Option<i128>) -> bool {
    (1..2 * N as i128).all(|r| {
        let times_x = |line: &dyn Fn(usize) -> i128| (0..N).map(|at| line(at) * r.pow(at as u32)).sum::<i128>();
        let left: i128 = (0..N).map(|l| times_x(&|i| case.a.get(i, l)) * times_x(&|j| case.b.get(l, j))).sum();
        let difference = left - times_x(&|i| times_x(&|j| c.get(i, j)));
        prime.map_or(difference, |prime| difference % prime) == 0
    })
}

#[test]
fn an_antisymmetric_error_passes_algorithms_2_and_3_but_not_algorithm_1() {
    let matrix = |entries: [i128; 4]| Array::new(Type::I32, Layout::Rows, (N, N), |i, j| entries[N * i + j]);
    let case = Case::new(matrix([1, 2, 3, 4]), matrix([5, 6, 7, 8]), Ring::Plain);
    let (good, bad) = (matrix([19, 22, 43, 50]), matrix([19, 23, 42, 50]));
    for prime in [None, Some(1009)] {
        assert!(passes(&case, &good, prime) && !passes(&case, &matrix([19, 23, 43, 50]), prime));
        assert!(passes(&case, &bad, prime), "xᵀ·E·x is zero for every antisymmetric E");
    }
    let setup = Setup::by(Method::KorecWiedermann);
    Setup { options: setup.options.guarantee(Guarantee::Certain), ..setup }.expect_mended(&case, &good, &bad);
}

/// His Lemma 3 says that A·B = C just if A⁺·B⁺ + A⁻·B⁻ = C⁺ and A⁺·B⁻ + A⁻·B⁺ = C⁻, for the parts of each sign.
#[test]
fn lemma_3_refuses_a_true_product() {
    let part = |x: [i128; 2], sign: i128| x.map(|x| if x.signum() == sign { x } else { 0 });
    let dot = |x: [i128; 2], y: [i128; 2]| x[0] * y[0] + x[1] * y[1];
    let (row, column) = ([1, 1], [1, -1]);
    assert_eq!(dot(row, column), 0);
    assert_ne!(dot(part(row, 1), part(column, 1)) + dot(part(row, -1), part(column, -1)), 0);
}
