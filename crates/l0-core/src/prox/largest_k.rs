//! The ℓ1 norm of all but the k largest entries, and the projection onto k-sparse vectors that is its limit.

use super::{Prox, soft_threshold};
use crate::{Bounds, norms};

/// `weight · (‖x‖₁ − the sum of the k largest magnitudes)`, within bounds that include zero.
///
/// With the default weight, infinity, its map is the projection onto the points of the box with at most `k` nonzeros.
/// Under uneven bounds the `k` free entries are those that save the most, which need not be the largest.
#[derive(Clone, Debug)]
pub struct LargestKPenalty {
    k: usize,
    weight: f64,
    bounds: Bounds,
    kept: Vec<usize>,
    savings: Vec<f64>,
    free: Vec<usize>,
}

impl LargestKPenalty {
    /// The projection onto at most `k` nonzeros within `bounds`.
    pub fn new(k: usize, bounds: Bounds) -> Self {
        Self {
            k,
            weight: f64::INFINITY,
            bounds,
            kept: Vec::new(),
            savings: Vec::new(),
            free: Vec::new(),
        }
    }

    /// At most `k` entries that are always among the `k` free ones.
    #[must_use]
    pub fn keep(mut self, kept: &[usize]) -> Self {
        self.kept = kept.to_vec();
        self
    }

    /// Changes the weight, which is at least zero.
    pub fn set_weight(&mut self, weight: f64) {
        self.weight = weight;
    }
}

impl Prox for LargestKPenalty {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.savings.clear();
        self.savings.extend(x.iter().map(|value| value.abs()));
        favour(&self.kept, &mut self.savings);
        self.savings.retain(|&size| size != 0.0);
        let mut excess = 0.0;
        if self.k < self.savings.len() {
            let (_, next, rest) =
                self.savings.select_nth_unstable_by(self.k, |a, b| b.total_cmp(a));
            excess = self.weight * (*next + norms::l1(rest));
        }
        excess + self.bounds.value(x)
    }

    fn apply(&mut self, x: &mut [f64], step: f64) {
        let threshold = if self.weight.is_infinite() { self.weight } else { step * self.weight };
        let bounds = &self.bounds;
        let shrink = |index, value| bounds.clamp(index, soft_threshold(value, threshold));
        self.savings.clear();
        self.savings.extend(x.iter().enumerate().map(|(index, &value)| {
            let (free, shrunk) = (bounds.clamp(index, value), shrink(index, value));
            let paid = if shrunk == 0.0 { 0.0 } else { threshold * shrunk.abs() };
            paid + (free - shrunk) * (value - 0.5 * (free + shrunk))
        }));
        favour(&self.kept, &mut self.savings);
        self.free.clear();
        self.free.extend(0..x.len());
        norms::keep_highest(&mut self.free, self.k, |index| self.savings[index]);
        self.free.sort_unstable();
        let mut free = self.free.iter().peekable();
        for (index, value) in x.iter_mut().enumerate() {
            *value = if free.next_if_eq(&&index).is_some() {
                bounds.clamp(index, *value)
            } else {
                shrink(index, *value)
            };
        }
    }

    fn dimension(&self) -> Option<usize> {
        self.bounds.dimension()
    }
}

fn favour(kept: &[usize], savings: &mut [f64]) {
    for &index in kept {
        savings.get_mut(index).into_iter().for_each(|saving| *saving = f64::INFINITY);
    }
}
