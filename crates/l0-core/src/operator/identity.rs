//! The identity.

use sprs::CsMat;

use super::LinearOperator;

/// The identity on vectors of one length.
#[derive(Clone, Copy, Debug)]
pub struct Identity(usize);

impl Identity {
    /// The identity on vectors of this length.
    pub fn new(length: usize) -> Self {
        Self(length)
    }
}

impl LinearOperator for Identity {
    fn rows(&self) -> usize {
        self.0
    }

    fn columns(&self) -> usize {
        self.0
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        out.copy_from_slice(x);
    }

    fn apply_transposed(&self, y: &[f64], out: &mut [f64]) {
        out.copy_from_slice(y);
    }

    fn entries(&self) -> Option<CsMat<f64>> {
        Some(CsMat::eye(self.0))
    }
}
