//! The largest error in each cell of a grid over c, whose products lie one below the other.

use std::ops::Range;

use matmend::Fault;

use crate::scalar::distance;

/// The most cells along a side.
const CELLS: usize = 256;

#[derive(Clone, Debug)]
pub(crate) struct Heat {
    pub(crate) products: usize,
    /// The rows of all products, and the columns.
    pub(crate) shape: [usize; 2],
    /// The rows and the columns of a cell.
    pub(crate) cell: [usize; 2],
    /// By rows, and empty until a fault comes. A right cell has 0, and one with an error of no size has infinity.
    errors: Vec<f64>,
}

/// A cell that holds a fault.
pub(crate) struct Cell {
    pub(crate) rows: Range<usize>,
    pub(crate) cols: Range<usize>,
    /// Infinite if a value is not finite, or its truth does not fit c's type.
    pub(crate) error: f64,
    /// Whether the cells beside, above and below it are right.
    pub(crate) is_alone: bool,
}

impl Heat {
    pub(crate) fn new(products: usize, m: usize, n: usize) -> Self {
        let shape = [products * m, n];
        // Faults come in blocks of a power of two, whose edges then stay sharp.
        Self { products, shape, cell: shape.map(|len| len.div_ceil(CELLS).next_power_of_two()), errors: Vec::new() }
    }

    /// `row` stands for the fault's own.
    #[inline]
    pub(crate) fn add(&mut self, row: usize, fault: &Fault) {
        self.errors.resize(CELLS * CELLS, 0.0);
        let [down, across] = self.cell.map(usize::trailing_zeros);
        let error = fault.expected.map_or(f64::NAN, |expected| distance(fault.found, expected));
        if let Some(largest) = self.errors.get_mut((row >> down) * CELLS + (fault.col >> across)) {
            *largest = if error.is_nan() { f64::INFINITY } else { largest.max(error).max(f64::MIN_POSITIVE) };
        }
    }

    pub(crate) fn wrong_cells(&self) -> impl Iterator<Item = Cell> {
        let span = |side: usize, at: usize| at * self.cell[side]..((at + 1) * self.cell[side]).min(self.shape[side]);
        let wrong = self.errors.iter().enumerate().filter(|&(_, &error)| error > 0.0);
        let is_wrong = |[row, col]: [usize; 2]| row.max(col) < CELLS && self.errors[row * CELLS + col] > 0.0;
        wrong.map(move |(at, &error)| {
            let (row, col) = (at / CELLS, at % CELLS);
            let around = [[row.wrapping_sub(1), col], [row + 1, col], [row, col.wrapping_sub(1)], [row, col + 1]];
            Cell { rows: span(0, row), cols: span(1, col), error, is_alone: !around.into_iter().any(is_wrong) }
        })
    }
}
