//! The plain types that every layer speaks in: the options that go in, and the reports and errors that come out.

mod detail;
mod error;
pub(crate) mod features;
mod options;
mod packed_kind;
mod report;

pub use error::{Error, ErrorKind};
pub(crate) use options::FloatOptions;
pub use options::{Guarantee, Kernel, Method, Options};
pub use report::{Fault, Limits, Report, Scalar, Verdict};
