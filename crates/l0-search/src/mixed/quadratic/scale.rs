//! Units in which a program's variables and objective are of about size 1. They are powers of two, so they cost no digit.

use crate::mixed::MixedProgram;

/// Geometric scaling has all but settled after this many passes.
const PASSES: usize = 8;
/// No unit is beyond this power of two, so that products of a few units stay finite.
const LARGEST_EXPONENT: f64 = 200.0;
/// A bound that is this many binary orders above what the rows suggest only stands for infinity.
const FAR_ORDERS: f64 = 10.0;

/// The mean of the binary logarithms of some magnitudes.
#[derive(Clone, Copy, Default)]
struct LogMean {
    sum: f64,
    count: f64,
}

impl LogMean {
    /// Zero and infinity say nothing of a unit, and are left out.
    fn add(&mut self, logarithm: f64) {
        if logarithm.is_finite() {
            (self.sum, self.count) = (self.sum + logarithm, self.count + 1.0);
        }
    }

    fn get(self) -> Option<f64> {
        (self.count > 0.0).then(|| self.sum / self.count)
    }
}

fn order(value: f64) -> f64 {
    value.abs().log2()
}

/// The power of two that is nearest to `size`, or 1 if that is 0.
pub(super) fn nearest_unit(size: f64) -> f64 {
    if size > 0.0 { power_of_two(order(size)) } else { 1.0 }
}

fn power_of_two(exponent: f64) -> f64 {
    exponent.round().clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT).exp2()
}

/// The likely size of each variable: that at which its terms match the other terms and the limits of its rows, and which is
/// near its bounds and its own minimizer. A binary's is 1.
pub(super) fn variable_units(program: &MixedProgram) -> Vec<f64> {
    let count = program.variables();
    let mut orders = vec![0.0; count];
    if (0..count).all(|variable| program.is_binary(variable)) {
        return vec![1.0; count];
    }
    let entry_orders: Vec<f64> = program.rows.data().iter().copied().map(order).collect();
    let own_orders: Vec<[f64; 3]> = (0..count)
        .map(|variable| {
            let (low, high) = program.bounds[variable];
            let diagonal = program.hessian.get(variable, variable).copied().unwrap_or(0.0);
            [low, high, program.costs[variable] / diagonal].map(order)
        })
        .collect();

    for pass in 0..PASSES {
        let mut means = vec![LogMean::default(); count];
        for (row, &(low, high)) in program.limits.iter().enumerate() {
            let span = program.rows.indptr().outer_inds_sz(row);
            let entries = program.rows.indices()[span.clone()].iter().zip(&entry_orders[span]);
            let mut terms = LogMean::default();
            entries.clone().for_each(|(&variable, entry)| terms.add(entry + orders[variable]));
            terms.add(order(low.abs().min(high.abs())));
            let size = terms.get().unwrap_or(0.0);
            entries.for_each(|(&variable, entry)| means[variable].add(size - entry));
        }

        for variable in (0..count).filter(|&variable| !program.is_binary(variable)) {
            let mut mean = means[variable];
            let far =
                mean.get().filter(|_| pass > 0).map_or(f64::INFINITY, |order| order + FAR_ORDERS);
            own_orders[variable]
                .iter()
                .filter(|&&order| order < far)
                .for_each(|&order| mean.add(order));
            orders[variable] = mean.get().unwrap_or(0.0);
        }
    }
    orders.into_iter().map(power_of_two).collect()
}

/// The geometric mean of the variables' largest terms in the objective.
pub(super) fn objective_unit(largest_terms: impl Iterator<Item = f64>) -> f64 {
    let mut mean = LogMean::default();
    largest_terms.for_each(|term| mean.add(order(term)));
    power_of_two(mean.get().unwrap_or(0.0))
}
