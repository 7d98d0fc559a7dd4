//! The operands, as views of the caller's memory. Nothing is copied.
//!
//! A [`Matrix`] is a shape, an element [`Type`] and a [storage]; and what changes the meaning of its entries: zero
//! points, conjugation, or that only [`Half`] of them are there.

mod batch;
mod buffer;
mod element;
#[cfg(any(feature = "capi", feature = "alloc"))]
mod footprint;
#[cfg(any(feature = "capi", feature = "alloc"))]
mod footprints;
#[cfg(feature = "alloc")]
mod foreign;
mod format;
mod indices;
#[cfg(test)]
mod nibbles;
mod operand;
pub(crate) mod prepared;
mod product;
mod rows;
mod series;
mod sparse;
mod storage;
mod tile;
mod triangle;
mod view;
mod window;
mod writable;

#[cfg(feature = "ndarray")]
pub(crate) use batch::RawBatch;
pub(crate) use batch::{Batch, NO_BATCH};
pub(crate) use buffer::BufferOutline;
pub use buffer::CsrBuffer;
pub use element::Element;
pub(crate) use element::{Type, Width, Word, by_width};
#[cfg(any(feature = "capi", feature = "alloc"))]
pub(crate) use footprint::Footprint;
#[cfg(any(feature = "capi", feature = "alloc"))]
pub(crate) use footprints::Footprints;
pub use format::{Bf16, F16};
pub(crate) use format::{Format, Real, Stored, by_format, power_of_two};
pub(crate) use indices::{Indices, Span};
pub(crate) use operand::ZeroPoints;
pub use operand::{Matrix, MatrixMut};
pub use product::{Product, Ring, Share};
pub(crate) use rows::Rows;
pub(crate) use series::Series;
pub use sparse::Index;
pub(crate) use sparse::Sparse;
pub(crate) use storage::PIECE;
pub use tile::Tile;
pub(crate) use triangle::Half;
pub use triangle::Triangle;
#[cfg(feature = "capi")]
pub(crate) use view::Flaw;
pub(crate) use view::{Layout, View, ViewMut};
pub(crate) use window::Window;
pub(crate) use writable::{SparseMut, StorageMut};
