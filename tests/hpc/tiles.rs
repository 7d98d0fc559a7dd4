//! Sketches of tiles add up to the product, and any slice of the table of probes is the same.

use fastrand::Rng;
use matmend::{ErrorKind, MatrixMut, Options, Product, Ring};

use super::cases::{self, FloatCase, Form, MODULI, layout, scalar};
use super::oracle::{Declared, modulus};
use super::support::{Array, Case, Complex, Float, Floats, Layout, Type, for_seeds, pick, random};
use super::{Bytes, all_entries, least, options};

/// The rows of the matrix, its columns, the probes; and the first column of each of two tiles, with their widths.
fn shape(rng: &mut Rng) -> (cases::Shape, [(usize, usize); 2]) {
    let (m, k, n) = (pick(rng, &[0, 1, 3, 17, 40]), pick(rng, &[0, 1, 7, 33]), pick(rng, &[0, 1, 4, 5, 6, 8, 9, 17]));
    let cut = rng.usize(..=k);
    ((m, k, n), [(0, cut), (cut, k - cut)])
}

fn add(rng: &mut Rng, product: &Product<'_>, mut c: MatrixMut<'_>, norms: Option<&mut [f64]>) {
    let options = options(rng);
    let full = matmend::sketch_arena_size(product, c.as_matrix(), &options).unwrap();
    let mut arena = Bytes::between(rng, least(matmend::sketch(product, &mut c, &options, &mut [], None)), full);
    matmend::sketch(product, &mut c, &options, arena.get(), norms).unwrap();
}

#[test]
fn exact_tiles_add_up() {
    for_seeds(500, |rng| {
        let ((m, k, n), tiles) = shape(rng);
        let (case, start) = (cases::exact(rng, (m, k, n)).0, random(rng, Type::U64, Layout::Rows, (m, n), i128::MAX));
        let ring = if case.ring == Ring::Plain { Ring::Wrapping } else { case.ring };
        let (case, layout_of_c) = (Case { d: Some(start.clone()), beta: 1, ring, ..case }, layout(rng));
        let mut c = Array::new(Type::U64, layout_of_c, (m, n), |i, j| start.get(i, j));
        for (first, len) in tiles {
            let a = Array::new(case.a.ty, layout(rng), (m, len), |i, t| case.a.get(i, first + t));
            let b = Array::new(case.b.ty, layout(rng), (len, n), |t, j| case.b.get(first + t, j));
            add(rng, &Case { a, b, d: None, ..case.clone() }.product(), c.matrix_mut(), None);
        }
        assert!(c == case.solve(Type::U64, layout_of_c), "{ring:?}");
    });
}

#[test]
fn float_tiles_add_up_with_their_norms() {
    for_seeds(500, |rng| {
        let ((m, k, n), tiles) = shape(rng);
        let FloatCase { mut case, ty, .. } = FloatCase::new(rng, (m, k, n), Form::General);
        let (ty, start) = (if ty.is_complex() { Float::Cf64 } else { Float::F64 }, case.d.clone().unwrap());
        let (mut c, mut norms) = (Floats::new(ty, layout(rng), (m, n), |i, j| start.get(i, j)), vec![0.0; m]);
        let (before, is_b_conjugated) = (c.clone(), rng.bool());
        for (first, len) in tiles {
            let a = Floats::new(case.a.ty, layout(rng), (m, len), |i, t| case.a.get(i, first + t));
            let stored = |z: Complex| if is_b_conjugated { z.conj() } else { z };
            let b = Floats::new(case.b.ty, layout(rng), (len, n), |t, j| stored(case.b.get(first + t, j)));
            let [a, b] = [(a.matrix(), case.is_a_conjugated), (b.matrix(), is_b_conjugated)]
                .map(|(matrix, is_conjugated)| if is_conjugated { matrix.conjugated() } else { matrix });
            add(rng, &Product::new(a, b).alpha(scalar(case.alpha)), c.matrix_mut(), Some(&mut norms));
        }
        // All arithmetic is in doubles, so it must meet their allowance whatever the types are.
        let widened = |x: &Floats| Floats::new(ty, Layout::Rows, (x.rows, x.cols), |i, j| x.get(i, j));
        (case.a, case.b, case.beta) = (widened(&case.a), widened(&case.b), Complex::ONE);
        for ((i, j), entry) in all_entries(m, n).zip(case.entries(ty, Declared::default())) {
            assert!(entry.distance(c.get(i, j)) <= entry.allowance, "({i}, {j})");
            c.set(i, j, before.get(i, j));
        }
        assert!(c == before, "it wrote to padding");
        for (i, norm) in norms.into_iter().enumerate() {
            let truth = (0..k).map(|t| modulus(case.a.get(i, t))).fold(0.0, f64::hypot);
            assert!((norm - truth).abs() <= 1e-14 * truth, "{norm:e} is not {truth:e}");
        }
    });
}

#[test]
fn a_norm_tells_an_entry_that_is_not_finite_from_an_overflow() {
    let (values, rng) = ([f64::NAN, f64::INFINITY, 4.0, f64::MAX, 4.0, 4.0], &mut Rng::with_seed(1));
    let a = Floats::new(Float::F64, Layout::Rows, (6, 2), |i, _| values[i].into());
    let [b, mut c] = [2, 6].map(|rows| Floats::new(Float::F64, Layout::Rows, (rows, 1), |_, _| Complex::ONE));
    let mut norms = [3.0, 3.0, f64::NAN, 3.0, f64::INFINITY, 2.0];
    add(rng, &Product::new(a.matrix(), b.matrix()), c.matrix_mut(), Some(&mut norms));
    assert!(norms[..3].iter().all(|norm| norm.is_nan()) && norms[3..5] == [f64::INFINITY; 2], "{norms:?}");
    assert!((norms[5] - 6.0).abs() < 1e-14, "{norms:?}");
}

#[test]
fn any_slice_of_the_probes_is_the_same() {
    for_seeds(100, |rng| {
        let (options, base) = (options(rng), pick(rng, &[0, 1 << 32, u64::MAX - 200]));
        let (first, shape, q) = (rng.usize(..50), (rng.usize(..50), rng.usize(..=7)), pick(rng, &MODULI));
        let q = pick(rng, &[q, q, 0]);
        let [whole, slice] = [(0, (100, 7)), (first, shape)].map(|(first, shape)| {
            let mut words = Array::new(Type::U64, layout(rng), shape, |_, _| 0);
            let mut floats = Floats::new(Float::F64, layout(rng), shape, |_, _| Complex::ZERO);
            matmend::draw_probes(&mut words.matrix_mut(), q, base + first as u64, &options).unwrap();
            matmend::draw_probes(&mut floats.matrix_mut(), 0, base + first as u64, &options).unwrap();
            move |i: usize, j: usize| (words.get(i, j), floats.get(i, j).re)
        });
        assert!(all_entries(shape.0, shape.1).all(|(i, j)| slice(i, j) == whole(first + i, j)));

        let (all, q) =
            (Vec::from_iter(all_entries(100, 7).map(|(i, j)| whole(i, j))), i128::from(q.wrapping_sub(1)) + 1);
        assert!(all.iter().all(|&(word, x)| word < q && (1.0..2.0).contains(&x.abs())));
        let share = |test: &dyn Fn(&(i128, f64)) -> bool| all.iter().filter(|x| test(x)).count() as f64 / 700.0;
        let shares = [share(&|x| x.1 < 0.0), share(&|x| x.1.abs() < 1.5), share(&|x| x.0 < q / 2)];
        assert!(shares.iter().zip([0.5, 0.5, (q / 2) as f64 / q as f64]).all(|(x, y)| (x - y).abs() < 0.12));
        assert!(whole(0, 0).1 != whole(0, 1).1 && whole(0, 1).1 != whole(1, 0).1);
    });
}

#[test]
fn probes_follow_the_seed_and_take_only_their_types() {
    let draw = |seed: u8, modulus: u64| {
        let (mut x, options) = ([0f64], Options::new().seed([seed; 32]));
        let outcome = matmend::draw_probes(&mut MatrixMut::row_major(&mut x, 1, 1, 1).unwrap(), modulus, 0, &options);
        outcome.map(|()| x[0]).map_err(|error| error.kind())
    };
    assert_ne!(draw(1, 0).unwrap(), draw(2, 0).unwrap());
    assert_eq!(draw(1, 7), Err(ErrorKind::Argument));
    let refused = matmend::draw_probes(&mut MatrixMut::row_major(&mut [0u32], 1, 1, 1).unwrap(), 7, 0, &Options::new());
    assert_eq!(refused.unwrap_err().kind(), ErrorKind::Unsupported);
}
