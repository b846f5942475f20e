//! The least squared error of a stretch of the series, as a function of the trend's state at one end of it.
//!
//! The state at a point is the trend's value and its backward differences, `D` numbers in all. Between knots the last
//! of them is constant; at a knot it is free, and the others carry over. Passing these quadratics along the series is a
//! banded solve, in a form that also prices a knot at every place.

/// `sᵀAs − 2bᵀs + c`. Only the lower triangle of A is kept.
#[derive(Clone, Copy, Debug)]
pub(super) struct Message<const D: usize> {
    a: [[f64; D]; D],
    b: [f64; D],
    c: f64,
}

impl<const D: usize> Message<D> {
    pub(super) const EMPTY: Self = Self { a: [[0.0; D]; D], b: [0.0; D], c: 0.0 };

    #[inline(always)]
    fn observe(&mut self, value: f64) {
        self.a[0][0] += 1.0;
        self.b[0] += value;
        self.c += value * value;
    }

    /// Changes coordinates: this part, if there is one, takes `sign` times the one before it.
    #[inline(always)]
    fn shear(&mut self, sign: f64, part: usize) {
        if part >= D {
            return;
        }
        self.b[part] += sign * self.b[part - 1];
        let before = self.a[part][part - 1];
        for other in 0..part {
            self.a[part][other] += sign * self.a[part - 1][other];
        }
        self.a[part][part] += sign * (before + self.a[part][part - 1]);
        for other in part + 1..D {
            self.a[other][part] += sign * self.a[other][part - 1];
        }
    }

    /// For the points up to one: moves on to the next, and takes it in.
    #[inline(always)]
    pub(super) fn advance(&mut self, next: f64) {
        self.shear(-1.0, 2);
        self.shear(-1.0, 1);
        self.observe(next);
    }

    /// For the points after one: takes that one in, and moves back to the one before.
    #[inline(always)]
    pub(super) fn retreat(&mut self, own: f64) {
        self.observe(own);
        self.shear(1.0, 1);
        self.shear(1.0, 2);
    }

    /// The least over one part, if the later ones are already gone.
    #[inline(always)]
    fn without(mut self, part: usize) -> Self {
        let inverse = if self.a[part][part] > 0.0 { self.a[part][part].recip() } else { 0.0 };
        self.c -= self.b[part] * self.b[part] * inverse;
        for row in 0..part {
            let factor = self.a[part][row] * inverse;
            self.b[row] -= factor * self.b[part];
            for column in 0..=row {
                self.a[row][column] -= factor * self.a[part][column];
            }
        }
        self.a[part] = [0.0; D];
        self.b[part] = 0.0;
        self
    }

    /// As it is seen from across a knot.
    #[inline(always)]
    pub(super) fn across(self) -> Self {
        self.without(D - 1)
    }

    #[inline(always)]
    fn plus(mut self, other: &Self) -> Self {
        for row in 0..D {
            self.b[row] += other.b[row];
            for column in 0..D {
                self.a[row][column] += other.a[row][column];
            }
        }
        Self { c: self.c + other.c, ..self }
    }

    /// The least error of both stretches, where they meet at a knot and each has been taken `across` it.
    #[inline(always)]
    pub(super) fn meet(self, other: &Self) -> f64 {
        (0..D - 1).rev().fold(self.plus(other), Self::without).c
    }

    /// The best state whose first `known` parts are given.
    pub(super) fn best_state(self, mut state: [f64; D], known: usize) -> [f64; D] {
        for part in known..D {
            let own = (part + 1..D).rev().fold(self, Self::without);
            let pull =
                own.b[part] - (0..part).map(|other| own.a[part][other] * state[other]).sum::<f64>();
            state[part] = if own.a[part][part] > 0.0 { pull / own.a[part][part] } else { 0.0 };
        }
        state
    }
}
