//! The range of temperatures in which a program freezes, from a pilot run.
//!
//! The pilot cools in stages from a temperature at which every move is taken. A stage's *excess* is its median objective
//! over feasible points, less the least such median of any later stage. Annealing starts where a set share of the first
//! excess is left. By equipartition, the excess over the temperature counts the choices that are still open, and annealing
//! ends where few are. Neither rule depends on units, or on the kinds of moves.

use super::form::Row;
use super::walk::Walk;

/// Each stage's temperature is this share of the one before.
const COOLING: f64 = 0.7;
const MOST_STAGES: usize = 60;
/// A stage has no median if it takes more than this many sweeps for each that ends feasible.
const MOST_SWEEPS_PER_SAMPLE: usize = 8;
/// The pilot has frozen once this many stages in a row have the same median, to the next share of the temperature.
const FROZEN_STAGES: usize = 4;
const SAME_MEDIAN: f64 = 1e-3;
/// Annealing starts where this share of the greatest excess is left.
const HOT_SHARE: f64 = 0.33;
/// The hottest temperature is at least the first and at most the second of these multiples of the coldest.
const SPAN: (f64, f64) = (4.0, 1e4);
/// Under a knapsack, annealing goes on to this share of the pilot's coldest temperature. Which items fill it most closely is
/// decided well after the others have frozen.
const KNAPSACK_COOLING: f64 = 0.1;
/// Where the pilot shows nothing, the range is these shares of its first temperature.
const BLIND_RANGE: (f64, f64) = (0.3, 0.003);

#[derive(Clone, Copy, Debug)]
pub(super) struct Temperatures {
    pub(super) hot: f64,
    pub(super) cold: f64,
    /// The work of a sweep between them.
    pub(super) sweep_work: usize,
}

/// A stage of the pilot ends after this many sweeps, or this much work.
#[derive(Clone, Copy)]
pub(super) struct StageLength {
    pub(super) sweeps: usize,
    pub(super) work: usize,
}

struct Stage {
    temperature: f64,
    median: Option<f64>,
    sweep_work: usize,
}

impl Temperatures {
    /// Runs the pilot from the temperature `first`.
    pub(super) fn measure(walk: &mut Walk<'_>, first: f64, length: StageLength) -> Self {
        let stages = run_pilot(walk, first, length);

        // The temperature and the excess of each stage that has a median, from the coldest up.
        let mut least = f64::INFINITY;
        let with_excess = |stage: &Stage| {
            least = least.min(stage.median?);
            Some((stage.temperature, stage.median? - least))
        };
        let curve: Vec<(f64, f64)> = stages.iter().rev().filter_map(with_excess).collect();
        let greatest = curve.iter().map(|point| point.1).fold(0.0, f64::max);

        let (mut hot, mut cold) = (BLIND_RANGE.0 * first, BLIND_RANGE.1 * first);
        if 2 * curve.len() > stages.len()
            && let Some(melted) = curve.iter().rposition(|point| point.1 <= HOT_SHARE * greatest)
            && let Some(&(temperature, excess)) = curve.get(melted + 1)
        {
            // Of m choices open at the hot end, about √m come and go by chance. With fewer left, the program has frozen.
            let few = f64::max(1.0, (excess / temperature).sqrt());
            let frozen =
                curve[..=melted].iter().rfind(|(temperature, excess)| *excess <= few * temperature);
            hot = temperature;
            cold = frozen.map_or(0.0, |point| COOLING * point.0).clamp(hot / SPAN.1, hot / SPAN.0);
        }

        if !walk.state.form.rows.iter().all(Row::is_unit) {
            cold *= KNAPSACK_COOLING;
        }

        let middle = stages.iter().find(|stage| stage.temperature <= (hot * cold).sqrt());
        let sweep_work = middle.or(stages.last()).map_or(1, |stage| stage.sweep_work);
        let temperatures = Self { hot, cold, sweep_work };
        tracing::debug!(?temperatures, "pilot ended");
        temperatures
    }

    /// The temperature that is `share` of the way from cold to hot, geometrically.
    pub(super) fn between(self, share: f64) -> f64 {
        self.cold * (self.hot / self.cold).powf(share)
    }
}

fn run_pilot(walk: &mut Walk<'_>, first: f64, length: StageLength) -> Vec<Stage> {
    let mut stages: Vec<Stage> = Vec::new();
    let mut temperature = first;
    while stages.len() < MOST_STAGES && !walk.is_stopped() {
        let work_before = walk.state.work;
        let (mut sweeps, mut samples) = (0, Vec::new());
        while sweeps < length.sweeps && walk.state.work - work_before < length.work {
            walk.sweep(temperature);
            sweeps += 1;
            samples.extend(walk.state.penalty.is_feasible().then_some(walk.state.value));
        }

        samples.sort_by(f64::total_cmp);
        let median =
            (MOST_SWEEPS_PER_SAMPLE * samples.len() >= sweeps).then(|| samples[samples.len() / 2]);
        stages.push(Stage {
            temperature,
            median,
            sweep_work: (walk.state.work - work_before) / sweeps,
        });

        let is_same = |stage: &&Stage| {
            stage
                .median
                .zip(median)
                .is_some_and(|(own, last)| (own - last).abs() <= SAME_MEDIAN * temperature)
        };
        if stages.iter().rev().take_while(is_same).count() >= FROZEN_STAGES {
            break;
        }
        temperature *= COOLING;
    }
    stages
}
