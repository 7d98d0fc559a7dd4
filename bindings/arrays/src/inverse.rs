//! Mending an inverse.

#![allow(unsafe_code)]

use matmend::Workspace;

use crate::broadcast::{A, C, Runs, Shapes};
use crate::names::Shape;
use crate::operand::{Integers, Operand, not_writable};
use crate::outcome::Total;
use crate::{Array, Outcome, Refusal, Settings};

/// Makes `x` the inverse of `a` modulo a prime, in place, and lists the entries that it changed.
///
/// # Errors
/// Those of [`matmend::repair_inverse`]; and for an `x` that [`Claim::repair`](crate::Claim::repair) would refuse.
pub fn repair_inverse(a: &Array<'_>, x: &mut Array<'_>, prime: u64, settings: &Settings) -> Result<Outcome, Refusal> {
    let (a_shape, x_shape) = (a.shape(), x.shape());
    if a_shape != x_shape || !matches!(a_shape[..], [rows, cols] if rows == cols) {
        let (a, x) = (Shape(&a_shape), Shape(&x_shape));
        return Err(Refusal::shape(format!("a has the shape {a} and x {x}, but they must be squares of one size")));
    }
    let (a, x) = (Operand::of(a, Integers::Kept)?, Operand::writable(x, "x", Integers::Kept)?);
    let runs = Runs::new(Shapes::new(&a_shape, &a_shape, &x_shape, None)?, [a.dense(), None, x.dense(), None]);
    let (run, mut total) = (runs.run(0), Total::new(&runs.shapes, settings.limit));

    // SAFETY: the runs were made for these operands.
    let (matrix, x_to_read) = unsafe { (a.matrix(&run.placement(A))?, x.matrix(&run.placement(C))?) };
    if a.may_meet(&x) && (a.is_copied() || matrix.shares_memory(&x_to_read)) || x.has_values_in_its_indices() {
        return Err(not_writable("x shares memory with a or with its own indices, which repair would overwrite"));
    }
    // SAFETY: also, it is writable and lies apart from a.
    let mut x = unsafe { x.matrix_mut(&run.placement(C)) }?;
    total.take(&run, Workspace::new().repair_inverse(matrix, &mut x, prime, &settings.options()?, settings.limit))?;
    total.finish()
}
