//! Small convex quadratic programs over a box, solved exactly by an active-set method.

use l0_core::faer::Mat;
use l0_core::kernels::{axpy, dot};
use l0_core::{Bounds, Control};

use crate::{Cholesky, SupportFit};

/// `constant − linearᵀx + xᵀ · hessian · x / 2` over a box, with a symmetric positive semidefinite Hessian.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BoxQuadratic {
    /// The Hessian, with both triangles filled.
    pub hessian: Mat<f64>,
    /// The negated gradient at zero.
    pub linear: Vec<f64>,
    /// The value at zero.
    pub constant: f64,
    /// The box.
    pub bounds: Bounds,
}

impl BoxQuadratic {
    /// The minimizer on the support of `start`. Members that end at zero leave the support.
    pub fn refit(&self, mut start: SupportFit, control: &Control) -> SupportFit {
        let support = &start.support;
        let hessian = Mat::from_fn(support.len(), support.len(), |row, column| {
            self.hessian[(support[row], support[column])]
        });
        let linear: Vec<f64> = support.iter().map(|&index| self.linear[index]).collect();
        let bounds = self.bounds.select(support);
        let x = &mut start.coefficients;
        x.iter_mut().enumerate().for_each(|(index, value)| *value = bounds.clamp(index, *value));
        let mut slope: Vec<f64> =
            (0..x.len()).map(|index| linear[index] - dot(hessian.col_as_slice(index), x)).collect();
        start.exact = ActiveSet::default()
            .minimize(&hessian, &bounds, x, &mut slope, || control.stopped().is_some());
        start.value = self.constant - 0.5 * (dot(&linear, x) + dot(&slope, x));
        start.without_zeros()
    }
}

/// The workspace of the active-set method.
#[derive(Debug, Default)]
pub(crate) struct ActiveSet {
    factor: Cholesky,
    free: Vec<usize>,
    direction: Vec<f64>,
}

impl ActiveSet {
    /// Moves the feasible `x` to the minimizer, keeping `slope` equal to the negated gradient. Returns whether it got
    /// there with no dependent variable. If `stopped`, it returns early at a feasible point that is no worse.
    pub(crate) fn minimize(
        &mut self,
        hessian: &Mat<f64>,
        bounds: &Bounds,
        x: &mut [f64],
        slope: &mut [f64],
        stopped: impl Fn() -> bool,
    ) -> bool {
        let room = |index: usize, value: f64, direction: f64| {
            let (lower, upper) = bounds.get(index);
            if direction > 0.0 { upper - value } else { lower - value }
        };
        let negligible = 1e-13 * l0_core::norms::max(slope);
        let mut release = true;
        let mut full_rank = true;
        for _ in 0..10 * x.len() + 10 {
            // Variables leave their bounds only at the minimizer over the others, which rules out zigzags.
            let is_inside = |index: usize| {
                room(index, x[index], 1.0) > 0.0 && room(index, x[index], -1.0) < 0.0
            };
            let pulls_in = |index: usize| {
                slope[index].abs() > negligible && room(index, x[index], slope[index]) != 0.0
            };
            self.free.clear();
            self.free.extend((0..x.len()).filter(|&index| is_inside(index)));
            self.free.extend(
                (0..x.len()).filter(|&index| release && !is_inside(index) && pulls_in(index)),
            );
            loop {
                self.find_direction(hessian, slope);
                let (before, mut directions) = (self.free.len(), self.direction.iter());
                self.free.retain(|&index| {
                    directions
                        .next()
                        .is_some_and(|&way| way == 0.0 || room(index, x[index], way) != 0.0)
                });
                if self.free.len() == before {
                    break;
                }
                if stopped() {
                    return false;
                }
            }
            full_rank = full_rank && self.factor.is_full_rank();
            let moves = || {
                self.free
                    .iter()
                    .copied()
                    .zip(self.direction.iter().copied())
                    .filter(|entry| entry.1 != 0.0)
            };
            let length =
                moves().map(|(index, way)| room(index, x[index], way) / way).fold(1.0, f64::min);
            for (index, way) in moves() {
                let (lower, upper) = bounds.get(index);
                let blocked = room(index, x[index], way) / way <= length;
                let bound = if way > 0.0 { upper } else { lower };
                let next =
                    if blocked { bound } else { bounds.clamp(index, x[index] + length * way) };
                axpy(x[index] - next, &hessian.col_as_slice(index)[..slope.len()], slope);
                x[index] = next;
            }
            release = length >= 1.0;
            let wants_out = |index: usize| {
                room(index, x[index], -slope[index]) == 0.0
                    && room(index, x[index], slope[index]) != 0.0
                    && slope[index].abs() > negligible
                    && !self.free.contains(&index)
            };
            if release && !(0..x.len()).any(wants_out) {
                return full_rank;
            }
            if stopped() {
                break;
            }
        }
        false
    }

    fn find_direction(&mut self, hessian: &Mat<f64>, slope: &[f64]) {
        let free = &self.free;
        self.factor.factor(free.len(), |row, column| hessian[(free[column], free[row])]);
        self.direction.clear();
        self.direction.extend(free.iter().map(|&index| slope[index]));
        self.factor.solve(&mut self.direction);
    }
}
