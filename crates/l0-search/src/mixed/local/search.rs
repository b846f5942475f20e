//! Rounds of annealing runs, each from the best point so far.

use l0_core::starts::run_batch;
use l0_core::{Control, Effort};

use super::anneal::{Length, anneal};
use super::blocks::Blocks;
use super::state::State;
use crate::mixed::quadratic::is_small;
use crate::mixed::{MixedPoint, MixedProgram, SolveContinuous};

/// A smaller share of the objective can be gained from the tolerance of the rows alone.
const LEAST_GAIN: f64 = 1e-9;

/// How much to search.
struct Plan {
    /// In each round.
    runs: usize,
    /// A run's moves for each integer variable, and its most work.
    sweeps: f64,
    work: f64,
    most_rounds: usize,
    /// The search ends after this many rounds in a row that gain nothing. Each makes the runs `growth` times as long.
    patience: usize,
    growth: f64,
}

impl Plan {
    fn of(effort: Effort) -> Self {
        match effort {
            Effort::Fast => {
                Self { runs: 2, sweeps: 50.0, work: 1e7, most_rounds: 1, patience: 1, growth: 1.0 }
            }
            Effort::Max => Self {
                runs: 4,
                sweeps: 500.0,
                work: 1e8,
                most_rounds: usize::MAX,
                patience: 4,
                growth: 2.0,
            },
            _ => {
                Self { runs: 4, sweeps: 500.0, work: 1e8, most_rounds: 4, patience: 1, growth: 1.0 }
            }
        }
    }
}

/// Improves feasible points of a program.
pub struct MixedSearch<'a> {
    blocks: Blocks<'a>,
    fallback: SolveContinuous,
}

impl<'a> MixedSearch<'a> {
    /// `fallback` solves the blocks on which the quick methods fail. It is `None` if no integer variable can move.
    pub fn new(program: &'a MixedProgram, fallback: SolveContinuous) -> Option<Self> {
        let blocks = Blocks::new(program);
        (!blocks.integers.is_empty()).then_some(Self { blocks, fallback })
    }

    /// Whether every block is quick to solve again.
    pub fn has_quick_moves(&self) -> bool {
        self.blocks
            .blocks
            .iter()
            .flat_map(|block| &block.general)
            .all(|general| is_small(&general.program))
    }

    /// A point that is no worse than `start`.
    pub fn improve(&self, start: MixedPoint, effort: Effort, control: &Control) -> MixedPoint {
        let (plan, mut best) = (Plan::of(effort), start);
        let mut length =
            Length { moves: plan.sweeps * self.blocks.integers.len() as f64, work: plan.work };
        let (mut origin, mut failures) = (None, 0);

        for round in 0..plan.most_rounds {
            origin = origin.or_else(|| State::new(&self.blocks, &best.x, self.fallback, control));
            let Some(state) = &origin else { break };
            let found = run_batch(round * plan.runs..(round + 1) * plan.runs, control, |run| {
                let x = anneal(state.clone(), length, &mut control.random(run as u64), control)?;
                let point = self.blocks.program.accept(x)?;
                control.report(point.value, None);
                Some(point)
            });

            match found.into_iter().flatten().min_by(|a, b| a.value.total_cmp(&b.value)) {
                Some(point) if point.value < best.value - LEAST_GAIN * best.value.abs() => {
                    (best, origin, failures) = (point, None, 0)
                }
                _ => {
                    failures += 1;
                    length = Length {
                        moves: plan.growth * length.moves,
                        work: plan.growth * length.work,
                    };
                }
            }
            if failures == plan.patience || control.stopped().is_some() {
                break;
            }
        }
        best
    }
}
