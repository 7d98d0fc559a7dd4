//! Batches that are no batches, and calls that take none.

use std::fmt::Debug;

use matmend::{CsrBuffer, Error, ErrorKind, Matrix, MatrixMut, Options, Product, Ring, Share, Tile, Verdict};

#[track_caller]
fn assert_refused<T: Debug>(outcome: Result<T, Error>, kind: ErrorKind, cause: &str) {
    let error = outcome.unwrap_err();
    assert!(error.kind() == kind && error.detail().contains(cause), "{error:?}");
}

fn squares(data: &[u64], count: usize, stride: isize) -> Matrix<'_> {
    Matrix::batched(data, 0, (count, 2, 2), (stride, 2, 1)).unwrap()
}

#[test]
fn a_view_must_lie_in_its_slice() {
    let mut data = [0u32; 12];
    for (first, count, stride) in
        [(0, 4, 4), (1, 3, 4), (7, 3, -4), (0, 2, isize::MAX), (8, 2, isize::MIN), (0, usize::MAX, 2)]
    {
        assert_refused(Matrix::batched(&data, first, (count, 2, 2), (stride, 2, 1)), ErrorKind::Shape, "outside");
        assert_refused(
            MatrixMut::batched(&mut data, first, (count, 2, 2), (stride, 2, 1)),
            ErrorKind::Shape,
            "outside",
        );
    }
    assert!(Matrix::batched(&data, 8, (3, 2, 2), (-4, 2, 1)).is_ok());
}

#[test]
fn lengths_must_agree_and_rows_must_be_countable() {
    let (data, options, arena) = ([0; 12], &Options::new(), &mut [0; 4096]);
    let [none, one, two, three] = [0, 1, 2, 3].map(|count| squares(&data, count, 4));
    for (product, c) in
        [(Product::new(two, one), three), (Product::new(one, three), one), (Product::new(one, one).addend(none), two)]
    {
        assert_refused(matmend::verify(&product, c, options, arena), ErrorKind::Shape, "another length");
    }
    let product = Product::new(one, one);
    assert_eq!(matmend::verify(&product, none, options, arena).unwrap().verdict, Verdict::Right);
    assert_refused(
        matmend::verify(&product, squares(&data, usize::MAX / 2 + 1, 0), options, arena),
        ErrorKind::Shape,
        "more rows",
    );

    let longest = squares(&data, usize::MAX / 2, 0);
    assert!(matmend::entry_limits(&product, longest, options, usize::MAX - 2, 1).is_ok());
    assert_refused(
        matmend::entry_limits(&product, longest, options, usize::MAX - 1, 1),
        ErrorKind::Argument,
        "outside",
    );
}

#[test]
fn members_that_share_an_entry_are_not_mended() {
    let (ones, mut c) = ([1; 4], [0u64; 32]);
    let product = Product::new(squares(&ones, 1, 0), squares(&ones, 1, 0));
    // The last two are nested in no order of their axes.
    for (strides, is_shared) in [
        ((0, 2, 1), true),
        ((3, 2, 1), true),
        ((2, 4, 1), true),
        ((2, 6, 1), false),
        ((5, 3, 2), true),
        ((4, 3, 2), false),
    ] {
        c.fill(0);
        let view = &mut MatrixMut::batched(&mut c, 0, (3, 2, 2), strides).unwrap();
        let outcome = matmend::repair(&product, view, &Options::new(), &mut [0; 4096], &mut []);
        if is_shared {
            assert_refused(outcome, ErrorKind::Overlap, "share an address");
        }
        assert_eq!(c.iter().filter(|&&entry| entry == 2).count(), if is_shared { 0 } else { 12 }, "{strides:?}");
    }
}

#[test]
fn the_other_calls_take_no_batch() {
    let (data, mut out, options, arena) = ([0; 8], [0u64; 8], &Options::new(), &mut [0; 1 << 16]);
    let (one, two) = (squares(&data, 1, 0), squares(&data, 2, 4));
    let refuses = |outcome: Result<(), Error>| assert_refused(outcome, ErrorKind::Unsupported, "no batch");
    for count in [0, 2] {
        let x = &mut MatrixMut::batched(&mut out, 0, (count, 2, 2), (4, 2, 1)).unwrap();
        refuses(matmend::begin_update(&Product::new(one, one), x.as_matrix(), options, 1, arena, &mut [0; 4096]));
        refuses(
            matmend::end_update(&Product::new(one, one), x, options, arena, &[0; 4096], &mut [], &mut []).map(drop),
        );
        refuses(matmend::sketch(&Product::new(one, one).ring(Ring::Wrapping), x, options, arena, None));
        refuses(matmend::repair_inverse(one, x, 7, options, arena, &mut []).map(drop));
        refuses(matmend::draw_probes(x, 7, 0, options));
    }
    refuses(matmend::repair_inverse_arena_size(two, 7, options).map(drop));
    let (mut starts, mut columns) = ([0u32; 3], [0; 8]);
    let buffer = &mut CsrBuffer::new(&mut out, &mut starts, &mut columns).unwrap();
    refuses(matmend::multiply(&Product::new(one, two), buffer, options, arena).map(drop));
    let [own, many] = [one, two].map(|matrix| Tile::new(matrix, &[0, 1], &[0, 1]));
    refuses(matmend::screen_arena_size(&Share::new((2, 2, 2), own, many, own), options).map(drop));
    refuses(matmend::screen_arena_size(&Share::new((2, 2, 2), own, own, own).addend(two), options).map(drop));

    let mut bytes = [0; 4096];
    assert_refused(
        matmend::prepare(&Product::new(two, two), two, options, arena, &mut bytes),
        ErrorKind::Argument,
        "batch_stride",
    );
    matmend::prepare(&Product::new(two, one), two, options, arena, &mut bytes).unwrap();
    assert_refused(
        matmend::verify(&Product::new(two, two).prepared(&bytes), two, options, arena),
        ErrorKind::Argument,
        "batch_stride",
    );
}
