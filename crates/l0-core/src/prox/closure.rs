//! A proximable function made of two closures.

use super::Prox;

/// A [`Prox`] given by closures for its value and its map.
#[derive(Clone, Debug)]
pub struct ProxFn<V, M> {
    value: V,
    map: M,
}

impl<V: FnMut(&[f64]) -> f64, M: FnMut(&mut [f64], f64)> ProxFn<V, M> {
    /// `value(x)` is [`Prox::value`], and `map(x, step)` is [`Prox::apply`].
    pub fn new(value: V, map: M) -> Self {
        Self { value, map }
    }
}

impl<V: FnMut(&[f64]) -> f64, M: FnMut(&mut [f64], f64)> Prox for ProxFn<V, M> {
    fn value(&mut self, x: &[f64]) -> f64 {
        (self.value)(x)
    }

    fn apply(&mut self, x: &mut [f64], step: f64) {
        (self.map)(x, step);
    }
}
