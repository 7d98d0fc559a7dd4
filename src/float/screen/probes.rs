//! Five probes at once: a random direction for each column, times the column's weight.
//!
//! A direction is a random point of the cube [−1, 1]⁵, scaled to the length √5. Its density on that sphere is at most
//! 9.2 times the uniform one, and a cap that is seen within θ of its centre holds about 3θ⁴/16 of the sphere.

use super::weights::Weights;
use crate::arena::{Arena, Halt, Need, try_part, try_part_mut};
use crate::float::Claim;
use crate::float::pass::Vectors;
use crate::kernel::VECTORS;
use crate::matrix::{Format, Span};
use crate::search::random::Stream;

/// The bits of each coordinate of a point of the cube.
const BITS: usize = 12;

/// Which probes to take. Those of a column depend on nothing else, so they can be drawn in any pieces, and anywhere.
#[derive(Clone, Copy)]
pub(in crate::float) struct Draw {
    pub(in crate::float) seed: [u8; 32],
    pub(in crate::float) number: u64,
    /// Which of the rounds of a test it is.
    pub(in crate::float) round: u32,
}

impl Draw {
    /// It gives a word for each column, from that one on.
    pub(in crate::float) fn stream(&self, col: usize) -> Stream {
        let mut stream = Stream::numbered(&self.seed, self.number);
        if col > 0 {
            stream.seek(2 * col as u128);
        }
        stream
    }

    /// A number for placing samples, which need not be kept secret.
    pub(in crate::float) fn salt(&self) -> u64 {
        self.seed.as_chunks().0.iter().fold(self.number, |salt, &word| salt.rotate_left(17) ^ u64::from_le_bytes(word))
    }
}

/// From 60 random bits. Coordinates are odd, so that no point is the origin.
#[inline(always)]
pub(in crate::float) fn direction(bits: u64) -> [f32; VECTORS] {
    let coordinate = |p: usize| (((bits >> (BITS * p)) as i32) << (32 - BITS) >> (31 - BITS) | 1) as f32;
    let point: [f32; VECTORS] = core::array::from_fn(coordinate);
    let square = point.iter().fold(0.0, |sum, x| sum + x * x) / VECTORS as f32;
    // Two steps of Newton's method give 1/√square to five digits. Unlike `sqrt`, they vectorise in any build.
    let step = |x: f32| x * (1.5 - 0.5 * square * x * x);
    let scale = step(step(f32::from_bits(0x5F37_59DF - (square.to_bits() >> 1))));
    point.map(|x| x * scale)
}

/// Those of some columns.
pub(in crate::float) struct Probes<'a> {
    /// The columns that are held, if any.
    pub(in crate::float) cols: Option<Span>,
    pub(in crate::float) vectors: Vectors<'a>,
    weights: &'a mut [f64],
}

impl<'a> Probes<'a> {
    pub(in crate::float) const fn need(cols: usize) -> Need {
        Need::table::<f64>(VECTORS + 1, cols)
    }

    /// With room for that many columns.
    pub(in crate::float) fn new(cols: usize, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        Ok(Self { cols: None, vectors: Vectors::zeros(VECTORS, 1, cols, arena)?, weights: arena.take(cols)? })
    }

    pub(in crate::float) const fn capacity(&self) -> usize {
        self.weights.len()
    }

    /// Those of the columns that are held.
    pub(in crate::float) fn weights(&self) -> Result<&[f64], Halt> {
        try_part(self.weights, 0, self.cols.map_or(0, |cols| cols.len))
    }

    /// Takes the weights of some columns, whose vectors are then up to the caller.
    pub(in crate::float) fn weigh(&mut self, claim: &Claim<'_>, weights: &Weights<'_>, cols: Span) -> Result<(), Halt> {
        self.cols = Some(cols);
        weights.fill(claim.cpu, cols, try_part_mut(self.weights, 0, cols.len)?)
    }

    pub(in crate::float) fn draw(
        &mut self,
        claim: &Claim<'_>,
        weights: &Weights<'_>,
        draw: &Draw,
        cols: Span,
    ) -> Result<(), Halt> {
        self.weigh(claim, weights, cols)?;
        let pitch = self.capacity();
        let mut rows = self.vectors.table.items_mut().chunks_mut(pitch.max(1));
        let mut next = || try_part_mut(rows.next().unwrap_or_default(), 0, cols.len);
        let [p0, p1, p2, p3, p4]: [_; VECTORS] = [next()?, next()?, next()?, next()?, next()?];
        draw.stream(cols.start).fill(p4);
        // B and C must meet the same numbers, whatever their types.
        let is_single = claim.allowance.accumulator == Format::Single;
        // Nothing checks weights of 1 in the arena, so they are not taken from there.
        let are_ones = weights.are_uniform();
        claim.cpu.vectorized(
            #[inline(always)]
            || {
                for (((((p0, p1), p2), p3), p4), weight) in
                    p0.iter_mut().zip(p1).zip(p2).zip(p3).zip(p4).zip(&*self.weights)
                {
                    let weight = if are_ones { 1.0 } else { *weight };
                    let weighted =
                        |x: f32| if is_single { f64::from(x * weight as f32) } else { f64::from(x) * weight };
                    [*p0, *p1, *p2, *p3, *p4] = direction(p4.to_bits()).map(weighted);
                }
            },
        );
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_direction_has_the_length_of_five_signs_and_seldom_points_at_a_given_one() {
        let (mut stream, mut near) = (Stream::new(&[0; 32]), [0; 2]);
        // The density is highest toward a corner of the cube, and lowest along an axis.
        let targets = [[1.0; VECTORS], [5f32.sqrt(), 0.0, 0.0, 0.0, 0.0]];
        for own in
            (0..1 << 20).map(|_| direction(stream.word())).chain([0, u64::MAX, 0x800_800_800_800_800].map(direction))
        {
            assert!((own.iter().map(|x| x * x).sum::<f32>() - 5.0).abs() < 1e-4, "{own:?}");
            for (near, target) in near.iter_mut().zip(targets) {
                let cosine = own.iter().zip(target).map(|(x, y)| x * y).sum::<f32>() / 5.0;
                *near += u32::from(cosine > (1.0f32 - 0.18 * 0.18).sqrt());
            }
        }
        assert!(near[1] > 0 && near[1] < near[0] && near[0] < 1 << 11, "{near:?} of 2^20");
    }
}
