//! Solving a [`Model`]: deciding its class, and handing it to the engine for that class.

mod continuous;
mod discrete;
mod engines;
mod epigraph;
mod presolve;
mod refusal;
mod solution;
mod verify;

use l0_core::settings::SearchSettings;
use l0_core::{Model, Result, VariableKind, named_methods, search_setters};

pub use self::solution::ModelSolution;
use crate::certify::{Certify, certify_setters};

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
    /// Yuan and Ghanem's exact penalty method over the polytope of the rows, for binary variables.
    MpecEpm,
    /// Their alternating direction method, likewise.
    MpecAdm,
    /// Teng, Yang, Yu and Song's augmented Lagrangian method, for binary or on/off variables.
    Alpa,
}

named_methods!(ModelMethod { Auto => "auto", Simplex => "simplex", Ipm => "ipm", MpecEpm => "mpec-epm", MpecAdm => "mpec-adm", Alpa => "alpa" });

/// Solves a [`Model`] with linear rows, variables of any kind, and a linear or quadratic objective. The objective may be
/// anything in the binary variables, and must be convex in the rest.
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
///
/// With discrete variables the answer is the best that a search finds, and [`certify`](Self::certify) goes on to a proof.
///
/// ```
/// use l0_apps::{Model, ModelSolver, Status, VariableKind::Binary};
///
/// let mut model = Model::new();
/// let [a, b, c] = ["a", "b", "c"].map(|name| model.add_variable(name, Binary, ..));
/// model.add_row("weight", 3.0 * a + 4.0 * b + 5.0 * c, ..=8.0);
/// model.maximize(2.0 * a + 3.0 * b + 4.0 * c + 2.0 * (a * b));
///
/// let solution = ModelSolver::new(&model).certify(true).solve()?;
/// assert_eq!((solution.x(), solution.status()), (&[1.0, 1.0, 0.0][..], Status::Optimal));
/// # Ok::<(), l0_apps::Error>(())
/// ```
#[derive(Clone)]
pub struct ModelSolver<'a> {
    model: &'a Model,
    method: ModelMethod,
    relax: bool,
    presolve: bool,
    crossover: bool,
    search: SearchSettings,
    certify: Certify,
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
            search: SearchSettings::default(),
            certify: Certify::default(),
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

    /// With `false`, the model is solved as it is written: nothing is removed, and no big-M row is recognized.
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

    search_setters! {
        /// For a continuous model it limits the simplex or interior-point method, and by default is only a guard against a
        /// run with no end.
    }

    certify_setters!();

    /// Solves the model. A continuous one gets an optimum with its duals, or a certificate that there is none. One with
    /// discrete variables gets the best point that the search finds, and with [`certify`](Self::certify) a bound.
    pub fn solve(&self) -> Result<ModelSolution> {
        self.model.check()?;
        self.certify.check()?;
        if matches!(self.method, ModelMethod::Auto | ModelMethod::Simplex | ModelMethod::Ipm) {
            self.search.tuning.check(self.method.name(), &[])?;
        }

        if self.relax || self.model.kinds().iter().all(|&kind| kind == VariableKind::Continuous) {
            self.solve_continuous(self.search.control.start())
        } else {
            self.solve_discrete(&self.certify.start(&self.search.control, self.search.effort))
        }
    }
}
