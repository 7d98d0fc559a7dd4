//! The papers' methods, the bounded guarantee, and inverses.

use std::time::Instant;

use fastrand::Rng;
use matmend::{Guarantee, Method, Options, Ring};

use crate::plot::{Panel, draw};
use crate::support::{Array, Case, Damage, Kind, Layout, P31, P61, Type, inverse_pair, scattered};
use crate::timers::{race, repairing, verifying};
use crate::{ROWS, header, row};

const FIELDS: [Kind; 4] = [Kind::Int8, Kind::Prime31, Kind::Prime61, Kind::Ternary];
/// The plot leaves out what takes longer.
const LONGEST: f64 = 2.0;

fn named(method: Method) -> Options<'static> {
    Options::new().method(method)
}

fn bounded(method: Method, t: usize) -> Options<'static> {
    named(method).guarantee(Guarantee::Bounded(t as u64))
}

/// Not a number, if the method does not serve the ring.
fn verify_time((case, c): &(Case, Array), options: Options) -> f64 {
    match matmend::verify_arena_size(&case.product(), c.matrix(), &options) {
        Ok(_) => race([verifying(case.product(), c.matrix(), usize::MAX, options, None)])[0],
        Err(_) => f64::NAN,
    }
}

fn repair_time(rng: &mut Rng, (case, c): &(Case, Array), faults: usize, options: Options) -> f64 {
    let entries = scattered(rng, (c.rows, c.cols), faults);
    race([repairing(rng, (case, c), &entries, options, None)])[0]
}

fn kinds_header(kinds: &[Kind]) {
    header(&Vec::from_iter(["Method".into()].into_iter().chain(kinds.iter().map(|kind| format!("{kind:?}")))));
}

pub fn verify_table(rng: &mut Rng) {
    use Method::*;
    let kinds = [&FIELDS[..], &[Kind::Wrapping32]].concat();
    kinds_header(&kinds);
    let claims = Vec::from_iter(kinds.iter().map(|kind| kind.make(rng, (2048, 2048, 2048), ROWS)));
    let random = [Recompute, Freivalds, KimbrelSinha, Sampled, KorecWiedermann]
        .map(|method| (format!("{method:?}"), named(method)));
    let with_bound = [16, 2048]
        .map(|t| [Auto, Syndrome, Kunnemann].map(|method| (format!("{method:?}, t = {t}"), bounded(method, t))));
    for (name, options) in random.iter().chain(with_bound.as_flattened()) {
        row(format_args!("{name}"), claims.iter().map(|claim| verify_time(claim, *options) * 1e3));
    }
}

pub fn repair_table(rng: &mut Rng) {
    use Method::*;
    kinds_header(&FIELDS);
    let claims = FIELDS.map(|kind| kind.make(rng, (1024, 1024, 1024), ROWS));
    for t in [16, 1024] {
        for method in [Freivalds, Roche, Auto, Syndrome, Kunnemann] {
            let options = if matches!(method, Freivalds | Roche) { named(method) } else { bounded(method, t) };
            let times = claims.each_ref().map(|claim| repair_time(rng, claim, t, options) * 1e3);
            row(format_args!("{method:?}, t = {t}"), times);
        }
    }
}

pub fn faults_plot(rng: &mut Rng) {
    use Method::*;
    let claim = Kind::Prime31.make(rng, (2048, 2048, 2048), ROWS);
    let mut curve = |name: &'static str, options: &dyn Fn(usize) -> Options<'static>, is_repair: bool| {
        let mut points: Vec<(f64, f64)> = vec![];
        for t in (0..10).map(|step| 1 << (2 * step)) {
            if points.last().is_none_or(|&(_, seconds)| seconds < LONGEST) {
                let seconds =
                    if is_repair { repair_time(rng, &claim, t, options(t)) } else { verify_time(&claim, options(t)) };
                points.push((t as f64, seconds));
            }
        }
        row(format_args!("{name}"), points.iter().map(|&(_, seconds)| seconds * 1e3));
        (name, points)
    };
    let panels =
        [("Verify, with at most t faults", false), ("Repair t scattered faults", true)].map(|(title, is_repair)| {
            let mut curves = vec![
                curve("Recompute", &|_| named(Recompute), is_repair),
                curve("Freivalds", &|_| named(Freivalds), is_repair),
                curve("Auto, bounded", &|t| bounded(Auto, t), is_repair),
                curve("Syndrome", &|t| bounded(Syndrome, t), is_repair),
                curve("Künnemann", &|t| bounded(Kunnemann, t), is_repair),
            ];
            curves.extend(is_repair.then(|| curve("Roche", &|_| named(Roche), true)));
            Panel { title, curves }
        });
    draw(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/faults.svg"), &panels).unwrap();
}

pub fn inverse_table(rng: &mut Rng) {
    const N: usize = 1024;
    let damages =
        [Damage::One, Damage::Row, Damage::Column, Damage::Tile, Damage::Band, Damage::Scattered, Damage::Everything];
    let titles = ["Prime", "Invert", "None"].map(String::from).into_iter();
    header(&Vec::from_iter(titles.chain(damages.map(|damage| format!("{damage:?}")))));
    for (name, prime, ty) in [("3", 3, Type::U8), ("2^31 − 1", P31, Type::U32), ("2^61 − 1", P61, Type::U64)] {
        let [a, good] = inverse_pair(rng, N, prime, 2, [(ty, Layout::Rows); 2]);
        let spoiler = Case::new(a.clone(), a.clone(), Ring::Modular(prime));
        let mut time = |method: Method, damage: Option<Damage>| {
            let (entries, options) = (damage.map_or(vec![], |damage| damage.entries(rng, (N, N))), named(method));
            let (mut bad, mut x) = (good.clone(), good.clone());
            spoiler.spoil(rng, &mut bad, &entries);
            let mut arena = vec![1; matmend::repair_inverse_arena_size(a.matrix(), prime, &options).unwrap()];
            race([Box::new(|| {
                x.memory.copy_from_slice(&bad.memory);
                let start = Instant::now();
                let report =
                    matmend::repair_inverse(a.matrix(), &mut x.matrix_mut(), prime, &options, &mut arena, &mut []);
                let seconds = start.elapsed().as_secs_f64();
                assert!(report.unwrap().count == entries.len() as u64 && x == good);
                seconds * 1e3
            })])[0]
        };
        let first = [time(Method::Recompute, None), time(Method::Auto, None)];
        row(format_args!("{name}"), first.into_iter().chain(damages.map(|damage| time(Method::Auto, Some(damage)))));
    }
}
