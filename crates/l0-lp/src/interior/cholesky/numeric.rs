//! The numeric factorization.
//!
//! Threads first take whole subtrees, and then share the rows of each panel above them. Both are cut by sizes alone, and
//! an entry takes its updates in one order, so the number of threads changes no bit.

use std::ops::Range;

use l0_core::Control;
use l0_core::faer::Accum;
use rayon::prelude::*;

use super::Cholesky;
use super::dense::{self, LOST_PIVOT, short_dot};
use super::layout::{Layout, Panel, Update};

/// The multiplications that repay waking another thread, for a factorization and for one panel.
const SHARED_FACTOR: f64 = 2e7;
const SHARED_PANEL: f64 = 2e6;
/// The most rows of a shared panel in one task.
const TASK_ROWS: usize = 384;
/// The multiplications between two looks at the clock.
const UNCHECKED_WORK: f64 = 1e6;
/// A negative pivot is a variable's, and is lost where the objective is nearly flat. It is put just clear of the
/// rounding, so that the variable can still move, and refinement finds out how far.
const NEGATIVE_BOOST: f64 = 10.0;
/// Narrow panels that update most of a wide one are gathered, this many at a time, for one dense product.
const GATHERED: usize = 128;
const WIDEST_GATHERED: usize = 4;
const NARROWEST_TARGET: usize = 16;

impl Cholesky {
    /// Factors the matrix with these entries, in the pattern's order. A positive pivot that is lost to rounding, or has the
    /// wrong sign, is replaced by `boost` times that error. False if `control` stops it.
    pub(in crate::interior) fn factor(
        &mut self,
        entries: &[f64],
        boost: f64,
        control: &Control,
    ) -> bool {
        let layout = &self.layout;
        self.values.clear();
        while self.values.len() < layout.stored {
            // Even clearing a huge factor takes long.
            if !self.values.is_empty() && control.stopped().is_some() {
                return false;
            }
            self.values.resize(layout.stored.min(self.values.len() + (1 << 22)), 0.0);
        }
        for (&place, &entry) in self.places.iter().zip(entries) {
            self.values[place] = entry;
        }

        let job = Job { layout, boost, control, is_shared: layout.work >= SHARED_FACTOR };
        let is_whole = if job.is_shared {
            // From outside the pool, each parallel loop would have to wait for a thread to wake.
            rayon::scope(|_| job.share(&mut self.values))
        } else {
            job.run(0..layout.panels.len(), &mut self.values, 0)
        };
        self.flat.load(&self.values);
        is_whole
    }
}

struct Job<'a> {
    layout: &'a Layout,
    boost: f64,
    control: &'a Control,
    is_shared: bool,
}

/// The finished panels that a panel may read: the values from `offset` on.
#[derive(Clone, Copy)]
struct Finished<'a> {
    values: &'a [f64],
    offset: usize,
}

impl Job<'_> {
    fn boost(&self, panel: usize) -> f64 {
        if self.layout.panels[panel].sign < 0.0 { NEGATIVE_BOOST } else { self.boost }
    }

    fn share(&self, values: &mut [f64]) -> bool {
        let (panels, mut rest) = (&self.layout.panels, &mut *values);
        let mut tasks = Vec::new();
        for run in &self.layout.subtrees {
            let offset = panels[run.start].offset;
            let (before, own) = rest.split_at_mut(offset);
            tasks.push((run.clone(), own, offset));
            rest = before;
        }
        let tasks = tasks.into_par_iter().with_max_len(1);
        tasks.all(|(run, own, offset)| self.run(run, own, offset))
            && self.run(self.layout.top.iter().copied(), values, 0)
    }

    /// Computes these panels in turn. `values` starts at `offset`.
    fn run(&self, panels: impl Iterator<Item = usize>, values: &mut [f64], offset: usize) -> bool {
        let mut ranks = vec![0; self.layout.order.len()];
        let (mut floors, mut product, mut unchecked) = (Vec::new(), Vec::new(), 0.0);
        for index in panels {
            let panel = &self.layout.panels[index];
            let (width, rows) = (panel.width, self.layout.rows(panel));
            let (before, own) = values.split_at_mut(panel.offset - offset);
            let (own, finished) =
                (&mut own[..rows.len() * width], Finished { values: before, offset });

            // With its sign taken out, every panel is part of a positive definite matrix.
            if panel.sign < 0.0 {
                own.iter_mut().for_each(|value| *value = -*value);
            }
            self.find_floors(index, own, finished, &mut floors);
            rows.iter().zip(0..).for_each(|(&row, rank)| ranks[row as usize] = rank);

            if self.is_shared && panel.work >= SHARED_PANEL {
                self.compute_shared(index, own, finished, &ranks, &floors);
            } else {
                self.update(index, 0..rows.len(), own, finished, &ranks, &mut product);
                let (triangle, below) = own.split_at_mut(width * width);
                dense::factor(triangle, width, &floors, self.boost(index));
                dense::divide(triangle, width, below);
            }

            unchecked += panel.work;
            if unchecked >= UNCHECKED_WORK {
                unchecked = 0.0;
                if self.control.stopped().is_some() {
                    return false;
                }
            }
        }
        true
    }

    /// The rounding in each pivot of a panel. A pivot is its entry in the matrix, plus what the pivots of the other sign
    /// add, less what those of its own sign take away.
    fn find_floors(
        &self,
        index: usize,
        own: &[f64],
        finished: Finished<'_>,
        floors: &mut Vec<f64>,
    ) {
        let panel = &self.layout.panels[index];
        floors.clear();
        floors.extend((0..panel.width).map(|column| LOST_PIVOT * own[column * (panel.width + 1)]));

        for update in self.layout.updates(index).iter().filter(|_| self.layout.has_negatives) {
            let source = &self.layout.panels[update.source as usize];
            if source.sign != panel.sign {
                let rows = self.layout.rows(source).iter();
                let values =
                    finished.values[source.offset - finished.offset..].chunks_exact(source.width);
                for (&column, values) in
                    rows.zip(values).skip(update.skipped as usize).take(update.count as usize)
                {
                    floors[column as usize - panel.first] += LOST_PIVOT * short_dot(values, values);
                }
            }
        }
    }

    fn compute_shared(
        &self,
        index: usize,
        own: &mut [f64],
        finished: Finished<'_>,
        ranks: &[u32],
        floors: &[f64],
    ) {
        let width = floors.len();
        let even_share = |height: usize| height.div_ceil(2 * height.div_ceil(2 * TASK_ROWS).max(1));

        let height = even_share(own.len() / width);
        own.par_chunks_mut(height * width).enumerate().for_each(|(task, block)| {
            if self.control.stopped().is_none() {
                let part = task * height..task * height + block.len() / width;
                self.update(index, part, block, finished, ranks, &mut Vec::new());
            }
        });

        let (triangle, below) = own.split_at_mut(width * width);
        dense::factor(triangle, width, floors, self.boost(index));
        let height = even_share(below.len() / width).max(1);
        below
            .par_chunks_mut(height * width)
            .for_each(|block| dense::divide(triangle, width, block));
    }

    /// Takes what earlier panels contribute from `block`, which is the rows `part` of a panel. `ranks` gives the place
    /// of each row in the panel. Entries above the diagonal are left meaningless.
    fn update(
        &self,
        index: usize,
        part: Range<usize>,
        block: &mut [f64],
        finished: Finished<'_>,
        ranks: &[u32],
        product: &mut Vec<f64>,
    ) {
        let panel = &self.layout.panels[index];
        let mut to_gather = Vec::new();
        for update in self.layout.updates(index) {
            if self.is_worth_gathering(update, panel) {
                to_gather.push(*update);
                continue;
            }
            let source = &self.layout.panels[update.source as usize];
            let (depth, skipped) = (source.width, update.skipped as usize);
            let rows = &self.layout.rows(source)[skipped..];
            let values = &finished.values[source.offset - finished.offset + skipped * depth..];

            let count = update.count as usize;
            let own = if part.len() == panel.rows.len() {
                0..rows.len()
            } else {
                let before =
                    |end| rows.partition_point(|&row| (ranks[row as usize] as usize) < end);
                before(part.start)..before(part.end)
            };
            let outer = Outer {
                columns: &rows[..count],
                column_values: &values[..count * depth],
                row_values: &values[own.start * depth..own.end * depth],
                rows: &rows[own],
                factor: -source.sign * panel.sign,
            };
            let start_of = |row: u32| (ranks[row as usize] as usize - part.start) * panel.width;
            match depth {
                1 => outer.add_narrow::<1>(panel, block, start_of),
                2 => outer.add_narrow::<2>(panel, block, start_of),
                3 => outer.add_narrow::<3>(panel, block, start_of),
                4 => outer.add_narrow::<4>(panel, block, start_of),
                _ => outer.add_wide(depth, panel, block, start_of, product),
            }
        }

        let sign = |update: &Update| self.layout.panels[update.source as usize].sign;
        for run in to_gather.chunk_by(|a, b| sign(a) == sign(b)) {
            for updates in run.chunks(GATHERED) {
                let depth = self.gather(updates, panel, finished, ranks, product);
                let sides = [
                    &product[part.start * depth..part.end * depth],
                    &product[..panel.width * depth],
                ];
                dense::multiply(block, Accum::Add, -sign(&run[0]) * panel.sign, sides, depth);
            }
        }
    }

    /// A long column of the matrix leaves many such updates: one from each row that it meets.
    fn is_worth_gathering(&self, update: &Update, panel: &Panel) -> bool {
        let source = &self.layout.panels[update.source as usize];
        let reached = (source.rows.len() - update.skipped as usize) * update.count as usize;
        panel.width >= NARROWEST_TARGET
            && source.width <= WIDEST_GATHERED
            && 2 * reached >= panel.rows.len() * panel.width
    }

    /// Writes the sources side by side into `out`, with a row for each of `panel`'s, and returns their total width.
    fn gather(
        &self,
        updates: &[Update],
        panel: &Panel,
        finished: Finished<'_>,
        ranks: &[u32],
        out: &mut Vec<f64>,
    ) -> usize {
        let source_of = |update: &Update| &self.layout.panels[update.source as usize];
        let depth = updates.iter().map(|update| source_of(update).width).sum();
        out.clear();
        out.resize(panel.rows.len() * depth, 0.0);

        let mut first = 0;
        for update in updates {
            let source = source_of(update);
            let values =
                finished.values[source.offset - finished.offset..].chunks_exact(source.width);
            for (&row, values) in
                self.layout.rows(source).iter().zip(values).skip(update.skipped as usize)
            {
                let start = ranks[row as usize] as usize * depth + first;
                out[start..].iter_mut().zip(values).for_each(|(own, value)| *own = *value);
            }
            first += source.width;
        }
        depth
    }
}

/// `factor` times the product of some rows of a finished panel with the transpose of others.
struct Outer<'a> {
    rows: &'a [u32],
    row_values: &'a [f64],
    columns: &'a [u32],
    column_values: &'a [f64],
    factor: f64,
}

impl Outer<'_> {
    #[inline]
    fn add_narrow<const DEPTH: usize>(
        &self,
        panel: &Panel,
        block: &mut [f64],
        start_of: impl Fn(u32) -> usize,
    ) {
        let rows = self.rows.iter().zip(self.row_values.chunks_exact(DEPTH));
        let columns = self.columns.iter().zip(self.column_values.chunks_exact(DEPTH));
        let scaled = |values: &[f64]| -> [f64; DEPTH] {
            std::array::from_fn(|index| self.factor * values[index])
        };

        if let [column] = self.columns {
            let (column, right) = (*column as usize - panel.first, scaled(self.column_values));
            rows.for_each(|(&row, left)| block[start_of(row) + column] += short_dot(left, &right));
            return;
        }
        for (index, (&row, left)) in rows.enumerate() {
            let (out, left) = (&mut block[start_of(row)..][..panel.width], scaled(left));
            let wanted = if self.rows[0] == self.columns[0] { index + 1 } else { usize::MAX };
            for (&column, right) in columns.clone().take(wanted) {
                out[column as usize - panel.first] += short_dot(&left, right);
            }
        }
    }

    fn add_wide(
        &self,
        depth: usize,
        panel: &Panel,
        block: &mut [f64],
        start_of: impl Fn(u32) -> usize,
        product: &mut Vec<f64>,
    ) {
        let (count, size) = (self.columns.len(), self.rows.len() * self.columns.len());
        let sides = [self.row_values, self.column_values];
        if size == block.len() {
            return dense::multiply(block, Accum::Add, self.factor, sides, depth);
        }
        if size * depth <= 400 {
            for (&row, left) in self.rows.iter().zip(self.row_values.chunks_exact(depth)) {
                let out = &mut block[start_of(row)..];
                for (&column, right) in self.columns.iter().zip(sides[1].chunks_exact(depth)) {
                    out[column as usize - panel.first] += self.factor * short_dot(left, right);
                }
            }
            return;
        }

        if product.len() < size {
            product.resize(size, 0.0);
        }
        dense::multiply(&mut product[..size], Accum::Replace, self.factor, sides, depth);
        let is_run = (self.columns[count - 1] - self.columns[0]) as usize == count - 1;
        for (&row, changes) in self.rows.iter().zip(product.chunks_exact(count)) {
            let out = &mut block[start_of(row)..][..panel.width];
            if is_run {
                let out = &mut out[self.columns[0] as usize - panel.first..];
                out.iter_mut().zip(changes).for_each(|(value, change)| *value += change);
            } else {
                for (&column, change) in self.columns.iter().zip(changes) {
                    out[column as usize - panel.first] += change;
                }
            }
        }
    }
}
