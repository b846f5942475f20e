//! Running the chosen method on the scaled model, for one k or a path of them.

use l0_convex::{LargestK, LargestKMethod, LinearModel, Objective, SupportFit, estimate_lipschitz};
use l0_core::{Control, Effort, Result, Status};
use l0_mpec::{MpecMethod, SparseMpec};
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
    task: &'a BestSubset<'a>,
    model: &'a LinearModel<'a>,
    search: SwapSearch<'a>,
    empty: SupportFit,
    /// For the gradient methods, shared by every start and every k.
    lipschitz: f64,
}

impl<'a> Solver<'a> {
    pub(super) fn new(task: &'a BestSubset<'a>, model: &'a LinearModel<'a>) -> Self {
        Self {
            task,
            model,
            search: SwapSearch::new(model),
            empty: model.empty_fit(),
            lipschitz: 0.0,
        }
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
        for answer in answers
            .iter_mut()
            .filter(|answer| searches && answer.fit.value > NO_LOSS && control.stopped().is_none())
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
        let is_convex = k == 0 || k >= self.model.design().columns();
        let wanted = if is_endless && !is_convex { usize::MAX } else { self.task.starts };
        let run = |start| self.run_start(k, start, previous, control);
        let best = best_of_starts(wanted, NO_LOSS, control, run, |answer| answer.fit.value)?;

        Ok(Answer { status: control.stopped().unwrap_or(best.status), ..best })
    }

    fn run_start(
        &self,
        k: usize,
        start: usize,
        previous: &SupportFit,
        control: &Control,
    ) -> Result<Answer> {
        let (model, columns) = (self.model, self.model.design().columns());
        let mut random = control.random(start as u64);
        let mut x = previous.to_dense(columns);
        if start > 0 {
            // The paper draws from N(0, I) under bounds of 1. With no bound, the scaled problem's own unit stands in.
            let unit = (2.0 * self.empty.value).sqrt();
            for (column, value) in x.iter_mut().enumerate() {
                let (lower, upper) = model.bounds().get(column);
                *value = unit.min(upper.max(-lower)) * random.normal();
            }
        }
        let gradient_method = |method, x: &mut [f64]| {
            let solver = LargestK::new(k)
                .method(method)
                .bounds(model.bounds().clone())
                .lipschitz(self.lipschitz);
            let solver = match self.task.max_iterations {
                Some(count) => solver.max_iterations(count),
                None => solver,
            };
            solver.minimize(&mut model.smooth(), x, control).map(|outcome| outcome.status)
        };
        let mpec = |method, x: &mut Vec<f64>| {
            let objective =
                Objective::new(columns).smooth(model.smooth()).bounds(model.bounds().clone());
            let solver = SparseMpec::new(objective)
                .at_most(k)
                .method(method)
                .start(x)
                .control(control.clone());
            let solver = match self.task.max_iterations {
                Some(count) => solver.max_iterations(count),
                None => solver,
            };
            let solution = solver.polish(false).solve()?;
            *x = solution.x;
            Ok(solution.status)
        };
        let status = match self.task.method {
            FitMethod::ProxPgm => gradient_method(LargestKMethod::ProxPgm, &mut x)?,
            FitMethod::ProxAdmm => gradient_method(LargestKMethod::ProxAdmm, &mut x)?,
            FitMethod::Iht => gradient_method(LargestKMethod::Iht, &mut x)?,
            FitMethod::MpecEpm => mpec(MpecMethod::Epm, &mut x)?,
            FitMethod::MpecAdm => mpec(MpecMethod::Adm, &mut x)?,
            FitMethod::Swap | FitMethod::Auto => {
                let from = if start == 0 {
                    previous.clone()
                } else {
                    self.search.random_start(k, &mut random, control)
                };
                return Ok(ended(k, self.search.descend(from, k, control), control));
            }
        };
        Ok(Answer { k, fit: self.polish(&x, control), status })
    }

    /// The exact fit on the support of `x`.
    fn polish(&self, x: &[f64], control: &Control) -> SupportFit {
        let factors = self.model.design().factors();
        let entries = || {
            x.iter()
                .copied()
                .enumerate()
                .filter(|&(column, value)| value != 0.0 && factors[column] != 0.0)
        };
        let refit = |scale: f64| {
            let start = SupportFit::start(
                entries().map(|(column, value)| (column, scale * value)),
                self.empty.intercept,
            );
            self.model.refit(start, f64::INFINITY, &control.with_grace())
        };
        let mut fit = refit(1.0);
        if !fit.exact && control.stopped().is_none() {
            // From zero, a column that depends on the others stays out in place of sharing a coefficient with them.
            fit = Some(refit(0.0))
                .filter(|fresh| fresh.value <= fit.value * (1.0 + 1e-9) + 1e-26)
                .unwrap_or(fit);
        }
        if fit.value <= self.empty.value { fit } else { self.empty.clone() }
    }
}

fn ended(k: usize, fit: SupportFit, control: &Control) -> Answer {
    Answer { k, fit, status: control.stopped().unwrap_or(Status::Converged) }
}
