//! Dual steepest-edge pricing, which chooses the position that leaves the basis.
//!
//! If position i leaves, the duals move along `ρᵢ`, row i of `B⁻¹`, and the dual objective rises at the rate `δᵢ`, the
//! distance of that basic value from its range. The steepest edge has the largest `δᵢ²/wᵢ`, with the weight `wᵢ = ‖ρᵢ‖²`.
//!
//! See Forrest and Goldfarb, "Steepest-edge simplex algorithms for linear programming", *Mathematical Programming* 57,
//! 1992.

use super::merits::greater;
use super::state::Simplex;
use super::vector::pairs;
use crate::model::Range;

/// The update of a weight subtracts, and could round to zero or below. It stops here.
pub(super) const LEAST_WEIGHT: f64 = 1e-4;

/// `δ²/w`, or 0 if the value is within `tolerance` of its range.
#[inline(always)]
fn merit(value: f64, (lower, upper): Range, weight: f64, tolerance: f64) -> f64 {
    let infeasibility = greater(lower - value, value - upper);
    f64::from(infeasibility > tolerance) * greater(infeasibility, 0.0).powi(2) / weight
}

impl Simplex {
    #[inline(always)]
    pub(super) fn update_merit(&mut self, position: usize) {
        let (value, range) = (self.basic_values[position], self.basic_ranges[position]);
        self.merits.set(position, merit(value, range, self.edge_weights[position], self.tolerance));
    }

    pub(super) fn compute_merits(&mut self) {
        (0..self.basic.len()).for_each(|position| self.update_merit(position));
    }

    /// `‖ρₚ‖²`, from ρ itself.
    pub(super) fn leaving_weight(&self) -> f64 {
        pairs(&self.inverse_row).map(|(_, value)| value * value).sum()
    }

    /// Updates the basic values, the weights and the merits in one pass, for a pivot in `position` and before the basis
    /// changes. `row_scratch` must hold `B⁻¹ρₚ` at the entries of the pivot column.
    ///
    /// The pivot turns `ρᵢ` into `ρᵢ − (αᵢ/αₚ)ρₚ`, so `wᵢ` gains `(αᵢ/αₚ)²wₚ − 2(αᵢ/αₚ)ρᵢᵀρₚ`. The products `ρᵢᵀρₚ` are the
    /// entries of `B⁻¹ρₚ`.
    pub(super) fn update_edges(&mut self, position: usize, pivot: f64, primal_step: f64) {
        // Recomputed, so that an error in the stored weight does not spread to the others.
        let (leaving_weight, inverse_pivot) = (self.leaving_weight(), pivot.recip());

        for ((other, entry), product) in pairs(&self.pivot_column).zip(&self.row_scratch) {
            let ratio = entry * inverse_pivot;
            let weight =
                self.edge_weights[other] + ratio * (ratio * leaving_weight - 2.0 * product);
            let (weight, value) =
                (greater(weight, LEAST_WEIGHT), self.basic_values[other] - primal_step * entry);

            (self.edge_weights[other], self.basic_values[other]) = (weight, value);
            self.merits.set(other, merit(value, self.basic_ranges[other], weight, self.tolerance));
        }
        self.edge_weights[position] =
            (leaving_weight * inverse_pivot * inverse_pivot).max(LEAST_WEIGHT);
    }
}
