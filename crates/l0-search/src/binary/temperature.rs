//! The range of temperatures in which a program freezes, from a short pilot run.
//!
//! The pilot cools in stages from a temperature at which every move is taken. A stage's *excess* is its mean objective over
//! feasible points, less the least such mean of any later stage. Annealing starts where a set share of the first excess is
//! left. By equipartition, the excess over the temperature counts the choices that are still open, and annealing ends where
//! about one is. Neither rule depends on units, or on the kinds of moves.

use super::walk::Walk;
use super::{k, work};

/// Each stage's temperature is this share of the one before.
const COOLING: f64 = 0.7;
const MOST_STAGES: usize = 60;
const SWEEPS_PER_STAGE: usize = 10;
/// The pilot has frozen once this many stages in a row have the same mean.
const FROZEN_STAGES: usize = 4;
/// The hottest temperature is at least the first and at most the second of these multiples of the coldest.
const SPAN: (f64, f64) = (3.0, 1e5);
/// Where the pilot shows nothing, the range is these shares of its first temperature.
const BLIND_RANGE: (f64, f64) = (0.3, 0.003);

#[derive(Clone, Copy, Debug)]
pub(super) struct Temperatures {
    pub(super) hot: f64,
    pub(super) cold: f64,
    /// The work of a sweep between them.
    pub(super) sweep_work: usize,
}

struct Stage {
    temperature: f64,
    /// `None` if no sweep ended feasible.
    mean: Option<f64>,
    sweep_work: usize,
}

impl Temperatures {
    /// Runs the pilot from the temperature `first`.
    pub(super) fn measure(walk: &mut Walk<'_>, first: f64) -> Self {
        let stages = run_pilot(walk, first);

        // The temperature and the excess of each stage that has a mean, from the coldest up.
        let mut least = f64::INFINITY;
        let with_excess = |stage: &Stage| {
            least = least.min(stage.mean?);
            Some((stage.temperature, stage.mean? - least))
        };
        let curve: Vec<(f64, f64)> = stages.iter().rev().filter_map(with_excess).collect();
        let greatest = curve.iter().map(|point| point.1).fold(0.0, f64::max);

        let (mut hot, mut cold) = (BLIND_RANGE.0 * first, BLIND_RANGE.1 * first);
        if let Some(melted) = curve.iter().position(|point| point.1 > k!("HOT", 0.4) * greatest) {
            let mut cooler = curve[..melted].iter().rev();
            let frozen =
                cooler.find(|(temperature, excess)| *excess <= k!("COLD", 1.0) * temperature);
            hot = curve[melted].0;
            cold = frozen.map_or(0.0, |point| COOLING * point.0).clamp(hot / SPAN.1, hot / SPAN.0);
        }

        let middle = stages.iter().find(|stage| stage.temperature <= (hot * cold).sqrt());
        let sweep_work = middle.or(stages.last()).map_or(1, |stage| stage.sweep_work);
        Self { hot, cold, sweep_work }
    }

    /// The temperature that is `share` of the way from cold to hot, geometrically.
    pub(super) fn between(self, share: f64) -> f64 {
        self.cold * (self.hot / self.cold).powf(share)
    }
}

fn run_pilot(walk: &mut Walk<'_>, first: f64) -> Vec<Stage> {
    let mut stages: Vec<Stage> = Vec::new();
    let mut temperature = first;
    while stages.len() < MOST_STAGES && !walk.is_stopped() {
        let work_before = walk.state.work;
        let (mut sweeps, mut feasible, mut sum) = (0, 0_u32, 0.0);
        while sweeps < SWEEPS_PER_STAGE && walk.state.work - work_before < work::PILOT_STAGE {
            walk.sweep(temperature);
            sweeps += 1;
            if walk.state.penalty.is_feasible() {
                (feasible, sum) = (feasible + 1, sum + walk.state.value);
            }
        }

        let mean = (feasible > 0).then(|| sum / f64::from(feasible));
        stages.push(Stage {
            temperature,
            mean,
            sweep_work: (walk.state.work - work_before) / sweeps,
        });
        let is_same = |stage: &&Stage| {
            stage.mean.zip(mean).is_some_and(|(own, last)| (own - last).abs() <= 1e-3 * temperature)
        };
        if stages.iter().rev().take_while(is_same).count() >= FROZEN_STAGES {
            break;
        }
        temperature *= COOLING;
    }
    stages
}
