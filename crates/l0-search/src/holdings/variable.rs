//! A variable of the quadratic program on given holdings: a holding's weight, or a constraint's activity.
//!
//! As in any active-set method, a variable is either *fixed* at an end of its range, or *free*, with a reduced cost or
//! multiplier of zero. Either way one of its two quantities is known. The KKT matrix is swept so that the known one is
//! the *input* of the variable's column, and the other is the *output*:
//!
//! | Variable | Swept | Input | Output |
//! |---|---|---|---|
//! | Fixed weight | no | the weight | the reduced cost |
//! | Free weight | yes | the reduced cost, 0 | −the weight |
//! | Free activity | no | the multiplier, 0 | the activity |
//! | Fixed activity | yes | the limit | −the multiplier |
//!
//! So the output of a fixed variable is always the derivative of the objective by its value. An asset that is not held
//! is like a weight that is fixed at zero.

use super::sweep::Sweep;
use super::tableau::Weighted;
use super::working_set::WorkingSet;

#[derive(Clone, Copy, Debug)]
pub(super) struct Variable {
    /// Its column in the working set.
    pub(super) column: usize,
    pub(super) range: (f64, f64),
    pub(super) input: f64,
    /// The cost of a unit of weight.
    cost: f64,
    /// Whether its asset leaves if it is fixed at zero.
    pub(super) lapses: bool,
    pub(super) is_activity: bool,
    pub(super) is_fixed: bool,
}

/// What a variable is to become.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum State {
    Free,
    FixedAt(f64),
}

impl State {
    /// A guess from a weight: free if it is strictly inside the range, and else fixed at the nearer end.
    pub(super) fn guess(weight: f64, (low, high): (f64, f64)) -> Self {
        if low < weight && weight < high {
            Self::Free
        } else {
            Self::FixedAt(weight.clamp(low, high))
        }
    }
}

/// What a change of one variable's state does to the system: its input moves by `shift`, and then its column may be swept.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) slot: usize,
    pub(super) shift: f64,
    pub(super) sweep: Option<Sweep>,
}

impl Variable {
    /// The activity of a constraint that does not bind yet.
    pub(super) fn activity(column: usize, limits: (f64, f64)) -> Self {
        let (cost, lapses) = (0.0, false);
        Self { column, range: limits, input: 0.0, cost, lapses, is_activity: true, is_fixed: false }
    }

    /// The weight of an asset that is about to be held, and is still zero.
    pub(super) fn entering(set: &WorkingSet<'_>, Weighted { column, weight }: Weighted) -> Self {
        let (range, cost) = (set.nearest_range(column, weight), set.costs[column]);
        let lapses = set.problem.lapses(set.asset(column));
        Self { column, range, input: 0.0, cost, lapses, is_activity: false, is_fixed: true }
    }

    pub(super) fn is_swept(&self) -> bool {
        self.is_activity == self.is_fixed
    }

    /// Whether it is a weight that is fixed at zero, so that its asset is no longer held.
    pub(super) fn has_left(&self) -> bool {
        self.lapses && self.is_fixed && self.input == 0.0
    }

    /// The weight or the activity.
    pub(super) fn value(&self, output: f64) -> f64 {
        if self.is_fixed {
            self.input
        } else if self.is_activity {
            output
        } else {
            -output
        }
    }

    /// Its term of the objective without the fixed costs and the counts. By the KKT equations the products of inputs and
    /// outputs sum to `xᵀQx + c·x + δ‖y‖²`, so the terms sum to `xᵀQx/2 + c·x + δ‖y‖²/2`.
    pub(super) fn objective_term(&self, output: f64) -> f64 {
        let weight = if self.is_fixed { self.input } else { -output };
        0.5 * (self.input * output + self.cost * weight)
    }

    /// Fixes a free variable, frees a fixed one, or moves a fixed one. `pivot` is its diagonal entry.
    ///
    /// Returns the step, which the caller must apply to the matrix and the other outputs, and this variable's new output.
    pub(super) fn change(
        &mut self,
        slot: usize,
        state: State,
        output: f64,
        pivot: f64,
    ) -> (Step, f64) {
        let wanted_output = match state {
            State::FixedAt(value) if self.is_fixed => {
                let shift = value - self.input;
                self.input = value;
                return (Step { slot, shift, sweep: None }, output + shift * pivot);
            }
            State::FixedAt(value) if self.is_activity => value,
            State::FixedAt(value) => -value,
            State::Free => 0.0,
        };

        // The input moves until the output is as wanted, and then the sweep exchanges the two.
        let shift = (wanted_output - output) / pivot;
        let sweep = if self.is_swept() { Sweep::Reverse } else { Sweep::Forward };
        let new_output = -sweep.sign() * (self.input + shift);

        self.is_fixed = state != State::Free;
        self.input = match state {
            State::FixedAt(value) => value,
            State::Free => 0.0,
        };
        (Step { slot, shift, sweep: Some(sweep) }, new_output)
    }
}
