//! `min f(x)` over binary `x`, from Yuan and Ghanem, "Binary Optimization via Mathematical Programming with
//! Equilibrium Constraints", arXiv:1608.04425, 2016.
//!
//! Signs s are the points of the box with `sᵀv = n` for some v in the ball `‖v‖² ≤ n`. Both algorithms alternate a
//! convex problem in s, which penalizes the *gap* `n − sᵀv`, with `v = √n · s/‖s‖`:
//!
//! ```text
//! Algorithm 1, EPM:   f + ρ · gap,                   and ρ ← σρ every T iterations
//! Algorithm 2, ADM:   f + ρ · gap + α/2 · gap²,      ρ ← ρ + α · gap, and α ← σα every T iterations
//! ```
//!
//! In the code v is `direction`, ρ is `multiplier` and α is `quadratic_penalty`.
//!
//! Departures from the paper:
//! - On a symmetric problem the printed start never moves, so seeded noise is added to v at the start and at each rise of
//!   the penalty. By default it is uniform, up to 1e-4 of the size of the signs. At the centre of the box, v is noise alone.
//! - The v-step of the alternating direction method has the same solution as that of the penalty method, because the
//!   gap is never negative. Appendix B is not needed.
//! - The paper gives algorithms only for its non-separable ℓ2 coupling; see [`coupling`] for the other three. Under the
//!   separable ℓ2 one a single gap can be negative, so the multipliers are kept at 0 or above, and the v-step is a bisection.
//! - The penalties are in units of the curvature of `f`, and α is divided by n, so that neither the problem's scale nor
//!   its size changes their effect. They rise before T steps are over if `x` has stopped moving.
//! - σ may be smaller over a range of the multiplier; see [`crate::schedule`].
//! - ρ has no cap of 2L. The run ends when the gap has closed, or when the penalty passes 1e4 curvatures.
//! - The x-steps after the first, which is the convex relaxation, are solved only as closely as their move requires.
//!   After a rise they start from an extrapolation of the last move.
//! - Rounding keeps the constraints: it takes the largest entries, not the signs. So does the v-step of an ℓ∞ coupling,
//!   whose plain signs would all be −1 where few entries may be 1.

mod alternate;
mod coupling;
mod domain;
mod set;
mod sparsity;
mod term;
mod x_step;

use std::ops::{Range, RangeInclusive};
use std::time::{Duration, Instant};

use l0_convex::Objective;
use l0_core::tuning::Tuning;
use l0_core::{Control, Error, Prox, Result, Status, check};

use self::alternate::Alternation;
pub use self::coupling::Coupling;
pub use self::domain::Domain;
use self::set::{FeasibleSet, Rule};
use self::x_step::XStep;
use crate::schedule::Schedule;
use crate::{MpecMethod, SparseConstants};

/// Past this penalty, in units of the curvature of f, what is not binary is held so by the constraints.
const LAST_PENALTY: f64 = 1e4;
/// The default limit on the iterations is never below this.
const LEAST_LIMIT: usize = 500;

/// Minimizes a convex function over binary vectors, locally.
///
/// To make a quadratic convex, add a multiple of `Σ sᵢ²`, which is constant on signs.
pub struct BinaryMpec<'a> {
    objective: Objective<'a>,
    domain: Domain,
    rules: Vec<Rule<'a>>,
    fixed: Vec<(usize, bool)>,
    method: MpecMethod,
    lipschitz: Option<f64>,
    noise: f64,
    coupling: Coupling,
    schedule: Schedule,
    sparse: Option<SparseConstants>,
    max_iterations: Option<usize>,
    control: Control,
}

/// The answer of [`BinaryMpec`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BinarySolution {
    /// A binary point. It is feasible unless the status is `NoFeasiblePoint` or `NumericalFailure`.
    pub x: Vec<f64>,
    /// The objective at `x`.
    pub objective: f64,
    /// How the run ended.
    pub status: Status,
    /// The outer iterations that it took.
    pub iterations: usize,
    /// How long the first x-step took, which is the convex relaxation.
    pub relaxation_time: Duration,
    /// The last point before it was rounded, for a caller that can round within its own set.
    #[doc(hidden)]
    pub unrounded: Vec<f64>,
}

impl<'a> BinaryMpec<'a> {
    /// Over signs, with no constraint.
    pub fn new(objective: Objective<'a>) -> Self {
        let (domain, rules, fixed, method, control) = Default::default();
        Self {
            objective,
            domain,
            rules,
            fixed,
            method,
            lipschitz: None,
            noise: 1e-4,
            coupling: Coupling::default(),
            schedule: Schedule::default(),
            sparse: None,
            max_iterations: None,
            control,
        }
    }

    /// The default is [`Domain::Signs`].
    #[must_use]
    pub fn domain(mut self, domain: Domain) -> Self {
        self.domain = domain;
        self
    }

    /// The number of entries that are 1 lies in this range. At most one of this and the next two may be given.
    #[must_use]
    pub fn ones(mut self, count: RangeInclusive<usize>) -> Self {
        self.rules.push(Rule::Ones(count));
        self
    }

    /// Each run of `width` entries has exactly one 1.
    #[must_use]
    pub fn one_of(mut self, width: usize) -> Self {
        self.rules.push(Rule::OneOf(width));
        self
    }

    /// `x` lies in a convex set, given by the projection onto its intersection with the box.
    #[must_use]
    pub fn projection(mut self, set: impl Prox + 'a) -> Self {
        self.rules.push(Rule::Projection(Box::new(set)));
        self
    }

    /// Holds these entries at 1 (`true`) or at the other value.
    #[must_use]
    pub fn fixed(mut self, entries: impl IntoIterator<Item = (usize, bool)>) -> Self {
        self.fixed.extend(entries);
        self
    }

    /// The default is the exact penalty method.
    #[must_use]
    pub fn method(mut self, method: MpecMethod) -> Self {
        self.method = method;
        self
    }

    /// An upper bound on the Lipschitz constant of a smooth objective's gradient. It saves the cost of backtracking.
    #[must_use]
    pub fn lipschitz(mut self, lipschitz: f64) -> Self {
        self.lipschitz = Some(lipschitz);
        self
    }

    /// The relative size of the noise that breaks symmetry. The default is 1e-4; near 1, seeds give varied answers.
    #[must_use]
    pub fn noise(mut self, noise: f64) -> Self {
        self.noise = noise;
        self
    }

    /// Which of the paper's four equilibrium constraints to use.
    #[must_use]
    pub fn coupling(mut self, coupling: Coupling) -> Self {
        self.coupling = coupling;
        self
    }

    /// σ, the factor by which the penalty rises. The default is the paper's √10. Nearer to 1, as at 1.1, answers are better
    /// and take longer.
    #[must_use]
    pub fn growth(mut self, growth: f64) -> Self {
        self.schedule.set_growth(growth);
        self
    }

    /// T, the most iterations between rises. The default is 10.
    #[must_use]
    pub fn period(mut self, period: usize) -> Self {
        self.schedule.period = period;
        self
    }

    /// Multiplies the first penalty, ρ⁰ or α⁰.
    #[must_use]
    pub fn first_penalty(mut self, factor: f64) -> Self {
        self.schedule.first_penalty = factor;
        self
    }

    /// Another σ for this range of the multiplier, until [`growth`](Self::growth) is set.
    #[doc(hidden)]
    #[must_use]
    pub fn slow_within(mut self, multipliers: Range<f64>, growth: f64) -> Self {
        self.schedule.slow = Some((multipliers, growth));
        self
    }

    /// Runs the sparse paper's method in place of the binary paper's.
    #[doc(hidden)]
    #[must_use]
    pub fn through_sparsity(mut self, constants: SparseConstants) -> Self {
        self.sparse = Some(constants);
        self
    }

    /// The names that [`tuned`](Self::tuned) reads.
    #[doc(hidden)]
    pub const CONSTANTS: &'static [&'static str] =
        &["coupling", "first_penalty", "growth", "period"];

    /// With each constant that `tuning` has.
    #[doc(hidden)]
    pub fn tuned(mut self, tuning: &Tuning) -> Result<Self> {
        if let Some(name) = tuning.get::<String>("coupling", "a name")? {
            self = self.coupling(name.parse()?);
        }
        self.schedule.tune(tuning)?;
        Ok(self)
    }

    /// The most outer iterations. The default is 500, or as many as a slower schedule needs.
    #[must_use]
    pub fn max_iterations(mut self, count: usize) -> Self {
        self.max_iterations = Some(count);
        self
    }

    /// Limits, cancellation and the seed.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// Runs the method and rounds its last point.
    pub fn solve(mut self) -> Result<BinarySolution> {
        self.check()?;
        let max_iterations = self.max_iterations.unwrap_or_else(|| self.default_limit());
        let (control, started) = (self.control.start(), Instant::now());
        let dimension = self.objective.dimension();
        let set = FeasibleSet::new(dimension, self.domain, self.rules.pop(), self.fixed)?;
        let mut step = XStep::new(self.objective, set, self.lipschitz, &control);

        let ending = step.relax()?;
        let relaxation_time = started.elapsed();

        let Self { method, coupling, ref schedule, noise, .. } = self;
        let (mut status, iterations) = match (ending, self.sparse) {
            (Some(status), _) => (status, 0),
            (_, Some(constants)) => {
                sparsity::run(&mut step, method, constants, noise, max_iterations)?
            }
            _ => {
                Alternation { method, coupling, schedule, noise, max_iterations }.run(&mut step)?
            }
        };
        tracing::debug!(?method, iterations, %status, "binary MPEC ended");

        step.term.borrow_mut().switch_off();
        let unrounded = step.x.clone();
        let is_feasible = step.set.round(&mut step.x);
        let objective = step.objective.value(&step.x);
        if objective.is_nan() {
            status = Status::NumericalFailure;
        } else if status != Status::NumericalFailure && (!is_feasible || objective == f64::INFINITY)
        {
            status = Status::NoFeasiblePoint;
        }
        Ok(BinarySolution { x: step.x, objective, status, iterations, relaxation_time, unrounded })
    }

    /// Enough iterations for every rise that the penalty could make.
    fn default_limit(&self) -> usize {
        let through_sparsity = self.sparse.map_or(0, sparsity::iterations);
        LEAST_LIMIT.max(self.schedule.iterations_until(LAST_PENALTY)).max(through_sparsity)
    }

    fn check(&self) -> Result<()> {
        self.objective.check()?;

        let Schedule { growth, period, first_penalty, .. } = self.schedule;
        check::at_least_one("period", period)?;
        if !(growth > 1.0 && growth <= 1e3) {
            return Err(Error::setting("growth", growth, "above 1 and at most 1000"));
        }
        if !(1e-6..=1e6).contains(&first_penalty) {
            return Err(Error::setting("first_penalty", first_penalty, "from 1e-6 to 1e6"));
        }

        check::non_negative("lipschitz", self.lipschitz.unwrap_or(0.0))?;
        check::non_negative("noise", self.noise)?;
        if !self.objective.domain().is_unbounded() {
            return Err(Error::setting(
                "the objective",
                "bounded",
                "without bounds; hold entries with `fixed`",
            ));
        }
        if self.rules.len() > 1 {
            return Err(Error::setting(
                "the number of constraints",
                self.rules.len(),
                "at most one of `ones`, `one_of` and `projection`",
            ));
        }
        Ok(())
    }
}
