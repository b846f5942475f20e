//! An iterate, and how far it is from the optimality conditions.
//!
//! Each bound has a slack `s` and a multiplier `z`, both positive, and `μ` is the mean of `s·z`. With `B` for the signed
//! selection of the bounded variables and `l` for their signed limits, the conditions are
//!
//! ```text
//! Ax = b,   Bx − s = l,   ∇f(x) − Aᵀy − Bᵀz = 0,   s·z = 0.
//! ```

use l0_core::kernels::dot;
use l0_core::norms;

use super::newton::Step;
use super::settings::Interior;
use super::standard::Standard;

/// A point, or a direction.
#[derive(Clone, Debug, Default)]
pub(super) struct Point {
    pub(super) main: Step,
    pub(super) slacks: Vec<f64>,
    pub(super) multipliers: Vec<f64>,
}

impl Point {
    /// Puts each variable that is near a bound at exactly its slack from it.
    ///
    /// The residual moves to the rows, which changes no direction, since the conditions are linear. Left where it was, it
    /// would be multiplied by a huge `z/s`, and its rounding would swamp the dual residual.
    pub(super) fn snap_to_bounds(&mut self, form: &Standard) {
        let mut last = (usize::MAX, 0.0);
        for (bound, &slack) in form.bounds.iter().zip(&self.slacks) {
            if slack < 1.0 && (bound.variable != last.0 || slack < last.1) {
                self.main.x[bound.variable] = bound.limit + bound.sign * slack;
                last = (bound.variable, slack);
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Residuals {
    /// `b − Ax`.
    pub(super) rows: Vec<f64>,
    /// `Bx − s − l`.
    pub(super) bounds: Vec<f64>,
    /// `∇f(x) − Aᵀy − Bᵀz`.
    pub(super) duals: Vec<f64>,
}

/// The sizes of a point's residuals.
#[derive(Clone, Copy, Debug)]
pub(super) struct Errors {
    /// The primal and dual residuals and the gap, each relative to its terms.
    pub(super) relative: [f64; 3],
    /// `μ`.
    pub(super) mean: f64,
    pub(super) objective: f64,
    /// A bound on the distance between the primal and dual objectives.
    pub(super) gap: f64,
    /// What the dual residual of a variable with no cost is measured against.
    pub(super) dual_unit: f64,
}

impl Residuals {
    /// Computes the residuals, and puts `Θ⁻¹ = Bᵀ(z/s)B`, with a separable term's curvature, in `barrier`.
    pub(super) fn measure(
        &mut self,
        settings: Interior<'_>,
        form: &Standard,
        point: &Point,
        barrier: &mut [f64],
    ) -> Errors {
        let Point { main: Step { x, y }, slacks, multipliers } = point;
        let products = dot(slacks, multipliers);
        let mean = products / slacks.len().max(1) as f64;

        // A free variable is damped as if it had a bound about its own size away.
        barrier.fill(0.0);
        for &variable in &form.free {
            barrier[variable] = 1e-5 * mean / (1.0 + x[variable].abs()).powi(2);
        }
        let objective = self.set_gradient(settings, form, x, barrier);
        let gradient_size = norms::max(&self.duals).max(norms::max(&form.costs));
        form.matrix.add_transposed_product(-1.0, y, &mut self.duals);

        let mut primal = 0.0_f64;
        self.bounds.clear();
        for ((bound, slack), multiplier) in form.bounds.iter().zip(slacks).zip(multipliers) {
            let residual = bound.slack(x) - slack;
            let is_rounding = residual.abs() <= f64::EPSILON * bound.limit.abs();
            self.bounds.push(if is_rounding { 0.0 } else { residual });
            primal = primal.max(residual.abs() / (1.0 + bound.limit.abs() + slack));
            self.duals[bound.variable] -= bound.sign * multiplier;
            barrier[bound.variable] += multiplier / slack;
        }
        self.rows.clone_from(&form.right);
        form.matrix.add_product(-1.0, x, &mut self.rows);

        // The units grow with the terms, whose rounding no iteration can remove.
        let primal_unit = 1.0 + 1e-4 * norms::max(x).min(1e3 * (1.0 + norms::max(&form.right)));
        let share = if settings.separable.is_some() { 1.0 } else { 1e-6 };
        let dual_unit = 1.0 + share * gradient_size + 1e-6 * norms::max(y);
        let gap = products + dot(&self.rows, y).abs() + dot(&self.duals, x).abs();
        let relative = [
            primal.max(largest_relative(&self.rows, &form.right, primal_unit)),
            largest_relative(&self.duals, &form.costs, dual_unit),
            gap / (1e-2 + objective.abs()),
        ];
        Errors { relative, mean, objective, gap, dual_unit }
    }

    /// Puts `∇f(x)` in `duals`, and returns `f(x)`.
    fn set_gradient(
        &mut self,
        settings: Interior<'_>,
        form: &Standard,
        x: &[f64],
        barrier: &mut [f64],
    ) -> f64 {
        self.duals.clone_from(&form.costs);
        if settings.quadratic.is_some() {
            form.add_hessian_product(x, &mut self.duals);
        }
        let mut objective = form.constant + 0.5 * (dot(&form.costs, x) + dot(&self.duals, x));

        if let Some(term) = settings.separable {
            for (variable, &column) in form.columns.iter().enumerate() {
                let [value, slope, curvature] = term(column, x[variable]);
                objective += value;
                self.duals[variable] += slope;
                barrier[variable] += curvature.max(0.0);
            }
        }
        objective
    }

    /// Keeps one share of the rows' residual, and another of the rest.
    pub(super) fn scale(&mut self, rows: f64, others: f64) {
        let all = [(&mut self.rows, rows), (&mut self.duals, others), (&mut self.bounds, others)];
        for (residuals, share) in all.into_iter().filter(|pair| pair.1 != 1.0) {
            residuals.iter_mut().for_each(|residual| *residual *= share);
        }
    }
}

fn largest_relative(residuals: &[f64], data: &[f64], unit: f64) -> f64 {
    residuals.iter().zip(data).fold(0.0, |worst, (residual, own)| {
        let size = unit + own.abs();
        if residual.abs() > worst * size { residual.abs() / size } else { worst }
    })
}
