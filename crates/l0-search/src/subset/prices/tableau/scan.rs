//! Reading prices from a tableau. The scans compare `g²/d`, which is twice a gain.

use l0_convex::Cholesky;
use l0_core::kernels::{dot, swap_surplus, vectorized};

use super::Tableau;
use crate::subset::prices::formulas::Parabola;
use crate::subset::tolerance::least_gain;
use crate::subset::work;

/// A drop is overpriced by this share in a swap, which keeps a member from trading places with its own duplicate for ever.
const DUPLICATE_MARGIN: f64 = 1e-11;

/// The columns that a scan takes at once.
const CHUNK: usize = 64;

/// The best column that a scan found.
struct Entrant {
    column: usize,
    twice_gain: f64,
}

impl Tableau<'_> {
    /// The column whose add gains the most, if that is more than rounding.
    pub(crate) fn best_add(&self) -> Option<usize> {
        Some(self.best_entrant(None, 2.0 * least_gain(self.value))?.column)
    }

    /// The slot, from `first_slot` on, whose drop costs the least.
    pub(crate) fn best_drop(&self, first_slot: usize) -> Option<usize> {
        let twice_cost = |slot: usize| self.twice_the_drop_price(slot);
        (first_slot..self.support.len()).min_by(|&a, &b| twice_cost(a).total_cmp(&twice_cost(b)))
    }

    /// The slot, from `first_slot` on, and the column whose swap gains the most, if that is more than rounding.
    pub(crate) fn best_swap(&mut self, first_slot: usize) -> Option<(usize, usize)> {
        let mut best = None;
        let mut twice_best_gain = 2.0 * least_gain(self.value);
        for slot in first_slot..self.support.len() {
            let twice_cost = self.twice_the_drop_price(slot);
            let to_beat = twice_cost * (1.0 + DUPLICATE_MARGIN) + twice_best_gain;
            if let Some(entrant) = self.best_entrant(Some(slot), to_beat) {
                best = Some((slot, entrant.column));
                twice_best_gain = entrant.twice_gain - twice_cost;
            }
        }
        self.work += work::tableau_swap_scan(self.support.len() * self.outputs, self.width());
        best
    }

    /// The column with the highest `g²/d` above `to_beat`, after dropping the `leaving` slot.
    fn best_entrant(&self, leaving: Option<usize>, to_beat: f64) -> Option<Entrant> {
        // With nothing dropped the row does not matter, so any of the right length serves.
        let row = leaving.map_or(self.gradients_of(0), |slot| self.row(slot));
        let dropped = |output| {
            leaving.map_or_else(Parabola::default, |slot| self.parabola_if_dropped(slot, output))
        };
        if self.outputs == 1 {
            self.best_for_one_output(dropped(0), row, to_beat)
        } else {
            self.best_for_several(dropped, row, to_beat)
        }
    }

    /// Here `g²` is a sum over the outputs.
    fn best_for_several(
        &self,
        dropped: impl Fn(usize) -> Parabola,
        row: &[f64],
        mut to_beat: f64,
    ) -> Option<Entrant> {
        let mut best = None;
        for (first, row) in (0..).step_by(CHUNK).zip(row.chunks(CHUNK)) {
            let mut squares = [0.0; CHUNK];
            vectorized(
                #[inline(always)]
                || {
                    for output in 0..self.outputs {
                        let (gradients, change) =
                            (&self.gradients_of(output)[first..], dropped(output).gradient);
                        for ((sum, gradient), entry) in squares.iter_mut().zip(gradients).zip(row) {
                            *sum += (gradient + entry * change).powi(2);
                        }
                    }
                },
            );

            let added_curvature = dropped(0).curvature;
            for (column, (sum, entry)) in (first..).zip(squares.iter().zip(row)) {
                let curvature = self.curvatures[column] + entry * entry * added_curvature;
                if *sum > to_beat * curvature && curvature > 0.0 {
                    to_beat = sum / curvature;
                    best = Some(Entrant { column, twice_gain: to_beat });
                }
            }
        }
        best
    }

    fn best_for_one_output(
        &self,
        dropped: Parabola,
        row: &[f64],
        mut to_beat: f64,
    ) -> Option<Entrant> {
        // Most rows have no such column, and most chunks of the others. A vector scan rules them out with no division.
        let has_none = |row: &[f64], gradients: &[f64], curvatures: &[f64], to_beat: f64| {
            swap_surplus(row, gradients, curvatures, dropped.gradient, dropped.curvature, to_beat)
                <= 0.0
        };
        if has_none(row, &self.gradients, &self.curvatures, to_beat) {
            return None;
        }

        let mut best = None;
        let chunks =
            row.chunks(CHUNK).zip(self.gradients.chunks(CHUNK).zip(self.curvatures.chunks(CHUNK)));
        for (chunk, (row, (gradients, curvatures))) in chunks.enumerate() {
            if has_none(row, gradients, curvatures, to_beat) {
                continue;
            }
            let columns = row.iter().zip(gradients.iter().zip(curvatures));
            for (offset, (&entry, (&gradient, &curvature))) in columns.enumerate() {
                let Parabola { gradient, curvature } =
                    Parabola { gradient, curvature }.after_drop(dropped, entry);
                if gradient * gradient > to_beat * curvature && curvature > 0.0 {
                    to_beat = gradient * gradient / curvature;
                    best = Some(Entrant { column: chunk * CHUNK + offset, twice_gain: to_beat });
                }
            }
        }
        best
    }

    /// What adding all of `columns` would gain: `gᵀD⁻¹g/2`, for their block D of the Schur complement.
    ///
    /// If the quadratic has bounds, this is an estimate. Only a single column is held to its own.
    pub(crate) fn gain_of_adding(&mut self, columns: &[usize]) -> f64 {
        if let [column] = *columns {
            let gain = |parabola: Parabola| {
                parabola.gain_at(self.quadratic.bounds.clamp(column, parabola.minimizer()))
            };
            return (0..self.outputs).map(|output| gain(self.parabola(column, output))).sum();
        }
        self.work += work::group_gain(self.support.len(), columns.len());

        let mut factor = Cholesky::default();
        factor.factor(columns.len(), |first, second| {
            if first == second {
                self.curvatures[columns[first]]
            } else {
                self.schur_entry(columns[first], columns[second])
            }
        });

        let gain = |output: usize| {
            let gradients: Vec<f64> =
                columns.iter().map(|&column| self.gradients_of(output)[column]).collect();
            let mut solution = gradients.clone();
            factor.solve(&mut solution);
            0.5 * dot(&gradients, &solution)
        };
        (0..self.outputs).map(gain).sum()
    }
}
