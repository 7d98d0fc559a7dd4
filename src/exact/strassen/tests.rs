//! Blocks of every ring on every kernel, against the definition in big integers.

use fastrand::Rng;
use num_bigint::BigUint;

use super::{Blocks, Operand, Recursion, with_cut_off};
use crate::arena::Arena;
use crate::field::Modulus;
use crate::kernel::{Cpu, Leaf, LeafRing};

/// Each ring with its modulus. Those of the last two kinds lie at both ends of what each takes.
fn rings() -> Vec<(LeafRing, BigUint)> {
    let wrapping = [(LeafRing::Wrap32, 32u32), (LeafRing::Wrap64, 64), (LeafRing::Wrap256, 256)];
    let moduli = [3, 1_000_000_000, (1 << 31) - 1, (1 << 31) + 1, (1 << 63) - 1, (1 << 63) + 1, u64::MAX];
    let modular = moduli.map(|q| (LeafRing::of(Modulus::new(q)), q.into()));
    wrapping.map(|(ring, bits)| (ring, BigUint::from(1u8) << bits)).into_iter().chain(modular).collect()
}

/// Adds a product to a C, with entries that are random or all the largest. Gives the products of leaves that it took.
fn check(rng: &mut Rng, recursion: Recursion, q: &BigUint, is_extreme: bool) -> usize {
    let ([m, k, n], words) = (recursion.sides(), recursion.line_words());
    let mut draw = |len: usize| {
        let mut random = || BigUint::from_bytes_le(&[(); 40].map(|()| rng.u8(..))) % q;
        Vec::from_iter((0..len).map(|_| if is_extreme { q - 1u8 } else { random() }))
    };
    // The columns of B repeat, so that the oracle is quick; with an odd period, so that no two quadrants are alike.
    let (a, period, c) = (draw(m * k), draw(k * 3), draw(m * n));
    let b = Vec::from_iter((0..k * n).map(|at| period[at / n * 3 + at % n % 3].clone()));
    let dot = |at: usize| (0..k).map(|l| &a[at / 3 * k + l] * &period[l * 3 + at % 3]).sum::<BigUint>();
    let dots = Vec::from_iter((0..m * 3).map(dot));
    let truth = Vec::from_iter((0..m * n).map(|at| (&c[at] + &dots[at / n * 3 + at % n % 3]) % q));
    let [a, b, c, truth] = [a, b, c, truth]
        .map(|all| Vec::from_iter(all.iter().flat_map(|x| x.iter_u64_digits().chain([0; 4]).take(words))));
    let on = |cpu: Cpu| {
        let mut bytes = vec![0xA5; recursion.need().0 + 7];
        let mut blocks = Blocks::new(recursion, &mut Arena::new(&mut bytes)).unwrap();
        for (operand, all, cols) in [(Operand::A, &a, k), (Operand::B, &b, n), (Operand::C, &c, n)] {
            for (i, line) in all.clone().chunks_mut(cols * words).enumerate() {
                blocks.set_row(cpu, (operand, i), line).unwrap();
            }
        }
        let (leaves, mut found) = (with_cut_off(1, || blocks.add_product(cpu).unwrap()), vec![7; truth.len()]);
        found.chunks_mut(n * words).enumerate().for_each(|(i, line)| blocks.get_row(cpu, i, line).unwrap());
        assert!(found == truth, "{recursion:?} on {cpu:?}");
        leaves
    };
    Cpu::available().map(on).max().unwrap()
}

#[test]
fn leaves_at_every_boundary() {
    let rng = &mut Rng::with_seed(1);
    for (ring, q) in rings() {
        let ragged = (1..=13).map(|rows| [rows, 16, 1]);
        // The deepest sums, and columns that are taken in several blocks.
        for [rows, depth, panels] in ragged.chain([[7, 48, 3], [2, Leaf::DEEPEST, 1], [2, 16, 33], [1, 496, 13]]) {
            let recursion = Recursion { leaf: Leaf { ring, rows, depth, cols: panels * ring.panel() }, levels: 0 };
            [false, true].into_iter().for_each(|is_extreme| _ = check(rng, recursion, &q, is_extreme));
        }
    }
}

#[test]
fn each_level_takes_seven_products() {
    let rng = &mut Rng::with_seed(2);
    for (ring, q) in rings() {
        for (levels, rows, is_extreme) in [(1, 7, false), (1, 1, true), (2, 3, false), (2, 2, true), (3, 1, false)] {
            let recursion = Recursion { leaf: Leaf { ring, rows, depth: 16, cols: ring.panel() }, levels };
            assert_eq!(check(rng, recursion, &q, is_extreme), 7usize.pow(levels));
        }
    }
}
