//! Greedy selection by Gram–Schmidt, for columns too nearly dependent for a Gram matrix to tell apart.
//!
//! Forming `XᵀX` squares the condition number, so it loses a column that the others explain to six digits: the end of
//! an interval beside its start, or a high power of a year. Working on the columns themselves keeps about eleven.

use l0_core::kernels::{axpy, dot};
use l0_core::{Control, norms};

use super::{LinearModel, SmoothLoss};
use crate::SupportFit;

/// The most entries of the copy of the data that this takes.
const MOST_ENTRIES: usize = 1 << 23;

impl LinearModel<'_> {
    /// A better fit of at most `k` columns that adds to the support of `fit`, if there is one. It applies to least
    /// squares with no ridge and no bounds, on data small enough to copy.
    pub fn extend_by_orthogonalizing(
        &self,
        fit: &SupportFit,
        k: usize,
        control: &Control,
    ) -> Option<SupportFit> {
        let (design, rows) = (&self.design, self.design.rows());
        let mut open: Vec<usize> =
            (0..design.columns()).filter(|&column| design.factors()[column] != 0.0).collect();
        let is_plain = self.loss == SmoothLoss::Squared
            && self.bounds.is_unbounded()
            && open.iter().all(|&column| self.ridges[column] == 0.0);
        if !is_plain
            || fit.support.len() >= k.min(open.len())
            || rows.saturating_mul(open.len()) > MOST_ENTRIES
        {
            return None;
        }
        // A column's entries are rounded relative to its mean, so a remainder below this may be nothing but that.
        let offset = |&column: &usize| {
            design.centres()[column].abs() * design.factors()[column] * (rows as f64).sqrt()
        };
        let noise = (100.0 * f64::EPSILON * open.iter().map(offset).fold(0.0, f64::max)).max(1e-11);
        let weighted = |mut entries: Vec<f64>| {
            entries
                .iter_mut()
                .zip(self.weights.iter().flatten())
                .for_each(|(entry, weight)| *entry *= weight.sqrt());
            entries
        };
        // The entries, and the column's shares of the directions so far.
        let read = |&column: &usize| (weighted(design.column(column)), Vec::new());
        let mut remainders: Vec<(Vec<f64>, Vec<f64>)> = open.iter().map(read).collect();
        let (mut residual, mut support, mut triangle, mut shares) =
            (weighted(self.target.clone()), Vec::new(), Vec::new(), Vec::new());
        while support.len() < k && control.stopped().is_none() {
            let gain = |place: usize| match (&remainders[place].0, norms::l2(&remainders[place].0))
            {
                (_, norm) if norm <= noise => 0.0,
                _ if fit.support.contains(&open[place]) => f64::INFINITY,
                (entries, norm) => (dot(entries, &residual) / norm).powi(2),
            };
            let best = (0..open.len())
                .map(|place| (place, gain(place)))
                .max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((place, _)) =
                best.filter(|best| best.1 > 1e-9 * dot(&residual, &residual) + 1e-26)
            else {
                break;
            };
            let (mut direction, mut column) = remainders.swap_remove(place);
            let norm = norms::l2(&direction);
            direction.iter_mut().for_each(|entry| *entry /= norm);
            let remove = |entries: &mut [f64]| {
                let share = dot(&direction, entries);
                axpy(-share, &direction, entries);
                share
            };
            remainders.iter_mut().for_each(|(entries, shares)| shares.push(remove(entries)));
            shares.push(remove(&mut residual));
            column.push(norm);
            triangle.push(column);
            support.push(open.swap_remove(place));
        }
        for (slot, column) in triangle.iter().enumerate().rev() {
            shares[slot] /= column[slot];
            axpy(-shares[slot], &column[..slot], &mut shares[..slot]);
        }
        let part = self.select(&support);
        let value = super::Rows::new(&part).visit(&part, &shares, 0.0);
        let is_better = support.len() > fit.support.len() && value < fit.value * (1.0 - 1e-9);
        is_better.then(|| SupportFit {
            support,
            coefficients: shares,
            value,
            ..SupportFit::default()
        })
    }
}
