//! A user's linear or convex quadratic program: check, presolve, scale, solve, verify.

use l0_core::{
    Bounds, Control, Error, LinearOperator, Matrix, Result, Status, check, named_methods,
};

use crate::columns::Columns;
use crate::input::{checked_costs, checked_hessian, checked_ranges, crossed};
use crate::interior::{Interior, Quadratic, UsersObjective, negative_curvature};
use crate::model::{Answer, Model};
use crate::presolve::Presolve;
use crate::scale::Scale;
use crate::simplex::Simplex;
use crate::solution::Goal;
use crate::{BasisStatus, LpSolution, WarmSimplex, auto};

/// How to solve a linear program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LpMethod {
    /// The simplex method, which gives way to the interior-point method and a crossover if those promise to be quicker. If
    /// rounding defeats one method, the other runs.
    #[default]
    Auto,
    /// The dual and primal simplex methods, which end at a vertex.
    Simplex,
    /// The interior-point method. Where there are many optimal points it ends in their midst, unless a
    /// [`crossover`](LinearProgram::crossover) follows.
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
    hessian: Option<Matrix<'a>>,
    separable: Option<Box<Term<'a>>>,
    method: LpMethod,
    presolve: bool,
    crossover: bool,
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
            hessian: None,
            separable: None,
            method: LpMethod::default(),
            presolve: true,
            crossover: false,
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

    /// Adds `xᵀQx/2` to the objective, for a symmetric `Q` with both triangles filled. It takes the interior-point method.
    ///
    /// `Q` must be positive semidefinite, or negative semidefinite to maximize, to within the rounding of its entries to
    /// about six digits. Otherwise [`solve`](Self::solve) gives [`Error::NotConvex`], with a direction that shows it.
    ///
    /// ```
    /// use l0_core::{Bounds, faer::mat};
    /// use l0_lp::LinearProgram;
    ///
    /// // The least x² + 3y² with x + y = 4.
    /// let (a, q) = (mat![[1.0, 1.0]], mat![[2.0, 0.0], [0.0, 6.0]]);
    /// let solution = LinearProgram::new(&[0.0; 2], &a, Bounds::new(4.0, 4.0)).quadratic(&q).solve()?;
    /// assert!((solution.objective() - 12.0).abs() < 1e-6);
    /// # Ok::<(), l0_core::Error>(())
    /// ```
    #[must_use]
    pub fn quadratic(mut self, hessian: impl Into<Matrix<'a>>) -> Self {
        self.hessian = Some(hessian.into());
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

    /// With `true`, an optimum is a vertex whichever method found it, and comes with its [basis](LpSolution::column_basis).
    /// The objective must be linear.
    #[must_use]
    pub fn crossover(mut self, crossover: bool) -> Self {
        self.crossover = crossover;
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
        let (control, model, sense) = (self.control.start(), self.model()?, self.sense());
        let methods = self.methods()?;
        let hessian = match &self.hessian {
            Some(matrix) => checked_hessian(matrix, model.costs.len(), sense)?,
            None => None,
        };
        let term = self
            .separable
            .as_ref()
            .map(|term| move |column, value| term(column, value).map(|part: f64| sense * part));
        let separable = term.as_ref().map(|term| term as _);
        let goal = Goal { sense, constant: self.constant, hessian: hessian.as_ref(), separable };

        let early = match goal.hessian.map(|hessian| negative_curvature(hessian, &control)) {
            Some(Ok(Some(found))) => {
                return Err(Error::not_convex(found.direction, sense * found.value));
            }
            Some(Err(status)) => Some(Answer::empty(status, 0)),
            _ => crossed(&model),
        };
        Ok(match early {
            Some(answer) => LpSolution::verified(&model, goal, answer),
            None => self.try_in_turn(&methods, &model, goal, &control),
        })
    }

    /// A simplex solver for this program that keeps its basis while costs and limits change.
    pub fn warm(&self) -> Result<WarmSimplex> {
        if let Some(term) = self.nonlinear_term() {
            return Err(Error::setting(term, "set", "absent for the simplex method"));
        }
        Ok(WarmSimplex::new(
            self.model()?,
            self.sense(),
            self.constant,
            self.max_iterations,
            self.control.clone(),
        ))
    }

    /// The name of a term that the simplex method and presolve cannot take, if there is one.
    fn nonlinear_term(&self) -> Option<&'static str> {
        let quadratic = self.hessian.as_ref().map(|_| "quadratic");
        quadratic.or(self.separable.as_ref().map(|_| "separable"))
    }

    /// The methods to try, in order.
    fn methods(&self) -> Result<Vec<LpMethod>> {
        use LpMethod::{Auto, Ipm, Simplex};
        match (self.method, self.nonlinear_term()) {
            (Simplex, Some(term)) => {
                Err(Error::setting("method", Simplex, format!("ipm or auto, with a {term} term")))
            }
            (_, Some(term)) if self.crossover => Err(Error::setting(
                "crossover",
                true,
                format!("left out with a {term} term, whose optimum need be no vertex"),
            )),
            (Simplex, None) => Ok(vec![Simplex]),
            (Ipm, _) | (Auto, Some(_)) => Ok(vec![Ipm]),
            (Auto, None) => Ok(vec![Auto, Ipm, Simplex]),
        }
    }

    /// Runs each method, with presolve and then without, until an answer passes its test or a limit is reached.
    fn try_in_turn(
        &self,
        methods: &[LpMethod],
        model: &Model,
        goal: Goal<'_>,
        control: &Control,
    ) -> LpSolution {
        let may_presolve =
            self.presolve && self.nonlinear_term().is_none() && !model.matrix.is_mostly_full();
        let presolve = may_presolve.then(|| Presolve::new(model, control)).flatten();
        if may_presolve
            && presolve.is_none()
            && let Some(status) = control.stopped()
        {
            // A solver would first copy and scale the whole model, which on a huge one takes long.
            let stopped = LpSolution::verified(model, goal, Answer::empty(status, 0));
            return LpSolution { stages: vec!["presolve"], ..stopped };
        }
        let attempts = methods.iter().flat_map(|&method| {
            presolve.iter().map(Some).chain([None]).map(move |presolve| (method, presolve))
        });

        let mut solution =
            LpSolution::verified(model, goal, Answer::empty(Status::NumericalFailure, 0));
        let (mut stages, mut iterations) = (Vec::new(), 0);
        for (method, presolve) in attempts {
            stages.extend(presolve.map(|_| "presolve"));
            let answer = match presolve {
                Some(presolve) => self.run_presolved(presolve, method, goal, control, &mut stages),
                None => self.run(model.clone(), method, goal, control, &mut stages),
            };
            solution = self.conclude(model, goal, answer, control, &mut stages);
            iterations += solution.iterations;
            if solution.status != Status::NumericalFailure {
                break;
            }
        }
        LpSolution { stages, iterations, ..solution }
    }

    /// Verifies an answer, and crosses over from it if that is asked for, or if it is an optimum that fails its test.
    ///
    /// Undoing a presolve can magnify the small errors of an interior point. A vertex has none, and reaching one from so
    /// near is far quicker than solving again.
    fn conclude(
        &self,
        model: &Model,
        goal: Goal<'_>,
        answer: Answer,
        control: &Control,
        stages: &mut Vec<&'static str>,
    ) -> LpSolution {
        if answer.status != Status::Optimal || self.nonlinear_term().is_some() {
            return LpSolution::verified(model, goal, answer);
        }
        if !self.crossover {
            let solution = LpSolution::verified(model, goal, answer.clone());
            if solution.status == Status::Optimal {
                return solution;
            }
        }

        // `auto` may have crossed over in the reduced model, which leaves this one little to do.
        if stages.last() != Some(&"crossover") {
            stages.push("crossover");
        }
        let (mut vertex, basis) = cross_over(model.clone(), &answer, self.max_iterations, control);
        vertex.iterations += answer.iterations;
        let solution = LpSolution::verified(model, goal, vertex);
        if self.crossover { solution.with_basis(basis) } else { solution }
    }

    /// The answer for the whole model. A certificate must be of the whole model too, so one of the reduced model counts
    /// as a failure.
    fn run_presolved(
        &self,
        presolve: &Presolve,
        method: LpMethod,
        goal: Goal<'_>,
        control: &Control,
        stages: &mut Vec<&'static str>,
    ) -> Answer {
        let reduced = presolve.reduced();
        let is_solved = reduced.costs.is_empty();
        let goal = Goal { constant: goal.constant + goal.sense * presolve.constant(), ..goal };
        let answer = self.run(reduced, method, goal, control, stages);
        match answer.status {
            Status::Infeasible | Status::Unbounded | Status::NumericalFailure => {
                Answer::empty(Status::NumericalFailure, answer.iterations)
            }
            Status::Optimal if is_solved => presolve.undo(answer),
            _ if answer.x.is_empty() => answer,
            _ => presolve.undo(answer),
        }
    }

    /// Scales the model, solves it, and gives the answer in the model's own units.
    fn run(
        &self,
        mut model: Model,
        method: LpMethod,
        goal: Goal<'_>,
        control: &Control,
        stages: &mut Vec<&'static str>,
    ) -> Answer {
        let mut hessian = goal.hessian.cloned();
        let scale = match &mut hessian {
            Some(hessian) => Scale::apply_quadratic(&mut model, hessian),
            None => Scale::apply(&mut model),
        };
        let (rows, columns) = (model.rows.len(), model.costs.len());
        tracing::debug!(rows, columns, entries = model.matrix.stored(), %method, "solving");

        let unit = scale.objective_unit();
        let constant = unit * goal.sense * goal.constant;
        let quadratic = hessian.map(|hessian| Quadratic { hessian });
        let needs_constant = quadratic.is_some() || constant != 0.0;
        let term = goal.separable.map(|term| {
            |column: usize, value: f64| {
                let own = scale.variable_unit(column);
                let [value, slope, curvature] = term(column, own * value);
                [unit * value, unit * own * slope, unit * own * own * curvature]
            }
        });
        let interior = Interior {
            quadratic: quadratic.as_ref(),
            separable: term.as_ref().map(|term| term as _),
            users_objective: needs_constant.then_some(UsersObjective { constant, unit }),
            max_iterations: self.max_iterations,
            control,
        };

        if method != LpMethod::Auto {
            stages.push(method.name());
        }
        scale.undo(match method {
            LpMethod::Auto => auto::solve(model, interior, stages),
            LpMethod::Simplex => Simplex::new(model).solve(self.max_iterations, control),
            LpMethod::Ipm => interior.solve(&model),
        })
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

/// The test of [`LinearProgram::quadratic`] alone. A run that is stopped first passes.
pub fn check_convex(hessian: &Matrix<'_>, control: &Control) -> Result<()> {
    let Some(hessian) = checked_hessian(hessian, hessian.columns(), 1.0)? else { return Ok(()) };
    match negative_curvature(&hessian, control) {
        Ok(Some(found)) => Err(Error::not_convex(found.direction, found.value)),
        _ => Ok(()),
    }
}

/// From a nearly optimal answer to an optimal vertex, with the status of each column and then of each row.
fn cross_over(
    mut model: Model,
    answer: &Answer,
    max_iterations: Option<usize>,
    control: &Control,
) -> (Answer, Vec<BasisStatus>) {
    let scale = Scale::apply(&mut model);
    let (x, y) = scale.forward(&answer.x, Some(&answer.y));
    let mut simplex = Simplex::new(model);
    let answer = simplex.cross_over(&x, &y.unwrap_or_default(), max_iterations, control);
    (scale.undo(answer), simplex.statuses())
}
