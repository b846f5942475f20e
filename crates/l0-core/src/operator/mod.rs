//! Linear maps, known by their products.

mod closure;
mod covariance;
pub(crate) mod dense;
mod difference;
mod identity;
pub(crate) mod matrix;
mod norm;
pub(crate) mod sparse;

pub use closure::OperatorFn;
#[doc(hidden)]
pub use covariance::Covariance;
pub use difference::Difference;
pub use identity::Identity;
pub use matrix::Matrix;
pub use norm::estimate_norm;

use sprs::CsMat;

/// A linear map `A` from vectors of length [`columns`](Self::columns) to vectors of length [`rows`](Self::rows).
///
/// Solvers check sizes once, so the products may assume them.
pub trait LinearOperator: Sync {
    /// The length of `Ax`.
    fn rows(&self) -> usize;

    /// The length of `x`.
    fn columns(&self) -> usize;

    /// Overwrites `out` with `Ax`.
    fn apply(&self, x: &[f64], out: &mut [f64]);

    /// Overwrites `out` with `Aᵀy`.
    fn apply_transposed(&self, y: &[f64], out: &mut [f64]);

    /// The entries, if they are at hand. They let a solver factor a system in place of iterating on it.
    fn entries(&self) -> Option<CsMat<f64>> {
        None
    }
}

impl<A: LinearOperator + ?Sized> LinearOperator for &A {
    fn rows(&self) -> usize {
        (**self).rows()
    }

    fn columns(&self) -> usize {
        (**self).columns()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        (**self).apply(x, out);
    }

    fn apply_transposed(&self, y: &[f64], out: &mut [f64]) {
        (**self).apply_transposed(y, out);
    }

    fn entries(&self) -> Option<CsMat<f64>> {
        (**self).entries()
    }
}

/// Below this many entries, a second thread costs more to wake than it saves.
const PARALLEL_ENTRIES: usize = 1 << 18;

/// Calls `body(first, part)` on consecutive parts of `out`, in parallel if `entries` pay for it. The parts do not
/// depend on the number of threads, so neither do the results.
pub(crate) fn for_each_part<T: Send>(
    out: &mut [T],
    part_length: usize,
    entries: usize,
    body: impl Fn(usize, &mut [T]) + Sync,
) {
    use rayon::prelude::*;
    let run = |(index, part)| body(index * part_length, part);
    if entries >= PARALLEL_ENTRIES {
        out.par_chunks_mut(part_length).enumerate().for_each(run);
    } else {
        out.chunks_mut(part_length).enumerate().for_each(run);
    }
}
