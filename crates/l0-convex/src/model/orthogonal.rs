//! Greedy selection by modified Gram–Schmidt, for columns too nearly dependent for a Gram matrix to tell apart.
//!
//! Forming `XᵀX` squares the condition number, so it loses a column that the others explain to six digits: the end of
//! an interval beside its start, or a high power of a year. Working on the columns themselves keeps about eleven. This is
//! the orthogonal least squares of Chen, Billings and Luo, *International Journal of Control* 50, 1989.

use l0_core::kernels::{axpy, dot};
use l0_core::{Control, norms};

use super::{LinearModel, Workspace, ZERO_OBJECTIVE};
use crate::SupportFit;
use crate::loss::Curvature;

/// The most entries of the copy of the data that this takes.
const MOST_ENTRIES: usize = 1 << 23;
/// What is left of a column of unit norm is rounding below this.
const LEAST_REMAINDER: f64 = 1e-11;
/// A gain below this share of the objective may be rounding.
const LEAST_GAIN: f64 = 1e-9;

/// A column, less its projections on the orthonormal directions so far.
struct Remainder {
    column: usize,
    entries: Vec<f64>,
    /// The projections that were taken off, which become a column of the triangular factor R.
    projections: Vec<f64>,
}

impl Remainder {
    fn orthogonalize(&mut self, direction: &[f64]) {
        let projection = dot(direction, &self.entries);
        axpy(-projection, direction, &mut self.entries);
        self.projections.push(projection);
    }
}

impl LinearModel<'_> {
    /// A better fit of at most `k` columns that adds to the support of `fit`, if there is one. It applies to least
    /// squares with one target, no ridge and no bounds, on data small enough to copy.
    pub fn extend_by_orthogonalizing(
        &self,
        fit: &SupportFit,
        k: usize,
        control: &Control,
    ) -> Option<SupportFit> {
        let Curvature::Constant { target, .. } = self.loss.curvature() else { return None };
        let design = &self.design;
        let usable: Vec<usize> =
            (0..design.columns()).filter(|&column| design.factors()[column] != 0.0).collect();
        let is_plain = self.outputs() == 1
            && self.bounds.is_unbounded()
            && usable.iter().all(|&column| self.ridges[column] == 0.0);
        let has_room = fit.support.len() < k.min(usable.len());
        if !is_plain || !has_room || design.rows().saturating_mul(usable.len()) > MOST_ENTRIES {
            return None;
        }

        let (support, coefficients) =
            self.select_greedily(&usable, &fit.support, target, k, control);
        let part = self.select(&support);
        let value = Workspace::new(&part).move_to(&part, &coefficients, &[]);

        let is_better = support.len() > fit.support.len() && value < fit.value * (1.0 - LEAST_GAIN);
        is_better.then(|| SupportFit { support, coefficients, value, ..SupportFit::default() })
    }

    /// Takes the columns of `first`, and then the one of `usable` that gains the most, until there are `k`.
    fn select_greedily(
        &self,
        usable: &[usize],
        first: &[usize],
        target: &[f64],
        k: usize,
        control: &Control,
    ) -> (Vec<usize>, Vec<f64>) {
        // A column's entries are rounded relative to its mean, so a remainder below this may be nothing but that.
        let largest_mean =
            usable.iter().map(|&column| self.norm_of_mean(column)).fold(0.0, f64::max);
        let noise = (100.0 * f64::EPSILON * largest_mean).max(LEAST_REMAINDER);

        let remainder = |column, entries| Remainder {
            column,
            entries: self.times_root_weights(entries),
            projections: Vec::new(),
        };
        let mut open: Vec<Remainder> =
            usable.iter().map(|&column| remainder(column, self.design.column(column))).collect();
        let (mut residual, mut chosen) = (remainder(usize::MAX, target.to_vec()), Vec::new());

        while chosen.len() < k && control.stopped().is_none() {
            let gain = |candidate: &Remainder| match norms::l2(&candidate.entries) {
                norm if norm <= noise => 0.0,
                _ if first.contains(&candidate.column) => f64::INFINITY,
                norm => (dot(&candidate.entries, &residual.entries) / norm).powi(2),
            };
            let least = LEAST_GAIN * dot(&residual.entries, &residual.entries) + ZERO_OBJECTIVE;
            let best = open.iter().map(gain).enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((place, _)) = best.filter(|best| best.1 > least) else { break };

            let mut member = open.swap_remove(place);
            let norm = norms::l2(&member.entries);
            member.entries.iter_mut().for_each(|entry| *entry /= norm);
            member.projections.push(norm);
            open.iter_mut()
                .chain([&mut residual])
                .for_each(|other| other.orthogonalize(&member.entries));
            chosen.push(member);
        }

        let mut coefficients = residual.projections;
        back_substitute(chosen.iter().map(|member| &member.projections[..]), &mut coefficients);
        (chosen.iter().map(|member| member.column).collect(), coefficients)
    }

    /// The norm of what centring took from a scaled column. The column's rounding is relative to that.
    pub(super) fn norm_of_mean(&self, column: usize) -> f64 {
        let design = &self.design;
        (design.centres()[column] * design.factors()[column]).abs() * (design.rows() as f64).sqrt()
    }
}

/// Solves `Rx = b` in place, for an upper triangular R that is given by its columns down to the diagonal.
pub(super) fn back_substitute<'a>(
    columns: impl DoubleEndedIterator<Item = &'a [f64]>,
    x: &mut [f64],
) {
    for column in columns.rev() {
        let place = column.len() - 1;
        x[place] /= column[place];
        axpy(-x[place], &column[..place], &mut x[..place]);
    }
}
