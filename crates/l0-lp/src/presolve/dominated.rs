//! Reductions that follow from bounds on the duals.
//!
//! A column with no upper bound has `dⱼ ≥ 0`, that is `Σ aᵢⱼyᵢ ≤ cⱼ`, and one with no lower bound has the reverse. A bound
//! that the rows keep the column clear of counts as none. With the signs that the rows' limits allow, these constraints
//! give bounds on `y`, and those give bounds on `d`.
//!
//! A column whose reduced cost cannot be zero is *dominated*, and is fixed at a bound. A row whose dual cannot be zero
//! becomes an equation. Either drops a constraint on the duals that never binds, so the feasible duals stay the same.
//! That argument needs there to be some. If there are none, the reduced model can in rare cases gain an optimum, which
//! then fails its test on the whole model, as any wrong answer does.
//!
//! A column whose reduced cost can be zero but cannot change sign is *weakly dominated*. Its constraint may bind, but it
//! follows from those that gave the bounds. So it may be fixed too, unless it is itself one of those.

use super::activity::Activity;
use super::reducer::{Outcome, Reducer};
use super::rounding::{Interval, LOWER, Rounded, UPPER, interval, solve_for};
use crate::model::Range;

const INFINITY: f64 = f64::INFINITY;

struct DualBounds {
    /// For each row, the range of its dual.
    duals: Vec<Range>,
    /// For each column, whether its constraint gave a bound.
    is_source: Vec<bool>,
}

impl Reducer<'_> {
    pub(super) fn use_dual_bounds(&mut self) -> Outcome {
        let Some(DualBounds { duals, is_source }) = self.dual_bounds()? else { return Ok(()) };

        for (column, is_source) in is_source.into_iter().enumerate() {
            if !self.column_list.is_live(column) {
                continue;
            }
            self.spend(self.matrix.columns.length(column))?;
            let [least, greatest] = Activity::new(&self.matrix.columns[column], &duals).whole();
            let (cost, (lower, upper)) = (self.costs[column], self.bounds[column]);

            let is_weakly = |is_signed: bool, end: f64| is_signed && end.is_finite() && !is_source;
            if cost.clearly_exceeds(greatest) || is_weakly(!greatest.exceeds(cost), lower) {
                self.fix(column, lower)?;
            } else if least.clearly_exceeds(cost) || is_weakly(!cost.exceeds(least), upper) {
                self.fix(column, upper)?;
            }
        }

        for (row, (least, greatest)) in duals.into_iter().enumerate() {
            if (least > 0.0 || greatest < 0.0) && !self.is_equation(row) {
                let limit = self.limits[row][usize::from(greatest < 0.0)];
                self.set_limits(row, [limit; 2]);
            }
        }
        Ok(())
    }

    /// `None` if the bounds cross, which the solver is left to explain.
    fn dual_bounds(&mut self) -> Outcome<Option<DualBounds>> {
        let sign_range = |&[lower, upper]: &Interval| {
            let reach = |limit: Rounded| if limit.value.is_finite() { INFINITY } else { 0.0 };
            (-reach(upper), reach(lower))
        };
        let mut duals: Vec<Range> = self.limits.iter().map(sign_range).collect();
        let mut is_source = vec![false; self.costs.len()];

        // One sweep finds nearly all there is. Singletons come first, since they need no other bound to give one.
        let mut constraints = Vec::new();
        for column in 0..self.costs.len() {
            self.spend(self.matrix.columns.length(column))?;
            constraints.extend(self.dual_constraint(column).map(|limits| (column, limits)));
        }
        constraints.sort_by_key(|&(column, _)| self.matrix.columns.length(column) > 1);

        for &(column, limits) in &constraints {
            self.spend(self.matrix.columns.length(column))?;
            let entries = &self.matrix.columns[column];
            let activity = Activity::new(entries, &duals);
            if !activity.can_imply_bounds(limits) {
                continue;
            }
            for entry in entries {
                let dual = &mut duals[entry.index()];
                let implied = solve_for(entry.value, activity.without(entry.value, *dual), limits);
                if narrow(dual, implied) {
                    is_source[column] = true;
                    if dual.0 > dual.1 {
                        return Ok(None);
                    }
                }
            }
        }

        Ok(Some(DualBounds { duals, is_source }))
    }

    /// The limits on `Σ aᵢⱼyᵢ` for a column, if it has any.
    fn dual_constraint(&mut self, column: usize) -> Option<Interval> {
        if self.matrix.columns.length(column) == 0 {
            return None;
        }
        let is_clear = [LOWER, UPPER].map(|side| {
            self.has_clearance(column, side, |clearance| {
                clearance.clearly_exceeds(Rounded::default())
            })
        });

        let limit = |side: usize, none: f64| {
            if is_clear[side] { self.costs[column] } else { Rounded::new(none) }
        };
        (is_clear != [false; 2]).then(|| [limit(LOWER, -INFINITY), limit(UPPER, INFINITY)])
    }
}

/// Takes the implied ends that are better and accurate, and says whether there were any.
#[inline]
fn narrow(range: &mut Range, [least, greatest]: Interval) -> bool {
    let [lower, upper] = interval(*range);
    let rises = least.clearly_exceeds(lower) && least.is_accurate();
    let falls = upper.clearly_exceeds(greatest) && greatest.is_accurate();

    // An end that ties with the opposite one must not cross it by rounding.
    let short_of = |end: Rounded, opposite: Rounded| {
        if end.less(opposite).value == 0.0 { opposite.value } else { end.value }
    };
    if rises {
        range.0 = short_of(least, upper);
    }
    if falls {
        range.1 = short_of(greatest, lower);
    }
    rises || falls
}
