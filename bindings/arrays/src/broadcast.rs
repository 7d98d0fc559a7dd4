//! The shapes of `numpy.matmul`, as runs of the core's batches.
//!
//! All but the last two axes of c count its products. Neighbours among them merge into one *group* if each operand
//! steps evenly through both. The longest group is the batch of one call, a *run*, and the others count the runs.

use std::ops::Range;

use crate::names::Shape;
use crate::strided::{Axis, Strided};
use crate::{Refusal, RefusalKind};

/// Which operand a place in an array of four stands for.
pub(crate) const A: usize = 0;
pub(crate) const B: usize = 1;
pub(crate) const C: usize = 2;
pub(crate) const ADDEND: usize = 3;

/// Where a run's matrices lie in one operand, in entries.
pub(crate) struct Placement {
    pub(crate) first: isize,
    /// Matrices, rows and columns.
    pub(crate) shape: (usize, usize, usize),
    pub(crate) strides: (isize, isize, isize),
}

/// Whether arrays of those shapes make a product.
///
/// # Errors
/// The refusal that a call would give.
pub fn fit_shapes(a: &[usize], b: &[usize], c: &[usize], addend: Option<&[usize]>) -> Result<(), Refusal> {
    Shapes::new(a, b, c, addend).map(drop)
}

/// The shapes of a product, which are known to fit.
#[derive(Clone, Debug)]
pub(crate) struct Shapes {
    /// The axes of c that count its products.
    batch: Vec<usize>,
    /// m, k and n.
    pub(crate) sizes: [usize; 3],
    /// Whether c has an axis for its rows, and one for its columns. It lacks one for each factor that is a vector.
    has_axis: [bool; 2],
}

impl Shapes {
    pub(crate) fn new(a: &[usize], b: &[usize], c: &[usize], addend: Option<&[usize]>) -> Result<Self, Refusal> {
        let shapes = Self::fitting(a, b, c).map_err(|message| {
            let fits = |&[turn_a, turn_b]: &[bool; 2]| Self::fitting(&turned(a, turn_a), &turned(b, turn_b), c).is_ok();
            let transposed = [[false, true], [true, false], [true, true]].into_iter().find(fits).unwrap_or_default();
            Refusal::new(RefusalKind::Shape { transposed }, message)
        })?;
        match addend {
            Some(d) if broadcast(d, c).as_deref() != Some(c) => Err(Refusal::shape(format!(
                "addend has the shape {}, which does not broadcast to the {} of c",
                Shape(d),
                Shape(c)
            ))),
            _ => Ok(shapes),
        }
    }

    fn fitting(a: &[usize], b: &[usize], c: &[usize]) -> Result<Self, String> {
        let factors = || format!("a has the shape {} and b {}", Shape(a), Shape(b));
        let ((a_batch, m, k), (b_batch, b_rows, n)) = match (a, b) {
            ([], _) | (_, []) => return Err(format!("{}, but a factor needs at least one axis", factors())),
            ([k], [rows]) => ((&[][..], 1, *k), (&[][..], *rows, 1)),
            ([k], [batch @ .., rows, n]) => ((&[][..], 1, *k), (batch, *rows, *n)),
            ([batch @ .., m, k], [rows]) => ((batch, *m, *k), (&[][..], *rows, 1)),
            ([a_batch @ .., m, k], [b_batch @ .., rows, n]) => ((a_batch, *m, *k), (b_batch, *rows, *n)),
        };
        if k != b_rows {
            return Err(format!("{}: the {k} columns of a do not meet the {b_rows} rows of b", factors()));
        }
        let batch = broadcast(a_batch, b_batch).ok_or_else(|| format!("{}: their batches differ", factors()))?;
        let shapes = Self { batch, sizes: [m, k, n], has_axis: [a.len() > 1, b.len() > 1] };
        let product = shapes.with_matrix_axes(shapes.batch.clone(), [m, n]);
        if product != c {
            return Err(format!("{}, so c must have {}, but it has {}", factors(), Shape(&product), Shape(c)));
        }
        Ok(shapes)
    }

    /// Something for each axis of c, from that for its batch, its rows and its columns.
    fn with_matrix_axes<T>(&self, mut batch: Vec<T>, matrix: [T; 2]) -> Vec<T> {
        batch.extend(matrix.into_iter().zip(self.has_axis).filter_map(|(item, is_there)| is_there.then_some(item)));
        batch
    }

    pub(crate) fn products(&self) -> usize {
        self.batch.iter().product()
    }

    /// The index into c of an entry, whose row counts through all products.
    pub(crate) fn index(&self, row: usize, col: usize) -> Vec<usize> {
        let m = self.sizes[0].max(1);
        let (mut batch, mut rest) = (self.batch.clone(), row / m);
        for place in batch.iter_mut().rev() {
            (*place, rest) = (rest % *place, rest / *place);
        }
        self.with_matrix_axes(batch, [row % m, col])
    }

    /// An operand's strides in entries, along each axis of the batch and then its rows and its columns.
    fn strides(&self, operand: usize, dense: Option<&Strided>) -> Vec<isize> {
        let mut strides = vec![0; self.batch.len() + 2];
        let Some(dense) = dense else { return strides };
        let has_axis = match operand {
            A => [self.has_axis[0], true],
            B => [true, self.has_axis[1]],
            _ => self.has_axis,
        };
        let places = (0..strides.len()).rev().filter(|&at| at < self.batch.len() || has_axis[at - self.batch.len()]);
        for (at, Axis { stride, .. }) in places.zip(dense.axes().iter().rev()) {
            strides[at] = stride / dense.dtype().size() as isize;
        }
        strides
    }
}

/// Adjacent axes of the batch, through which each operand steps evenly.
#[derive(Clone, Debug)]
struct Group {
    axes: Range<usize>,
    len: usize,
    strides: [isize; 4],
    /// The products from one step to the next.
    weight: usize,
}

/// All the calls that a product takes.
pub(crate) struct Runs {
    pub(crate) shapes: Shapes,
    /// Each operand's strides along its rows and its columns.
    matrix_strides: [[isize; 2]; 4],
    inner: Group,
    /// The innermost first.
    outer: Vec<Group>,
}

/// One call.
pub(crate) struct Run<'a> {
    runs: &'a Runs,
    firsts: [isize; 4],
    first_product: usize,
}

impl Runs {
    /// For operands with those shapes, of which the ones that are sparse or absent are `None`.
    pub(crate) fn new(shapes: Shapes, operands: [Option<&Strided>; 4]) -> Self {
        let strides = [A, B, C, ADDEND].map(|operand| shapes.strides(operand, operands[operand]));
        let (mut groups, mut weight): (Vec<Group>, usize) = (Vec::new(), 1);
        for (at, &len) in shapes.batch.iter().enumerate().rev().filter(|&(_, &len)| len != 1) {
            let own = strides.each_ref().map(|strides| strides[at]);
            match groups.last_mut() {
                Some(last) if last.strides.map(|stride| stride.checked_mul(last.len as isize)) == own.map(Some) => {
                    (last.axes.start, last.len) = (at, last.len * len);
                }
                _ => groups.push(Group { axes: at..at + 1, len, strides: own, weight }),
            }
            weight *= len;
        }
        let whole = Group { axes: 0..0, len: weight, strides: [0; 4], weight: 1 };
        // An empty batch still takes one call, which checks the arguments.
        groups.retain(|_| weight > 0);
        let longest = (0..groups.len()).rev().max_by_key(|&at| groups[at].len);
        let inner = longest.map_or(whole, |at| groups.remove(at));
        let matrix_strides = strides.map(|strides| [0, 1].map(|at| strides[shapes.batch.len() + at]));
        Self { shapes, matrix_strides, inner, outer: groups }
    }

    pub(crate) fn count(&self) -> usize {
        self.outer.iter().map(|group| group.len).product()
    }

    /// There is at least one.
    pub(crate) fn iter(&self) -> impl Iterator<Item = Run<'_>> {
        (0..self.count()).map(|number| self.run(number))
    }

    pub(crate) fn run(&self, number: usize) -> Run<'_> {
        let (mut run, mut rest) = (Run { runs: self, firsts: [0; 4], first_product: 0 }, number);
        for group in &self.outer {
            let step = rest % group.len;
            run.firsts = std::array::from_fn(|operand| run.firsts[operand] + step as isize * group.strides[operand]);
            run.first_product += step * group.weight;
            rest /= group.len;
        }
        run
    }
}

impl Run<'_> {
    /// Each entry that it names is one of the operand's own.
    pub(crate) fn placement(&self, operand: usize) -> Placement {
        let Runs { shapes, matrix_strides, inner, .. } = self.runs;
        let ([m, k, n], [down, across], between) = (shapes.sizes, matrix_strides[operand], inner.strides[operand]);
        let count = if operand == C || between != 0 { inner.len } else { inner.len.min(1) };
        let (rows, cols) = match operand {
            A => (m, k),
            B => (k, n),
            _ => (m, n),
        };
        Placement { first: self.firsts[operand], shape: (count, rows, cols), strides: (between, down, across) }
    }

    /// The row that counts through all products of c, for one that counts through those of this run.
    #[inline]
    pub(crate) fn row_of_all(&self, row: usize) -> usize {
        let m = self.runs.shapes.sizes[0];
        match self.runs.inner.weight {
            1 => self.first_product * m + row,
            weight => (self.first_product + row / m * weight) * m + row % m,
        }
    }

    /// The part of c that it covers, as NumPy would slice it.
    pub(crate) fn slice(&self) -> String {
        let Runs { shapes, inner, .. } = self.runs;
        let first = shapes.index(self.first_product * shapes.sizes[0], 0);
        let places = first[..shapes.batch.len()].iter().enumerate();
        let batch = places.map(|(at, place)| if inner.axes.contains(&at) { ":".into() } else { place.to_string() });
        format!("c[{}]", shapes.with_matrix_axes(batch.collect(), [":".into(), ":".into()]).join(", "))
    }
}

/// The shape that two broadcast to.
fn broadcast(x: &[usize], y: &[usize]) -> Option<Vec<usize>> {
    let (short, long) = if x.len() <= y.len() { (x, y) } else { (y, x) };
    let mut shape = long.to_vec();
    for (len, &other) in shape.iter_mut().rev().zip(short.iter().rev()) {
        match (*len, other) {
            (1, _) => *len = other,
            _ if other == 1 || other == *len => {}
            _ => return None,
        }
    }
    Some(shape)
}

fn turned(shape: &[usize], is_transposed: bool) -> Vec<usize> {
    let mut shape = shape.to_vec();
    if let ([.., rows, cols], true) = (shape.as_mut_slice(), is_transposed) {
        std::mem::swap(rows, cols);
    }
    shape
}
