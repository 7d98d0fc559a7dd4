//! The structs. None has implicit padding, with pointers of 4 or 8 bytes.

use core::ffi::{c_char, c_void};
use core::mem::offset_of;

use static_assertions::const_assert_eq;

use super::constants::*;

/// A view of a matrix in the caller's memory. Make one with a constructor, and then set its zero point if it has one.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct matmend_matrix {
    /// The type of the elements.
    pub r#type: matmend_type,
    /// Set by the constructor.
    pub form: matmend_form,
    /// For a dense integer A or B: each entry is the stored value minus this, as in ONNX and TFLite.
    pub zero_point: i32,
    /// 1 if each complex entry is the conjugate of what is stored, and else 0.
    pub conjugated: u32,
    /// Of a sparse matrix: the type of `starts` and `indices`.
    pub index_type: matmend_type,
    /// Set by `matmend_triangle`.
    pub triangle: matmend_triangle_kind,
    /// Entry (0, 0), or the values of a sparse matrix; aligned for its type. It may be null if no entry is read.
    pub data: *const c_void,
    /// Instead of `zero_point`: one for each row of `product.a`, or for each column of `product.b`.
    pub zero_points: *const i32,
    /// Below 2^32.
    pub rows: usize,
    /// Below 2^32.
    pub cols: usize,
    /// Elements from one row to the next.
    pub row_stride: isize,
    /// Elements from one column to the next.
    pub col_stride: isize,
    /// Of a sparse matrix: where each row, or column, begins among the entries, and where the last ends.
    pub starts: *const c_void,
    /// Of a sparse matrix: the column, or row, of each entry.
    pub indices: *const c_void,
    /// Of a sparse matrix: the length of `data` and of `indices`, below 2^32.
    pub entries: usize,
    /// Of a sparse matrix: 0 or 1.
    pub index_base: usize,
    /// Zero.
    pub reserved: [u64; 4],
    /// In a batch: elements from the matrix of one product to that of the next. It may be negative, and 0 shares the
    /// matrix among them all. Zero points are always shared, and so is a sparse matrix.
    pub batch_stride: isize,
    /// Null.
    pub reserved_pointers: [*const c_void; 3],
}

/// A number: alpha, beta, or an entry of C. Zeroed, it is unset.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct matmend_scalar {
    /// What it holds.
    pub kind: matmend_scalar_kind,
    /// Zero.
    pub reserved: u32,
    /// An integer's value; for an unsigned one, its bits.
    pub integer: i64,
    /// A float's value, or its real part.
    pub real: f64,
    /// The imaginary part.
    pub imag: f64,
}

/// The claim C = alpha*A*B + beta*D. A, B and D are trusted, and no operand may change during a call.
#[repr(C)]
pub struct matmend_product {
    /// m x k.
    pub a: matmend_matrix,
    /// k x n.
    pub b: matmend_matrix,
    /// m x n: what is checked.
    pub c: matmend_matrix,
    /// m x n, or zeroed for no addend. `matmend_strided` with a row stride of 0 makes it a bias vector. For an in-place
    /// GEMM it is a copy of the old C.
    pub d: matmend_matrix,
    /// Unset: 1. With 0, A and B are never read.
    pub alpha: matmend_scalar,
    /// Unset: 1. With 0, D is never read; any other value needs a D.
    pub beta: matmend_scalar,
    /// The arithmetic.
    pub ring: matmend_ring,
    /// Zero.
    pub reserved_flags: u32,
    /// With `MATMEND_MODULAR` only: 2 to 2^64 - 1, prime or not.
    pub modulus: u64,
    /// Null, or B as `matmend_prepare` left it, at any alignment. A check then reads B only if C looks wrong.
    pub prepared: *const c_void,
    /// How many bytes are readable there.
    pub prepared_bytes: usize,
    /// Zero.
    pub reserved: [u64; 4],
    /// The number of products, each matrix's `batch_stride` apart; 0 means 1. Verify, locate, repair and diagnose take
    /// a batch as they take one product: a fault in row i of product p has the row p*m + i.
    pub batch: usize,
    /// Null.
    pub reserved_pointers: [*const c_void; 3],
}

/// A piece of a call's work.
pub type matmend_task = Option<unsafe extern "C" fn(work: *mut c_void, index: usize)>;

/// Calls `task(work, index)` for each index below `count`, on any threads and in any order, and returns when all have.
pub type matmend_parallel_for =
    Option<unsafe extern "C" fn(pool: *mut c_void, count: usize, task: matmend_task, work: *mut c_void)>;

/// How sure a call must be, and how it is to run. Zeroed, or a null pointer, gives the defaults.
#[repr(C)]
pub struct matmend_options {
    /// What `MATMEND_OK` is worth.
    pub guarantee: matmend_guarantee,
    /// For `MATMEND_PROBABLE`: up to 256, and 0 for 60. For floats, each 9 bits add a round of probes, and 0 is one.
    pub confidence_bits: u32,
    /// The algorithm.
    pub method: matmend_method,
    /// The instruction set. One that the CPU lacks is `MATMEND_ERR_UNSUPPORTED`.
    pub kernel: matmend_kernel,
    /// The library has no entropy. Any seed, zero too, serves against faults; against an adversary it must be fresh
    /// and secret. Calls with equal seeds are not independent.
    pub seed: [u8; 32],
    /// How much rounding the sums of a float product may have, as a share of the absolute sum of an entry's terms. 0:
    /// what real kernels do to these data. `matmend_tolerance` gives the worst case of any order.
    pub tolerance: f64,
    /// The promise of `MATMEND_BOUNDED`, at least 1: no more entries than this are wrong.
    pub max_faults: u64,
    /// Null, or what runs work on the caller's threads; `matmend_omp.h` has one for OpenMP. The verdict and the mended
    /// C do not depend on how many there are.
    pub parallel_for: matmend_parallel_for,
    /// What `parallel_for` is given.
    pub pool: *mut c_void,
    /// With `parallel_for`: how many tasks are worth running at once, at least 1. The sizes of arenas then have room
    /// for each, and in a smaller one fewer work.
    pub threads: usize,
    /// Null.
    pub reserved_pointers: [*const c_void; 3],
    /// How often a value may have been rounded to a C that is narrower than the accumulator: 1 for a fused kernel. 0:
    /// 8, which covers a bias or a scale that is applied afterwards, and split-k.
    pub roundings: u32,
    /// The bits of significand that the entries of A and B were first rounded or cut to: 11 for TF32, and 8 for
    /// bfloat16. 0: they were taken as they are stored.
    pub input_bits: u32,
    /// The bits of significand that sums were kept in: 11 for f16, 8 for bfloat16, and about 14 for fp8 tensor cores.
    /// 0: those of f64 if two of A, B and C hold doubles, and else those of f32.
    pub accumulator_bits: u32,
    /// 1 if f16 subnormals may have been flushed to zero, in the operands and in C; and else 0. Those of the other
    /// types always may.
    pub flush_subnormals: u32,
    /// The error of a float that must be found, as a share of its entry's size. Finer costs more, up to recomputing. 0:
    /// by the types and the shape. More than 1/2 counts as 1/2.
    pub resolution: f64,
    /// 1 to refuse an arena that is too small for full speed: `report.arena_needed` is then that size. So a program
    /// that keeps an arena, and grows it when refused, need not ask for a size before each call.
    pub full_arena: u32,
    /// Zero.
    pub reserved_flags: u32,
    /// Zero.
    pub reserved: [u64; 2],
}

/// Room for a matrix as compressed sparse rows, with indices from 0.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct matmend_csr_buffer {
    /// The type of `values`, which stands for that of C.
    pub value_type: matmend_type,
    /// The type of `row_starts` and `columns`: an integer of 32 or 64 bits.
    pub index_type: matmend_type,
    /// Zero.
    pub reserved: [u64; 2],
    /// `capacity` of them. It may be null if that is 0.
    pub values: *mut c_void,
    /// One more than the product has rows.
    pub row_starts: *mut c_void,
    /// `capacity` of them. It may be null if that is 0.
    pub columns: *mut c_void,
    /// Below 2^32.
    pub capacity: usize,
    /// Null.
    pub reserved_pointers: [*const c_void; 2],
}

/// A wrong entry of C. It was recomputed, so it is wrong for certain.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct matmend_fault {
    /// From 0. In a batch, row i of product p is p*m + i.
    pub row: usize,
    /// From 0.
    pub col: usize,
    /// What C held. Its kind follows C's type.
    pub found: matmend_scalar,
    /// The true value; unset if C's type cannot hold it. A residue is always given, and is unsigned. A float is
    /// rounded to C's type.
    pub expected: matmend_scalar,
}

/// What a call found. It is filled on every return, and never read.
#[repr(C)]
pub struct matmend_report {
    /// The wrong entries, also those past `capacity` or out of range. Verify stops at 1. After
    /// `MATMEND_ERR_TOO_MANY`, those found so far. For `matmend_multiply`, the nonzeros. After
    /// `MATMEND_ERR_CAPACITY`, a capacity that is enough.
    pub count: u64,
    /// Float entries that could not be judged: a term is not finite, their sum may have overflowed, or the check was
    /// blind to them. It is partial when verify stops at a fault.
    pub skipped: u64,
    /// One wrong entry, if `count` is not 0.
    pub first: matmend_fault,
    /// The method that ran; never 0 after a check.
    pub method: matmend_method,
    /// The kernels that ran; never 0 after a check.
    pub kernel: matmend_kernel,
    /// After `MATMEND_ERR_ARENA`: the least size that works, at any alignment; or with `options.full_arena`, the size
    /// for full speed.
    pub arena_needed: usize,
    /// After an error: static text that names the argument and the cause. Otherwise it is empty, and never null.
    pub detail: *const c_char,
    /// The largest single error that could have passed, as a share of its entry's size. From 1 on, the check was blind,
    /// and does not give `MATMEND_OK`. It is 0 for integers.
    pub resolution: f64,
    /// The root mean square of the errors in what passed, as a share of a typical entry. It is 0 for integers.
    pub rms_error: f64,
    /// The entries of C that the call computed again to reach its verdict: none if probes passed it, and m*n if it
    /// recomputed everything. An entry counts each time, and a verify that stops at a fault counts all of the block that
    /// it had begun. The second look at a verdict does not count.
    pub recomputed: u64,
    /// Set to zero.
    pub reserved: [u64; 1],
    /// Set to null.
    pub reserved_pointers: [*const c_void; 2],
}

/// What a check can see of one entry's error. Both are 0 for integers, infinite for an entry that may be skipped, and
/// NaN after an error.
#[repr(C)]
pub struct matmend_limits {
    /// An entry within this of the truth is never reported.
    pub allowance: f64,
    /// One that is off by more than this is found.
    pub floor: f64,
    /// `MATMEND_OK`, or an error.
    pub status: matmend_status,
    /// Set to zero.
    pub reserved_flags: u32,
    /// As in a report.
    pub detail: *const c_char,
    /// Set to null.
    pub reserved_pointer: *const c_void,
    /// Set to zero.
    pub reserved: [u64; 2],
}

/// The residues of a modulus, or a finite field GF(p^d). `matmend_domain_init` sets it; change only `kernel`.
///
/// Each element is a `uint64_t`. A residue is below the modulus. An element of GF(p^d) is a polynomial in x of degree
/// below d, whose coefficients lie side by side from the lowest bits up, each in as many bits as p - 1 takes. Calls
/// refuse any other word.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct matmend_domain {
    /// p, for a field.
    pub modulus: u64,
    /// d; 1 for residues.
    pub degree: u32,
    /// The instruction set, at first 0.
    pub kernel: matmend_kernel,
    /// For d > 1, the element x^d: the least, from x on, that makes x a generator.
    pub x_to_the_degree: u64,
    /// An element whose powers are all the units: the least primitive root of a prime, or x. 0 for a composite modulus.
    pub generator: u64,
    /// p^d - 1, the order of the generator. 0 for a composite modulus.
    pub units: u64,
    /// A checksum of the other fields, but for `kernel`.
    pub seal: u64,
    /// Set to zero.
    pub reserved: [u64; 2],
}

/// A number-theoretic transform. `matmend_ntt_init` sets it; change only `kernel`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct matmend_ntt {
    /// Of the words: `MATMEND_U32` or `MATMEND_U64`.
    pub r#type: matmend_type,
    /// The instruction set, at first 0.
    pub kernel: matmend_kernel,
    /// p.
    pub prime: u64,
    /// Its order is the length: g^((p - 1) / length), for the least g that is not a square.
    pub root: u64,
    /// A checksum of the other fields, but for `kernel`.
    pub seal: u64,
    /// Set to zero.
    pub reserved: [u64; 2],
    /// The words of each array.
    pub length: usize,
    /// Inside the memory that was given for them.
    pub tables: *const c_void,
}

const WORD: usize = size_of::<usize>();
const MATRIX: usize = 56 + 14 * WORD;
const SCALAR: usize = 32;
const FAULT: usize = 2 * WORD + 2 * SCALAR;

// Each size is the sum of its fields' sizes.
const_assert_eq!(size_of::<matmend_matrix>(), MATRIX);
const_assert_eq!(size_of::<matmend_scalar>(), SCALAR);
const_assert_eq!(size_of::<matmend_product>(), 4 * MATRIX + 2 * SCALAR + 48 + 6 * WORD);
const_assert_eq!(size_of::<matmend_options>(), 112 + 6 * WORD);
const_assert_eq!(size_of::<matmend_fault>(), FAULT);
const_assert_eq!(size_of::<matmend_report>(), 56 + FAULT + 4 * WORD);
const_assert_eq!(size_of::<matmend_limits>(), 40 + 2 * WORD);
const_assert_eq!(size_of::<matmend_csr_buffer>(), 24 + 6 * WORD);
const_assert_eq!(size_of::<matmend_domain>(), 64);
const_assert_eq!(size_of::<matmend_ntt>(), 48 + 2 * WORD);
const_assert_eq!(offset_of!(matmend_matrix, data), 24);
const_assert_eq!(offset_of!(matmend_product, modulus), 4 * MATRIX + 2 * SCALAR + 8);
const_assert_eq!(offset_of!(matmend_options, seed), 16);
const_assert_eq!(offset_of!(matmend_report, detail), 24 + FAULT + WORD);

impl matmend_matrix {
    pub(super) const ZEROED: Self = Self {
        r#type: 0,
        form: 0,
        zero_point: 0,
        conjugated: 0,
        data: core::ptr::null(),
        zero_points: core::ptr::null(),
        rows: 0,
        cols: 0,
        row_stride: 0,
        col_stride: 0,
        index_type: 0,
        triangle: 0,
        starts: core::ptr::null(),
        indices: core::ptr::null(),
        entries: 0,
        index_base: 0,
        reserved: [0; 4],
        batch_stride: 0,
        reserved_pointers: [core::ptr::null(); 3],
    };

    pub(super) const fn is_sparse(&self) -> bool {
        matches!(self.form, MATMEND_FORM_CSR | MATMEND_FORM_CSC)
    }

    pub(super) fn is_zeroed(&self) -> bool {
        // SAFETY: it has no padding, and is aligned for a `usize`.
        let words = unsafe { &*core::ptr::from_ref(self).cast::<[usize; MATRIX / WORD]>() };
        words.iter().all(|&word| word == 0)
    }
}

/// Whether the reserved slots of an input are as they must be.
pub(super) fn are_zero(integers: &[u64], pointers: &[*const c_void]) -> bool {
    integers.iter().fold(0, |all, slot| all | slot) == 0 && pointers.iter().fold(0, |all, slot| all | slot.addr()) == 0
}
