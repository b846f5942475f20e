//! The fit on all of a node's variables, and lower bounds on what it costs to drop some of them.
//!
//! With `W` the inverse Hessian of the free variables and `β` their coefficients, dropping the set `D` costs
//! `β_Dᵀ (W_DD)⁻¹ β_D / 2`. That is at least the cost of dropping any one of them. If `W ⪯ diag(ω)`, it is also at least
//! the sum of their `β² / 2ω`, and such an `ω` stays valid as variables are held or dropped.

use l0_convex::invert_definite;
use l0_core::faer::Mat;
use l0_core::kernels::vectorized;

use super::triangle::Triangle;

#[derive(Clone, Debug, Default)]
pub(super) struct Drops {
    /// `W` and `β`.
    inverse: Triangle,
    /// `1 / ω`.
    stiffness: Vec<f64>,
    /// The value with every variable in.
    lower: f64,
    /// One less the relative error that the inverse's rounding can cause in a cost.
    trust: f64,
    scratch: Vec<f64>,
}

impl Drops {
    /// `value` is that with none of the variables of `ahead`. `None` if they are nearly dependent.
    pub(super) fn new(ahead: &Triangle, value: f64) -> Option<Self> {
        let size = ahead.size();
        let hessian =
            Mat::from_fn(
                size,
                size,
                |row, column| if row >= column { ahead.onwards(row)[column] } else { 0.0 },
            );
        let (inverse, coefficients, gain) = invert_definite(&hessian, &ahead.vector)?;
        let error = f64::EPSILON * size as f64 * inverse.diagonal().column_vector().sum();
        let inverse = Triangle::new(coefficients, |row, column| inverse[(column, row)]);
        let mut drops = Self {
            inverse,
            stiffness: vec![0.0; size],
            lower: value - gain,
            trust: 1.0 - error,
            scratch: Vec::new(),
        };
        drops.tighten();
        (error < 0.01).then_some(drops)
    }

    /// Becomes the state of the child that holds the last variable of `parent`.
    pub(super) fn follow(&mut self, parent: &Self) {
        self.inverse.copy(&parent.inverse);
        self.inverse.strike_last();
        self.stiffness.clone_from(&parent.stiffness);
        self.stiffness.pop();
        (self.lower, self.trust) = (parent.lower, parent.trust);
    }

    /// Finds `ω` anew, from Gershgorin's discs of `W` scaled to a unit diagonal.
    pub(super) fn tighten(&mut self) {
        let Self { inverse, stiffness: sums, scratch: scales, .. } = self;
        scales.clear();
        scales.extend((0..inverse.size()).map(|place| inverse.diagonal(place).sqrt().recip()));
        vectorized(
            #[inline(always)]
            || {
                for (place, &scale) in scales.iter().enumerate() {
                    let row = inverse.row(place);
                    sums.iter_mut().zip(row).for_each(|(sum, entry)| *sum += entry.abs() * scale);
                    sums[place] = scale.recip()
                        + row
                            .iter()
                            .zip(&*scales)
                            .map(|(entry, scale)| entry.abs() * scale)
                            .sum::<f64>();
                }
            },
        );
        sums.iter_mut().zip(&*scales).for_each(|(sum, scale)| *sum = scale / *sum);
    }

    pub(super) fn lower(&self) -> f64 {
        self.lower
    }

    /// What it costs to drop this variable alone.
    pub(super) fn cost(&self, place: usize) -> f64 {
        0.5 * self.trust * self.inverse.vector[place].powi(2) / self.inverse.diagonal(place)
    }

    /// The variable that is dearest to drop, and a bound on the value if at most `room` stay, at `penalty` each.
    pub(super) fn judge(&mut self, room: usize, penalty: f64) -> (usize, f64) {
        let (size, mut costs) = (self.inverse.size(), std::mem::take(&mut self.scratch));
        costs.clear();
        costs.extend((0..size).map(|place| self.cost(place)));
        let dearest =
            (0..size).fold(0, |best, place| if costs[place] > costs[best] { place } else { best });
        let falling = |a: &f64, b: &f64| b.total_cmp(a);
        let single = if room < size { *costs.select_nth_unstable_by(room, falling).1 } else { 0.0 };
        for ((cost, value), stiffness) in
            costs.iter_mut().zip(&self.inverse.vector).zip(&self.stiffness)
        {
            *cost = 0.5 * self.trust * value * value * stiffness;
        }
        if room < size {
            costs.select_nth_unstable_by(room, falling);
        }
        let (staying, leaving) = costs.split_at(room.min(size));
        let sum =
            leaving.iter().sum::<f64>() + staying.iter().map(|cost| cost.min(penalty)).sum::<f64>();
        self.scratch = costs;
        (dearest, self.lower + sum.max(single + penalty))
    }

    pub(super) fn put_last(&mut self, place: usize) {
        let last = self.inverse.size() - 1;
        self.inverse.put_last(place);
        self.stiffness.swap(place, last);
    }

    pub(super) fn drop_last(&mut self) {
        let last = self.inverse.size() - 1;
        self.lower += self.cost(last);
        self.inverse.eliminate_last(self.inverse.diagonal(last).recip());
        self.stiffness.pop();
    }
}
