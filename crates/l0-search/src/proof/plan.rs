//! Which bounds to use. The thresholds are tuned, and decide only how soon a proof ends.

use super::structure::{LARGEST_FACTORED, Structure, count_supports};

/// The subset search keeps a triangle or two for each vacancy. These limit `vacancies · variables²`, to about 1 GB.
const MOST_ENTRIES: f64 = 1.3e8;
const MOST_ENTRIES_UNFACTORED: f64 = 1e8;

/// The subset search gets through this many supports in seconds, even if it prunes none.
const ENUMERABLE_SUPPORTS: f64 = 2e10;
/// It cannot get through this many unless it prunes.
const HOPELESS_SUPPORTS: f64 = 1e12;

/// Each tree's share of the work, relative to the other's. A tree with a share of 0 is not grown.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub(super) subset: f64,
    pub(super) perspective: f64,
}

impl Plan {
    /// `incumbent` is the value of the best point known.
    pub(super) fn new(structure: &Structure, incumbent: f64) -> Self {
        let free = structure.free.len();
        let vacancies =
            structure.vacancies(structure.kept.len(), structure.floor, incumbent).min(free);
        let can_factor = free <= LARGEST_FACTORED;

        // The subset bound takes f to be its own expansion, so it would be wrong for any f but a quadratic.
        let entries = (free as f64).powi(2) * vacancies.max(2) as f64;
        let most_entries = if can_factor { MOST_ENTRIES } else { MOST_ENTRIES_UNFACTORED };
        let has_subset = structure.is_quadratic && (vacancies <= 1 || entries <= most_entries);

        // A Hessian of full rank has a diagonal that can serve as a ridge.
        let has_perspective =
            structure.has_ridges_or_ranges() || (can_factor && free <= structure.rank);

        if has_subset && has_perspective {
            Self::with_both_bounds(structure, vacancies)
        } else {
            Self { subset: f64::from(has_subset), perspective: f64::from(has_perspective) }
        }
    }

    /// The same for holdings, of which the subset bound sees only a relaxation.
    pub(super) fn for_holdings(self, structure: &Structure) -> Self {
        let vacancies = structure.k.saturating_sub(structure.kept.len());
        let is_large = count_supports(structure.free.len(), vacancies) > ENUMERABLE_SUPPORTS;
        if is_large && structure.is_mostly_signed() {
            Self { subset: self.subset.min(0.1), perspective: 1.0 }
        } else if structure.has_other_costs || self.subset == 0.0 {
            Self { perspective: 1.0, ..self }
        } else {
            self
        }
    }

    fn with_both_bounds(structure: &Structure, vacancies: usize) -> Self {
        let (free, rank) = (structure.free.len(), structure.rank);
        let supports = count_supports(free, vacancies);
        let has_strong_ridge = structure.has_strong_ridge();

        // With more variables than the rank, the fit on all of them is nearly perfect, and the subset bound prunes little.
        let is_subset_futile = free > LARGEST_FACTORED
            || (supports > ENUMERABLE_SUPPORTS && free > rank && has_strong_ridge)
            || (supports > HOPELESS_SUPPORTS && free > 2 * rank);

        if vacancies <= 1 {
            Self { subset: 1.0, perspective: 0.0 }
        } else if is_subset_futile {
            Self { subset: 0.0, perspective: 1.0 }
        } else if supports < ENUMERABLE_SUPPORTS && !structure.is_mostly_signed() {
            Self { subset: 1.0, perspective: 0.1 }
        } else if has_strong_ridge {
            Self { subset: 0.5, perspective: 1.0 }
        } else {
            Self { subset: 1.0, perspective: 1.0 }
        }
    }
}
