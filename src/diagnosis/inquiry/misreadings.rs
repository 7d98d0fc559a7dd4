//! Operands that were read wrongly: transposed, conjugated, with the wrong sign, or without their zero points.

use super::arithmetic::Arithmetic;
use super::entry::{Place, Reading, Sums, Turn};
use super::evidence::Burden;
use super::{Detail, Explanation, Inquiry};
use crate::diagnosis::{Cause, Operands};
use crate::matrix::{Matrix, ZeroPoints};

const NONE: Operands = Operands { a: false, b: false, c: false, d: false };
/// One factor comes before both, which would explain as much if the other is symmetric.
const FACTORS: [Operands; 3] =
    [Operands { b: true, ..NONE }, Operands { a: true, ..NONE }, Operands { a: true, b: true, ..NONE }];

/// For A and for B.
fn readings(operands: Operands, wrong: Reading) -> [Reading; 2] {
    [operands.a, operands.b].map(|is_wrong| if is_wrong { wrong } else { Reading::RIGHT })
}

/// Whether that turn changes it, and has a meaning for its storage.
fn turns(matrix: &Matrix<'_>, turn: Turn) -> bool {
    let [rows, cols] = [matrix.rows(), matrix.cols()];
    rows.min(cols) > 1 && (rows == cols || matrix.is_strided()) || turn == Turn::Axes && matrix.is_strided()
}

impl<A: Arithmetic> Inquiry<'_, A> {
    pub(super) fn try_misreadings(&mut self) {
        self.try_transposed_addend();
        let conjugated = Reading { conjugates: true, ..Reading::RIGHT };
        let has_zero_point = |factor: &Matrix<'_>| !matches!(factor.zero_points, ZeroPoints::One(0));
        for operands in FACTORS {
            let [a, b] = self.claim.factors;
            let all = |test: &dyn Fn(&Matrix<'_>) -> bool| (!operands.a || test(&a)) && (!operands.b || test(&b));
            if all(&has_zero_point) {
                for (zero_points, cause) in [(0, Cause::ZeroPoint(operands)), (-1, Cause::ZeroPointSign(operands))] {
                    self.try_factors(cause, Detail::None, Reading { zero_points, ..Reading::RIGHT });
                }
            }
            if A::IS_EXACT {
                let detail = match () {
                    _ if all(&|factor| factor.ty().signed) => Detail::Unsigned,
                    _ if all(&|factor| !factor.ty().signed) => Detail::Signed,
                    _ => Detail::None,
                };
                self.try_factors(
                    Cause::Signedness(operands),
                    detail,
                    Reading { mistakes_sign: true, ..Reading::RIGHT },
                );
            } else if all(&|factor| factor.ty().complex) {
                self.try_factors(Cause::Conjugated(operands), Detail::None, conjugated);
                if all(&|factor| turns(factor, Turn::AsStored)) {
                    let adjoint = Reading { turn: Some(Turn::AsStored), ..conjugated };
                    self.try_factors(Cause::Transposed(operands), Detail::Conjugated, adjoint);
                }
            }
        }
        let with_c = [NONE].into_iter().chain(FACTORS).map(|operands| Operands { c: true, ..operands });
        for operands in FACTORS.into_iter().chain(with_c) {
            self.try_transposed(operands);
        }
    }

    fn try_factors(&mut self, cause: Cause, detail: Detail, wrong: Reading) {
        let readings = readings(cause.operands(), wrong);
        self.consider(Explanation { cause, detail }, Burden::PLAIN, &|own, witness| {
            own.claim.sums(witness.place, readings)
        });
    }

    /// Of A, B and C. A C that is transposed may have had D added before that, or after.
    fn try_transposed(&mut self, operands: Operands) {
        let ([a, b], c) = (self.claim.factors, self.claim.c);
        let all = [(operands.a, &a), (operands.b, &b), (operands.c, &c)];
        let mut matrices = all.iter().filter(|(is_turned, _)| *is_turned).map(|(_, matrix)| *matrix);
        if !matrices.clone().all(|matrix| turns(matrix, Turn::AsStored)) {
            return;
        }
        let orders = if matrices.all(|matrix| matrix.rows() == matrix.cols()) { 1 } else { 2 };
        let explanation = Explanation { cause: Cause::Transposed(operands), detail: Detail::None };
        for turn in [Turn::AsStored, Turn::AsCopied].into_iter().take(orders) {
            let readings = readings(operands, Reading { turn: Some(turn), ..Reading::RIGHT });
            // Of D only that triangle may be read which C stores.
            let may_move_addend = operands.c && self.claim.d.is_some() && c.half.is_none();
            for moves_addend in [false, true].into_iter().take(1 + usize::from(may_move_addend)) {
                self.consider(explanation, Burden::PLAIN, &|own, witness| {
                    let at = if operands.c { turn.source(&c, witness.place.at) } else { witness.place.at };
                    let source = Place { at, ..witness.place };
                    let sums = own.claim.product(source, readings, None);
                    let addend = own.claim.addend(if moves_addend { source } else { witness.place }, Reading::RIGHT);
                    Sums { addend, ..sums }
                });
            }
        }
    }

    fn try_transposed_addend(&mut self) {
        let Some(d) = self.claim.d.filter(|_| self.claim.c.half.is_none()) else { return };
        let layout = d.strided_view().map(|view| view.layout());
        let is_bias = layout.is_some_and(|layout| layout.row_stride == 0 || layout.col_stride == 0);
        let cause = Cause::Transposed(Operands { d: true, ..NONE });
        for turn in [Turn::Axes, Turn::AsStored, Turn::AsCopied].into_iter().filter(|&turn| turns(&d, turn)) {
            let detail =
                if is_bias || turn == Turn::Axes && d.rows() != d.cols() { Detail::Bias } else { Detail::None };
            self.consider(Explanation { cause, detail }, Burden::PLAIN, &|own, witness| {
                let addend = own.claim.addend(witness.place, Reading { turn: Some(turn), ..Reading::RIGHT });
                Sums { addend, ..witness.truth }
            });
        }
    }
}
