//! The four ways of the paper's Table 1 to tie the signs s to a direction v, with their v-steps and multipliers.
//!
//! The exact penalty method penalizes the sum of the gaps `1 − sᵢvᵢ`, which is zero only on signs under all four. So it is
//! the same method under a separable coupling as under the other one with that ball. The alternating direction method
//! differs: it then has a multiplier for each entry.

use l0_core::kernels::{dot, shifted_sums};
use l0_core::{Random, named_methods, norms};

use super::domain::Domain;
use super::set::FeasibleSet;
use super::term::Term;

/// Signs below this root mean square are the centre of the box, to rounding.
const AT_CENTRE: f64 = 1e-12;
/// The halvings that find the multiplier of the ball in a separable v-step.
const BISECTIONS: usize = 40;

/// The equilibrium constraint that holds only where the point s of the box is a vector of signs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coupling {
    /// `sᵀv = n` and `‖v‖₂² ≤ n`. The paper's algorithms use this one, and it gives the best answers.
    #[default]
    L2,
    /// `sᵀv = n` and `‖v‖∞ ≤ 1`.
    Linf,
    /// `sᵢvᵢ = 1` for each i, and `‖v‖₂² ≤ n`.
    L2Separable,
    /// `sᵢvᵢ = 1` for each i, and `‖v‖∞ ≤ 1`.
    LinfSeparable,
}

named_methods!("coupling", Coupling {
    L2 => "l2",
    Linf => "linf",
    L2Separable => "l2-separable",
    LinfSeparable => "linf-separable",
});

/// The variables of a method apart from x and v.
pub(super) struct Duals {
    coupling: Coupling,
    /// ρ, or the mean of `multipliers`.
    pub(super) multiplier: f64,
    /// One for each entry, under a separable coupling once the alternating direction method has begun.
    multipliers: Vec<f64>,
    /// α, for each entry.
    quadratic_penalty: f64,
    /// Those of the last x.
    signs: Vec<f64>,
}

impl Duals {
    pub(super) fn new(coupling: Coupling) -> Self {
        let (multipliers, signs) = Default::default();
        Self { coupling, multiplier: 0.0, multipliers, quadratic_penalty: 0.0, signs }
    }

    /// Takes the signs of `x`, and returns `n − √n ‖s‖`, which is zero only if they are all ±1.
    pub(super) fn observe(&mut self, x: &[f64], domain: Domain) -> f64 {
        self.signs.clear();
        self.signs.extend(x.iter().map(|value| (value - domain.centre()) / domain.radius()));
        x.len() as f64 * (1.0 - self.size()).max(0.0)
    }

    /// The root mean square of the signs.
    fn size(&self) -> f64 {
        (shifted_sums(&self.signs, 0.0).1 / self.signs.len() as f64).sqrt()
    }

    /// The v-step, from the signs with uniform noise of this size relative to theirs.
    pub(super) fn aim(
        &self,
        direction: &mut [f64],
        noise: f64,
        random: &mut Random,
        set: &mut FeasibleSet<'_>,
    ) {
        // At the centre there is nothing but the noise to go by.
        let size = self.size();
        let spread = if size < AT_CENTRE { 1.0 } else { noise * size };
        direction.copy_from_slice(&self.signs);
        if spread > 0.0 {
            direction.iter_mut().for_each(|v| *v += spread * (2.0 * random.uniform() - 1.0));
        }

        match self.coupling {
            Coupling::Linf | Coupling::LinfSeparable => set.nearest_signs(direction),
            _ if !self.multipliers.is_empty() => self.aim_separably(direction),
            _ => {
                let factor = (direction.len() as f64).sqrt() / norms::l2(direction);
                direction.iter_mut().for_each(|v| *v *= factor);
            }
        }
    }

    /// Replaces s by `vᵢ = (πᵢ + α) sᵢ / (α sᵢ² + λ)`, with the least multiplier λ of the ball that keeps v in it.
    fn aim_separably(&self, signs: &mut [f64]) {
        let (alpha, count) = (self.quadratic_penalty, signs.len() as f64);
        let entry = |s: f64, pi: f64, lambda: f64| (pi + alpha) * s / (alpha * s * s + lambda);
        let squared_norm = |lambda: f64| -> f64 {
            signs.iter().zip(&self.multipliers).map(|(&s, &pi)| entry(s, pi, lambda).powi(2)).sum()
        };

        // At this λ every entry is within [−1, 1], so v is in the ball.
        let largest = (norms::max(&self.multipliers) + alpha) * norms::max(signs);
        let (mut low, mut high) = (0.0, largest);
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (low + high);
            if squared_norm(middle) > count {
                low = middle;
            } else {
                high = middle;
            }
        }
        signs.iter_mut().zip(&self.multipliers).for_each(|(s, &pi)| *s = entry(*s, pi, high));
    }

    /// Equation (21): each multiplier grows by α times its gap, and stays at 0 or above.
    pub(super) fn raise_multipliers(&mut self, alpha: f64, direction: &[f64]) {
        let count = direction.len() as f64;
        self.quadratic_penalty = alpha;

        if matches!(self.coupling, Coupling::L2 | Coupling::Linf) {
            self.multiplier += alpha * (1.0 - dot(&self.signs, direction) / count).max(0.0);
            return;
        }
        self.multipliers.resize(direction.len(), 0.0);
        for (multiplier, (s, v)) in
            self.multipliers.iter_mut().zip(self.signs.iter().zip(direction))
        {
            *multiplier = (*multiplier + alpha * (1.0 - s * v)).max(0.0);
        }
        self.multiplier = norms::l1(&self.multipliers) / count;
    }

    /// Writes `ρ · gap + α/2n · gap²`, or `Σ πᵢ gapᵢ + α/2 · gapᵢ²`, for the direction that `term` has.
    pub(super) fn write(&self, term: &mut Term) {
        let Term { slopes, curvatures, gap_curvature, direction, .. } = term;
        let alpha = self.quadratic_penalty;

        if self.multipliers.is_empty() {
            slopes.iter_mut().zip(&*direction).for_each(|(slope, v)| *slope = -self.multiplier * v);
            *gap_curvature = alpha / direction.len() as f64;
        } else {
            *slopes =
                direction.iter().zip(&self.multipliers).map(|(v, pi)| -(pi + alpha) * v).collect();
            *curvatures = direction.iter().map(|v| alpha * v * v).collect();
        }
    }
}
