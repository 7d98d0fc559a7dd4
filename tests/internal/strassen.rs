//! Whole calls with a low cut-off, so that small products take Strassen's recursion. The oracle is that of the
//! integration tests.

use fastrand::Rng;

use crate::exact::with_cut_off;
use crate::integration::support::{Array, Case, Damage, Kind, Layout, P31, P61, Type, for_seeds, kernels, pick};
use crate::integration::{exact, sparse};
use crate::{Fault, Method, Options, Pool, Ring, Verdict};

const ROOMY: usize = 8 << 20;

/// Repairs damage at some entries, and gives the faults in the order of their listing.
fn mend(rng: &mut Rng, (case, good): (&Case, &Array), entries: &[(usize, usize)], options: &Options<'_>) -> Vec<Fault> {
    let (mut c, mut faults) = (good.clone(), vec![Fault::default(); entries.len().min(pick(rng, &[1, 400]))]);
    case.spoil(rng, &mut c, entries);
    let report = crate::repair(&case.product(), &mut c.matrix_mut(), options, &mut vec![0xA5; ROOMY], &mut faults);
    assert_eq!(report.unwrap().count, entries.len() as u64, "{options:?}");
    assert!(c == *good, "{options:?}");
    faults
}

/// Each entry and zero point is at an end of its type, or next to zero or to the modulus.
fn extreme_case(rng: &mut Rng, [m, k, n]: [usize; 3], ring: Ring) -> Case {
    let q = if let Ring::Modular(q) = ring { q.into() } else { 2 };
    let operand = |rng: &mut Rng, shape| {
        let ty = if ring == Ring::Plain { pick(rng, &[Type::I16, Type::U16]) } else { pick(rng, &Type::ALL) };
        let all = [ty.min(), ty.max(), -q, 1 - q, -1, 0, q - 1, q].map(|x| x.clamp(ty.min(), ty.max()));
        let values = pick(rng, &[&all[..], &all[..1], &all[1..2], &all[2..7], &all[5..7]]);
        Array::new(ty, pick(rng, &Layout::WRITABLE), shape, |_, _| pick(rng, values))
    };
    let ends = if ring == Ring::Plain { [-999, 999] } else { [i32::MIN, i32::MAX] };
    let zero_points = |rng: &mut Rng, len| match rng.bool() {
        true => vec![0],
        false => Vec::from_iter((0..len).map(|_| pick(rng, &[ends[0], ends[1], 0, 1]))),
    };
    let scalars = if ring == Ring::Plain { [1, -3, 2] } else { [1, i64::MIN.into(), u64::MAX.into()] };
    Case {
        a: operand(rng, (m, k)),
        b: operand(rng, (k, n)),
        d: rng.bool().then(|| operand(rng, (m, n))),
        a_zero: zero_points(rng, m),
        b_zero: zero_points(rng, n),
        alpha: pick(rng, &scalars),
        beta: pick(rng, &scalars),
        ring,
    }
}

#[test]
fn extreme_values_at_every_boundary_of_the_cut_off() {
    const CUT_OFF: usize = 8;
    let moduli = [2, 3, 1 << 32, P31, (1 << 31) + 11, P61, (1 << 62) + 1, 1 << 63, u64::MAX - 58].map(Ring::Modular);
    for (at, ring) in moduli.into_iter().chain([Ring::Wrapping, Ring::Plain]).enumerate() {
        let rng = &mut Rng::with_seed(at as u64);
        for (side, axis) in [7, 8, 15, 16, 17, 31, 32, 33].into_iter().flat_map(|side| [0, 1, 2].map(|at| (side, at))) {
            let shape @ [m, _, n] = [0, 1, 2].map(|at| if at == axis { side } else { side + rng.usize(..20) });
            let case = extreme_case(rng, shape, ring);
            let ty = if ring == Ring::Plain { Type::I64 } else { Type::U64 };
            let (good, entries) = (case.solve(ty, pick(rng, &Layout::WRITABLE)), pick(rng, &Damage::ALL));
            let (entries, kernel) = (entries.entries(rng, (m, n)), pick(rng, &kernels()));
            let options = Options::new().method(Method::Recompute).kernel(kernel);
            let leaves = with_cut_off(CUT_OFF, || _ = mend(rng, (&case, &good), &entries, &options));
            let levels = (side / CUT_OFF).checked_ilog2();
            assert_eq!(leaves, levels.map_or(0, |levels| 7usize.pow(levels)), "{shape:?} in {ring:?}");
        }
    }
}

#[test]
fn entries_of_c_need_not_be_reduced() {
    let (q, rng) = (u64::MAX - 58, &mut Rng::with_seed(1));
    let of = |shape, x: i128| Array::new(Type::I64, Layout::Rows, shape, |_, _| x);
    let (case, options) = (Case::new(of((20, 25), 2), of((25, 20), -2), Ring::Modular(q)), Options::new());
    // The truth is q − 100, which has the bits of −159.
    for (found, verdict) in [(-100, Verdict::Right), (-159, Verdict::Mismatch)] {
        let (c, options) = (of((20, 20), found), options.method(Method::Recompute).kernel(pick(rng, &kernels())));
        let leaves = with_cut_off(8, || {
            let report = crate::verify(&case.product(), c.matrix(), &options, &mut vec![0; ROOMY]);
            assert_eq!(report.unwrap().verdict, verdict);
        });
        assert_eq!(leaves, 7);
    }
}

#[test]
fn grids_of_picked_rows_and_columns() {
    let rng = &mut Rng::with_seed(1);
    for (kind, layout) in Kind::ALL.into_iter().flat_map(|kind| [Layout::Rows, Layout::Columns].map(|own| (kind, own)))
    {
        let (case, good) = kind.make(rng, (150, 40, 170), [layout; 3]);
        let rows = (0..150).filter(|i| i % 7 == 3);
        let entries = Vec::from_iter(rows.flat_map(|i| (0..170).filter(|j| j % 9 == 1).map(move |j| (i, j))));
        let options = Options::new().method(Method::Freivalds);
        assert!(with_cut_off(8, || _ = mend(rng, (&case, &good), &entries, &options)) >= 7, "{kind:?}");
    }
}

/// Its workers run on the calling thread, where the leaves are counted.
struct InTurn(usize);

impl Pool for InTurn {
    fn threads(&self) -> usize {
        self.0
    }

    fn for_each(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        (0..count).rev().for_each(task);
    }
}

#[test]
fn threads_share_a_block_and_list_faults_in_the_same_order() {
    let rng = &mut Rng::with_seed(1);
    let (case, good) = Kind::Prime31.make(rng, (251, 230, 245), [Layout::Rows; 3]);
    let entries = Damage::Scattered.entries(rng, (251, 245));
    let [one, two, three] = [1, 2, 3].map(|threads| {
        let (pool, mut c, mut faults) = (InTurn(threads), good.clone(), vec![Fault::default(); entries.len()]);
        let options = Options::new().method(Method::Recompute).pool(&pool);
        case.spoil(&mut Rng::with_seed(2), &mut c, &entries);
        let leaves = with_cut_off(60, || {
            let arena = &mut vec![0; crate::repair_arena_size(&case.product(), c.matrix(), &options).unwrap()];
            let report = crate::repair(&case.product(), &mut c.matrix_mut(), &options, arena, &mut faults);
            assert_eq!(report.unwrap().verdict, Verdict::Repaired);
        });
        assert!(c == good);
        (faults, leaves)
    });
    assert!(one.0 == two.0 && one.0 == three.0);
    assert_eq!([one.1, two.1, three.1], [7, 2 * 7, 3]);
}

#[test]
fn random_claims() {
    for_seeds(40, |rng| _ = with_cut_off(6, || exact::random_claims::check(rng, &[12, 23, 24, 25, 49, 70])));
}

#[test]
fn heavy_parts_in_every_arithmetic() {
    let rng = &mut Rng::with_seed(1);
    let rings = [Ring::Boolean, Ring::Wrapping, Ring::Modular(4), Ring::Modular(60), Ring::Modular(P61)];
    for (ring, most) in rings.map(|ring| (ring, 999)).into_iter().chain([(Ring::Plain, 9), (Ring::Plain, 1 << 28)]) {
        // Every third inner index has many entries, and the others few.
        let mut factor = |shape, inner: fn(usize, usize) -> usize| {
            let mut entry = |one_in: u32| if rng.u32(..one_in) == 0 { rng.i128(-most..=most) } else { 0 };
            Array::new(Type::I32, Layout::Rows, shape, |i, j| entry(if inner(i, j).is_multiple_of(3) { 3 } else { 70 }))
        };
        let case = Case::new(factor((67, 110), |_, l| l), factor((110, 75), |l, _| l), ring);
        let options = Options::new().method(Method::Densify);
        let truth = |(i, j)| (i, j, i128::try_from(case.truth(Type::I64, i, j)).unwrap());
        let all = (0..67).flat_map(|i| (0..75).map(move |j| (i, j)));
        let nonzeros = Vec::from_iter(all.map(truth).filter(|entry| entry.2 != 0));
        let leaves = with_cut_off(8, || {
            assert_eq!(sparse::multiply::<i64>(&case.product(), (67, 67 * 75), &options, true).unwrap().1, nonzeros);
        });
        assert!(leaves >= 49, "{leaves} in {ring:?}");
    }
}

#[test]
fn random_sparse_claims() {
    let sizes = [16, 17, 33, 50, 65];
    for_seeds(15, |rng| _ = with_cut_off(8, || sparse::random_claims::check(rng, &sizes)));
    for_seeds(25, |rng| _ = with_cut_off(8, || sparse::random_claims::check_multiply(rng, &sizes)));
}
