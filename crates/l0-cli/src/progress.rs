//! Following a run as it reports: the best objective so far, when it came, and the line that shows it.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use l0_apps::{Control, Progress};

use crate::text::{bound_and_gap, number};

/// Objectives within this share of each other are one value, summed in different orders.
const SAME_VALUE: f64 = 1e-9;

/// Which way an objective improves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    Least,
    Greatest,
}

/// The best objective that has been reported, and the time at which it first was.
#[derive(Clone, Copy)]
struct Best {
    objective: f64,
    elapsed: Duration,
}

/// Listens to one run.
#[derive(Clone, Default)]
pub(crate) struct Watcher(Arc<Mutex<Option<Best>>>);

impl Watcher {
    /// `control`, reporting to this watcher and to `line`.
    pub(crate) fn attach(&self, control: Control, goal: Goal, line: &ProgressBar) -> Control {
        let (watcher, shown) = (self.clone(), line.clone());
        let control = control.on_progress(move |progress| watcher.hear(progress, goal, &shown));
        if line.is_hidden() {
            return control;
        }

        let style = ProgressStyle::with_template("{spinner} {elapsed:>3}  {prefix}{msg}");
        line.set_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
        line.set_message("solving");
        line.enable_steady_tick(Duration::from_millis(100));
        let line = line.clone();
        control.on_note(move |note| line.set_prefix(format!("{note}  ")))
    }

    /// When `objective` was first reported, if it is the best that was.
    pub(crate) fn time_of(&self, objective: f64) -> Option<Duration> {
        let best = (*self.0.lock().ok()?)?;
        is_same(best.objective, objective).then_some(best.elapsed)
    }

    fn hear(&self, progress: Progress, goal: Goal, line: &ProgressBar) {
        let Progress { objective, bound, elapsed, .. } = progress;
        let Ok(mut best) = self.0.lock() else { return };

        // A report with a bound has its proof's incumbent, which is shown even if it is worse: a path has many proofs.
        let is_news = best.is_none_or(|best| {
            let is_better = (objective < best.objective) == (goal == Goal::Least);
            !is_same(best.objective, objective) && (is_better || bound.is_some())
        });
        if is_news && objective.is_finite() {
            *best = Some(Best { objective, elapsed });
        }
        if (is_news || bound.is_some()) && !line.is_hidden() {
            line.set_message(in_words(objective, bound));
        }
    }
}

fn is_same(first: f64, second: f64) -> bool {
    (first - second).abs() <= SAME_VALUE * first.abs()
}

fn in_words(objective: f64, bound: Option<f64>) -> String {
    let best = if objective.is_finite() {
        format!("best {}", number(objective))
    } else {
        "no solution yet".to_owned()
    };
    let gap = |bound: f64| (objective - bound).abs() / objective.abs();
    best + &bound.map_or(String::new(), |bound| bound_and_gap(bound, gap(bound)))
}
