//! The rows of the swept optimality system that belong to the problem's rows and to the held assets.
//!
//! With them every add, drop and swap has a price, and a move costs a pass or three over `lines × columns` numbers.

use l0_core::Control;
use l0_core::kernels::{axpy, axpy4, vectorized};

use super::Holding;
use super::line::{Line, Step, deflate, eliminate, invert};
use super::pool::Pool;
use super::trial::Trial;

pub(super) struct Tableau<'a> {
    pub(super) pool: &'a Pool<'a>,
    /// The problem's rows, and then the held assets.
    pub(super) lines: Vec<Line>,
    entries: Vec<f64>,
    /// For each column. That of an asset not held is its slope.
    pub(super) outputs: Vec<f64>,
    /// For each column. That of an asset not held is its curvature.
    pub(super) diagonal: Vec<f64>,
    pivot: Vec<f64>,
    /// The rounding errors so far, in units of the precision.
    pub(super) wear: f64,
    /// Multiply-adds so far.
    pub(super) work: f64,
}

impl<'a> Tableau<'a> {
    /// The best weights for these `(column, weight)` pairs, whose weights pick the ranges and guess the pinned ones.
    /// It is of no use if `control` stops.
    pub(super) fn new(
        pool: &'a Pool<'a>,
        held: impl Iterator<Item = (usize, f64)>,
        trial: &mut Trial,
        control: &Control,
    ) -> Self {
        let row =
            |(column, &range)| Line { column, range, input: 0.0, is_row: true, is_pinned: false };
        let mut lines: Vec<Line> = pool.problem.limits.iter().enumerate().map(row).collect();
        let mut targets = Vec::new();
        for (column, weight) in held {
            let range = pool.problem.range(Holding { asset: pool.asset(column), weight });
            let is_inside = range.0 < weight && weight < range.1;
            targets.push((lines.len(), (!is_inside).then(|| weight.clamp(range.0, range.1))));
            lines.push(Line::entering(column, range));
        }
        let entries = lines.iter().flat_map(|line| pool.column(line.column)).copied().collect();
        let zeros = vec![0.0; pool.width()];
        let diagonal = pool.diagonal.clone();
        let mut tableau = Self {
            pool,
            lines,
            entries,
            outputs: zeros.clone(),
            diagonal,
            pivot: zeros,
            wear: 0.0,
            work: 0.0,
        };
        // Large pivots lose the fewest digits, so the riskiest asset leads, and an equality waits until it can be met.
        let variance = |line: usize| pool.diagonal[tableau.lines[line].column];
        targets.sort_by(|a, b| variance(b.0).total_cmp(&variance(a.0)));
        for (line, target) in targets {
            if control.stopped().is_some() {
                return tableau;
            }
            tableau.set(line, target);
            tableau.pin_equalities(1e-4);
        }
        tableau.pin_equalities(0.0);
        trial.settle_only(&tableau);
        tableau.commit(trial);
        tableau.wear = 0.0;
        tableau
    }

    fn pin_equalities(&mut self, least_pivot: f64) {
        for row in 0..self.pool.rows() {
            let Line { range, is_pinned, .. } = self.lines[row];
            if range.0 == range.1 && !is_pinned && self.diagonal[row].abs() >= least_pivot {
                self.set(row, Some(range.0));
            }
        }
    }

    fn set(&mut self, line: usize, target: Option<f64>) {
        let column = self.lines[line].column;
        let (step, output) =
            self.lines[line].set(line, target, self.outputs[column], self.diagonal[column]);
        self.apply(step);
        self.outputs[column] = output;
    }

    pub(super) fn row(&self, line: usize) -> &[f64] {
        &self.entries[line * self.outputs.len()..][..self.outputs.len()]
    }

    pub(super) fn count(&self) -> usize {
        self.lines.len() - self.pool.rows()
    }

    pub(super) fn value(&self) -> f64 {
        let risk: f64 = self.lines.iter().map(|line| line.value(self.outputs[line.column])).sum();
        risk + self.pool.problem.penalty * self.count() as f64
    }

    /// The `(column, weight)` pairs.
    pub(super) fn held(&self) -> impl Iterator<Item = (usize, f64)> {
        let weight =
            |line: &Line| line.level(self.outputs[line.column]).clamp(line.range.0, line.range.1);
        self.lines[self.pool.rows()..].iter().map(move |line| (line.column, weight(line)))
    }

    /// Makes the trial's steps on every column. Assets that end pinned at zero are no longer held.
    pub(super) fn commit(&mut self, trial: &Trial) {
        if let Some(&entering) = trial.lines.get(self.lines.len()) {
            self.add_line(entering);
        }
        trial.steps.iter().for_each(|&step| self.apply(step));
        self.lines.clone_from(&trial.lines);
        self.lines
            .iter()
            .zip(&trial.outputs)
            .for_each(|(line, &output)| self.outputs[line.column] = output);
        let width = self.outputs.len();
        for line in (self.pool.rows()..self.lines.len()).rev() {
            if self.lines[line].is_pinned && self.lines[line].input == 0.0 {
                self.lines.swap_remove(line);
                self.entries.copy_within(self.lines.len() * width.., line * width);
                self.entries.truncate(self.lines.len() * width);
            }
        }
    }

    fn add_line(&mut self, entering: Line) {
        let (pool, width) = (self.pool, self.outputs.len());
        self.entries.extend(pool.column(entering.column));
        let (old, new) = self.entries.split_at_mut(self.lines.len() * width);
        let swept = || {
            let lines = self.lines.iter().zip(old.chunks(width)).filter(|entry| entry.0.is_swept());
            lines.map(|(line, row)| (line.column, row[entering.column]))
        };
        let (mut pending, mut count) = ([(0, 0.0); 4], 0);
        for term in swept() {
            pending[count] = term;
            count = (count + 1) % 4;
            if count == 0 {
                axpy4(pending.map(|term| -term.1), pending.map(|term| pool.column(term.0)), new);
            }
        }
        pending[..count]
            .iter()
            .for_each(|&(column, factor)| axpy(-factor, pool.column(column), new));
        // What symmetry already gives is copied, so that rounding cannot split it.
        self.lines
            .iter()
            .zip(old.chunks(width))
            .for_each(|(line, row)| new[line.column] = row[entering.column]);
        new[entering.column] = self.diagonal[entering.column];
        self.lines.push(entering);
        self.work += (self.entries.len() / 2) as f64;
    }

    fn apply(&mut self, Step { line, shift, sweep }: Step) {
        let (width, column) = (self.outputs.len(), self.lines[line].column);
        self.pivot.copy_from_slice(&self.entries[line * width..][..width]);
        self.pivot[column] = self.diagonal[column];
        axpy(shift, &self.pivot, &mut self.outputs);
        let Some(sign) = sweep else { return };
        for (index, row) in self.entries.chunks_mut(width).enumerate() {
            if index == line {
                row[column] = self.pivot[column];
                invert(row, column, sign);
            } else {
                eliminate(row, &self.pivot, column, sign);
            }
        }
        vectorized(
            #[inline(always)]
            || deflate(&mut self.diagonal, &self.pivot, column),
        );
        self.wear += self.pivot[column].abs().max(self.diagonal[column].abs());
        self.work += (self.entries.len() + 40 * self.lines.len()) as f64;
    }
}
