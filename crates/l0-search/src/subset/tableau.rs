//! Exact prices of every add, drop and swap of an unbounded quadratic, kept up to date in `O(kw)` a move.
//!
//! For the Hessian G, the support S and `H = G_SS⁻¹`, the tableau holds `A = H G_S·`, each column's slope g, and its
//! curvature d once S has adjusted. Adding j gains `gⱼ²/2dⱼ`. Dropping slot i costs `βᵢ²/2Hᵢᵢ`, and changes gⱼ by
//! `Aᵢⱼ βᵢ/Hᵢᵢ` and dⱼ by `Aᵢⱼ²/Hᵢᵢ`, which prices the swap.

use l0_convex::{BoxQuadratic, Cholesky, SupportFit};
use l0_core::Control;
use l0_core::kernels::{axpy, axpy4, dot, swap_surplus, vectorized};

use super::walk::Walk;
use super::{DEPENDENT, least_gain};

/// Added to the curvature of a column that may not enter.
const BARRIER: f64 = 1e100;

pub(super) struct Tableau<'a> {
    quadratic: &'a BoxQuadratic,
    control: &'a Control,
    support: Vec<usize>,
    fixed: usize,
    coefficients: Vec<f64>,
    /// H, in rows of length `capacity`.
    inverse: Vec<f64>,
    capacity: usize,
    /// A, one row for each slot.
    rows: Vec<f64>,
    slopes: Vec<f64>,
    /// d, raised by a floor that keeps dependent columns from looking good, and by any barrier.
    curvatures: Vec<f64>,
    /// Columns behind the barrier that are not in the support.
    barred: Vec<usize>,
    scratch: Vec<f64>,
    value: f64,
    moves: usize,
    work: f64,
}

impl Clone for Tableau<'_> {
    fn clone(&self) -> Self {
        let mut copy = Self::empty(self.quadratic, self.capacity, self.control);
        copy.clone_from(self);
        copy
    }

    fn clone_from(&mut self, source: &Self) {
        self.support.clone_from(&source.support);
        self.coefficients.clone_from(&source.coefficients);
        self.inverse.clone_from(&source.inverse);
        self.rows.clone_from(&source.rows);
        self.slopes.clone_from(&source.slopes);
        self.curvatures.clone_from(&source.curvatures);
        self.barred.clone_from(&source.barred);
        (self.value, self.moves, self.fixed) = (source.value, source.moves, source.fixed);
    }
}

impl<'a> Tableau<'a> {
    /// The tableau at `support`, with room for `capacity` members. Those of the first `kept` that are independent are fixed.
    pub(super) fn new(
        quadratic: &'a BoxQuadratic,
        support: &[usize],
        kept: usize,
        capacity: usize,
        control: &'a Control,
    ) -> Self {
        let mut tableau = Self::empty(quadratic, capacity.max(support.len()), control);
        for (slot, &column) in
            support.iter().enumerate().take_while(|_| control.stopped().is_none())
        {
            tableau.fixed += usize::from(tableau.add(column) && slot < kept);
        }
        tableau
    }

    /// Drops those of `columns` that are members.
    pub(super) fn drop_columns(&mut self, columns: &[usize]) {
        for column in columns {
            if let Some(slot) = self.support.iter().position(|member| member == column) {
                self.drop_slot(slot);
            }
        }
    }

    /// What adding all of `columns` would gain. Under bounds it is an estimate.
    pub(super) fn gain(&mut self, columns: &[usize]) -> f64 {
        let bounds = &self.quadratic.bounds;
        if let [column] = *columns {
            let (slope, curvature) = (self.slopes[column], self.curvatures[column]);
            let step = bounds.clamp(column, slope / curvature);
            return step * (slope - 0.5 * step * curvature);
        }
        self.work += (columns.len().pow(2) * (2 * self.support.len() + columns.len()) + 500) as f64;
        let entry = |row: usize, column: usize| {
            let own = self.quadratic.hessian.col_as_slice(columns[row]);
            let explained = self
                .support
                .iter()
                .enumerate()
                .map(|(slot, &member)| own[member] * self.row(slot)[columns[column]]);
            if row == column {
                self.curvatures[columns[row]]
            } else {
                own[columns[column]] - explained.sum::<f64>()
            }
        };
        let mut factor = Cholesky::default();
        factor.factor(columns.len(), entry);
        let slopes: Vec<f64> = columns.iter().map(|&column| self.slopes[column]).collect();
        let mut steps = slopes.clone();
        factor.solve(&mut steps);
        0.5 * dot(&slopes, &steps)
    }

    fn empty(quadratic: &'a BoxQuadratic, capacity: usize, control: &'a Control) -> Self {
        let width = quadratic.linear.len();
        let floored = |column| {
            quadratic.hessian[(column, column)].max(0.0) * (1.0 + DEPENDENT)
                + f64::MIN_POSITIVE.sqrt()
        };
        Self {
            quadratic,
            control,
            support: Vec::with_capacity(capacity),
            fixed: 0,
            coefficients: Vec::with_capacity(capacity),
            inverse: vec![0.0; capacity * capacity],
            capacity,
            rows: Vec::with_capacity(capacity * width),
            slopes: quadratic.linear.clone(),
            curvatures: (0..width).map(floored).collect(),
            barred: Vec::new(),
            scratch: vec![0.0; width.max(capacity)],
            value: quadratic.constant,
            moves: 0,
            work: 0.0,
        }
    }

    fn row(&self, slot: usize) -> &[f64] {
        &self.rows[slot * self.width()..][..self.width()]
    }

    fn pivot(&self, slot: usize) -> f64 {
        self.inverse[slot * (self.capacity + 1)]
    }

    fn floor(&self, column: usize) -> f64 {
        DEPENDENT * self.quadratic.hessian[(column, column)]
    }

    fn count_pass(&mut self, passes: f64) {
        self.work += passes * ((self.support.len() + 3) * (self.width() + 32)) as f64;
    }

    /// False, and nothing changes, if the column depends on the support.
    fn add(&mut self, column: usize) -> bool {
        let (width, size, capacity) = (self.width(), self.support.len(), self.capacity);
        if size == capacity || self.curvatures[column] >= BARRIER {
            return false;
        }
        // The column's products with all others, once the support has adjusted.
        let own = self.quadratic.hessian.col_as_slice(column);
        let products = &mut self.scratch[..width];
        products.copy_from_slice(own);
        let row = |slot: usize| &self.rows[slot * width..][..width];
        for first in (0..size - size % 4).step_by(4) {
            let slots = [first, first + 1, first + 2, first + 3];
            axpy4(slots.map(|slot| -own[self.support[slot]]), slots.map(row), products);
        }
        (size - size % 4..size)
            .for_each(|slot| axpy(-own[self.support[slot]], row(slot), products));
        let curvature = products[column];
        if curvature <= DEPENDENT * own[column]
            || curvature <= f64::MIN_POSITIVE.sqrt()
            || curvature.is_nan()
        {
            return false;
        }
        let (inverse, coefficient) = (curvature.recip(), self.slopes[column] / curvature);
        self.value -= 0.5 * self.slopes[column] * coefficient;
        self.rows.extend(products.iter().map(|product| product * inverse));
        let (old_rows, new_row) = self.rows.split_at_mut(size * width);
        let entries =
            self.slopes.iter_mut().zip(&mut self.curvatures).zip(products.iter().zip(&*new_row));
        vectorized(
            #[inline(always)]
            || {
                for ((slope, curvature), (product, share)) in entries {
                    *slope -= coefficient * product;
                    *curvature -= product * share;
                }
            },
        );
        let shares = &mut self.scratch[..size];
        for (share, row) in shares.iter_mut().zip(old_rows.chunks_exact_mut(width)) {
            *share = row[column];
            axpy(-*share, new_row, row);
        }
        axpy(-coefficient, shares, &mut self.coefficients);
        for (slot, share) in shares.iter().enumerate() {
            axpy(share * inverse, shares, &mut self.inverse[slot * capacity..][..size]);
            self.inverse[slot * capacity + size] = -share * inverse;
            self.inverse[size * capacity + slot] = -share * inverse;
        }
        self.inverse[size * (capacity + 1)] = inverse;
        self.support.push(column);
        self.coefficients.push(coefficient);
        self.curvatures[column] = BARRIER;
        self.moves += 1;
        self.count_pass(3.0);
        true
    }

    /// The last member moves into the freed slot.
    fn drop_slot(&mut self, slot: usize) -> usize {
        let (width, last, capacity) = (self.width(), self.support.len() - 1, self.capacity);
        self.exchange_slots(slot, last);
        let stiffness = self.pivot(last).recip();
        let (column, coefficient) = (self.support[last], self.coefficients[last]);
        let shift = coefficient * stiffness;
        self.value += 0.5 * coefficient * shift;
        let (kept_rows, dropped_row) = self.rows.split_at_mut(last * width);
        let entries = self.slopes.iter_mut().zip(&mut self.curvatures).zip(&*dropped_row);
        vectorized(
            #[inline(always)]
            || {
                for ((slope, curvature), share) in entries {
                    *slope += share * shift;
                    *curvature += share * share * stiffness;
                }
            },
        );
        let (kept_inverse, dropped_inverse) = self.inverse.split_at_mut(last * capacity);
        let couplings = &dropped_inverse[..last];
        for (other, row) in kept_rows.chunks_exact_mut(width).enumerate() {
            let share = couplings[other] * stiffness;
            axpy(-share, dropped_row, row);
            axpy(-share, couplings, &mut kept_inverse[other * capacity..][..last]);
            self.coefficients[other] -= share * coefficient;
        }
        self.rows.truncate(last * width);
        self.support.pop();
        self.coefficients.pop();
        (self.slopes[column], self.curvatures[column]) = (shift, stiffness + self.floor(column));
        self.moves += 1;
        self.count_pass(2.0);
        column
    }

    fn exchange_slots(&mut self, slot: usize, later: usize) {
        if slot == later {
            return;
        }
        let (width, size, capacity) = (self.width(), self.support.len(), self.capacity);
        let (head, tail) = self.rows.split_at_mut(later * width);
        head[slot * width..][..width].swap_with_slice(&mut tail[..width]);
        (0..size)
            .for_each(|other| self.inverse.swap(slot * capacity + other, later * capacity + other));
        (0..size)
            .for_each(|other| self.inverse.swap(other * capacity + slot, other * capacity + later));
        self.support.swap(slot, later);
        self.coefficients.swap(slot, later);
    }

    /// The column with the highest `g²/d` above `price`, after `row` has changed them as the module describes.
    fn best_entrant(
        &self,
        row: &[f64],
        shift: f64,
        stiffness: f64,
        mut price: f64,
    ) -> Option<(usize, f64)> {
        const BLOCK: usize = 64;
        if swap_surplus(row, &self.slopes, &self.curvatures, shift, stiffness, price) <= 0.0 {
            return None;
        }
        let mut best = None;
        let blocks =
            row.chunks(BLOCK).zip(self.slopes.chunks(BLOCK).zip(self.curvatures.chunks(BLOCK)));
        for (block, (row, (slopes, curvatures))) in blocks.enumerate() {
            if swap_surplus(row, slopes, curvatures, shift, stiffness, price) <= 0.0 {
                continue;
            }
            for (offset, (share, (slope, curvature))) in
                row.iter().zip(slopes.iter().zip(curvatures)).enumerate()
            {
                let (slope, curvature) =
                    (slope + share * shift, curvature + share * share * stiffness);
                if slope * slope > price * curvature && curvature > 0.0 {
                    price = slope * slope / curvature;
                    best = Some((block * BLOCK + offset, price));
                }
            }
        }
        best
    }

    fn bar(&mut self, column: usize) {
        self.curvatures[column] = BARRIER;
        self.barred.push(column);
    }
}

impl Walk for Tableau<'_> {
    fn support(&self) -> &[usize] {
        &self.support
    }

    fn fixed(&self) -> usize {
        self.fixed
    }

    fn value(&self) -> f64 {
        self.value
    }

    fn width(&self) -> usize {
        self.slopes.len()
    }

    fn take_work(&mut self) -> f64 {
        std::mem::take(&mut self.work)
    }

    fn grow(&mut self, count: usize) {
        let goal = self.capacity.min(self.support.len() + count);
        while self.support.len() < goal && self.control.stopped().is_none() {
            let Some((column, _)) =
                self.best_entrant(&self.slopes, 0.0, 0.0, 2.0 * least_gain(self.value))
            else {
                break;
            };
            if !self.add(column) {
                self.bar(column);
            }
        }
    }

    fn remove(&mut self, slots: &[usize]) {
        for &slot in slots {
            let column = self.drop_slot(slot);
            self.bar(column);
        }
    }

    fn shrink(&mut self, size: usize) {
        while self.support.len() > size {
            let cost = |slot: usize| self.coefficients[slot].powi(2) / self.pivot(slot);
            self.drop_slot(
                (self.fixed..self.support.len())
                    .min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
                    .unwrap_or(0),
            );
        }
    }

    fn swap(&mut self) -> bool {
        loop {
            let (mut best, mut gain) = (None, 2.0 * least_gain(self.value));
            for slot in self.fixed..self.support.len() {
                let stiffness = self.pivot(slot).recip();
                let shift = self.coefficients[slot] * stiffness;
                let cost = self.coefficients[slot] * shift;
                // The margin keeps a member from trading places with its own duplicate for ever.
                if let Some((column, worth)) =
                    self.best_entrant(self.row(slot), shift, stiffness, cost * (1.0 + 1e-11) + gain)
                {
                    (best, gain) = (Some((slot, column)), worth - cost);
                }
            }
            self.count_pass(2.0);
            let Some((slot, column)) = best else { return false };
            let dropped = self.drop_slot(slot);
            if self.add(column) {
                return true;
            }
            self.bar(column);
            if !self.add(dropped) {
                return false;
            }
        }
    }

    fn lift_bars(&mut self) {
        while let Some(column) = self.barred.pop() {
            let own = self.quadratic.hessian.col_as_slice(column);
            let explained: f64 = self
                .support
                .iter()
                .enumerate()
                .map(|(slot, &member)| own[member] * self.row(slot)[column])
                .sum();
            self.curvatures[column] =
                (own[column] - explained).max(0.0) + self.floor(column) + f64::MIN_POSITIVE.sqrt();
        }
    }

    fn refresh(&mut self) {
        if self.moves > 4 * self.support.len() + 50 {
            let work = self.work;
            *self =
                Self::new(self.quadratic, &self.support, self.fixed, self.capacity, self.control);
            self.work += work;
        }
    }

    fn fit(&self) -> SupportFit {
        let mut fit = SupportFit::start(
            self.support.iter().copied().zip(self.coefficients.iter().copied()),
            0.0,
        );
        fit.value = self.value;
        fit
    }
}
