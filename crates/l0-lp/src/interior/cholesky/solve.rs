//! Solving with the factor.

use l0_core::kernels::{axpy, axpy4, dot, dot4};

use super::Cholesky;
use super::dense::short_dot;
use super::layout::{Layout, Panel};

/// From this width a panel's rows go through the vector kernels.
const WIDE: usize = 12;

impl Cholesky {
    /// `right ← K⁻¹ · right`.
    pub(in crate::interior) fn solve(&mut self, right: &mut [f64]) {
        for (value, &unknown) in self.permuted.iter_mut().zip(&self.layout.order) {
            *value = right[unknown as usize];
        }
        self.forward();
        self.backward();
        self.unpermute(right);
    }

    /// For a matrix with positive signs: if a pivot of at least `replaced` stands in for a failed one, the direction
    /// `v = L⁻ᵀeₖ` of the first. `vᵀKv` has the sign of the pivot that failed.
    pub(in crate::interior) fn failed_direction(&mut self, replaced: f64) -> Option<Vec<f64>> {
        let mut roots = self.layout.panels.iter().flat_map(|panel| {
            self.values[panel.values()].iter().step_by(panel.width + 1).take(panel.width)
        });
        let position = roots.position(|root| root * root >= replaced)?;

        self.permuted.fill(0.0);
        self.permuted[position] = 1.0;
        self.backward();
        let mut direction = vec![0.0; self.permuted.len()];
        self.unpermute(&mut direction);
        Some(direction)
    }

    fn unpermute(&self, out: &mut [f64]) {
        for (&value, &unknown) in self.permuted.iter().zip(&self.layout.order) {
            out[unknown as usize] = value;
        }
    }

    /// `x ← SL⁻¹x`, but for the scale of the small columns, which `backward` allows for.
    fn forward(&mut self) {
        for run in &self.flat.runs {
            self.flat.forward(run, &mut self.permuted);
            if let Some(index) = run.large {
                forward_panel(
                    &self.layout,
                    &self.layout.panels[index],
                    &self.values,
                    &mut self.permuted,
                );
            }
        }
    }

    /// `x ← L⁻ᵀx`.
    fn backward(&mut self) {
        for run in self.flat.runs.iter().rev() {
            if let Some(index) = run.large {
                backward_panel(
                    &self.layout,
                    &self.layout.panels[index],
                    &self.values,
                    &mut self.permuted,
                );
            }
            self.flat.backward(run, &mut self.permuted);
        }
    }
}

fn forward_panel(layout: &Layout, panel: &Panel, values: &[f64], x: &mut [f64]) {
    let (width, end) = (panel.width, panel.first + panel.width);
    let (triangle, below) = values[panel.values()].split_at(width * width);
    let rows = &layout.rows(panel)[width..];
    if width == 1 {
        let own = x[panel.first] / triangle[0];
        x[panel.first] = panel.sign * own;
        rows.iter().zip(below).for_each(|(&row, value)| x[row as usize] -= value * own);
        return;
    }

    let (own, later) = x[panel.first..].split_at_mut(width);
    for (column, factors) in triangle.chunks_exact(width).enumerate() {
        let (factors, pivot, known) = (&factors[..column], factors[column], &own[..column]);
        let sum = if column < WIDE { short_dot(factors, known) } else { dot(factors, known) };
        own[column] = (own[column] - sum) / pivot;
    }

    let grouped = if width < WIDE { 0 } else { rows.len() / 4 * 4 };
    for (rows, factors) in rows[..grouped].chunks_exact(4).zip(below.chunks(4 * width)) {
        let sums = dot4(four_rows(factors, width), own);
        rows.iter().zip(sums).for_each(|(&row, sum)| later[row as usize - end] -= sum);
    }
    for (&row, factors) in rows.iter().zip(below.chunks_exact(width)).skip(grouped) {
        later[row as usize - end] -= short_dot(factors, own);
    }
    if panel.sign < 0.0 {
        own.iter_mut().for_each(|value| *value = -*value);
    }
}

fn backward_panel(layout: &Layout, panel: &Panel, values: &[f64], x: &mut [f64]) {
    let (width, end) = (panel.width, panel.first + panel.width);
    let (triangle, below) = values[panel.values()].split_at(width * width);
    let rows = &layout.rows(panel)[width..];
    if width == 1 {
        let known = rows.iter().zip(below).map(|(&row, value)| value * x[row as usize]);
        x[panel.first] = known.fold(x[panel.first], |own, term| own - term) / triangle[0];
        return;
    }

    let (own, later) = x[panel.first..].split_at_mut(width);
    let grouped = if width < WIDE { 0 } else { rows.len() / 4 * 4 };
    for (rows, factors) in rows[..grouped].chunks_exact(4).zip(below.chunks(4 * width)) {
        let known = std::array::from_fn(|index| -later[rows[index] as usize - end]);
        axpy4(known, four_rows(factors, width), own);
    }
    for (&row, factors) in rows.iter().zip(below.chunks_exact(width)).skip(grouped) {
        subtract(later[row as usize - end], factors, own);
    }

    for (column, factors) in triangle.chunks_exact(width).enumerate().rev() {
        own[column] /= factors[column];
        subtract(own[column], &factors[..column], &mut own[..column]);
    }
}

fn four_rows(values: &[f64], width: usize) -> [&[f64]; 4] {
    std::array::from_fn(|row| &values[row * width..][..width])
}

/// `out −= factor · values`.
#[inline]
fn subtract(factor: f64, values: &[f64], out: &mut [f64]) {
    if values.len() < WIDE {
        out.iter_mut().zip(values).for_each(|(own, value)| *own -= factor * value);
    } else {
        axpy(-factor, values, out);
    }
}
