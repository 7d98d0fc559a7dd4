use nalgebra::{Complex, Const, Dyn, MatrixView, MatrixViewMut, SMatrix, SVector};

use crate::{SHAPES, entries, mend, places};

/// Plain, transposed and with gaps both ways.
fn strides(rows: usize, cols: usize) -> [(Dyn, Dyn); 3] {
    [(1, rows.max(1)), (cols.max(1), 1), (2, 2 * rows + 3)].map(|(down, across)| (Dyn(down), Dyn(across)))
}

#[test]
fn dynamic_views_with_any_strides() {
    let mut next = entries(2);
    let [a, b, noise] = [(); 3].map(|()| (0..6000).map(|_| i64::from(next())).collect::<Vec<_>>());
    for ([m, k, n], kinds) in SHAPES.into_iter().flat_map(|shape| (0..27).map(move |kinds| (shape, kinds))) {
        let (of_a, of_b, of_c) = (strides(m, k)[kinds % 3], strides(k, n)[kinds / 3 % 3], strides(m, n)[kinds / 9]);
        let a = MatrixView::from_slice_with_strides_generic(&a, Dyn(m), Dyn(k), of_a.0, of_a.1);
        let b = MatrixView::from_slice_with_strides_generic(&b, Dyn(k), Dyn(n), of_b.0, of_b.1);
        let mut truth = noise.clone();
        let mut c = MatrixViewMut::from_slice_with_strides_generic(&mut truth, Dyn(m), Dyn(n), of_c.0, of_c.1);
        for (i, j) in (0..m).flat_map(|i| (0..n).map(move |j| (i, j))) {
            c[(i, j)] = a.row(i).tr_dot(&b.column(j));
        }

        let mut whole = truth.clone();
        let mut c = MatrixViewMut::from_slice_with_strides_generic(&mut whole, Dyn(m), Dyn(n), of_c.0, of_c.1);
        places(m, n).into_iter().for_each(|place| c[place] += 100);
        mend(a.try_into().unwrap(), (&b).try_into().unwrap(), c.try_into().unwrap(), &places(m, n));
        assert_eq!(whole, truth);
    }
}

#[test]
fn static_matrices_and_vectors() {
    let mut next = entries(3);
    let a = SMatrix::<_, 5, 3>::from_fn(|_, _| Complex::new(f64::from(next()), f64::from(next())));
    let x = SVector::<_, 3>::from_fn(|_, _| Complex::new(f64::from(next()), f64::from(next())));
    let mut y = a * x;
    y[4].im = f64::NAN;
    mend((&a).try_into().unwrap(), (&x).try_into().unwrap(), (&mut y).try_into().unwrap(), &[(4, 0)]);
    assert_eq!(y, a * x);
}

#[test]
fn rows_of_one_matrix_interleave() {
    let mut next = entries(4);
    let mut both = SMatrix::<f32, 6, 3>::from_fn(|_, _| next().into());
    let a = both.fixed_rows::<3>(0).into_owned();
    both.rows_generic_mut(3, Const::<3>).copy_from(&(a * a));
    let truth = both;
    both[(4, 2)] += 1.0;
    let (a, c) = both.rows_range_pair_mut(..3, 3..);
    mend((&a).try_into().unwrap(), (&a).try_into().unwrap(), c.try_into().unwrap(), &[(1, 2)]);
    assert_eq!(both, truth);
}
