//! What the solvers of this crate return.

use l0_core::Status;

/// How an iterative solver ended. The point itself is left in the caller's vector.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The objective at the point.
    pub objective: f64,
    /// Why the solver stopped.
    pub status: Status,
    /// The iterations that it took.
    pub iterations: usize,
}

impl Outcome {
    /// For solvers.
    #[doc(hidden)]
    pub fn new(objective: f64, status: Status, iterations: usize) -> Self {
        Self { objective, status, iterations }
    }
}

/// Coefficients on a support, with their objective.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SupportFit {
    /// The variables in use, in no order.
    pub support: Vec<usize>,
    /// One for each member of the support. With several outputs, each member has one for each of them in turn.
    pub coefficients: Vec<f64>,
    /// The free constant, or zero if the model has none.
    pub intercept: f64,
    /// With several outputs, each one's constant in place of `intercept`. With one output this is empty.
    pub intercepts: Vec<f64>,
    /// The objective.
    pub value: f64,
    /// Whether this is the minimizer on the support: the solver converged and met no dependent column.
    pub exact: bool,
    /// Whether the objective keeps falling as the coefficients grow without limit.
    pub diverges: bool,
}

impl SupportFit {
    /// A point to refit from. Its value is not yet known, and is given as infinity.
    pub fn start(entries: impl IntoIterator<Item = (usize, f64)>, intercept: f64) -> Self {
        let (support, coefficients) = entries.into_iter().unzip();
        Self { support, coefficients, intercept, value: f64::INFINITY, ..Self::default() }
    }

    /// The number of coefficients of each member.
    pub fn outputs(&self) -> usize {
        self.intercepts.len().max(1)
    }

    /// The coefficients of the member in this slot.
    pub fn of_slot(&self, slot: usize) -> &[f64] {
        &self.coefficients[slot * self.outputs()..][..self.outputs()]
    }

    /// One output's coefficients and intercept, as a point that has only that output.
    pub fn output(&self, output: usize) -> Self {
        let coefficients = self.coefficients.iter().skip(output).step_by(self.outputs()).copied();
        let intercept = self.intercepts.get(output).copied().unwrap_or(self.intercept);
        Self::start(self.support.iter().copied().zip(coefficients), intercept)
    }

    /// The opposite of [`output`](Self::output): one point from one for each output. They must have the same support.
    pub fn from_outputs(mut outputs: Vec<Self>) -> Self {
        if outputs.len() == 1 {
            return outputs.remove(0);
        }
        let support = outputs[0].support.clone();
        let of_slot = |slot: usize| outputs.iter().map(move |output| output.coefficients[slot]);
        Self {
            coefficients: (0..support.len()).flat_map(of_slot).collect(),
            intercepts: outputs.iter().map(|output| output.intercept).collect(),
            support,
            ..Self::start([], 0.0)
        }
    }

    /// A point to refit from, on `support`. It has this one's intercepts, and its coefficients where it has them.
    pub fn moved_to(&self, support: &[usize]) -> Self {
        let mut coefficients = Vec::with_capacity(support.len() * self.outputs());
        for variable in support {
            match self.support.iter().position(|member| member == variable) {
                Some(slot) => coefficients.extend_from_slice(self.of_slot(slot)),
                None => coefficients.resize(coefficients.len() + self.outputs(), 0.0),
            }
        }
        Self { support: support.to_vec(), coefficients, ..Self::start([], 0.0) }
            .with_intercepts_of(self)
    }

    /// The same coefficients with another point's intercepts.
    #[must_use]
    pub fn with_intercepts_of(self, other: &Self) -> Self {
        Self { intercept: other.intercept, intercepts: other.intercepts.clone(), ..self }
    }

    /// The `(variable, coefficient)` pairs of a point that has one output.
    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        debug_assert_eq!(self.outputs(), 1);
        self.support.iter().copied().zip(self.coefficients.iter().copied())
    }

    /// The coefficients at full length.
    pub fn to_dense(&self, dimension: usize) -> Vec<f64> {
        let mut x = vec![0.0; dimension];
        for (variable, coefficient) in self.entries() {
            x[variable] = coefficient;
        }
        x
    }

    /// The same point with `members` first in its support, at zero if they were not in it.
    #[must_use]
    pub fn led_by(self, members: &[usize]) -> Self {
        if self.support.starts_with(members) {
            return self;
        }

        let others = self.support.iter().filter(|variable| !members.contains(variable));
        let support: Vec<usize> = members.iter().chain(others).copied().collect();
        Self { coefficients: self.moved_to(&support).coefficients, support, ..self }
    }

    /// The same point, without the members whose coefficients are all zero.
    pub(crate) fn without_zeros(self) -> Self {
        let is_used =
            |&slot: &usize| self.of_slot(slot).iter().any(|&coefficient| coefficient != 0.0);
        let slots = || (0..self.support.len()).filter(is_used);
        Self {
            support: slots().map(|slot| self.support[slot]).collect(),
            coefficients: slots().flat_map(|slot| self.of_slot(slot)).copied().collect(),
            ..self
        }
    }
}
