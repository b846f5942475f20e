//! The term `h(y)`: the intervals, the limit on nonzeros and their price.

use l0_core::{Prox, norms};

use crate::Intervals;

/// Its proximal map is the paper's sparse projection (21), and its generalized hard threshold if there is a price.
pub(super) struct SparseSet<'a> {
    domains: &'a [Intervals],
    limit: usize,
    price: f64,
    savings: Vec<f64>,
    kept: Vec<usize>,
    nearest: Vec<f64>,
}

impl<'a> SparseSet<'a> {
    pub(super) fn new(domains: &'a [Intervals], limit: usize, price: f64) -> Self {
        let zeros = vec![0.0; domains.len()];
        Self { domains, limit, price, savings: zeros.clone(), kept: Vec::new(), nearest: zeros }
    }
}

impl Prox for SparseSet<'_> {
    fn value(&mut self, y: &[f64]) -> f64 {
        let count = y.iter().filter(|&&value| value != 0.0).count();
        let is_inside =
            y.iter().zip(self.domains).all(|(&value, domain)| domain.nearest(value) == value);
        if is_inside && count <= self.limit { self.price * count as f64 } else { f64::INFINITY }
    }

    fn apply(&mut self, y: &mut [f64], step: f64) {
        self.kept.clear();
        for (index, (&value, domain)) in y.iter().zip(self.domains).enumerate() {
            let nearest = domain.nearest(value);
            (self.nearest[index], self.savings[index]) =
                (nearest, nearest * (2.0 * value - nearest));
            self.kept.extend((self.savings[index] > 2.0 * step * self.price).then_some(index));
        }
        norms::keep_highest(&mut self.kept, self.limit, |index| self.savings[index]);
        y.fill(0.0);
        self.kept.iter().for_each(|&index| y[index] = self.nearest[index]);
    }
}
