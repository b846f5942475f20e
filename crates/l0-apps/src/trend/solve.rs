//! The way from a series to its trend: check, scale, choose the knots, fit, verify.

use l0_core::{Error, Result, Status, check, norms};
use l0_search::{KnotSearch, Points};

use super::result::TrendFit;
use super::solver::Choice;
use super::task::Trend;

/// The unit is a power of two with an exponent of at most this size, so that it and its inverse are finite.
const LARGEST_EXPONENT: f64 = 1000.0;

impl Trend<'_> {
    /// Finds the trend.
    pub fn solve(&self) -> Result<TrendFit> {
        let control = self.search.control.start_with(self.search.effort);
        let k = self.check()?;
        if let Some(knots) = self.own_knots(k) {
            let fitted = self.y.to_vec();
            let status = Status::Optimal;
            return Ok(TrendFit { fitted, knots, objective: 0.0, status, stages: Vec::new() });
        }

        // Every trend holds the one with no knot, so taking that out changes no answer and keeps the digits.
        let level = self.y[self.y.len() / 2];
        let mut rest: Vec<f64> = self.y.iter().map(|value| value - level).collect();
        let base = KnotSearch::new(&Points::new(&rest), self.degree).fit(&[]).remove(0);
        rest.iter_mut().zip(&base).for_each(|(value, base)| *value -= base);

        let exponent = norms::max(&rest).log2().clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT);
        let unit = 2.0_f64.powi(exponent as i32);
        rest.iter_mut().for_each(|value| *value /= unit);

        let Choice { knots, status, stages } =
            self.choose(&rest, k, &control.scaled(unit * unit, 0.0))?;

        let fitted: Vec<f64> = if self.degree == 0 {
            levels(self.y, &knots)
        } else {
            let shape = KnotSearch::new(&Points::new(&rest), self.degree).fit(&knots).remove(0);
            shape.iter().zip(base).map(|(shape, base)| level + (base + unit * shape)).collect()
        };
        let objective = 0.5 * norms::distance(&fitted, self.y).powi(2);
        let status = if k == 0 { Status::Optimal } else { status };
        Ok(TrendFit { fitted, knots, objective, status, stages })
    }

    /// Returns `k`.
    fn check(&self) -> Result<usize> {
        check::not_empty("y", self.y.len())?;
        check::each("y", self.y, "finite, and at most 1e100 in size", |value| {
            value.abs() <= 1e100
        })?;
        if self.degree > 2 {
            return Err(Error::setting("degree", self.degree, "0, 1 or 2"));
        }
        check::at_least_one("starts", self.search.starts)?;
        self.named_method()?;
        if self.y.len() >= u32::MAX as usize {
            return Err(Error::setting("the length of y", self.y.len(), "below 2³²"));
        }
        self.k.ok_or_else(|| Error::setting("k", "missing", "set with `at_most`"))
    }

    /// The knots of the series itself, if it has at most `k` and so is its own trend.
    fn own_knots(&self, k: usize) -> Option<Vec<usize>> {
        let mut differences = self.y.to_vec();
        for _ in 0..=self.degree {
            for next in 1..differences.len() {
                differences[next - 1] = differences[next] - differences[next - 1];
            }
            differences.pop();
        }

        // Decimals on a straight line differ in their last digits.
        let rounding = |index: usize| {
            let largest = norms::max(&self.y[index..=index + self.degree + 1]);
            (self.degree * self.degree) as f64 * 4.0 * f64::EPSILON * largest
        };
        let knots: Vec<usize> = (1..=differences.len())
            .filter(|knot| differences[knot - 1].abs() > rounding(knot - 1))
            .take(k.saturating_add(1))
            .collect();
        (knots.len() <= k).then_some(knots)
    }
}

/// The mean of each piece, at each of its points. One huge piece costs the others no digits.
fn levels(y: &[f64], knots: &[usize]) -> Vec<f64> {
    let mut fitted = Vec::with_capacity(y.len());
    for &end in knots.iter().chain([&y.len()]) {
        let piece = &y[fitted.len()..end];
        let offset = piece.iter().map(|value| value - piece[0]).sum::<f64>() / piece.len() as f64;
        fitted.resize(end, piece[0] + offset);
    }
    fitted
}
