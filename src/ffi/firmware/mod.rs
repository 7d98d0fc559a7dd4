//! The front end of a C library that has only the narrow methods: from the caller's structs straight to those, with no
//! plan. It keeps verify and repair within 16 KiB of flash and 1 KiB of stack, as `make firmware-report` checks.
//!
//! It gives the statuses and reports that a plan would, with shorter texts: `ffi-tests/test_narrow.c` and
//! `test_prepared.c` run against both. It must reach no `c""` literal, since one would link those of all other calls.

mod refusal;
mod request;

use core::ffi::c_void;
use core::ptr::NonNull;

use refusal::{Refusal, refusal};
use request::{Request, Runs};

use super::buffers::{Buffers, bytes_mut};
use super::check::Call;
use super::constants::*;
use super::output;
use super::structs::{matmend_options, matmend_product, matmend_report};
use crate::arena::{Arena, NOTHING, Need};
use crate::exact::narrow::{self, Claim};
use crate::kernel::checksum;
use crate::matrix::ViewMut;
use crate::matrix::prepared::{Header, Trial, Writer};
use crate::search::Scope;
use crate::types::{Error, ErrorKind, Fault, Method, Scalar};

/// Verifies, locates or repairs.
///
/// # Safety
/// Each pointer that is aligned and not null points to what the header says.
#[inline(never)]
pub(super) unsafe fn check(
    call: Call,
    product: *const matmend_product,
    options: *const matmend_options,
    buffers: &Buffers,
) -> matmend_status {
    let request = &mut Request::blank(if call == Call::Verify { Scope::First } else { Scope::All });
    // SAFETY: as the caller vouches, and nothing is written before the overlaps are checked.
    unsafe {
        let read = request.read(product, options, false);
        match check_memory(request, read, call, buffers) {
            Ok(checked) => answer(buffers, |reply| checked.and_then(|()| search(request, call, buffers, reply))),
            Err(status) => status,
        }
    }
}

/// The arena of every check, which is the least that works too; or 0.
///
/// # Safety
/// As for [`check`].
pub(super) unsafe fn arena_size(product: *const matmend_product, options: *const matmend_options) -> usize {
    let request = &mut Request::blank(Scope::All);
    // SAFETY: as the caller vouches.
    let admitted = unsafe { request.read(product, options, false) }.and_then(|()| request.admit());
    admitted.map_or(0, |_| check_need(&request.claim))
}

/// # Safety
/// As for [`check`].
pub(super) unsafe fn prepare(
    product: *const matmend_product,
    options: *const matmend_options,
    buffers: &Buffers,
    out: (*mut c_void, usize),
) -> matmend_status {
    let request = &mut Request::blank(Scope::First);
    // SAFETY: as the caller vouches, and nothing is written before the overlaps are checked.
    unsafe {
        let (read, runs) = (request.read(product, options, true), &request.runs());
        let write = |reply: &mut Reply<'_>| {
            read.and_then(|()| check_buffers(buffers, runs))?;
            let ((header, size), claim) = (header(request)?, &request.claim);
            let out = bytes_mut(out, buffers, runs).map_err(|error| match is_overlap(error) {
                true => refusal!(MATMEND_ERR_OVERLAP, "out shares memory with an operand, the arena or the report"),
                false => refusal!(MATMEND_ERR_ARGUMENT, "out is null or too large"),
            })?;
            let arena = open(buffers, prepare_need(claim), reply)?;
            reply.conclude(size as u64, Method::Freivalds, claim);
            let too_short = refusal!(MATMEND_ERR_CAPACITY, "out is smaller than the prepared operand");
            let mut out = Writer::new(out.get_mut(..size).ok_or(too_short)?, &header, &request.b());
            narrow::prepared::write(claim, &header, &request.search.seed, arena, &mut out)?;
            out.finish(|bytes| checksum(claim.cpu, bytes));
            Ok(MATMEND_OK)
        };
        buffers.check_report(runs).map_or_else(|status| status, |()| answer(buffers, write))
    }
}

/// The bytes of the prepared operand, and those of the arena.
///
/// # Safety
/// As for [`check`].
pub(super) unsafe fn prepare_sizes(
    product: *const matmend_product,
    options: *const matmend_options,
) -> Option<[usize; 2]> {
    let request = &mut Request::blank(Scope::First);
    // SAFETY: as the caller vouches.
    let (_, size) = unsafe { request.read(product, options, true) }.and_then(|()| header(request)).ok()?;
    Some([size, prepare_need(&request.claim)])
}

/// That of the operand to be prepared, and its bytes.
fn header(request: &mut Request<'_>) -> Result<(Header, usize), Refusal> {
    request.check_preparable()?;
    request.admit()?;
    let header = narrow::prepared::header(&request.claim, request.search.confidence);
    match header.size(&request.b()) {
        _ if request.claim.depth() == 0 || request.claim.c().cols() == 0 => {
            Err(refusal!(MATMEND_ERR_ARGUMENT, "b is empty or alpha is 0, so there is nothing to prepare"))
        }
        size if size > isize::MAX as usize => Err(refusal!(MATMEND_ERR_SHAPE, "b is too large to prepare")),
        size => Ok((header, size)),
    }
}

fn prepare_need(claim: &Claim<'_>) -> usize {
    (Need::ALIGNMENT + narrow::need(claim)).0
}

fn check_need(claim: &Claim<'_>) -> usize {
    if claim.c().layout().is_empty() { NOTHING.0 } else { prepare_need(claim) }
}

#[inline(always)]
const fn is_overlap(error: Error) -> bool {
    matches!(error.kind(), ErrorKind::Overlap)
}

#[inline(always)]
fn check_buffers(buffers: &Buffers, runs: &Runs) -> Result<(), Refusal> {
    buffers.check(runs).map_err(|error| match is_overlap(error) {
        true => refusal!(MATMEND_ERR_OVERLAP, "arena or faults shares memory with another argument"),
        false => refusal!(MATMEND_ERR_ARGUMENT, "arena or faults is null, not aligned or too large"),
    })
}

/// What a check may not write over, after a request was `read`. Gives only a status if the report cannot be filled.
#[inline(never)]
fn check_memory(
    request: &Request<'_>,
    read: Result<(), Refusal>,
    call: Call,
    buffers: &Buffers,
) -> Result<Result<(), Refusal>, matmend_status> {
    let (runs @ [_, _, own, ..], c) = (&request.runs(), request.claim.c());
    buffers.check_report(runs)?;
    let is_shared = || runs.iter().any(|run| !core::ptr::eq(run, own) && own.meets(run));
    Ok(read.and_then(|()| check_buffers(buffers, runs)).and_then(|()| {
        if request.claim.d().is_same(c) || call == Call::Repair && (is_shared() || c.layout().overlaps_itself()) {
            return Err(refusal!(MATMEND_ERR_OVERLAP, "c shares memory with an operand or itself"));
        }
        Ok(())
    }))
}

/// The caller's report, if there is one. It is filled as the call goes, since a copy would take too much stack.
struct Reply<'a>(Option<&'a mut matmend_report>);

impl Reply<'_> {
    #[inline(always)]
    fn set(&mut self, change: impl FnOnce(&mut matmend_report)) {
        if let Some(report) = &mut self.0 {
            change(report);
        }
    }

    fn conclude(&mut self, count: u64, method: Method, claim: &Claim<'_>) {
        let method = if method == Method::Freivalds { MATMEND_FREIVALDS } else { MATMEND_RECOMPUTE };
        self.set(|own| (own.count, own.method, own.kernel) = (count, method, output::kernel(claim.cpu.kernel())));
    }
}

/// Gives `run` a report of zeros to fill, and adds the detail.
///
/// # Safety
/// The report is null or writable, and is [checked](Buffers::check_report).
#[inline(always)]
unsafe fn answer(
    buffers: &Buffers,
    run: impl FnOnce(&mut Reply<'_>) -> Result<matmend_status, Refusal>,
) -> matmend_status {
    // SAFETY: as the caller vouches, and zeros are a report.
    let cleared = || unsafe {
        Reply(NonNull::new(buffers.report).map(|mut report| {
            report.write_bytes(0, 1);
            report.as_mut()
        }))
    };
    let mut reply = cleared();
    let outcome = run(&mut reply);
    let status = outcome.unwrap_or_else(Refusal::status);
    if status == MATMEND_ERR_INTERNAL {
        reply = cleared();
    }
    reply.set(|report| report.detail = outcome.err().unwrap_or(refusal!(MATMEND_OK, "")).detail());
    status
}

/// # Safety
/// As for [`Buffers::arena`].
#[inline(always)]
unsafe fn open<'a>(buffers: &Buffers, needed: usize, reply: &mut Reply<'_>) -> Result<Arena<'a>, Refusal> {
    if buffers.arena_bytes < needed {
        reply.set(|report| report.arena_needed = needed);
        return Err(refusal!(MATMEND_ERR_ARENA, "arena is smaller than the minimum"));
    }
    // SAFETY: as the caller vouches.
    Ok(Arena::new(unsafe { buffers.arena() }))
}

/// # Safety
/// The buffers are writable, and so is the C of a repair; and the request has passed [`check_memory`].
#[inline(always)]
unsafe fn search(
    request: &mut Request<'_>,
    call: Call,
    buffers: &Buffers,
    reply: &mut Reply<'_>,
) -> Result<matmend_status, Refusal> {
    let (prepared, Request { claim, search, .. }) = (request.admit()?, request);
    // SAFETY: as the caller vouches.
    let (arena, is_empty) = (&mut unsafe { open(buffers, check_need(claim), reply) }?, claim.c().layout().is_empty());
    let trial = match prepared.filter(|_| !is_empty) {
        Some(prepared) => Some(narrow::prepared::test(claim, &prepared, arena)?),
        None => None,
    };
    let (mut count, mut is_unfit) = (0u64, false);
    let record = &mut |fault: &Fault| {
        let is_first_unfit = call == Call::Repair && fault.expected.is_none() && !is_unfit;
        if count == 0 || is_first_unfit {
            is_unfit = is_first_unfit;
            reply.set(|report| {
                report.first = Default::default();
                output::fault(fault, &mut report.first);
            });
        }
        // SAFETY: as the caller vouches.
        unsafe {
            buffers.store(count.try_into().unwrap_or(usize::MAX), fault);
            if let Some(value) = fault.expected.filter(|_| call == Call::Repair).and_then(Scalar::integer) {
                ViewMut::from_view(*claim.c()).set(fault.row, fault.col, value as u64);
            }
        }
        count += 1;
        call == Call::Verify
    };
    search.has_objection = trial.is_some();
    let method = match trial {
        Some(Trial::Changed) => return Err(refusal!(MATMEND_ERR_CHANGED, "the weights changed")),
        Some(Trial::Passed) => Method::Freivalds,
        _ if is_empty => search.method,
        // To count what is recomputed would take flash that is not to spare.
        _ => search.run(claim, arena, record, |_, _| {})?,
    };
    reply.conclude(count, method, claim);
    match call {
        _ if is_unfit => Err(refusal!(MATMEND_ERR_RANGE, "a true value does not fit c's type")),
        _ if count == 0 => Ok(MATMEND_OK),
        Call::Repair => Ok(MATMEND_REPAIRED),
        Call::Verify | Call::Locate => Ok(MATMEND_MISMATCH),
    }
}
