//! matmend on arrays whose type and number of axes are known only at run time: all that the Python package and the
//! command share.
//!
//! ```
//! use matmend_arrays::{Array, Claim, Dtype, Order, Settings};
//!
//! let (a, b, mut c) = ([1u8, 2, 3, 4], [1u8, 10], [21u8, 0]);
//! let a = Array::packed(&a, Dtype::U8, &[2, 2], Order::Rows)?;
//! let claim = Claim::new(a, Array::packed(&b, Dtype::U8, &[2], Order::Rows)?);
//!
//! let outcome = claim.repair(&mut Array::packed_mut(&mut c, Dtype::U8, &[2], Order::Rows)?, &Settings::default())?;
//! assert_eq!((outcome.faults[0].index.as_slice(), c), ([1].as_slice(), [21, 43]));
//! # Ok::<(), matmend_arrays::Refusal>(())
//! ```
//!
//! An [`Array`] describes somebody else's memory. A call turns it into an *operand*, which the core can read and which
//! is a copy only if it must be. Shapes broadcast as in `numpy.matmul`. The core takes one batch stride, so a batch of
//! several axes that do not merge into one is cut into *runs*, with a call for each.

mod array;
mod broadcast;
mod check;
mod claim;
mod diagnosis;
mod dtype;
mod heat;
mod inverse;
pub mod names;
mod operand;
mod outcome;
mod picture;
mod refusal;
pub mod scalar;
mod settings;
mod strided;
mod threads;

pub use array::{Array, Order};
pub use broadcast::fit_shapes;
pub use claim::{Claim, Mended, ZeroPoint};
pub use diagnosis::Diagnosis;
pub use dtype::Dtype;
pub use inverse::repair_inverse;
pub use matmend::{self, Kernel, Method, Ring, Scalar, Verdict};
pub use outcome::{Fault, Outcome};
pub use refusal::{Refusal, RefusalKind};
pub use settings::Settings;
