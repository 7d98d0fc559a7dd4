use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use matmend::{Csr, ErrorKind, Matrix, MatrixMut, Options, Pattern, Product, Verdict, Workspace};
use ndarray::{Array2, array, s};

use crate::entries;

thread_local! {
    /// The largest block that this thread may allocate.
    static LARGEST: Cell<usize> = const { Cell::new(usize::MAX) };
}

struct Rationed;

#[global_allocator]
static ALLOCATOR: Rationed = Rationed;

#[expect(unsafe_code, reason = "only an allocator can refuse memory")]
// SAFETY: it is the system's allocator, but for failing more often.
unsafe impl GlobalAlloc for Rationed {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        if layout.size() > LARGEST.get() { std::ptr::null_mut() } else { unsafe { System.alloc(layout) } }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block came from the system's.
        unsafe { System.dealloc(block, layout) }
    }
}

fn rationed<R>(largest: usize, call: impl FnOnce() -> R) -> R {
    LARGEST.set(largest);
    let outcome = call();
    LARGEST.set(usize::MAX);
    outcome
}

/// A square and its square.
fn squares(n: usize) -> [Array2<i32>; 2] {
    let mut next = entries(7);
    let a = Array2::from_shape_fn((n, n), |_| i32::from(next()));
    [a.clone(), a.dot(&a)]
}

fn of(array: &Array2<i32>) -> Matrix<'_> {
    array.try_into().unwrap()
}

#[test]
fn one_workspace_serves_every_size_and_limit() {
    let (mut workspace, options) = (Workspace::new(), Options::new());
    for (n, limit) in [(8, 0), (100, 7), (20, usize::MAX), (130, 260)] {
        let [a, truth] = squares(n);
        let (product, mut c) = (Product::new(of(&a), of(&a)), truth.clone());
        c.slice_mut(s![2..4, ..]).mapv_inplace(|x| x + 1);
        assert_eq!(workspace.diagnose(&product, of(&c), &options).unwrap().pattern, Pattern::Rows);
        let located = workspace.locate(&product, of(&c), &options, limit).unwrap();
        let repaired = workspace.repair(&product, &mut (&mut c).try_into().unwrap(), &options, limit).unwrap();
        for (report, faults) in [located, repaired] {
            assert_eq!((report.count, faults.len()), (2 * n as u64, limit.min(2 * n)));
            assert!(faults.iter().all(|fault| fault.expected == Some(truth[[fault.row, fault.col]].into())));
        }
        assert_eq!(c, truth);
    }
}

#[test]
fn a_warm_verify_allocates_nothing_and_a_refusal_is_an_error() {
    let ([a, c], mut workspace, options) = (squares(64), Workspace::new(), Options::new());
    let (product, wrong) = (Product::new(of(&a), of(&a)), &c + 1);
    assert_eq!(rationed(0, || workspace.verify(&product, of(&c), &options)).unwrap_err().kind(), ErrorKind::Memory);
    assert_eq!(workspace.locate(&product, of(&c), &options, 0).unwrap().0.verdict, Verdict::Right);
    assert_eq!(rationed(0, || workspace.verify(&product, of(&c), &options)).unwrap().verdict, Verdict::Right);

    let errors = rationed(1000, || {
        [
            workspace.locate(&product, of(&wrong), &options, usize::MAX).err(),
            workspace.multiply::<i32, u32>(&product, &options).err(),
        ]
    });
    assert_eq!(errors.map(|error| error.unwrap().kind()), [ErrorKind::Memory; 2]);
}

#[test]
fn seeds_are_fresh_unless_one_is_set() {
    let ([a, c], mut workspace) = (squares(16), Workspace::new());
    let product = Product::new(of(&a), of(&a));
    for (options, is_set) in [(Options::new(), false), (Options::new().seed([0; 32]), true)] {
        let [first, second] = [(); 2].map(|()| workspace.prepare(&product, of(&c), &options).unwrap());
        assert_eq!(first == second, is_set);
        assert_eq!(workspace.verify(&product.prepared(&first), of(&c), &options).unwrap().verdict, Verdict::Right);
        let [first, second] = [(); 2].map(|()| workspace.begin_update(&product, of(&c), &options, 1).unwrap());
        assert_eq!(first == second, is_set);
    }
}

#[test]
fn an_update_ends_in_another_workspace() {
    let ([a, square], options) = (squares(30), Options::new());
    let (product, mut c) = (Product::new(of(&a), of(&a)), a.clone());
    let sketch = Workspace::new().begin_update(&product, of(&c), &options, 2).unwrap();
    c += &square;
    c[[4, 9]] ^= 64;
    let (mut view, mut wrong) = (MatrixMut::try_from(&mut c).unwrap(), [false; 60]);
    let (_, faults) = Workspace::new().end_update(&product, &mut view, &options, &sketch, &mut wrong, 9).unwrap();
    assert_eq!((faults.len(), faults[0].row, faults[0].col, wrong[4], wrong[30 + 9]), (1, 4, 9, true, true));
    assert_eq!(c, a + square);
}

#[test]
fn an_inverse_is_mended() {
    let (a, mut x) = (array![[1, 2], [3, 4]], array![[5, 1], [0, 3]]);
    let mut view = MatrixMut::try_from(&mut x).unwrap();
    let (_, faults) = Workspace::new().repair_inverse(of(&a), &mut view, 7, &Options::new(), 9).unwrap();
    assert_eq!((faults.len(), faults[0].row, faults[0].col), (1, 1, 0));
    assert_eq!(a.dot(&x) % 7, Array2::eye(2));
}

/// It lacks more than the first guess has room for.
#[test]
fn a_sparse_c_is_mended_in_a_copy_and_then_in_place() {
    let ([a, truth], mut workspace, options) = (squares(30), Workspace::new(), Options::new());
    let (product, empty) = (Product::new(of(&a), of(&a)), Matrix::csr::<i32, u32>(&[], (30, 30), &[0; 31], &[], 0));
    let mut copy = workspace.repair_copy::<i32, u64>(&product, empty.unwrap(), &options, 7).unwrap();
    let nonzeros = Vec::from_iter(truth.iter().copied().filter(|&x| x != 0));
    assert_eq!((copy.report.count, copy.faults.len()), (nonzeros.len() as u64, 7));
    assert_eq!((&copy.matrix.values, copy.matrix.columns.len()), (&nonzeros, nonzeros.len()));

    copy.matrix.values[40] ^= 16;
    let (report, faults) = workspace.repair(&product, &mut copy.matrix.as_matrix_mut().unwrap(), &options, 7).unwrap();
    assert_eq!((report.verdict, faults.len(), copy.matrix.values), (Verdict::Repaired, 1, nonzeros));
}

/// An outer product has more nonzeros than the first guess.
#[test]
fn products_get_the_room_that_they_need() {
    let (mut next, mut workspace) = (entries(8), Workspace::new());
    for [m, k, n] in crate::SHAPES.into_iter().chain([[60, 1, 70]]) {
        let [a, b] = [(m, k), (k, n)].map(|shape| Array2::from_shape_fn(shape, |_| i32::from(next())));
        let c: Csr<i32, u64> = workspace.multiply(&Product::new(of(&a), of(&b)), &Options::new()).unwrap();
        let rows = c.row_starts.windows(2).enumerate().flat_map(|(i, ends)| (ends[0]..ends[1]).map(move |_| i));
        let found = rows.zip(&c.columns).map(|(i, &j)| (i, j as usize)).zip(&c.values);
        assert!(found.eq(a.dot(&b).indexed_iter().filter(|(_, x)| **x != 0)));
        assert_eq!((c.shape, c.columns.len()), ((m, n), c.values.len()));
    }
    let big = array![[100]];
    let error = workspace.multiply::<i8, u32>(&Product::new(of(&big), of(&big)), &Options::new()).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Range { .. }));
}
