//! The float kernels, on every instruction set and at every boundary length. Small integers keep every sum exact.

use fastrand::Rng;

use super::*;
use crate::kernel::Cpu;
use crate::kernel::tests::LENGTHS;
use crate::matrix::{Format, Indices, Layout, Series, Stored, Type, View, Word, by_format};

const FORMATS: [Format; 4] = [Format::Half, Format::Brain, Format::Single, Format::Double];

fn cases() -> impl Iterator<Item = (Cpu, Format, usize)> {
    let lengths = || LENGTHS.into_iter().chain([511, 513]);
    Cpu::available()
        .flat_map(move |cpu| FORMATS.into_iter().flat_map(move |format| lengths().map(move |len| (cpu, format, len))))
}

fn small(rng: &mut Rng, len: usize) -> Vec<f64> {
    (0..len).map(|_| rng.i8(-9..=9).into()).collect()
}

fn parity_of(numbers: &[f64]) -> u64 {
    numbers.iter().fold(0, |all, x| all ^ x.to_bits())
}

/// Multiplies a `rows` × `cols` matrix along or across, and checks each sum and the squares.
fn check<F: Stored>(rng: &mut Rng, cpu: Cpu, (rows, cols): (usize, usize), across: bool) {
    let (values, count, sets) = (small(rng, rows * cols), rng.usize(1..=VECTORS), rng.usize(1..3));
    let words: Vec<F::Word> = values.iter().map(|&x| Word::truncate(F::FORMAT.encode(x))).collect();
    // SAFETY: `words` has that many rows and columns of that format.
    let matrix = unsafe {
        View::from_raw(
            words.as_ptr().cast(),
            Type::float(F::FORMAT, false),
            Layout::row_major(rows, cols, cols).unwrap(),
        )
    };
    let (len, padded) = (if across { rows } else { cols }, cols.next_multiple_of(LANE_PADDING));
    let (factors, pitch) = (small(rng, sets * count * len), if across { rows } else { padded });
    let lane = |at: usize| Real::round(if at % pitch < len { factors[at / pitch * len + at % pitch] } else { 0.0 });
    let mut table: Vec<F::Real> = (0..sets * count * pitch).map(lane).collect();
    let vectors = Sets { table: &Table::of(&mut table, sets * count, pitch), has_two: sets == 2 };
    let factor =
        |vector: usize, at: usize| factors[(vector / VECTORS * count + (vector % VECTORS).min(count - 1)) * len + at];

    let (by_row, mut row_squares, mut column_squares) =
        (rng.bool(), vec![1.0; rows], vec![F::Real::round(1.0); padded]);
    let (has_squares, has_weights) = (rng.u8(..4) > 0, rng.bool());
    let squares = if !has_squares {
        Squares::None
    } else if by_row {
        Squares::ByRow(&mut row_squares)
    } else {
        Squares::ByColumn(&mut column_squares)
    };
    let scales = if has_weights { small(rng, pitch) } else { vec![1.0; pitch] };
    let weights = &Vec::from_iter(scales.iter().map(|&x| F::Real::round(x)))[..if has_weights { pitch } else { 0 }];
    let context = format!("{cpu:?} {:?} {rows}x{cols}, across: {across}", F::FORMAT);
    if across {
        let mut sums = vec![F::Real::round(1.0); sets * VECTORS * padded];
        cpu.run_floats(FloatAcross::<F> {
            matrix,
            vectors,
            sums: &mut Table::of(&mut sums, sets * VECTORS, padded),
            squares,
            weights,
        })
        .unwrap();
        for (vector, j) in (0..sets * VECTORS).flat_map(|vector| (0..cols).map(move |j| (vector, j))) {
            let expected: f64 = (0..rows).map(|i| values[i * cols + j] * factor(vector, i)).sum();
            assert_eq!(sums[vector * padded + j].widen(), 1.0 + expected, "{context}");
        }
    } else {
        let parities = rng.usize(1..3);
        let (height, mut sums) = (parities * sets * VECTORS, vec![1.0; parities * sets * VECTORS * rows]);
        cpu.run_floats(FloatAlong::<F> {
            matrix,
            rows: Indices::all(rows),
            vectors,
            sums: &mut Table::of(&mut sums, height, rows),
            is_paired: parities == 2,
            first: 0,
            scale: -2.0,
            squares,
            weights,
        })
        .unwrap();
        for (at, &sum) in sums.iter().enumerate() {
            let (vector, parity, i) = (at / rows / parities, at / rows % parities, at % rows);
            let terms = (parity..cols).step_by(parities).map(|j| values[i * cols + j] * factor(vector, j));
            assert_eq!(sum, 1.0 - 2.0 * terms.sum::<f64>(), "{context}");
        }
    }
    let (mut of_rows, mut of_columns) = (vec![1.0; rows], vec![1.0; padded]);
    for (at, x) in values.iter().enumerate().filter(|_| has_squares) {
        let x = match (by_row, across) {
            (true, false) => x * scales[at % cols],
            (false, true) => x * scales[at / cols],
            _ => *x,
        };
        *if by_row { &mut of_rows[at / cols] } else { &mut of_columns[at % cols] } += x * x;
    }
    assert_eq!(
        (row_squares, column_squares.into_iter().map(Real::widen).collect()),
        (of_rows, of_columns),
        "{context}"
    );
}

#[test]
fn along_and_across() {
    let rng = &mut Rng::with_seed(1);
    for (cpu, format, len) in cases() {
        for (shape, across) in
            [(13, len), (len.min(128), 35)].into_iter().flat_map(|shape| [(shape, false), (shape, true)])
        {
            by_format!(format, F => check::<F>(rng, cpu, shape, across));
        }
    }
}

/// Some numbers in a format, and a view of them whose lines are a little longer than they need be.
struct Stock<F: Stored> {
    words: Vec<F::Word>,
    layout: Layout,
}

impl<F: Stored> Stock<F> {
    fn new((rows, cols): (usize, usize), is_by_rows: bool, entry: impl Fn(usize, usize) -> f64) -> Self {
        let layout =
            if is_by_rows { Layout::row_major(rows, cols, cols + 1) } else { Layout::col_major(rows, cols, rows + 1) };
        let (layout, mut words) = (layout.unwrap(), vec![Word::truncate(u64::MAX); (rows + 1) * (cols + 1)]);
        for (i, j) in (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j))) {
            words[i * layout.row_stride as usize + j * layout.col_stride as usize] =
                Word::truncate(F::FORMAT.encode(entry(i, j)));
        }
        Self { words, layout }
    }

    fn view(&self) -> View<'_> {
        // SAFETY: the words have that layout and format.
        unsafe { View::from_raw(self.words.as_ptr().cast(), Type::float(F::FORMAT, false), self.layout) }
    }
}

fn check_copy<F: Stored>(rng: &mut Rng, cpu: Cpu, (rows, cols): (usize, usize), is_by_rows: bool) {
    let (values, pitch) = (small(rng, rows * cols), cols.next_multiple_of(FloatCopy::<F::Real>::PADDING));
    let (stock, mut out) = (
        Stock::<F>::new((rows, cols), is_by_rows, |i, j| values[i * cols + j]),
        vec![Real::round(0.5); (rows + 1) * pitch],
    );
    cpu.run_floats(FloatCopy::<F::Real> { matrix: stock.view(), out: &mut Table::of(&mut out, rows, pitch) }).unwrap();
    let copied = Vec::from_iter(out.chunks(pitch).take(rows).flat_map(|row| &row[..cols]).map(|x| x.widen()));
    assert_eq!(copied, values, "{cpu:?} {:?} {rows}x{cols}, by rows: {is_by_rows}", F::FORMAT);
    assert!(out[rows * pitch..].iter().all(|x| x.widen() == 0.5));
}

#[test]
fn copies() {
    let rng = &mut Rng::with_seed(4);
    for (cpu, format, len) in cases() {
        for (shape, is_by_rows) in [(19, len), (len, 19)].into_iter().flat_map(|shape| [(shape, false), (shape, true)])
        {
            by_format!(format, F => check_copy::<F>(rng, cpu, shape, is_by_rows));
        }
    }
}

/// C and D are of that format. The right C passes, and none with an entry that is off by 1.
fn check_comparison<F: Stored>(rng: &mut Rng, cpu: Cpu, [m, k, n]: [usize; 3]) {
    // Few terms are not zero, so that the entries fit in eight bits.
    let a = Vec::from_iter(
        (0..m * k).map(|at| if (at % k + 1).is_multiple_of(k.div_ceil(4)) { rng.i8(-2..=2).into() } else { 0.0 }),
    );
    let (b, d, kind) = (small(rng, k * n), small(rng, m * n), rng.u8(..4));
    let addend = |i: usize, j: usize| [0.0, d[i * n + j], d[j], d[i * n]][usize::from(kind)];
    let truth =
        Vec::from_iter((0..m * n).map(|at| {
            2.0 * (0..k).map(|t| a[at / n * k + t] * b[t * n + at % n]).sum::<f64>() - addend(at / n, at % n)
        }));
    let (a, b) = (
        Stock::<F::Real>::new((m, k), rng.bool(), |i, t| a[i * k + t]),
        Stock::<F::Real>::new((k, n), true, |t, j| b[t * n + j]),
    );
    let mut d = Stock::<F>::new((m, n), true, addend);
    (d.layout.row_stride, d.layout.col_stride) = (if kind == 2 { 0 } else { d.layout.row_stride }, (kind != 3).into());
    let margin = &Margin { terms: 1e-4, product: 1e-4, addend: 1e-4, truth: 1e-6, least: 1e-4 }.map(F::Real::round);
    for wrong in [None, Some(0), Some(m * n - 1), Some(n - 1), Some(rng.usize(..m * n))] {
        let c = Stock::<F>::new((m, n), true, |i, j| truth[i * n + j] + f64::from(wrong == Some(i * n + j)));
        let ([a, b, c], d) =
            ([a.view(), b.view(), c.view()].map(Series::shared), (kind > 0).then(|| Series::shared(d.view())));
        let ([alpha, beta], passed) = ([2.0, -1.0].map(F::Real::round), &mut Default::default());
        cpu.run_floats(FloatCompare { a, b, c, d, count: 2, alpha, beta, margin, is_far: rng.bool(), passed }).unwrap();
        let context = format!("{cpu:?} {:?} {m}x{k}x{n}, addend {kind}, {wrong:?}", F::FORMAT);
        assert_eq!((passed.0, passed.1.errors), (if wrong.is_none() { 2 } else { 0 }, 0.0), "{context}");
    }
}

#[test]
fn comparisons() {
    let rng = &mut Rng::with_seed(5);
    for (cpu, format, len) in cases() {
        for shape in [[len, 3, 37], [9, len, 5], [3, 7, len]] {
            by_format!(format, F => check_comparison::<F>(rng, cpu, shape));
        }
    }
}

#[test]
fn tiles() {
    let rng = &mut Rng::with_seed(2);
    for (cpu, _, len) in cases().filter(|&(_, format, _)| format == Format::Double) {
        for (rows, depth, cols) in [(len, 3, 25), (9, len, 5), (2, 4, len)] {
            let (height, width) =
                (rows.next_multiple_of(FloatTiles::TILE.0), cols.next_multiple_of(FloatTiles::TILE.1));
            let (mut a, mut b, mut sums) =
                (small(rng, depth * height), small(rng, depth * width), vec![1.0; height * width]);
            let (a, b) = (&Table::of(&mut a, depth, height), &Table::of(&mut b, depth, width));
            let parity = &mut parity_of(&sums);
            let table = &mut Table::of(&mut sums, height, width);
            cpu.run_floats(FloatTiles { a, b, rows, cols, sign: -1.0, sums: table, parity }).unwrap();
            assert_eq!(*parity, parity_of(&sums), "{cpu:?} {rows}x{depth}x{cols}");
            for (i, j) in (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j))) {
                let expected: f64 = (0..depth).map(|t| a.row(t)[i] * b.row(t)[j]).sum();
                assert_eq!(sums[i * width + j], 1.0 - expected, "{cpu:?} {rows}x{depth}x{cols}");
            }
        }
    }
}

#[test]
fn scatter_and_gather() {
    let rng = &mut Rng::with_seed(3);
    for (cpu, len) in Cpu::available().flat_map(|cpu| [0, 1, 7, 8].map(|len| (cpu, len))) {
        let mut octets = || -> [Octet; 4] { core::array::from_fn(|_| small(rng, 8).try_into().unwrap()) };
        let (factors, input, before) = (&octets(), octets(), octets());
        let (places, mut rows, mut sums) = (&Vec::from_iter((0..len).map(|_| rng.u32(..4)))[..], before, before);
        let parity = &mut parity_of(rows.as_flattened());
        cpu.run_floats(Scatter { places, factors, parts: &input, rows: &mut rows, parity }).unwrap();
        assert_eq!(*parity, parity_of(rows.as_flattened()), "{cpu:?}");
        cpu.run_floats(Gather { places, factors, columns: &input, sums: &mut sums }).unwrap();
        for (index, lane) in (0..4).flat_map(|index| (0..8).map(move |lane| (index, lane))) {
            let own = (0..len).filter(|&at| places[at] as usize == index);
            let added: f64 = own.flat_map(|at| (0..4).map(move |f| factors[f][at] * input[f][lane])).sum();
            let gathered: f64 = (0..len).map(|at| factors[index][at] * input[places[at] as usize][lane]).sum();
            assert_eq!([rows[index][lane], sums[index][lane]], [before[index][lane] + added, gathered], "{cpu:?}");
        }
    }
}
