//! The steps of a check whose matrices are spread over machines.

use crate::matrix::{Matrix, MatrixMut, NO_BATCH, Product};
use crate::plan::{self, TilePlan};
use crate::types::{Error, Options};

/// Fills `x` with rows `first`, `first` + 1, … of an endless table of random probes, one in each column, which depends
/// only on the seed. So each machine can draw just the rows that it needs. [`sketch`] has an example.
///
/// For `f64` each entry has a random sign and a magnitude from 1 to 2, and `modulus` is 0. For `u64` it is a residue of
/// `modulus`, with 0 for 2^64.
///
/// # Errors
/// For any other type or modulus, and if entries share an address.
pub fn draw_probes(x: &mut MatrixMut<'_>, modulus: u64, first: u64, options: &Options<'_>) -> Result<(), Error> {
    if x.as_matrix().half.is_some() {
        return Err(Error::unsupported(c"x is a triangle"));
    } else if x.as_matrix().members() != 1 {
        return Err(NO_BATCH);
    }
    plan::draw_probes(x.view()?, modulus, first, options).map(|_| ())
}

/// The size of an arena in which [`sketch`] runs at full speed.
///
/// # Errors
/// Those of [`sketch`] that concern neither the arena nor the norms.
pub fn sketch_arena_size(product: &Product<'_>, c: Matrix<'_>, options: &Options<'_>) -> Result<usize, Error> {
    Ok(TilePlan::new(product, c, options)?.budget.full())
}

/// Adds alpha·A·B to C, where A is a dense tile and B a few probes: so C is a sketch of the tile, and those of all the
/// tiles of a matrix add up to the matrix times the probes. The tile is read once for about five probes.
///
/// For floats C holds real or complex doubles, and all arithmetic is in doubles. Any `norms` has a number for each row
/// of A, which becomes its hypot with that row's Euclidean norm: NaN once an entry is not finite, and infinite if only
/// the norm overflows. For integers C holds `u64` residues, in the modular or the wrapping ring.
///
/// ```
/// use matmend::{Matrix, MatrixMut, Options, Product, Ring};
///
/// let (matrix, options, mut sums, mut probe) = ([1i8, 2, 3, 4], Options::new(), [0u64; 2], [0u64; 2]);
/// for j in 0..2 {
///     // One machine has column j, and so draws row j of the probes.
///     matmend::draw_probes(&mut MatrixMut::row_major(&mut probe[j..], 1, 1, 1)?, 65521, j as u64, &options)?;
///     let (tile, row) = (Matrix::row_major(&matrix[j..], 2, 1, 2)?, Matrix::row_major(&probe[j..], 1, 1, 1)?);
///     let product = Product::new(tile, row).ring(Ring::Modular(65521));
///     let mut c = MatrixMut::row_major(&mut sums, 2, 1, 1)?;
///     let mut arena = vec![0; matmend::sketch_arena_size(&product, c.as_matrix(), &options)?];
///     matmend::sketch(&product, &mut c, &options, &mut arena, None)?;
/// }
/// assert_eq!(sums, [(probe[0] + 2 * probe[1]) % 65521, (3 * probe[0] + 4 * probe[1]) % 65521]);
/// # Ok::<(), matmend::Error>(())
/// ```
///
/// # Errors
/// If the shapes disagree, C has another type, a matrix is sparse, there is an addend, or the arena is too small.
pub fn sketch(
    product: &Product<'_>,
    c: &mut MatrixMut<'_>,
    options: &Options<'_>,
    arena: &mut [u8],
    norms: Option<&mut [f64]>,
) -> Result<(), Error> {
    TilePlan::new(product, c.as_matrix(), options)?.run(c.view()?, norms, arena).map(|_| ())
}
