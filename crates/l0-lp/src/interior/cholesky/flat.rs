//! A copy of the small panels as one list of entries, for solving.
//!
//! Most panels of a very sparse factor have a few entries, and a loop over each would be nearly all overhead. Here each
//! column is divided by its diagonal, so that both solves are the one step `xᵢ −= l·xⱼ` for every entry.

use std::ops::Range;

use super::layout::{Layout, Panel};

/// The entries below the diagonal of a panel, for each of its columns, up to which it counts as small.
const SMALL: usize = 20;

/// A run of small panels, and the large one that follows it unless it is the last.
pub(super) struct Run {
    pub(super) columns: Range<usize>,
    entries: Range<usize>,
    pub(super) large: Option<usize>,
}

#[derive(Default)]
pub(super) struct Flat {
    pub(super) runs: Vec<Run>,
    /// By columns: the row, the column and the value.
    entries: Vec<(u32, u32, f64)>,
    /// Where each entry is among the factor's values.
    places: Vec<usize>,
    /// Each small column, with the place of its diagonal, and its sign.
    diagonals: Vec<(usize, usize, f64)>,
    /// By column, the reciprocal of the diagonal, and then of the pivot with its sign.
    reciprocals: Vec<f64>,
}

fn is_small(panel: &Panel) -> bool {
    panel.rows.len() - panel.width / 2 <= SMALL
}

impl Flat {
    pub(super) fn new(layout: &Layout) -> Self {
        let mut flat = Self { reciprocals: vec![0.0; layout.order.len()], ..Self::default() };
        let (mut first_column, mut first_entry) = (0, 0);
        for (index, panel) in layout.panels.iter().enumerate() {
            if !is_small(panel) {
                let (columns, entries) =
                    (first_column..panel.first, first_entry..flat.entries.len());
                (first_column, first_entry) = (panel.first + panel.width, entries.end);
                flat.runs.push(Run { columns, entries, large: Some(index) });
                continue;
            }
            for own in 0..panel.width {
                let place = |rank: usize| panel.offset + rank * panel.width + own;
                flat.diagonals.push((panel.first + own, place(own), panel.sign));
                for (rank, &row) in layout.rows(panel).iter().enumerate().skip(own + 1) {
                    flat.entries.push((row, (panel.first + own) as u32, 0.0));
                    flat.places.push(place(rank));
                }
            }
        }
        let (columns, entries) =
            (first_column..layout.order.len(), first_entry..flat.entries.len());
        flat.runs.push(Run { columns, entries, large: None });
        flat
    }

    /// Copies a new factor.
    pub(super) fn load(&mut self, values: &[f64]) {
        for &(column, place, _) in &self.diagonals {
            self.reciprocals[column] = values[place].recip();
        }
        for ((_, column, value), &place) in self.entries.iter_mut().zip(&self.places) {
            *value = values[place] * self.reciprocals[*column as usize];
        }
        for &(column, _, sign) in &self.diagonals {
            self.reciprocals[column] = sign * self.reciprocals[column].powi(2);
        }
    }

    /// The run's part of the forward solve, and its division by the pivots.
    #[inline]
    pub(super) fn forward(&self, run: &Run, x: &mut [f64]) {
        for &(row, column, value) in &self.entries[run.entries.clone()] {
            x[row as usize] -= value * x[column as usize];
        }
        let reciprocals = &self.reciprocals[run.columns.clone()];
        x[run.columns.clone()].iter_mut().zip(reciprocals).for_each(|(own, factor)| *own *= factor);
    }

    #[inline]
    pub(super) fn backward(&self, run: &Run, x: &mut [f64]) {
        for &(row, column, value) in self.entries[run.entries.clone()].iter().rev() {
            x[column as usize] -= value * x[row as usize];
        }
    }
}
