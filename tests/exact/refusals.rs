//! Bad input gets its error and a detail, and C stays as it was.

use matmend::{Error, ErrorKind, Guarantee, Kernel, Matrix, MatrixMut, Method, Options, Product, Ring, Verdict};

use super::kernels;

fn ones(rows: usize, cols: usize) -> Matrix<'static> {
    Matrix::strided(&[1i32], 0, (rows, cols), (0, 0)).unwrap()
}

/// Of a repair of a wrong 2 × 2 matrix of `i8`.
fn refusal(product: Product<'_>, options: Options) -> (ErrorKind, &'static str) {
    let mut c = [0i8; 4];
    let error = matmend::repair(
        &product,
        &mut MatrixMut::row_major(&mut c, 2, 2, 2).unwrap(),
        &options,
        &mut [0; 4096],
        &mut [],
    )
    .unwrap_err();
    assert_eq!(c, [0; 4]);
    (error.kind(), error.detail())
}

#[test]
fn products_that_make_no_sense() {
    use ErrorKind::{Argument, Shape, Unsupported};
    let good = Product::new(ones(2, 3), ones(3, 2));
    for (product, kind, detail) in [
        (Product::new(ones(2, 3), ones(4, 2)), Shape, "b.rows differs from a.cols"),
        (Product::new(ones(1, 3), ones(3, 2)), Shape, "c.rows differs from a.rows"),
        (Product::new(ones(2, 3), ones(3, 1)), Shape, "c.cols differs from b.cols"),
        (good.addend(ones(1, 2)), Shape, "d.rows differs from c.rows"),
        (good.addend(ones(2, 1)).beta(0), Shape, "d.cols differs from c.cols"),
        (Product::new(ones(2, 3).with_zero_points(&[0; 3]), ones(3, 2)), Shape, "a.zero_points"),
        (Product::new(ones(2, 3), ones(3, 2).with_zero_points(&[0; 3])), Shape, "b.zero_points"),
        (good.addend(ones(2, 2).with_zero_point(1)), Argument, "d has a zero point"),
        (good.beta(1), Argument, "there is no d"),
        (good.ring(Ring::Modular(1)), Argument, "modulus is less than 2"),
        (good.ring(Ring::Modular(129)), Unsupported, "cannot hold every residue"),
    ] {
        let (found, text) = refusal(product, Options::new());
        assert!(found == kind && text.contains(detail), "{found:?}: {text}");
    }
}

#[test]
fn options_that_make_no_sense() {
    let good = Product::new(ones(2, 3), ones(3, 2));
    assert_eq!(refusal(good, Options::new().confidence_bits(257)).0, ErrorKind::Argument);
    assert_eq!(
        refusal(good, Options::new().guarantee(Guarantee::Certain).method(Method::Freivalds)).0,
        ErrorKind::Unsupported
    );
    for kernel in [Kernel::Portable, Kernel::Avx2, Kernel::Avx512, Kernel::Neon] {
        let outcome = matmend::verify(&good, ones(2, 2), &Options::new().kernel(kernel), &mut [0; 4096]);
        let expected = if kernels().contains(&kernel) { Ok(kernel) } else { Err(ErrorKind::Unsupported) };
        assert_eq!(outcome.map(|report| report.kernel).map_err(|error| error.kind()), expected);
    }
}

#[test]
fn views_that_leave_their_slice() {
    let data = [0u8; 6];
    let kind = |matrix: Result<Matrix<'_>, Error>| matrix.err().map(|error| error.kind());
    for matrix in [
        Matrix::row_major(&data, 2, 4, 4),
        Matrix::row_major(&data, 2, 3, 2),
        Matrix::col_major(&data, 2, 3, usize::MAX),
        Matrix::strided(&data, 1, (2, 2), (-2, 1)),
        Matrix::strided(&data, 0, (3, 2), (isize::MAX, 1)),
        Matrix::strided(&data, 6, (1, 1), (0, 0)),
    ] {
        assert_eq!(kind(matrix), Some(ErrorKind::Shape));
    }
    assert_eq!(kind(Matrix::row_major(&data[..0], 0, 9, 9)), None);
}

#[test]
fn a_c_whose_entries_share_an_address_can_be_checked_but_not_mended() {
    let (product, mut data) = (Product::new(ones(2, 3), ones(3, 2)), [3i8; 2]);
    let (mut c, arena) = (MatrixMut::strided(&mut data, 0, (2, 2), (0, 1)).unwrap(), &mut [0; 4096]);
    assert_eq!(matmend::verify(&product, c.as_matrix(), &Options::new(), arena).unwrap().verdict, Verdict::Right);
    assert_eq!(
        matmend::repair(&product, &mut c, &Options::new(), arena, &mut []).unwrap_err().kind(),
        ErrorKind::Overlap
    );
}
