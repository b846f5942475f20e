//! The multipliers of McCormick's inequalities in the semidefinite relaxation, by the mixing method.
//!
//! Each product of two literals is an inequality on the vectors, such as `v·w ≥ 0` or `v₀ − v·w ≥ 0`. They enter by an augmented
//! Lagrangian, as the rows do.

use l0_core::Control;
use l0_core::kernels::vectorized;

use super::semidefinite::{BinaryQuadratic, Mixing, RANK, Vector, add};

/// The pairs that all sweeps together may visit, which takes about a third of a second.
const BUDGET: usize = 36_000_000;
/// With fewer sweeps the weights are of no use.
const FEWEST_SWEEPS: usize = 200;
const MOST_SWEEPS: usize = 400;
const SWEEPS_PER_BINARY: usize = 20;
/// The multipliers oscillate, so the weights are their mean over this share of the sweeps, at the end.
const AVERAGED_SHARE: f64 = 0.4;
const SWEEPS_BETWEEN_SAMPLES: usize = 5;

/// The curvatures that the rows' penalties and the pairs' give a variable, in units of the quadratic's scale.
const ROW_PENALTY: f64 = 0.15;
const PAIR_PENALTY: f32 = 10.0;
/// The pairs' terms pull in many directions, so this share of the sum of their curvatures is enough for a stable step.
const CURVATURE_SHARE: f32 = 0.5;

/// The weights of `xy`, `x(1 − y)`, `(1 − x)y` and `(1 − x)(1 − y)`. Each is a matrix with a row for each binary x.
pub(super) type Weights = [Vec<f32>; 4];

/// In units of the quadratic's scale. It is `None` if the binaries are too many, or have no products.
pub(super) fn best_weights(quadratic: &BinaryQuadratic, control: &Control) -> Option<Weights> {
    let count = quadratic.costs.len();
    let affordable = BUDGET / (count * count + 4 * quadratic.rows.stored()).max(1);
    if affordable < FEWEST_SWEEPS || quadratic.products.stored() == 0 {
        return None;
    }
    let sweeps = affordable.min(MOST_SWEEPS).min(SWEEPS_PER_BINARY * count);

    // A row that only forbids a pair says no more than that pair's weight does.
    let (floors, is_implied) = forbidden_pairs(quadratic);
    let mut mixing = Mixing::new(quadratic, ROW_PENALTY, |row| !is_implied[row]);
    let mut pairs = Pairs::new(quadratic, floors, &mixing.vectors);
    let (mut sums, mut samples) = (pairs.multipliers.clone(), 0.0);

    for left in (0..sweeps).rev() {
        if control.stopped().is_some() {
            return None;
        }
        pairs.penalty =
            PAIR_PENALTY / mixing.vectors.iter().map(|vector| vector[0]).sum::<f32>().max(1.0);
        mixing.sweep(
            #[inline(always)]
            |j, vectors| pairs.gradient(j, vectors),
        );
        vectorized(
            #[inline(always)]
            || pairs.update(&mixing.vectors),
        );

        if left as f64 <= AVERAGED_SHARE * sweeps as f64
            && left.is_multiple_of(SWEEPS_BETWEEN_SAMPLES)
        {
            samples += 1.0;
            for (sums, multipliers) in sums.iter_mut().zip(&pairs.multipliers) {
                sums.iter_mut().zip(multipliers).for_each(|(sum, multiplier)| *sum += multiplier);
            }
        }
    }

    // Both orders of a pair must have exactly the same weights.
    let mean = |kind: usize, mirror: usize| -> Vec<f32> {
        let of_pair = |at: usize| sums[kind][at] + sums[mirror][at % count * count + at / count];
        (0..count * count).map(|at| of_pair(at) / (2.0 * samples)).collect()
    };
    let weights = [mean(0, 0), mean(1, 2), mean(2, 1), mean(3, 3)];
    weights.iter().flatten().all(|weight| weight.is_finite()).then_some(weights)
}

/// The objective with the pairs' terms. Its loops each do one thing for a whole row, so that they use vector instructions.
struct Pairs {
    costs: Vec<f32>,
    products: Vec<f32>,
    /// The least multiplier of each `xy`.
    floors: Vec<f32>,
    multipliers: Weights,
    penalty: f32,
    /// Each coordinate of all vectors. The first are the binaries' values.
    coordinates: [Vec<f32>; RANK],

    /// For one binary and each other: their product, and what their multipliers are about to become.
    inner_products: Vec<f32>,
    estimates: Weights,
    /// The pairs' parts of the gradient and the curvature, as multiples of the other vectors, of e₀, and of the penalty.
    parts: [Vec<f32>; 3],
}

impl Pairs {
    fn new(quadratic: &BinaryQuadratic, floors: Vec<f32>, vectors: &[Vector]) -> Self {
        let (count, unit) = (quadratic.costs.len(), quadratic.scale().recip());
        let mut products = vec![0.0; count * count];
        for (j, line) in products.chunks_mut(count).enumerate() {
            quadratic
                .products
                .entries(j)
                .for_each(|(other, entry)| line[other] = (unit * entry) as f32);
        }
        Self {
            costs: quadratic.costs.iter().map(|cost| (unit * cost) as f32).collect(),
            products,
            floors,
            multipliers: std::array::from_fn(|_| vec![0.0; count * count]),
            penalty: 0.0,
            coordinates: std::array::from_fn(|at| {
                vectors.iter().map(|vector| vector[at]).collect()
            }),
            inner_products: vec![0.0; count],
            estimates: std::array::from_fn(|_| vec![0.0; count]),
            parts: std::array::from_fn(|_| vec![0.0; count]),
        }
    }

    /// The binaries come in turn, so only the vector before this one can have moved since the last call.
    #[inline(always)]
    fn estimate(&mut self, j: usize, vectors: &[Vector]) {
        let (count, vector, penalty) = (vectors.len(), vectors[j], self.penalty);
        let last = (j + count - 1) % count;
        self.coordinates.iter_mut().zip(vectors[last]).for_each(|(line, entry)| line[last] = entry);

        self.inner_products.fill(0.0);
        for (lines, factors) in
            self.coordinates.as_chunks::<4>().0.iter().zip(vector.as_chunks::<4>().0)
        {
            let [a, b, c, d] = lines.each_ref().map(|line| &line[..count]);
            for (at, sum) in self.inner_products[..count].iter_mut().enumerate() {
                *sum += factors[0] * a[at]
                    + factors[1] * b[at]
                    + factors[2] * c[at]
                    + factors[3] * d[at];
            }
        }

        // Each product of literals is `constant + a·y + b·xy`.
        let x = vector[0];
        let forms = [(0.0, 0.0, 1.0), (x, 0.0, -1.0), (0.0, 1.0, -1.0), (1.0 - x, -1.0, 1.0)];
        for (kind, (constant, a, b)) in forms.into_iter().enumerate() {
            let (estimates, multipliers) =
                (&mut self.estimates[kind][..count], &self.multipliers[kind][j * count..][..count]);
            let (values, both) = (&self.coordinates[0][..count], &self.inner_products[..count]);
            let floors = &self.floors[j * count..][..count];
            for other in 0..count {
                let estimate =
                    multipliers[other] - penalty * (constant + a * values[other] + b * both[other]);
                let least = if kind == 0 { floors[other] } else { 0.0 };
                estimates[other] = if estimate > least { estimate } else { least };
            }
            estimates[j] = 0.0;
        }
    }

    /// The augmented Lagrangian's gradient by one vector, and its curvature.
    #[inline(always)]
    fn gradient(&mut self, j: usize, vectors: &[Vector]) -> (Vector, f32) {
        self.estimate(j, vectors);
        let count = vectors.len();
        let [both, only_own, only_other, neither] =
            self.estimates.each_ref().map(|line| &line[..count]);
        let [factors, costs, curvatures] = self.parts.each_mut().map(|line| &mut line[..count]);
        let (products, values) =
            (&self.products[j * count..][..count], &self.coordinates[0][..count]);
        let active = |estimate: f32| if estimate == 0.0 { 0.0 } else { 1.0 };
        for at in 0..count {
            factors[at] = products[at] - both[at] + only_own[at] + only_other[at] - neither[at];
            costs[at] = neither[at] - only_own[at];
        }
        for at in 0..count {
            curvatures[at] = (active(both[at]) + active(only_other[at])) * values[at]
                + (active(only_own[at]) + active(neither[at])) * (1.0 - values[at]);
        }

        let mut gradient = Vector::default();
        factors.iter().zip(vectors).for_each(|(&factor, other)| add(factor, other, &mut gradient));
        let (cost, curvature) = costs
            .iter()
            .zip(&*curvatures)
            .fold((0.0, 0.0), |sums, terms| (sums.0 + terms.0, sums.1 + terms.1));
        gradient[0] += self.costs[j] + cost;
        (gradient, CURVATURE_SHARE * self.penalty * curvature)
    }

    /// Replaces the multipliers by their estimates.
    #[inline(always)]
    fn update(&mut self, vectors: &[Vector]) {
        for j in 0..vectors.len() {
            self.estimate(j, vectors);
            for (multipliers, estimates) in self.multipliers.iter_mut().zip(&self.estimates) {
                multipliers[j * vectors.len()..][..vectors.len()].copy_from_slice(estimates);
            }
        }
    }
}

/// The least weight of each product `xy`, which is −∞ if a row allows at most one of the two. Also whether each row is such a
/// row of two binaries, and says no more.
fn forbidden_pairs(quadratic: &BinaryQuadratic) -> (Vec<f32>, Vec<bool>) {
    let count = quadratic.costs.len();
    let (mut floors, mut is_implied) = (vec![0.0; count * count], Vec::new());
    for (row, &(low, high)) in quadratic.limits.iter().enumerate() {
        let entries = quadratic.rows.entries(row);
        let size = entries.clone().next().map_or(0.0, |entry| entry.1);
        let (least, most) =
            if size > 0.0 { (low / size, high / size) } else { (high / size, low / size) };
        let is_packing = most <= 1.0 && entries.clone().all(|entry| entry.1 == size);
        for (j, _) in entries.clone().filter(|_| is_packing) {
            entries.clone().for_each(|(other, _)| floors[j * count + other] = f32::NEG_INFINITY);
        }
        is_implied.push(is_packing && least <= 0.0 && most == 1.0 && entries.count() == 2);
    }
    (floors, is_implied)
}
