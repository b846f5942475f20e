//! Rows that are multiples of each other, and columns that are.
//!
//! Each line is divided by its *leading* entry, the one of lowest index, and hashed. Only lines with the same hash are
//! compared. See Tomlin and Welch, "Finding duplicate rows in a linear programming model", *Operations Research Letters*
//! 5, 1986, for the problem, and Andersen and Andersen for the reductions.

use super::activity::term_range;
use super::matrix::{Entry, Lines};
use super::reducer::{GiveUp, Outcome, Reducer};
use super::rounding::{FREE, LOWER, ROUNDING, Rounded, UPPER, difference, intersect, ordered};
use super::undo::Step;

/// A line of a group of parallel ones, with its leading entry.
#[derive(Clone, Copy, Debug)]
struct Member {
    line: usize,
    leading: f64,
}

fn leading_entry(entries: &[Entry]) -> f64 {
    entries.iter().min_by_key(|entry| entry.index()).map_or(1.0, |entry| entry.value)
}

/// The same for parallel lines, whatever the order of their entries. Single precision hides the rounding in the ratios,
/// except in rare cases, where a reduction is missed.
fn hash(entries: &[Entry]) -> u32 {
    // 2⁶⁴ over the golden ratio, whose multiples spread evenly.
    const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

    let inverse = leading_entry(entries).recip();
    let hash_entry = |entry: &Entry| {
        let ratio = (entry.value * inverse) as f32;
        let mixed = (u64::from(ratio.to_bits()) << 32 | entry.index() as u64).wrapping_mul(SPREAD);
        (mixed ^ mixed >> 32).wrapping_mul(SPREAD)
    };
    (entries.iter().map(hash_entry).fold(0, u64::wrapping_add) >> 32) as u32
}

/// The groups of two or more parallel lines, among those with the hashes `keys`. `crossing` is the number of lines that
/// cross them.
fn groups(lines: &Lines, mut keys: Vec<(u32, u32)>, crossing: usize) -> Vec<Vec<Member>> {
    // Most lines are alone in their bucket of a table, and those need no sorting.
    let buckets = (8 * keys.len()).next_power_of_two();
    let mut counts = vec![0_u8; buckets];
    for &(hash, _) in &keys {
        let count = &mut counts[hash as usize & (buckets - 1)];
        *count = count.saturating_add(1);
    }
    keys.retain(|&(hash, _)| counts[hash as usize & (buckets - 1)] > 1);
    keys.sort_unstable();

    let (mut groups, mut pattern) = (Vec::new(), vec![0.0; crossing]);
    for run in keys.chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() > 1) {
        let members = run.iter().map(|&(_, line)| Member {
            line: line as usize,
            leading: leading_entry(&lines[line as usize]),
        });
        let mut group: Vec<Member> = members.collect();
        let (first, leading) = (&lines[group[0].line], group[0].leading);

        first.iter().for_each(|entry| pattern[entry.index()] = entry.value / leading);
        group.retain(|member| {
            let agrees = |entry: &Entry| {
                let expected = member.leading * pattern[entry.index()];
                (entry.value - expected).abs() <= ROUNDING * entry.value.abs()
            };
            lines.length(member.line) == first.len() && lines[member.line].iter().all(agrees)
        });
        first.iter().for_each(|entry| pattern[entry.index()] = 0.0);

        if group.len() > 1 {
            groups.push(group);
        }
    }
    groups
}

impl Reducer<'_> {
    fn parallel_lines(
        &mut self,
        lines: fn(&Self) -> &Lines,
        crossing: usize,
    ) -> Outcome<Vec<Vec<Member>>> {
        let mut keys = Vec::new();
        for line in 0..lines(self).count() {
            let length = lines(self).length(line);
            if length > 0 {
                self.spend(length)?;
                keys.push((hash(&lines(self)[line]), line as u32));
            }
        }
        Ok(groups(lines(self), keys, crossing))
    }

    /// The first row of each group takes the tightest limits of all.
    pub(super) fn merge_parallel_rows(&mut self) -> Outcome {
        for group in self.parallel_lines(|this| &this.matrix.rows, self.costs.len())? {
            let kept = group[0].line;
            for member in &group[1..] {
                let (row, ratio) = (member.line, member.leading / group[0].leading);
                self.spend(self.matrix.rows.length(row))?;

                let mut limits = self.limits[kept];
                let implied = ordered(self.limits[row].map(|limit| limit.over(ratio)), ratio);
                let moved = intersect(&mut limits, implied).ok_or(GiveUp::Infeasible)?;
                self.history.push(Step::ParallelRow { row, kept, ratio, moved });
                self.set_limits(kept, limits);
                self.remove_row(row);
            }
        }
        Ok(())
    }

    /// The columns of a group all supply one thing, `leading · x` of it each, at the *price* `cost / leading`.
    pub(super) fn merge_parallel_columns(&mut self) -> Outcome {
        for mut group in self.parallel_lines(|this| &this.matrix.columns, self.limits.len())? {
            self.spend(group.len() * self.matrix.columns.length(group[0].line))?;
            group.sort_by(|&a, &b| self.price(a).value.total_cmp(&self.price(b).value));
            self.fix_by_price(&group)?;

            group.retain(|member| self.column_list.is_live(member.line));
            let Some((&(mut kept), rest)) = group.split_first() else { continue };
            for &member in rest {
                if self.price(member).exceeds(self.price(kept)) {
                    kept = member;
                } else {
                    self.merge_columns(kept.line, member.line, member.leading / kept.leading);
                }
            }
        }
        Ok(())
    }

    fn price(&self, member: Member) -> Rounded {
        self.costs[member.line].over(member.leading)
    }

    /// If one column can supply without end, every dearer one supplies its least. If one can take back without end, every
    /// cheaper one supplies its most. The group must be in the order of its prices.
    fn fix_by_price(&mut self, group: &[Member]) -> Outcome {
        let ends = |this: &Self, member: &Member| {
            let (lower, upper) = this.bounds[member.line];
            ordered([lower, upper], member.leading)
        };
        let ceiling = group.iter().find(|member| ends(self, member)[UPPER].is_infinite());
        let floor = group.iter().rfind(|member| ends(self, member)[LOWER].is_infinite());
        let [ceiling, floor] =
            [ceiling, floor].map(|found| found.map(|&member| self.price(member)));

        for member in group {
            let price = self.price(*member);
            if ceiling.is_some_and(|ceiling| price.exceeds(ceiling)) {
                self.fix(member.line, ends(self, member)[LOWER])?;
            } else if floor.is_some_and(|floor| floor.exceeds(price)) {
                self.fix(member.line, ends(self, member)[UPPER])?;
            }
        }
        Ok(())
    }

    /// The kept variable comes to stand for `x_kept + ratio · x_column`.
    fn merge_columns(&mut self, kept: usize, column: usize, ratio: f64) {
        let (kept_bounds, bounds) = (self.bounds[kept], self.bounds[column]);
        self.history.push(if [bounds, kept_bounds] == [FREE; 2] {
            Step::Idle { column }
        } else {
            Step::ParallelColumn { column, kept, ratio, bounds, kept_bounds }
        });
        self.remove_column(column, Rounded::default());

        let [least, greatest] = term_range(ratio, bounds);
        self.set_bounds(
            kept,
            (difference(kept_bounds.0, -least), difference(kept_bounds.1, -greatest)),
        );
    }
}
