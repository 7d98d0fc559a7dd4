use faer::{Mat, MatMut, MatRef, c64};

use crate::{SHAPES, entries, mend, places};

const KINDS: usize = 4;

/// A view of that shape, in a matrix whose sides are longer by two.
fn view(mat: &mut Mat<f64>, kind: usize, rows: usize, cols: usize) -> MatMut<'_, f64> {
    match kind {
        0 => mat.submatrix_mut(1, 2, rows, cols),
        1 => mat.submatrix_mut(2, 1, cols, rows).transpose_mut(),
        2 => mat.submatrix_mut(1, 1, rows, cols).reverse_rows_mut(),
        _ => mat.submatrix_mut(1, 1, cols, rows).reverse_rows_and_cols_mut().transpose_mut(),
    }
}

#[test]
fn floats_in_every_view() {
    let mut next = entries(5);
    for [m, k, n] in SHAPES {
        let side = m.max(k).max(n) + 2;
        let [mut a, mut b, noise] = [(); 3].map(|()| Mat::from_fn(side, side, |_, _| f64::from(next())));
        for (first, second) in (0..KINDS).flat_map(|first| (0..KINDS).map(move |second| (first, second))) {
            let (a, b, third) = (view(&mut a, first, m, k), view(&mut b, second, k, n), (first + second) % KINDS);
            let (a, b, mut truth) = (a.as_ref(), b.as_ref(), noise.clone());
            view(&mut truth, third, m, n).copy_from(a * b);

            let mut whole = truth.clone();
            let mut c = view(&mut whole, third, m, n);
            places(m, n).into_iter().for_each(|place| c[place] += 100.0);
            mend(a.try_into().unwrap(), b.try_into().unwrap(), c.try_into().unwrap(), &places(m, n));
            assert_eq!(whole, truth);
        }
    }
}

#[test]
fn an_adjoint_is_conjugated() {
    let mut next = entries(6);
    let a = Mat::from_fn(9, 5, |_, _| c64::new(next().into(), next().into()));
    let truth = a.adjoint() * &a;
    let mut c = truth.clone();
    c[(3, 1)].re += 1.0;
    mend(a.adjoint().try_into().unwrap(), (&a).try_into().unwrap(), (&mut c).try_into().unwrap(), &[(3, 1)]);
    assert_eq!(c, truth);
}

#[test]
fn a_repeated_factor_and_rows_that_interleave() {
    let mut both = faer::mat![[1.0, 2.0], [3.0, 4.0], [12.0, 18.0], [12.0, 0.0]];
    let (a, (b, c)) = (MatRef::<f64>::from_repeated_ref(&3.0, 2, 2), both.split_at_row_mut(2));
    mend(a.try_into().unwrap(), b.as_ref().try_into().unwrap(), c.try_into().unwrap(), &[(1, 1)]);
    assert_eq!(both, faer::mat![[1.0, 2.0], [3.0, 4.0], [12.0, 18.0], [12.0, 18.0]]);
}
