//! The heat map, read back from its file.

use std::io::Cursor;
use std::ops::Range;

use matmend_arrays::{Claim, Dtype, Settings};

use crate::model::packed;

const RIGHT: [u8; 3] = [0xec; 3];

/// The pixels inside the plot's frame, by rows, for a product of zeros with those errors.
fn plot([m, n]: [usize; 2], errors: &[(Range<usize>, Range<usize>, f32)]) -> Vec<Vec<[u8; 3]>> {
    let (zeros, mut c) = (vec![0f32; m.max(n)], vec![0f32; m * n]);
    for (rows, cols, error) in errors {
        rows.clone().for_each(|row| c[row * n..][cols.clone()].fill(*error));
    }
    let claim = Claim::new(packed(&zeros[..m], Dtype::F32, &[m, 1]), packed(&zeros[..n], Dtype::F32, &[1, n]));
    let file = claim.diagnose(&packed(&c, Dtype::F32, &[m, n]), &Settings::default()).unwrap().png();

    let mut reader = png::Decoder::new(Cursor::new(file)).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut bytes).unwrap().width as usize;
    let lines: Vec<&[[u8; 3]]> = bytes.as_chunks().0.chunks(width).collect();
    // The frame's top and bottom are the only long lines of ink.
    let ink = |line: &[[u8; 3]]| line.windows(100).position(|run| run.iter().all(|&pixel| pixel == [0x20; 3]));
    let edges: Vec<usize> = (0..lines.len()).filter(|&y| ink(lines[y]).is_some()).collect();
    let [top, bottom] = edges[..] else { panic!("{edges:?}") };
    let left = ink(lines[top]).unwrap();
    let len = lines[top][left..].iter().take_while(|&&pixel| pixel == [0x20; 3]).count();
    lines[top + 1..bottom].iter().map(|line| line[left + 1..left + len - 1].to_vec()).collect()
}

#[test]
fn a_tile_is_drawn_where_it_lies_and_larger_errors_are_darker() {
    let pixels = plot([64, 128], &[(16..32, 96..112, 1e-3), (48..64, 0..16, 1e3), (0..16, 0..16, f32::NAN)]);
    assert_eq!([pixels.len(), pixels[0].len()], [256, 512]);
    let [small, large, nan] = [pixels[64][384], pixels[255][0], pixels[0][0]];
    for (y, x) in (0..256).flat_map(|y| (0..512).map(move |x| (y, x))) {
        let expected = match (y / 64, x / 64) {
            (1, 6) => small,
            (3, 0) => large,
            (0, 0) => nan,
            _ => RIGHT,
        };
        assert_eq!(pixels[y][x], expected, "{y} {x}");
    }
    let light = |pixel: [u8; 3]| pixel.map(u32::from).iter().sum::<u32>();
    assert!(light(RIGHT) > light(small) && light(small) > 2 * light(large) && nan[2] > nan[0]);
}

#[test]
fn a_lone_fault_can_be_seen_in_any_shape() {
    for [m, n] in [[1, 1], [1, 70_000], [70_000, 1], [1500, 1100]] {
        let pixels = plot([m, n], &[(0..m / 5, 0..n / 5, 1.0), (m - 1..m, n - 1..n, 5.0)]);
        assert!(
            pixels.iter().rev().take(7).all(|line| line.iter().rev().take(7).all(|&pixel| pixel != RIGHT)),
            "{m} {n}"
        );
    }
}

#[test]
fn a_right_or_an_empty_c_has_a_blank_plot() {
    for shape in [[5, 7], [0, 7], [0, 0]] {
        assert!(plot(shape, &[]).iter().flatten().all(|&pixel| pixel == RIGHT));
    }
}
