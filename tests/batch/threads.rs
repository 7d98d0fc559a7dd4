//! The verdict, the count, the first fault and the mended C of a batch do not depend on the threads.

use std::collections::BTreeSet;

use fastrand::Rng;
use matmend::{Fault, MatrixMut, Options, Product, Verdict};

use super::support::{Float, Placement};
use super::{Place, Scoped, exact, floats, place};

/// The count, m, k and n; the order of the axes of A and C; and whether B is shared.
const CASES: [([usize; 4], [usize; 3], bool); 5] = [
    // Runs of many members, of stacks, and of members with a B that is prepared on the way.
    ([3000, 9, 8, 7], [2, 1, 0], false),
    ([9000, 9, 8, 7], [2, 1, 0], true),
    ([400, 3, 180, 190], [1, 2, 0], true),
    // Heads that lie interleaved; and fewer members than threads, which then work together on each.
    ([12, 130, 16, 130], [2, 0, 1], false),
    ([2, 520, 30, 300], [2, 1, 0], false),
];

fn placements(([count, m, k, n], order, is_shared): ([usize; 4], [usize; 3], bool)) -> [Placement; 3] {
    let b = Placement::dense([count, k, n], if is_shared { &[2, 1] } else { &order });
    [Placement::dense([count, m, k], &order), b, Placement::dense([count, m, n], &order)]
}

/// What must not depend on the threads: the first faults of verify, locate and repair, and the last one's list.
fn check(
    product: &Product<'_>,
    mut c: MatrixMut<'_>,
    options: &Options<'_>,
    (wrong, m): (&BTreeSet<Place>, usize),
) -> Vec<Fault> {
    let (view, mut few, mut all) = (c.as_matrix(), [Fault::default(); 7], vec![Fault::default(); wrong.len()]);
    let arena = &mut vec![0xFF; matmend::verify_arena_size(product, view, options).unwrap()];
    let verified = matmend::verify(product, view, options, arena).unwrap();
    let arena = &mut vec![0xFF; matmend::repair_arena_size(product, view, options).unwrap()];
    let located = matmend::locate(product, view, options, arena, &mut few).unwrap();
    let repaired = matmend::repair(product, &mut c, options, arena, &mut all).unwrap();
    assert_eq!((verified.count, located.count, repaired.count as usize), (1, repaired.count, wrong.len()));
    assert_eq!(matmend::locate(product, c.as_matrix(), options, arena, &mut []).unwrap().verdict, Verdict::Right);

    let [few, listed] = [&few[..], &all].map(|faults| BTreeSet::from_iter(faults.iter().map(|fault| place(fault, m))));
    assert!(few.len() == 7 && few.is_subset(wrong) && listed == *wrong);
    all.sort_by_key(|fault| (fault.row, fault.col));
    [verified, located, repaired].map(|report| report.first.unwrap()).into_iter().chain(all).collect()
}

/// Gives `run` no pool, and then each of some, which must be used and change nothing.
fn alike<T: PartialEq>(run: impl Fn(&Options<'_>) -> T) {
    let alone = run(&Options::new());
    for threads in [1, 2, 3, 8] {
        let pool = Scoped::new(threads);
        assert!(run(&Options::new().pool(&pool)) == alone, "{threads} threads differ");
        assert_eq!(pool.steps.into_inner() > 0, threads > 1, "{threads} threads");
    }
}

fn scattered(rng: &mut Rng, c: &Placement) -> BTreeSet<Place> {
    (0..60).map(|_| c.shape.map(|len| rng.usize(..len))).collect()
}

#[test]
fn integers() {
    let rng = &mut Rng::with_seed(1);
    for at @ [.., c_at] in CASES.map(placements) {
        let (batch, wrong) = (exact::Batch::int8(rng, at), scattered(rng, &c_at));
        let bad = batch.spoiled(rng, &wrong);
        alike(|options| {
            let mut c = bad.clone();
            let faults = check(&batch.product(), c.batch_mut(&c_at), options, (&wrong, c_at.shape[1]));
            assert!(c == batch.truth);
            faults
        });
    }
}

#[test]
fn floats() {
    let rng = &mut Rng::with_seed(2);
    for [a, b, c_at] in CASES.map(placements) {
        let (batch, wrong) = (floats::Batch::new(rng, Float::F32, [a, b, c_at, c_at], false), scattered(rng, &c_at));
        alike(|options| {
            let mut c = batch.spoiled(&wrong);
            (check(&batch.product(), c.batch_mut(&c_at), options, (&wrong, c_at.shape[1])), c)
        });
    }
}

/// The pool's threads take runs, and it is woken once; or it is woken for each pass of each member.
#[test]
fn threads_go_across_a_batch_unless_it_is_shorter_than_the_pool() {
    let rng = &mut Rng::with_seed(3);
    let batch = exact::Batch::int8(rng, placements(([4, 520, 30, 300], [2, 1, 0], false)));
    let steps = [4, 5].map(|threads| {
        let (pool, c) = (Scoped::new(threads), batch.truth.batch(&batch.at[2]));
        let options = Options::new().pool(&pool);
        let arena = &mut vec![0; matmend::verify_arena_size(&batch.product(), c, &options).unwrap()];
        assert_eq!(matmend::verify(&batch.product(), c, &options, arena).unwrap().verdict, Verdict::Right);
        pool.steps.into_inner()
    });
    assert!(steps[0] == 1 && steps[1] >= 4, "{steps:?}");
}
