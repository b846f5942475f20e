//! The primal simplex method, with Harris's devex pricing and ratio test.

use l0_core::Control;
use l0_core::kernels::axpy;

use super::End;
use super::state::Simplex;
use crate::model::{cheap_end, excess};

/// After this many steps of length zero in a row, the bounds are widened.
const STALL: usize = 40;

impl Simplex {
    pub(super) fn run_primal(&mut self, control: &Control) -> End {
        let (mut weights, mut stalled) = (vec![1.0; self.places.len()], 0);
        loop {
            if let Some(status) = self.must_stop(control) {
                return End::Stopped(status);
            }
            let Some(entering) = self.choose_steepest(&weights) else { return End::Finished };
            self.compute_column(entering);
            let (way, (lower, upper)) = (-self.slopes[entering].signum(), self.ranges[entering]);
            let blocking = self.choose_blocking(way).filter(|blocking| blocking.1 < upper - lower);
            let Some((place, length)) = blocking else {
                if (upper - lower).is_finite() {
                    axpy(-way * (upper - lower), &self.column, &mut self.levels);
                    self.park(entering, way > 0.0);
                    self.iterations += 1;
                } else if self.updates == 0 {
                    return End::Unbounded(self.ray(entering, way));
                } else {
                    self.rebuild_primal();
                }
                continue;
            };
            self.compute_row(place);
            let entry =
                self.row.iter().find(|entry| entry.0 == entering).map_or(0.0, |entry| entry.1);
            if self.is_inaccurate(entry, place) {
                self.rebuild_primal();
                continue;
            }
            let (pivot, leaving) = (self.column[place], self.basic[place]);
            let own = weights[entering] / (pivot * pivot);
            self.row.iter().for_each(|&(variable, entry)| {
                weights[variable] = (own * entry * entry).max(weights[variable])
            });
            weights[leaving] = own.max(1.0);
            if own > 1e6 {
                weights.fill(1.0);
            }
            // A variable that the tolerance let past its bound would turn the step backwards, so the bound gives way.
            if length < 0.0 && self.ranges[leaving].0 < self.ranges[leaving].1 {
                self.widen(place, 0.0);
            }
            self.edge_weights[place] = 1.0;
            self.pivot(
                (entering, way * length.max(0.0)),
                (place, way * pivot < 0.0),
                self.slopes[entering] / pivot,
            );
            stalled = if length > 1e-11 { 0 } else { stalled + 1 };
            if stalled > STALL {
                stalled = 0;
                for place in 0..self.basic.len() {
                    let margin = 1e-6 * (1.0 + self.random.uniform());
                    self.widen(place, margin);
                }
            }
            if self.basis.is_worn(self.updates) {
                self.rebuild_primal();
            }
        }
    }

    fn rebuild_primal(&mut self) {
        self.factor();
        self.compute_levels();
        self.compute_duals();
        for place in 0..self.basic.len() {
            if excess(self.levels[place], self.basic_ranges[place]) > self.tolerance {
                self.widen(place, self.tolerance);
            }
        }
    }

    /// Makes a basic variable's range reach at least `margin` beyond its level, on both sides.
    fn widen(&mut self, place: usize, margin: f64) {
        let (level, range) = (self.levels[place], &mut self.basic_ranges[place]);
        *range = (range.0.min(level - margin), range.1.max(level + margin));
        self.ranges[self.basic[place]] = *range;
    }

    fn choose_steepest(&self, weights: &[f64]) -> Option<usize> {
        let (mut best, mut merit) = (None, 0.0);
        for (variable, (slope, weight)) in self.slopes.iter().zip(weights).enumerate() {
            if slope * slope > merit * weight && self.dual_excess(variable) > self.tolerance {
                (best, merit) = (Some(variable), slope * slope / weight);
            }
        }
        best
    }

    /// Of the places that reach a bound within the tolerance of the first, the one with the largest pivot, and its step.
    fn choose_blocking(&self, way: f64) -> Option<(usize, f64)> {
        let least_pivot = if self.updates < 10 { 1e-9 } else { 1e-7 };
        let moving = || {
            let entries =
                self.column.iter().enumerate().filter(move |entry| entry.1.abs() > least_pivot);
            entries.map(|(place, entry)| {
                let room = (way * entry).signum()
                    * (self.levels[place] - cheap_end(way * entry, self.basic_ranges[place]));
                (place, room, entry.abs())
            })
        };
        let longest = moving()
            .map(|(_, room, rate)| (room.max(-0.4 * self.tolerance) + 0.5 * self.tolerance) / rate)
            .fold(f64::MAX, f64::min);
        let reached = moving()
            .filter(|&(_, room, rate)| room.is_finite() && room <= longest * rate * (1.0 + 1e-15));
        reached.max_by(|a, b| a.2.total_cmp(&b.2)).map(|(place, room, rate)| (place, room / rate))
    }

    fn ray(&self, entering: usize, way: f64) -> Vec<f64> {
        let mut ray = vec![0.0; self.places.len()];
        ray[entering] = way;
        self.basic
            .iter()
            .zip(&self.column)
            .for_each(|(&variable, entry)| ray[variable] = -way * entry);
        ray.truncate(self.model.costs.len());
        ray
    }
}
