//! Trends with few knots: check, scale, search, fit, verify.

use l0_convex::Objective;
use l0_core::operator::{Difference, Identity};
use l0_core::{Control, Effort, Error, Result, Status, check, named_methods, norms};
use l0_mpec::{MpecMethod, SparseMpec};
use l0_search::{KnotSearch, best_steps};

use crate::starts::best_of_starts;

/// For each degree, the factor that measured best over several stretches of a stock index.
const FIRST_PENALTY: [f64; 3] = [0.25, 4.0, 1.0];

/// How to choose the knots. Every method ends with the exact fit for them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TrendMethod {
    /// Exact dynamic programming for degree 0, and otherwise a search that moves knots.
    #[default]
    Auto,
    /// Yuan and Ghanem's exact penalty method.
    MpecEpm,
    /// Yuan and Ghanem's alternating direction method.
    MpecAdm,
}

named_methods!(TrendMethod { Auto => "auto", MpecEpm => "mpec-epm", MpecAdm => "mpec-adm" });

/// Minimizes `‖x − y‖²/2` with at most `k` nonzero differences of order `degree + 1` in `x`. Points are evenly spaced.
///
/// Work runs on the current `rayon` thread pool. The answer does not depend on its size.
#[derive(Clone, Debug)]
pub struct Trend<'a> {
    y: &'a [f64],
    k: Option<usize>,
    degree: usize,
    method: TrendMethod,
    refine: bool,
    starts: usize,
    max_iterations: Option<usize>,
    effort: Effort,
    control: Control,
}

/// The answer of [`Trend`].
#[derive(Clone, Debug)]
pub struct TrendFit {
    fitted: Vec<f64>,
    knots: Vec<usize>,
    objective: f64,
    status: Status,
    stages: Vec<&'static str>,
}

impl TrendFit {
    /// The trend at each point.
    pub fn fitted(&self) -> &[f64] {
        &self.fitted
    }

    /// The first point of each piece but the first, counted from 0. For degree 1 it is the corner.
    pub fn knots(&self) -> &[usize] {
        &self.knots
    }

    /// Half the squared error, recomputed from the series.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// How the run ended. The trend is feasible in every case.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The names of what ran, in order. They are for people, and change as `Auto` improves.
    pub fn stages(&self) -> &[&'static str] {
        &self.stages
    }

    /// A proved lower bound on the optimum, if there is one.
    pub fn bound(&self) -> Option<f64> {
        (self.status == Status::Optimal).then_some(self.objective)
    }

    /// Zero, if there is a bound.
    pub fn gap(&self) -> Option<f64> {
        self.bound().map(|_| 0.0)
    }
}

impl<'a> Trend<'a> {
    /// Connected lines through the series `y`.
    pub fn new(y: &'a [f64]) -> Self {
        Self {
            y,
            k: None,
            degree: 1,
            method: TrendMethod::default(),
            refine: false,
            starts: 1,
            max_iterations: None,
            effort: Effort::default(),
            control: Control::default(),
        }
    }

    /// The most knots. Required.
    #[must_use]
    pub fn at_most(mut self, k: usize) -> Self {
        self.k = Some(k);
        self
    }

    /// 0 for steps, 1 for connected lines, which is the default, or 2 for smoothly joined parabolas.
    #[must_use]
    pub fn degree(mut self, degree: usize) -> Self {
        self.degree = degree;
        self
    }

    /// The default is [`TrendMethod::Auto`].
    #[must_use]
    pub fn method(mut self, method: TrendMethod) -> Self {
        self.method = method;
        self
    }

    /// With `true`, a named method's answer is the start of the search that `Auto` runs.
    #[must_use]
    pub fn refine(mut self, refine: bool) -> Self {
        self.refine = refine;
        self
    }

    /// Runs a named method from this many starts, and `Auto` from at least this many. The default is 1.
    #[must_use]
    pub fn starts(mut self, starts: usize) -> Self {
        self.starts = starts;
        self
    }

    /// The most iterations for each start of a paper's method. The default is 1,000.
    #[must_use]
    pub fn max_iterations(mut self, count: usize) -> Self {
        self.max_iterations = Some(count);
        self
    }

    /// How hard the search works. With [`Effort::Max`] and no refining, a named method keeps trying new starts.
    #[must_use]
    pub fn effort(mut self, effort: Effort) -> Self {
        self.effort = effort;
        self
    }

    /// The time limit, cancel flag, progress callback and seed.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// Finds the trend.
    pub fn solve(&self) -> Result<TrendFit> {
        let (control, k) = (self.control.start_with(self.effort), self.check()?);
        let exact = |knots| TrendFit {
            fitted: self.y.to_vec(),
            knots,
            objective: 0.0,
            status: Status::Optimal,
            stages: Vec::new(),
        };
        let mut differences = self.y.to_vec();
        for _ in 0..=self.degree {
            differences = differences.windows(2).map(|pair| pair[1] - pair[0]).collect();
        }
        // Decimals on a straight line differ in their last digits.
        let rounding = |index: usize| {
            (self.degree * self.degree) as f64
                * 4.0
                * f64::EPSILON
                * norms::max(&self.y[index..=index + self.degree + 1])
        };
        let bends: Vec<usize> = (1..=differences.len())
            .filter(|knot| differences[knot - 1].abs() > rounding(knot - 1))
            .collect();
        if bends.len() <= k {
            return Ok(exact(bends));
        }
        // Every trend holds the one with no knot, so taking that out changes no answer and keeps the digits.
        let level = self.y[self.y.len() / 2];
        let mut rest: Vec<f64> = self.y.iter().map(|value| value - level).collect();
        let base = KnotSearch::new(&rest, self.degree).fit(&[]);
        rest.iter_mut().zip(&base).for_each(|(value, base)| *value -= base);
        let unit = 2.0_f64.powi(norms::max(&rest).log2().clamp(-1000.0, 1000.0) as i32);
        rest.iter_mut().for_each(|value| *value /= unit);

        let (knots, status, stages) = self.choose(&rest, k, &control.scaled(unit * unit, 0.0))?;
        let shape = KnotSearch::new(&rest, self.degree).fit(&knots);
        let fitted: Vec<f64> =
            shape.iter().zip(base).map(|(shape, base)| level + (base + unit * shape)).collect();
        let objective = 0.5 * norms::distance(&fitted, self.y).powi(2);
        Ok(TrendFit {
            fitted,
            knots,
            objective,
            status: if k == 0 { Status::Optimal } else { status },
            stages,
        })
    }

    fn choose(
        &self,
        y: &[f64],
        k: usize,
        control: &Control,
    ) -> Result<(Vec<usize>, Status, Vec<&'static str>)> {
        let (search, mut knots, mut status, mut stages) =
            (KnotSearch::new(y, self.degree), Vec::new(), Status::Converged, Vec::new());
        if k > 0 && self.method != TrendMethod::Auto {
            let starts =
                if self.effort == Effort::Max && !self.refine { usize::MAX } else { self.starts };
            let run = |start| self.mpec(y, k, start, control);
            (_, knots, status) = best_of_starts(starts, 0.0, control, run, |found| found.0)?;
            stages.push(self.method.name());
        }
        if k > 0 && (self.method == TrendMethod::Auto || self.refine) {
            status = Status::Converged;
            // The exact method has nothing to show until it ends, so part of any time limit is kept for the search.
            if let Some(best) =
                (self.degree == 0).then(|| best_steps(y, k, &control.share(2))).flatten()
            {
                return Ok((best, Status::Optimal, [stages, vec!["dynamic programming"]].concat()));
            } else if self.degree == 0 {
                status = Status::TimeLimit;
            }
            knots = search.search(k, &knots, self.effort, self.starts, control);
            stages.push("knot moves");
        }
        Ok((knots, control.stopped().unwrap_or(status), stages))
    }

    /// The objective, the knots and the status of one start. All but the first begin at random knots.
    fn mpec(
        &self,
        y: &[f64],
        k: usize,
        start: usize,
        control: &Control,
    ) -> Result<(f64, Vec<usize>, Status)> {
        let search = KnotSearch::new(y, self.degree);
        let first = (start > 0).then(|| {
            let mut knots: Vec<usize> = control
                .random(start as u64)
                .distinct(k, y.len() - self.degree - 1)
                .iter()
                .map(|index| index + 1)
                .collect();
            knots.sort_unstable();
            search.fit(&knots)
        });
        let mut mpec =
            SparseMpec::new(Objective::new(y.len()).least_squares(Identity::new(y.len()), y))
                .operator(Difference::new(y.len(), self.degree + 1)?)
                .at_most(k)
                .method(if self.method == TrendMethod::MpecAdm {
                    MpecMethod::Adm
                } else {
                    MpecMethod::Epm
                })
                .first_penalty(FIRST_PENALTY[self.degree])
                .polish(false)
                .control(control.clone());
        mpec = first.as_deref().into_iter().fold(mpec, SparseMpec::start);
        let solution =
            self.max_iterations.into_iter().fold(mpec, SparseMpec::max_iterations).solve()?;
        let knots: Vec<usize> = solution.support.iter().map(|index| index + 1).collect();
        // Any knots make a feasible trend, whatever became of the method's own point.
        let status = Some(solution.status)
            .filter(|status| !matches!(status, Status::NoFeasiblePoint | Status::NumericalFailure));
        Ok((
            0.5 * norms::distance(&search.fit(&knots), y).powi(2),
            knots,
            status.unwrap_or(Status::IterationLimit),
        ))
    }

    fn check(&self) -> Result<usize> {
        check::not_empty("y", self.y.len())?;
        check::each("y", self.y, "finite, and at most 1e100 in size", |value| {
            value.abs() <= 1e100
        })?;
        if self.degree > 2 {
            return Err(Error::setting("degree", self.degree, "0, 1 or 2"));
        }
        check::at_least_one("starts", self.starts)?;
        if self.y.len() >= u32::MAX as usize {
            return Err(Error::setting("the length of y", self.y.len(), "below 2³²"));
        }
        self.k.ok_or_else(|| Error::setting("k", "missing", "set with `at_most`"))
    }
}
