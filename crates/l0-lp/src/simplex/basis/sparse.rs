//! A sparse LU factorization with Forrest and Tomlin's update.
//!
//! The basis is ordered so that each column's pivot is in the row of its own place. `L` and `U` are each kept by
//! columns and by rows, so that both kinds of solve can skip zeros.

use super::TINY;
use super::etas::{Entry, Etas, scatter, subtract};
use super::markowitz::Markowitz;
use crate::columns::Columns;

#[derive(Clone, Debug, Default)]
pub(in crate::simplex) struct SparseBasis {
    lower: Etas,
    lower_transposed: Etas,
    /// The row operations of the updates.
    updates: Etas,
    /// `U` without its diagonal.
    upper_columns: Vec<Vec<Entry>>,
    upper_rows: Vec<Vec<Entry>>,
    inverse_pivots: Vec<f64>,
    /// The places in pivot order. The first `slacks` have a pivot of 1 and an empty column.
    order: Vec<u32>,
    slacks: usize,
    /// The entering column before `U⁻¹`, and the leaving row of `U⁻¹`.
    spike: Vec<Entry>,
    leaving: Vec<Entry>,
    /// What factoring cost, the entries that updates have added, and what those have cost so far.
    cost: usize,
    added: usize,
    spent: usize,
    active: Markowitz,
}

fn pack(x: &[f64], entries: &mut Vec<Entry>) {
    entries.clear();
    entries.extend((0..).zip(x.iter().copied()).filter(|entry| entry.1.abs() > TINY));
}

impl SparseBasis {
    pub(super) fn factor(
        &mut self,
        matrix: &Columns,
        basic: &mut [usize],
        threshold: f64,
    ) -> Vec<usize> {
        let (size, width) = (basic.len(), matrix.width());
        let structurals: Vec<usize> =
            basic.iter().copied().filter(|&variable| variable < width).collect();
        self.reset(size);
        self.order
            .extend(basic.iter().filter_map(|variable| Some(variable.checked_sub(width)? as u32)));
        self.slacks = self.order.len();
        let mut is_done = vec![false; size];
        self.order.iter().for_each(|&row| is_done[row as usize] = true);
        // Until the pivots are known, the rows of `U` name columns by their number among the structurals.
        for (number, &variable) in structurals.iter().enumerate() {
            for (row, value) in matrix.entries(variable) {
                if is_done[row] {
                    self.upper_rows[row].push((number as u32, value))
                } else {
                    self.active.add(row, number, value)
                }
            }
        }
        self.active.begin();
        (0..size).for_each(|row| basic[row] = width + row);
        let mut places = vec![None; structurals.len()];
        while let Some((row, number)) = self.active.choose(threshold) {
            let upper = &mut self.upper_rows[row];
            self.inverse_pivots[row] = self
                .active
                .eliminate(row, number, |other, value| upper.push((other as u32, value)))
                .recip();
            self.lower.push(
                row,
                self.active.multipliers.iter().copied().filter(|entry| entry.1.abs() > TINY),
            );
            self.order.push(row as u32);
            (basic[row], places[number], is_done[row]) =
                (structurals[number], Some(row as u32), true);
        }
        self.order.extend((0..size).filter(|&row| !is_done[row]).map(|row| row as u32));
        self.transpose(&places);
        let stored = self.lower.stored() + self.upper_rows.iter().map(Vec::len).sum::<usize>();
        self.cost = 2 * size + 2 * stored + self.active.work / 4 + matrix.stored() / 2;
        structurals
            .into_iter()
            .zip(places)
            .filter(|pair| pair.1.is_none())
            .map(|pair| pair.0)
            .collect()
    }

    fn reset(&mut self, size: usize) {
        for lists in [&mut self.upper_columns, &mut self.upper_rows] {
            lists.resize_with(size, Vec::new);
            lists.iter_mut().for_each(Vec::clear);
        }
        [&mut self.lower, &mut self.lower_transposed, &mut self.updates]
            .into_iter()
            .for_each(Etas::clear);
        self.inverse_pivots.clear();
        self.inverse_pivots.resize(size, 1.0);
        self.order.clear();
        self.active.reset(size);
        (self.added, self.spent) = (0, 0);
    }

    /// Makes the second copy of each factor. The columns of `U` serve first as scratch space for `L`.
    fn transpose(&mut self, places: &[Option<u32>]) {
        for (pivot, entries) in self.lower.iter() {
            entries.iter().for_each(|&(row, value)| {
                self.upper_columns[row as usize].push((pivot as u32, value))
            });
        }
        for &row in self.order[self.slacks..].iter().rev() {
            self.lower_transposed.push(row as usize, self.upper_columns[row as usize].drain(..));
        }
        for (row, entries) in self.upper_rows.iter_mut().enumerate() {
            entries.retain_mut(|entry| {
                places[entry.0 as usize].map(|place| entry.0 = place).is_some()
            });
            entries.iter().for_each(|&(place, value)| {
                self.upper_columns[place as usize].push((row as u32, value))
            });
        }
    }

    pub(super) fn solve(&mut self, x: &mut [f64], is_entering: bool) {
        scatter(self.lower.iter(), x);
        self.updates.gather(x);
        if is_entering {
            pack(x, &mut self.spike);
        }
        substitute(
            self.order[self.slacks..].iter().rev(),
            &self.upper_columns,
            &self.inverse_pivots,
            x,
        );
    }

    pub(super) fn solve_transposed(&mut self, y: &mut [f64]) {
        substitute(self.order.iter(), &self.upper_rows, &self.inverse_pivots, y);
        self.finish_transposed(y);
    }

    pub(super) fn leaving_row(&mut self, place: usize, y: &mut [f64]) {
        y.fill(0.0);
        y[place] = 1.0;
        let later = &self.order[self.position(place)..];
        substitute(later.iter(), &self.upper_rows, &self.inverse_pivots, y);
        self.leaving.clear();
        self.leaving.extend(
            later[1..].iter().map(|&row| (row, y[row as usize])).filter(|entry| entry.1 != 0.0),
        );
        self.finish_transposed(y);
    }

    fn finish_transposed(&self, y: &mut [f64]) {
        scatter(self.updates.iter().rev(), y);
        scatter(self.lower_transposed.iter(), y);
    }

    fn position(&self, place: usize) -> usize {
        self.order.iter().rposition(|&other| other as usize == place).unwrap_or(0)
    }

    /// The spike replaces the column of `place`, which moves to the end of the order, and a row operation clears its row.
    pub(super) fn update(&mut self, place: usize, pivot: f64) {
        let unlink = |own: &mut Vec<Entry>, crossing: &mut [Vec<Entry>]| {
            for (other, _) in own.drain(..) {
                let entries = &mut crossing[other as usize];
                entries
                    .iter()
                    .position(|entry| entry.0 as usize == place)
                    .map(|found| entries.swap_remove(found));
            }
        };
        unlink(&mut self.upper_columns[place], &mut self.upper_rows);
        unlink(&mut self.upper_rows[place], &mut self.upper_columns);
        for &(row, value) in self.spike.iter().filter(|entry| entry.0 as usize != place) {
            self.upper_columns[place].push((row, value));
            self.upper_rows[row as usize].push((place as u32, value));
        }
        let old = self.inverse_pivots[place].recip();
        self.updates.push(place, self.leaving.iter().map(|&(row, value)| (row, -value * old)));
        self.inverse_pivots[place] /= pivot;
        let position = self.position(place);
        self.order[position..].rotate_left(1);
        self.slacks -= usize::from(position < self.slacks);
        self.added += self.spike.len() + self.leaving.len();
        self.spent += self.added;
    }

    pub(super) fn is_slow(&self) -> bool {
        self.spent > 15 * self.cost
    }
}

#[inline]
fn substitute<'a>(
    order: impl Iterator<Item = &'a u32>,
    lists: &[Vec<Entry>],
    inverse_pivots: &[f64],
    x: &mut [f64],
) {
    for place in order.map(|&place| place as usize) {
        if x[place].abs() > TINY {
            x[place] *= inverse_pivots[place];
            subtract(&lists[place], x[place], x);
        } else {
            x[place] = 0.0;
        }
    }
}
