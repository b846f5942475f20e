//! The loop that takes all lanes to the end of their paths.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use l0_convex::SupportFit;
use l0_core::Control;
use rayon::prelude::*;

use super::lane::Lane;
use super::revisit::revisit;
use super::screen::{Screening, add_shortlist, screen};
use super::working_set::WorkingSet;
use crate::subset::SwapSearch;
use crate::subset::problem::Problem;

/// The most non-members in a working set, beyond one for each member.
const LONGEST_SHORTLIST: usize = 200;
/// The fewest under a loss whose quadratic has to be formed again every few steps.
const SHORTEST_SHORTLIST: usize = 32;

/// One problem and its lanes.
struct Bundle<'a> {
    problem: &'a Problem<'a>,
    lanes: Vec<Lane>,
    /// Each column's highest priority in any screening so far. It is empty if there has been none.
    best_priorities: Vec<f64>,
}

/// The paths of several searches, which have the same matrix and no groups. Under least squares each search has
/// one path for each of `extra_ridges`, which is added to the ridge of every column; under other losses that must be `[0]`.
///
/// The result is indexed by search, ridge and size, and a path that was stopped is shorter than `ks`. The fits are local optima
/// within their working sets, and under least squares are not refitted on the data. Under a nonsmooth loss they are its
/// stand-in's. `on_size` is told the size that all paths have reached.
pub fn trace_paths(
    searches: &[SwapSearch<'_>],
    extra_ridges: &[f64],
    ks: &RangeInclusive<usize>,
    on_size: &dyn Fn(usize),
    control: &Control,
) -> Vec<Vec<Vec<SupportFit>>> {
    let mut bundles: Vec<Bundle<'_>> = searches
        .iter()
        .map(|search| Bundle::new(&search.problem, extra_ridges, ks, control))
        .collect();
    trace(&mut bundles, *ks.end(), on_size, control);
    bundles
        .into_iter()
        .map(|bundle| bundle.lanes.into_iter().map(|lane| lane.fits).collect())
        .collect()
}

impl SwapSearch<'_> {
    /// A fit from [`refit`](Self::refit) for each of `ks`, or for the first few if `control` stops. There must be no groups.
    ///
    /// Under least squares each size then gets `work` for perturbations, among the columns that looked best anywhere on the path.
    pub fn trace(
        &self,
        ks: &RangeInclusive<usize>,
        work: f64,
        on_size: &dyn Fn(usize),
        control: &Control,
    ) -> Vec<SupportFit> {
        let problem = &self.problem;
        let mut bundles = [Bundle::new(problem, &[0.0], ks, control)];
        trace(&mut bundles, *ks.end(), on_size, control);

        let [Bundle { mut lanes, best_priorities, .. }] = bundles;
        let fits = lanes.swap_remove(0).fits;
        if !problem.is_smooth() {
            let refit = |fit| problem.refit(fit, f64::INFINITY, &control.with_grace());
            return fits.into_par_iter().with_max_len(1).map(refit).collect();
        } else if !problem.model.is_quadratic() {
            return fits;
        }

        let mut columns = members_of(&fits);
        if best_priorities.is_empty() {
            add_all_others(&mut columns, problem);
        } else {
            add_shortlist(&mut columns, &best_priorities, shortlist_length(problem, *ks.end()));
        }
        revisit(problem, columns, *ks.start(), fits, work, control)
    }
}

/// Screens and advances in turn, until every lane has reached the size `last` or `control` stops.
fn trace(bundles: &mut [Bundle<'_>], last: usize, on_size: &dyn Fn(usize), control: &Control) {
    loop {
        let mut open: Vec<&mut Bundle<'_>> =
            bundles.iter_mut().filter(|bundle| bundle.open_lanes().next().is_some()).collect();
        let sizes = open.iter().flat_map(|bundle| bundle.open_lanes()).map(Lane::k);
        let Some(least) = sizes.min().filter(|_| control.stopped().is_none()) else { return };
        on_size(least);

        if open[0].takes_every_column(last) {
            open.par_iter_mut().with_max_len(1).for_each(|bundle| bundle.advance(None, control));
            continue;
        }

        let fits: Vec<_> = open
            .iter()
            .map(|bundle| {
                (bundle.problem.model, bundle.open_lanes().map(|lane| &lane.fit).collect())
            })
            .collect();
        let Some(screenings) = screen(&fits, control) else { return };

        let jobs = open.par_iter_mut().zip(screenings).with_max_len(1);
        jobs.for_each(|(bundle, screening)| bundle.advance(Some(screening), control));
    }
}

impl<'a> Bundle<'a> {
    fn new(
        problem: &'a Problem<'a>,
        extra_ridges: &[f64],
        ks: &RangeInclusive<usize>,
        control: &Control,
    ) -> Self {
        let start = problem.refit_smooth(SupportFit::default(), f64::INFINITY, control);
        let lanes =
            extra_ridges.iter().map(|&ridge| Lane::new(start.clone(), ridge, ks.clone())).collect();
        Self { problem, lanes, best_priorities: Vec::new() }
    }

    fn open_lanes(&self) -> impl Iterator<Item = &Lane> {
        self.lanes.iter().filter(|lane| !lane.is_done())
    }

    /// Under least squares, one quadratic in all the columns serves the whole path. It pays up to twice the usual width.
    fn takes_every_column(&self, last: usize) -> bool {
        let widest = if self.problem.model.is_quadratic() {
            2 * (last.min(self.problem.column_count()) + LONGEST_SHORTLIST)
        } else {
            2 * SHORTEST_SHORTLIST
        };
        self.problem.column_count() <= widest
    }

    /// Takes every open lane through one working set. With no screening, that has every column.
    fn advance(&mut self, screening: Option<Screening>, control: &Control) {
        let problem = self.problem;
        let mut lanes: Vec<&mut Lane> =
            self.lanes.iter_mut().filter(|lane| !lane.is_done()).collect();
        let mut columns = members_of(lanes.iter().map(|lane| &lane.fit));

        let mut left_out = vec![None; lanes.len()];
        if let Some(Screening { priorities, residual_norms }) = screening {
            let largest = lanes.iter().map(|lane| lane.k()).max().unwrap_or(0);
            let priority =
                add_shortlist(&mut columns, &priorities, shortlist_length(problem, largest));

            // A priority is a gradient over the norm of the residuals, so this bounds each lane's gradients outside the set.
            left_out = residual_norms.iter().map(|norm| Some(priority * norm)).collect();

            self.best_priorities.resize(priorities.len(), 0.0);
            self.best_priorities
                .iter_mut()
                .zip(priorities)
                .for_each(|(best, priority)| *best = best.max(priority));
        } else {
            add_all_others(&mut columns, problem);
        }

        let Some(working_set) = WorkingSet::new(problem, columns, &lanes[0].fit, control) else {
            return;
        };
        let jobs = lanes.par_iter_mut().zip(left_out).with_max_len(1);
        jobs.for_each(|(lane, left_out)| lane.advance(problem, &working_set, left_out, control));
    }
}

/// The non-members in the working set of a fit of size `k`. Up to √(8p) of them, their Gram matrix costs less than the pass.
fn shortlist_length(problem: &Problem<'_>, k: usize) -> usize {
    let affordable =
        (8 * problem.column_count()).isqrt().clamp(SHORTEST_SHORTLIST, LONGEST_SHORTLIST);
    k + if problem.model.is_quadratic() { LONGEST_SHORTLIST } else { affordable }
}

/// The members of these fits, each once, beginning with the first fit's support.
fn members_of<'f>(fits: impl IntoIterator<Item = &'f SupportFit>) -> Vec<usize> {
    let mut seen = HashSet::new();
    fits.into_iter()
        .flat_map(|fit| &fit.support)
        .copied()
        .filter(|&column| seen.insert(column))
        .collect()
}

fn add_all_others(columns: &mut Vec<usize>, problem: &Problem<'_>) {
    let members: HashSet<usize> = columns.iter().copied().collect();
    columns.extend((0..problem.column_count()).filter(|column| !members.contains(column)));
}
