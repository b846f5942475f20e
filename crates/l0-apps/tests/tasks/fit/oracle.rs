//! The objective and its minimum, by slow means that share no code with the solver.

use l0_apps::faer::Mat;
use l0_apps::{BestSubset, Bounds, Fit, Loss};

#[derive(Debug)]
pub(crate) struct Problem {
    pub(crate) x: Mat<f64>,
    pub(crate) y: Vec<f64>,
    pub(crate) loss: Loss,
    pub(crate) ridge: f64,
    pub(crate) intercept: bool,
    pub(crate) bounds: (f64, f64),
}

impl Problem {
    pub(crate) fn task(&self) -> BestSubset<'_> {
        let task = BestSubset::new(&self.x, &self.y)
            .loss(self.loss)
            .ridge(self.ridge)
            .intercept(self.intercept);
        task.bounds(Bounds::new(self.bounds.0, self.bounds.1))
    }

    /// Checks the fit's constraints and its stated objective.
    #[track_caller]
    pub(crate) fn check(&self, fit: &Fit, k: usize) {
        assert!(fit.support().len() <= k && (self.intercept || fit.intercept() == 0.0));
        assert!(
            fit.nonzeros()
                .all(|(_, value)| value != 0.0 && self.bounds.0 <= value && value <= self.bounds.1)
        );
        let score = |row| {
            fit.intercept()
                + fit.nonzeros().map(|(column, value)| self.x[(row, column)] * value).sum::<f64>()
        };
        let scores: Vec<f64> = (0..self.y.len()).map(score).collect();
        crate::fit::assert_close(
            fit.objective(),
            self.objective(&scores, &fit.coefficients()),
            1e-9,
        );
    }

    fn objective(&self, scores: &[f64], coefficients: &[f64]) -> f64 {
        let loss = |(score, y): (&f64, &f64)| match self.loss {
            Loss::Squared => 0.5 * (score - y).powi(2),
            _ => (-score * y).exp().ln_1p(),
        };
        scores.iter().zip(&self.y).map(loss).sum::<f64>()
            + 0.5 * self.ridge * coefficients.iter().map(|value| value * value).sum::<f64>()
    }

    /// By coordinate descent on a quadratic upper bound.
    pub(crate) fn minimum_on(&self, support: &[usize]) -> f64 {
        let ones = vec![1.0; self.y.len()];
        let mut columns: Vec<_> = support
            .iter()
            .map(|&column| (self.x.col_as_slice(column), self.ridge, self.bounds))
            .collect();
        columns.extend(self.intercept.then_some((
            &ones[..],
            0.0,
            (f64::NEG_INFINITY, f64::INFINITY),
        )));
        let (mut values, mut scores) = (vec![0.0; columns.len()], vec![0.0; self.y.len()]);
        let slope = |score: f64, y: f64| {
            if self.loss == Loss::Squared { score - y } else { -y / (1.0 + (score * y).exp()) }
        };
        let most_curvature = if self.loss == Loss::Squared { 1.0 } else { 0.25 };
        for _ in 0..100_000 {
            let mut moved = 0.0;
            for (value, &(column, ridge, (lower, upper))) in values.iter_mut().zip(&columns) {
                let gradient = (0..scores.len())
                    .map(|row| column[row] * slope(scores[row], self.y[row]))
                    .sum::<f64>()
                    + ridge * *value;
                let curvature =
                    most_curvature * column.iter().map(|entry| entry * entry).sum::<f64>() + ridge;
                let step = (*value - gradient / curvature).clamp(lower, upper) - *value;
                scores.iter_mut().zip(column).for_each(|(score, entry)| *score += step * entry);
                *value += step;
                moved += step.abs();
            }
            if moved < 1e-7 {
                break;
            }
        }
        self.objective(&scores, &values[..support.len()])
    }

    pub(crate) fn minimum(&self, k: usize) -> f64 {
        crate::fit::subsets(self.x.ncols(), k)
            .map(|support| self.minimum_on(&support))
            .fold(f64::INFINITY, f64::min)
    }
}
