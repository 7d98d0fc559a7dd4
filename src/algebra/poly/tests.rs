//! Each routine against its definition, in every kind of field, in exactly the arena that it asks for.

use fastrand::Rng;

use super::sparse::{Batch, Terms};
use super::spectrum::{Shape, Spectra};
use super::*;
use crate::arena::{Arena, Need, Table};
use crate::field::{Field, Modulus};
use crate::kernel::{Cpu, Residue};
use crate::testing::{fields, slow};

fn with_arena<R>(need: Need, work: impl FnOnce(Arena<'_>) -> R) -> R {
    work(Arena::new(&mut vec![0xA5; (Need::ALIGNMENT + need).0 + 1][1..]))
}

/// Gives `work` a convolver of that length, and an arena with just `need` left.
fn with_convolver<R>(
    vectors: Vectors,
    span: usize,
    need: Need,
    work: impl FnOnce(&mut Convolver<'_>, Arena<'_>) -> R,
) -> R {
    with_arena(Convolver::need(vectors.field, span), |mut arena| {
        let mut convolver = Convolver::new(vectors, span, &mut arena).unwrap();
        with_arena(need, |arena| work(&mut convolver, arena))
    })
}

/// Gives `work` a convolver of that length whose transforms have at most `longest` words.
fn with_short_transforms(vectors: Vectors, span: usize, longest: usize, work: impl FnOnce(&mut Convolver<'_>)) {
    let shape = Shape::with_transforms(vectors.field, span, longest);
    with_arena(Convolver::shape_need(shape), |mut arena| {
        work(&mut Convolver::with_shape(vectors, Some(shape), &mut arena).unwrap());
    });
}

/// Each field, on the instruction sets in turn, and a length that its arithmetic is quick at.
fn each_field(mut check: impl FnMut(&mut Rng, Vectors, usize)) {
    for (seed, (field, cpu)) in
        (0..).zip(fields().into_iter().zip(Vec::from_iter(Cpu::available()).iter().rev().cycle()))
    {
        check(&mut Rng::with_seed(seed), Vectors::new(*cpu, field), if field.degree == 1 { 700 } else { 150 });
    }
}

fn random(rng: &mut Rng, field: Field, len: usize) -> Vec<u64> {
    (0..len).map(|_| slow::element(rng, field)).collect()
}

// The field's own scalar arithmetic, which is tested against `slow`, is the quicker base of these definitions.
fn value(field: Field, coefficients: &[u64], x: u64) -> u64 {
    coefficients.iter().rfold(0, |sum, &c| field.mul_add(sum, x, c))
}

fn power_sums(field: Field, points: &[u64], weights: &[u64], count: usize) -> Vec<u64> {
    let mut terms = weights.to_vec();
    let mut next = || {
        let sum = terms.iter().fold(0, |sum, &term| field.add(sum, term));
        terms.iter_mut().zip(points).for_each(|(term, &point)| *term = field.mul(*term, point));
        sum
    };
    (0..count).map(|_| next()).collect()
}

fn check_transform<W: Residue + std::fmt::Debug>(rng: &mut Rng, cpu: Cpu, p: u64, len: usize) {
    let (prime, field) = (Modulus::new(p), Field::residues(Modulus::new(p)));
    let input = if rng.u8(..4) == 0 { vec![p - 1; len] } else { random(rng, field, len) };
    let words: Vec<W> = input.iter().map(|&x| W::truncate(x)).collect();
    with_arena(Ntt::<W>::need(len), |mut arena| {
        let (ntt, root, mut data) =
            (Ntt::<W>::new(cpu, prime, len, &mut arena).unwrap(), Ntt::<W>::root(prime, len), words.clone());
        assert_eq!(field.pow(root, len as u64 / 2), if len == 1 { 1 } else { p - 1 });
        ntt.forward(&mut data).unwrap();
        for i in (0..len.min(300)).map(|i| if len > 300 { rng.usize(..len) } else { i }) {
            let exponent = (i as u64).reverse_bits().unbounded_shr(64 - len.ilog2());
            assert_eq!(data[i].widen(), value(field, &input, field.pow(root, exponent)), "{cpu:?}: {p}, {i} of {len}");
        }
        ntt.inverse(&mut data, 1).unwrap();
        assert!(data == words, "{cpu:?}: {p}, {len}");
    });
}

#[test]
fn kernel_transforms_evaluate_and_invert_at_every_length() {
    let rng = &mut Rng::with_seed(1);
    let narrow = [3, 17, 12289, 1073479681, 2013265921, 4293918721];
    let wide = [1125899903827969, 1125899908022273, 4179340454199820289, 0xFFFF_FFFF_0000_0001];
    for (cpu, log) in Cpu::available().flat_map(|cpu| (0..=14).map(move |log| (cpu, log))) {
        for p in narrow.into_iter().chain(wide).filter(|p: &u64| (p - 1).trailing_zeros() >= log) {
            assert!(crate::field::prime::is_prime(p), "{p}");
            check_transform::<u64>(rng, cpu, p, 1 << log);
            if p < 1 << 32 {
                check_transform::<u32>(rng, cpu, p, 1 << log);
            }
        }
    }
}

#[test]
fn kernel_vectors_agree_with_scalars_at_every_length() {
    let rng = &mut Rng::with_seed(2);
    for (cpu, field) in Cpu::available().flat_map(|cpu| fields().into_iter().map(move |field| (cpu, field))) {
        for len in [0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 129] {
            let (vectors, [x, y, z], c) =
                (Vectors::new(cpu, field), [0; 3].map(|_| random(rng, field, len)), slow::element(rng, field));
            let check = |work: &dyn Fn(&mut [u64]), each: &dyn Fn(usize) -> u64| {
                let mut out = x.clone();
                work(&mut out);
                assert_eq!(out, Vec::from_iter((0..len).map(each)), "{cpu:?} {field:?}");
            };
            check(&|out| vectors.add(out, &y), &|i| field.add(x[i], y[i]));
            check(&|out| vectors.sub(out, &y), &|i| field.sub(x[i], y[i]));
            check(&|out| vectors.mul(out, &y), &|i| field.mul(x[i], y[i]));
            check(&|out| vectors.scale(out, c), &|i| field.mul(x[i], c));
            check(&|out| vectors.add_multiple(out, c, &y), &|i| field.mul_add(c, y[i], x[i]));
            check(&|out| vectors.add_products(out, &y, &z), &|i| field.mul_add(y[i], z[i], x[i]));
            check(&|out| vectors.geometric(out, 1, c), &|i| field.pow(c, i as u64));
            check(&|out| vectors.horner(front(&y, 3), &z, out), &|i| value(field, front(&y, 3), z[i]));
            let units: Vec<u64> = y.iter().map(|&y| y.max(1)).collect();
            check(&|out| vectors.divide(out, &units).unwrap(), &|i| field.mul(x[i], field.inverse(units[i]).unwrap()));
            assert_eq!(vectors.are_units(&y), !y.contains(&0));
            assert_eq!(vectors.dot(&x, &y), (0..len).fold(0, |sum, i| field.mul_add(x[i], y[i], sum)));
        }
    }
}

#[test]
fn any_run_of_a_product_with_tables_of_any_length() {
    let composite =
        [4, 15, 1 << 32, (1 << 32) - 1, 4097, 257, 65537, u64::MAX].map(|q| Field::residues(Modulus::new(q)));
    let rng = &mut Rng::with_seed(3);
    for (cpu, field) in
        Cpu::available().flat_map(|cpu| fields().into_iter().chain(composite).map(move |field| (cpu, field)))
    {
        let most = if field.degree == 1 { 1100 } else { 130 };
        for round in 0..3 {
            let mut factor = || match round {
                0 => vec![field.nth(field.units()); most],
                _ => Vec::from_iter((0..rng.usize(..most)).map(|_| slow::element(rng, field))),
            };
            let (a, b) = (factor(), factor());
            let from = if round == 0 { 0 } else { rng.usize(..=a.len() + b.len()) };
            let mut out = vec![1; if round == 0 { 2 * most } else { rng.usize(..2 * most) }];
            let coefficient = |j: usize| {
                let terms = a.iter().take(j + 1).enumerate().filter_map(|(i, &a)| Some((a, *b.get(j - i)?)));
                terms.fold(0, |sum, (a, b)| field.mul_add(a, b, sum))
            };
            let expected = Vec::from_iter((from..from + out.len()).map(coefficient));
            for span in [0, most / 2, 2 * most] {
                with_convolver(Vectors::new(cpu, field), span, Need(0), |convolver, _| {
                    convolver.multiply(&a, &b, from, &mut out)
                });
                assert!(out == expected, "{cpu:?} {field:?}: {} by {} from {from}, tables of {span}", a.len(), b.len());
            }
            // The shortest of these serves only for pieces of the product.
            for longest in [32, 512] {
                with_short_transforms(Vectors::new(cpu, field), 2 * most, longest, |convolver| {
                    convolver.multiply(&a, &b, from, &mut out)
                });
                assert!(out == expected, "{cpu:?} {field:?}: {} by {}, transforms of {longest}", a.len(), b.len());
            }
        }
    }
}

/// Spectra are called directly, since a convolver would do by hand what they refuse, or what is quicker so.
#[test]
fn cyclic_products_that_are_longer_than_any_transform() {
    let others = [u64::MAX, 1 << 32, 998244353, 65537].map(|q| Field::residues(Modulus::new(q)));
    let rng = &mut Rng::with_seed(4);
    for (cpu, field) in
        Cpu::available().flat_map(|cpu| fields().into_iter().chain(others).map(move |field| (cpu, field)))
    {
        // From the least split to the most, with residues that are shorter and longer than a vector.
        for (longest, words) in [(4, 8), (8, 16), (8, 32), (32, 512), (256, 512), (128, 1024)] {
            let len = words / (2 * field.degree - 1);
            let shape = Shape::with_transforms(field, len, longest);
            if len == 0 || !shape.is_split() {
                continue;
            }
            let largest = rng.u8(..4) == 0;
            let mut factor = |len| if largest { vec![field.nth(field.units()); len] } else { random(rng, field, len) };
            // The digits of an extension do not wrap around in step.
            let [a, b] = if field.degree == 1 { [len; 2] } else { [len.div_ceil(2), len / 2 + 1] }.map(&mut factor);
            let mut expected = vec![0; len];
            for ((i, &a), (j, &b)) in a.iter().enumerate().flat_map(|a| b.iter().enumerate().map(move |b| (a, b))) {
                expected[(i + j) % len] = field.mul_add(a, b, expected[(i + j) % len]);
            }
            with_arena(Spectra::need(shape), |mut arena| {
                let (mut spectra, mut out) = (Spectra::new(cpu, field, shape, &mut arena).unwrap(), vec![0; len]);
                let [mut x, mut y] = [0; 2].map(|_| vec![u32::MAX; shape.primes * shape.size]);
                spectra.forward(shape, &a, &mut x).and(spectra.forward(shape, &b, &mut y)).unwrap();
                spectra.add_product(shape, (&mut x, &y), 0, &mut out).unwrap();
                assert!(out == expected, "{cpu:?} {field:?}: {shape:?}");
            });
        }
    }
}

#[test]
fn chirps_that_are_longer_than_any_transform() {
    each_field(|rng, vectors, most| {
        let (field, coefficients) = (vectors.field, random(rng, vectors.field, most));
        let points = Points { first: slow::element(rng, field), ratio: field.generator(), count: most };
        let (span, mut out) = (Chirp::span(most, most), vec![1; most]);
        with_short_transforms(vectors, span, 256, |convolver| {
            with_arena(Chirp::need(field, span), |mut arena| {
                Chirp::new(convolver, most, points, &mut arena).unwrap().evaluate(convolver, &coefficients, &mut out);
            });
        });
        let xs = core::iter::successors(Some(points.first), |&x| Some(field.mul(x, points.ratio)));
        assert!(out.iter().zip(xs).all(|(&out, x)| out == value(field, &coefficients, x)), "{field:?}");
    });
}

#[test]
fn chirps_give_the_values_at_geometric_points() {
    each_field(|rng, vectors, most| {
        let field = vectors.field;
        for (len, count) in [(0, 3), (1, 1), (3, most), (most, 2), (most, most), (most / 2, most + 1), (most, most / 2)]
        {
            let points = Points { first: slow::element(rng, field), ratio: slow::element(rng, field), count };
            let (span, mut out) = (Chirp::span(len, count), vec![1; count]);
            with_convolver(vectors, span, Chirp::need(field, span), |convolver, mut arena| {
                let (mut chirp, mut x) = (Chirp::new(convolver, len, points, &mut arena).unwrap(), points.first);
                for len in [len, len / 2, len.min(1)] {
                    let coefficients = random(rng, field, len);
                    chirp.evaluate(convolver, &coefficients, &mut out);
                    for &out in &out {
                        assert_eq!(out, value(field, &coefficients, x), "{field:?}: {len} at {count}");
                        x = field.mul(x, points.ratio);
                    }
                    chirp.advance(&vectors);
                }
            });
        }
    });
}

#[test]
fn the_tree_gives_the_values_at_any_points() {
    each_field(|rng, vectors, most| {
        for (len, count) in [(1, 1), (2, 2), (7, 5), (5, 8), (33, 31), (most, 3), (most, most), (most / 3, most)] {
            let (coefficients, points) = (random(rng, vectors.field, len), random(rng, vectors.field, count));
            let expected = Vec::from_iter(points.iter().map(|&x| value(vectors.field, &coefficients, x)));
            let tree_need = evaluate::need(len.max(count), count);
            for (way, need) in [
                (
                    evaluate::at_points as fn(&mut Convolver<'_>, &[u64], &[u64], &mut [u64], Arena<'_>) -> _,
                    evaluate::need(len, count),
                ),
                (evaluate::by_tree, tree_need),
            ] {
                let mut out = vec![1; count];
                with_convolver(vectors, evaluate::span(len, count), need, |convolver, arena| {
                    way(convolver, &coefficients, &points, &mut out, arena).unwrap();
                });
                assert!(out == expected, "{:?}: {len} at {count}", vectors.field);
            }
        }
    });
}

#[test]
fn power_sums_and_back() {
    each_field(|rng, vectors, most| {
        let field = vectors.field;
        for len in [1, 2, 3, 17, most].map(|len| (len as u64).min(field.units()) as usize) {
            let mut points = Vec::from_iter((0..len as u64).map(|i| field.nth(field.units() - i)));
            points[len - 1] = 0;
            let weights = random(rng, field, len);
            let sums = power_sums(field, &points, &weights, len + 5);
            for way in [vandermonde::add_sums, vandermonde::add_sums_by_tree] {
                let mut out = vec![0; len + 5];
                with_convolver(vectors, 2 * len + 10, vandermonde::sums_need(len, len + 5), |convolver, arena| {
                    way(convolver, &points, &weights, &mut out, arena).unwrap();
                });
                assert!(out == sums, "{field:?}: {len}");
            }
            let solve = |points: &[u64]| {
                let mut out = vec![1; len];
                with_convolver(vectors, 2 * len, vandermonde::solve_need(len), |convolver, arena| {
                    vandermonde::solve(convolver, points, &sums[..len], &mut out, arena).unwrap().then_some(out)
                })
            };
            assert!(solve(&points) == Some(weights), "{field:?}: {len}");
            points[0] = 0;
            assert_eq!(solve(&points).is_some(), len == 1);
        }
    });
}

/// Massey's algorithm as he gave it.
fn massey(field: Field, sequence: &[u64]) -> (usize, Vec<u64>) {
    let one = Vec::from_iter((0..=sequence.len()).map(|i| u64::from(i == 0)));
    let (mut c, mut b, mut length, mut shift, mut last) = (one.clone(), one, 0, 1, 1);
    for n in 0..sequence.len() {
        let discrepancy = (0..=length).fold(0, |sum, i| field.mul_add(c[i], sequence[n - i], sum));
        let (old, factor) = (c.clone(), field.neg(field.mul(discrepancy, field.inverse(last).unwrap())));
        c.iter_mut().skip(shift).zip(&b).for_each(|(c, &b)| *c = field.mul_add(factor, b, *c));
        shift += 1;
        if discrepancy != 0 && 2 * length <= n {
            (length, b, last, shift) = (n + 1 - length, old, discrepancy, 1);
        }
    }
    (length, c[1..].to_vec())
}

#[test]
fn halving_takes_the_steps_of_berlekamp_and_massey() {
    each_field(|rng, vectors, most| {
        let field = vectors.field;
        for len in [0, 1, 2, 3, 8, 127, 128, 129, 2 * most + 1] {
            let (points, weights) = (random(rng, field, len / 5), random(rng, field, len / 5));
            let late = Vec::from_iter((0..len).map(|i| u64::from(i + 1 == len || i == len / 3)));
            for sequence in [random(rng, field, len), power_sums(field, &points, &weights, len), late, vec![0; len]] {
                let mut tail = vec![1; len];
                let length =
                    with_convolver(vectors, recurrence::span(len), recurrence::need(len), |convolver, arena| {
                        recurrence::shortest(convolver, &sequence, &mut tail, arena).unwrap()
                    });
                assert!((length, tail) == massey(field, &sequence), "{field:?}: {len}");
            }
        }
    });
}

/// Distinct, and in order.
fn exponents(rng: &mut Rng, count: usize, limit: u64) -> Vec<u64> {
    Vec::from_iter(std::collections::BTreeSet::from_iter((0..count).map(|_| rng.u64(..limit))))
}

#[test]
fn roots_are_the_same_from_every_level_of_the_tree() {
    each_field(|rng, vectors, most| {
        let (field, theta) = (vectors.field, vectors.field.generator());
        let batch = Batch { rows: 13, terms: 4, exponents: field.units().min(3 * most as u64) };
        let lists = Vec::from_iter((0..batch.rows).map(|r| exponents(rng, r % 5, batch.exponents)));
        let mut tails = Vec::from_iter(lists.iter().flat_map(|list| {
            let mut locator = [1, 0, 0, 0, 0];
            for point in list.iter().map(|&e| field.neg(field.pow(theta, e))) {
                (1..5).rev().for_each(|i| locator[i] = field.mul_add(locator[i - 1], point, locator[i]));
            }
            locator.into_iter().skip(1)
        }));
        for height in 0..=4 {
            let (tails, mut found) = (Table::of(&mut tails, 13, 4), [0; 52]);
            with_convolver(vectors, 1024, Need(4 << 20), |convolver, arena| {
                roots::find_from(convolver, &tails, (theta, batch, height), &mut found, arena).unwrap();
            });
            assert!(found.chunks(4).map(roots::listed).eq(lists.iter().map(Vec::as_slice)), "{field:?}: {height}");
        }
    });
}

#[test]
fn sparse_polynomials_come_back_from_their_values() {
    each_field(|rng, vectors, most| {
        let (field, theta, costs) = (vectors.field, vectors.field.generator(), Costs::new(vectors.cpu, vectors.field));
        for (rows, terms, limit) in [(1, 1, 1), (1, most / 2, 10 * most), (9, 3, 40), (most / 2, 2, 30 * most)] {
            let batch = Batch { rows, terms, exponents: field.units().min(limit as u64) };
            let polynomials = Vec::from_iter((0..rows).map(|r| {
                let exponents = exponents(rng, terms - r % (terms + 1), batch.exponents);
                Vec::from_iter(exponents.into_iter().map(|e| (e, slow::element(rng, field).max(1))))
            }));
            let mut values = Vec::from_iter(polynomials.iter().flat_map(|polynomial| {
                let (points, weights): (Vec<u64>, Vec<u64>) =
                    polynomial.iter().map(|&(e, c)| (field.pow(theta, e), c)).unzip();
                power_sums(field, &points, &weights, 2 * terms)
            }));
            // No polynomial of that few terms vanishes at all the points but the last.
            values.extend((1..=2 * terms).map(|i| u64::from(i == 2 * terms)));
            let batch = Batch { rows: rows + 1, ..batch };
            let (values, span) = (Table::of(&mut values, rows + 1, 2 * terms), Terms::span(&costs, batch));
            with_convolver(vectors, span, Terms::need(&costs, batch, span), |convolver, mut arena| {
                let found = Terms::interpolate(convolver, &values, (theta, batch.exponents), &mut arena).unwrap();
                assert!(
                    (0..rows).all(|r| found.of(r).unwrap().eq(polynomials[r].iter().copied())),
                    "{field:?} {batch:?}"
                );
                assert!(found.of(rows).is_none());
            });
        }
    });
}
