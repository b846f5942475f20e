//! The diagonal that gives a binary quadratic its best convex bound, from the semidefinite relaxation.
//!
//! That relaxation replaces each binary by a vector v with `|v|² = v₀`, a product by an inner product, and the binary itself by
//! v₀. An equation `a·x = b` becomes `Σ aⱼvⱼ = b·e₀`. The multipliers u of the spheres are the best diagonal: see Billionnet,
//! Elloumi and Plateau, "Improving the performance of standard solvers for quadratic 0-1 programs by a tight convex
//! reformulation: the QCR method", *Discrete Applied Mathematics* 157, 2009.
//!
//! Short vectors are enough. Each in turn moves to its best place on its sphere, as in Wang, Chang and Kolter, "The mixing
//! method", 2017, and the rows enter by an augmented Lagrangian. The result is only an estimate, which the caller checks, so
//! single precision will do.

use l0_core::kernels::vectorized;
use l0_core::{Control, Random};

use super::Range;
use super::lines::Lines;

pub(super) const RANK: usize = 32;
/// The products of vectors that the sweeps may take, and the limits on their number.
const BUDGET: f64 = 6e7;
const SWEEPS: (f64, f64) = (30.0, 500.0);
/// The sweeps end once the vectors move by less than this, in the root mean square.
const SETTLED: f32 = 1e-4;

pub(super) type Vector = [f32; RANK];

/// The least `costs·x + xᵀ·products·x/2` over binaries that keep the rows.
pub(super) struct BinaryQuadratic {
    pub(super) costs: Vec<f64>,
    /// Without a diagonal.
    pub(super) products: Lines,
    pub(super) rows: Lines,
    pub(super) limits: Vec<Range>,
}

impl BinaryQuadratic {
    /// The mean length of a row of the products. Useful diagonals are of this size.
    pub(super) fn scale(&self) -> f64 {
        let length = |j| self.products.entries(j).fold(0.0, |sum, entry| entry.1.hypot(sum));
        (0..self.costs.len()).map(length).sum::<f64>() / self.costs.len() as f64
    }

    /// The weight at which a row's square adds 1 to its variables' diagonal entries, on average.
    pub(super) fn unit_weight(&self, row: usize) -> f64 {
        let entries = self.rows.entries(row);
        entries.clone().count() as f64 / entries.map(|entry| entry.1 * entry.1).sum::<f64>()
    }

    /// u. The rows' penalties give a variable the curvature `row_penalty`, in units of the scale.
    pub(super) fn best_diagonal(&self, row_penalty: f64, control: &Control) -> Vec<f64> {
        let (count, scale) = (self.costs.len(), self.scale());
        let (mut mixing, unit) = (Mixing::new(self, row_penalty, |_| true), scale.recip());
        let sweep_work = self.products.stored() + 4 * self.rows.stored() + 4 * count;

        for _ in 0..(BUDGET / sweep_work as f64).clamp(SWEEPS.0, SWEEPS.1) as usize {
            let is_settled = mixing.sweep(
                #[inline(always)]
                |j, vectors| {
                    let mut gradient = [0.0; RANK];
                    for (other, product) in self.products.entries(j) {
                        add((unit * product) as f32, &vectors[other], &mut gradient);
                    }
                    gradient[0] += (unit * self.costs[j]) as f32;
                    (gradient, 0.0)
                },
            );
            if is_settled || control.stopped().is_some() {
                break;
            }
        }
        mixing.diagonal.iter().map(|&entry| scale * f64::from(entry)).collect()
    }
}

/// The vectors, and the state of the rows. The objective is in units of the quadratic's scale.
pub(super) struct Mixing {
    pub(super) vectors: Vec<Vector>,
    diagonal: Vec<f32>,
    /// Each is scaled so that its penalty is 1.
    rows: Vec<Row>,
    columns: Lines,
}

/// An inequality uses only the first entries.
struct Row {
    limits: (f32, f32),
    activity: Vector,
    multiplier: Vector,
}

impl Row {
    /// The negated slope of the row's term in the augmented Lagrangian.
    #[inline(always)]
    fn estimate(&self) -> Vector {
        let (low, high) = self.limits;
        let mut estimate = [0.0; RANK];
        if low == high {
            estimate = self.multiplier;
            add(-1.0, &self.activity, &mut estimate);
        }
        let from = |limit: f32| self.multiplier[0] + (limit - self.activity[0]);
        estimate[0] = from(low).max(0.0) + from(high).min(0.0);
        estimate
    }
}

impl Mixing {
    /// Random vectors. The rows that are kept give a variable about the curvature `penalty`.
    pub(super) fn new(
        quadratic: &BinaryQuadratic,
        penalty: f64,
        keeps: impl Fn(usize) -> bool,
    ) -> Self {
        let (count, mut random) = (quadratic.costs.len(), Random::new(0, 0));
        let vectors: Vec<Vector> = (0..count)
            .map(|_| on_sphere(std::array::from_fn(|_| random.normal() as f32)))
            .collect();

        let kept = || (0..quadratic.limits.len()).filter(|&row| keeps(row));
        let entries: usize = kept().map(|row| quadratic.rows.entries(row).count()).sum();
        let penalty = penalty / (entries as f64 / count as f64).max(1.0);
        let (mut lines, mut rows) = (Lines::new(), Vec::new());
        for row in kept() {
            let (factor, (low, high)) =
                ((penalty * quadratic.unit_weight(row)).sqrt(), quadratic.limits[row]);
            let entries = quadratic.rows.entries(row).map(|(j, entry)| (j, factor * entry));
            let mut activity = [0.0; RANK];
            entries.clone().for_each(|(j, entry)| add(entry as f32, &vectors[j], &mut activity));
            lines.push(entries);
            let limits = ((factor * low) as f32, (factor * high) as f32);
            rows.push(Row { limits, activity, multiplier: [0.0; RANK] });
        }
        Self { vectors, diagonal: vec![0.0; count], rows, columns: lines.transposed(count) }
    }

    /// Moves each vector once, and then the rows' multipliers. `objective` gives the gradient by one vector, and a bound on the
    /// curvature. Returns whether the vectors have settled.
    #[inline(always)]
    pub(super) fn sweep(
        &mut self,
        mut objective: impl FnMut(usize, &[Vector]) -> (Vector, f32),
    ) -> bool {
        vectorized(
            #[inline(always)]
            || {
                let mut moved = 0.0;
                for j in 0..self.vectors.len() {
                    let (gradient, curvature) = objective(j, &self.vectors);
                    moved += self.step(j, gradient, curvature);
                }
                self.rows.iter_mut().for_each(|row| row.multiplier = row.estimate());
                moved <= SETTLED * SETTLED * self.vectors.len() as f32
            },
        )
    }

    /// Returns the squared length of the step.
    #[inline(always)]
    fn step(&mut self, j: usize, mut gradient: Vector, mut curvature: f32) -> f32 {
        for (row, entry) in self.columns.entries(j) {
            add(-entry as f32, &self.rows[row].estimate(), &mut gradient);
            curvature += (entry * entry) as f32;
        }

        // At an optimum the gradient is −u times the radius, whose squared length is 1/4.
        let (old, mut radius) = (self.vectors[j], self.vectors[j]);
        radius[0] -= 0.5;
        self.diagonal[j] = -4.0 * inner(&gradient, &radius);

        let mut direction = gradient.map(|slope| -slope);
        add(curvature, &radius, &mut direction);
        if !inner(&direction, &direction).is_normal() {
            return 0.0;
        }
        self.vectors[j] = on_sphere(direction);
        let mut step = self.vectors[j];
        add(-1.0, &old, &mut step);
        for (row, entry) in self.columns.entries(j) {
            add(entry as f32, &step, &mut self.rows[row].activity);
        }
        inner(&step, &step)
    }
}

/// The point of the sphere `|v|² = v₀` that lies in this direction from its centre.
#[inline(always)]
fn on_sphere(direction: Vector) -> Vector {
    let factor = 0.5 / inner(&direction, &direction).sqrt();
    let mut vector = direction.map(|entry| factor * entry);
    vector[0] += 0.5;
    vector
}

#[inline(always)]
pub(super) fn add(factor: f32, x: &Vector, y: &mut Vector) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

/// Eight running sums let the compiler use vector instructions.
#[inline(always)]
fn inner(x: &Vector, y: &Vector) -> f32 {
    let mut sums = [0.0; 8];
    for (x, y) in x.as_chunks::<8>().0.iter().zip(y.as_chunks::<8>().0) {
        (0..8).for_each(|lane| sums[lane] += x[lane] * y[lane]);
    }
    let half: [f32; 4] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
    (half[0] + half[2]) + (half[1] + half[3])
}
