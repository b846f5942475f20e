//! Running a method from many starts.

use l0_core::{Control, Result};
use rayon::prelude::*;

/// Fixed, so that where a run ends does not depend on the threads.
const BATCH: usize = 32;

/// The cheapest result of `run(0)`, `run(1)`, and so on, in parallel. The first always runs, and wins ties.
/// A cost at `floor` ends the run.
pub(crate) fn best_of_starts<T: Send>(
    starts: usize,
    floor: f64,
    control: &Control,
    run: impl Fn(usize) -> Result<T> + Sync,
    cost: impl Fn(&T) -> f64,
) -> Result<T> {
    let (mut best, mut done) = (None::<T>, 0);
    loop {
        let batch = done..starts.max(1).min(done + BATCH);
        done = batch.end;
        let run = |start| (start == 0 || control.stopped().is_none()).then(|| run(start));
        for result in
            batch.into_par_iter().with_max_len(1).filter_map(run).collect::<Result<Vec<_>>>()?
        {
            control.report(cost(&result), None);
            best = best.filter(|best| cost(best) <= cost(&result)).or(Some(result));
        }
        if let Some(best) = best
            .take_if(|best| cost(best) <= floor || done >= starts || control.stopped().is_some())
        {
            return Ok(best);
        }
    }
}
