//! An update of floats raises no false alarm, names the lines of large errors, and never writes.

use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use matmend::{ErrorKind, Matrix, Options, Product, Report, Scalar, Triangle, Verdict};

use super::cases::{FloatCase, Form, direction, layout};
use super::oracle::{Case, Declared};
use super::support::{Complex, Damage, Float, Floats, Layout, for_seeds, gaussian, gaussian_product, pick};
use super::update::{Update, flags_of};
use super::{all_entries, holds, options};

/// No kernel takes the whole allowance of eight roundings in every entry, and an update does not allow for that.
const FUSED: Declared = Declared { tolerance: 0.0, roundings: 1, input_bits: 0, resolution: 0.0 };

/// Of all of C, or of one triangle. The other is NaN then, before and after.
struct Trial<'a> {
    update: Update<'a>,
    stored: Option<Triangle>,
}

fn hollowed(c: &Floats, stored: Option<Triangle>) -> Floats {
    let mut c = c.clone();
    let others = all_entries(c.rows, c.cols).filter(|&at| stored.is_some_and(|stored| !holds(stored, at)));
    others.for_each(|(i, j)| c.set(i, j, f64::NAN.into()));
    c
}

impl<'a> Trial<'a> {
    fn begin(rng: &mut Rng, case: &'a FloatCase, options: Options<'a>) -> Self {
        let stored = Some(pick(rng, &[Triangle::Upper, Triangle::Lower])).filter(|_| case.form != Form::General);
        let (old, mends) = (hollowed(case.old(), stored), rng.usize(..3));
        let old = stored.map_or(old.matrix(), |stored| old.matrix().triangle(stored));
        Self { update: Update::begin(rng, case.update(), old, options, mends), stored }
    }

    fn end(&mut self, rng: &mut Rng, c: &Floats) -> (Report, Vec<bool>) {
        let (mut own, lines) = (hollowed(c, self.stored), c.rows + c.cols);
        let view = match self.stored {
            Some(stored) => own.matrix_mut().triangle(stored),
            None => own.matrix_mut(),
        };
        let (report, flags) = self.update.end(rng, (view, lines), &mut []);
        assert!(own == hollowed(c, self.stored), "it wrote to C");
        (report.unwrap(), flags)
    }
}

fn random_case(rng: &mut Rng, sizes: &[usize]) -> FloatCase {
    let (m, k, n) = (pick(rng, sizes), pick(rng, &[0, 1, 2, 5, 17]), pick(rng, sizes));
    let form = pick(rng, &[Form::General, Form::General, Form::Symmetric, Form::Hermitian]);
    FloatCase::new(rng, (m, k, if form == Form::General { n } else { m }), form)
}

/// Gives whether the update was blind to some entries, as it is to those far below the rest of their row.
fn check(rng: &mut Rng, sizes: &[usize]) -> bool {
    let (case, tolerance) = (random_case(rng, sizes), pick(rng, &[0.0, 0.0, 0.0, 1e-3, 1e-20]));
    let declared = Declared { tolerance, ..FUSED };
    let (entries, options) = (case.case.entries(case.ty, declared), declared.set_in(options(rng)));
    let (mut c, mut trial) = (case.honest(rng, &entries), Trial::begin(rng, &case, options));
    let ((report, flags), (m, n)) = (trial.end(rng, &c), (c.rows, c.cols));
    let is_blind = report.skipped > 0;
    let verdict = if is_blind { Verdict::Incomplete } else { Verdict::Right };
    assert_eq!((report.verdict, report.count, flags), (verdict, 0, vec![false; m + n]));
    assert!(is_blind || report.resolution < 1.0, "{report:?}");
    if m * n == 0 {
        return is_blind;
    }

    let mut wrong = pick(rng, &Damage::ALL).entries(rng, (m, n));
    wrong.retain(|&at| trial.stored.is_none_or(|stored| holds(stored, at)));
    // A line's threshold follows the norm of all its floors.
    let mut floors = vec![0f64; m + n];
    for (i, j) in all_entries(m, n) {
        let floor = entries[i * n + j].floor;
        (floors[i], floors[m + j]) = (floors[i].hypot(floor), floors[m + j].hypot(floor));
    }
    let special = pick(rng, &[None, None, Some(f64::NAN), Some(f64::NEG_INFINITY)]);
    for &(i, j) in &wrong {
        let step = direction(rng, case.ty) * 1000.0 * floors[i].max(floors[m + j]);
        c.set(i, j, special.map_or(entries[i * n + j].truth + step, Complex::from));
    }
    let images = Vec::from_iter(wrong.iter().filter(|_| trial.stored.is_some()).map(|&(i, j)| (j, i)));
    let ((report, flags), (expected, counts)) = (trial.end(rng, &c), flags_of(&[&wrong[..], &images].concat(), (m, n)));
    if is_blind {
        assert!(
            report.verdict != Verdict::Right && flags.iter().zip(expected).all(|(&flag, is_wrong)| is_wrong || !flag)
        );
        return true;
    }
    assert_eq!(flags, expected, "{:?} {:?}", case.ty, case.form);
    let fewest = if trial.stored.is_some() { counts[0].div_ceil(2) } else { counts[0].max(counts[1]) };
    assert_eq!((report.verdict == Verdict::Mismatch, report.count), (!wrong.is_empty(), fewest as u64));
    false
}

fn check_many(count: u64, sizes: &[usize]) {
    let [all, blind] = [0; 2].map(AtomicUsize::new);
    for_seeds(count, |rng| {
        all.fetch_add(1, Ordering::Relaxed);
        blind.fetch_add(check(rng, sizes).into(), Ordering::Relaxed);
    });
    let [all, blind] = [all, blind].map(AtomicUsize::into_inner);
    assert!(6 * blind < all, "{blind} of {all} are blind");
}

#[test]
fn small() {
    check_many(1000, &[0, 1, 1, 2, 3, 4, 7, 16, 17]);
}

#[test]
fn medium() {
    check_many(40, &[1, 31, 32, 33, 65]);
}

#[test]
fn the_ends_of_the_range_raise_no_false_alarm() {
    for_seeds(1500, |rng| {
        let mut case = random_case(rng, &[1, 2, 3, 9]);
        let Case { a, b, d: Some(d), alpha, .. } = &mut case.case else { unreachable!() };
        for matrix in [a, b, d] {
            let (most, (u, least)) = (matrix.ty.largest(), matrix.ty.limits());
            let scale =
                pick(rng, &[most, most.sqrt(), 1.0, least.sqrt(), least, least * u * 64.0]) / 30f64.powf(rng.f64());
            let entry = |_, _| Complex::new(2.0 * rng.f64() - 1.0, rng.f64()) * 0.7 * scale;
            *matrix = Floats::new(matrix.ty, Layout::Rows, (matrix.rows, matrix.cols), entry);
        }
        *alpha *= pick(rng, &[1.0, 1.0, 1e-30, 1e30]);
        case.relate();
        let (entries, options) = (case.case.entries(case.ty, FUSED), FUSED.set_in(options(rng)));
        let c = case.honest(rng, &entries);
        let (report, flags) = Trial::begin(rng, &case, options).end(rng, &c);
        assert!(report.verdict != Verdict::Mismatch && !flags.contains(&true), "{report:?}");
    });
}

/// The squares of the weighted terms of such lines leave the range long before the terms do.
#[test]
fn lines_that_differ_vastly_in_scale_raise_no_false_alarm() {
    for_seeds(1500, |rng| {
        let mut case = random_case(rng, &[1, 2, 5]);
        let reach = if case.ty.is_double() { 150.0 } else { 18.0 };
        let Case { a, b, d: Some(d), .. } = &mut case.case else { unreachable!() };
        let mut scales = |len| Vec::from_iter((0..len).map(|_| 10f64.powf(reach * (2.0 * rng.f64() - 1.0))));
        let (rows, cols, of_old) = (scales(a.rows), scales(b.cols), scales(1)[0].min(1.0));
        let ty = if case.ty == Float::F16 { Float::Bf16 } else { case.ty };
        *a = Floats::new(ty, layout(rng), (a.rows, a.cols), |i, _| gaussian(rng) * rows[i]);
        *b = Floats::new(ty, layout(rng), (b.rows, b.cols), |_, j| gaussian(rng) * cols[j]);
        let cols = if case.form == Form::General { &cols } else { &rows };
        *d = Floats::new(ty, layout(rng), (d.rows, d.cols), |i, j| gaussian(rng) * rows[i] * cols[j] * of_old);
        case.ty = ty;
        case.relate();
        let (entries, options) = (case.case.entries(ty, FUSED), FUSED.set_in(options(rng)));
        let c = case.honest(rng, &entries);
        let (report, flags) = Trial::begin(rng, &case, options).end(rng, &c);
        assert!(report.verdict != Verdict::Mismatch && !flags.contains(&true), "{report:?}");
    });
}

#[test]
fn inputs_that_are_not_finite_leave_it_incomplete() {
    for_seeds(200, |rng| {
        let mut case = random_case(rng, &[1, 2, 5, 33]);
        (case.case.alpha, case.case.beta) = (Complex::ONE, -Complex::ONE);
        let (entries, special) = (case.case.entries(case.ty, FUSED), pick(rng, &[f64::NAN, f64::INFINITY]).into());
        let (mut c, k, options) = (case.honest(rng, &entries), case.case.a.cols, FUSED.set_in(options(rng)));
        let (at, is_general) = (rng.usize(..c.rows.min(c.cols)), case.form == Form::General);
        let (in_row, in_col) = match rng.u8(..3) {
            0 if k > 0 => (true, !is_general),
            1 if k > 0 && is_general => (false, true),
            _ => (false, false),
        };
        match (in_row, in_col) {
            (true, _) => case.case.a.set(at, k - 1, special),
            (_, true) => case.case.b.set(k - 1, at, special),
            _ => case.case.d.as_mut().unwrap().set(at, at, special),
        }
        let touched = |&(i, j): &(usize, usize)| (i == at || in_col) && j == at || in_row && i == at;
        let touched = Vec::from_iter(all_entries(c.rows, c.cols).filter(touched));
        touched.iter().for_each(|&(i, j)| c.set(i, j, special));
        let mut trial = Trial::begin(rng, &case, options);
        let (report, flags) = trial.end(rng, &c);
        assert_eq!((report.verdict, report.count, flags.contains(&true)), (Verdict::Incomplete, 0, false));
        let stored = |at: &(usize, usize)| trial.stored.is_none_or(|stored| holds(stored, *at));
        let bounds = touched.into_iter().filter(stored).count()..=all_entries(c.rows, c.cols).filter(stored).count();
        assert!(bounds.contains(&(report.skipped as usize)), "{report:?} {bounds:?}");
    });
}

#[test]
fn a_row_whose_norm_passes_its_type_is_judged() {
    let rng = &mut Rng::with_seed(1);
    let filled = |shape, x: f64| Floats::new(Float::F16, Layout::Rows, shape, |_, _| x.into());
    let (case, old) = (Case::new(filled((2, 1), 64.0), filled((1, 100), 64.0)), filled((2, 100), 0.0));
    let (mut update, mut c) =
        (Update::begin(rng, case.product(), old.matrix(), Options::new(), 0), filled((2, 100), 4096.0));
    c.set(1, 7, Complex::ZERO);
    let (report, flags) = update.end(rng, (c.matrix_mut(), 102), &mut []);
    assert_eq!((report.unwrap().skipped, flags), (0, flags_of(&[(1, 7)], (2, 100)).0));
}

/// With `--nocapture` it prints the figures.
#[test]
fn the_least_error_that_is_found() {
    const N: usize = 512;
    for (ty, most) in [(Float::F64, 1e-8), (Float::F32, 0.2)] {
        let rng = &mut Rng::with_seed(1);
        let [a, b, sums] = gaussian_product(rng, ty, (N, N, N), Layout::Rows);
        let old = Floats::new(ty, layout(rng), (N, N), |_, _| gaussian(rng));
        let mut c = Floats::new(ty, Layout::Rows, (N, N), |i, j| sums.get(i, j) + old.get(i, j));
        let (case, right) = (Case::new(a, b), c.get(3, 4));
        let mut update = Update::begin(rng, case.product(), old.matrix(), Options::new(), 0);
        let (mut missed, mut found) = (1e-16f64, 100.0);
        for _ in 0..10 {
            let share = (missed * found).sqrt();
            c.set(3, 4, right + share * (N as f64).sqrt());
            let verdict = update.end(rng, (c.matrix_mut(), 0), &mut []).0.unwrap().verdict;
            *if verdict == Verdict::Right { &mut missed } else { &mut found } = share;
        }
        println!("{ty:?}: an error of {found:.1e} times a typical entry is found");
        assert!(missed > ty.limits().0 && found < most, "{found:e}");
    }
}

#[test]
fn a_hermitian_triangle_takes_only_real_scalars() {
    let a = Matrix::row_major(&[[1f32, 2.0]], 1, 1, 1).unwrap();
    let (product, c) = (Product::new(a, a.transposed().conjugated()), a.triangle(Triangle::Lower));
    let refusals = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)].map(|(alpha, beta)| {
        let product = product.alpha(Scalar::Complex(1.0, alpha)).beta(Scalar::Complex(1.0, beta));
        matmend::update_size(&product, c, &Options::new(), 0).err().map(|error| error.kind())
    });
    assert_eq!(refusals, [None, Some(ErrorKind::Unsupported), Some(ErrorKind::Unsupported)]);
}
