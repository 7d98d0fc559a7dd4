//! What is refused, and how.

use matmend::{ErrorKind, Guarantee, Matrix, Method, Options, Product, Ring, Triangle};

use super::multiply;

#[test]
fn broken_indices() {
    let values = [1i8, 2, 3];
    let good = Matrix::csr(&values, (2, 2), &[0i32, 2, 3], &[0, 1, 1], 0).unwrap();
    let broken: [([i32; 3], [i32; 3], usize); 7] = [
        ([0, 2, 3], [0, 2, 1], 0),
        ([0, 2, 3], [0, -1, 1], 0),
        ([0, 3, 2], [0, 1, 1], 0),
        ([0, 2, 4], [0, 1, 1], 0),
        ([-1, 2, 3], [0, 1, 1], 0),
        ([1, 3, 4], [1, 0, 2], 1),
        ([0, 3, 4], [1, 2, 2], 1),
    ];
    for (starts, cols, base) in &broken {
        let bad = Matrix::csr(&values, (2, 2), starts, cols, *base).unwrap();
        for (at, name) in ["a", "b", "c", "d"].into_iter().enumerate() {
            let [a, b, c, d] = [0, 1, 2, 3].map(|own| if own == at { bad } else { good });
            let error = matmend::verify(&Product::new(a, b).addend(d), c, &Options::new(), &mut [0; 9999]).unwrap_err();
            assert!(error.kind() == ErrorKind::Argument && error.to_string().starts_with(name), "{error}");
        }
    }
}

#[test]
fn arrays_of_the_wrong_length() {
    let kind =
        |starts: &[u32], cols: &[u32], base: usize| Matrix::csr(&[1i8], (1, 1), starts, cols, base).unwrap_err().kind();
    assert_eq!(kind(&[0], &[0], 0), ErrorKind::Shape);
    assert_eq!(kind(&[0, 1], &[], 0), ErrorKind::Shape);
    assert_eq!(kind(&[2, 3], &[2], 2), ErrorKind::Argument);
}

#[test]
fn products_that_cannot_be_given() {
    let a = Matrix::csr(&[100i8, -100], (2, 2), &[0u32, 1, 2], &[0, 1], 0).unwrap();
    let (product, by) = (Product::new(a, a), |method: Method| Options::new().method(method));
    let kind =
        |product: &Product<'_>, options: Options| multiply::<i8>(product, (2, 4), &options, true).unwrap_err().kind();
    for method in [Method::Auto, Method::Densify, Method::Roche] {
        let ErrorKind::Range { report, .. } = kind(&product, by(method)) else { panic!("{method:?}") };
        assert!(report.first.is_some_and(|fault| fault.row == fault.col && fault.expected.is_none()));
    }
    assert_eq!(kind(&product, by(Method::Freivalds)), ErrorKind::Unsupported);
    assert_eq!(kind(&product, by(Method::Densify).guarantee(Guarantee::Certain)), ErrorKind::Unsupported);
    assert_eq!(kind(&product.ring(Ring::Boolean), by(Method::Roche)), ErrorKind::Unsupported);
    assert_eq!(kind(&product.ring(Ring::Modular(251)), by(Method::Auto)), ErrorKind::Unsupported);
}

#[test]
fn a_value_whose_low_words_are_zero_does_not_fit() {
    for (entry, alpha, terms) in [(1u64 << 32, 1u64, 1), (1 << 63, 4, 1), (1 << 63, 1 << 63, 8)] {
        let (values, starts, cols) = (vec![entry; terms], Vec::from_iter(0..=terms as u32), vec![0; terms]);
        let b = Matrix::csr(&values, (terms, 1), &starts, &cols, 0).unwrap();
        let error = multiply::<u64>(&Product::new(b.transposed(), b).alpha(alpha), (1, 1), &Options::new(), true);
        assert!(matches!(error.unwrap_err().kind(), ErrorKind::Range { .. }), "{entry} {alpha} {terms}");
    }
}

#[test]
fn calls_that_need_a_dense_and_whole_c() {
    let dense = Matrix::row_major(&[1f32], 1, 1, 1).unwrap();
    let sparse = Matrix::csr(&[1f32], (1, 1), &[0u32, 1], &[0], 0).unwrap();
    let (lower, options) = (dense.triangle(Triangle::Lower), Options::new());
    for (a, c) in [(sparse, dense), (dense, sparse), (dense, lower)] {
        let product = Product::new(a, dense);
        assert_eq!(matmend::entry_limits(&product, c, &options, 0, 0).unwrap_err().kind(), ErrorKind::Unsupported);
        assert_eq!(matmend::prepared_size(&product, c, &options).unwrap_err().kind(), ErrorKind::Unsupported);
    }
    let error = matmend::verify_arena_size(&Product::new(sparse, dense), lower, &options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
}
