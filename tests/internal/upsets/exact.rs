//! Products of integers, by every method. The oracle is the definition, in 128 bits.

use super::{Campaign, Judgement};
use crate::exact::with_cut_off;
use crate::{
    Element, Error, ErrorKind, Guarantee, Matrix, MatrixMut, Method, Options, Product, Report, Ring, Triangle, Verdict,
};

pub(super) trait Integer: Element + PartialEq + Into<i128> + TryFrom<i128> {}
impl<T: Element + PartialEq + Into<i128> + TryFrom<i128>> Integer for T {}

fn typed<T: Integer>(x: i128) -> T {
    T::try_from(x).ok().unwrap()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Damage {
    One,
    /// The last entry, where kernels have their ragged ends.
    Corner,
    /// The corners of a rectangle.
    Four,
    Scattered,
    /// As if nothing had written C.
    Zeros,
}

pub(super) const EVERY_DAMAGE: [Damage; 5] =
    [Damage::One, Damage::Corner, Damage::Four, Damage::Scattered, Damage::Zeros];

/// A row-major product with a bias, whose factors hold `T` and whose result holds `U`.
pub(super) struct Case<T, U> {
    shape: [usize; 3],
    ring: Ring,
    a: Vec<T>,
    b: Vec<T>,
    bias: Vec<U>,
    truth: Vec<U>,
    /// Whether only the upper triangle of C is stored.
    is_triangle: bool,
}

impl<T: Integer, U: Integer> Case<T, U> {
    /// The entries of the factors lie in a range, and are zero but for one in `sparsity`.
    pub(super) fn new(shape @ [m, k, n]: [usize; 3], ring: Ring, range: core::ops::Range<i128>, sparsity: u32) -> Self {
        let mut rng = fastrand::Rng::with_seed((m * k * n) as u64);
        let mut draw = |len: usize| {
            Vec::from_iter((0..len).map(|_| if rng.u32(..sparsity) == 0 { rng.i128(range.clone()) } else { 0 }))
        };
        let (a, b, bias) = (draw(m * k), draw(k * n), draw(n));
        let add = |sum: i128, term: i128| match ring {
            Ring::Modular(q) => (sum + term).rem_euclid(q.into()),
            Ring::Wrapping => (sum + term).rem_euclid(1 << (8 * size_of::<U>())),
            Ring::Boolean => i128::from(sum != 0 || term != 0),
            _ => sum + term,
        };
        let entry = |at: usize| (0..k).map(|l| a[at / n * k + l] * b[l * n + at % n]).fold(bias[at % n], add);
        let truth = (0..m * n).map(entry).map(typed).collect();
        let [a, b] = [a, b].map(|factor| factor.into_iter().map(typed).collect());
        Self { shape, ring, a, b, bias: bias.into_iter().map(typed).collect(), truth, is_triangle: false }
    }

    pub(super) fn product(&self) -> Product<'_> {
        let [m, k, n] = self.shape;
        let bias = Matrix::strided(&self.bias, 0, (m, n), (0, 1)).unwrap();
        Product::new(dense(&self.a, m, k), dense(&self.b, k, n)).addend(bias).ring(self.ring)
    }

    pub(super) fn matrix<'c>(&self, c: &'c [U]) -> Matrix<'c> {
        let whole = dense(c, self.shape[0], self.shape[2]);
        if self.is_triangle { whole.triangle(Triangle::Upper) } else { whole }
    }

    /// The bytes of its prepared B.
    pub(super) fn prepared(&self) -> Vec<u8> {
        let (product, c, options) = (self.product(), self.matrix(&self.truth), Options::new());
        let mut bytes = vec![0; crate::prepared_size(&product, c, &options).unwrap()];
        crate::prepare(&product, c, &options, &mut vec![0; 1 << 20], &mut bytes).unwrap();
        bytes
    }

    fn damaged(&self, damage: Damage) -> Vec<U> {
        let ([m, _, n], mut c) = (self.shape, self.truth.clone());
        let places = match damage {
            Damage::One => vec![m / 3 * n + n / 2],
            Damage::Corner => vec![m * n - 1],
            Damage::Four => vec![n + 1, n + n / 2, m / 2 * n + 1, m / 2 * n + n / 2],
            Damage::Scattered => Vec::from_iter((0..m).map(|i| i * n + i * 7 % n)),
            Damage::Zeros => Vec::from_iter(0..m * n),
        };
        // Not by one bit, which a flip could repeat in the recomputed value.
        let wrong = |x: i128| {
            if damage == Damage::Zeros {
                0
            } else if self.ring == Ring::Boolean {
                1 - x
            } else if self.ring == Ring::Modular(3) {
                (x + 1) % 3
            } else if x < 100 {
                x + 77
            } else {
                x - 77
            }
        };
        places
            .into_iter()
            .filter(|at| !self.is_triangle || at % n >= at / n)
            .for_each(|at| c[at] = typed(wrong(c[at].into())));
        c
    }

    /// Whether a witness is a wrong entry.
    fn judge_mismatch(&self, report: &Report, c: &[U]) -> Judgement {
        let is_real = |at: usize| c.get(at) != self.truth.get(at);
        match (report.verdict, report.first) {
            (Verdict::Mismatch, Some(fault)) if is_real(fault.row * self.shape[2] + fault.col) => Ok(()),
            (verdict, _) => Err(format!("{verdict:?}, with no true witness")),
        }
    }

    fn judge_repair(&self, outcome: Result<Report, Error>, c: &[U]) -> Result<Judgement, Error> {
        let wrong = c.iter().zip(&self.truth).filter(|(x, y)| x != y).count();
        Ok(match outcome.map(|report| report.verdict) {
            Ok(Verdict::Repaired) if wrong == 0 => Ok(()),
            // It says that C is still wrong.
            Ok(Verdict::Mismatch) if wrong > 0 => Ok(()),
            verdict => Err(format!("{:?}, with {wrong} entries wrong", verdict?)),
        })
    }

    /// Verify, locate and repair of a product of these operands, as far as the method does each. `is_lean` takes the
    /// least arena.
    pub(super) fn run(
        &self,
        campaign: &mut Campaign,
        (name, product): (&str, Product<'_>),
        (options, is_lean): (Options<'_>, bool),
        damages: &[Damage],
    ) {
        let ([m, _, n], mut calls) = (self.shape, 0);
        let size = |full: usize, refusal: Result<Report, Error>| match refusal.map_err(|error| error.kind()) {
            Err(ErrorKind::Arena { needed }) if is_lean => needed,
            _ => full,
        };
        for &damage in damages {
            let (wrong, name) = (self.damaged(damage), format!("{name}, {:?}, {damage:?}", options.method));
            let c = self.matrix(&wrong);
            if let Ok(full) = crate::verify_arena_size(&product, c, &options) {
                let verify = |arena: &mut [u8]| crate::verify(&product, c, &options, arena);
                campaign.run(&format!("verify {name}"), size(full, verify(&mut [])), |arena| {
                    verify(arena).map(|report| self.judge_mismatch(&report, &wrong))
                });
                calls += 1;
            }
            if let Ok(full) = crate::repair_arena_size(&product, c, &options) {
                let locate = |arena: &mut [u8]| crate::locate(&product, c, &options, arena, &mut []);
                let bytes = size(full, locate(&mut []));
                campaign.run(&format!("locate {name}"), bytes, |arena| {
                    locate(arena).map(|report| self.judge_mismatch(&report, &wrong))
                });
                campaign.run(&format!("repair {name}"), bytes, |arena| {
                    let mut c = wrong.clone();
                    let view = MatrixMut::row_major(&mut c, m, n, n).unwrap();
                    let view = &mut if self.is_triangle { view.triangle(Triangle::Upper) } else { view };
                    self.judge_repair(crate::repair(&product, view, &options, arena, &mut []), &c)
                });
                calls += 1;
            }
        }
        assert!(calls > 0, "{name} is refused");
    }

    /// The end of an update in place, whose old C was the bias.
    fn run_update(&self, campaign: &mut Campaign, name: &str) {
        let ([m, _, n], whole, options) = (self.shape, self.product(), Options::new());
        let (product, old) = (Product { d: None, ..whole }, self.bias.repeat(m));
        let bytes = crate::update_arena_size(&product, self.matrix(&old), &options, 2).unwrap();
        // Where it holds a copy of C, one that is not aligned goes to the arena.
        let mut memory = vec![0; crate::update_size(&product, self.matrix(&old), &options, 2).unwrap() + 1];
        let sketch = &mut memory[1..];
        for damage in EVERY_DAMAGE {
            campaign.run(&format!("update {name}, {damage:?}"), bytes, |arena| {
                crate::begin_update(&product, self.matrix(&old), &options, 2, arena, sketch)?;
                let mut c = self.damaged(damage);
                let view = &mut MatrixMut::row_major(&mut c, m, n, n).unwrap();
                self.judge_repair(crate::end_update(&product, view, &options, arena, sketch, &mut [], &mut []), &c)
            });
        }
    }
}

fn dense<T: Element>(entries: &[T], rows: usize, cols: usize) -> Matrix<'_> {
    Matrix::row_major(entries, rows, cols, cols).unwrap()
}

/// The values, the starts and the columns.
fn compressed<T: Integer>(entries: &[T], cols: usize) -> (Vec<T>, Vec<u32>, Vec<u32>) {
    let places = Vec::from_iter((0..entries.len()).filter(|&at| entries[at].into() != 0));
    let starts = (0..=entries.len() / cols).map(|i| places.partition_point(|&at| at < i * cols) as u32);
    (
        places.iter().map(|&at| entries[at]).collect(),
        starts.collect(),
        places.iter().map(|&at| (at % cols) as u32).collect(),
    )
}

fn sparse<T: Element>((values, starts, columns): &(Vec<T>, Vec<u32>, Vec<u32>), cols: usize) -> Matrix<'_> {
    Matrix::csr(values, (starts.len() - 1, cols), starts, columns, 0).unwrap()
}

const SHAPE: [usize; 3] = [37, 45, 70];
const P31: u64 = (1 << 31) - 1;
const P61: u64 = (1 << 61) - 1;

fn by(method: Method) -> (Options<'static>, bool) {
    (Options::new().method(method), false)
}

fn bounded(method: Method) -> (Options<'static>, bool) {
    (Options::new().method(method).guarantee(Guarantee::Bounded(9)), false)
}

/// A pool whose two workers run on the calling thread, where the upsets strike.
struct InTurn;

impl crate::Pool for InTurn {
    fn threads(&self) -> usize {
        2
    }

    fn for_each(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        (0..count).for_each(task);
    }
}

/// By probes and by recomputing, and in an update.
fn plainly<T: Integer, U: Integer>(campaign: &mut Campaign, name: &str, case: Case<T, U>) {
    for method in [Method::Freivalds, Method::Recompute] {
        case.run(campaign, (name, case.product()), by(method), &EVERY_DAMAGE);
    }
    case.run_update(campaign, name);
}

#[test]
fn probes_and_recomputing() {
    let mut own = Campaign::default();
    let campaign = &mut own;
    plainly(campaign, "int8", Case::<i8, i32>::new(SHAPE, Ring::Plain, -128..128, 1));
    plainly(campaign, "uint8, tall", Case::<u8, u32>::new([150, 9, 6], Ring::Plain, 0..256, 1));
    plainly(campaign, "31 bits", Case::<u32, u32>::new(SHAPE, Ring::Modular(P31), 0..P31.into(), 1));
    plainly(campaign, "61 bits", Case::<u64, u64>::new([20, 21, 22], Ring::Modular(P61), 0..P61.into(), 1));
    plainly(campaign, "wrapping", Case::<u32, u32>::new([20, 21, 22], Ring::Wrapping, 0..1 << 32, 1));

    own.conclude("Probes, recomputing and updates");
}

#[test]
fn sketches_and_guesses() {
    let mut own = Campaign::default();
    let campaign = &mut own;
    let large = Case::<u32, u32>::new([130, 140, 300], Ring::Wrapping, 0..1 << 32, 1);
    large.run(campaign, ("sketched", large.product()), by(Method::Freivalds), &[Damage::One]);
    let large = Case::<i8, i32>::new([130, 300, 600], Ring::Plain, -128..128, 1);
    large.run(campaign, ("guessed", large.product()), by(Method::Auto), &[Damage::Scattered]);
    let shared = Case::<i8, i32>::new([300, 450, 40], Ring::Plain, -128..128, 1);
    let options = Options::new().method(Method::Freivalds).pool(&InTurn);
    shared.run(campaign, ("threads", shared.product()), (options, false), &[Damage::One]);
    own.conclude("Sketches, guesses and threads");
}

#[test]
fn sketches_of_residues() {
    let mut campaign = Campaign::default();
    let ternary = Case::<u8, u8>::new([200, 140, 300], Ring::Modular(3), 0..3, 1);
    ternary.run(&mut campaign, ("GF(3)", ternary.product()), by(Method::Freivalds), &[Damage::Four]);
    let even = Case::<u32, u32>::new([130, 140, 300], Ring::Modular(1_000_000_000), 0..1_000_000_000, 1);
    even.run(&mut campaign, ("10^9", even.product()), by(Method::Freivalds), &[Damage::One]);
    campaign.conclude("Sketches of residues");
}

/// The same entries by columns, `step` apart.
fn by_columns<T: Integer>(entries: &[T], cols: usize, step: usize) -> Vec<T> {
    let rows = entries.len() / cols;
    (0..entries.len() * step).map(|at| entries[at / step % rows * cols + at / step / rows]).collect()
}

/// With both factors by columns, and then with no unit stride.
fn in_other_layouts<T: Integer, U: Integer>(
    campaign: &mut Campaign,
    (name, case): (&str, Case<T, U>),
    ways: &[(Options<'_>, bool)],
    damages: &[Damage],
) {
    let [m, k, n] = case.shape;
    for step in [1, 2] {
        let (a, b, apart) = (by_columns(&case.a, k, step), by_columns(&case.b, n, step), step as isize);
        let a = Matrix::strided(&a, 0, (m, k), (apart, apart * m as isize)).unwrap();
        let b = Matrix::strided(&b, 0, (k, n), (apart, apart * k as isize)).unwrap();
        for &way in ways {
            case.run(campaign, (&format!("{name}, step {step}"), Product { a, b, ..case.product() }), way, damages);
        }
    }
}

#[test]
fn other_layouts() {
    let (mut own, some) = (Campaign::default(), &[Damage::One, Damage::Corner, Damage::Zeros]);
    let (campaign, plain) = (&mut own, &[Method::Freivalds, Method::Recompute].map(by));
    in_other_layouts(campaign, ("int8", Case::<i8, i32>::new(SHAPE, Ring::Plain, -128..128, 1)), plain, some);
    let modular = |shape| ("31 bits", Case::<u32, u32>::new(shape, Ring::Modular(P31), 0..P31.into(), 1));
    in_other_layouts(campaign, modular(SHAPE), plain, some);
    in_other_layouts(campaign, modular([14, 15, 18]), &[Method::Kunnemann, Method::Syndrome].map(bounded), &some[..2]);
    let large = Case::<u32, u32>::new([130, 140, 300], Ring::Wrapping, 0..1 << 32, 1);
    in_other_layouts(campaign, ("sketched", large), &plain[..1], &some[..1]);
    own.conclude("Factors by columns, and strided");
}

/// A batch of three whose last member is wrong. Each has the same A and true C, and they share B and the bias.
fn as_a_batch<T: Integer, U: Integer>(campaign: &mut Campaign, name: &str, case: Case<T, U>, method: Method) {
    let ([m, k, n], a, truth) = (case.shape, case.a.repeat(3), case.truth.repeat(3));
    let batch = |rows: usize, cols: usize| ((3, rows, cols), ((rows * cols) as isize, cols as isize, 1));
    let ((shape, strides), of_a, options) = (batch(m, n), batch(m, k), by(method).0);
    let product = Product { a: Matrix::batched(&a, 0, of_a.0, of_a.1).unwrap(), ..case.product() };
    let whole = Case { shape: [3 * m, k, n], a: Vec::<T>::new(), b: Vec::new(), bias: Vec::new(), truth, ..case };
    for damage in [Damage::One, Damage::Corner, Damage::Zeros] {
        let wrong = [&case.truth[..], &case.truth, &case.damaged(damage)].concat();
        let c = Matrix::batched(&wrong, 0, shape, strides).unwrap();
        let bytes = crate::repair_arena_size(&product, c, &options).unwrap();
        campaign.run(&format!("verify {name}, {damage:?}"), bytes, |arena| {
            crate::verify(&product, c, &options, arena).map(|report| whole.judge_mismatch(&report, &wrong))
        });
        campaign.run(&format!("repair {name}, {damage:?}"), bytes, |arena| {
            let mut c = wrong.clone();
            let view = &mut MatrixMut::batched(&mut c, 0, shape, strides).unwrap();
            whole.judge_repair(crate::repair(&product, view, &options, arena, &mut []), &c)
        });
    }
}

#[test]
fn comparisons_and_batches() {
    let mut own = Campaign::default();
    let (campaign, int8) = (&mut own, |shape| Case::<i8, i32>::new(shape, Ring::Plain, -128..128, 1));
    for (name, case) in [("small", int8([17, 18, 19])), ("deep", int8([5, 2100, 6]))] {
        case.run(campaign, (name, case.product()), by(Method::Auto), &EVERY_DAMAGE);
    }
    let modular = Case::<u16, u16>::new([9, 10, 11], Ring::Modular(65521), 0..65521, 1);
    modular.run(campaign, ("16 bits", modular.product()), by(Method::Auto), &EVERY_DAMAGE);
    let modular = Case::<u32, u32>::new([9, 10, 11], Ring::Modular(P31), 0..P31.into(), 1);
    modular.run(campaign, ("31 bits", modular.product()), by(Method::Auto), &EVERY_DAMAGE);
    let tall = int8([9000, 16, 16]);
    tall.run(campaign, ("threads", tall.product()), (Options::new().pool(&InTurn), false), &[Damage::Corner]);
    for method in [Method::Auto, Method::Freivalds] {
        as_a_batch(campaign, "a batch of int8", int8([17, 18, 19]), method);
    }
    as_a_batch(
        campaign,
        "a batch of 61 bits",
        Case::<u64, u64>::new([20, 21, 22], Ring::Modular(P61), 0..P61.into(), 1),
        Method::Freivalds,
    );
    own.conclude("Comparisons and batches");
}

#[test]
fn other_claims() {
    let mut own = Campaign::default();
    let campaign = &mut own;
    let modular = Case::<u32, u32>::new(SHAPE, Ring::Modular(P31), 0..P31.into(), 1);
    modular.run(
        campaign,
        ("prepared", modular.product().prepared(&modular.prepared())),
        by(Method::Auto),
        &EVERY_DAMAGE,
    );
    let layer = Case::<i8, i32>::new(SHAPE, Ring::Plain, -128..128, 1);
    layer.run(
        campaign,
        ("prepared int8", layer.product().prepared(&layer.prepared())),
        by(Method::Auto),
        &EVERY_DAMAGE,
    );
    modular.run(campaign, ("least arena", modular.product()), (Options::new(), true), &[Damage::One, Damage::Four]);
    let boolean = Case::<u8, u8>::new(SHAPE, Ring::Boolean, 1..2, 8);
    boolean.run(campaign, ("Boolean", boolean.product()), by(Method::Auto), &EVERY_DAMAGE);
    let triangle = Case { is_triangle: true, ..Case::<i8, i32>::new([40, 45, 40], Ring::Plain, -128..128, 1) };
    for method in [Method::Freivalds, Method::Recompute] {
        triangle.run(campaign, ("triangle", triangle.product()), by(method), &[Damage::One, Damage::Zeros]);
    }
    own.conclude("Prepared operands, the least arena, Boolean products and triangles");
}

#[test]
fn the_papers_methods() {
    const FEW: [Damage; 3] = [Damage::One, Damage::Corner, Damage::Four];
    let mut campaign = Campaign::default();
    let modular = Case::<u32, u32>::new([14, 15, 18], Ring::Modular(P31), 0..P31.into(), 1);
    let plain = Case::<u8, u32>::new([9, 10, 11], Ring::Plain, 0..256, 1);
    let named =
        [Method::Sampled, Method::KimbrelSinha, Method::KunnemannSampling, Method::Roche, Method::Densify].map(by);
    for options in named.into_iter().chain([Method::Kunnemann, Method::Syndrome].map(bounded)) {
        modular.run(&mut campaign, ("31 bits", modular.product()), options, &FEW);
        plain.run(&mut campaign, ("uint8", plain.product()), options, &FEW[..2]);
    }
    // Only this large a product is not simply recomputed.
    let large = Case::<u32, u32>::new([100, 100, 100], Ring::Modular(P31), 0..P31.into(), 1);
    large.run(&mut campaign, ("31 bits", large.product()), bounded(Method::Auto), &[Damage::Four]);
    plain.run(&mut campaign, ("uint8", plain.product()), by(Method::KorecWiedermann), &EVERY_DAMAGE);
    campaign.conclude("The papers' methods");
}

/// Only the samples can find this damage: its polynomial, down the first columns, has the bounded test's points as
/// roots.
#[test]
fn samples() {
    let (mut campaign, case) =
        (Campaign::default(), Case::<u32, u32>::new([14, 15, 18], Ring::Modular(P31), 0..P31.into(), 1));
    let ([m, k, n], mut errors, mut root) = (case.shape, vec![1], 1);
    for _ in 0..40 {
        let shifted = [0].into_iter().chain(errors.clone());
        errors = shifted.zip(errors.iter().chain(&[0])).map(|(x, y)| (x + (P31 - root) * y) % P31).collect();
        root = root * 7 % P31;
    }
    let mut wrong = case.truth.clone();
    for (at, error) in errors.into_iter().enumerate() {
        let entry = &mut wrong[at % m * n + at / m];
        *entry = ((u64::from(*entry) + error) % P31) as u32;
    }
    let (a, b, c) = (compressed(&by_columns(&case.a, k, 1), m), compressed(&case.b, n), compressed(&wrong, n));
    let of_sparse = Product { a: sparse(&a, m).transposed(), b: sparse(&b, n), ..case.product() };
    for (name, product, c) in [("dense", case.product(), case.matrix(&wrong)), ("sparse", of_sparse, sparse(&c, n))] {
        let options = by(Method::KunnemannSampling).0;
        let bytes = crate::verify_arena_size(&product, c, &options).unwrap();
        assert!(crate::verify(&product, c, &options, &mut vec![0; bytes]).unwrap().recomputed > 1);
        campaign.run(&format!("samples, {name}"), bytes, |arena| {
            crate::verify(&product, c, &options, arena).map(|report| case.judge_mismatch(&report, &wrong))
        });
    }
    campaign.conclude("Samples");
}

fn as_sparse<U: Integer>(
    campaign: &mut Campaign,
    (name, case): (&str, &Case<u8, U>),
    ways: &[(Options<'_>, bool)],
    damages: &[Damage],
) {
    let [m, k, n] = case.shape;
    let by_rows = [compressed(&case.a, k), compressed(&case.b, n)];
    let transposes = [compressed(&by_columns(&case.a, k, 1), m), compressed(&by_columns(&case.b, n, 1), k)];
    let csr = [sparse(&by_rows[0], k), sparse(&by_rows[1], n)];
    let csc = [sparse(&transposes[0], m), sparse(&transposes[1], k)].map(Matrix::transposed);
    for (&way, [a, b]) in ways.iter().flat_map(|way| [csr, csc].map(|factors| (way, factors))) {
        case.run(campaign, (name, Product { a, b, ..case.product() }), way, damages);
    }
    let (wrong, product) = (case.damaged(damages[0]), Product { a: csr[0], b: csr[1], ..case.product() });
    let transpose = compressed(&by_columns(&wrong, n, 1), m);
    for (options, _) in ways {
        let c = sparse(&transpose, m).transposed();
        let bytes = crate::repair_arena_size(&product, c, options).unwrap();
        campaign.run(&format!("locate {name}, C by columns, {:?}", options.method), bytes, |arena| {
            crate::locate(&product, c, options, arena, &mut []).map(|report| case.judge_mismatch(&report, &wrong))
        });
    }
}

#[test]
fn sparse_factors() {
    let (mut campaign, ways) =
        (Campaign::default(), [Method::Recompute, Method::Densify, Method::Auto, Method::Roche].map(by));
    let damages = &[Damage::One, Damage::Four, Damage::Zeros];
    as_sparse(&mut campaign, ("sparse", &Case::<u8, u32>::new(SHAPE, Ring::Plain, 1..256, 5)), &ways, damages);
    let boolean = Case::<u8, u8>::new([20, 21, 22], Ring::Boolean, 1..2, 6);
    as_sparse(&mut campaign, ("sparse Boolean", &boolean), &ways[..2], damages);
    campaign.conclude("Sparse integers");
}

#[test]
fn strassens_recursion() {
    let (mut own, some) = (Campaign::default(), &[Damage::One, Damage::Corner, Damage::Zeros]);
    let (campaign, way) = (&mut own, by(Method::Recompute));
    let modular = || Case::<u32, u32>::new([35, 45, 50], Ring::Modular(P31), 0..P31.into(), 1);
    let mut recursing = |run: &dyn Fn(&mut Campaign)| assert!(with_cut_off(8, || run(campaign)) > 0);
    recursing(&|campaign| modular().run(campaign, ("31 bits", modular().product()), way, some));
    recursing(&|campaign| in_other_layouts(campaign, ("31 bits", modular()), &[way], &some[1..]));
    let long = Case::<u64, u64>::new([20, 21, 22], Ring::Modular(P61), 0..P61.into(), 1);
    recursing(&|campaign| long.run(campaign, ("61 bits", long.product()), way, some));
    let wrapping = Case::<u32, u32>::new([80, 90, 70], Ring::Wrapping, 0..1 << 32, 1);
    assert!(with_cut_off(32, || wrapping.run(&mut own, ("wrapping", wrapping.product()), way, some)) > 0);
    own.conclude("Strassen's recursion");
}

#[test]
fn heavy_parts() {
    let (mut campaign, way) = (Campaign::default(), by(Method::Densify));
    let modular = Case::<u32, u32>::new([16, 18, 16], Ring::Modular(P31), 0..P31.into(), 2);
    let boolean = Case::<u8, u8>::new([20, 21, 22], Ring::Boolean, 1..2, 4);
    let some = &[Damage::One, Damage::Zeros];
    assert!(with_cut_off(8, || modular.run(&mut campaign, ("31 bits", modular.product()), way, &some[1..])) > 0);
    assert!(with_cut_off(8, || boolean.run(&mut campaign, ("Boolean", boolean.product()), way, some)) > 0);
    campaign.conclude("The heavy parts of densification");
}

#[test]
fn sparse_rounds_chirps_and_blocks() {
    let mut campaign = Campaign::default();
    // With a prime, rounds interpolate; and else they sieve.
    for (name, modulus) in [("rounds", P31), ("sieves", 65521 * 65519)] {
        let case = Case::<u8, u32>::new([70, 150, 71], Ring::Modular(modulus), 1..256, 1);
        let (a, b) = (compressed(&by_columns(&case.a, 150, 1), 70), compressed(&case.b, 71));
        let product = Product { a: sparse(&a, 70).transposed(), b: sparse(&b, 71), ..case.product() };
        let (wrong, arena) = (case.damaged(Damage::Scattered), &mut vec![0; 1 << 22]);
        let report = crate::locate(&product, case.matrix(&wrong), &Options::new(), arena, &mut []).unwrap();
        assert_eq!((report.count, report.recomputed), (70, 70), "{name}");
        case.run(&mut campaign, (name, product), by(Method::Auto), &[Damage::Scattered]);
    }
    let small = Case::<u8, u32>::new([14, 15, 18], Ring::Plain, 1..256, 2);
    let many = |method: Method| (Options::new().method(method).guarantee(Guarantee::Bounded(200)), false);
    let ways = [bounded(Method::Kunnemann), many(Method::Syndrome), many(Method::Kunnemann)];
    as_sparse(&mut campaign, ("bounded", &small), &ways, &[Damage::Four]);

    let case = Case::<i8, i32>::new([60, 25, 70], Ring::Plain, -128..128, 1);
    let addend = compressed(&by_columns(&case.bias.repeat(60), 70, 1), 60);
    let product = case.product().addend(sparse(&addend, 60).transposed());
    case.run(&mut campaign, ("a sparse addend", product), by(Method::Recompute), &[Damage::Corner, Damage::Zeros]);
    campaign.conclude("Sparse integers by rounds, chirps and dense blocks");
}

#[test]
fn inverses() {
    const N: usize = 24;
    const PRIME: u32 = (1 << 31) - 1;
    // The identity less ones just above the diagonal has the inverse whose whole upper triangle holds ones.
    let entry = |at: usize| if at % N == at / N + 1 { PRIME - 1 } else { u32::from(at % N == at / N) };
    let (a, truth) =
        (Vec::from_iter((0..N * N).map(entry)), Vec::from_iter((0..N * N).map(|at| u32::from(at % N >= at / N))));
    let mut campaign = Campaign::default();
    for (method, faults) in [(Method::Roche, 1), (Method::Roche, 5), (Method::Recompute, 1)] {
        let (a, options) = (dense(&a, N, N), by(method).0);
        let bytes = crate::repair_inverse_arena_size(a, PRIME.into(), &options).unwrap();
        campaign.run(&format!("inverse, {method:?}, {faults}"), bytes, |arena| {
            let mut x = truth.clone();
            (0..faults).for_each(|at| x[101 * at + 50] += 77);
            let view = &mut MatrixMut::row_major(&mut x, N, N, N).unwrap();
            let verdict = crate::repair_inverse(a, view, PRIME.into(), &options, arena, &mut [])?.verdict;
            Ok(if verdict == Verdict::Repaired && x == truth { Ok(()) } else { Err(format!("{verdict:?}, wrongly")) })
        });
    }
    // The inverse's own pattern has a place for each fault of these.
    let places = [50, 151, 252, 353];
    for (method, is_by_rows) in [(Method::Roche, true), (Method::Roche, false), (Method::Recompute, false)] {
        let stored = |x: &[u32]| compressed(&if is_by_rows { x.to_vec() } else { by_columns(x, N, 1) }, N);
        let (of_a, options, mut wrong) = (stored(&a), by(method).0, truth.clone());
        let a = if is_by_rows { sparse(&of_a, N) } else { sparse(&of_a, N).transposed() };
        places.iter().for_each(|&at| wrong[at] += 77);
        let ((right, starts, indices), wrong) = (stored(&truth), stored(&wrong).0);
        let bytes = crate::repair_inverse_arena_size(a, PRIME.into(), &options).unwrap();
        campaign.run(&format!("sparse inverse, {method:?}, by rows: {is_by_rows}"), bytes, |arena| {
            let mut values = wrong.clone();
            let x = MatrixMut::csr(&mut values, (N, N), &starts, &indices, 0).unwrap();
            let x = &mut if is_by_rows { x } else { x.transposed() };
            let verdict = crate::repair_inverse(a, x, PRIME.into(), &options, arena, &mut [])?.verdict;
            Ok(if verdict == Verdict::Repaired && values == right {
                Ok(())
            } else {
                Err(format!("{verdict:?}, wrongly"))
            })
        });
    }
    campaign.conclude("Inverses");
}
