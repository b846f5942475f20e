//! Simulated annealing on the integer variables (Kirkpatrick, Gelatt and Vecchi, "Optimization by simulated annealing",
//! *Science* 220, 1983). Metropolis's threshold is drawn before a move is judged, so that its price can reject it.

use l0_core::{Control, Random};

use super::state::State;

/// The most moves that are tried to learn the size of a step uphill, and the share of a run's work that they may take.
const SAMPLES: usize = 200;
const SAMPLING_SHARE: f64 = 0.1;
/// Each of those is solved in full, and of the later moves about this share.
const CONFIRMED_SHARE: f64 = 0.2;
/// The share of those steps that are below a *typical* one.
const TYPICAL_SHARE: f64 = 0.25;
/// The first temperature is drawn between these multiples of a typical step, and falls to the last.
const FIRST_TEMPERATURES: (f64, f64) = (0.1, 2.0);
const LAST_TEMPERATURE: f64 = 0.03;
/// The share of a run, at its end, that only goes downhill.
const DESCENT_SHARE: f64 = 0.1;
/// A change below this share of the objective is rounding.
const NEGLIGIBLE: f64 = 1e-11;
/// The work between two looks at the clock, and two changes of temperature.
const WORK_BETWEEN_CHECKS: f64 = 2e4;

/// A run ends at whichever limit it reaches first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Length {
    pub(super) moves: f64,
    pub(super) work: f64,
}

/// The best point of one run, if it is better than the start.
pub(super) fn anneal(
    mut state: State<'_>,
    length: Length,
    random: &mut Random,
    control: &Control,
) -> Option<Vec<f64>> {
    // Where one block takes a good part of the run to solve, the run only goes downhill.
    let general = state.blocks.blocks.iter().filter(|block| block.general.is_some()).count();
    let block_work = std::mem::take(&mut state.work) / general as f64;
    let is_costly = general > 0 && block_work > SAMPLING_SHARE * length.work;
    let typical = if is_costly { 0.0 } else { typical_step(&mut state, length, random, control) };
    let first =
        FIRST_TEMPERATURES.0 * (FIRST_TEMPERATURES.1 / FIRST_TEMPERATURES.0).powf(random.uniform());
    let negligible = NEGLIGIBLE * state.value.abs();

    // The best point is copied only when the run is about to leave it.
    let (mut best, mut best_value, mut is_at_best) = (None, state.value, false);
    let (mut moves, mut next_check, mut temperature) = (0.0, 0.0, 0.0);
    loop {
        if state.work >= next_check {
            next_check = state.work + WORK_BETWEEN_CHECKS;
            let progress = (moves / length.moves).max(state.work / length.work);
            if progress >= 1.0 || control.stopped().is_some() {
                break;
            }
            let cooled = first * (LAST_TEMPERATURE / first).powf(progress / (1.0 - DESCENT_SHARE));
            temperature = if progress < 1.0 - DESCENT_SHARE { typical * cooled } else { 0.0 };
        }

        moves += 1.0;
        let threshold = -temperature * (1.0 - random.uniform()).ln() - negligible;
        let Some(change) =
            state.propose(random).then(|| state.evaluate(threshold, control)).flatten()
        else {
            state.undo();
            continue;
        };

        if is_at_best && change > 0.0 {
            let mut x = state.x.clone();
            state.changes().iter().for_each(|&(j, old)| x[j] = old);
            (best, is_at_best) = (Some(x), false);
            state.work += state.x.len() as f64;
        }
        state.commit(change);
        if state.value < best_value - negligible {
            (best_value, is_at_best) = (state.value, true);
        }
    }
    tracing::debug!(
        moves,
        work = state.work,
        typical,
        first,
        best_value,
        last = state.value,
        "annealed"
    );
    if is_at_best { Some(state.x) } else { best }
}

/// The size of a typical step uphill. It is 0 if moves are so costly that a run could not come down again.
fn typical_step(
    state: &mut State<'_>,
    length: Length,
    random: &mut Random,
    control: &Control,
) -> f64 {
    let (mut steps, mut moves) = (Vec::new(), 0);
    while moves < SAMPLES
        && state.work < SAMPLING_SHARE * length.work
        && control.stopped().is_none()
    {
        let change =
            state.propose(random).then(|| state.evaluate(f64::INFINITY, control)).flatten();
        steps.extend(change.filter(|&change| change > NEGLIGIBLE * state.value.abs()));
        state.undo();
        moves += 1;
    }

    let affordable = moves as f64 * length.work / (CONFIRMED_SHARE * state.work);
    if affordable < state.blocks.integers.len() as f64 {
        return 0.0;
    }
    steps.sort_by(f64::total_cmp);
    steps.get((TYPICAL_SHARE * steps.len() as f64) as usize).copied().unwrap_or(0.0)
}
