//! The *fee* of a move: the part of its price that does not depend on the weight of the asset that enters or leaves.
//!
//! It has the asset's fixed cost, the change in the penalties of the counts, and each offset times its constraint's
//! multiplier. The first two are exact, and the last is right to first order. An asset that may not enter has an infinite fee.

use super::tableau::Tableau;
use super::tabu_list::TabuList;
use super::work;

pub(super) struct Fees {
    /// For each column, the fee of adding it.
    adds: Vec<f64>,
    /// The same if it were not barred by an alternative that is held.
    unbarred: Vec<f64>,
    /// The fees after one holding has left, if they differ from `adds`.
    swaps: Vec<f64>,
}

impl Fees {
    pub(super) fn new(width: usize) -> Self {
        Self { adds: vec![0.0; width], unbarred: Vec::new(), swaps: Vec::new() }
    }

    /// Computes the fees of the adds, and returns the work beyond that of a plain portfolio.
    pub(super) fn update(&mut self, tableau: &Tableau<'_>, tabu: &TabuList) -> f64 {
        let set = tableau.set;
        for ((fee, &cost), is_tabu) in self.adds.iter_mut().zip(&set.fixed_costs).zip(tabu.flags())
        {
            *fee = if is_tabu { f64::INFINITY } else { cost };
        }
        for variable in &tableau.variables {
            self.adds[variable.column] = f64::INFINITY;
        }
        if !set.has_links {
            return 0.0;
        }

        let mut entries = 0;
        for column in set.constraints()..set.width() {
            self.adds[column] += indicator_fee(tableau, column, 1.0);
            entries += 1 + set.terms(column).counts.len();
        }

        self.unbarred.clone_from(&self.adds);
        for holding in &tableau.variables[tableau.holding_slots()] {
            for &column in set.alternatives(holding.column) {
                self.adds[column] = f64::INFINITY;
            }
            let counts = set.terms(holding.column).counts.iter();
            entries += counts.map(|&(count, _)| set.count_entries[count].len()).sum::<usize>();
        }
        work::count_fees(entries)
    }

    /// The fee of each column, once the holding in the slot `leaving` has left.
    pub(super) fn after(&mut self, tableau: &Tableau<'_>, leaving: Option<usize>) -> &[f64] {
        let set = tableau.set;
        let Some(slot) = leaving.filter(|_| set.has_links) else { return &self.adds };
        let own = tableau.variables[slot].column;

        self.swaps.clone_from(&self.adds);
        if set.is_required(own) {
            self.swaps.fill(f64::INFINITY);
        }
        for &column in set.alternatives(own) {
            self.swaps[column] = self.unbarred[column];
        }

        for &(count, freed) in &set.terms(own).counts {
            let total = tableau.totals[count];
            let correction = |entry: f64| {
                set.count_change(count, total - freed, entry)
                    - set.count_change(count, total, entry)
            };
            // Most counts have one coefficient throughout.
            let usual = correction(freed);
            for &(column, entry) in &set.count_entries[count] {
                self.swaps[column] += if entry == freed { usual } else { correction(entry) };
            }
        }
        &self.swaps
    }

    /// The fee of dropping the holding in a slot.
    pub(super) fn of_drop(tableau: &Tableau<'_>, slot: usize) -> f64 {
        let (set, column) = (tableau.set, tableau.variables[slot].column);
        let of_rows = if set.has_links { indicator_fee(tableau, column, -1.0) } else { 0.0 };
        of_rows - set.fixed_costs[column]
    }
}

/// The cost in the counts and the constraints of changing an asset's indicator by 1 or −1.
fn indicator_fee(tableau: &Tableau<'_>, column: usize, change: f64) -> f64 {
    let terms = tableau.set.terms(column);
    let mut fee = 0.0;
    for &(count, entry) in &terms.counts {
        fee += tableau.set.count_change(count, tableau.totals[count], change * entry);
    }

    // An offset lowers the limits of the weights, and a fixed activity's output is the derivative by its limit.
    for &(row, offset) in terms.offsets.iter().filter(|term| tableau.variables[term.0].is_fixed) {
        fee -= change * offset * tableau.outputs[row];
    }
    fee
}
