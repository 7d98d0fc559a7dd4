//! Sparse and Boolean products and multiplication through the Rust API, against the oracle.

mod faults;
mod float_rows;
mod floats;
mod inverses;
mod large;
mod mending;
pub(crate) mod random_claims;
mod refusals;

use matmend::{CsrBuffer, Error, ErrorKind, Fault, Options, Product, Report, Scalar};

use super::support;

/// A row, a column and a value.
type Entry = (usize, usize, i128);

fn integer(scalar: Scalar) -> i128 {
    scalar.to_string().parse().unwrap()
}

fn truths(faults: &[Fault]) -> Vec<Entry> {
    let mut all = Vec::from_iter(faults.iter().map(|fault| (fault.row, fault.col, integer(fault.expected.unwrap()))));
    all.sort();
    all
}

/// Makes a call in an arena of the full size, or of the least.
fn in_arena(full: Option<usize>, mut call: impl FnMut(&mut [u8]) -> Result<Report, Error>) -> Result<Report, Error> {
    let ErrorKind::Arena { needed, .. } = call(&mut []).unwrap_err().kind() else { panic!("{:?}", call(&mut [])) };
    assert!(full.is_none_or(|full| needed <= full));
    call(&mut vec![0xA5; full.unwrap_or(needed) + 1][1..])
}

/// The entries of a product of that many rows, as they are stored.
pub(crate) fn multiply<T: matmend::Element + Default + Into<i128>>(
    product: &Product<'_>,
    (rows, capacity): (usize, usize),
    options: &Options,
    is_roomy: bool,
) -> Result<(Report, Vec<Entry>), Error> {
    let (mut values, mut starts, mut cols) = (vec![T::default(); capacity], vec![7u32; rows + 1], vec![7; capacity]);
    let mut out = CsrBuffer::new(&mut values, &mut starts, &mut cols)?;
    let full = matmend::multiply_arena_size(product, &out, options)?;
    let report = in_arena(is_roomy.then_some(full), |arena| matmend::multiply(product, &mut out, options, arena))?;
    assert_eq!((starts[0], u64::from(starts[rows])), (0, report.count));
    let positions = (0..rows).flat_map(|i| (starts[i] as usize..starts[i + 1] as usize).map(move |at| (i, at)));
    Ok((report, positions.map(|(i, at)| (i, cols[at] as usize, values[at].into())).collect()))
}
