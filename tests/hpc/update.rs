//! The two calls of an update, each in an arena from the least up.

use fastrand::Rng;
use matmend::{Error, Fault, Matrix, MatrixMut, Options, Product, Report};

use super::{Bytes, Entries, least};

pub struct Update<'a> {
    pub product: Product<'a>,
    pub options: Options<'a>,
    pub sketch: Bytes,
    /// The least and the full size.
    arenas: [usize; 2],
}

impl<'a> Update<'a> {
    pub fn begin(rng: &mut Rng, product: Product<'a>, old: Matrix<'_>, options: Options<'a>, mends: usize) -> Self {
        let mut sketch = Bytes::new(matmend::update_size(&product, old, &options, mends).unwrap());
        let least = least(matmend::begin_update(&product, old, &options, mends, &mut [], sketch.get()));
        let full = matmend::update_arena_size(&product, old, &options, mends).unwrap();
        let mut arena = Bytes::between(rng, least, full);
        matmend::begin_update(&product, old, &options, mends, arena.get(), sketch.get()).unwrap();
        // The seed must come from the sketch.
        Self { product, options: options.seed([0xEE; 32]), sketch, arenas: [least, full] }
    }

    /// Also gives the flags of the rows and the columns.
    pub fn end(
        &mut self,
        rng: &mut Rng,
        (mut c, lines): (MatrixMut<'_>, usize),
        faults: &mut [Fault],
    ) -> (Result<Report, Error>, Vec<bool>) {
        let (mut arena, mut flags) = (Bytes::between(rng, self.arenas[0], self.arenas[1]), vec![true; lines]);
        let sketch = self.sketch.get();
        (matmend::end_update(&self.product, &mut c, &self.options, arena.get(), sketch, &mut flags, faults), flags)
    }
}

/// The flags that some wrong entries must give, and how many rows and columns those are.
pub fn flags_of(wrong: &Entries, (m, n): (usize, usize)) -> (Vec<bool>, [usize; 2]) {
    let mut flags = vec![false; m + n];
    wrong.iter().for_each(|&(i, j)| (flags[i], flags[m + j]) = (true, true));
    let counts = [&flags[..m], &flags[m..]].map(|side| side.iter().filter(|&&flag| flag).count());
    (flags, counts)
}
