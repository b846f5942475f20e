//! Reductions that look at one variable.

use super::draft::{Column, Row, collect_like_terms};
use super::range::{ANYTHING, Range, add, divide, holds_zero, multiply};
use super::undo::Rule;
use super::{Draft, Verdict};

/// Whether moving a variable down, or up, could break a row or a switch.
#[derive(Clone, Copy, Default)]
struct Locks {
    down: bool,
    up: bool,
}

/// A limit on a variable: `coefficient · other + constant`, where a plain bound has no other variable.
#[derive(Clone, Copy)]
struct Limit {
    other: Option<(usize, f64)>,
    constant: f64,
}

impl Draft {
    /// If moving a variable one way breaks nothing and never raises the objective, it is fixed at that bound.
    pub(super) fn fix_by_dominance(&mut self) -> Verdict {
        let locks = self.locks();
        for variable in self.remaining().collect::<Vec<_>>() {
            let (Locks { down, up }, (low, high)) =
                (locks[variable], self.columns[variable].bounds);
            if down && up {
                continue;
            }

            let (least_slope, greatest_slope) = self.slopes(variable);
            let (may_fall, may_rise) = (!down && least_slope >= 0.0, !up && greatest_slope <= 0.0);
            let value = match (may_fall, may_rise) {
                (true, true) => 0.0_f64.clamp(low, high),
                (true, false) => low,
                (false, true) => high,
                (false, false) => continue,
            };
            if value.is_finite() {
                self.columns[variable].bounds = (value, value);
                self.edits += 1;
            }
        }
        Ok(())
    }

    fn locks(&self) -> Vec<Locks> {
        let mut locks = vec![Locks::default(); self.columns.len()];
        for row in &self.rows {
            let (down, up) = (row.limits.0.is_finite(), row.limits.1.is_finite());
            for &(variable, entry) in &row.terms {
                let (down, up) = if entry > 0.0 { (down, up) } else { (up, down) };
                locks[variable].down |= down;
                locks[variable].up |= up;
            }
        }
        for (variable, column) in self.columns.iter().enumerate() {
            if let Some((binary, range)) = column.switch {
                locks[variable] = Locks { down: true, up: true };
                locks[binary].down = true;
                locks[binary].up |= !holds_zero(range);
            }
        }
        locks
    }

    /// The range of the objective's derivative by a variable, within the bounds.
    fn slopes(&self, variable: usize) -> Range {
        let Column { cost, products, .. } = &self.columns[variable];
        let terms =
            products.iter().map(|&(other, entry)| multiply(self.columns[other].bounds, entry));
        terms.fold((*cost, *cost), |sum, term| (sum.0 + term.0, sum.1 + term.1))
    }

    /// Modelling tools write `|x| ≤ Mz` as `x ≤ t`, `−x ≤ t` and `t ≤ Mz`. A continuous t that is not in the objective, and
    /// only in inequalities of two terms, is projected out by Fourier and Motzkin's elimination: each of its lower limits
    /// must be at most each of its upper ones. That is done if it adds no rows.
    pub(super) fn project_out_helpers(&mut self) -> Verdict {
        let is_helper =
            |column: &Column| column.is_plain() && column.cost == 0.0 && column.products.is_empty();
        let mut is_touched = vec![false; self.columns.len()];

        for (variable, indices) in self.short_rows_by_variable(2).into_iter().enumerate() {
            let is_candidate = is_helper(&self.columns[variable]) && !is_touched[variable];
            let Some(indices) = indices.filter(|_| is_candidate) else { continue };
            let rows: Vec<Row> = indices.iter().map(|&index| self.rows[index].clone()).collect();
            let (lower, upper) = limits_on(variable, self.columns[variable].bounds, &rows);
            if lower.len() * upper.len() > lower.len() + upper.len() {
                continue;
            }

            let rounding: f64 =
                rows.iter().map(|row| row.rounding / row.coefficient(variable).abs()).sum();
            for (low, high) in
                lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high)))
            {
                let negated = high.other.map(|(other, entry)| (other, -entry));
                let terms = collect_like_terms(low.other.into_iter().chain(negated).collect());
                let limits = (ANYTHING.0, add(high.constant, -low.constant));
                self.rows.push(Row { terms, limits, rounding });
            }

            // The lists of rows of the other variables are now out of date, so those wait for the next round.
            rows.iter().flat_map(|row| &row.terms).for_each(|term| is_touched[term.0] = true);
            indices.iter().for_each(|&index| self.rows[index].discard());
            self.remove(variable, Rule::Within(rows));
        }
        Ok(())
    }
}

/// The lower and the upper limits that its bounds and its rows, of two terms each, put on a variable.
fn limits_on(variable: usize, bounds: Range, rows: &[Row]) -> (Vec<Limit>, Vec<Limit>) {
    let of_row = |row: &Row| {
        let own = row.coefficient(variable);
        let other = row.terms.iter().find(|term| term.0 != variable);
        (other.map(|&(other, entry)| (other, -entry / own)), divide(row.limits, own))
    };

    let (mut lower, mut upper) = (Vec::new(), Vec::new());
    for (other, (low, high)) in rows.iter().map(of_row).chain([(None, bounds)]) {
        lower.extend(low.is_finite().then_some(Limit { other, constant: low }));
        upper.extend(high.is_finite().then_some(Limit { other, constant: high }));
    }
    (lower, upper)
}
