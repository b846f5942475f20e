//! An operator made of two closures.

use super::LinearOperator;

/// A [`LinearOperator`] given by closures for `Ax` and `Aᵀy`, each of which overwrites its second argument.
#[derive(Clone, Debug)]
pub struct OperatorFn<F, T> {
    rows: usize,
    columns: usize,
    forward: F,
    transposed: T,
}

impl<F: Fn(&[f64], &mut [f64]) + Sync, T: Fn(&[f64], &mut [f64]) + Sync> OperatorFn<F, T> {
    /// An operator of the given shape.
    pub fn new(rows: usize, columns: usize, forward: F, transposed: T) -> Self {
        Self { rows, columns, forward, transposed }
    }
}

impl<F: Fn(&[f64], &mut [f64]) + Sync, T: Fn(&[f64], &mut [f64]) + Sync> LinearOperator
    for OperatorFn<F, T>
{
    fn rows(&self) -> usize {
        self.rows
    }

    fn columns(&self) -> usize {
        self.columns
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        (self.forward)(x, out);
    }

    fn apply_transposed(&self, y: &[f64], out: &mut [f64]) {
        (self.transposed)(y, out);
    }
}
