//! Batches: members one by one, in stacks, and with a B that is prepared into the arena. The entries are small whole
//! numbers, so that the truth is exact in every type.

use super::{Campaign, Judgement};
use crate::{Element, Matrix, MatrixMut, Options, Product, Report, Verdict};

trait Number: Element + From<i8> + Into<f64> {}
impl<T: Element + From<i8> + Into<f64>> Number for T {}

/// How the members lie.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    OwnB,
    Stacked,
    /// B is shared, and a gap after each member keeps them from stacking.
    Apart,
}

fn run<T: Number, U: Number>(campaign: &mut Campaign, [count, m, k, n]: [usize; 4], way: Way, of: fn(i32) -> U) {
    let (mut rng, gap) = (fastrand::Rng::with_seed((m * k * n) as u64), usize::from(way == Way::Apart));
    let [a_step, b_step, c_step] = [m * k + gap, if way == Way::OwnB { k * n } else { 0 }, m * n];
    let [a, b] = [count * a_step, count * k * n].map(|len| Vec::from_iter((0..len).map(|_| rng.i8(-100..100))));
    let entry = |p: usize, i: usize, j: usize| {
        (0..k).map(|l| i32::from(a[p * a_step + i * k + l]) * i32::from(b[p * b_step + l * n + j])).sum()
    };
    let truth: Vec<i32> = (0..count * c_step).map(|at| entry(at / c_step, at / n % m, at % n)).collect();
    let [a, b] = [&a, &b].map(|factor| Vec::from_iter(factor.iter().map(|&x| T::from(x))));
    let a = Matrix::batched(&a, 0, (count, m, k), (a_step as isize, k as isize, 1)).unwrap();
    let b = Matrix::batched(&b, 0, (count, k, n), (b_step as isize, n as isize, 1)).unwrap();
    let (product, options, shape, strides) =
        (Product::new(a, b), Options::new(), (count, m, n), (c_step as isize, n as isize, 1));

    // A mended float may be off by its rounding.
    let slack = if of(1 << 24 | 1).into() == f64::from(1 << 24) { 2.0 } else { 0.0 };
    let is_wrong =
        |c: &[U], at: usize| truth.get(at).is_some_and(|&truth| (c[at].into() - f64::from(truth)).abs() > slack);
    let has_witness = |report: Report, c: &[U]| -> Judgement {
        let is_real = report.verdict == Verdict::Mismatch
            && report.first.is_some_and(|fault| is_wrong(c, fault.row * n + fault.col));
        is_real.then_some(()).ok_or(format!("{:?}, with no true witness", report.verdict))
    };
    let damages: [(&str, &dyn Fn(usize, i32) -> i32); 3] = [
        ("the last entry", &|at, x| x + 7777 * i32::from(at == count * c_step - 1)),
        ("two members", &|at, x| x - 7777 * i32::from(at == n / 2 || at == c_step * (count / 2) + 1)),
        ("a member of zeros", &|at, x| if at / c_step == 1 { 0 } else { x }),
    ];
    for (damage, spoil) in damages {
        let wrong = Vec::from_iter(truth.iter().enumerate().map(|(at, &x)| of(spoil(at, x))));
        let (c, name) = (
            Matrix::batched(&wrong, 0, shape, strides).unwrap(),
            format!("{count} × {m} × {k} × {n}, {way:?}, {damage}"),
        );
        campaign.run(&format!("verify {name}"), crate::verify_arena_size(&product, c, &options).unwrap(), |arena| {
            crate::verify(&product, c, &options, arena).map(|report| has_witness(report, &wrong))
        });
        // A shared B asks for far more than these shapes use, and each run clears it all.
        let bytes = crate::repair_arena_size(&product, c, &options).unwrap().min(1 << 17);
        campaign.run(&format!("repair {name}"), bytes, |arena| {
            let mut c = wrong.clone();
            let report =
                crate::repair(&product, &mut MatrixMut::batched(&mut c, 0, shape, strides)?, &options, arena, &mut [])?;
            let left = (0..c.len()).filter(|&at| is_wrong(&c, at)).count();
            Ok((report.verdict == Verdict::Repaired && left == 0)
                .then_some(())
                .ok_or(format!("{:?}, with {left} entries wrong", report.verdict)))
        });
    }
}

const CASES: [([usize; 4], Way); 5] = [
    ([9, 5, 7, 6], Way::OwnB),
    ([3, 40, 50, 45], Way::OwnB),
    ([20, 3, 40, 45], Way::Stacked),
    ([9, 5, 7, 6], Way::Apart),
    ([8, 3, 180, 190], Way::Apart),
];

#[test]
fn integers() {
    let mut campaign = Campaign::default();
    CASES.into_iter().for_each(|(shape, way)| run::<i8, i32>(&mut campaign, shape, way, |x| x));
    campaign.conclude("Batches of integers");
}

#[test]
fn floats() {
    let mut campaign = Campaign::default();
    CASES.into_iter().for_each(|(shape, way)| run::<f32, f32>(&mut campaign, shape, way, |x| x as f32));
    campaign.conclude("Batches of floats");
}
