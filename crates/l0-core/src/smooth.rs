//! Differentiable functions.

/// A differentiable function. Unless a solver says otherwise, it must be convex and have a Lipschitz gradient.
///
/// A closure `|x: &[f64], gradient: &mut [f64]| -> f64` is one. Methods take `&mut self` so that a function can own
/// its scratch space; parallel starts each make their own.
pub trait Smooth {
    /// Returns `f(x)` and overwrites `gradient` with `∇f(x)`.
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> f64;

    /// Returns `f(x)`, and may overwrite `scratch`. Provide it if it is cheaper than the gradient.
    fn value(&mut self, x: &[f64], scratch: &mut [f64]) -> f64 {
        self.evaluate(x, scratch)
    }

    /// The length of `x`, if it is fixed. Solvers check it before they start.
    fn dimension(&self) -> Option<usize> {
        None
    }

    /// The same function of the listed entries alone, the others being zero, if that is cheaper to evaluate.
    /// Solvers then iterate on a working set.
    fn restrict(&self, _entries: &[usize]) -> Option<Box<dyn Smooth>> {
        None
    }
}

impl<F: FnMut(&[f64], &mut [f64]) -> f64> Smooth for F {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self(x, gradient)
    }
}
