//! The answer to a linear program, verified on the user's own data.

use l0_core::Status;
use l0_core::kernels::dot;

use crate::columns::Columns;
use crate::interior::Separable;
use crate::model::{Answer, Model};
use crate::scale::Scale;

/// An answer whose violations or gap are above this is not called optimal.
const VERIFIED: f64 = 1e-6;

/// Where a variable, or the level of a row, stands in a basis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BasisStatus {
    /// It is basic: its value follows from the others, and its reduced cost or dual is zero.
    Basic,
    /// It is at its lower limit. With equal limits, it is the one that keeps the objective from improving.
    AtLower,
    /// It is at its upper limit.
    AtUpper,
    /// It has no limit, and is at zero.
    Free,
}

impl BasisStatus {
    /// The spelling in the command's output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Basic => "basic",
            Self::AtLower => "at_lower",
            Self::AtUpper => "at_upper",
            Self::Free => "free",
        }
    }
}

/// The answer to a [`LinearProgram`](crate::LinearProgram). A vector that the status does not call for is empty.
#[derive(Clone, Debug)]
pub struct LpSolution {
    pub(crate) status: Status,
    pub(crate) x: Vec<f64>,
    pub(crate) objective: f64,
    pub(crate) bound: Option<f64>,
    pub(crate) duals: Vec<f64>,
    pub(crate) reduced_costs: Vec<f64>,
    pub(crate) certificate: Vec<f64>,
    /// Of the columns, and then of the rows.
    pub(crate) basis: Vec<BasisStatus>,
    pub(crate) primal_violation: f64,
    pub(crate) dual_violation: f64,
    pub(crate) iterations: usize,
    pub(crate) stages: Vec<&'static str>,
}

impl LpSolution {
    /// How the run ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// A feasible point, if one was found.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// The objective at `x`, or NaN if there is no point or no finite optimum.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// At an optimum, the objective of the duals.
    pub fn bound(&self) -> Option<f64> {
        self.bound
    }

    /// At an optimum, the rate at which the objective changes with each row's binding limit.
    pub fn duals(&self) -> &[f64] {
        &self.duals
    }

    /// At an optimum, the objective's gradient less `Aᵀ · duals`.
    pub fn reduced_costs(&self) -> &[f64] {
        &self.reduced_costs
    }

    /// At an optimum after [`crossover`](crate::LinearProgram::crossover), the status of each variable in an optimal basis.
    pub fn column_basis(&self) -> &[BasisStatus] {
        self.basis.get(..self.x.len()).unwrap_or_default()
    }

    /// The same for each row. As many variables and rows are basic as there are rows.
    pub fn row_basis(&self) -> &[BasisStatus] {
        self.basis.get(self.x.len()..).unwrap_or_default()
    }

    /// If infeasible, a `y` for which `yᵀAx` is, at every `x` within the bounds, below every `yᵀr` with `r` in the rows'
    /// ranges. If unbounded, a direction in which the objective improves, no limit is met and `Qd = 0`. Its largest
    /// entry is ±1.
    pub fn certificate(&self) -> &[f64] {
        &self.certificate
    }

    /// The largest miss of a bound or a row, over 1 plus its largest term.
    pub fn primal_violation(&self) -> f64 {
        self.primal_violation
    }

    /// The largest dual or reduced cost of a sign that its limits rule out, over 1 plus its largest term.
    pub fn dual_violation(&self) -> f64 {
        self.dual_violation
    }

    /// The iterations, of every run that it took.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The names of what ran, in order. They are for people.
    pub fn stages(&self) -> &[&'static str] {
        &self.stages
    }

    /// At an optimum, the distance from the objective to the bound, over the objective's size if that is above 1.
    pub fn gap(&self) -> Option<f64> {
        self.bound.map(|bound| (self.objective - bound).abs() / self.objective.abs().max(1.0))
    }
}

/// What turns a model's costs into the user's objective. The further terms already have the sense in them.
#[derive(Clone, Copy)]
pub(crate) struct Goal<'a> {
    /// 1 to minimize and −1 to maximize.
    pub(crate) sense: f64,
    pub(crate) constant: f64,
    pub(crate) hessian: Option<&'a Columns>,
    pub(crate) separable: Option<Separable<'a>>,
}

/// The objective's tangent plane at a point, `gradient·x + offset`. A convex objective is nowhere below it, so a bound
/// on the linear program with these costs is a bound on the model.
struct Tangent {
    gradient: Vec<f64>,
    offset: f64,
}

impl Tangent {
    fn new(model: &Model, goal: Goal<'_>, x: &[f64]) -> Self {
        let (mut gradient, mut offset) = (model.costs.clone(), 0.0);
        for (column, (slope, &value)) in gradient.iter_mut().zip(x).enumerate() {
            let [term, derivative, _] = goal.separable.map_or([0.0; 3], |term| term(column, value));
            let product = goal.hessian.map_or(0.0, |hessian| hessian.dot(column, x));
            *slope += derivative + product;
            offset += term - (derivative + 0.5 * product) * value;
        }
        Self { gradient, offset }
    }
}

/// How far an answer is from the optimality conditions. Without duals, all but `primal` are NaN.
#[derive(Clone, Copy, Debug)]
struct Errors {
    primal: f64,
    dual: f64,
    /// The objective of the duals, without the tangent's offset.
    bound: f64,
    gap: f64,
}

impl Errors {
    fn new(
        model: &Model,
        Tangent { gradient, offset }: &Tangent,
        x: &[f64],
        y: Option<&[f64]>,
    ) -> Self {
        let (bound, dual) = y.map_or((f64::NAN, f64::NAN), |y| model.dual_bound(gradient, y, x));
        let value = dot(gradient, x);
        // An objective that is the small sum of large terms is known only to their rounding.
        let terms: f64 = gradient.iter().zip(x).map(|(slope, x)| (slope * x).abs()).sum();
        let gap = (value - bound).abs() / (1.0 + (value + offset).abs() + 1e-3 * terms);
        Self { primal: model.primal_violation(x), dual, bound, gap }
    }

    /// In units far above 1 the last digit of an answer is above any fixed tolerance, so it is judged in balanced ones.
    fn scaled(
        model: &Model,
        goal: Goal<'_>,
        tangent: &Tangent,
        x: &[f64],
        y: Option<&[f64]>,
    ) -> Self {
        let mut scaled = model.clone();
        let scale = match goal.hessian {
            Some(hessian) => Scale::apply_quadratic(&mut scaled, &mut hessian.clone()),
            None => {
                scaled.costs.clone_from(&tangent.gradient);
                Scale::apply(&mut scaled)
            }
        };
        let unit = scale.objective_unit();
        let slopes = tangent.gradient.iter().enumerate();
        let gradient = slopes.map(|(column, slope)| slope * scale.variable_unit(column) * unit);
        let tangent = Tangent { gradient: gradient.collect(), offset: tangent.offset * unit };
        let (x, y) = scale.forward(x, y);
        Self::new(&scaled, &tangent, &x, y.as_deref())
    }

    fn is_feasible(self) -> bool {
        self.primal <= VERIFIED
    }

    fn is_optimal(self) -> bool {
        self.is_feasible() && self.dual <= VERIFIED && self.gap <= VERIFIED
    }
}

impl LpSolution {
    /// A basis is of use only at an optimum.
    pub(crate) fn with_basis(self, basis: Vec<BasisStatus>) -> Self {
        if self.status == Status::Optimal { Self { basis, ..self } } else { self }
    }

    pub(crate) fn verified(model: &Model, goal: Goal<'_>, answer: Answer) -> Self {
        let Answer { status, mut x, y, ray, iterations } = answer;
        let mut solution = Self {
            status,
            x: Vec::new(),
            objective: f64::NAN,
            bound: None,
            duals: Vec::new(),
            reduced_costs: Vec::new(),
            certificate: if status == Status::Infeasible { y.clone() } else { ray },
            basis: Vec::new(),
            primal_violation: f64::NAN,
            dual_violation: f64::NAN,
            iterations,
            stages: Vec::new(),
        };
        if x.is_empty() {
            return solution;
        }

        // Adding zero, here and below, turns −0 into 0.
        for (value, range) in x.iter_mut().zip(&model.bounds) {
            *value = value.clamp(range.0, range.1) + 0.0;
        }
        let tangent = Tangent::new(model, goal, &x);
        let duals = (status == Status::Optimal).then_some(&y[..]);
        let errors = Errors::new(model, &tangent, &x, duals);
        let passes = if duals.is_some() { errors.is_optimal() } else { errors.is_feasible() };
        let judged = if passes { errors } else { Errors::scaled(model, goal, &tangent, &x, duals) };
        (solution.primal_violation, solution.dual_violation) = (errors.primal, errors.dual);

        let value = dot(&tangent.gradient, &x);
        let in_users_terms = |value: f64| goal.sense * (value + tangent.offset) + goal.constant;
        if judged.is_optimal() {
            let reduced_cost = |(column, slope): (usize, &f64)| {
                goal.sense * (slope - model.matrix.dot(column, &y)) + 0.0
            };
            solution.bound = Some(in_users_terms(errors.bound.min(value)));
            solution.reduced_costs =
                tangent.gradient.iter().enumerate().map(reduced_cost).collect();
            solution.duals = y.iter().map(|dual| goal.sense * dual + 0.0).collect();
        } else if status == Status::Optimal
            || (status == Status::Unbounded && !judged.is_feasible())
        {
            tracing::debug!(?errors, "the answer fails its test");
            solution.status = Status::NumericalFailure;
        }

        if judged.is_feasible() || errors.is_feasible() {
            solution.objective =
                if status == Status::Unbounded { f64::NAN } else { in_users_terms(value) };
            solution.x = x;
        }
        solution
    }
}
