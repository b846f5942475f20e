//! A smooth loss at one vector of scores.

use l0_core::kernels::shifted_sums;
use l0_core::norms;

use super::{Curvature, Evaluated, SmoothLoss};
use crate::line::{self, Slope};

/// Scores, and the loss's derivatives at them. It is the workspace of everything that moves a model.
#[derive(Clone, Debug)]
pub(crate) struct Evaluation {
    pub(crate) scores: Vec<f64>,
    pub(crate) residuals: Vec<f64>,
    /// The second derivatives, unless they are all 1.
    pub(crate) curvatures: Option<Vec<f64>>,
    pub(crate) loss: f64,
}

impl Evaluation {
    /// With scores of zero, which are not yet evaluated.
    pub(crate) fn new(loss: &dyn SmoothLoss, rows: usize) -> Self {
        let curvatures = match loss.curvature() {
            Curvature::Constant { weights, .. } => weights.map(<[f64]>::to_vec),
            _ => Some(vec![0.0; rows]),
        };
        let zeros = vec![0.0; rows * loss.outputs()];
        Self { scores: zeros.clone(), residuals: zeros, curvatures, loss: f64::NAN }
    }

    pub(crate) fn view(&self) -> Evaluated<'_> {
        Evaluated {
            scores: &self.scores,
            residuals: &self.residuals,
            curvatures: self.curvatures.as_deref(),
        }
    }

    /// Adds `change` to every score, and evaluates the loss.
    pub(crate) fn shift(&mut self, loss: &dyn SmoothLoss, change: f64) {
        if change != 0.0 {
            self.scores.iter_mut().for_each(|score| *score += change);
        }
        let curvatures = self.curvatures.as_deref_mut().unwrap_or_default();
        self.loss = loss.evaluate(&self.scores, &mut self.residuals, curvatures);
    }

    /// Moves the scores, which include `intercept`, to the best intercept. Returns that, and whether it was found exactly.
    pub(crate) fn optimize_intercept(
        &mut self,
        loss: &dyn SmoothLoss,
        intercept: f64,
    ) -> (f64, bool) {
        /// The residuals' sum counts as zero below this share of the sum of their sizes.
        const TOLERANCE: f64 = 1e-12;

        let slope = |at: &Self| Slope {
            descent: sum(&at.residuals),
            curvature: at.curvatures.as_deref().map_or(at.scores.len() as f64, sum),
            negligible: TOLERANCE * norms::l1(&at.residuals),
        };
        let (mut current, first) = (intercept, slope(self));
        line::minimize(intercept, first, (f64::NEG_INFINITY, f64::INFINITY), |next| {
            self.shift(loss, next - std::mem::replace(&mut current, next));
            slope(self)
        })
    }

    /// Replaces each row's curvature by its average over a step of typical length, `[score − h, score + h]`.
    ///
    /// Adding or dropping a column moves scores by about the size of the errors. Under a loss such as Huber's, the curvature
    /// at the score itself then says little: it is 0 or 1, and changes within the step. `h` is chosen so that the
    /// residuals change over that interval by about their own size, in sum. For least squares, `h` is then half the mean
    /// absolute error.
    pub(crate) fn average_curvatures(&mut self, loss: &dyn SmoothLoss) {
        const MOST_TRIALS: usize = 30;
        let size = norms::l1(&self.residuals);
        if !size.is_normal() {
            // No step can gain anything, so any positive curvature serves.
            self.curvatures = Some(vec![1.0; self.scores.len()]);
            return;
        }

        // Widths are rescaled until one is too short and one too long, and then bisected on a logarithmic scale.
        let guess = 0.5 * size / self.curvatures.as_deref().map_or(0.0, sum);
        let mut half_width = if guess.is_normal() { guess } else { 1.0 };
        let (mut too_short, mut too_long) = (0.0, f64::INFINITY);
        let (mut below, mut above) = (self.clone(), self.clone());
        for _ in 0..MOST_TRIALS {
            for (end, sign) in [(&mut below, -1.0), (&mut above, 1.0)] {
                end.scores.copy_from_slice(&self.scores);
                end.shift(loss, sign * half_width);
            }
            let changes = below.residuals.iter().zip(&above.residuals).map(|(a, b)| (a - b).abs());
            let ratio = changes.clone().sum::<f64>() / size;
            if ratio.is_normal() {
                self.curvatures = Some(changes.map(|change| 0.5 * change / half_width).collect());
            }
            if (0.5..=1.5).contains(&ratio) {
                return;
            }

            // A ratio of NaN means that the step has left the loss's domain, and is too long.
            *(if ratio < 1.0 { &mut too_short } else { &mut too_long }) = half_width;
            half_width = if too_short > 0.0 && too_long.is_finite() {
                too_short.sqrt() * too_long.sqrt()
            } else if ratio < 1.0 {
                half_width / ratio.max(0.01)
            } else {
                half_width / ratio.min(100.0)
            };
        }
    }

    /// The mean of the second derivatives.
    pub(crate) fn mean_curvature(&self) -> f64 {
        self.curvatures
            .as_deref()
            .map_or(1.0, |curvatures| sum(curvatures) / curvatures.len() as f64)
    }
}

fn sum(values: &[f64]) -> f64 {
    shifted_sums(values, 0.0).0
}
