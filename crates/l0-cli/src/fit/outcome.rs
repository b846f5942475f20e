//! Solving as the flags of `l0 fit` ask, and summing up the fits that come of it.

use l0_apps::{
    BestSubset, Control, Criterion, Fit, FitWarning, Result, Selection, Spelling, Stability, Status,
};

use super::arguments::Arguments;

/// The fits, and all that was asked about the answer among them.
pub(super) struct Outcome {
    search: Search,
    /// The best subsets of the answer's size, best first. If there are any, the first is the answer.
    pub(super) top: Vec<Fit>,
    pub(super) stability: Option<Stability>,
    /// Why there are fewer half-samples than were asked for.
    stability_stop: Option<Status>,
    /// For the answer's support, output after output.
    pub(super) standard_errors: Option<Vec<f64>>,
}

enum Search {
    /// One fit or more, of which the last is chosen.
    Path(Vec<Fit>),
    Selection(Selection),
}

/// Shares the one time limit among the stages of a run.
struct Clock {
    control: Control,
    stages_left: usize,
}

impl Clock {
    /// The control for the next stage, which gets an equal share of the time that is left.
    fn next_stage(&mut self) -> Control {
        let control = self.control.share(self.stages_left);
        self.stages_left = self.stages_left.saturating_sub(1);
        control
    }
}

impl Outcome {
    pub(super) fn solve(
        arguments: &Arguments,
        task: BestSubset<'_>,
        control: Control,
    ) -> Result<Self> {
        if arguments.standard_errors {
            task.check_standard_errors()?;
        }
        let criterion = criterion(arguments);
        let lists_after_choosing = arguments.top.is_some() && criterion.is_some();
        let mut clock = Clock {
            control: control.start(),
            stages_left: 1
                + usize::from(lists_after_choosing)
                + usize::from(arguments.stability.is_some()),
        };

        let mut task = task.control(clock.next_stage());
        let mut outcome = Self::search(arguments, &task, criterion)?;
        task = match &outcome.search {
            Search::Selection(selection) => task.settled(selection),
            Search::Path(_) => task.at_most(outcome.answer().k()),
        };

        if let Some((count, selection)) = arguments.top.zip(outcome.selection()) {
            task = task.control(clock.next_stage());
            outcome.top = task.top_after(selection, count.get())?;
        }
        if let Some(count) = arguments.stability {
            task = task.control(clock.next_stage());
            let stability = task.stability(count.get())?;
            let stop = clock.control.stopped().unwrap_or(Status::TimeLimit);
            outcome.stability_stop = (stability.samples() < count.get()).then_some(stop);
            outcome.stability = Some(stability);
        }
        if arguments.standard_errors {
            outcome.standard_errors = Some(task.standard_errors(outcome.answer())?);
        }
        Ok(outcome)
    }

    fn search(
        arguments: &Arguments,
        task: &BestSubset<'_>,
        criterion: Option<Criterion>,
    ) -> Result<Self> {
        let mut top = Vec::new();
        let search = match (arguments.k.map(|k| k.first..=k.last), criterion, arguments.top) {
            (Some(ks), Some(criterion), _) => Search::Selection(task.select(ks, criterion)?),
            (None, Some(criterion), _) => Search::Selection(task.choose_k(criterion)?),
            // The list begins with the fit itself, which need not be made twice.
            (Some(ks), None, Some(count)) => {
                top = task.clone().at_most(*ks.end()).top(count.get())?;
                Search::Path(top[..1].to_vec())
            }
            (Some(ks), None, None) => Search::Path(task.path(ks)?),
            (None, None, _) => {
                Search::Path(vec![task.solve_penalized(arguments.penalty.unwrap_or_default())?])
            }
        };
        Ok(Self { search, top, stability: None, stability_stop: None, standard_errors: None })
    }

    /// The fit at each size.
    pub(super) fn path(&self) -> &[Fit] {
        match &self.search {
            Search::Path(fits) => fits,
            Search::Selection(selection) => selection.path(),
        }
    }

    pub(super) fn selection(&self) -> Option<&Selection> {
        match &self.search {
            Search::Path(_) => None,
            Search::Selection(selection) => Some(selection),
        }
    }

    pub(super) fn answer(&self) -> &Fit {
        let chosen = self.selection().map_or(self.path().len() - 1, Selection::chosen);
        self.top.first().unwrap_or(&self.path()[chosen])
    }

    pub(super) fn status(&self) -> Status {
        let of_search = match &self.search {
            Search::Path(fits) => Status::overall(fits.iter().map(Fit::status)),
            Search::Selection(selection) => selection.status(),
        };
        let of_top = self.top.iter().map(Fit::status);
        Status::overall([of_search].into_iter().chain(of_top).chain(self.stability_stop))
    }

    pub(super) fn warnings(&self, arguments: &Arguments, names: &[String]) -> Vec<String> {
        let of_search = match &self.search {
            Search::Path(fits) => FitWarning::of_path(fits),
            Search::Selection(selection) => selection.warnings().to_vec(),
        };
        let of_top = self.top.first().map_or(&[][..], Fit::warnings);

        let mut messages = Vec::new();
        for warning in of_search.iter().chain(of_top) {
            let message = warning.message(names, Spelling::Command);
            if !messages.contains(&message) {
                messages.push(message);
            }
        }

        let fits = self.path().iter().chain(&self.top);
        messages.extend(
            arguments.proving.warning(fits.map(|fit| (fit.status(), fit.gap(), fit.nodes()))),
        );
        if let Some(stability) = self.stability.as_ref().filter(|_| self.stability_stop.is_some()) {
            messages.push(format!(
                "the run was stopped, so the stability is that of only {} half-samples",
                stability.samples()
            ));
        }
        messages
    }
}

fn criterion(arguments: &Arguments) -> Option<Criterion> {
    match arguments.cv {
        Some(folds) if arguments.one_se => Some(Criterion::OneStandardError(folds)),
        Some(folds) => Some(Criterion::CrossValidation(folds)),
        None => arguments.criterion,
    }
}
