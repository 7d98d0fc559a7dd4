//! Shapes as in `numpy.matmul`, in every layout.

use fastrand::Rng;
use matmend_arrays::{Claim, Dtype, Outcome, RefusalKind, Scalar, Settings, Verdict};

use crate::model::{Model, entry, indices, packed, packed_mut};

/// The shapes of a, b and c.
fn shapes(rng: &mut Rng) -> [Vec<usize>; 3] {
    let len = |rng: &mut Rng| if rng.u8(..25) == 0 { 0 } else { rng.usize(1..4) };
    let [m, k, n] = [0; 3].map(|_| len(rng));
    let are_vectors = [0; 2].map(|_| rng.u8(..6) == 0);
    let (mut factors, mut c) = ([vec![], vec![]], vec![]);
    for _ in 0..rng.usize(..5) {
        let (whole, mut own) = (len(rng), None);
        for (factor, _) in factors.iter_mut().zip(are_vectors).filter(|&(_, is_vector)| !is_vector) {
            if !factor.is_empty() || rng.bool() {
                let len = if rng.u8(..3) == 0 { 1 } else { whole };
                factor.push(len);
                own = own.filter(|&own| own != 1).or(Some(len));
            }
        }
        c.extend(own);
    }
    let [rows, cols] =
        [(m, are_vectors[0]), (n, are_vectors[1])].map(|(len, is_vector)| vec![len; (!is_vector).into()]);
    let [a, b] = factors;
    [[a, rows.clone(), vec![k]].concat(), [b, vec![k], cols.clone()].concat(), [c, rows, cols].concat()]
}

fn places(outcome: &Outcome) -> Vec<Vec<usize>> {
    outcome.faults.iter().map(|fault| fault.index.clone()).collect()
}

#[test]
fn every_call_finds_the_planted_faults() {
    let (settings, mut sliced) = (Settings::default(), 0);
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let [a, b, shape] = shapes(rng);
        let addend: Vec<usize> =
            shape[rng.usize(..=shape.len())..].iter().map(|&len| if rng.u8(..3) == 0 { 1 } else { len }).collect();
        let [mut a, mut b, mut addend] = [a, b, addend].map(|shape| Model::random(rng, &shape));
        let (mut c, all) = (Model::new(rng, &shape, false), indices(&shape));
        let truth: Vec<i32> = all.iter().map(|index| 3 * entry(&a, &b, index) - addend.get(index)).collect();
        all.iter().zip(&truth).for_each(|(index, &value)| c.set(index, value));

        let claim = Claim {
            addend: Some(addend.array()),
            alpha: Some(3.into()),
            beta: Some((-1).into()),
            ..Claim::new(a.array(), b.array())
        };
        assert_eq!(claim.verify(&c.array(), &settings).unwrap().verdict, Verdict::Right, "{seed}");
        let planted: Vec<Vec<usize>> = all.iter().filter(|_| rng.u8(..4) == 0).cloned().collect();
        if planted.is_empty() {
            continue;
        }
        planted.iter().for_each(|index| c.set(index, c.get(index) + 1));

        let witness = claim.verify(&c.array(), &settings).unwrap();
        assert!(witness.verdict == Verdict::Mismatch && planted.contains(&witness.faults[0].index), "{seed}");
        assert_eq!(places(&claim.locate(&c.array(), &settings).unwrap()), planted, "{seed}");
        let diagnosis = claim.diagnose(&c.array(), &settings).unwrap();
        assert_eq!(places(&diagnosis.outcome), planted, "{seed}");
        sliced += usize::from(diagnosis.sentence.starts_with("In c["));

        let repair = claim.repair(&mut c.array(), &Settings { limit: 2, ..settings }).unwrap();
        assert_eq!((repair.verdict, repair.count), (Verdict::Repaired, planted.len() as u64), "{seed}");
        assert_eq!(repair.faults.len(), planted.len().min(2), "{seed}");
        assert!(repair.faults.iter().all(|fault| fault.expected == Some(Scalar::from(c.get(&fault.index)))), "{seed}");
        assert!(all.iter().map(|index| c.get(index)).eq(truth), "{seed}");
    }
    assert!(sliced > 100, "only {sliced} took several runs");
}

#[test]
fn shapes_that_do_not_fit_are_named_with_the_transpose_that_would() {
    let refusal = |shapes: [&[usize]; 3]| {
        let [a, b, c] = shapes.map(|shape| packed(&[0u8; 100][..shape.iter().product()], Dtype::U8, shape));
        Claim::new(a, b).verify(&c, &Settings::default()).unwrap_err()
    };
    let cases: [([&[usize]; 3], _, _); 7] = [
        ([&[2, 3], &[4, 3], &[2, 4]], [false, true], "the 3 columns of a do not meet the 4 rows of b"),
        ([&[3, 2], &[3, 4], &[2, 4]], [true, false], "a has the shape (3, 2) and b (3, 4)"),
        ([&[3, 2], &[4, 3], &[2, 4]], [true, true], "do not meet"),
        ([&[2, 3], &[3, 4], &[4, 2]], [false, false], "c must have (2, 4), but it has (4, 2)"),
        ([&[2, 3], &[3], &[2, 1]], [false, false], "c must have (2,), but it has (2, 1)"),
        ([&[2, 1, 1], &[3, 1, 1], &[3, 1, 1]], [false, false], "their batches differ"),
        ([&[], &[1], &[1]], [false, false], "at least one axis"),
    ];
    for (shapes, transposed, words) in cases {
        let refusal = refusal(shapes);
        assert!(refusal.kind == RefusalKind::Shape { transposed } && refusal.message.contains(words), "{refusal:?}");
    }

    let square = || packed(&[0u8; 4], Dtype::U8, &[2, 2]);
    let claim = Claim { addend: Some(packed(&[0u8; 8], Dtype::U8, &[2, 2, 2])), ..Claim::new(square(), square()) };
    assert!(
        claim.verify(&square(), &Settings::default()).unwrap_err().message.contains("addend has the shape (2, 2, 2)")
    );
}

/// Two rows of a by three columns of b, each a product of its own: the batch has two axes that do not merge.
fn outer_product<'a>(a: &'a [i8; 2], b: &'a [i8; 3]) -> Claim<'a> {
    Claim::new(packed(a, Dtype::I8, &[2, 1, 1, 1]), packed(b, Dtype::I8, &[3, 1, 1]))
}

#[test]
fn a_diagnosis_of_several_runs_names_the_worst_and_counts_the_rest() {
    let c = packed(&[1i8, 0, 3, 0, 0, 30], Dtype::I8, &[2, 3, 1, 1]);
    let sentence = outer_product(&[1, 10], &[1, 2, 3]).diagnose(&c, &Settings::default()).unwrap().sentence;
    assert!(sentence.starts_with("In c[1, :, :, :]: "), "{sentence}");
    assert!(sentence.ends_with(" The rest of c has 1 more wrong. See c[0, 1, 0, 0]."), "{sentence}");
}

#[test]
fn a_truth_that_does_not_fit_is_named_and_later_runs_are_still_mended() {
    let mut c = [0i8; 6];
    let claim = outer_product(&[50, 10], &[1, 2, 3]);
    let refusal = claim.repair(&mut packed_mut(&mut c, Dtype::I8, &[2, 3, 1, 1]), &Settings::default()).unwrap_err();
    assert!(refusal.kind == RefusalKind::Range && refusal.message.starts_with("entry [0, 2, 0, 0] "), "{refusal:?}");
    assert_eq!((c, refusal.outcome.unwrap().count), ([50, 100, 0, 10, 20, 30], 6));
}
