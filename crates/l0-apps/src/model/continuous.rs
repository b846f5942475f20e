//! A continuous model, or the relaxation of any, as a linear or quadratic program.

use l0_core::{Control, Error, Model, Result, VariableKind};
use l0_lp::{LinearProgram, LpMethod};

use super::epigraph::LinearRows;
use super::{ModelMethod, ModelSolution, ModelSolver, refusal};

impl ModelSolver<'_> {
    pub(super) fn solve_continuous(&self, control: Control) -> Result<ModelSolution> {
        let (model, count) = (self.model, self.model.names().len());
        let linear = LinearRows::new(model, relaxed_bounds(model), true)?;
        let objective = &linear.objective;

        let (costs, matrix) = (objective.coefficients(count), model.matrix());
        let mut program =
            LinearProgram::new(&costs, &matrix, linear.limits.iter().copied().collect())
                .bounds(linear.bounds.iter().copied().collect())
                .constant(objective.constant())
                .maximize(model.is_maximized())
                .method(match self.method {
                    ModelMethod::Auto => LpMethod::Auto,
                    ModelMethod::Simplex => LpMethod::Simplex,
                    ModelMethod::Ipm => LpMethod::Ipm,
                    other => {
                        return Err(Error::setting(
                            "method",
                            other,
                            "auto, simplex or ipm, for a continuous model",
                        ));
                    }
                })
                .presolve(self.presolve)
                .crossover(self.crossover)
                .control(control);
        if let Some(count) = self.search.max_iterations {
            program = program.max_iterations(count);
        }
        if !objective.products().is_empty() {
            program = program.quadratic(objective.hessian(count));
        }

        let answer = program.solve().map_err(|error| match error {
            Error::NotConvex { direction, curvature, .. } => {
                refusal::not_convex(&linear, &direction, curvature, false)
            }
            other => other,
        })?;
        let mut solution = ModelSolution::of_program(&answer);
        linear.restore(&mut solution)?;
        Ok(solution)
    }
}

/// The least range that holds each variable's values, but for the rounding of an integer's bounds.
fn relaxed_bounds(model: &Model) -> Vec<(f64, f64)> {
    let relaxed = |(kind, &(lower, upper)): (&VariableKind, &(f64, f64))| match kind {
        VariableKind::SemiContinuous | VariableKind::SemiInteger if lower > upper => (0.0, 0.0),
        VariableKind::SemiContinuous | VariableKind::SemiInteger => {
            (lower.clamp(f64::NEG_INFINITY, 0.0), upper.clamp(0.0, f64::INFINITY))
        }
        _ => (lower, upper),
    };
    model.kinds().iter().zip(model.bounds()).map(relaxed).collect()
}
