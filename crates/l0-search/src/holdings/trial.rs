//! A move tried exactly, on the held columns alone and without touching the tableau.
//!
//! After the move, lines are pinned and loosened until every range holds and no pinned line pulls inwards. Rows of the
//! changed matrix are formed on demand from the sweeps so far, so a trial of `p` steps costs `O(p² · lines)`.

use l0_core::kernels::axpy;

use super::line::{Line, Step, deflate, eliminate, invert};
use super::problem::nearest_range;
use super::tableau::Tableau;

/// A change of holdings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Move {
    /// A line leaves, or a column enters at about this weight, or both.
    Exchange { leaving: Option<usize>, entering: Option<(usize, f64)> },
    /// A line goes over to its other range.
    Flip(usize),
}

#[derive(Default)]
pub(super) struct Trial {
    /// The tableau's lines, and then the entering one. Here they also number the columns.
    pub(super) lines: Vec<Line>,
    pub(super) outputs: Vec<f64>,
    pub(super) steps: Vec<Step>,
    diagonal: Vec<f64>,
    /// The row of each step, as it was just before.
    pivots: Vec<f64>,
}

impl Trial {
    /// The objective after the move.
    pub(super) fn evaluate(&mut self, tableau: &Tableau<'_>, change: Move) -> f64 {
        match change {
            Move::Exchange { leaving, entering } => {
                let line = |(column, weight)| {
                    Line::entering(column, nearest_range(tableau.pool.sizes(column), weight))
                };
                self.begin(tableau, entering.map(line));
                // Entering first keeps the rows satisfiable, unless the newcomer is a copy of what is held.
                let is_copy = entering.is_some_and(|(column, _)| tableau.diagonal[column] < 1e-7);
                for is_leaving in [is_copy, !is_copy] {
                    if let Some(line) = leaving.filter(|_| is_leaving) {
                        self.lines[line].range = (0.0, 0.0);
                        self.set(tableau, line, Some(0.0));
                    } else if let Some((_, weight)) = entering.filter(|_| !is_leaving) {
                        let line = tableau.lines.len();
                        let (low, high) = self.lines[line].range;
                        self.set(
                            tableau,
                            line,
                            (weight <= low || weight >= high).then(|| weight.clamp(low, high)),
                        );
                    }
                }
            }
            Move::Flip(line) => {
                self.begin(tableau, None);
                let (range, weight) = other_range(tableau, line);
                self.lines[line].range = range;
                self.set(tableau, line, Some(weight));
            }
        }
        self.settle(tableau)
    }

    /// Brings a tableau to the optimum of its own holdings.
    pub(super) fn settle_only(&mut self, tableau: &Tableau<'_>) {
        self.begin(tableau, None);
        self.settle(tableau);
    }

    /// Multiply-adds, or their equal in time.
    pub(super) fn work(&self) -> f64 {
        ((self.steps.len() + 1) * (self.steps.len() + 40) * (self.lines.len() + 8)) as f64
    }

    fn begin(&mut self, tableau: &Tableau<'_>, entering: Option<Line>) {
        self.lines.clone_from(&tableau.lines);
        self.lines.extend(entering);
        for (own, all) in
            [(&mut self.outputs, &tableau.outputs), (&mut self.diagonal, &tableau.diagonal)]
        {
            own.clear();
            own.extend(self.lines.iter().map(|line| all[line.column]));
        }
        self.steps.clear();
        self.pivots.clear();
    }

    fn risk(&self) -> f64 {
        self.lines.iter().zip(&self.outputs).map(|(line, &output)| line.value(output)).sum()
    }

    /// Infinity if it does not end.
    fn settle(&mut self, tableau: &Tableau<'_>) -> f64 {
        let patience = 20 + self.lines.len();
        for count in 0..3 * patience {
            let risk = self.risk();
            let mut faults = (0..self.lines.len())
                .filter_map(|line| self.fault(line, 1e-12 * risk.abs() + 1e-20));
            // The worst fault first is quick but can cycle, which Murty's first fault cannot.
            let fault = if count < patience {
                faults.max_by(|a, b| a.2.is_some().cmp(&b.2.is_some()).then(a.1.total_cmp(&b.1)))
            } else {
                faults.next()
            };
            let Some((line, _, target)) = fault else {
                let is_held = |line: &&Line| !(line.is_row || line.is_pinned && line.input == 0.0);
                return risk
                    + tableau.pool.problem.penalty
                        * self.lines.iter().filter(is_held).count() as f64;
            };
            self.set(tableau, line, target);
        }
        f64::INFINITY
    }

    /// The line, twice what mending it changes the objective by, and where to pin it if it is out of range.
    #[inline]
    fn fault(&self, index: usize, negligible: f64) -> Option<(usize, f64, Option<f64>)> {
        let (line, output) = (&self.lines[index], self.outputs[index]);
        let (low, high) = line.range;
        let (miss, target) = if line.is_pinned {
            let pulls_in = low < high && (output < 0.0) == (line.input == low);
            (pulls_in.then_some(output)?, None)
        } else {
            let level = line.level(output);
            let end = if level < low { low } else { (level > high).then_some(high)? };
            (level - end, Some(end))
        };
        let change = miss * miss / self.diagonal[index].abs();
        (change > negligible).then_some((index, change, target))
    }

    fn set(&mut self, tableau: &Tableau<'_>, line: usize, target: Option<f64>) {
        let size = self.lines.len();
        if let Some(own) = (line < tableau.lines.len()).then(|| tableau.row(line)) {
            self.pivots.extend(self.lines.iter().map(|other| own[other.column]));
        } else {
            let column = self.lines[line].column;
            self.pivots.extend(
                (0..line).map(|other| tableau.row(other)[column]).chain([tableau.diagonal[column]]),
            );
        }
        let (earlier, row) = self.pivots.split_at_mut(self.steps.len() * size);
        for (step, pivot) in self.steps.iter().zip(earlier.chunks(size)) {
            match step.sweep {
                Some(sign) if step.line == line => {
                    row.copy_from_slice(pivot);
                    invert(row, line, sign);
                }
                Some(sign) => eliminate(row, pivot, step.line, sign),
                None => {}
            }
        }
        row[line] = self.diagonal[line];
        let (step, output) = self.lines[line].set(line, target, self.outputs[line], row[line]);
        axpy(step.shift, row, &mut self.outputs);
        self.outputs[line] = output;
        if step.sweep.is_some() {
            deflate(&mut self.diagonal, row, line);
        }
        self.steps.push(step);
    }
}

/// The range that a held asset is not in, and the nearest weight there.
pub(super) fn other_range(tableau: &Tableau<'_>, line: usize) -> ((f64, f64), f64) {
    let line = &tableau.lines[line];
    let [first, second] = tableau.pool.sizes(line.column);
    let other = if line.range == first { second } else { first };
    (other, line.level(tableau.outputs[line.column]).clamp(other.0, other.1))
}
