//! Batches of integers, in every ring and by every method.

use std::collections::BTreeSet;

use fastrand::Rng;
use matmend::{
    ErrorKind, Fault, Guarantee, Matrix, MatrixMut, Method, Options, Product, Ring, Scalar, Triangle, Verdict,
};

use super::support::{Array, Case, Layout, P31, P61, Placement, Sparse, Type, for_seeds, pick, random};
use super::{Place, arena, damage, least, options, place, placements, shape};

/// A batch of claims, and its true C.
pub(super) struct Batch {
    /// Each matrix is one row, in which the members lie.
    flat: Case,
    /// Of A, B, C and D.
    pub(super) at: [Placement; 4],
    pub(super) truth: Array,
}

impl Batch {
    /// With factors of that type, whose magnitude is at most `most`; with zero points, scalars and an addend if it
    /// `has_extras`.
    pub(super) fn new(
        rng: &mut Rng,
        at: [Placement; 4],
        ([ty, c_type], ring, most): ([Type; 2], Ring, i128),
        has_extras: bool,
    ) -> Self {
        let [a, b, truth, d] =
            [(ty, 0), (ty, 1), (c_type, 2), (ty, 3)].map(|(ty, x)| random(rng, ty, Layout::Rows, (1, at[x].len), most));
        let mut flat = Case::new(a, b, ring);
        if has_extras {
            let [_, m, n] = at[2].shape;
            let mut points =
                |lines: usize| Vec::from_iter((0..pick(rng, &[1, 1, lines.max(1)])).map(|_| rng.i32(-3..4)));
            (flat.a_zero, flat.b_zero) = (points(m), points(n));
            (flat.alpha, flat.beta, flat.d) =
                (pick(rng, &[1, 1, -3, 0]), pick(rng, &[1, 1, 2, 0]), rng.bool().then_some(d));
        }
        let mut batch = Self { flat, at, truth };
        for p in 0..at[2].shape[0] {
            let member = batch.member(p);
            for (i, j) in (0..member.a.rows).flat_map(|i| (0..member.b.cols).map(move |j| (i, j))) {
                batch.truth.set(0, at[2].at([p, i, j]), member.truth(c_type, i, j).try_into().unwrap());
            }
        }
        batch
    }

    /// Of int8 into int32, with nothing else.
    pub(super) fn int8(rng: &mut Rng, [a, b, c]: [Placement; 3]) -> Self {
        Self::new(rng, [a, b, c, c], ([Type::I8, Type::I32], Ring::Plain, 128), false)
    }

    fn member(&self, p: usize) -> Case {
        let own = |flat: &Array, at: &Placement| {
            Array::new(flat.ty, Layout::Rows, (at.shape[1], at.shape[2]), |i, j| flat.get(0, at.at([p, i, j])))
        };
        let Case { a, b, d, a_zero, b_zero, alpha, beta, ring } = &self.flat;
        let (a, b, d) = (own(a, &self.at[0]), own(b, &self.at[1]), d.as_ref().map(|d| own(d, &self.at[3])));
        Case { a, b, d, a_zero: a_zero.clone(), b_zero: b_zero.clone(), alpha: *alpha, beta: *beta, ring: *ring }
    }

    /// With a sparse matrix in the place of A or B, if there is one.
    fn product_with<'a>(&'a self, sparse: [Option<Matrix<'a>>; 2]) -> Product<'a> {
        let Case { a, b, d, a_zero, b_zero, alpha, beta, ring } = &self.flat;
        let [a, b] = [(0, a, a_zero), (1, b, b_zero)].map(|(x, flat, points)| match &points[..] {
            [one] => sparse[x].unwrap_or(flat.batch(&self.at[x])).with_zero_point(*one),
            each => flat.batch(&self.at[x]).with_zero_points(each),
        });
        let product = Product::new(a, b).alpha(*alpha as i64).ring(*ring);
        d.as_ref().map_or(product, |d| product.addend(d.batch(&self.at[3])).beta(*beta as i64))
    }

    pub(super) fn product(&self) -> Product<'_> {
        self.product_with([None; 2])
    }

    pub(super) fn spoiled(&self, rng: &mut Rng, wrong: &BTreeSet<Place>) -> Array {
        let (mut c, entries) =
            (self.truth.clone(), Vec::from_iter(wrong.iter().map(|&place| (0, self.at[2].at(place)))));
        match self.flat.ring {
            Ring::Boolean => entries.into_iter().for_each(|(i, j)| c.set(i, j, 1 - c.get(i, j))),
            _ => self.flat.spoil(rng, &mut c, &entries),
        }
        c
    }

    fn assert_real(&self, fault: &Fault, c: &Array) {
        let (at, value) =
            (self.at[2].at(place(fault, self.at[2].shape[1])), |x: Scalar| x.to_string().parse::<i128>().unwrap());
        assert_eq!((value(fault.found), fault.expected.map(value)), (c.get(0, at), Some(self.truth.get(0, at))));
        assert_ne!(c.get(0, at), self.truth.get(0, at));
    }

    /// Makes every call that the method serves, and tells whether it serves any.
    fn check(
        &self,
        rng: &mut Rng,
        product: &Product<'_>,
        options: &Options<'_>,
        (wrong, stored): (&BTreeSet<Place>, Option<Triangle>),
    ) -> bool {
        let (mut c, at @ Placement { shape: [_, m, _], .. }) = (self.spoiled(rng, wrong), self.at[2]);
        let (before, is_kept) = (c.clone(), |&[_, i, j]: &Place| {
            stored.is_none_or(|half| if half == Triangle::Upper { j >= i } else { j <= i })
        });
        let (kept, view) = (BTreeSet::from_iter(wrong.iter().copied().filter(is_kept)), before.batch(&at));
        let view = stored.map_or(view, |half| view.triangle(half));
        let [verifies, locates] = [matmend::verify_arena_size, matmend::repair_arena_size].map(|size| {
            size(product, view, options).inspect_err(|error| assert_eq!(error.kind(), ErrorKind::Unsupported)).ok()
        });
        if let Some(full) = verifies {
            let arena = &mut arena(rng, least(matmend::verify(product, view, options, &mut [])), full);
            let report = matmend::verify(product, view, options, arena).unwrap();
            assert_eq!(report.verdict, if kept.is_empty() { Verdict::Right } else { Verdict::Mismatch });
            assert_eq!(report.first.map(|fault| fault.row / m).is_some(), report.count == 1);
            report.first.iter().for_each(|fault| self.assert_real(fault, &before));
        }
        if let Some(full) = locates {
            let arena = &mut arena(rng, least(matmend::locate(product, view, options, &mut [], &mut [])), full);
            let mut faults = vec![Fault::default(); pick(rng, &[kept.len(), kept.len() / 2])];
            let report = matmend::locate(product, view, options, arena, &mut faults).unwrap();
            assert_eq!((report.count as usize, report.first.is_some()), (kept.len(), !kept.is_empty()));
            faults.iter().chain(&report.first).for_each(|fault| self.assert_real(fault, &before));
            let listed = BTreeSet::from_iter(faults.iter().map(|fault| place(fault, m)));
            assert!(listed.len() == faults.len() && listed.is_subset(&kept));

            let mut own = if let Some(half) = stored { c.batch_mut(&at).triangle(half) } else { c.batch_mut(&at) };
            let report = matmend::repair(product, &mut own, options, arena, &mut []).unwrap();
            assert_eq!(report.verdict, if kept.is_empty() { Verdict::Right } else { Verdict::Repaired });
            wrong.difference(&kept).map(|&place| at.at(place)).for_each(|at| {
                assert_eq!(c.get(0, at), before.get(0, at));
                c.set(0, at, self.truth.get(0, at));
            });
            assert!(report.count as usize == kept.len() && c == self.truth);
        }
        verifies.or(locates).is_some()
    }
}

fn kind(rng: &mut Rng) -> ([Type; 2], Ring, i128) {
    let kinds = [
        ([Type::I8, Type::I32], Ring::Plain, 128),
        ([Type::U8, Type::I32], Ring::Plain, 255),
        ([Type::I32, Type::I64], Ring::Plain, 1 << 24),
        ([Type::I16, Type::I16], Ring::Wrapping, i128::MAX),
        ([Type::U64, Type::U64], Ring::Wrapping, i128::MAX),
        ([Type::U32, Type::U32], Ring::Modular(P31), i128::MAX),
        ([Type::I64, Type::U64], Ring::Modular(P61), i128::MAX),
        ([Type::U8, Type::U8], Ring::Modular(6), 5),
        ([Type::U8, Type::U8], Ring::Boolean, 1),
    ];
    pick(rng, &kinds)
}

fn random_batch(rng: &mut Rng, shape: [usize; 4]) -> Batch {
    let (at, kind, has_extras) = (placements(rng, shape), kind(rng), rng.bool());
    Batch::new(rng, at, kind, has_extras)
}

#[test]
fn every_ring_and_layout() {
    for_seeds(600, |rng| {
        let shape = shape(rng);
        let batch = random_batch(rng, shape);
        let (wrong, bits) = (damage(rng, &batch.at[2]), pick(rng, &[0, 0, 256]));
        let options = match rng.u8(..5) {
            0 => options(rng).guarantee(Guarantee::Certain),
            1 => options(rng).guarantee(Guarantee::Bounded(wrong.len().max(1) as u64)),
            2 if batch.flat.ring != Ring::Boolean => options(rng).method(Method::Freivalds),
            _ => options(rng),
        };
        assert!(batch.check(rng, &batch.product(), &options.confidence_bits(bits), (&wrong, None)));
    });
}

#[test]
fn every_named_method() {
    use Method::*;
    for method in [Kunnemann, Syndrome, Sampled, KimbrelSinha, KorecWiedermann, Roche, Densify, KunnemannSampling] {
        let mut served = 0;
        for seed in 0..40 {
            let rng = &mut Rng::with_seed(seed);
            let shape = [rng.usize(2..6), rng.usize(1..12), rng.usize(1..12), rng.usize(1..12)];
            let batch = random_batch(rng, shape);
            let (wrong, options) = (damage(rng, &batch.at[2]), options(rng).method(method));
            let bounded = options.guarantee(Guarantee::Bounded(wrong.len().max(1) as u64));
            let options = if matches!(method, Kunnemann | Syndrome) { bounded } else { options };
            served += usize::from(batch.check(rng, &batch.product(), &options, (&wrong, None)));
        }
        assert!(served >= 5, "{method:?}");
    }
}

#[test]
fn triangles() {
    for_seeds(150, |rng| {
        let ([count, k], n) = ([0; 2].map(|_| rng.usize(2..6)), rng.usize(1..40));
        let batch = random_batch(rng, [count, n, k, n]);
        let (wrong, stored, options) =
            (damage(rng, &batch.at[2]), pick(rng, &[Triangle::Upper, Triangle::Lower]), options(rng));
        assert!(batch.check(rng, &batch.product(), &options, (&wrong, Some(stored))));
    });
}

#[test]
fn shared_sparse_and_prepared_factors() {
    for_seeds(150, |rng| {
        let (shape @ [count, m, k, n], x) = (shape(rng).map(|len| len.max(1)), rng.usize(..2));
        let (mut at, kind) = (placements(rng, shape), kind(rng));
        at[x] = Placement::random(rng, [[count, m, k], [count, k, n]][x], &[0]);
        let batch = Batch::new(rng, at, kind, false);
        let (wrong, options, mut factors) = (damage(rng, &at[2]), options(rng), [None; 2]);
        let sparse = Sparse::of(rng, &[batch.member(0).a, batch.member(0).b][x]);
        factors[x] = Some(sparse.matrix());
        assert!(batch.check(rng, &batch.product_with(factors), &options, (&wrong, None)));

        if x == 1 && kind.1 != Ring::Boolean {
            let (product, c) = (batch.product(), batch.truth.batch(&at[2]));
            let mut bytes = vec![0; matmend::prepared_size(&product, c, &options).unwrap()];
            matmend::prepare(&product, c, &options, &mut vec![0; 1 << 18], &mut bytes).unwrap();
            assert!(batch.check(rng, &product.prepared(&bytes), &options, (&wrong, None)));
        }
    });
}

/// With a sparse factor, errors are bounded by the values that the matrices hold. Those of the first member are small.
#[test]
fn the_values_of_every_member_bound_the_errors() {
    let b = Matrix::csr(&[1u64 << 32], (1, 1), &[0u32, 1], &[0], 0).unwrap();
    let a = Matrix::batched(&[0u64, 1 << 32], 0, (2, 1, 1), (1, 1, 1)).unwrap();
    let c = Matrix::batched(&[0u64; 2], 0, (2, 1, 1), (1, 1, 1)).unwrap();
    for method in [Method::Auto, Method::Recompute, Method::Densify] {
        let report =
            matmend::locate(&Product::new(a, b), c, &Options::new().method(method), &mut [0; 1 << 16], &mut []);
        assert_eq!(report.unwrap().first.map(|fault| (fault.row, fault.expected)), Some((1, None)), "{method:?}");
    }
}

#[test]
fn a_fault_past_member_65535() {
    let (rng, count) = (&mut Rng::with_seed(1), 66_000);
    for (order, b_order) in [(&[2, 1, 0], &[2, 1, 0][..]), (&[2, 1, 0], &[2, 1]), (&[0, 1, 2], &[2, 1])] {
        let [a, c] = [[count, 2, 3], [count, 2, 2]].map(|shape| Placement::dense(shape, order));
        let batch = Batch::int8(rng, [a, Placement::dense([count, 3, 2], b_order), c]);
        for p in [65_536, count - 1] {
            assert!(batch.check(rng, &batch.product(), &Options::new(), (&[[p, 1, 0]].into(), None)));
        }
    }
}

/// The diagnosis of a batch is that of its members, one below the other.
#[test]
fn a_diagnosis_counts_rows_through_the_batch() {
    for_seeds(150, |rng| {
        let shape @ [count, m, _, n] = shape(rng);
        let batch = random_batch(rng, shape);
        let (wrong, options, product, at) = (damage(rng, &batch.at[2]), options(rng), batch.product(), &batch.at[2]);
        let c = batch.spoiled(rng, &wrong);
        let arena = &mut vec![0xFF; matmend::diagnose_arena_size(&product, c.batch(at), &options).unwrap()];
        let own = matmend::diagnose(&product, c.batch(at), &options, arena).unwrap();

        let [truth, tall] = [&batch.truth, &c]
            .map(|c| Array::new(c.ty, Layout::Rows, (count * m, n), |i, j| c.get(0, at.at([i / m, i % m, j]))));
        let [a, b] = [(count * m, 0), (0, n)].map(|shape| Array::constant(Type::U8, shape));
        let product = Product::new(a.matrix(), b.matrix()).addend(truth.matrix()).ring(batch.flat.ring);
        let all = matmend::diagnose(&product, tall.matrix(), &options, &mut vec![0; 1 << 20]).unwrap();
        assert_eq!((own.report.count as usize, own.values, own.map()), (wrong.len(), all.values, all.map()));
        assert_eq!((&own.rows, &own.cols, own.wrong_lines), (&all.rows, &all.cols, all.wrong_lines));
        let are_last_products = count > 1 && m > 1 && all.alignment[1] == 0 && all.rows.start.is_multiple_of(m);
        if all.pattern == matmend::Pattern::Edge && are_last_products {
            return assert_eq!((own.pattern, own.alignment), (matmend::Pattern::Rows, [0; 2]));
        }
        assert_eq!((own.pattern, own.alignment), (all.pattern, all.alignment));
        let products = match wrong.first().zip(wrong.last()).filter(|_| count > 1) {
            Some(([first, ..], [last, ..])) if first == last => format!(" That is in product {first}."),
            Some(([first, ..], [last, ..])) => format!(" That is among products {first} to {last}."),
            None => String::new(),
        };
        // A cause rests on the factors, which the tall claim does not have.
        let damage = |found: &matmend::Diagnosis| found.sentence().split_inclusive('.').next().map(String::from);
        assert!(damage(&own) == damage(&all) && own.sentence().ends_with(&format!(".{products}")), "{own} {all}");
        assert_eq!(own.largest_error, all.largest_error);
    });
}

#[test]
fn a_value_that_does_not_fit_leaves_the_other_members_mended() {
    let (a, mut c) = (Matrix::batched(&[2i8, 100, 3, 120], 0, (4, 1, 1), (1, 1, 1)).unwrap(), [0i8; 4]);
    let view = &mut MatrixMut::batched(&mut c, 0, (4, 1, 1), (1, 1, 1)).unwrap();
    let outcome = matmend::repair(&Product::new(a, a), view, &Options::new(), &mut [0; 4096], &mut []);
    let ErrorKind::Range { report, .. } = outcome.unwrap_err().kind() else { panic!() };
    assert_eq!((report.count, report.first.unwrap().row, c), (4, 1, [4, 0, 9, 0]));
}

/// Modulo 2 a probe misses half of all errors, so the few that are stored pass many of these members.
#[test]
fn the_confidence_of_a_prepared_b_holds_for_the_whole_call() {
    let (rng, count, n, arena) = (&mut Rng::with_seed(2), 500, 24, &mut vec![0; 1 << 20]);
    let entries = Vec::from_iter((0..count * 2 * n).map(|at| if at % 2 == 0 { rng.u8(..2) } else { 0 }));
    let c = Matrix::batched(&entries, 0, (count, 2, n), (2 * n as isize, 1, 2)).unwrap();
    let [a, b] = [(2, 1), (1, n)].map(|shape| Matrix::strided(&[0u8], 0, shape, (0, 0)).unwrap());
    let (product, mut bytes) = (Product::new(a, b).ring(Ring::Modular(2)), [0; 4096]);
    let options = Options::new().method(Method::Freivalds).confidence_bits(2);
    matmend::prepare(&product, c, &options, arena, &mut bytes).unwrap();
    let report = matmend::locate(&product.prepared(&bytes), c, &options, arena, &mut []).unwrap();
    assert_eq!(report.count as usize, entries.iter().filter(|&&entry| entry != 0).count());
}
