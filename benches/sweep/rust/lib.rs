//! The sweep's runner for Rust: a `Workspace` that is kept from call to call, and that draws a seed for each.
#![allow(unsafe_code)]

mod views;

use std::cell::RefCell;
use std::time::Instant;

use matmend::{Error, ErrorKind, Kernel, Options, Verdict, Workspace};

use views::RawProduct;

/// `sweep_call`.
#[derive(Clone, Copy, PartialEq)]
#[repr(C)]
#[allow(missing_docs)]
pub enum Call {
    Verify,
    Locate,
    Repair,
    Diagnose,
    Prepared,
    Update,
    Least,
}

const LISTED: usize = 1024;
const KERNELS: [Kernel; 5] = [Kernel::Auto, Kernel::Portable, Kernel::Avx2, Kernel::Avx512, Kernel::Neon];

thread_local! {
    static WORKSPACE: RefCell<Workspace> = const { RefCell::new(Workspace::new()) };
}

fn time(
    workspace: &mut Workspace,
    raw: &mut RawProduct,
    options: &Options<'_>,
    call: Call,
    times: usize,
) -> Result<(Verdict, f64), Error> {
    let mut wrong = vec![false; raw.c.lines()];
    let (product, mut c) = raw.views()?;
    let mut least = match matmend::verify(&product, c.as_matrix(), options, &mut []).map_err(|error| error.kind()) {
        Err(ErrorKind::Arena { needed, .. }) if call == Call::Least => vec![1; needed],
        _ => Vec::new(),
    };
    let (mut verdict, start) = (Verdict::Incomplete, Instant::now());
    for _ in 0..times {
        let report = match call {
            Call::Verify | Call::Prepared => workspace.verify(&product, c.as_matrix(), options)?,
            Call::Locate => workspace.locate(&product, c.as_matrix(), options, LISTED)?.0,
            Call::Repair => workspace.repair(&product, &mut c, options, LISTED)?.0,
            Call::Diagnose => workspace.diagnose(&product, c.as_matrix(), options)?.report,
            Call::Update => {
                let sketch = workspace.begin_update(&product, c.as_matrix(), options, 0)?;
                workspace.end_update(&product, &mut c, options, &sketch, &mut wrong, LISTED)?.0
            }
            Call::Least => matmend::verify(&product, c.as_matrix(), options, &mut least)?,
        };
        verdict = report.verdict;
    }
    Ok((verdict, start.elapsed().as_secs_f64()))
}

/// A `sweep_runner`, which gives the statuses of matmend.h.
///
/// # Safety
///
/// `product` is one of the driver's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn run_in_rust(
    product: *const RawProduct,
    kernel: u32,
    call: Call,
    times: usize,
    seconds: &mut f64,
) -> i32 {
    // SAFETY: the caller's promise.
    let (mut raw, options) = (unsafe { product.read() }, Options::new().kernel(KERNELS[kernel as usize]));
    match WORKSPACE.with_borrow_mut(|workspace| time(workspace, &mut raw, &options, call, times)) {
        Ok((verdict, spent)) => {
            *seconds = spent;
            [Verdict::Right, Verdict::Mismatch, Verdict::Repaired].iter().take_while(|&&x| x != verdict).count() as i32
        }
        Err(error) if error.kind() == ErrorKind::Unsupported => -5,
        Err(error) => panic!("{error}"),
    }
}
