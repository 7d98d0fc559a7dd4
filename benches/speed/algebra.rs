//! The transform beside that of `tfhe-ntt`, and the calls on polynomials.

use std::hint::black_box;

use fastrand::Rng;
use matmend::algebra::{Domain, Ntt, NttWord};
use tfhe_ntt::{prime32, prime64};

use crate::support::{P31, P61, kernels};
use crate::timers::{Timer, race, timing};
use crate::{header, row};

const LEN: usize = 4096;
const CALLS: usize = 50;

/// Of points and values, into an output, with an arena.
type Call = fn(&Domain, &[u64], &[u64], &mut [u64], &mut [u8]);

/// Words that start on a cache line.
#[derive(Clone)]
#[repr(align(64))]
struct Aligned<T>([T; LEN]);

pub fn ntt_table(rng: &mut Rng) {
    let names = kernels().into_iter().map(|kernel| format!("{kernel:?}"));
    header(&Vec::from_iter(
        ["Prime".into(), "tfhe-ntt".into()].into_iter().chain(names).chain(["Best / tfhe-ntt".into()]),
    ));
    let (narrow, wide) = (1073479681, 1125899903827969);
    let plans = (prime32::Plan::try_new(LEN, narrow).unwrap(), prime64::Plan::try_new(LEN, wide).unwrap());
    let words: ([_; LEN], [_; LEN]) =
        (std::array::from_fn(|_| rng.u32(..narrow)), std::array::from_fn(|_| rng.u64(..wide)));

    // The peer's transform must be one that its inverse undoes.
    let mut back = words;
    plans.0.fwd(&mut back.0);
    plans.0.inv(&mut back.0);
    plans.0.normalize(&mut back.0);
    plans.1.fwd(&mut back.1);
    plans.1.inv(&mut back.1);
    plans.1.normalize(&mut back.1);
    assert!(back == words);

    ntt_row("30 bits", narrow, words.0, |data| plans.0.fwd(data));
    ntt_row("50 bits", wide, words.1, |data| plans.1.fwd(data));
}

/// Each transform is of the last one's result, which is residues again.
fn ntt_row<T: NttWord>(name: &str, prime: T, words: [T; LEN], peer: impl Fn(&mut [T])) {
    let mut memory = vec![0; Ntt::<T>::memory_size(LEN)];
    let ntt = Ntt::new(prime, LEN, &mut memory).unwrap();
    let times = Vec::from_iter(kernels().into_iter().map(|kernel| {
        let (ntt, mut ours, mut theirs) =
            (ntt.kernel(kernel).unwrap(), Box::new(Aligned(words)), Box::new(Aligned(words)));
        race([
            timing(CALLS, || peer(black_box(&mut theirs.0))),
            timing(CALLS, || ntt.forward(black_box(&mut ours.0)).unwrap()),
        ])
    }));
    let [theirs, best] = times[times.len() - 1];
    row(
        format_args!("{name}"),
        [theirs * 1e6].into_iter().chain(times.iter().map(|time| time[1] * 1e6)).chain([best / theirs]),
    );
}

pub fn polynomial_table(rng: &mut Rng) {
    header(&[
        "Domain",
        "Convolve",
        "Geometric points",
        "Any points",
        "Berlekamp–Massey",
        "Vandermonde",
        "Sparse, below 2^20",
    ]);
    let domains = [
        ("998244353", 998244353, 1),
        ("2^31 − 1", P31, 1),
        ("2^61 − 1", P61, 1),
        ("GF(2^24)", 2, 24),
        ("GF(65521²)", 65521, 2),
    ];
    for (name, prime, degree) in domains {
        let domain = Domain::extension(prime, degree).unwrap();
        let (g, first) = (domain.generator().unwrap(), rng.u64(..1 << 19));
        let points = &Vec::from_iter((0..LEN as u64).map(|i| domain.power(g, first + 100 * i).unwrap()));
        // The values of a polynomial of LEN / 2 terms.
        let (mut sparse, mut values) = (vec![0; 1 << 18], vec![0; LEN]);
        sparse.iter_mut().step_by((1 << 18) / (LEN / 2)).zip(points).for_each(|(term, &x)| *term = x);
        domain.evaluate_geometric(&sparse, 1, g, &mut values, &mut vec![0; domain.arena_size(1 << 18)]).unwrap();
        let values = &values;
        let timer = |call: Call| -> Timer<'_> {
            let (mut out, mut arena) = (vec![0; 2 * LEN], vec![0; domain.arena_size(2 * LEN)]);
            timing(1, move || call(&domain, points, values, &mut out, &mut arena))
        };
        let times = race([
            timer(|domain, x, y, out, arena| domain.convolve(x, y, out, arena).unwrap()),
            timer(|domain, x, y, out, arena| domain.evaluate_geometric(y, x[0], x[1], &mut out[..LEN], arena).unwrap()),
            timer(|domain, x, y, out, arena| domain.evaluate(y, x, &mut out[..LEN], arena).unwrap()),
            timer(|domain, _, y, out, arena| {
                assert_eq!(domain.berlekamp_massey(y, &mut out[..LEN], arena), Ok(LEN / 2))
            }),
            timer(|domain, x, y, out, arena| domain.solve_vandermonde(x, y, &mut out[..LEN], arena).unwrap()),
            timer(|domain, _, y, out, arena| {
                let (exponents, coefficients) = out[..LEN].split_at_mut(LEN / 2);
                assert_eq!(domain.interpolate_sparse(y, 1 << 20, exponents, coefficients, arena), Ok(Some(LEN / 2)));
            }),
        ]);
        row(format_args!("{name}"), times.map(|seconds| seconds * 1e3));
    }
}
