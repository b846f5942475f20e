//! The dual simplex method, with Forrest and Goldfarb's steepest edge.

use l0_core::kernels::{axpy, dot, vectorized};
use l0_core::{Control, norms};

use super::End;
use super::ratio::Breakpoint;
use super::state::{Place, Simplex};

/// After this many steps of length zero in a row, the costs are perturbed again.
const STALL: usize = 100;

impl Simplex {
    pub(super) fn run_dual(&mut self, control: &Control) -> End {
        self.shift_costs();
        let mut stalled = 0;
        loop {
            if let Some(status) = self.must_stop(control) {
                return End::Stopped(status);
            }
            let Some(place) = self.choose_leaving() else { return End::Finished };
            self.compute_row(place);
            let (level, (lower, upper)) = (self.levels[place], self.basic_ranges[place]);
            let (sign, target) = if level > upper { (1.0, upper) } else { (-1.0, lower) };
            let chosen = self.choose_entering(sign, sign * (level - target));
            let Some((entering, entry)) = chosen else {
                if self.updates == 0 {
                    return End::Infeasible(
                        self.inverse_row.iter().map(|entry| sign * entry).collect(),
                    );
                }
                self.rebuild_dual();
                continue;
            };
            self.compute_column(entering);
            if self.is_inaccurate(entry, place) {
                self.rebuild_dual();
                continue;
            }
            if self.column[place] * entry <= 0.0 {
                return End::Infeasible(
                    self.inverse_row.iter().map(|entry| sign * entry).collect(),
                );
            }
            // A reduced cost that the tolerance let past zero would turn the step backwards, so its cost gives way.
            let mut slope_step = self.slopes[entering] / entry;
            if sign * slope_step < 0.0 {
                self.costs[entering] -= self.slopes[entering];
                slope_step = 0.0;
            }
            self.update_edge_weights(place);
            self.pivot(
                (entering, (self.levels[place] - target) / self.column[place]),
                (place, sign > 0.0),
                slope_step,
            );
            stalled = if slope_step.abs() > 1e-12 { 0 } else { stalled + 1 };
            if stalled > STALL {
                stalled = 0;
                self.perturb_costs();
            }
            if self.basis.is_worn(self.updates) {
                self.rebuild_dual();
            }
        }
    }

    fn rebuild_dual(&mut self) {
        self.factor();
        self.compute_duals();
        self.flip_to_duals();
        self.shift_costs();
    }

    /// Moves each variable with two bounds to the one that its reduced cost asks for, and recomputes the levels.
    pub(super) fn flip_to_duals(&mut self) {
        for variable in 0..self.places.len() {
            if self.dual_excess(variable) > self.tolerance {
                self.park(variable, self.slopes[variable] < 0.0);
            }
        }
        self.compute_levels();
    }

    /// Makes the basis dual feasible by changing the costs that stand in the way.
    fn shift_costs(&mut self) {
        for variable in 0..self.places.len() {
            if self.dual_excess(variable) > self.tolerance {
                let margin = if self.places[variable] == Place::Free {
                    0.0
                } else {
                    10.0 * self.tolerance * (1.0 + self.random.uniform())
                };
                self.move_cost(
                    variable,
                    -self.slopes[variable] - margin.copysign(self.slopes[variable]),
                );
            }
        }
    }

    /// Makes each variable a little dearer to move, at random, which breaks the ties that could cycle.
    pub(super) fn perturb_costs(&mut self) {
        let floor =
            (norms::l1(&self.model.costs) / self.model.costs.len().max(1) as f64).clamp(1.0, 100.0);
        for variable in 0..self.places.len() {
            let change =
                2e-6 * (floor + self.costs[variable].abs()) * (1.0 + self.random.uniform());
            match self.places[variable] {
                Place::Lower => self.move_cost(variable, change),
                Place::Upper => self.move_cost(variable, -change),
                _ => {}
            }
        }
    }

    fn move_cost(&mut self, variable: usize, change: f64) {
        self.costs[variable] += change;
        self.slopes[variable] += change;
    }

    /// The place whose infeasibility is largest beside its edge.
    fn choose_leaving(&mut self) -> Option<usize> {
        let (tolerance, merits) = (self.tolerance, &mut self.scratch);
        let parts = self.levels.iter().zip(&self.basic_ranges).zip(&self.edge_weights);
        let greater = |a: f64, b: f64| if a > b { a } else { b };
        let best = vectorized(
            #[inline(always)]
            || {
                for (merit, ((level, range), weight)) in merits.iter_mut().zip(parts) {
                    let miss = greater(range.0 - level, level - range.1);
                    *merit = if miss > tolerance { miss * miss } else { 0.0 } / weight;
                }
                let (eights, rest) = merits.as_chunks::<8>();
                let best = eights.iter().fold([0.0; 8], |best, eight| {
                    std::array::from_fn(|lane| greater(eight[lane], best[lane]))
                });
                best.iter().chain(rest).fold(0.0, |best, &merit| greater(merit, best))
            },
        );
        merits.iter().position(|&merit| merit == best).filter(|_| best > 0.0)
    }

    /// The entering variable and its entry in the row. The bounds that the step passes are flipped.
    fn choose_entering(&mut self, sign: f64, infeasibility: f64) -> Option<(usize, f64)> {
        let least_pivot = if self.updates < 10 { 1e-9 } else { 1e-7 };
        let mut ratio = std::mem::take(&mut self.ratio);
        ratio.breakpoints.clear();
        ratio.breakpoints.resize(
            self.row.len() + 1,
            Breakpoint { index: 0, rate: 0.0, slack: 0.0, relief: 0.0 },
        );
        let mut count = 0;
        for (index, &(variable, entry)) in self.row.iter().enumerate() {
            let (rate, way) = (entry.abs(), (sign * entry).signum());
            let blocked = if way > 0.0 { Place::Upper } else { Place::Lower };
            let (lower, upper) = self.ranges[variable];
            ratio.breakpoints[count] = Breakpoint {
                index,
                rate,
                slack: way * self.slopes[variable],
                relief: rate * (upper - lower),
            };
            count += usize::from((rate > least_pivot) & (self.places[variable] != blocked));
        }
        ratio.breakpoints.truncate(count);
        let chosen = ratio.choose(infeasibility, self.tolerance).map(|(entering, passed)| {
            self.flip(passed);
            self.row[entering.index]
        });
        self.ratio = ratio;
        chosen
    }

    fn flip(&mut self, passed: &[Breakpoint]) {
        if passed.is_empty() {
            return;
        }
        self.scratch.fill(0.0);
        for point in passed {
            let variable = self.row[point.index].0;
            let before = self.values[variable];
            self.park(variable, self.places[variable] == Place::Lower);
            Self::add_column(
                &self.model,
                variable,
                self.values[variable] - before,
                &mut self.scratch,
            );
        }
        self.basis.solve(&mut self.scratch, false);
        axpy(-1.0, &self.scratch, &mut self.levels);
    }

    fn update_edge_weights(&mut self, place: usize) {
        let (own, inverse) =
            (dot(&self.inverse_row, &self.inverse_row), self.column[place].recip());
        self.basis.solve(&mut self.inverse_row, false);
        let parts = self.edge_weights.iter_mut().zip(&self.column).zip(&self.inverse_row);
        vectorized(
            #[inline(always)]
            || {
                for ((weight, entry), overlap) in parts {
                    let new = *weight + entry * inverse * (entry * inverse * own - 2.0 * overlap);
                    *weight = if new > 1e-4 { new } else { 1e-4 };
                }
            },
        );
        self.edge_weights[place] = (own * inverse * inverse).max(1e-4);
    }
}
