//! A linear program in the one form that every part uses, and the tests of an answer to it.

use l0_core::{Status, norms};

use crate::columns::Columns;

/// A lower and an upper limit.
pub(crate) type Range = (f64, f64);

/// Minimize `costs·x` with `Ax` in `rows` and `x` in `bounds`.
#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub(crate) matrix: Columns,
    pub(crate) costs: Vec<f64>,
    pub(crate) bounds: Vec<Range>,
    pub(crate) rows: Vec<Range>,
}

/// What a solver found. Vectors that do not apply are empty.
#[derive(Clone, Debug)]
pub(crate) struct Answer {
    pub(crate) status: Status,
    pub(crate) x: Vec<f64>,
    /// The duals, or the certificate of infeasibility.
    pub(crate) y: Vec<f64>,
    /// The certificate of unboundedness.
    pub(crate) ray: Vec<f64>,
    pub(crate) iterations: usize,
}

impl Answer {
    pub(crate) fn empty(status: Status, iterations: usize) -> Self {
        Self { status, x: Vec::new(), y: Vec::new(), ray: Vec::new(), iterations }
    }
}

/// How far `value` is outside the range.
#[inline]
pub(crate) fn excess(value: f64, (lower, upper): Range) -> f64 {
    (lower - value).max(value - upper).max(0.0)
}

/// The end of the range at which `cost · value` is least, which may be infinite.
pub(crate) fn cheap_end(cost: f64, (lower, upper): Range) -> f64 {
    if cost > 0.0 { lower } else { upper }
}

/// The directions in which a value can go on for ever.
pub(crate) fn recession((lower, upper): Range, reach: f64) -> Range {
    (if lower.is_finite() { 0.0 } else { -reach }, if upper.is_finite() { 0.0 } else { reach })
}

impl Model {
    /// The largest miss of a bound, over 1 plus the value, or of a row, over 1 plus its largest term. Infinite on NaN.
    pub(crate) fn primal_violation(&self, x: &[f64]) -> f64 {
        let mut sizes = vec![0.0_f64; self.rows.len()];
        for (column, value) in x.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
            self.matrix
                .entries(column)
                .for_each(|(row, entry)| sizes[row] = sizes[row].max((entry * value).abs()));
        }
        let rows = self
            .matrix
            .times(x)
            .into_iter()
            .zip(&self.rows)
            .zip(sizes)
            .map(|((level, &range), size)| excess(level, range) / (1.0 + size));
        let bounds = x
            .iter()
            .zip(&self.bounds)
            .map(|(&value, &range)| excess(value, range) / (1.0 + value.abs()));
        if x.iter().all(|value| value.is_finite()) {
            rows.chain(bounds).fold(0.0, f64::max)
        } else {
            f64::INFINITY
        }
    }

    /// For the Lagrangian `costs·x − yᵀ(Ax − r)`: its least value over the bounds and the rows' ranges, and the largest
    /// reduced cost that points to an end that is not there, over 1 plus its largest term. Such a one is priced at `x`.
    pub(crate) fn dual_bound(&self, costs: &[f64], y: &[f64], x: &[f64]) -> (f64, f64) {
        let (mut bound, mut violation) = (0.0, 0.0_f64);
        let mut add = |reduced_cost: f64, size: f64, range: Range, level: f64| {
            let end = cheap_end(reduced_cost, range);
            // Rounding in a reduced cost must not be multiplied by a limit that only stands for infinity.
            let is_noise =
                reduced_cost.abs() <= 1e-9 * (1.0 + size) && end.abs() > 1e3 * (1.0 + level.abs());
            bound += reduced_cost * if end.is_finite() && !is_noise { end } else { level };
            violation = violation.max(if end.is_finite() {
                0.0
            } else {
                reduced_cost.abs() / (1.0 + size)
            });
        };
        for (column, (&cost, &range)) in costs.iter().zip(&self.bounds).enumerate() {
            // A gradient may be the small sum of a large cost and a large quadratic part.
            let own = cost.abs().max(self.costs[column].abs());
            let size = self
                .matrix
                .entries(column)
                .fold(own, |size, (row, entry)| size.max((entry * y[row]).abs()));
            add(cost - self.matrix.dot(column, y), size, range, x[column]);
        }
        y.iter()
            .zip(&self.rows)
            .zip(self.matrix.times(x))
            .for_each(|((&dual, &range), level)| add(dual, 0.0, range, level));
        (bound, violation)
    }

    /// Farkas's test, for a scaled model: `yᵀr` over the rows' ranges stays above `yᵀAx` over the bounds, by far more
    /// than rounding, and by more than the reduced costs that point to no end could make up at a point of size 1e6.
    pub(crate) fn proves_infeasible(&self, y: &[f64]) -> bool {
        self.farkas_margin(y).is_some()
    }

    /// If `y` passes that test, its margin when its largest entry is ±1.
    pub(crate) fn farkas_margin(&self, y: &[f64]) -> Option<f64> {
        let columns = self
            .bounds
            .iter()
            .enumerate()
            .map(|(column, &range)| (-self.matrix.dot(column, y), range));
        let (mut margin, mut size, mut leak) = (0.0, 0.0, 0.0_f64);
        for (reduced_cost, range) in columns.chain(y.iter().copied().zip(self.rows.iter().copied()))
        {
            match reduced_cost * cheap_end(reduced_cost, range) {
                term if term.is_finite() => (margin, size) = (margin + term, size + term.abs()),
                _ => leak = leak.max(reduced_cost.abs()),
            }
        }
        let passes = margin > 1e-13 * size && margin > 1e6 * leak && leak <= 1e-9 * norms::max(y);
        passes.then(|| margin / norms::max(y))
    }

    /// Whether, in a scaled model, the cost falls along `ray` and no limit is ever met.
    pub(crate) fn proves_unbounded(&self, ray: &[f64]) -> bool {
        let moves = ray
            .iter()
            .copied()
            .zip(&self.bounds)
            .chain(self.matrix.times(ray).into_iter().zip(&self.rows));
        let leak = moves
            .map(|(rate, &range)| excess(rate, recession(range, f64::INFINITY)))
            .fold(0.0, f64::max);
        let fall = -l0_core::kernels::dot(&self.costs, ray);
        let size: f64 = self.costs.iter().zip(ray).map(|(cost, rate)| (cost * rate).abs()).sum();
        fall > 1e-11 * size && fall > 1e5 * leak && leak <= 1e-9 * norms::max(ray)
    }
}
