//! A product that is compared with C while it is still in registers: nothing is packed, and nothing is stored.
//!
//! Each entry is summed from the front. How far C may be from that follows Σ|terms|, which would double the work. But
//! the distance that a sum travels from one *checkpoint* to the next is a lower bound on it, and next to free. Only a
//! vector that this leaves in doubt gets its true Σ|terms|.

mod tiles;

use tiles::{TILE, Tiles};

use super::{FloatTask, Lanes, holds};
use crate::arena::Halt;
use crate::matrix::{Real, Series, Span, View};

/// An entry passes if it is nearer to the product than a sum of magnitudes, with these factors.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Margin<R> {
    /// Of Σ|terms| and of |Σ terms|, both without alpha.
    pub(crate) terms: R,
    pub(crate) product: R,
    /// Of |beta·d| and of |alpha·Σ terms + beta·d|.
    pub(crate) addend: R,
    pub(crate) truth: R,
    /// Of 1.
    pub(crate) least: R,
}

impl<R: Copy> Margin<R> {
    #[inline(always)]
    pub(crate) fn map<T>(&self, new: impl Fn(R) -> T) -> Margin<T> {
        let Self { terms, product, addend, truth, least } = *self;
        Margin { terms: new(terms), product: new(product), addend: new(addend), truth: new(truth), least: new(least) }
    }
}

impl<R: Real> Margin<R> {
    /// Whether C is rounded so much more than the sums are that their checkpoints would add next to nothing.
    #[inline(always)]
    fn is_wide(&self) -> bool {
        self.truth.widen() > 1024.0 * R::FORMAT.roundoff()
    }
}

/// Over a quarter of the entries that passed: the squares of their distances, and those of their Σ terms, in any one unit.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Deviation {
    pub(crate) errors: f64,
    pub(crate) sums: f64,
}

impl Deviation {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self { errors: self.errors + other.errors, sums: self.sums + other.sums }
    }
}

/// Finds how many products of a series, from the first on, have each entry of C within the margin of alpha·A·B +
/// beta·D. An entry whose terms are finite also passes if it is as infinite as its addend. All matrices are real.
pub(crate) struct FloatCompare<'a, R> {
    /// Of `R`, in any layout.
    pub(crate) a: Series<'a>,
    /// Of `R`, with contiguous rows.
    pub(crate) b: Series<'a>,
    /// Of a format that `R` [`holds`], with contiguous rows.
    pub(crate) c: Series<'a>,
    /// As C; or each of its rows is one entry over and over.
    pub(crate) d: Option<Series<'a>>,
    /// How many products there are.
    pub(crate) count: usize,
    pub(crate) alpha: R,
    pub(crate) beta: R,
    pub(crate) margin: &'a Margin<R>,
    /// Whether the matrices are likely to come from beyond the near caches.
    pub(crate) is_far: bool,
    /// It gets those that pass, and what they were measured to be.
    pub(crate) passed: &'a mut (usize, Deviation),
}

impl<R: Real> FloatTask for FloatCompare<'_, R> {
    type Real = R;

    #[inline(always)]
    fn work(&self) -> Option<usize> {
        let [a, b, c] = [self.a.first(), self.b.first(), self.c.first()];
        let (m, n) = (c.rows(), c.cols());
        let is_held = |view: &View<'_>| !view.ty().complex && view.ty().format.is_some_and(|own| holds(R::FORMAT, own));
        let is_addend = |d: &View<'_>| {
            is_held(d) && (d.has_contiguous_rows() || d.layout().col_stride == 0) && (d.rows(), d.cols()) == (m, n)
        };
        let fits = (a.ty(), b.ty()) == (R::TYPE, R::TYPE)
            && (a.rows(), a.cols(), b.cols()) == (m, b.rows(), n)
            && (m > 0 && n > 0)
            && b.has_contiguous_rows()
            && is_held(c)
            && c.has_contiguous_rows()
            && self.d.as_ref().is_none_or(|d| is_addend(d.first()) && d.has(self.count))
            && [&self.a, &self.b, &self.c].into_iter().all(|own| own.has(self.count));
        fits.then_some(m.wrapping_mul(n).wrapping_mul(self.count))
    }

    #[inline(always)]
    fn compute<L: Lanes<R>>(self, lanes: L) -> Result<usize, Halt> {
        let (m, n) = (self.c.first().rows(), self.c.first().cols());
        let (wide, mut tiles) = (n / (2 * L::LEN) * (2 * L::LEN), Tiles::new(&self, lanes));
        let (mut passed, mut done, mut measured) = (0, 0usize, tiles.measured);
        'products: while passed < self.count {
            tiles.foresee_b(n);
            for rows in Span::all(m).blocks(TILE) {
                tiles.foresee_a(rows);
                // A last tile reaches back to be whole, if there are rows for that.
                let mut passes = true;
                for half in rows.blocks(TILE / 2).take(if wide > 0 { 2 } else { 0 }) {
                    for cols in Span::all(wide).blocks(2 * L::LEN) {
                        let first = half.start.min(m.saturating_sub(TILE / 2));
                        // SAFETY: by `work`, the matrices have those rows and columns.
                        passes &= unsafe { tiles.pass::<{ TILE / 2 }, 2>(first, cols) };
                        done = done.wrapping_add(half.len * cols.len);
                    }
                }
                for cols in Span::all(n).skip(wide).blocks(L::LEN) {
                    // SAFETY: by `work`, the matrices have those rows and columns.
                    passes &= unsafe { tiles.pass::<TILE, 1>(rows.start.min(m.saturating_sub(TILE)), cols) };
                    done = done.wrapping_add(rows.len * cols.len);
                }
                if !passes {
                    done = m.wrapping_mul(n).wrapping_mul(self.count);
                    break 'products;
                }
            }
            (passed, measured) = (passed + 1, tiles.measured);
            tiles.go_on();
        }
        let [errors, sums] = [lanes.sum_pairs(measured[0]), lanes.sum_pairs(measured[1])];
        *self.passed = (passed, Deviation { errors: errors[0] + errors[1], sums: sums[0] + sums[1] });
        Ok(done)
    }
}
