//! Any run of coefficients of a product of polynomials.
//!
//! A cyclic product only has to be long enough that nothing wraps into that run, so a *middle product* costs no more
//! than a product of its own length. Short factors go by the schoolbook, and ones too long for the tables in pieces.

use super::spectrum::{Shape, Spectra};
use super::{Costs, Vectors, after, after_mut, assign, front, trimmed};
use crate::arena::{Arena, Halt, Need, part, part_mut};
use crate::field::Field;
use crate::matrix::Span;

/// Up to this length no transform pays for its tables, whatever the field and CPU.
const SHORT: usize = 32;

/// Multiplies polynomials of any length, and at full speed while a cyclic product of its own length serves.
pub(crate) struct Convolver<'a> {
    pub(crate) vectors: Vectors,
    pub(crate) costs: Costs,
    spectra: Option<Spectra<'a>>,
    work: [&'a mut [u32]; 2],
}

/// A factor that is used many times, with its spectrum if that pays.
pub(super) struct Prepared<'a> {
    coefficients: &'a [u64],
    spectrum: Option<(Shape, &'a [u32])>,
}

impl<'a> Convolver<'a> {
    /// The field may be an [outline](Field::outline).
    pub(crate) fn need(field: Field, len: usize) -> Need {
        if len <= SHORT { Need(0) } else { Self::shape_need(Shape::new(field, len)) }
    }

    pub(super) fn shape_need(shape: Shape) -> Need {
        Spectra::need(shape) + shape.spectrum_need().times(2)
    }

    pub(crate) fn new(vectors: Vectors, len: usize, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        Self::with_shape(vectors, (len > SHORT).then(|| Shape::new(vectors.field, len)), arena)
    }

    /// Without a shape, it has only the schoolbook.
    pub(super) fn with_shape(vectors: Vectors, shape: Option<Shape>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let Vectors { cpu, field, .. } = vectors;
        let mut convolver = Self { vectors, costs: Costs::new(cpu, field), spectra: None, work: [&mut [], &mut []] };
        if let Some(shape) = shape {
            convolver.spectra = Some(Spectra::new(cpu, field, shape, arena)?);
            for work in &mut convolver.work {
                *work = arena.aligned_table(shape.primes, shape.size)?.into_items();
            }
        }
        Ok(convolver)
    }

    /// Sets `out` to the coefficients of a·b from `from` on.
    pub(crate) fn multiply(&mut self, a: &[u64], b: &[u64], from: usize, out: &mut [u64]) {
        out.fill(0);
        self.add_product(a, b, from, out);
    }

    /// Adds them to `out`.
    pub(super) fn add_product(&mut self, a: &[u64], b: &[u64], from: usize, out: &mut [u64]) {
        let (a, b) = (trimmed(front(a, from + out.len())), trimmed(front(b, from + out.len())));
        let capacity = self.spectra.as_ref().map_or(usize::MAX, Spectra::capacity);
        if cyclic_len(a.len(), b.len(), from, out.len()) <= capacity {
            return self.add_piece(a, b, from, out);
        }
        for x in Span::all(a.len()).blocks(capacity / 2) {
            for y in Span::all(b.len()).blocks(capacity / 2) {
                let (a, b, shift) = (part(a, x.start, x.len), part(b, y.start, y.len), x.start + y.start);
                self.add_piece(a, b, from.saturating_sub(shift), after_mut(out, shift.saturating_sub(from)));
            }
        }
    }

    /// For factors that fit the tables.
    fn add_piece(&mut self, a: &[u64], b: &[u64], from: usize, out: &mut [u64]) {
        let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
        let count = out.len().min((a.len() + b.len()).saturating_sub(from + 1));
        if short.is_empty() || count == 0 {
            return;
        }
        let (out, len) = (part_mut(out, 0, count), cyclic_len(a.len(), b.len(), from, count));
        let by_hand = self.costs.schoolbook(short.len(), count.min(long.len()));
        if let (Some(spectra), [x, y]) = (&mut self.spectra, &mut self.work)
            && len > SHORT
            && self.costs.transforms(len, 3) < by_hand
        {
            let shape = spectra.shape(len);
            let factors = spectra.forward(shape, a, x).and(spectra.forward(shape, b, y));
            // What a transform refuses is done by hand.
            if factors.and_then(|()| spectra.add_product(shape, (x, y), from, out)).is_ok() {
                return;
            }
        }
        for (i, &factor) in short.iter().enumerate() {
            let out = after_mut(out, i.saturating_sub(from));
            self.vectors.add_multiple(out, factor, after(long, from.saturating_sub(i)));
        }
    }

    pub(super) fn prepared_need(field: Field, len: usize) -> Need {
        if len <= SHORT { Need(0) } else { Shape::new(field, len).unsplit().spectrum_need() }
    }

    /// For [`Self::middle_product`]. The arena has the [need](Self::prepared_need) of the convolver's own length.
    pub(super) fn prepare<'b>(&self, coefficients: &'b [u64], arena: &mut Arena<'b>) -> Result<Prepared<'b>, Halt> {
        let fitting = self.spectra.as_ref().filter(|spectra| coefficients.len() <= spectra.capacity());
        // A spectrum that is split would save only the first few stages.
        let Some((spectra, shape)) =
            fitting.map(|spectra| (spectra, spectra.shape(coefficients.len()))).filter(|(_, shape)| !shape.is_split())
        else {
            return Ok(Prepared { coefficients, spectrum: None });
        };
        let spectrum = arena.aligned_table(shape.primes, shape.size)?.into_items();
        spectra.forward(shape, coefficients, spectrum)?;
        Ok(Prepared { coefficients, spectrum: Some((shape, spectrum)) })
    }

    /// [`Self::multiply`], for coefficients from the last of a to at most the last of b.
    pub(super) fn middle_product(&mut self, a: &[u64], b: &Prepared<'_>, from: usize, out: &mut [u64]) {
        debug_assert!(a.len() <= from + 1 && from + out.len() <= b.coefficients.len());
        out.fill(0);
        let by_transforms = self.spectra.as_mut().zip(b.spectrum).map(|(spectra, (shape, spectrum))| {
            spectra.forward(shape, a, self.work[0])?;
            spectra.add_product(shape, (self.work[0], spectrum), from, out)
        });
        if by_transforms != Some(Ok(())) {
            self.add_product(a, b.coefficients, from, out);
        }
    }

    /// Sets `out` to the series 1 / (1 + X·`tail`), by Newton's iteration. It takes `out.len()` words of the arena.
    pub(super) fn reciprocal(&mut self, tail: &[u64], out: &mut [u64], mut arena: Arena<'_>) -> Result<(), Halt> {
        let (errors, minus_one) = (arena.take::<u64>(out.len())?, self.vectors.field.neg(1));
        assign(out, &[1]);
        let mut done = 1;
        while let Some((known, rest @ [_, ..])) = out.split_at_mut_checked(done) {
            // The series times what is known is 1 + X^done·errors.
            let len = rest.len().min(done);
            let errors = part_mut(errors, 0, len);
            self.multiply(tail, known, done - 1, errors);
            self.vectors.scale(errors, minus_one);
            self.multiply(errors, known, 0, part_mut(rest, 0, len));
            done *= 2;
        }
        Ok(())
    }
}

/// The least length of a cyclic product of a and b coefficients that has `count` from `from` on right.
fn cyclic_len(a: usize, b: usize, from: usize, count: usize) -> usize {
    let all = (a + b).saturating_sub(1);
    (from + count).min(all).max(all.saturating_sub(from)).max(a).max(b)
}
