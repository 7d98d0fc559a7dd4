//! Products of floats. The oracle is the definition, in compensated sums, with bounds from `docs/floats.md`.
//!
//! A locate is judged as strictly as a repair: its list must make C right, and hold no entry twice or in vain.

use super::exact::{Damage, EVERY_DAMAGE};
use super::{Campaign, Judgement};
use crate::{Bf16, Element, Error, ErrorKind, Fault, Matrix, MatrixMut, Method, Options, Product, Report};
use crate::{Triangle, Verdict};

type Complex = num_complex::Complex<f64>;

trait Float: Element + Default {
    /// The unit roundoffs of the accumulator, and of the type itself.
    const ROUNDOFFS: [f64; 2];
    fn of(z: Complex) -> Self;
    fn value(self) -> Complex;
}

macro_rules! floats {
    ($($ty:ty: $bits:expr, $of:expr, $value:expr;)*) => {$(
        impl Float for $ty {
            const ROUNDOFFS: [f64; 2] = [1.0 / (1u64 << $bits.0) as f64, 1.0 / (1u64 << $bits.1) as f64];
            fn of(z: Complex) -> Self { $of(z) }
            fn value(self) -> Complex { $value(self) }
        }
    )*};
}

floats! {
    f32: (24, 24), |z: Complex| z.re as f32, |x| f64::from(x).into();
    f64: (53, 53), |z: Complex| z.re, Complex::from;
    Bf16: (24, 8), |z: Complex| Bf16(half::bf16::from_f64(z.re).to_bits()), |Bf16(x)| half::bf16::from_bits(x).to_f64().into();
    [f32; 2]: (24, 24), |z: Complex| [z.re as f32, z.im as f32], |[re, im]: [f32; 2]| Complex::new(re.into(), im.into());
}

fn size(z: Complex) -> f64 {
    z.re.hypot(z.im)
}

/// Σ x·y, in about twice the precision of a double.
fn dot(pairs: impl Iterator<Item = [f64; 2]>) -> f64 {
    let (high, low) = pairs.fold((0.0, 0.0), |(high, low): (f64, f64), [x, y]| {
        let (term, sum) = (x * y, high + x * y);
        (sum, low + x.mul_add(y, -term) + ((high - (sum - (sum - high))) + (term - (sum - high))))
    });
    high + low
}

/// What each random entry of A, B and D is multiplied by, from its row and column.
type Scales = [fn(usize, usize) -> f64; 3];

const EVEN: Scales = [|_, _| 1.0, |_, _| 1.0, |_, _| 0.0];
const ADDED: Scales = [EVEN[0], EVEN[1], |_, _| 3.0];
/// Columns of many sizes, which need weights; and one of zeros, which is set apart.
const UNEVEN: Scales = [EVEN[0], |_, j| if j == 1 { 0.0 } else { 8f64.powi(j as i32 % 5) }, EVEN[2]];
const SPARSE: Scales = [|i, l| f64::from((i + l) % 3 == 0), |l, j| f64::from((l * 5 + j) % 4 == 0), EVEN[2]];

/// What the oracle knows of an entry.
#[derive(Clone, Copy)]
struct Entry {
    truth: Complex,
    /// S, and about the entry's size.
    magnitude: f64,
    size: f64,
}

/// A row-major product with an addend, which may be zero.
struct Case<T> {
    shape: [usize; 3],
    a: Vec<T>,
    b: Vec<T>,
    d: Vec<T>,
    entries: Vec<Entry>,
    /// Whether only the lower triangle of C counts.
    is_triangle: bool,
    /// The size of the damage, as a share of its entry's: 16 times the floor.
    share: f64,
}

/// The calls that are upset.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Call {
    Verify,
    Locate,
    Repair,
}

const EVERY_CALL: &[Call] = &[Call::Verify, Call::Locate, Call::Repair];
const NO_LOCATE: &[Call] = &[Call::Verify, Call::Repair];

/// How a case is checked.
#[derive(Clone, Copy)]
struct Way<'w> {
    method: Method,
    /// The arena is the least, and that many bytes more; or else of the full size.
    spare: Option<usize>,
    calls: &'w [Call],
    damages: &'w [Damage],
}

const SCREEN: Way<'_> = Way { method: Method::Freivalds, spare: None, calls: NO_LOCATE, damages: ONE_AND_ALL };
const RECOMPUTE: Way<'_> = Way { method: Method::Recompute, ..SCREEN };
const ONE_AND_ALL: &[Damage] = &[Damage::One, Damage::Zeros];

impl<T: Float> Case<T> {
    fn new(shape @ [m, k, n]: [usize; 3], [of_a, of_b, of_d]: Scales) -> Self {
        let mut rng = fastrand::Rng::with_seed((m * k * n) as u64);
        let mut draw = |rows: usize, cols: usize, scale: fn(usize, usize) -> f64| {
            let entry = |at| T::of(Complex::new(rng.f64() - 0.5, rng.f64() - 0.5) * scale(at / cols, at % cols));
            Vec::from_iter((0..rows * cols).map(entry))
        };
        Self::of(shape, [draw(m, k, of_a), draw(k, n, of_b), draw(m, n, of_d)])
    }

    fn of(shape @ [m, k, n]: [usize; 3], [a, b, d]: [Vec<T>; 3]) -> Self {
        let entry = |at: usize| {
            let factors = (0..k).map(|l| (a[at / n * k + l].value(), b[l * n + at % n].value()));
            let terms = factors.chain([(d[at].value(), Complex::ONE)]);
            let re = dot(terms.clone().flat_map(|(x, y)| [[x.re, y.re], [-x.im, y.im]]));
            let truth = Complex::new(re, dot(terms.clone().flat_map(|(x, y)| [[x.re, y.im], [x.im, y.re]])));
            let sizes = terms.map(|(x, y)| size(x * y));
            Entry { truth, magnitude: sizes.clone().sum(), size: sizes.fold(0.0, f64::hypot).max(size(truth)) }
        };
        let ([u, own], entries) = (T::ROUNDOFFS, (0..m * n).map(entry).collect());
        let floor = 4.0 * (k as f64 + 8.0 * (n as f64).sqrt()) * u + if own > u { 64.0 * own } else { 0.0 };
        Self { shape, a, b, d, entries, is_triangle: false, share: 16.0 * floor }
    }

    /// With another addend.
    fn adding(self, d: impl Fn(usize, usize) -> f64) -> Self {
        let [m, _, n] = self.shape;
        Self::of(self.shape, [self.a, self.b, (0..m * n).map(|at| T::of(d(at / n, at % n).into())).collect()])
    }

    /// The lower triangle of A·Aᵀ, and any symmetric addend.
    fn symmetric(self, d: fn(usize, usize) -> f64) -> Self {
        let [m, k, _] = self.shape;
        let b = (0..k * m).map(|at| self.a[at % m * k + at / m]).collect();
        Self { is_triangle: true, ..Self { shape: [m, k, m], b, ..self }.adding(d) }
    }

    fn product(&self) -> Product<'_> {
        let [m, k, n] = self.shape;
        let a = dense(&self.a, m, k);
        let product = Product::new(a, if self.is_triangle { a.transposed() } else { dense(&self.b, k, n) });
        if self.d.iter().all(|x| x.value() == Complex::ZERO) { product } else { product.addend(self.matrix(&self.d)) }
    }

    fn matrix<'c>(&self, c: &'c [T]) -> Matrix<'c> {
        let matrix = dense(c, self.shape[0], self.shape[2]);
        if self.is_triangle { matrix.triangle(Triangle::Lower) } else { matrix }
    }

    fn matrix_mut<'c>(&self, c: &'c mut [T]) -> MatrixMut<'c> {
        let matrix = MatrixMut::row_major(c, self.shape[0], self.shape[2], self.shape[2]).unwrap();
        if self.is_triangle { matrix.triangle(Triangle::Lower) } else { matrix }
    }

    fn right(&self) -> Vec<T> {
        self.entries.iter().map(|entry| T::of(entry.truth)).collect()
    }

    fn damaged(&self, damage: Damage, share: f64) -> Vec<T> {
        let ([m, _, n], mut c) = (self.shape, self.right());
        let places = match damage {
            Damage::One => vec![[m * 2 / 3, n / 2]],
            Damage::Corner => vec![[m - 1, n - 1]],
            Damage::Four => vec![[m / 2, 2], [m / 2, n / 3], [m - 2, 2], [m - 2, n / 3]],
            Damage::Scattered => Vec::from_iter((0..m).map(|i| [i, (i * 7 + 2) % n])),
            Damage::Zeros => return vec![T::default(); m * n],
        };
        for at in places.into_iter().map(|[i, j]| i * n + j) {
            let Entry { truth, size, .. } = self.entries[at];
            c[at] = T::of(truth + share * if size > 0.0 { size } else { 1.0 });
        }
        c
    }

    /// Whether a value that was computed for an entry is within the least that its allowance can be.
    fn is_true(&self, at: usize, value: T) -> bool {
        let (Entry { truth, magnitude, .. }, [u, own]) = (self.entries[at], T::ROUNDOFFS);
        size(value.value() - truth) <= ((self.shape[1] as f64).sqrt() + 3.0) * u * magnitude + own * size(truth)
    }

    /// Whether a value is beyond the most that its allowance can be.
    fn is_wrong(&self, at: usize, value: T) -> bool {
        let (Entry { truth, magnitude, .. }, [u, own], [_, k, n]) = (self.entries[at], T::ROUNDOFFS, self.shape);
        let most = (3.0 * (k as f64 + 3.0) * u + 9.0 * own) * magnitude;
        (!self.is_triangle || at % n <= at / n) && size(value.value() - truth) > most
    }

    /// Writes the true value of a fault, which must be damaged and still there.
    fn mend(&self, c: &mut [T], fault: &Fault) -> Judgement {
        let (at, [re, im]) = (fault.row * self.shape[2] + fault.col, fault.expected.ok_or("no value")?.parts());
        let value = T::of(Complex::new(re, im));
        if fault.col >= self.shape[2] || at >= c.len() || self.is_true(at, c[at]) || !self.is_true(at, value) {
            return Err(format!("a false fault, {fault:?}"));
        }
        c[at] = value;
        Ok(())
    }

    fn judge_mended(&self, before: &[T], after: &[T]) -> Judgement {
        let is_bad = |&at: &usize| match after[at] {
            value if value.value() == before[at].value() => self.is_wrong(at, value),
            value => !self.is_true(at, value),
        };
        (0..after.len()).find(is_bad).map_or(Ok(()), |at| Err(format!("entry {at} is left wrong, or is spoiled")))
    }

    fn run(&self, campaign: &mut Campaign, (name, product): (&str, Product<'_>), way: Way<'_>) {
        let options = &Options::new().method(way.method);
        for (&damage, &call) in way.damages.iter().flat_map(|damage| way.calls.iter().map(move |call| (damage, call))) {
            let wrong = self.damaged(damage, self.share);
            let mut faults = vec![Fault::default(); if call == Call::Locate { wrong.len() } else { 0 }];
            let mut check = |arena: &mut [u8]| -> Result<Judgement, Error> {
                let mut c = wrong.clone();
                let Report { verdict, count, first, .. } = match call {
                    Call::Verify => crate::verify(&product, self.matrix(&c), options, arena),
                    Call::Locate => crate::locate(&product, self.matrix(&c), options, arena, &mut faults),
                    Call::Repair => crate::repair(&product, &mut self.matrix_mut(&mut c), options, arena, &mut []),
                }?;
                Ok(match (call, verdict, first) {
                    (Call::Verify, Verdict::Mismatch, Some(fault)) => self.mend(&mut c, &fault),
                    (Call::Locate, Verdict::Mismatch, _) => (faults.iter().take(count as usize))
                        .try_for_each(|fault| self.mend(&mut c, fault))
                        .and_then(|()| self.judge_mended(&wrong, &c)),
                    (Call::Repair, Verdict::Repaired, _) => self.judge_mended(&wrong, &c),
                    _ => Err(format!("{verdict:?}")),
                })
            };
            let full = if call == Call::Verify { crate::verify_arena_size } else { crate::repair_arena_size };
            let bytes = match (way.spare, check(&mut []).map_err(|error| error.kind())) {
                (Some(spare), Err(ErrorKind::Arena { needed })) => needed + spare,
                _ => full(&product, self.matrix(&wrong), options).unwrap(),
            };
            campaign.run(&format!("{call:?} {name}, {:?}, {damage:?}", way.method), bytes, check);
        }
    }

    fn run_dense(&self, campaign: &mut Campaign, name: &str, ways: &[Way<'_>]) {
        ways.iter().for_each(|&way| self.run(campaign, (name, self.product()), way));
    }

    /// Both calls of an update in place, whose old C is the addend. Its floor is a quarter of an entry's size.
    fn run_update(&self, campaign: &mut Campaign, name: &str, damages: &[Damage]) {
        let (product, old, options) = (&Product { d: None, ..self.product() }, self.matrix(&self.d), &Options::new());
        let bytes = crate::update_arena_size(product, old, options, 0).unwrap();
        let mut sketch = vec![0; crate::update_size(product, old, options, 0).unwrap()];
        for &damage in damages {
            let mut c = self.damaged(damage, 4.0);
            campaign.run(&format!("update {name}, {damage:?}"), bytes, |arena| {
                crate::begin_update(product, old, options, 0, arena, &mut sketch)?;
                let c = &mut self.matrix_mut(&mut c);
                let verdict = crate::end_update(product, c, options, arena, &sketch, &mut [], &mut [])?.verdict;
                // A flip while the sketch is taken can leave a row that cannot be judged, and a triangle has no columns in
                // which its fault would show. The verdict then says so.
                let is_open = self.is_triangle && verdict == Verdict::Incomplete;
                Ok(if verdict == Verdict::Mismatch || is_open { Ok(()) } else { Err(format!("{verdict:?}")) })
            });
        }
    }
}

fn dense<T: Element>(entries: &[T], rows: usize, cols: usize) -> Matrix<'_> {
    Matrix::row_major(entries, rows, cols, cols).unwrap()
}

/// The values, the starts and the columns of the entries that are not zero.
struct Compressed(Vec<f64>, Vec<u32>, Vec<u32>, (usize, usize));

impl Compressed {
    fn new((rows, cols): (usize, usize), entry: impl Fn(usize, usize) -> f64) -> Self {
        let places = Vec::from_iter((0..rows * cols).filter(|at| entry(at / cols, at % cols) != 0.0));
        let starts = (0..=rows).map(|i| places.partition_point(|&at| at < i * cols) as u32).collect();
        let (values, columns) = places.iter().map(|at| (entry(at / cols, at % cols), (at % cols) as u32)).unzip();
        Self(values, starts, columns, (rows, cols))
    }

    fn matrix(&self) -> Matrix<'_> {
        Matrix::csr(&self.0, self.3, &self.1, &self.2, 0).unwrap()
    }
}

/// Two cells of a search each way, and ragged ends for every kernel.
const SHAPE: [usize; 3] = [19, 21, 26];

#[test]
fn dense_products() {
    let mut own = Campaign::default();
    let campaign = &mut own;
    let thorough = [SCREEN, RECOMPUTE].map(|way| Way { calls: EVERY_CALL, damages: &EVERY_DAMAGE, ..way });
    Case::<f32>::new(SHAPE, EVEN).run_dense(campaign, "f32", &thorough);
    Case::<f64>::new(SHAPE, ADDED).run_dense(campaign, "f64, added", &[SCREEN, RECOMPUTE]);
    Case::<Bf16>::new(SHAPE, EVEN).run_dense(campaign, "bf16", &[SCREEN, RECOMPUTE]);
    Case::<[f32; 2]>::new(SHAPE, ADDED).run_dense(campaign, "complex", &[SCREEN, RECOMPUTE]);
    Case::<f32>::new(SHAPE, UNEVEN).run_dense(campaign, "uneven", &[Way { damages: &EVERY_DAMAGE, ..SCREEN }]);

    let (case, [m, k, n]) = (Case::<f32>::new(SHAPE, EVEN).adding(|_, j| (j * j) as f64 / 16.0), SHAPE);
    let by_columns = Vec::from_iter((0..m * k).map(|at| case.a[at % m * k + at / m]));
    let (a, bias) = (Matrix::col_major(&by_columns, m, k, m), Matrix::strided(&case.d, 0, (m, n), (0, 1)));
    let product = Product { a: a.unwrap(), ..case.product() }.addend(bias.unwrap());
    case.run(campaign, ("bias, A by columns", product), SCREEN);
    let by_columns = Vec::from_iter((0..k * n).map(|at| case.b[at % k * n + at / k]));
    let product = Product { b: Matrix::col_major(&by_columns, k, n, k).unwrap(), ..product };
    case.run(campaign, ("bias, both by columns", product), Way { method: Method::Auto, ..RECOMPUTE });
    own.conclude("Dense floats");
}

#[test]
fn small_arenas() {
    let mut campaign = Campaign::default();
    let ways = [(SCREEN, 0), (SCREEN, 6000), (RECOMPUTE, 0), (RECOMPUTE, 16_000)];
    let ways = ways.map(|(way, spare)| Way { spare: Some(spare), ..way });
    Case::<f32>::new([9, 12, 17], UNEVEN).run_dense(&mut campaign, "least arena", &ways[..3]);
    Case::<f64>::new([19, 40, 50], EVEN).run_dense(&mut campaign, "small arena", &ways[3..]);
    campaign.conclude("Floats in small arenas");
}

#[test]
fn searches() {
    let mut campaign = Campaign::default();
    let scattered = Way { calls: &[Call::Repair], damages: &[Damage::Scattered], ..SCREEN };
    Case::<f32>::new([160, 256, 768], EVEN).run_dense(&mut campaign, "guessed and split", &[scattered]);
    let masked = Case::<f32>::new([6, 8, 400], EVEN).adding(|i, j| if j > 100 + 60 * i { -1e9 } else { 0.0 });
    masked.run_dense(&mut campaign, "masked", &[Way { damages: &[Damage::Four], ..SCREEN }]);
    campaign.conclude("Searches of floats");
}

#[test]
fn sparse_factors() {
    let (mut campaign, [m, k, n]) = (Campaign::default(), [19, 21, 12]);
    let case = Case::<f64>::new([m, k, n], SPARSE);
    let a = Compressed::new((m, k), |i, l| case.a[i * k + l]);
    let (b, bt) = (|l, j| case.b[l * n + j], |j, l| case.b[l * n + j]);
    let (b, bt) = (Compressed::new((k, n), b), Compressed::new((n, k), bt));
    let both = Product { a: a.matrix(), b: b.matrix(), ..case.product() };
    case.run(&mut campaign, ("sparse", both), Way { method: Method::Auto, damages: &EVERY_DAMAGE, ..SCREEN });
    case.run(&mut campaign, ("sparse", both), Way { calls: &[Call::Locate], ..RECOMPUTE });
    case.run(&mut campaign, ("B by columns", Product { b: bt.matrix().transposed(), ..both }), SCREEN);

    for (name, [m, k, n]) in [("a vector", [19, 21, 1]), ("wide", [9, 21, 20])] {
        let case = Case::<f64>::new([m, k, n], [SPARSE[0], ADDED[1], ADDED[2]]);
        let a = Compressed::new((m, k), |i, l| case.a[i * k + l]);
        case.run(&mut campaign, (name, Product { a: a.matrix(), ..case.product() }), SCREEN);
    }
    campaign.conclude("Sparse floats");
}

#[test]
fn prepared_operands_updates_and_triangles() {
    let (mut campaign, case) = (Campaign::default(), Case::<f32>::new(SHAPE, UNEVEN));
    let (product, right, options) = (case.product(), case.right(), Options::new());
    let mut bytes = vec![0; crate::prepared_size(&product, case.matrix(&right), &options).unwrap()];
    crate::prepare(&product, case.matrix(&right), &options, &mut vec![0; 1 << 20], &mut bytes).unwrap();
    case.run(&mut campaign, ("prepared", product.prepared(&bytes)), Way { method: Method::Auto, ..SCREEN });

    Case::<f64>::new(SHAPE, ADDED).run_update(&mut campaign, "f64", &EVERY_DAMAGE);
    Case::<f32>::new(SHAPE, [UNEVEN[0], UNEVEN[1], ADDED[2]]).run_update(&mut campaign, "uneven", ONE_AND_ALL);
    let triangle = Case::<f32>::new(SHAPE, EVEN).symmetric(|i, j| ((i * j) % 7) as f64 / 8.0 - 0.4);
    triangle.run_update(&mut campaign, "triangle", &[Damage::One, Damage::Corner]);
    triangle.run_dense(&mut campaign, "triangle", &[SCREEN]);
    campaign.conclude("Prepared floats, updates and triangles");
}
