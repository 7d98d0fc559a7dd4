//! Batches of floats, of every type.

use std::collections::BTreeSet;

use fastrand::Rng;
use matmend::{Fault, Guarantee, Matrix, Method, Options, Product, Triangle, Verdict};

use super::support::{Complex, Float, Floats, Layout, Placement, Sparse, for_seeds, gaussian, pick};
use super::{Place, arena, damage, least, options, place, placements, shape};

/// Gaussian matrices, each one row in which the members lie, and a C that was rounded once.
pub(super) struct Batch {
    /// A, B, C and D, and where their entries are.
    pub(super) flat: [Floats; 4],
    pub(super) at: [Placement; 4],
    has_addend: bool,
}

impl Batch {
    pub(super) fn new(rng: &mut Rng, ty: Float, at: [Placement; 4], has_addend: bool) -> Self {
        let flat = at.map(|at| Floats::new(ty, Layout::Rows, (1, at.len), |_, _| gaussian(rng)));
        let mut batch = Self { flat, at, has_addend };
        for place in at[2].places() {
            let truth = batch.truth(place);
            batch.flat[2].set(0, at[2].at(place), truth);
        }
        batch
    }

    fn get(&self, x: usize, place: Place) -> Complex {
        self.flat[x].get(0, self.at[x].at(place))
    }

    fn truth(&self, [p, i, j]: Place) -> Complex {
        let sum: Complex = (0..self.at[0].shape[2]).map(|l| self.get(0, [p, i, l]) * self.get(1, [p, l, j])).sum();
        if self.has_addend { sum + self.get(3, [p, i, j]) } else { sum }
    }

    fn member(&self, x: usize, p: usize) -> Floats {
        Floats::new(self.flat[x].ty, Layout::Rows, (self.at[x].shape[1], self.at[x].shape[2]), |i, j| {
            self.get(x, [p, i, j])
        })
    }

    fn view(&self, x: usize) -> Matrix<'_> {
        self.flat[x].batch(&self.at[x])
    }

    fn product_with<'a>(&'a self, b: Matrix<'a>) -> Product<'a> {
        let product = Product::new(self.view(0), b);
        if self.has_addend { product.addend(self.view(3)) } else { product }
    }

    pub(super) fn product(&self) -> Product<'_> {
        self.product_with(self.view(1))
    }

    /// With errors far above any floor.
    pub(super) fn spoiled(&self, wrong: &BTreeSet<Place>) -> Floats {
        let mut c = self.flat[2].clone();
        wrong.iter().for_each(|&place| c.set(0, self.at[2].at(place), self.get(2, place) + 500.0));
        c
    }

    fn check(&self, rng: &mut Rng, product: &Product<'_>, options: &Options<'_>, stored: Option<Triangle>) {
        let (at @ Placement { shape: [_, m, _], .. }, is_kept) =
            (self.at[2], |&[_, i, j]: &Place| stored.is_none() || j <= i);
        let wrong = damage(rng, &at);
        let (before, kept) = (self.spoiled(&wrong), BTreeSet::from_iter(wrong.into_iter().filter(is_kept)));
        let (mut c, view) = (before.clone(), stored.map_or(before.batch(&at), |half| before.batch(&at).triangle(half)));

        let full = matmend::verify_arena_size(product, view, options).unwrap();
        let arena_to_verify = &mut arena(rng, least(matmend::verify(product, view, options, &mut [])), full);
        let report = matmend::verify(product, view, options, arena_to_verify).unwrap();
        assert_eq!(report.verdict, if kept.is_empty() { Verdict::Right } else { Verdict::Mismatch });
        assert!(report.first.is_none_or(|fault| kept.contains(&place(&fault, m))));

        let full = matmend::repair_arena_size(product, view, options).unwrap();
        let arena = &mut arena(rng, least(matmend::locate(product, view, options, &mut [], &mut [])), full);
        let mut own = if let Some(half) = stored { c.batch_mut(&at).triangle(half) } else { c.batch_mut(&at) };
        let mut faults = vec![Fault::default(); kept.len()];
        let report = matmend::repair(product, &mut own, options, arena, &mut faults).unwrap();
        assert_eq!(report.verdict, if kept.is_empty() { Verdict::Right } else { Verdict::Repaired });
        assert_eq!((report.count as usize, &faults.iter().map(|fault| place(fault, m)).collect()), (kept.len(), &kept));
        for &place in &kept {
            let (truth, error) = (self.truth(place), c.get(0, at.at(place)) - self.truth(place));
            let size = truth.re.abs() + truth.im.abs() + at.len.min(self.at[0].shape[2]) as f64 + 4.0;
            assert!(error.re.abs() + error.im.abs() <= 16.0 * c.ty.limits().0 * size, "{place:?}");
            c.set(0, at.at(place), before.get(0, at.at(place)));
        }
        assert!(c == before, "something else was written");
    }
}

fn random_batch(rng: &mut Rng, at: [Placement; 4]) -> Batch {
    let (ty, has_addend) = (pick(rng, &Float::ALL), rng.bool());
    Batch::new(rng, ty, at, has_addend)
}

#[test]
fn every_type_and_layout() {
    for_seeds(500, |rng| {
        let (shape, own) = (shape(rng), options(rng));
        let at = placements(rng, shape);
        let options = pick(rng, &[own, own, own.method(Method::Freivalds), own.guarantee(Guarantee::Certain)]);
        let batch = random_batch(rng, at);
        batch.check(rng, &batch.product(), &options, None);
    });
}

#[test]
fn triangles() {
    for_seeds(100, |rng| {
        let ([count, k], n, options) = ([0; 2].map(|_| rng.usize(2..6)), rng.usize(1..40), options(rng));
        let at = placements(rng, [count, n, k, n]);
        let batch = random_batch(rng, at);
        batch.check(rng, &batch.product(), &options, Some(Triangle::Lower));
    });
}

#[test]
fn a_shared_b_that_is_sparse_or_prepared() {
    for_seeds(100, |rng| {
        let (shape @ [count, _, k, n], options) = (shape(rng).map(|len| len.max(1)), options(rng));
        let mut at = placements(rng, shape);
        at[1] = Placement::random(rng, [count, k, n], &[0]);
        let batch = random_batch(rng, at);
        let sparse = Sparse::of_floats(rng, &batch.member(1, 0));
        batch.check(rng, &batch.product_with(sparse.matrix()), &options, None);

        let (product, c) = (batch.product(), batch.view(2));
        let mut bytes = vec![0; matmend::prepared_size(&product, c, &options).unwrap()];
        matmend::prepare(&product, c, &options, &mut vec![0; 1 << 18], &mut bytes).unwrap();
        batch.check(rng, &product.prepared(&bytes), &options, None);
    });
}

/// Whether it is sifted, stacked or probed with a B that is prepared on the way, a member keeps its own limits.
#[test]
fn an_error_just_above_a_members_own_floor_is_found() {
    for_seeds(400, |rng| {
        let (shape @ [count, m, _, n], options) = (shape(rng).map(|len| len.max(1)), options(rng));
        let at = placements(rng, shape);
        let (batch, wrong @ [p, i, j]) = (random_batch(rng, at), [count, m, n].map(|len| rng.usize(..len)));
        let [a, b, c, d] = [0, 1, 2, 3].map(|x| batch.member(x, p));
        let alone = Product::new(a.matrix(), b.matrix());
        let alone = if batch.has_addend { alone.addend(d.matrix()) } else { alone };
        let limits = matmend::entry_limits(&alone, c.matrix(), &options, i, j).unwrap();
        assert_eq!(matmend::entry_limits(&batch.product(), batch.view(2), &options, p * m + i, j), Ok(limits));

        let mut c = batch.flat[2].clone();
        c.set(0, at[2].at(wrong), batch.truth(wrong) + 1.2 * limits.floor);
        let arena = &mut vec![0; matmend::verify_arena_size(&batch.product(), batch.view(2), &options).unwrap()];
        let report = matmend::verify(&batch.product(), c.batch(&at[2]), &options, arena).unwrap();
        assert_eq!(report.first.map(|fault| place(&fault, m)), Some(wrong));
    });
}

#[test]
fn skipped_entries_and_sharpness_add_up() {
    let rng = &mut Rng::with_seed(1);
    for b_order in [&[2, 1, 0][..], &[2, 1]] {
        let [a, c] = [[50, 6, 7], [50, 6, 5]].map(|shape| Placement::dense(shape, &[2, 1, 0]));
        let mut batch = Batch::new(rng, Float::F32, [a, Placement::dense([50, 7, 5], b_order), c, c], false);
        [[3, 1, 0], [49, 5, 6]].into_iter().for_each(|place| batch.flat[0].set(0, a.at(place), f64::NAN.into()));
        let report = matmend::verify(&batch.product(), batch.view(2), &Options::new(), &mut vec![0; 1 << 17]).unwrap();
        assert_eq!((report.verdict, report.skipped), (Verdict::Incomplete, 2 * 5));
        assert!(report.resolution > 0.0 && report.resolution < 1e-3 && report.rms_error < 1e-6, "{report:?}");
    }
}
