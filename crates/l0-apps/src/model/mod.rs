//! Solving a [`Model`]: deciding its class, and handing it to the engine for that class.

mod continuous;
mod epigraph;
mod refusal;
mod solution;

use l0_core::{Control, Model, Result, VariableKind, named_methods};

pub use self::solution::ModelSolution;

/// How to solve a model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ModelMethod {
    /// Whichever suits the model.
    #[default]
    Auto,
    /// The simplex method, for a linear objective.
    Simplex,
    /// The interior-point method.
    Ipm,
}

named_methods!(ModelMethod { Auto => "auto", Simplex => "simplex", Ipm => "ipm" });

/// Solves a [`Model`] with continuous variables, linear rows, and a linear or convex quadratic objective.
///
/// A quadratic row is taken if it only defines a variable of the objective, as in `minimize t` with `t ≥ x²`. Any other
/// model is refused with [`Error::InvalidModel`](crate::Error::InvalidModel), which names what is in the way.
///
/// ```
/// use l0_apps::{Model, ModelSolver, VariableKind::Continuous};
///
/// let mut model = Model::new();
/// let [x, y] = ["x", "y"].map(|name| model.add_variable(name, Continuous, 0.0..));
/// let labour = model.add_row("labour", x + y, ..=4.0);
/// model.add_row("wood", 2.0 * x + y, ..=6.0);
/// model.maximize(3.0 * x + 2.0 * y);
///
/// let solution = ModelSolver::new(&model).solve()?;
/// assert_eq!((solution.value(x), solution.duals()[labour]), (2.0, 1.0));
/// # Ok::<(), l0_apps::Error>(())
/// ```
#[derive(Clone)]
pub struct ModelSolver<'a> {
    model: &'a Model,
    method: ModelMethod,
    relax: bool,
    presolve: bool,
    crossover: bool,
    max_iterations: Option<usize>,
    control: Control,
}

impl<'a> ModelSolver<'a> {
    /// A solver with the default settings.
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            method: ModelMethod::default(),
            relax: false,
            presolve: true,
            crossover: false,
            max_iterations: None,
            control: Control::default(),
        }
    }

    /// The default is [`ModelMethod::Auto`].
    #[must_use]
    pub fn method(mut self, method: ModelMethod) -> Self {
        self.method = method;
        self
    }

    /// With `true`, the continuous relaxation is solved: each variable may be anywhere between its least and greatest value.
    #[must_use]
    pub fn relax(mut self, relax: bool) -> Self {
        self.relax = relax;
        self
    }

    /// With `false`, no row or column is removed before solving.
    #[must_use]
    pub fn presolve(mut self, presolve: bool) -> Self {
        self.presolve = presolve;
        self
    }

    /// With `true`, a linear program ends at a vertex by either method, and its solution has a basis.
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
    pub fn solve(&self) -> Result<ModelSolution> {
        let control = self.control.start();
        self.model.check()?;
        if self.needs_relax() {
            return Err(refusal::discrete(self.model));
        }
        self.solve_continuous(control)
    }

    /// Whether the model is refused for its variables' kinds, so that a caller can offer `relax` in its own spelling.
    #[doc(hidden)]
    pub fn needs_relax(&self) -> bool {
        !self.relax && self.model.kinds().iter().any(|&kind| kind != VariableKind::Continuous)
    }
}
