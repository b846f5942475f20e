//! Finite differences of a series.

use sprs::CsMat;

use super::LinearOperator;
use crate::kernels::axpy;
use crate::{Error, Result};

/// Forward differences: `x[i+1] − x[i]` for order 1, `x[i+2] − 2x[i+1] + x[i]` for order 2, and so on.
#[derive(Clone, Debug)]
pub struct Difference {
    length: usize,
    stencil: Vec<f64>,
}

impl Difference {
    const HIGHEST_ORDER: usize = 32;

    /// Differences of a series of `length` points. A series too short for the order has none.
    pub fn new(length: usize, order: usize) -> Result<Self> {
        if order > Self::HIGHEST_ORDER {
            return Err(Error::setting("order", order, format!("at most {}", Self::HIGHEST_ORDER)));
        }
        let mut stencil = vec![1.0; order + 1];
        for index in (0..order).rev() {
            stencil[index] = -stencil[index + 1] * (index + 1) as f64 / (order - index) as f64;
        }
        Ok(Self { length, stencil })
    }
}

impl LinearOperator for Difference {
    fn rows(&self) -> usize {
        self.length.saturating_sub(self.stencil.len() - 1)
    }

    fn columns(&self) -> usize {
        self.length
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (&weight, shifted) in self.stencil.iter().zip(x.windows(out.len().max(1))) {
            axpy(weight, shifted, out);
        }
    }

    fn apply_transposed(&self, y: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (shift, &weight) in self.stencil.iter().enumerate().filter(|_| !y.is_empty()) {
            axpy(weight, y, &mut out[shift..shift + y.len()]);
        }
    }

    fn entries(&self) -> Option<CsMat<f64>> {
        let (rows, width) = (self.rows(), self.stencil.len());
        let starts = (0..=rows).map(|row| row * width).collect();
        let columns = (0..rows).flat_map(|row| row..row + width).collect();
        Some(CsMat::new((rows, self.length), starts, columns, self.stencil.repeat(rows)))
    }
}
