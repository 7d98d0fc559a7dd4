//! The narrow methods: through a plan, as a host takes them in its least arena and for a prepared operand; and by
//! themselves, with no second look, as firmware does.

use super::exact::{Case, EVERY_DAMAGE, Integer};
use super::{Campaign, Judgement};
use crate::arena::{Arena, Halt, Need};
use crate::exact::narrow::{self, Claim, Search};
use crate::kernel::checksum;
use crate::matrix::prepared::{Prepared, Trial};
use crate::search::Scope;
use crate::{Fault, Kernel, Matrix, Method, Options, Product, Ring, Scalar};

fn both_ways<T: Integer, U: Integer>(campaign: &mut Campaign, name: &str, case: Case<T, U>) {
    let (bytes, lean) = (case.prepared(), (Options::new(), true));
    case.run(campaign, (name, case.product()), lean, &EVERY_DAMAGE);
    case.run(campaign, (&format!("{name}, prepared"), case.product().prepared(&bytes)), lean, &EVERY_DAMAGE);
}

#[test]
fn through_a_plan() {
    let mut campaign = Campaign::default();
    both_ways(&mut campaign, "int8", Case::<i8, i32>::new([37, 45, 70], Ring::Plain, -128..128, 1));
    both_ways(&mut campaign, "uint8, two rows", Case::<u8, u32>::new([3, 64, 20], Ring::Plain, 0..256, 1));
    campaign.conclude("Narrow methods, on a host");
}

/// Whether a search reported just the wrong entries, or one of them to verify; each with its true value.
fn judge(mut faults: Vec<Fault>, scope: Scope, [c, truth]: [&[i32]; 2], n: usize) -> Judgement {
    let fault = |at: usize| {
        let [found, expected] = [c[at], truth[at]].map(Scalar::from);
        Fault { row: at / n, col: at % n, found, expected: Some(expected) }
    };
    let real = Vec::from_iter((0..c.len()).filter(|&at| c[at] != truth[at]).map(fault));
    faults.sort_by_key(|fault| (fault.row, fault.col));
    let is_right = if scope == Scope::All { faults == real } else { faults.len() == 1 && real.contains(&faults[0]) };
    if is_right { Ok(()) } else { Err(format!("{} faults of {}, or false ones", faults.len(), real.len())) }
}

/// The steps of firmware's check: the stored probes, if there are any, and then the search.
fn check(
    claim: &Claim<'_>,
    prepared: Option<&Prepared<'_>>,
    (method, scope): (Method, Scope),
    arena: &mut Arena<'_>,
) -> Result<Vec<Fault>, Halt> {
    let (trial, mut faults) = (prepared.map(|own| narrow::prepared::test(claim, own, arena)).transpose()?, Vec::new());
    if trial.is_none_or(|trial| trial == Trial::Objected) {
        let search = Search { method, scope, confidence: 32, has_objection: trial.is_some(), seed: [0; 32] };
        let record = &mut |fault: &Fault| {
            faults.push(*fault);
            scope == Scope::First
        };
        search.run(claim, arena, record, |_, _| {})?;
    }
    Ok(faults)
}

/// An int8 layer with weights stored N × K, and a zero point for each line. It has no bias, so that a C of zeros agrees
/// with sums that were never made.
fn layer(campaign: &mut Campaign, [m, k, n]: [usize; 3]) {
    let (mut rng, cpu) = (fastrand::Rng::with_seed(1), Kernel::Auto.cpu().unwrap());
    let [a, b] = [m * k, k * n].map(|len| Vec::from_iter((0..len).map(|_| rng.i8(..))));
    let [a_points, b_points] = [m, n].map(|len| Vec::from_iter((0..len).map(|_| rng.i32(-128..128))));
    let term = |i, l, j: usize| (i32::from(a[i * k + l]) - a_points[i]) * (i32::from(b[j * k + l]) - b_points[j]);
    let truth: Vec<i32> = (0..m * n).map(|at| (0..k).map(|l| term(at / n, l, at % n)).sum()).collect();
    let product = Product::new(
        Matrix::row_major(&a, m, k, k).unwrap().with_zero_points(&a_points),
        Matrix::col_major(&b, k, n, k).unwrap().with_zero_points(&b_points),
    );

    // At an odd address, stored words are copied to the arena.
    let (right, options) = (Matrix::row_major(&truth, m, n, n).unwrap(), Options::new().confidence_bits(32));
    let mut bytes = vec![0; 1 + crate::prepared_size(&product, right, &options).unwrap()];
    crate::prepare(&product, right, &options, &mut vec![0; 1 << 16], &mut bytes[1..]).unwrap();
    let prepared = Prepared::open(&bytes[1..], &product.b, |bytes| checksum(cpu, bytes)).ok().unwrap();

    let flipped = |is_hit: &dyn Fn(usize) -> bool| {
        Vec::from_iter(truth.iter().enumerate().map(|(at, &entry)| entry ^ i32::from(is_hit(at)) << (at % 32)))
    };
    let damages = [
        ("one bit", flipped(&|at| at == m * n / 2)),
        ("a column", flipped(&|at| at % n == 1)),
        ("zeros", vec![0; m * n]),
    ];
    let ways = [(Method::Freivalds, None), (Method::Recompute, None), (Method::Auto, Some(&prepared))];
    for (damage, c) in &damages {
        let claim = &Claim::new(&product, &Matrix::row_major(c, m, n, n).unwrap(), cpu).unwrap();
        for ((method, prepared), scope) in ways.into_iter().flat_map(|way| [(way, Scope::First), (way, Scope::All)]) {
            let name = format!("{m} × {k} × {n}, {damage}, {method:?}, {scope:?}");
            campaign.run(&name, (Need::ALIGNMENT + narrow::need(claim)).0, |arena| {
                let faults = check(claim, prepared, (method, scope), &mut Arena::new(arena))?;
                Ok(judge(faults, scope, [c, &truth], n))
            });
        }
    }
}

#[test]
fn by_themselves() {
    let mut campaign = Campaign::default();
    [[1, 270, 20], [40, 21, 33], [50, 8, 3]].into_iter().for_each(|shape| layer(&mut campaign, shape));
    campaign.conclude("Narrow methods, in firmware");
}
