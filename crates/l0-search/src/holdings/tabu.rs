//! Tabu search within one working set.
//!
//! It first descends to a local optimum. From there it always makes the best move, even uphill, that involves no asset
//! that has moved lately. See Glover, "Tabu search, part I", ORSA Journal on Computing 1, 1989.

use l0_core::{Control, Random};

use super::neighbourhood::{Neighbourhood, Point, is_better};
use super::tableau::Tableau;
use super::tabu_list::TabuList;

/// A tableau is built anew after this many moves, and some more for each slot.
const REBUILD_MOVES: usize = 500;
const REBUILD_MOVES_PER_SLOT: usize = 10;

/// It is built sooner once its rounding error is this many times the machine precision.
pub(super) const LARGEST_ROUNDING_ERROR: f64 = 1e6;

/// But it lasts for one move for each slot, and this many more. Building it costs about a third of that.
const FEWEST_EXTRA_MOVES: usize = 4;

/// When a search ends. Neither limit cuts the first descent short.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    /// The most moves in a row that find nothing better. With zero, the search is only a descent.
    pub(super) patience: usize,
    /// The most work.
    pub(super) work: f64,
}

/// The best point that the search visits. It may start with more than `k` holdings.
pub(super) fn search(
    moves: &mut Neighbourhood<'_>,
    limits: Limits,
    random: &mut Random,
    control: &Control,
) -> Point {
    while moves.tableau.count() > moves.tableau.set.problem.k && control.stopped().is_none() {
        if !moves.drop_cheapest() {
            break;
        }
    }

    let mut tabu = TabuList::new(moves.tableau.width());
    let mut incumbent = moves.point();
    let mut is_descending = true;
    let mut since_improvement = 0;
    let mut since_rebuild = 0;

    while control.stopped().is_none() {
        let Some(after) = moves.choose(&tabu, is_descending) else { break };
        is_descending &= is_better(after, moves.tableau.objective());
        if !is_descending {
            if since_improvement >= limits.patience || moves.tableau.work > limits.work {
                break;
            }
            tabu.record(&moves.tableau, &moves.chosen, random);
        }
        moves.commit();

        since_rebuild += 1;
        if needs_rebuilding(&moves.tableau, since_rebuild) {
            moves.rebuild();
            since_rebuild = 0;
        }

        if is_better(moves.tableau.objective(), incumbent.objective) {
            incumbent = moves.point();
            since_improvement = 0;
        } else {
            is_descending = false;
            since_improvement += 1;
        }
    }
    incumbent
}

fn needs_rebuilding(tableau: &Tableau<'_>, moves: usize) -> bool {
    let slots = tableau.variables.len();
    let is_old = moves > REBUILD_MOVES + REBUILD_MOVES_PER_SLOT * slots;
    let is_inaccurate = tableau.rounding_error > LARGEST_ROUNDING_ERROR;
    is_old || (is_inaccurate && moves > FEWEST_EXTRA_MOVES + slots)
}
