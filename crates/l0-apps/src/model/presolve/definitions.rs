//! Continuous variables that an equality defines.
//!
//! The row `a·x + rest = b` gives `x = (b − rest)/a`. Once that is substituted, the row is needed only to keep x within
//! its bounds, as `b − rest ∈ a · bounds`.

use super::draft::Row;
use super::objective::dense_work;
use super::range::{ANYTHING, multiply, shift};
use super::substitute::Definition;
use super::{Draft, Verdict};

/// A pivot below this share of the row's largest entry would magnify rounding. A free variable that is in no other row has
/// nothing to be measured against, since its unit is arbitrary, and is exempt.
const LEAST_PIVOT: f64 = 1e-4;
/// The most entries that substitution may add to Q or to the rows. They take 400 MB.
const MOST_FILL: f64 = 2.5e7;
/// The most sparse multiplications for the new Q, or their equal in dense ones. They cannot be interrupted, and take half
/// a second.
const MOST_WORK: f64 = 3e8;

/// An equality, and the variable that it is to define.
type Pivot = (usize, usize);

impl Draft {
    /// Removes the defined variables that are in one row and in no product.
    pub(super) fn remove_slacks(&mut self) -> Verdict {
        let pivots =
            self.pivots(|variable, rows| rows == 1 && self.columns[variable].products.is_empty());
        self.eliminate(&pivots);
        Ok(())
    }

    /// The pivots for every variable that is defined, unless substituting them would take too much time or memory.
    pub(super) fn affordable_pivots(&self) -> Vec<Pivot> {
        let pivots = self.pivots(|_, _| true);
        if self.can_afford(&pivots) { pivots } else { Vec::new() }
    }

    /// No pivot's variable occurs in another's row. `is_wanted` sees a variable and its number of rows.
    fn pivots(&self, is_wanted: impl Fn(usize, usize) -> bool) -> Vec<Pivot> {
        let mut counts = vec![0; self.columns.len()];
        self.rows.iter().flat_map(|row| &row.terms).for_each(|term| counts[term.0] += 1);

        let is_gated = self.gated_variables();
        let is_eligible = |variable: usize| {
            !self.columns[variable].is_integer
                && !is_gated[variable]
                && is_wanted(variable, counts[variable])
        };
        let is_eligible: Vec<bool> = (0..counts.len()).map(is_eligible).collect();
        if !is_eligible.contains(&true) {
            return Vec::new();
        }

        let mut candidates = Vec::new();
        for (index, row) in
            self.rows.iter().enumerate().filter(|(_, row)| row.limits.0 == row.limits.1)
        {
            let largest =
                row.terms.iter().fold(0.0, |largest: f64, term| largest.max(term.1.abs()));
            for &(variable, entry) in row.terms.iter().filter(|term| is_eligible[term.0]) {
                let (rows, is_bounded) =
                    (counts[variable], self.columns[variable].bounds != ANYTHING);
                let is_stable = entry.abs() >= LEAST_PIVOT * largest || (!is_bounded && rows == 1);
                if is_stable && self.keeps_switch(variable, row) {
                    candidates.push((rows, is_bounded, row.terms.len(), index, variable));
                }
            }
        }

        // Variables in few rows, and then free ones, go first. A helper is both, where the modeller's own are in many rows.
        candidates.sort_unstable();
        let (mut is_defined, mut is_used) = (vec![false; counts.len()], vec![false; counts.len()]);
        let mut pivots = Vec::new();
        for (.., index, variable) in candidates {
            let terms = &self.rows[index].terms;
            if !is_used[variable] && !terms.iter().any(|term| is_defined[term.0]) {
                terms.iter().for_each(|term| is_used[term.0] = true);
                is_defined[variable] = true;
                pivots.push((index, variable));
            }
        }
        pivots
    }

    /// The variables that have no switch, but lie between the big Ms of two binaries, as a long-short position does. They
    /// are as good as switched, and substituting them would hide that.
    fn gated_variables(&self) -> Vec<bool> {
        let mut is_gated = vec![false; self.columns.len()];
        let is_short_inequality =
            |row: &&Row| matches!(row.terms.len(), 2 | 3) && row.limits.0 < row.limits.1;
        for row in self.rows.iter().filter(is_short_inequality) {
            let mut others = row.terms.iter().filter(|term| !self.columns[term.0].is_binary());
            if let (Some(&(only, _)), None) = (others.next(), others.next()) {
                is_gated[only] = self.columns[only].switch.is_none();
            }
        }
        is_gated
    }

    /// Whether the row makes the variable 0 whenever its switch, if it has one, is off.
    fn keeps_switch(&self, variable: usize, row: &Row) -> bool {
        let Some((binary, _)) = self.columns[variable].switch else { return true };
        let is_off_too = |other: usize| {
            other == binary || self.columns[other].switch.is_some_and(|switch| switch.0 == binary)
        };
        row.limits.0 == 0.0 && row.terms.iter().all(|term| is_off_too(term.0))
    }

    fn can_afford(&self, pivots: &[Pivot]) -> bool {
        let mut lengths = vec![1.0; self.columns.len()];
        pivots
            .iter()
            .for_each(|&(index, variable)| lengths[variable] = self.rows[index].terms.len() as f64);
        let expanded =
            |terms: &[(usize, f64)]| terms.iter().map(|term| lengths[term.0]).sum::<f64>();
        let growth = |terms: &[(usize, f64)]| expanded(terms) - terms.len() as f64;

        let products = |variable: usize| &self.columns[variable].products;
        let work: f64 =
            pivots.iter().map(|pivot| lengths[pivot.1] * expanded(products(pivot.1))).sum();
        let left = (self.remaining().count() - pivots.len()) as f64;
        let row_fill: f64 = self.rows.iter().map(|row| growth(&row.terms)).sum();
        work.min(dense_work(left, pivots.len())) <= MOST_WORK
            && work.min(left * left) <= MOST_FILL
            && row_fill <= MOST_FILL
    }

    pub(super) fn eliminate(&mut self, pivots: &[Pivot]) {
        let mut definitions = Vec::new();
        for &(index, variable) in pivots {
            // A switch's range is kept by the rows `l·z ≤ x ≤ u·z`.
            if let Some((binary, (low, high))) = self.columns[variable].switch.take() {
                for (end, limits) in [(low, (0.0, ANYTHING.1)), (high, (ANYTHING.0, 0.0))] {
                    if end.is_finite() && end != 0.0 {
                        self.rows.push(Row::new(vec![(variable, 1.0), (binary, -end)], limits));
                    }
                }
            }

            let row = &mut self.rows[index];
            let (pivot, limit) = (row.coefficient(variable), row.limits.0);
            row.terms.retain(|term| term.0 != variable);
            row.limits = shift(multiply(self.columns[variable].bounds, -pivot), -limit);

            let terms = row.terms.iter().map(|&(other, entry)| (other, -entry / pivot)).collect();
            definitions.push(Definition { variable, constant: limit / pivot, terms });
        }
        self.substitute(definitions);
    }
}
