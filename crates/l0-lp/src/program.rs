//! A user's linear program: check, presolve, scale, solve, verify.

use l0_core::{
    Bounds, Control, Error, LinearOperator, Matrix, Result, Status, check, named_methods,
};

use crate::columns::Columns;
use crate::input::{checked_costs, checked_ranges, crossed};
use crate::interior::Interior;
use crate::model::{Answer, Model};
use crate::presolve::Presolve;
use crate::scale::Scale;
use crate::simplex::Simplex;
use crate::solution::Goal;
use crate::{LpSolution, WarmSimplex};

/// How to solve a linear program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LpMethod {
    /// Whichever suits the model, and then the other if rounding defeats it.
    #[default]
    Auto,
    /// The dual and primal simplex methods, which end at a vertex.
    Simplex,
    /// The interior-point method. Where there are many optimal points it ends in their midst.
    Ipm,
}

named_methods!(LpMethod { Auto => "auto", Simplex => "simplex", Ipm => "ipm" });

/// Minimizes `costs·x + constant` with each entry of `Ax` and of `x` in its range.
pub struct LinearProgram<'a> {
    matrix: Matrix<'a>,
    costs: &'a [f64],
    rows: Bounds,
    bounds: Bounds,
    constant: f64,
    maximize: bool,
    separable: Option<Box<Term<'a>>>,
    method: LpMethod,
    presolve: bool,
    max_iterations: Option<usize>,
    control: Control,
}

type Term<'a> = dyn Fn(usize, f64) -> [f64; 3] + Send + Sync + 'a;

impl<'a> LinearProgram<'a> {
    /// `rows` holds the range of each entry of `Ax`, whose ends may be equal or infinite.
    pub fn new(costs: &'a [f64], matrix: impl Into<Matrix<'a>>, rows: Bounds) -> Self {
        Self {
            matrix: matrix.into(),
            costs,
            rows,
            bounds: Bounds::new(0.0, f64::INFINITY),
            constant: 0.0,
            maximize: false,
            separable: None,
            method: LpMethod::default(),
            presolve: true,
            max_iterations: None,
            control: Control::default(),
        }
    }

    /// The range of each variable. The default is `x ≥ 0`.
    #[must_use]
    pub fn bounds(mut self, bounds: Bounds) -> Self {
        self.bounds = bounds;
        self
    }

    /// A constant of the objective.
    #[must_use]
    pub fn constant(mut self, constant: f64) -> Self {
        self.constant = constant;
        self
    }

    /// With `true`, the objective is maximized.
    #[must_use]
    pub fn maximize(mut self, maximize: bool) -> Self {
        self.maximize = maximize;
        self
    }

    /// Adds `Σ φⱼ(xⱼ)` to the objective, where `term(j, xⱼ)` gives the value, slope and curvature of `φⱼ`. Each must be
    /// convex, or concave to maximize, within its bounds. It takes the interior-point method, which then does not
    /// look for unboundedness.
    #[must_use]
    pub fn separable(mut self, term: impl Fn(usize, f64) -> [f64; 3] + Send + Sync + 'a) -> Self {
        self.separable = Some(Box::new(term));
        self
    }

    /// The default is [`LpMethod::Auto`].
    #[must_use]
    pub fn method(mut self, method: LpMethod) -> Self {
        self.method = method;
        self
    }

    /// With `false`, no row or column is removed before solving.
    #[must_use]
    pub fn presolve(mut self, presolve: bool) -> Self {
        self.presolve = presolve;
        self
    }

    /// The most iterations. By default it is only a guard against a run with no end.
    #[must_use]
    pub fn max_iterations(mut self, count: usize) -> Self {
        self.max_iterations = Some(count);
        self
    }

    /// The time limit and cancel flag.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// Finds an optimum with its duals, or a certificate that there is none.
    pub fn solve(&self) -> Result<LpSolution> {
        let (control, model) = (self.control.start(), self.model()?);
        let sense = self.sense();
        let term = self
            .separable
            .as_ref()
            .map(|term| move |column, value| term(column, value).map(|part: f64| sense * part));
        let goal =
            Goal { sense, constant: self.constant, separable: term.as_ref().map(|term| term as _) };
        if let Some(answer) = crossed(&model) {
            return Ok(LpSolution::verified(&model, goal, answer));
        }
        let prefers_interior =
            model.rows.len() >= if model.matrix.is_mostly_full() { 200 } else { 5000 };
        let methods: &[bool] = match self.method {
            LpMethod::Simplex if term.is_some() => {
                return Err(Error::setting(
                    "method",
                    self.method,
                    "ipm or auto, with a separable term",
                ));
            }
            LpMethod::Simplex => &[false],
            LpMethod::Auto if term.is_none() => &[prefers_interior, !prefers_interior],
            _ => &[true],
        };
        let presolve = (self.presolve && term.is_none() && !model.matrix.is_mostly_full())
            .then(|| Presolve::new(&model, &control))
            .flatten();
        let (mut solution, mut iterations) =
            (LpSolution::verified(&model, goal, Answer::empty(Status::NumericalFailure, 0)), 0);
        let mut stages = Vec::new();
        // A certificate must be of the whole model, and an answer that fails its test may pass without presolve.
        for (&is_interior, presolve) in methods.iter().flat_map(|method| {
            presolve.iter().map(Some).chain([None]).map(move |presolve| (method, presolve))
        }) {
            stages.extend(presolve.map(|_| "presolve").into_iter().chain([if is_interior {
                "ipm"
            } else {
                "simplex"
            }]));
            let own = presolve.map_or_else(|| model.clone(), Presolve::reduced);
            let has_columns = !own.costs.is_empty();
            let mut answer = self.run(own, is_interior, goal, &control);
            iterations += answer.iterations;
            match (presolve, answer.status) {
                (Some(_), Status::Infeasible | Status::Unbounded | Status::NumericalFailure) => {
                    continue;
                }
                (Some(presolve), status)
                    if !answer.x.is_empty() || (!has_columns && status == Status::Optimal) =>
                {
                    answer = presolve.undo(answer)
                }
                _ => {}
            }
            solution = LpSolution::verified(&model, goal, Answer { iterations, ..answer });
            if solution.status != Status::NumericalFailure {
                break;
            }
        }
        Ok(LpSolution { stages, iterations, ..solution })
    }

    /// A simplex solver for this program that keeps its basis while costs and limits change.
    pub fn warm(&self) -> Result<WarmSimplex> {
        if self.separable.is_some() {
            return Err(Error::setting("separable", "set", "absent for the simplex method"));
        }
        Ok(WarmSimplex::new(
            self.model()?,
            self.sense(),
            self.constant,
            self.max_iterations,
            self.control.clone(),
        ))
    }

    fn run(
        &self,
        mut model: Model,
        is_interior: bool,
        goal: Goal<'_>,
        control: &Control,
    ) -> Answer {
        let scale = Scale::apply(&mut model);
        tracing::debug!(
            rows = model.rows.len(),
            columns = model.costs.len(),
            entries = model.matrix.stored(),
            is_interior,
            "solving"
        );
        if !is_interior {
            return scale.undo(Simplex::new(model).solve(self.max_iterations, control));
        }
        let term = goal.separable.map(|term| {
            |column: usize, value: f64| {
                let (unit, price) = scale.units(column);
                let [value, slope, curvature] = term(column, unit * value);
                [price * value, price * unit * slope, price * unit * unit * curvature]
            }
        });
        let separable = term.as_ref().map(|term| term as _);
        scale.undo(
            Interior { separable, max_iterations: self.max_iterations, control }.solve(&model),
        )
    }

    fn sense(&self) -> f64 {
        if self.maximize { -1.0 } else { 1.0 }
    }

    fn model(&self) -> Result<Model> {
        let (height, width) = (self.matrix.rows(), self.matrix.columns());
        check::not_empty("costs", self.costs.len())?;
        if !self.constant.is_finite() {
            return Err(Error::setting("constant", self.constant, "finite"));
        }
        Ok(Model {
            costs: checked_costs(self.costs, width, self.sense())?,
            bounds: checked_ranges("bounds", &self.bounds, width)?,
            rows: checked_ranges("rows", &self.rows, height)?,
            matrix: Columns::from_matrix("the matrix", &self.matrix)?,
        })
    }
}
