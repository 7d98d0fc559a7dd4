//! Planted damage is described as what it is.

use half::bf16;
use matmend::{
    Bf16, Diagnosis, Element, ErrorKind, Matrix, Options, Pattern, Product, Ring, Scalar, Triangle, Values, Verdict,
};

const M: usize = 70;
const K: usize = 9;
const N: usize = 101;

/// Row-major factors of small positive integers, and their product.
fn factors(seed: u64) -> [Vec<i64>; 3] {
    let mut random = fastrand::Rng::with_seed(seed);
    let [a, b] = [M * K, K * N].map(|len| (0..len).map(|_| random.i64(1..100)).collect::<Vec<_>>());
    let c = (0..M * N).map(|at| (0..K).map(|t| a[at / N * K + t] * b[t * N + at % N]).sum()).collect();
    [a, b, c]
}

fn diagnose(product: &Product, c: Matrix) -> Diagnosis {
    let options = Options::new();
    let mut arena = vec![0xa5; matmend::diagnose_arena_size(product, c, &options).unwrap()];
    matmend::diagnose(product, c, &options, &mut arena).unwrap()
}

/// `spoil` gets the row, the column and the truth of each entry.
fn damaged<T: Element>(ring: Ring, from: fn(i64) -> T, mut spoil: impl FnMut(usize, usize, T) -> T) -> Diagnosis {
    let [a, b, c] = factors(1).map(|matrix| matrix.into_iter().map(from).collect::<Vec<_>>());
    let c: Vec<T> = c.into_iter().enumerate().map(|(at, truth)| spoil(at / N, at % N, truth)).collect();
    let product = Product::new(Matrix::row_major(&a, M, K, K).unwrap(), Matrix::row_major(&b, K, N, N).unwrap());
    diagnose(&product.ring(ring), Matrix::row_major(&c, M, N, N).unwrap())
}

fn integers(spoil: impl FnMut(usize, usize, i32) -> i32) -> Diagnosis {
    damaged(Ring::default(), |x| x as i32, spoil)
}

fn doubles(spoil: impl FnMut(usize, usize, f64) -> f64) -> Diagnosis {
    damaged(Ring::default(), |x| x as f64, spoil)
}

type Place = fn(usize, usize) -> bool;

#[test]
fn each_pattern_is_named() {
    let cases: [(Place, Pattern, [usize; 2], &str); 13] = [
        (|_, _| false, Pattern::Nothing, [0, 0], "No entry is wrong"),
        (|_, _| true, Pattern::Everything, [0, 0], "Every entry is wrong"),
        (|i, j| i != j, Pattern::Everything, [0, 0], "Nearly every entry is wrong, 7000 of 7070"),
        (|i, _| i == 7, Pattern::Rows, [0, 0], "1 whole row is wrong, row 7"),
        (|i, j| (i == 3 || i == 9) && j != 50, Pattern::Rows, [0, 0], "2 whole rows are wrong, among rows 3 to 9"),
        (|_, j| (5..8).contains(&j), Pattern::Columns, [0, 0], "3 whole columns are wrong, columns 5 to 7"),
        (|i, j| i == 2 || j == 40, Pattern::Cross, [0, 0], "1 whole row and 1 whole column are wrong"),
        (
            |_, j| j >= 96,
            Pattern::Edge,
            [0, 32],
            "The ragged edge is wrong: the final 5 columns, past a multiple of 32",
        ),
        (
            |i, j| i >= 64 || j >= 100,
            Pattern::Edge,
            [64, 4],
            "The ragged edge is wrong: the final 6 rows, past a multiple of 64, and the final 1 column, past a multiple of 4",
        ),
        (
            |i, j| i / 6 == 3 && j / 16 == 2,
            Pattern::Tile,
            [6, 16],
            "A tile of 6 x 16 is wrong, in rows 18 to 23 and columns 32 to 47, aligned to its size",
        ),
        (
            |i, j| (4..20).contains(&i) && (8..24).contains(&j),
            Pattern::Tile,
            [4, 8],
            "A tile of 16 x 16 is wrong, in rows 4 to 19 and columns 8 to 23, aligned to 4 x 8",
        ),
        (
            |i, j| (3..7).contains(&i) && (5..9).contains(&j),
            Pattern::Tile,
            [1, 1],
            "A tile of 4 x 4 is wrong, in rows 3 to 6 and columns 5 to 8, not aligned",
        ),
        (|i, j| i == j && i < 5, Pattern::Scattered, [0, 0], "5 scattered entries are wrong, in 5 rows and 5 columns"),
    ];
    for (is_wrong, pattern, alignment, words) in cases {
        let exact = integers(|i, j, truth| if is_wrong(i, j) { 0 } else { truth });
        let rounded = doubles(|i, j, truth| if is_wrong(i, j) { 0.0 } else { truth });
        for found in [exact, rounded] {
            assert_eq!((found.pattern, found.alignment), (pattern, alignment), "{found:#}");
            let ending = if pattern == Pattern::Nothing { "." } else { "; all are zero." };
            assert_eq!(found.sentence(), format!("{words}{ending}"));
        }
    }
}

#[test]
fn extents_and_the_map_match_a_count() {
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (rows, cols) =
            (random.usize(..M / 2)..random.usize(M / 2..M), random.usize(..N / 2)..random.usize(N / 2..N));
        let share = [0.01, 0.5, 1.0][seed as usize % 3];
        let mut wrong = Vec::new();
        let found = integers(|i, j, truth| {
            let is_wrong = rows.contains(&i) && cols.contains(&j) && random.f64() < share;
            wrong.extend(is_wrong.then_some([i, j]));
            truth + i32::from(is_wrong)
        });
        assert_eq!(found.report.count, wrong.len() as u64);
        for (side, span) in [&found.rows, &found.cols].into_iter().enumerate() {
            let lines: std::collections::BTreeSet<_> = wrong.iter().map(|at| at[side]).collect();
            assert_eq!(*span, lines.first().map_or(0, |&first| first)..lines.last().map_or(0, |last| last + 1));
            assert_eq!(found.wrong_lines[side], lines.len());
        }
        let lines: Vec<_> = found.map().lines().collect();
        assert_eq!(lines[14..], ["Each cell is 5 x 3: . is right, + partly wrong, # wrong."]);
        for (r, line) in lines[..14].iter().enumerate() {
            let cell = |c: usize| match wrong.iter().filter(|[i, j]| [i / 5, j / 3] == [r, c]).count() {
                0 => '.',
                count if count >= if c == 33 { 9 } else { 14 } => '#',
                _ => '+',
            };
            assert_eq!(*line, (0..34).map(cell).collect::<String>(), "seed {seed}");
        }
    }
}

#[test]
fn a_flipped_bit_is_named() {
    for bit in 0..32 {
        let found = integers(|i, j, truth| if (i, j) == (33, 44) { truth ^ 1 << bit } else { truth });
        assert_eq!((found.pattern, found.values), (Pattern::One, Values::Bit(bit)));
        assert!(found.sentence().ends_with(&format!("; bit {bit} is flipped.")), "{found}");
        let found = integers(|i, _, truth| if i == 5 { truth ^ 1 << bit } else { truth });
        assert_eq!(found.values, Values::Bit(bit));
    }
    // The factors are rounded, so the truth that the library finds differs from C in its last bits.
    let third = |x: i64| x as f64 / 3.0;
    for bit in 20..64 {
        let flip = |truth: f64| f64::from_bits(truth.to_bits() ^ 1 << bit);
        let found = damaged(Ring::default(), third, |i, j, x| if (i, j) == (3, 4) { flip(x / 3.0) } else { x / 3.0 });
        assert_eq!((found.pattern, found.values), (Pattern::One, Values::Bit(bit)), "{found}");
    }
    for bit in 12..32 {
        let flip = |truth: f32| f32::from_bits(truth.to_bits() ^ 1 << bit);
        let found = damaged(Ring::default(), |x| x as f32, |i, j, x| if (i, j) == (3, 4) { flip(x) } else { x });
        assert_eq!(found.values, Values::Bit(bit), "{found}");
    }
}

#[test]
fn other_errors_are_not_taken_for_a_flip() {
    for seed in 0..50 {
        let mut random = fastrand::Rng::with_seed(seed);
        let factor = 1.0 + random.f64() * 10f64.powi(random.i32(-6..3));
        let found = doubles(|i, j, truth| if (i, j) == (1, 2) { truth * factor } else { truth });
        assert_eq!((found.pattern, found.values), (Pattern::One, Values::Various), "{found}");
    }
    assert_eq!(integers(|i, j, truth| if (i, j) == (1, 2) { truth ^ 5 } else { truth }).values, Values::Various);
}

#[test]
fn what_the_values_share_is_named() {
    let in_a_row = |wrong: fn(usize, f64) -> f64| doubles(|i, j, truth| if i == 8 { wrong(j, truth) } else { truth });
    assert_eq!(in_a_row(|_, _| f64::NAN).values, Values::Nan);
    assert_eq!(in_a_row(|j, _| [f64::NAN, f64::INFINITY][j % 2]).values, Values::Infinite);
    assert_eq!(in_a_row(|j, truth| truth + 3.0 * j as f64 + 3.0).values, Values::Various);
    assert_eq!(in_a_row(|_, truth| truth - 2.5).sentence(), "1 whole row is wrong, row 8; each is off by -2.5.");
    assert_eq!(integers(|_, _, truth| truth - 77).values, Values::Offset(Scalar::Integer(-77)));
    // The offset is one residue, though some entries wrap round.
    let found = damaged(Ring::Modular(101), |x| (x % 101) as u32, |_, _, truth| (truth + 60) % 101);
    assert_eq!(found.values, Values::Offset(Scalar::Integer(-41)));
}

/// Many of the entries of the tile are smaller than the floor of bf16.
#[test]
fn a_tile_of_narrow_floats_is_seen_whole() {
    let (m, k, n, mut random) = (128, 200, 640, fastrand::Rng::with_seed(3));
    let [a, b] = [m * k, k * n].map(|len| Vec::from_iter((0..len).map(|_| bf16::from_f32(random.f32() - 0.5))));
    let truth = |at: usize| (0..k).map(|t| a[at / n * k + t].to_f32() * b[t * n + at % n].to_f32()).sum();
    let is_lost = |at: usize| at / n / 32 == 1 && at % n / 64 == 7;
    let c = Vec::from_iter((0..m * n).map(|at| if is_lost(at) { bf16::ZERO } else { bf16::from_f32(truth(at)) }));
    let [a, b, c] = [&a, &b, &c].map(|all| Vec::from_iter(all.iter().map(|x| Bf16(x.to_bits()))));
    let product = Product::new(Matrix::row_major(&a, m, k, k).unwrap(), Matrix::row_major(&b, k, n, n).unwrap());
    let found = diagnose(&product, Matrix::row_major(&c, m, n, n).unwrap());
    assert!(found.report.count > 32 * 64 * 9 / 10, "{found:#}");
    assert_eq!((found.pattern, found.rows, found.cols), (Pattern::Tile, 32..64, 448..512));
}

#[test]
fn a_triangle_and_a_sparse_c_count_what_they_should() {
    let a = Matrix::row_major(&[1i32, 2, 3, 4], 2, 2, 2).unwrap();
    let c = Matrix::row_major(&[0i32, 0, 99, 0], 2, 2, 2).unwrap().triangle(Triangle::Upper);
    assert_eq!(diagnose(&Product::new(a, a.transposed()), c).sentence(), "Every entry is wrong; all are zero.");
    let c = Matrix::csr(&[7i32, 10, 22], (2, 2), &[0u32, 2, 3], &[0, 1, 1], 0).unwrap();
    let sentence = "One entry is wrong, in row 1 and column 0: it is 0 and should be 15.";
    assert_eq!(diagnose(&Product::new(a, a), c).sentence(), sentence);
}

#[test]
fn an_empty_c_has_no_damage() {
    let (empty, b) = (Matrix::row_major(&[0i32; 0], 0, 2, 2).unwrap(), Matrix::row_major(&[1i32; 4], 2, 2, 2).unwrap());
    let found = diagnose(&Product::new(empty, b), empty);
    assert_eq!((found.report.verdict, found.pattern, found.rows), (Verdict::Right, Pattern::Nothing, 0..0));
}

#[test]
fn the_least_arena_is_named_and_is_enough() {
    let [a, b, mut c] = factors(2);
    c[N..3 * N].fill(0);
    let product = Product::new(Matrix::row_major(&a, M, K, K).unwrap(), Matrix::row_major(&b, K, N, N).unwrap());
    let run = |bytes| {
        matmend::diagnose(&product, Matrix::row_major(&c, M, N, N).unwrap(), &Options::new(), &mut vec![1; bytes])
    };
    let ErrorKind::Arena { needed, .. } = run(0).unwrap_err().kind() else { panic!("another error") };
    assert!(run(needed - 1).is_err());
    assert_eq!(run(needed).unwrap().sentence(), "2 whole rows are wrong, rows 1 to 2; all are zero.");
}
