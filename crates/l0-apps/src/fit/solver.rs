//! Running the chosen method on the scaled model, for one k or a path of them.

use l0_convex::{KinkedModel, LinearModel, SupportFit, estimate_lipschitz};
use l0_core::{Control, Effort, Result, Status};
use l0_search::SwapSearch;

use super::verify::NO_LOSS;
use super::{BestSubset, FitMethod};
use crate::starts::best_of_starts;

/// A scaled fit of at most `k` columns, and how its run ended.
#[derive(Clone)]
pub(super) struct Answer {
    pub(super) k: usize,
    pub(super) fit: SupportFit,
    pub(super) status: Status,
}

pub(super) struct Solver<'a> {
    pub(super) task: &'a BestSubset<'a>,
    pub(super) model: &'a LinearModel<'a>,
    pub(super) kinked: Option<&'a KinkedModel<'a>>,
    pub(super) search: &'a SwapSearch<'a>,
    /// The fit on the kept columns alone.
    pub(super) empty: SupportFit,
    /// For the gradient methods, shared by every start and every k.
    pub(super) lipschitz: f64,
}

impl<'a> Solver<'a> {
    pub(super) fn new(
        task: &'a BestSubset<'a>,
        model: &'a LinearModel<'a>,
        kinked: Option<&'a KinkedModel<'a>>,
        search: &'a SwapSearch<'a>,
        control: &Control,
    ) -> Self {
        let empty = search.refit(SupportFit::default(), &control.with_grace());
        Self { task, model, kinked, search, empty, lipschitz: 0.0 }
    }

    pub(super) fn path(mut self, ks: &[usize], control: &Control) -> Result<Vec<Answer>> {
        let task = self.task;
        if matches!(task.method, FitMethod::ProxPgm | FitMethod::ProxAdmm | FitMethod::Iht) {
            let origin = vec![0.0; self.model.design().columns()];
            self.lipschitz = estimate_lipschitz(&mut self.model.smooth(), &origin, control);
        }
        let is_auto = task.method == FitMethod::Auto;
        let searches = is_auto || task.refine;
        let restarts = if is_auto { task.starts - 1 } else { 0 };
        let is_endless = task.effort == Effort::Max;
        let share = |index: usize| {
            if is_endless { control.share(ks.len() - index) } else { control.clone() }
        };
        let search = |start: &SupportFit, index: usize| {
            let control = share(index);
            ended(
                ks[index],
                self.search.search(start.clone(), ks[index], task.effort, restarts, &control),
                &control,
            )
        };

        // A long search comes after a quick sweep, so that a run that is stopped has an answer for every k.
        let is_one_sweep = is_auto && (ks.len() == 1 || task.effort == Effort::Fast);
        let mut answers: Vec<Answer> = Vec::with_capacity(ks.len());
        for (index, &k) in ks.iter().enumerate() {
            let previous = answers.last().map_or(&self.empty, |answer| &answer.fit);
            answers.push(match control.stopped() {
                Some(status) => Answer { k, fit: previous.clone(), status },
                None if is_one_sweep => search(previous, index),
                None if is_auto => {
                    ended(k, self.search.descend(previous.clone(), k, control), control)
                }
                None if searches => self.run_starts(k, previous, false, control)?,
                None => self.run_starts(k, previous, is_endless, &share(index))?,
            });
        }
        if searches && !is_one_sweep {
            for index in 0..ks.len() {
                self.offer_neighbour(&mut answers, index, index.wrapping_sub(1), control);
                answers[index] = search(&answers[index].fit, index);
            }
        }
        if searches {
            (0..ks.len())
                .rev()
                .for_each(|index| self.offer_neighbour(&mut answers, index, index + 1, control));
        }
        let is_plain =
            searches && self.kinked.is_none() && task.groups.is_empty() && task.kept.is_empty();
        for answer in answers
            .iter_mut()
            .filter(|answer| is_plain && answer.fit.value > NO_LOSS && control.stopped().is_none())
        {
            if let Some(fit) = self.model.extend_by_orthogonalizing(&answer.fit, answer.k, control)
            {
                answer.fit = fit;
            }
        }
        for index in 1..ks.len() {
            if searches && answers[index - 1].fit.value < answers[index].fit.value {
                self.offer_neighbour(&mut answers, index, index - 1, control);
            }
            if answers[index - 1].fit.value < answers[index].fit.value {
                answers[index].fit = answers[index - 1].fit.clone();
            }
        }
        Ok(answers)
    }

    /// Descends from the answer at `neighbour`, if there is one, and keeps the result at `index` if it is better.
    fn offer_neighbour(
        &self,
        answers: &mut [Answer],
        index: usize,
        neighbour: usize,
        control: &Control,
    ) {
        let (own, Some(other)) =
            (&answers[index].fit, answers.get(neighbour).map(|answer| &answer.fit))
        else {
            return;
        };
        let (smaller, larger) = if neighbour < index { (other, own) } else { (own, other) };
        // Nested supports would only lead back to each other.
        if smaller.support.iter().all(|column| larger.support.contains(column))
            || control.stopped().is_some()
        {
            return;
        }
        let fit = self.search.descend(other.clone(), answers[index].k, control);
        if fit.value < own.value {
            answers[index].fit = fit;
        }
        answers[index].status = control.stopped().unwrap_or(answers[index].status);
    }

    /// The best of the named method's starts. The first is warm, from `previous`.
    fn run_starts(
        &self,
        k: usize,
        previous: &SupportFit,
        is_endless: bool,
        control: &Control,
    ) -> Result<Answer> {
        let is_convex = k == self.task.size([]) || k >= self.search.choices();
        let wanted = if is_endless && !is_convex { usize::MAX } else { self.task.starts };
        let run = |start| self.run_start(k, start, previous, control);
        let best = best_of_starts(wanted, NO_LOSS, control, run, |answer| answer.fit.value)?;

        Ok(Answer { status: control.stopped().unwrap_or(best.status), ..best })
    }
}

pub(super) fn ended(k: usize, fit: SupportFit, control: &Control) -> Answer {
    Answer { k, fit, status: control.stopped().unwrap_or(Status::Converged) }
}
