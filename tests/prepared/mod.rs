//! Prepared operands through the Rust API, against the oracles.

mod float_format;
mod floats;
mod forged;
mod format;
mod golden;
mod integers;
mod layers;

use matmend::{Error, ErrorKind, Matrix, Options, Product, Verdict};

use super::float::{layer, oracle};
use super::support;

fn prepare(product: &Product<'_>, c: Matrix<'_>, options: &Options) -> Vec<u8> {
    let mut bytes = vec![0xA5; matmend::prepared_size(product, c, options).unwrap()];
    let mut arena = vec![0xA5; matmend::prepare_arena_size(product, c, options).unwrap()];
    assert_eq!(matmend::prepare(product, c, options, &mut arena, &mut bytes), Ok(bytes.len()));
    bytes
}

fn verdict(product: &Product<'_>, c: Matrix<'_>, options: &Options) -> Result<Verdict, ErrorKind> {
    let kind = |error: Error| error.kind();
    let mut arena = vec![0xA5; matmend::verify_arena_size(product, c, options).map_err(kind)?];
    Ok(matmend::verify(product, c, options, &mut arena).map_err(kind)?.verdict)
}

/// For locate and repair: the least, or the full one.
fn arena(product: &Product<'_>, c: Matrix<'_>, options: &Options, is_least: bool) -> Vec<u8> {
    match matmend::locate(product, c, options, &mut [], &mut []).unwrap_err().kind() {
        ErrorKind::Arena { needed, .. } if is_least => vec![0xA5; needed],
        _ => vec![0xA5; matmend::repair_arena_size(product, c, options).unwrap()],
    }
}
