//! The optimum of a small model, by trying every discrete choice and solving for the continuous variables.

use l0_apps::VariableKind::{Continuous, SemiContinuous, SemiInteger};
use l0_apps::faer::Mat;
use l0_apps::{LinearProgram, Model, ModelSolution, Status};

type Range = (f64, f64);

/// A row of fixed variables holds if it misses by no more than this share of its largest term.
const ROUNDING: f64 = 1e-13;

/// The model, minimized, with dense matrices.
struct Dense<'a> {
    model: &'a Model,
    sense: f64,
    costs: Vec<f64>,
    hessian: Mat<f64>,
    rows: Vec<Vec<f64>>,
}

impl Dense<'_> {
    fn enumerate(&self, chosen: &mut Vec<Range>) -> Option<f64> {
        let Some(&kind) = self.model.kinds().get(chosen.len()) else {
            return self.solve_within(chosen);
        };
        let (low, high) = self.model.bounds()[chosen.len()];
        let mut choices = match kind {
            Continuous | SemiContinuous => vec![(low, high)],
            _ => (low as i32..=high as i32).map(|value| (value.into(), value.into())).collect(),
        };
        choices.extend(matches!(kind, SemiContinuous | SemiInteger).then_some((0.0, 0.0)));

        let mut best = f64::INFINITY;
        for choice in choices {
            chosen.push(choice);
            best = best.min(self.enumerate(chosen)?);
            chosen.pop();
        }
        Some(best)
    }

    /// The fixed variables are moved into the constants, so that no big M reaches the solver's tolerances.
    fn solve_within(&self, ranges: &[Range]) -> Option<f64> {
        let free: Vec<usize> =
            (0..ranges.len()).filter(|&own| ranges[own].0 < ranges[own].1).collect();
        let fixed: Vec<f64> =
            ranges.iter().map(|&(low, high)| if low == high { low } else { 0.0 }).collect();
        let constant = self.sense * self.model.objective().value(&fixed);

        let (mut rows, mut limits) = (Vec::new(), Vec::new());
        for (row, &(low, high)) in self.rows.iter().zip(self.model.row_limits()) {
            let terms = row.iter().zip(&fixed).map(|(entry, value)| entry * value);
            let (sum, size) =
                terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, term.abs().max(size)));
            if free.iter().any(|&own| row[own] != 0.0) {
                let room = |limit: f64| {
                    if (limit - sum).abs() <= ROUNDING * size { 0.0 } else { limit - sum }
                };
                rows.push(row);
                limits.push((room(low), room(high)));
            } else if (low - sum).max(sum - high) > ROUNDING * size {
                return Some(f64::INFINITY);
            }
        }
        if free.is_empty() {
            return Some(constant);
        }

        let slope = |own: usize| {
            (0..fixed.len()).map(|other| self.hessian[(own, other)] * fixed[other]).sum::<f64>()
        };
        let costs: Vec<f64> = free.iter().map(|&own| self.costs[own] + slope(own)).collect();
        let hessian = Mat::from_fn(free.len(), free.len(), |a, b| self.hessian[(free[a], free[b])]);
        let matrix = Mat::from_fn(rows.len(), free.len(), |row, column| rows[row][free[column]]);
        let program =
            LinearProgram::new(&costs, &matrix, limits.into_iter().collect()).constant(constant);
        let solution = program
            .bounds(free.iter().map(|&own| ranges[own]).collect())
            .quadratic(&hessian)
            .solve()
            .unwrap();
        match solution.status() {
            Status::Optimal => Some(solution.objective()),
            Status::Infeasible => Some(f64::INFINITY),
            Status::Unbounded => Some(f64::NEG_INFINITY),
            _ => None,
        }
    }
}

/// The optimum, which is infinite if the model is infeasible or unbounded. `None` if the continuous solver fails.
pub(super) fn optimum(model: &Model) -> Option<f64> {
    let (count, sense) = (model.names().len(), if model.is_maximized() { -1.0 } else { 1.0 });
    let hessian = model.objective().hessian(count);
    let dense = Dense {
        model,
        sense,
        costs: model.objective().coefficients(count).iter().map(|cost| sense * cost).collect(),
        hessian: Mat::from_fn(count, count, |a, b| {
            sense * hessian.get(a, b).copied().unwrap_or(0.0)
        }),
        rows: model.rows().iter().map(|row| row.coefficients(count)).collect(),
    };
    Some(sense * dense.enumerate(&mut Vec::new())?)
}

/// What is wrong with an answer that should be proved, if anything. The objective is in the given `unit`.
pub(super) fn fault(
    model: &Model,
    solution: &ModelSolution,
    optimum: f64,
    unit: f64,
) -> Option<&'static str> {
    let sense = if model.is_maximized() { -1.0 } else { 1.0 };
    if optimum.is_infinite() {
        let expected = if sense * optimum > 0.0 { Status::Infeasible } else { Status::Unbounded };
        return (solution.status() != expected).then_some("wrong status");
    }

    let size = optimum.abs().max(1.0);
    if solution.bound().is_some_and(|bound| sense * (bound / unit - optimum) > 1e-7 * size) {
        Some("bound beyond the optimum")
    } else if solution.status() != Status::Optimal {
        Some("not proved")
    } else {
        ((solution.objective() / unit - optimum).abs() > 2e-6 * size).then_some("wrong objective")
    }
}
