//! The workspace, and views of other crates' matrices, against products that those crates compute.

mod with_faer;
mod with_nalgebra;
mod with_ndarray;
mod workspace;

use matmend::{Matrix, MatrixMut, Options, Product, Verdict, Workspace};

/// Rows, terms and columns: empty, single, and on both sides of a vector's length.
const SHAPES: [[usize; 3]; 8] =
    [[0, 3, 2], [3, 0, 2], [3, 2, 0], [1, 1, 1], [1, 9, 5], [5, 9, 1], [7, 5, 6], [35, 33, 67]];

/// Small integers, whose products are exact in every type and in every order of summation.
fn entries(seed: u64) -> impl FnMut() -> i8 {
    let mut random = fastrand::Rng::with_seed(seed);
    move || random.i8(-9..=9)
}

/// Where to plant faults: two corners and an inner entry, in order.
fn places(rows: usize, cols: usize) -> Vec<(usize, usize)> {
    if rows == 0 || cols == 0 {
        return Vec::new();
    }
    let mut places = vec![(0, cols - 1), (rows / 2, cols / 3), (rows - 1, 0)];
    places.sort_unstable();
    places.dedup();
    places
}

/// Mends C, which must be wrong in just those places.
#[track_caller]
fn mend(a: Matrix<'_>, b: Matrix<'_>, mut c: MatrixMut<'_>, planted: &[(usize, usize)]) {
    let (product, options, mut workspace) = (Product::new(a, b), Options::new().seed([1; 32]), Workspace::new());
    let (_, faults) = workspace.repair(&product, &mut c, &options, usize::MAX).unwrap();
    let mut found: Vec<_> = faults.iter().map(|fault| (fault.row, fault.col)).collect();
    found.sort_unstable();
    assert_eq!(found, planted);
    assert_eq!(workspace.verify(&product, c.as_matrix(), &options).unwrap().verdict, Verdict::Right);
}
