use super::*;
use crate::kernel::Cpu;
use crate::matrix::{Element, Layout, View};

const LENGTHS: [usize; 17] = [0, 1, 2, 3, 4, 5, 7, 8, 9, 31, 32, 33, 63, 64, 65, 129, 256];

fn word_dots_of<T: Element + Into<i64>>(draw: impl Fn(&mut fastrand::Rng) -> T) {
    let mut rng = fastrand::Rng::with_seed(1);
    for (cpu, rows) in Cpu::available().flat_map(|cpu| [1, 63, 64, 130].map(|rows| (cpu, rows))) {
        for (cols, shape) in LENGTHS.into_iter().flat_map(|cols| (0..6).map(move |shape| (cols, shape))) {
            let data: Vec<T> = (0..2 * rows * cols).map(|_| draw(&mut rng)).collect();
            let (down, across) = [(cols, 1), (1, rows), (2 * cols, 2)][shape % 3];
            let layout = Layout { rows, cols, row_stride: down as isize, col_stride: across as isize };
            let [low, high] = [cols, cols * (shape / 3)].map(|len| (0..len).map(|_| rng.i32(..)).collect::<Vec<_>>());
            let mut sums = vec![];
            let matrix = View::of_slice(&data, 0, layout).unwrap();
            let first = if rng.bool() { 0 } else { rng.usize(..=cols) };
            word_dots(cpu, (&matrix, rows, first), &Words { low: &low, high: &high }, |dot| sums.push(dot));
            assert_eq!(sums.len(), if first < cols { rows } else { 0 });
            for (i, &sum) in sums.iter().enumerate() {
                let factor = |j: usize| i128::from(low[j]) + (i128::from(*high.get(j).unwrap_or(&0)) << 32);
                let truth: i128 =
                    (first..cols).map(|j| i128::from(data[i * down + j * across].into()) * factor(j)).sum();
                assert_eq!(sum, truth as i64, "{cpu:?} {layout:?}");
            }
        }
    }
}

#[test]
fn word_dots_are_right_for_each_type_layout_and_length() {
    word_dots_of(|rng| rng.i8(..));
    word_dots_of(|rng| rng.u8(..));
    word_dots_of(|rng| rng.i16(..));
    word_dots_of(|rng| rng.u16(..));
    word_dots_of(|rng| rng.i32(..));
    word_dots_of(|rng| rng.u32(..));
}

#[test]
fn halves_hold_the_longest_sum_of_extremes() {
    let mut rng = fastrand::Rng::with_seed(2);
    for (cpu, cols) in Cpu::available().flat_map(|cpu| (8..HALVES + 12).map(move |cols| (cpu, cols))) {
        let bytes: Vec<u8> = (0..9 * cols).map(|at| [255, 128, rng.u8(..)][at / cols % 3]).collect();
        let layout = Layout { rows: 9, cols, row_stride: cols as isize, col_stride: 1 };
        let signed: &[i8] = bytemuck::cast_slice(&bytes);
        for matrix in [View::of_slice(&bytes, 0, layout).unwrap(), View::of_slice(signed, 0, layout).unwrap()] {
            for values in [vec![i16::MIN; cols], (0..cols).map(|_| rng.i16(1..)).collect()] {
                let (mut room, mut sums) = ([[0; 2]; HALVES / 4], vec![]);
                let mut halves = Halves::new(cpu, &matrix, 4, &mut room).unwrap();
                assert!(!halves.fill(core::iter::repeat(0)) && halves.fill(values[4..].iter().copied()));
                halves.dots(|dot| sums.push(i128::from(dot)));
                let end = (cols / 4 * 4).min(4 + HALVES);
                let truth = |i| (4..end).map(|j| matrix.get(i, j) * i128::from(values[j])).sum::<i128>();
                assert_eq!((halves.columns(), sums), (4..end, (0..9).map(truth).collect()));
                assert!(halves.are_intact());
            }
        }
    }
}

#[test]
fn the_checksum_is_its_definition_at_every_length_and_alignment() {
    let mut rng = fastrand::Rng::with_seed(3);
    let data: Vec<u8> = (0..1200).map(|_| rng.u8(..)).collect();
    for (cpu, pairs) in Cpu::available().flat_map(|cpu| (0..140).map(move |pairs| (cpu, pairs))) {
        let (bytes, g) = (&data[pairs % 9..][..8 * pairs], 0x9E37_79B5u32);
        let terms = bytes.chunks(4).enumerate().map(|(at, word)| {
            let word = u128::from(u32::from_le_bytes(word.try_into().unwrap()));
            word * u128::from(g.wrapping_pow(at as u32 / 2 + 1)) * if at % 2 == 1 { g.into() } else { 1 }
        });
        assert_eq!(checksum(cpu, bytes), (u128::from(g) + terms.sum::<u128>()) as u64);
    }
}
