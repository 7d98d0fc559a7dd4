//! No arena grows with a batch, or passes what is promised for one product.

use matmend::{Guarantee, Matrix, Method, Options, Product, Ring};

use super::{Scoped, least};

/// Members that lie one element apart, so that any number of them fit in little memory.
fn members<T: matmend::Element>(data: &[T], count: usize, [rows, cols]: [usize; 2], stride: isize) -> Matrix<'_> {
    Matrix::batched(data, 0, (count, rows, cols), (stride, cols as isize, 1)).unwrap()
}

/// The least for verify and for locate; and full speed for those and diagnose.
fn sizes(product: &Product<'_>, c: Matrix<'_>, options: &Options<'_>) -> [usize; 5] {
    let [verify, repair, diagnose] =
        [matmend::verify_arena_size, matmend::repair_arena_size, matmend::diagnose_arena_size]
            .map(|size| size(product, c, options).unwrap());
    let refusals =
        [matmend::verify(product, c, options, &mut []), matmend::locate(product, c, options, &mut [], &mut [])];
    [least(refusals[0]), least(refusals[1]), verify, repair, diagnose]
}

fn for_type<T: matmend::Element + Default>(ring: Ring, options: &[Options<'_>]) {
    let (data, pool) = (vec![T::default(); 2_000_000], Scoped::new(3));
    for [m, k, n] in [[1, 1, 1], [3, 4, 5], [1, 700, 900], [300, 200, 100]] {
        let of = |count: usize, [a_stride, b_stride]: [isize; 2], options: &Options<'_>| {
            let product =
                Product::new(members(&data, count, [m, k], a_stride), members(&data, count, [k, n], b_stride));
            sizes(&product.ring(ring), members(&data, count, [m, n], 1), options)
        };
        for strides in [[1, 1], [1, 0], [0, 1]] {
            for options in options.iter().flat_map(|options| [*options, options.pool(&pool)]) {
                let [long, short] = [1_000_000, 2].map(|count| of(count, strides, &options));
                assert_eq!(long[2..], short[2..], "{m} {k} {n} {strides:?} {options:?}");
            }
            let (own, lines) = (of(1_000_000, strides, &Options::new()), m + k + n);
            assert!(own[0].max(own[1]) <= 1024 + 32 * lines, "{own:?}");
            assert!(own[2] <= (64 << 10) + 256 * lines && own[3] <= (2 << 20) + 2048 * lines, "{own:?}");
        }
    }
}

#[test]
fn no_arena_grows_with_the_batch() {
    let own = Options::new();
    let all =
        [own, own.guarantee(Guarantee::Certain), own.method(Method::Freivalds), own.guarantee(Guarantee::Bounded(5))];
    for_type::<i8>(Ring::Plain, &all);
    for_type::<u64>(Ring::Modular(65521), &all);
    for_type::<u8>(Ring::Boolean, &all[..2]);
    for_type::<f32>(Ring::Plain, &all[..3]);
}
