//! All of a problem but its function f: the limit, the penalty, the ranges, and what is known of f.

/// The most variables whose Hessian is factored. A factorization cannot be interrupted, so more would overrun a time limit.
pub(super) const LARGEST_FACTORED: usize = 2000;

/// A ridge up to this is lost in the rounding of a stored Hessian, whose diagonal is about 1.
const NEGLIGIBLE_RIDGE: f64 = 1e-12;
/// With a ridge of over this share of the curvature, the perspective bound is usually the quicker to finish.
const STRONG_RIDGE: f64 = 0.02;

/// The symbols are those of the [parent module](super).
#[derive(Clone, Debug, Default)]
pub(super) struct Structure {
    pub(super) k: usize,
    /// λ.
    pub(super) penalty: f64,
    /// Whether selecting a variable has costs or limits beyond λ and k, which only the solve of a support sees.
    pub(super) has_other_costs: bool,
    /// Whether there are linear constraints, which only the minorant and the solve of a support see.
    pub(super) has_constraints: bool,
    /// The variables that are in every support.
    pub(super) kept: Vec<usize>,
    /// The others that may be selected.
    pub(super) free: Vec<usize>,
    /// Rⱼ, as two ranges `(low, high)`, which may be the same.
    pub(super) ranges: Vec<[(f64, f64); 2]>,

    /// `f(x) − Σⱼ ridgesⱼ xⱼ² / 2` is convex.
    pub(super) ridges: Vec<f64>,
    /// Whether f is quadratic. Only then may a bound use its Hessian.
    pub(super) is_quadratic: bool,
    /// At least the rank of the Hessian without the ridges, or 0 if f is not quadratic. It only guides choices of method.
    pub(super) rank: usize,
    /// A difference in value below this is rounding.
    pub(super) negligible: f64,
    /// f is never below this, which may be −∞.
    pub(super) floor: f64,
    /// No feasible point has a higher value.
    pub(super) ceiling: f64,
    /// The work after which a better incumbent is worth searching for.
    pub(super) patience: f64,
}

impl Structure {
    /// How many variables can join `included` others in a point that beats `incumbent`, given that `f ≥ least_value`.
    ///
    /// A support of s variables costs at least `least_value + λs`, so beyond `(incumbent − least_value) / λ` none is better.
    /// A caller that knows no more passes the floor.
    pub(super) fn vacancies(&self, included: usize, least_value: f64, incumbent: f64) -> usize {
        let affordable = if self.penalty > 0.0 {
            ((incumbent - least_value.max(self.floor)) / self.penalty) as usize
        } else {
            usize::MAX
        };
        self.k.min(affordable).saturating_sub(included)
    }

    /// The penalty of `count` variables.
    pub(super) fn penalty_of(&self, count: usize) -> f64 {
        self.penalty * count as f64
    }

    /// The ridge that a bound may count on.
    pub(super) fn ridge(&self, variable: usize) -> f64 {
        let ridge = self.ridges[variable];
        if ridge > NEGLIGIBLE_RIDGE || !self.is_quadratic { ridge } else { 0.0 }
    }

    /// The least range that contains Rⱼ.
    pub(super) fn hull(&self, variable: usize) -> (f64, f64) {
        hull(self.ranges[variable])
    }

    /// Whether each variable has a ridge or a finite range. Without either, the perspective bound is −∞.
    pub(super) fn has_ridges_or_ranges(&self) -> bool {
        self.selectable().all(|variable| {
            let (low, high) = self.hull(variable);
            self.ridge(variable) > 0.0 || (high - low).is_finite()
        })
    }

    pub(super) fn has_strong_ridge(&self) -> bool {
        self.selectable().all(|variable| self.ridges[variable] > STRONG_RIDGE)
    }

    /// Whether most variables can have only one sign. The subset bound ignores ranges, and is then weak.
    pub(super) fn is_mostly_signed(&self) -> bool {
        let hulls = self.free.iter().map(|&variable| self.hull(variable));
        let signed = hulls.filter(|&(low, high)| low >= 0.0 || high <= 0.0).count();
        2 * signed > self.free.len()
    }

    /// Whether a selected variable may take any value.
    pub(super) fn is_unconstrained(&self, variable: usize) -> bool {
        !self.has_constraints && self.ranges[variable][0] == (f64::NEG_INFINITY, f64::INFINITY)
    }

    /// Whether the variable can be selected at no penalty and left at zero. A support with it is then never worse than the
    /// same support without it.
    pub(super) fn is_costless(&self, variable: usize) -> bool {
        self.penalty == 0.0
            && !self.has_other_costs
            && self.ranges[variable].iter().any(|&(low, high)| low <= 0.0 && high >= 0.0)
    }

    fn selectable(&self) -> impl Iterator<Item = usize> {
        self.kept.iter().chain(&self.free).copied()
    }
}

/// The least range that contains both.
pub(super) fn hull([first, second]: [(f64, f64); 2]) -> (f64, f64) {
    (first.0.min(second.0), first.1.max(second.1))
}

/// The binomial coefficient, which stands for the number of supports. Past its peak at `total / 2` it keeps that value.
pub(super) fn count_supports(total: usize, chosen: usize) -> f64 {
    (0..chosen.min(total / 2)).map(|index| (total - index) as f64 / (index + 1) as f64).product()
}
