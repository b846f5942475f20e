//! The least squared error of a stretch of the series, as a function of the trend's state at one end of it.
//!
//! The *state* s at a point has `D = degree + 1` *components*. Component j is j! times the trend's divided difference of
//! order j that ends there, which for even spacing is its backward difference. Between knots the last component is
//! constant. At a knot it is free, and the others carry over. The least error is a quadratic in s, the *message*
//!
//! ```text
//! sᵀAs − 2bᵀs + c.
//! ```
//!
//! A forward message covers the points up to and including the state's own, and a backward message the points after it.
//! They are information filters, and adding them gives the error of the whole series, as in Fraser and Potter, "The
//! optimum linear smoother as a combination of two optimum linear filters", IEEE Transactions on Automatic Control 14,
//! 1969.

/// What a message takes from one point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub(super) value: f64,
    pub(super) weight: f64,
    /// h₁, the step from the point before, and h₂, the mean of the last two steps.
    pub(super) steps: [f64; 2],
}

impl Sample {
    /// A point of an evenly spaced series with no weights.
    #[inline(always)]
    pub(super) fn plain(value: f64) -> Self {
        Self { value, weight: 1.0, steps: [1.0; 2] }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Message<const D: usize> {
    /// The lower triangle of A.
    quadratic: [[f64; D]; D],
    /// b.
    linear: [f64; D],
    /// c.
    constant: f64,
}

impl<const D: usize> Message<D> {
    /// The message of no points.
    pub(super) const EMPTY: Self =
        Self { quadratic: [[0.0; D]; D], linear: [0.0; D], constant: 0.0 };

    /// Moves a forward message on to the next point.
    ///
    /// In terms of the next state, this one is `(s₀ − h₁s₁, s₁ − h₂s₂, s₂)`.
    #[inline(always)]
    pub(super) fn advance(&mut self, next: Sample) {
        self.substitute(-next.steps[1], 2);
        self.substitute(-next.steps[0], 1);
        self.observe(next);
    }

    /// Moves a backward message from its own point to the one before, by the inverse substitution.
    #[inline(always)]
    pub(super) fn retreat(&mut self, own: Sample) {
        self.observe(own);
        self.substitute(own.steps[0], 1);
        self.substitute(own.steps[1], 2);
    }

    /// The message as the other side of a knot sees it: minimized over the last component, which is free there.
    #[inline(always)]
    pub(super) fn across_knot(self) -> Self {
        self.eliminate(D - 1)
    }

    /// The least error of two stretches that meet at a knot. Both messages must have been taken across it.
    #[inline(always)]
    pub(super) fn least_error_with(self, other: &Self) -> f64 {
        (0..D - 1).rev().fold(self.plus(other), Self::eliminate).constant
    }

    /// The state of least error among those that share their first `fixed` components with `state`. It also keeps
    /// those that the error does not depend on, as [`Self::eliminate_cleanly`] judges.
    pub(super) fn best_state(self, mut state: [f64; D], fixed: usize, share: f64) -> [f64; D] {
        // Back substitution: with the later components eliminated, each has one equation in the earlier ones.
        for component in fixed..D {
            let later = (component + 1..D).rev();
            let reduced = later.fold(self, |message, j| message.eliminate_cleanly(j, share));
            let row = reduced.quadratic[component];
            let known: f64 = (0..component).map(|other| row[other] * state[other]).sum();

            if row[component] > 0.0 {
                state[component] = (reduced.linear[component] - known) / row[component];
            }
        }
        state
    }

    /// Minimizes over component j, and forgets any other whose diagonal entry that takes below `share` of itself.
    pub(super) fn eliminate_cleanly(self, j: usize, share: f64) -> Self {
        let mut reduced = self.eliminate(j);
        for i in 0..j {
            if reduced.quadratic[i][i] < share * self.quadratic[i][i] {
                reduced.linear[i] = 0.0;
                (0..D).for_each(|other| reduced.quadratic[i.max(other)][i.min(other)] = 0.0);
            }
        }
        reduced
    }

    /// Adds `weight · (s₀ − value)²`.
    #[inline(always)]
    fn observe(&mut self, Sample { value, weight, .. }: Sample) {
        self.quadratic[0][0] += weight;
        self.linear[0] += weight * value;
        self.constant += weight * value * value;
    }

    /// Substitutes `sⱼ₋₁ + factor · sⱼ` for `sⱼ₋₁`, if the state has a component j.
    ///
    /// That adds `factor` times row and column j − 1 of A to row and column j.
    #[inline(always)]
    fn substitute(&mut self, factor: f64, j: usize) {
        if j >= D {
            return;
        }
        self.linear[j] += factor * self.linear[j - 1];

        let old_subdiagonal = self.quadratic[j][j - 1];
        for column in 0..j {
            self.quadratic[j][column] += factor * self.quadratic[j - 1][column];
        }
        self.quadratic[j][j] += factor * (old_subdiagonal + self.quadratic[j][j - 1]);
        for row in j + 1..D {
            self.quadratic[row][j] += factor * self.quadratic[row][j - 1];
        }
    }

    /// Minimizes over component j by a step of Gaussian elimination. The later components must be gone already.
    ///
    /// A is positive semidefinite, so a zero pivot means that the error does not depend on the component.
    #[inline(always)]
    fn eliminate(mut self, j: usize) -> Self {
        let pivot = self.quadratic[j][j];
        let inverse = if pivot > 0.0 { pivot.recip() } else { 0.0 };

        self.constant -= self.linear[j] * self.linear[j] * inverse;
        for row in 0..j {
            let factor = self.quadratic[j][row] * inverse;
            self.linear[row] -= factor * self.linear[j];
            for column in 0..=row {
                self.quadratic[row][column] -= factor * self.quadratic[j][column];
            }
        }

        self.quadratic[j] = [0.0; D];
        self.linear[j] = 0.0;
        self
    }

    #[inline(always)]
    fn plus(mut self, other: &Self) -> Self {
        for row in 0..D {
            self.linear[row] += other.linear[row];
            for column in 0..D {
                self.quadratic[row][column] += other.quadratic[row][column];
            }
        }
        self.constant += other.constant;
        self
    }
}

#[cfg(test)]
mod tests {
    use l0_core::Random;

    use super::*;

    fn evaluate<const D: usize>(message: &Message<D>, state: [f64; D]) -> f64 {
        let mut value = message.constant;
        for i in 0..D {
            value -= 2.0 * message.linear[i] * state[i];
            for j in 0..D {
                value += message.quadratic[i.max(j)][i.min(j)] * state[i] * state[j];
            }
        }
        value
    }

    /// The squared error of the polynomial with this state, at points that are each some steps from the state's own.
    fn error<const D: usize>(state: [f64; D], points: impl Iterator<Item = (f64, f64)>) -> f64 {
        let trend = |steps: f64| -> f64 {
            let basis = [1.0, steps, 0.5 * steps * (steps + 1.0)];
            state.iter().zip(basis).map(|(component, factor)| component * factor).sum()
        };
        points.map(|(steps, value)| (trend(steps) - value).powi(2)).sum()
    }

    fn check_messages<const D: usize>(random: &mut Random) {
        let (mut forward, mut backward) = (Message::<D>::EMPTY, Message::<D>::EMPTY);
        let mut values = Vec::new();
        for _ in 0..20 {
            let value = random.normal();
            values.push(value);
            forward.advance(Sample::plain(value));
            backward.retreat(Sample::plain(value));

            let state: [f64; D] = std::array::from_fn(|_| random.normal());
            let nearest_first = || (0..).map(f64::from).zip(values.iter().rev().copied());
            let behind = error(state, nearest_first().map(|(age, value)| (-age, value)));
            let ahead = error(state, nearest_first().map(|(age, value)| (age + 1.0, value)));
            assert!((evaluate(&forward, state) - behind).abs() < 1e-10 * (1.0 + behind));
            assert!((evaluate(&backward, state) - ahead).abs() < 1e-10 * (1.0 + ahead));
        }
    }

    #[test]
    fn a_message_is_the_error_of_the_polynomial_with_that_state() {
        let random = &mut Random::new(6, 0);
        check_messages::<1>(random);
        check_messages::<2>(random);
        check_messages::<3>(random);
    }
}
