use std::fmt::Debug;

use matmend::Element;
use ndarray::{Array2, Array3, ArrayRef2, ArrayViewMut2, Axis, LinalgScalar, array, s};
use num_complex::Complex;

use crate::{SHAPES, entries, mend, places};

const KINDS: usize = 6;

/// A view of that shape, in an array whose sides are more than three times as long.
fn view<T>(array: &mut Array2<T>, kind: usize, rows: usize, cols: usize) -> ArrayViewMut2<'_, T> {
    match kind {
        0 => array.slice_mut(s![1..=rows, 2..cols + 2]),
        1 => array.slice_mut(s![..cols, ..rows]).reversed_axes(),
        2 => array.slice_mut(s![..2 * rows;2, ..3 * cols;3]),
        3 => array.slice_mut(s![..rows;-1, ..cols]),
        4 => array.slice_mut(s![..rows, ..cols;-1]),
        _ => array.slice_mut(s![..3 * cols;-3, ..2 * rows;-2]).reversed_axes(),
    }
}

fn every_view<T: Element + LinalgScalar + PartialEq + Debug>(number: fn(i8, i8) -> T) {
    let mut next = entries(1);
    for [m, k, n] in SHAPES {
        let side = 3 * m.max(k).max(n) + 3;
        let [mut a, mut b, noise] = [(); 3].map(|()| Array2::from_shape_fn((side, side), |_| number(next(), next())));
        for (first, second) in (0..KINDS).flat_map(|first| (0..KINDS).map(move |second| (first, second))) {
            let (a, b, third) = (view(&mut a, first, m, k), view(&mut b, second, k, n), (first + second) % KINDS);
            let mut truth = noise.clone();
            view(&mut truth, third, m, n).assign(&a.dot(&b));

            let mut whole = truth.clone();
            let mut c = view(&mut whole, third, m, n);
            places(m, n).into_iter().for_each(|place| c[place] = c[place] + number(100, 0));
            mend(a.view().try_into().unwrap(), (&b).try_into().unwrap(), c.try_into().unwrap(), &places(m, n));
            assert_eq!(whole, truth);
        }
    }
}

/// The heads lie side by side in each token's row, and are taken from the last.
#[test]
fn three_dimensions_are_a_batch() {
    let mut next = entries(2);
    for ([m, k, n], heads) in SHAPES.into_iter().zip([3, 0, 1, 5].into_iter().cycle().skip(2)) {
        let [tokens, b] =
            [(m, heads, k), (heads, k, n)].map(|shape| Array3::from_shape_fn(shape, |_| i32::from(next())));
        let (a, mut truth) = (tokens.slice(s![.., ..;-1, ..]).permuted_axes([1, 0, 2]), Array3::zeros((m, heads, n)));
        for p in 0..heads {
            truth.index_axis_mut(Axis(1), p).assign(&a.index_axis(Axis(0), p).dot(&b.index_axis(Axis(0), p)));
        }
        let (mut whole, planted) = (truth.clone(), places(heads * m, n));
        let mut c = whole.view_mut().permuted_axes([1, 0, 2]);
        planted.iter().for_each(|&(row, j)| c[[row / m, row % m, j]] += 100);
        mend(a.try_into().unwrap(), (&b).try_into().unwrap(), c.try_into().unwrap(), &planted);
        assert_eq!(whole, truth);
    }
}

#[test]
fn integers_in_every_view() {
    every_view(|x, _| i32::from(x));
}

#[test]
fn floats_in_every_view() {
    every_view(|x, _| f64::from(x));
    every_view(|re, im| Complex::new(f32::from(re), f32::from(im)));
}

#[test]
fn broadcast_factors() {
    let (row, column) = (array![1i64, -2, 3], array![[4i64], [5], [6]]);
    let (a, b) = (row.broadcast((4, 3)).unwrap(), column.broadcast((3, 5)).unwrap());
    let mut c = a.dot(&b);
    c[[2, 3]] = 0;
    mend(a.try_into().unwrap(), b.try_into().unwrap(), (&mut c).try_into().unwrap(), &[(2, 3)]);
    assert_eq!(c, a.dot(&b));
}

#[test]
fn a_factor_and_the_product_interleave() {
    let mut both = array![[1i32, 7, 2, 10], [3, 0, 4, 22]];
    let (a, c) = both.multi_slice_mut((s![.., ..;2], s![.., 1..;2]));
    mend((&a).try_into().unwrap(), (&a).try_into().unwrap(), c.try_into().unwrap(), &[(1, 0)]);
    assert_eq!(both, array![[1, 7, 2, 10], [3, 15, 4, 22]]);
}

#[test]
fn a_shared_array_is_copied_before_it_is_mended() {
    let (a, old) = (array![[2i32]], array![[5i32]].into_shared());
    let (a, mut new): (&ArrayRef2<i32>, _) = (&a, old.clone());
    mend(a.try_into().unwrap(), a.try_into().unwrap(), (&mut new).try_into().unwrap(), &[(0, 0)]);
    assert_eq!((old[[0, 0]], new[[0, 0]]), (5, 4));

    let mut new = old.clone();
    let c: &mut ArrayRef2<i32> = &mut new;
    mend(a.try_into().unwrap(), a.try_into().unwrap(), c.try_into().unwrap(), &[(0, 0)]);
    assert_eq!((old[[0, 0]], new[[0, 0]]), (5, 4));
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_dimension_past_the_limit_is_refused() {
    let one = array![1u8];
    let error = matmend::Matrix::try_from(one.broadcast((1 << 32, 1)).unwrap()).unwrap_err();
    assert_eq!(error.kind(), matmend::ErrorKind::Shape);
}
