//! The held-out errors of every trial, which is one ridge with one k, on every split.

use std::ops::{Range, RangeInclusive};

use l0_convex::SupportFit;
use l0_convex::loss::Curvature;
use l0_core::{Control, Effort, Error, Result, Status};
use l0_search::{SwapSearch, trace_paths};
use rayon::prelude::*;

use super::criteria::scores_with_offsets;
use super::rows::{Rows, Targets};
use super::scale::Scaled;
use super::scores::Trials;
use super::{BestSubset, Fit, FitMethod};

/// The splits that are traced together. More would share the passes no better, and leaving one out would take much memory.
const SPLITS_AT_ONCE: usize = 10;
/// Up to this k, tracing from nothing is quicker than a search even for a single size.
const SHORT_PATH: usize = 100;

/// The rows to train on and the rows that are held out, each in rising order.
#[derive(Clone)]
pub(super) struct Split {
    pub(super) train: Vec<usize>,
    pub(super) test: Vec<usize>,
}

/// Some ridges on some splits.
struct Batch<'a> {
    /// The user's task, with the standardization and the effort of a trial.
    task: &'a BestSubset<'a>,
    ks: &'a RangeInclusive<usize>,
    /// Each is divided by the total weight, so that it means the same on any number of rows.
    ridges: &'a [f64],
    splits: Vec<Split>,
    is_traced: bool,
    /// For the progress line, as in "folds 1 to 5 of 5".
    label: String,
    control: &'a Control,
}

impl BestSubset<'_> {
    /// For each of `count` splits, the mean error of each trial, ridge after ridge. It is NaN if there was no time for the
    /// trial, or if its ridge had lost the [race](Trials::ridges_in_race).
    pub(super) fn held_out_errors(
        &self,
        ks: RangeInclusive<usize>,
        count: usize,
        split: &dyn Fn(usize) -> Split,
        control: &Control,
    ) -> Result<Vec<Vec<f64>>> {
        let (sizes, ridges) = (self.check(ks.clone())?, self.ridge_grid());
        let ks = sizes[0]..=*ks.end();
        let standardize = self.standardize || self.ridge.is_none();
        let task = self.borrowed().standardize(standardize).effort(Effort::Fast);

        // Restarts that the user has asked for need a search of each size.
        let is_short = self.can_be_traced() && *ks.end() <= SHORT_PATH;
        let is_traced = (self.is_traced(&sizes) || is_short) && self.restarts() == 0;

        // Under least squares a ridge only adds to the diagonal of the Gram matrix, so all ridges can share one.
        let ridges_at_once = if is_traced && self.is_quadratic()? { ridges.len() } else { 1 };

        let mut errors = vec![vec![f64::NAN; ridges.len() * sizes.len()]; count];
        for own_ridges in ranges(ridges.len(), ridges_at_once) {
            for own_splits in
                ranges(count, SPLITS_AT_ONCE).take_while(|_| control.stopped().is_none())
            {
                let batch = Batch {
                    task: &task,
                    ks: &ks,
                    ridges: &ridges[own_ridges.clone()],
                    splits: own_splits.clone().map(split).collect(),
                    is_traced,
                    label: format!(
                        "{}, {}",
                        label("fold", &own_splits, count),
                        label("ridge", &own_ridges, ridges.len())
                    ),
                    control,
                };
                let found = batch.errors().map_err(blame_split)?;
                for (errors, found) in errors[own_splits].iter_mut().zip(found) {
                    errors[own_ridges.start * sizes.len()..own_ridges.end * sizes.len()]
                        .copy_from_slice(&found);
                }
            }

            // The race needs a standard error, which one split does not have.
            if count > 1
                && Trials::new(self, &errors, sizes.len()).ridges_in_race() <= own_ridges.end
            {
                break;
            }
        }
        Ok(errors)
    }

    /// The ridges to try, for each unit of weight.
    pub(super) fn ridge_grid(&self) -> Vec<f64> {
        match self.ridge {
            Some(ridge) => vec![ridge / self.total_weight()],
            None => self.family().ridge_grid(self.data(self.y)),
        }
    }

    /// Whether the path engine serves this task. It needs derivatives, and moves one column at a time.
    pub(super) fn can_be_traced(&self) -> bool {
        let profile = self.profile();
        self.method == FitMethod::Auto
            && self.groups.is_empty()
            && (profile.nonsmooth.is_none() || profile.has_close_stand_in)
    }

    /// Whether a path is traced. That starts from nothing, so it pays only if a good part of the sizes on the way is wanted.
    pub(super) fn is_traced(&self, ks: &[usize]) -> bool {
        const FEWEST_SIZES: usize = 4;
        self.can_be_traced() && ks.len() >= FEWEST_SIZES && 4 * ks.len() >= ks[ks.len() - 1]
    }

    fn is_quadratic(&self) -> Result<bool> {
        let y = self.encoded_y()?;
        let loss = self.family().scale(self.data(&y))?.smooth;
        Ok(matches!(loss.curvature(), Curvature::Constant { .. }))
    }
}

impl Batch<'_> {
    /// For each split, the errors of its trials.
    fn errors(&self) -> Result<Vec<Vec<f64>>> {
        if self.task.unfilled.is_none() {
            return if self.is_traced { self.traced_errors() } else { self.searched_errors() };
        }

        // Each split fills the gaps from its own training rows, so the splits have no matrix to share.
        let errors_of = |split: &Split| {
            let task = &self.task.filled_from(&split.train);
            let alone =
                Batch { task, splits: vec![split.clone()], label: self.label.clone(), ..*self };
            Ok(alone.errors()?.swap_remove(0))
        };
        self.splits.par_iter().with_max_len(1).map(errors_of).collect()
    }

    /// All paths go through the engine together. Several ridges are added to one model that has none.
    fn traced_errors(&self) -> Result<Vec<Vec<f64>>> {
        let own_ridge = if let [ridge] = self.ridges { *ridge } else { 0.0 };
        let rows: Vec<Rows> =
            self.splits.iter().map(|split| Rows::masked(self.task, &split.train)).collect();
        let tasks: Vec<BestSubset<'_>> =
            rows.iter().map(|rows| rows.task(self.task, own_ridge, self.control)).collect();
        tasks.iter().try_for_each(|task| task.check(self.ks.clone()).map(drop))?;
        let scaled: Vec<Scaled<'_>> = tasks.par_iter().map(Scaled::new).collect::<Result<_>>()?;

        // With weights of mean 1 and columns of norm 1, a standardized ridge for each unit of weight is the scaled ridge.
        let extra_ridges: Vec<f64> = self.ridges.iter().map(|ridge| ridge - own_ridge).collect();
        let searches: Vec<SwapSearch<'_>> = scaled
            .iter()
            .map(|scaled| SwapSearch::new(&scaled.model).structure(&[], &self.task.kept))
            .collect();
        let on_size =
            |k| self.control.note(|| format!("{}, k = {k} of {}", self.label, self.ks.end()));
        let mut paths =
            trace_paths(&searches, &extra_ridges, self.ks, &on_size, &self.control.silent());

        // A stand-in has only chosen the supports. A refit that is stopped ends its path.
        if self.task.profile().nonsmooth.is_some() {
            paths.par_iter_mut().zip(&searches).with_max_len(1).for_each(|(paths, search)| {
                let refits = paths[0].iter().map(|fit| search.refit(fit.clone(), self.control));
                paths[0] = refits.take_while(|_| self.control.stopped().is_none()).collect();
            });
        }

        let jobs = self.splits.par_iter().zip(&scaled).zip(&paths);
        Ok(jobs
            .map(|((split, scaled), paths)| self.errors_of_paths(scaled, paths, &split.test))
            .collect())
    }

    /// The errors on the rows `test` of paths in the units of `scaled`, each filled up with NaN.
    fn errors_of_paths(
        &self,
        scaled: &Scaled<'_>,
        paths: &[Vec<SupportFit>],
        test: &[usize],
    ) -> Vec<f64> {
        // Only the columns that some fit uses are copied for the held-out rows.
        let mut used: Vec<usize> =
            paths.iter().flatten().flat_map(|fit| &fit.support).copied().collect();
        used.sort_unstable();
        used.dedup();
        let design = scaled.model.design().submatrix(test, &used);
        let targets = Targets::new(self.task.data(&scaled.y), test);
        let held_out = targets.of(self.task.data(&scaled.y));

        let (mut x, mut scratch) = (vec![0.0; used.len()], vec![0.0; used.len()]);
        let mut all_scores = vec![0.0; test.len() * held_out.outputs];
        let mut error = |fit: &SupportFit| {
            for (output, scores) in all_scores.chunks_mut(test.len()).enumerate() {
                let (fit, centre) = (fit.output(output), scaled.score_centres[output]);
                x.fill(0.0);
                fit.entries().for_each(|(column, value)| {
                    x[used.partition_point(|&other| other < column)] = value
                });
                design.apply(&x, &mut scratch, scores);

                for (row, score) in scores.iter_mut().enumerate() {
                    let offset = held_out.offsets.map_or(0.0, |offsets| offsets[row]);
                    *score = centre + scaled.units.score_unit * (*score + fit.intercept) + offset;
                }
            }
            self.task.held_out_error(held_out, &all_scores)
        };

        let sizes = || 0..self.ks.clone().count();
        let trials = paths.iter().flat_map(|path| sizes().map(|index| path.get(index)));
        trials.map(|fit| fit.map_or(f64::NAN, &mut error)).collect()
    }

    /// Each split searches its own path, for the one ridge.
    fn searched_errors(&self) -> Result<Vec<Vec<f64>>> {
        let task = self.task;
        let y = task.encoded_y()?;
        self.control.note(|| self.label.clone());

        let errors_of = |Split { train, test }: &Split| {
            if self.control.stopped().is_some() {
                return Ok(vec![f64::NAN; self.ks.clone().count()]);
            }

            let rows = Rows::for_search(task, train);
            let path = rows.task(task, self.ridges[0], self.control).inner_path(self.ks.clone())?;

            let (x, targets) = (task.x.select_rows(test), Targets::new(task.data(&y), test));
            let held_out = targets.of(task.data(&y));
            let error = |fit: &Fit| match fit.status() {
                Status::TimeLimit | Status::Interrupted => f64::NAN,
                _ => task.held_out_error(held_out, &scores_with_offsets(fit, &x, held_out)),
            };
            Ok(path.iter().map(error).collect())
        };
        self.splits.par_iter().with_max_len(1).map(errors_of).collect()
    }
}

/// The targets of all rows have passed their check, so a fault in them now is that of a split's training rows.
pub(super) fn blame_split(error: Error) -> Error {
    match error {
        Error::InvalidSetting { name: "y", value, requirement, .. } => {
            Error::setting("y on the training side of a split", value, requirement)
        }
        Error::InvalidSetting { name: "the number of events", value, requirement, .. } => {
            Error::setting(
                "the number of events on the training side of a split",
                value,
                requirement,
            )
        }
        Error::InvalidSetting { name: "the weight of one class", .. } => {
            Error::setting("the number of classes on the training side of a split", 1, "at least 2")
        }
        other => other,
    }
}

/// `0..count` in pieces of at most `length`.
fn ranges(count: usize, length: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count).step_by(length).map(move |first| first..count.min(first + length))
}

/// Such as "ridge 2 of 5" or "5 folds".
fn label(noun: &str, own: &Range<usize>, count: usize) -> String {
    match own.len() {
        1 => format!("{noun} {} of {count}", own.end),
        length if length == count => format!("{count} {noun}s"),
        _ => format!("{noun}s {} to {} of {count}", own.start + 1, own.end),
    }
}
