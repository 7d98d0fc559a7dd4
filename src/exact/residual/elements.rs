//! E times probes over a finite field. E has entries in GF(p), so each digit of a probe over GF(p^d) is a lane.

use core::ops::ControlFlow;

use super::{Lanes, least_need};
use crate::algebra::poly::Costs;
use crate::arena::{Arena, Halt, Need, part_mut};
use crate::exact::claim::{Claim, Grid};
use crate::field::Field;
use crate::kernel::{Cpu, cycles};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Elements {
    pub(crate) cpu: Cpu,
    /// An [outline](Field::outline) serves for needs and costs.
    pub(crate) field: Field,
}

impl Elements {
    /// For any grid of the claim or its transpose: the least, and what `count` probes take for full speed.
    pub(crate) fn needs(&self, claim: &Claim<'_>, count: usize) -> [Need; 2] {
        let vectors = Need::of::<u64>(claim.c.rows()) + Need::of::<u64>(claim.c.cols());
        let full = Lanes::modulo(self.cpu, self.field.base).full_need(claim, count.saturating_mul(self.field.degree));
        [least_need(claim), full].map(|need| vectors + need)
    }

    /// About how many cycles [`Self::apply`] takes, with a product to draw and one to take each element.
    pub(crate) fn cost(&self, grid: Grid<'_>, count: usize) -> f32 {
        let per_element = Costs::new(self.cpu, self.field).product + cycles::ELEMENT_DIGIT * self.field.degree as f32;
        Lanes::modulo(self.cpu, self.field.base).cost(grid, count.saturating_mul(self.field.degree))
            + count as f32 * (cycles::ELEMENT_PROBE + (grid.rows.len() as f32 + grid.cols.len() as f32) * per_element)
    }

    /// For each of `count` probes, `draw` sets an element for each column of the grid, and `take` gets one for each
    /// row, until it breaks off.
    pub(crate) fn apply(
        &self,
        grid: Grid<'_>,
        count: usize,
        draw: &mut dyn FnMut(usize, &mut [u64]),
        take: &mut dyn FnMut(usize, &[u64]) -> ControlFlow<()>,
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let (field, degree, start) = (self.field, self.field.degree, grid.cols.hull().start);
        let (probe, product) = (arena.take::<u64>(grid.cols.len())?, arena.take::<u64>(grid.rows.len())?);
        let split = |lane: usize| (lane / degree.max(1), lane % degree.max(1));
        let mut draw_digit = |lane: usize, digits: &mut [u64]| {
            let (at, place) = split(lane);
            if place == 0 {
                draw(at, probe);
            }
            if digits.len() == probe.len() {
                digits.iter_mut().zip(&*probe).for_each(|(digit, &x)| *digit = field.digit(x, place));
            } else {
                digits.fill(0);
                grid.cols
                    .iter()
                    .zip(&*probe)
                    .for_each(|(j, &x)| part_mut(digits, j - start, 1).fill(field.digit(x, place)));
            }
        };
        let mut take_digit = |lane: usize, digits: &[u64]| {
            let (at, place) = split(lane);
            if place == 0 {
                product.fill(0);
            }
            product.iter_mut().zip(digits).for_each(|(x, &digit)| *x |= field.placed(digit, place));
            if place + 1 == degree { take(at, product) } else { ControlFlow::Continue(()) }
        };
        let lanes = count.saturating_mul(degree);
        Lanes::modulo(self.cpu, field.base).apply((grid, &[]), lanes, (&mut draw_digit, &mut take_digit), arena)
    }
}
