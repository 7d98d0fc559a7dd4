//! Every kernel, on every instruction set that the CPU has, at every boundary length, against its definition.

use fastrand::Rng;

use super::*;
use crate::arena::Table;
use crate::field::Modulus;
use crate::matrix::{Indices, Layout, Type, View, Width, Word, by_width};

pub(super) const LENGTHS: [usize; 22] =
    [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 127, 128, 129, 255, 257];
const WIDTHS: [Width; 4] = [Width::One, Width::Two, Width::Four, Width::Eight];

/// A matrix with contiguous rows, random or as large as can be.
struct Sample<W> {
    words: Vec<W>,
    rows: usize,
    cols: usize,
    signed: bool,
}

impl<W: Word> Sample<W> {
    fn new(rng: &mut Rng, rows: usize, cols: usize) -> Self {
        let (signed, extreme) = (rng.bool(), rng.u8(..4) == 0);
        let largest = u64::MAX >> (64 - W::TYPE.width.bits() + u32::from(signed));
        let words = (0..rows * (cols + 3)).map(|_| W::truncate(if extreme { largest } else { rng.u64(..) })).collect();
        Self { words, rows, cols, signed }
    }

    #[allow(unsafe_code)]
    fn view(&self) -> View<'_> {
        let layout = Layout::row_major(self.rows, self.cols, self.cols + 3).unwrap();
        // SAFETY: `words` has that many rows of that pitch.
        unsafe { View::from_raw(self.words.as_ptr().cast(), Type { signed: self.signed, ..W::TYPE }, layout) }
    }

    fn word(&self, i: usize, j: usize) -> u64 {
        self.words[i * (self.cols + 3) + j].widen()
    }

    fn digit(&self, i: usize, j: usize, d: usize, bits: u32) -> i64 {
        let biased = self.word(i, j) ^ u64::from(self.signed) << (W::TYPE.width.bits() - 1);
        (biased >> (d as u32 * bits) & ((1 << bits) - 1)) as i64
    }
}

/// Each instruction set and width, with each boundary length and `longest`.
fn cases(longest: usize) -> impl Iterator<Item = (Cpu, Width, usize)> {
    let lengths = move || LENGTHS.into_iter().chain([longest - 1, longest]);
    Cpu::available()
        .flat_map(move |cpu| WIDTHS.into_iter().flat_map(move |width| lengths().map(move |len| (cpu, width, len))))
}

fn noise<T: Word>(rng: &mut Rng, len: usize) -> Vec<T> {
    (0..len).map(|_| T::truncate(rng.u64(..))).collect()
}

/// Rows of limbs, padded; random or extreme.
fn limbs(rng: &mut Rng, count: usize, len: usize) -> Vec<u16> {
    let fixed = [None, None, Some(0x8000), Some(0x7FFF), Some(0xFFFF)][rng.usize(..5)];
    let pitch = len.next_multiple_of(LIMB_PADDING);
    (0..count * pitch).map(|at| if at % pitch < len { fixed.unwrap_or_else(|| rng.u16(..)) } else { 0 }).collect()
}

fn limb_value(limb: u16, digits: Digits) -> i64 {
    if digits.bits == 8 { (limb as i16).into() } else { limb.into() }
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
fn neon_takes_the_dot_products_that_the_cpu_has() {
    let mut expected = vec![Packing::Pairs];
    expected.extend(std::arch::is_aarch64_feature_detected!("dotprod").then_some(Packing::UnsignedQuads));
    let units = Cpu::available().filter(|cpu| cpu.kernel() == crate::types::Kernel::Neon);
    assert_eq!(Vec::from_iter(units.map(Cpu::byte_packing)), expected);
    assert_eq!(Cpu::choose(crate::types::Kernel::Auto).map(Cpu::byte_packing), expected.pop());
}

#[test]
fn along() {
    let rng = &mut Rng::with_seed(1);
    for (cpu, width, len) in cases(LONGEST_SUM) {
        for count in [2, 4, 6, 8] {
            by_width!(width, W => {
                let (sample, digits) = (Sample::<W>::new(rng, 12, len), Digits::of(width));
                let rows: Vec<u32> = (0..12).filter(|&i| i == 5 || rng.bool()).collect();
                let (mut limbs, mut sums) = (limbs(rng, count, len), vec![-1; rows.len() * digits.count * count]);
                let limbs = Table::of(&mut limbs, count, len.next_multiple_of(LIMB_PADDING));
                let mut sums = Table::of(&mut sums, count, rows.len() * digits.count);
                cpu.run(Along { matrix: sample.view(), rows: Indices::List(&rows), limbs: &limbs, sums: &mut sums }).unwrap();
                for (at, &sum) in sums.items().iter().enumerate() {
                    let (i, d, l) = (rows[at / digits.count % rows.len()] as usize, at % digits.count, at / sums.cols());
                    let terms =
                        (0..len).map(|j| sample.digit(i, j, d, digits.bits) * limb_value(limbs.row(l)[j], digits));
                    assert_eq!(sum, terms.sum(), "{cpu:?} {width:?} {len} {count}");
                }
            });
        }
    }
}

#[test]
fn across() {
    let rng = &mut Rng::with_seed(2);
    for (cpu, width, len) in cases(LONGEST_SUM) {
        for (rows, cols, count) in [(len, 19, 2), (len, 3, 6), (11, len, 4), (3, len, 8)] {
            by_width!(width, W => {
                let (sample, digits, pitch) =
                    (Sample::<W>::new(rng, rows, cols), Digits::of(width), Across::pitch(width, cols));
                let (mut limbs, mut sums, mut partial) =
                    (limbs(rng, count, rows), vec![-1; count * pitch], vec![-1; count * pitch]);
                let limbs = Table::of(&mut limbs, count, rows.next_multiple_of(LIMB_PADDING));
                let (mut sums, mut partial) =
                    (Table::of(&mut sums, count, pitch), Table::of(&mut partial, count, pitch));
                cpu.run(Across { matrix: sample.view(), limbs: &limbs, sums: &mut sums, partial: &mut partial }).unwrap();
                for (l, at) in (0..count).flat_map(|l| (0..cols * digits.count).map(move |at| (l, at))) {
                    let digit = |i: usize| sample.digit(i, at / digits.count, at % digits.count, digits.bits);
                    let terms = (0..rows).map(|i| digit(i) * limb_value(limbs.row(l)[i], digits));
                    assert_eq!(sums.row(l)[at], terms.sum(), "{cpu:?} {width:?} {rows}x{cols} {count}");
                }
            });
        }
    }
}

#[test]
fn gather_transposes() {
    let rng = &mut Rng::with_seed(3);
    for (cpu, width, len) in cases(130) {
        for (rows, cols) in [(len, 67), (67, len)] {
            by_width!(width, W => {
                let (sample, mut out) = (Sample::<W>::new(rng, cols, rows), vec![W::truncate(7); rows * (cols + 1)]);
                assert!(gather(cpu, sample.view().transposed(), Indices::all(rows), &mut Table::of(&mut out, rows, cols + 1)));
                for (at, word) in out.iter().enumerate() {
                    let (i, j) = (at / (cols + 1), at % (cols + 1));
                    assert_eq!(
                        word.widen(),
                        if j < cols { sample.word(j, i) } else { 7 },
                        "{cpu:?} {width:?} {rows}x{cols}"
                    );
                }
            });
        }
    }
}

/// A is packed along its rows and B across them.
#[test]
fn packed_tiles() {
    let rng = &mut Rng::with_seed(4);
    for (cpu, width, len) in cases(Tiles::DEEPEST + 2) {
        for packing in [Packing::choose(cpu, Width::One, Width::One), Packing::Singles] {
            let depth = (len * packing.depth() - rng.usize(..packing.depth())).min(Tiles::DEEPEST * packing.depth());
            for shape in [(5, depth, 17), (len, 5, 3), (3, 6, len)] {
                let planes = rng.usize(1..4);
                by_width!(width, W => check_tiles::<W>(rng, cpu, packing, shape, planes));
            }
        }
    }
}

fn check_tiles<W: Word>(
    rng: &mut Rng,
    cpu: Cpu,
    packing: Packing,
    (rows, depth, cols): (usize, usize, usize),
    planes: usize,
) {
    let (a, b) = (Sample::<W>::new(rng, rows, depth), Sample::<W>::new(rng, depth, cols));
    let (digit, bits, len) =
        (rng.usize(..packing.digits(W::TYPE.width)), packing.digit_bits(), depth.div_ceil(packing.depth()) * PANEL);
    let mut pack = |matrix: View<'_>, signed: bool| {
        let count = matrix.rows().next_multiple_of(2 * PANEL);
        let (mut cells, mut sums) = (noise::<u32>(rng, count / PANEL * len), vec![0; count]);
        let (rows, panels) = (Indices::all(matrix.rows()), &mut Table::of(&mut cells, count / PANEL, len));
        Pack { matrix, rows, packing, digit, signed, panels, sums: Some(&mut sums) }.run(cpu);
        (cells, count / PANEL, sums)
    };
    let step = if packing == Packing::Quads { 128 } else { 0 };
    let ((mut a_cells, a_panels, a_sums), (mut b_cells, b_panels, b_sums)) =
        (pack(a.view(), false), pack(b.view().transposed(), step > 0));
    let (height, pitch) = (Tiles::height(rows), Tiles::pitch(cols));
    let mut out = vec![1; planes * height * pitch];
    let (a_table, b_table) = (Table::of(&mut a_cells, a_panels, len), Table::of(&mut b_cells, b_panels, len));
    cpu.run(Tiles {
        packing,
        a: &a_table,
        b: &b_table,
        rows,
        cols,
        planes: &mut Table::of(&mut out, planes * height, pitch),
        plane: 0,
    })
    .unwrap();

    let context = format!("{cpu:?} {packing:?} {:?} {rows}x{depth}x{cols}", W::TYPE);
    for (i, j) in (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j))) {
        let (x, y) = (|t: usize| a.digit(i, t, digit, bits), |t: usize| b.digit(t, j, digit, bits));
        assert_eq!(
            [a_sums[i] as i64, b_sums[j] as i64],
            [(0..depth).map(x).sum(), (0..depth).map(y).sum()],
            "{context}"
        );
        let expected: i128 = (0..depth).map(|t| i128::from(x(t)) * i128::from(y(t) - step)).sum();
        let found: i128 =
            (0..planes).map(|plane| i128::from(out[(plane * height + i) * pitch + j] - 1) << (32 * plane)).sum();
        let exact_bits = if packing == Packing::Singles { 32 * planes } else { 127 };
        assert_eq!((found - expected) << (128 - exact_bits), 0, "{context}");
    }
}

/// Which rows of a group a symbol sums: the generator of RM(2, 5), from its recursion.
fn symbol_rows(symbol: usize) -> Vec<usize> {
    let mut rows = vec![symbol % 4];
    for (first, level) in [(4, 2), (7, 3), (11, 4)].into_iter().filter(|(_, level)| symbol >> level & 1 == 1) {
        rows.push(first);
        rows.extend((0..level).filter(|bit| symbol >> bit & 1 == 1).map(|bit| first + 1 + bit));
    }
    rows
}

/// One that wraps with the lanes, or a small one, or the largest that they can reduce.
fn lane_modulus(rng: &mut Rng, width: Width) -> i128 {
    [1 << width.bits(), 3, 6, (1 << residue_bits(width.bytes())) - 1][rng.usize(..4)]
}

/// Residues, at random or as large as can be.
fn residues<T: Word>(rng: &mut Rng, q: i128, len: usize) -> Vec<T> {
    let least = if rng.u8(..4) == 0 { q - 1 } else { 0 };
    (0..len).map(|_| T::truncate(rng.i128(least..q) as u64)).collect()
}

#[test]
fn buckets() {
    let rng = &mut Rng::with_seed(5);
    for (cpu, width, _) in cases(2) {
        by_width!(width, T => {
            let (groups, strips, pairs, buckets) =
                (rng.usize(1..4), rng.usize(1..4), rng.usize(1..3), rng.usize(1..141));
            let (strip, len) = (strip_len(width.bytes()), pairs * buckets * strip_len(width.bytes()));
            let (q, mut sample) = (lane_modulus(rng, width), Sample::<T>::new(rng, groups * GROUP_ROWS, strips * strip));
            let (least, pitch) = (if sample.signed { -q } else { 0 }, sample.cols + 3);
            let values = Vec::from_iter(sample.words.iter().map(|_| rng.i128(least..least + 2 * q)));
            sample.words = values.iter().map(|&x| T::truncate(x as u64)).collect();
            let strays = q < 1 << width.bits() && rng.u8(..3) == 0;
            if strays {
                let stray = [least - 1, least + 2 * q, (1 << (width.bits() - 1)) + q][rng.usize(..if q < 7 { 3 } else { 2 })];
                sample.words[rng.usize(..sample.rows) * pitch + rng.usize(..sample.cols)] = T::truncate(stray as u64);
            }
            let placements: Vec<Placement> =
                (0..groups * pairs).map(|_| [0; 2].map(|_| [0; CODE_LEN].map(|_| rng.u8(..buckets as u8)))).collect();
            let mut sums = residues::<T>(rng, q, (strips + 1) * len);
            let mut expected = Vec::from_iter(sums.iter().map(|sum| i128::from(sum.widen())));
            for (at, placement) in placements.iter().enumerate() {
                for (symbol, &bucket) in placement.iter().flat_map(|round| round.iter().enumerate()) {
                    for (r, j) in symbol_rows(symbol).into_iter().flat_map(|r| (0..sample.cols).map(move |j| (r, j))) {
                        expected[(1 + j / strip) * len + (at % pairs * buckets + usize::from(bucket)) * strip + j % strip] +=
                            values[(at / pairs * GROUP_ROWS + r) * pitch + j];
                    }
                }
            }
            let (matrix, table) = (sample.view(), &mut Table::of(&mut sums, strips + 1, len));
            let (ahead, modulus, has_strayed) = (&mut Lookahead::new(matrix, 0), Modulus::above((q - 1) as u64), &mut false);
            let (placements, shape) = (&placements, (buckets, pairs));
            cpu.run_plain(Buckets { matrix, placements, shape, sums: table, first_strip: 1, ahead, modulus, has_strayed }).unwrap();
            let are_right = sums.iter().zip(expected).all(|(sum, expected)| expected.rem_euclid(q) == sum.widen().into());
            assert!(*has_strayed == strays && (strays || are_right), "{cpu:?} {width:?} {q}");
        });
    }
}

#[test]
fn inner_products() {
    let rng = &mut Rng::with_seed(6);
    for (cpu, width, buckets) in cases(7).filter(|&(.., len)| len < 20) {
        by_width!(width, T => {
            let (strips, strip) = (if buckets < 6 { 128 } else { rng.usize(1..4) }, strip_len(width.bytes()));
            let q = lane_modulus(rng, width);
            let (modulus, scale) = (Modulus::above((q - 1) as u64), rng.i128(0..q) as u64);
            let [mut xs, mut ys] = [0; 2].map(|_| residues::<T>(rng, q, strips * buckets * strip));
            let (xs, ys) = (Table::of(&mut xs, strips, buckets * strip), Table::of(&mut ys, strips, buckets * strip));
            let mut out = vec![T::truncate(1); buckets * buckets];
            cpu.run_plain(InnerProducts { xs: &xs, ys: &ys, modulus, scale, out: &mut Table::of(&mut out, buckets, buckets) }).unwrap();
            for (at, &entry) in out.iter().enumerate() {
                let lane = |sums: &Table<'_, T>, s: usize, j: usize| u128::from(sums.row(j / strip)[s * strip + j % strip].widen());
                let terms = (0..strips * strip).map(|j| lane(&xs, at / buckets, j) * lane(&ys, at % buckets, j) % q as u128);
                let expected = (terms.sum::<u128>() % q as u128 * u128::from(scale) + 1) % q as u128;
                assert_eq!(u128::from(entry.widen()), expected, "{cpu:?} {width:?} {buckets} {q}");
            }
        });
    }
}

#[test]
fn truths_and_their_transpose() {
    let rng = &mut Rng::with_seed(8);
    for (cpu, width, len) in cases(SQUARE).filter(|&(.., len)| len <= SQUARE) {
        for (rows, cols) in [(len, SQUARE), (SQUARE, len)] {
            by_width!(width, W => {
                let (mut sample, mut bits) = (Sample::<W>::new(rng, rows, cols), [0; SQUARE]);
                sample.words.fill_with(|| W::truncate(u64::from(rng.bool()) << rng.u32(..width.bits())));
                truths(cpu, sample.view(), &mut bits);
                let mut transpose = bits;
                transpose_bits(cpu, &mut transpose);
                for (i, j) in (0..SQUARE).flat_map(|i| (0..SQUARE).map(move |j| (i, j))) {
                    let is_true = u64::from(i < rows && j < cols && sample.word(i, j) != 0);
                    assert_eq!([bits[i] >> j & 1, transpose[j] >> i & 1], [is_true; 2], "{cpu:?} {width:?} {rows}x{cols}");
                }
            });
        }
    }
}

#[test]
fn winograd() {
    let rng = &mut Rng::with_seed(7);
    for (cpu, (rows, lanes)) in
        Cpu::available().flat_map(|cpu| (1..=7).map(move |size| (cpu, (6 * (1 + size % 3), 8 * size))))
    {
        for depth in [2, 4, 6, 34, 130, Winograd::DEEPEST] {
            let least = if depth == Winograd::DEEPEST || rng.u8(..4) == 0 { (1 << 31) - 1 } else { 0 };
            let [entries, vectors] =
                [rows, lanes].map(|len| Vec::from_iter((0..len * depth).map(|_| rng.u64(least..1 << 31))));
            let (strides, mut sums) = (if rng.bool() { [depth, 1] } else { [1, rows] }, noise(rng, 3 * rows * lanes));
            let (sums, half) = (&mut Table::of(&mut sums, 3 * rows, lanes), depth / 4 * 2);
            for (start, end) in [(0, half), (half, depth)] {
                let (entries, vectors) = (&entries[start * strides[1]..], &vectors[start * lanes..end * lanes]);
                let (is_first, is_last, ahead) = (end == half, end == depth, (core::ptr::null(), 64, 5, 100));
                cpu.run(Winograd { entries, strides, rows, vectors, lanes, sums, is_first, is_last, ahead }).unwrap();
            }
            for (r, c) in (0..rows).flat_map(|r| (0..lanes).map(move |c| (r, c))) {
                let factor =
                    |l: usize| u128::from(entries[r * strides[0] + l * strides[1]] + vectors[(l ^ 1) * lanes + c]);
                let found: u128 = (0..3).map(|part| u128::from(sums.row(3 * r + part)[c] as u32) << (32 * part)).sum();
                assert_eq!(
                    found,
                    (0..depth / 2).map(|l| factor(2 * l) * factor(2 * l + 1)).sum(),
                    "{cpu:?} {lanes} {depth}"
                );
            }
        }
    }
}
