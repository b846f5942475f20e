//! A sum of many hinges in a few variables, with a ridge, by Mehrotra's interior-point method.
//!
//! Each hinge `weight · max(0, margin − a·x)` is `weight · shortfall`, where `a·x + shortfall − surplus = margin` and
//! neither is negative. The surplus has the multiplier α, and the shortfall has `weight − α`. All of these drop out of
//! the Newton system, which is as small as `x`. A bound is one more hinge, too steep to be crossed. These problems are
//! very degenerate, which stalls an active-set method but does no harm here.

use l0_core::design::Design;
use l0_core::kernels::{axpy, dot, shifted_sums, vectorized};
use l0_core::{Bounds, Control, norms};

use crate::Cholesky;

const MOST_STEPS: usize = 100;
/// The relative gap at which to stop, and that which still counts as exact if rounding stops the method first.
const TOLERANCE: f64 = 1e-11;
const EXACT: f64 = 1e-8;

/// `Σᵢ |labelᵢ| · max(0, marginᵢ − sign(labelᵢ) · (zᵢ·x + b)) + price · b + Σⱼ ridgeⱼ xⱼ² / 2` over a box.
pub(crate) struct Hinges<'a> {
    pub(crate) design: &'a Design<'a>,
    pub(crate) labels: &'a [f64],
    pub(crate) margins: &'a [f64],
    pub(crate) ridges: &'a [f64],
    pub(crate) bounds: &'a Bounds,
    /// With none, `b` is zero.
    pub(crate) price: Option<f64>,
}

/// The multipliers' and slacks' values or steps, one for each hinge.
struct Slacks {
    surplus: Vec<f64>,
    shortfall: Vec<f64>,
    dual: Vec<f64>,
}

/// The hinges of the rows, and then those of the bounds.
struct System<'a> {
    problem: &'a Hinges<'a>,
    /// The variable of each bound.
    bounded: Vec<usize>,
    signs: Vec<f64>,
    weights: Vec<f64>,
    margins: Vec<f64>,
    scratch: Vec<f64>,
}

impl Hinges<'_> {
    /// The minimizer, with `b` last, and whether it is exact. It gives up once the objective cannot fall below `cutoff`,
    /// or `control` stops. The point may be outside the box by rounding.
    pub(crate) fn minimize(&self, cutoff: f64, control: &Control) -> (Vec<f64>, bool) {
        let mut system = System::new(self);
        let (mut x, mut now) = (vec![0.0; self.ridges.len() + 1], system.centre());
        let zeros = || vec![0.0; system.signs.len()];
        let mut step = Slacks { surplus: zeros(), shortfall: zeros(), dual: zeros() };
        let (mut room, mut stiffness, mut pull) = (system.weights.clone(), zeros(), zeros());
        let mut targets = [zeros(), zeros()];
        axpy(-1.0, &now.dual, &mut room);
        // The share of the first dual residual that is left. Every other equation holds throughout.
        let mut residual = 1.0;
        let (mut factor, mut best, mut floor) =
            (Cholesky::default(), (x.clone(), f64::INFINITY), None);
        for _ in 0..MOST_STEPS {
            let products = dot(&now.surplus, &now.dual) + dot(&now.shortfall, &room);
            let value = dot(&system.weights, &now.shortfall) + self.regularization(&x);
            let floor = *floor.get_or_insert(1e-6 * value);
            let error = (products / value.abs().max(floor)).max(residual);
            if error < best.1 {
                best = (x.clone(), error);
            }
            let is_hopeless = residual < 1e-3 && value - 2.0 * products > cutoff;
            if error.is_nan() || error <= TOLERANCE || error > 1e3 * best.1 || is_hopeless {
                break;
            }
            for (index, stiffness) in stiffness.iter_mut().enumerate() {
                *stiffness = (now.shortfall[index] / room[index]
                    + now.surplus[index] / now.dual[index])
                    .recip();
            }
            if system.factor(&stiffness, &mut factor, control).is_none() {
                break;
            }
            targets.iter_mut().for_each(|target| target.fill(0.0));
            let (mut direction, mut length) = (Vec::new(), 0.0);
            for is_corrector in [false, true] {
                if is_corrector {
                    // The predictor leaves products of `(1 − length) · products`, plus its own second-order term.
                    let curved = dot(&step.surplus, &step.dual) - dot(&step.shortfall, &step.dual);
                    let share: f64 = 1.0 - length + length * length * curved / products;
                    let goal = share.clamp(0.0, 1.0).powi(3) * products / (2 * room.len()) as f64;
                    for index in 0..room.len() {
                        let scaled = length * step.dual[index];
                        targets[0][index] = (goal - step.surplus[index] * scaled) / now.dual[index];
                        targets[1][index] = (goal + step.shortfall[index] * scaled) / room[index];
                    }
                }
                for (index, pull) in pull.iter_mut().enumerate() {
                    let wish = targets[0][index] - now.surplus[index] - targets[1][index]
                        + now.shortfall[index];
                    step.dual[index] = stiffness[index] * wish;
                    *pull = now.dual[index] + step.dual[index];
                }
                direction = system.descent(&mut pull, &x);
                factor.solve(&mut direction);
                system.apply(&direction, &mut pull);
                length = complete_step(&now, &room, &stiffness, &pull, &targets, &mut step);
            }
            let length = (0.995 * length).min(1.0);
            axpy(length, &direction, &mut x);
            axpy(length, &step.surplus, &mut now.surplus);
            axpy(length, &step.shortfall, &mut now.shortfall);
            axpy(length, &step.dual, &mut now.dual);
            axpy(-length, &step.dual, &mut room);
            residual *= 1.0 - length;
        }
        (best.0, best.1 <= EXACT)
    }

    fn regularization(&self, x: &[f64]) -> f64 {
        let ridge: f64 =
            x.iter().zip(self.ridges).map(|(value, ridge)| 0.5 * ridge * value * value).sum();
        ridge + self.price.unwrap_or(0.0) * x[self.ridges.len()]
    }
}

/// Fills in the step of each hinge from its change of `a·x`. Returns the longest length, up to just over 1, that keeps
/// all of them positive.
fn complete_step(
    now: &Slacks,
    room: &[f64],
    stiffness: &[f64],
    changes: &[f64],
    targets: &[Vec<f64>; 2],
    step: &mut Slacks,
) -> f64 {
    let count = room.len();
    let [surplus, shortfall, dual, stiffness, changes, first, second] =
        [&now.surplus, &now.shortfall, &now.dual, stiffness, changes, &targets[0], &targets[1]]
            .map(|part| &part[..count]);
    let [surplus_step, shortfall_step, dual_step] =
        [&mut step.surplus, &mut step.shortfall, &mut step.dual].map(|part| &mut part[..count]);
    vectorized(
        #[inline(always)]
        || {
            // The bits of positive numbers are ordered as the numbers are, and a maximum of integers is vectorized.
            let mut steepest = 0.99_f64.to_bits() as i64;
            for index in 0..count {
                let change = dual_step[index] - stiffness[index] * changes[index];
                let (gained, lost) = (change / dual[index], change / room[index]);
                dual_step[index] = change;
                surplus_step[index] = first[index] - surplus[index] * (1.0 + gained);
                shortfall_step[index] = second[index] - shortfall[index] * (1.0 - lost);
                let rates = [
                    -gained,
                    lost,
                    -surplus_step[index] / surplus[index],
                    -shortfall_step[index] / shortfall[index],
                ];
                steepest = rates
                    .iter()
                    .fold(steepest, |steepest, rate| steepest.max(rate.to_bits() as i64));
            }
            f64::from_bits(steepest as u64).recip()
        },
    )
}

impl<'a> System<'a> {
    fn new(problem: &'a Hinges<'a>) -> Self {
        let Hinges { design, labels, margins, bounds, .. } = problem;
        let mut system = Self {
            problem,
            bounded: Vec::new(),
            signs: labels.iter().map(|label| label.signum()).collect(),
            // A row of no weight still needs an interior.
            weights: labels.iter().map(|label| label.abs().max(1e-30)).collect(),
            margins: margins.to_vec(),
            scratch: vec![0.0; design.columns()],
        };
        for variable in (0..design.columns()).filter(|_| !bounds.is_unbounded()) {
            let entries = design.column(variable);
            let steepest: f64 =
                entries.iter().zip(*labels).map(|(entry, label)| (entry * label).abs()).sum();
            let (lower, upper) = bounds.get(variable);
            // A bound this far out would swamp the gap. The caller's clamp keeps it.
            for (sign, limit) in
                [(1.0, lower), (-1.0, upper)].into_iter().filter(|side| side.1.abs() < 1e30)
            {
                system.bounded.push(variable);
                system.signs.push(sign);
                system.weights.push(2.0 * steepest + 1e-9);
                system.margins.push(sign * limit);
            }
        }
        system
    }

    /// The slacks that are central for `x = 0`.
    fn centre(&self) -> Slacks {
        let rows = self.problem.labels.len();
        let unit =
            Some(norms::max(self.problem.margins)).filter(|unit| unit.is_normal()).unwrap_or(1.0);
        let product = 0.5 * unit * norms::l1(self.problem.labels) / rows as f64;
        let split = |(margin, weight): (&f64, &f64)| {
            let (half, reach) = (0.5 * margin.abs(), product / weight);
            let small = reach + reach * reach / (half + half.hypot(reach));
            if *margin > 0.0 { (small, small + margin) } else { (small - margin, small) }
        };
        let (surplus, shortfall): (Vec<f64>, Vec<f64>) =
            self.margins.iter().zip(&self.weights).map(split).unzip();
        Slacks {
            dual: surplus.iter().map(|surplus| product / surplus).collect(),
            surplus,
            shortfall,
        }
    }

    /// Each hinge's `a·x`.
    fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        let (count, rows) = (self.scratch.len(), self.problem.labels.len());
        self.problem.design.apply(&x[..count], &mut self.scratch, &mut out[..rows]);
        out[..rows].iter_mut().for_each(|entry| *entry += x[count]);
        out[rows..]
            .iter_mut()
            .zip(&self.bounded)
            .for_each(|(entry, &variable)| *entry = x[variable]);
        out.iter_mut().zip(&self.signs).for_each(|(entry, sign)| *entry *= sign);
    }

    /// The Lagrangian's negated gradient at `x`, for multipliers that it overwrites.
    fn descent(&self, multipliers: &mut [f64], x: &[f64]) -> Vec<f64> {
        let (count, rows) = (self.scratch.len(), self.problem.labels.len());
        multipliers.iter_mut().zip(&self.signs).for_each(|(entry, sign)| *entry *= sign);
        let mut out = vec![0.0; count + 1];
        self.problem.design.apply_transposed(&multipliers[..rows], &mut out[..count]);
        out[count] = self
            .problem
            .price
            .map_or(0.0, |price| shifted_sums(&multipliers[..rows], 0.0).0 - price);
        self.bounded
            .iter()
            .zip(&multipliers[rows..])
            .for_each(|(&variable, pull)| out[variable] += pull);
        (0..count).for_each(|index| out[index] -= self.problem.ridges[index] * x[index]);
        out
    }

    /// `None` if `control` stops.
    fn factor(&self, stiffness: &[f64], factor: &mut Cholesky, control: &Control) -> Option<()> {
        let (count, (own, of_bounds)) =
            (self.scratch.len(), stiffness.split_at(self.problem.labels.len()));
        let (mut gram, _) =
            self.problem.design.gram(&(0..count).collect::<Vec<_>>(), Some(own), own, control)?;
        (0..count).for_each(|index| gram[(index, index)] += self.problem.ridges[index]);
        self.bounded
            .iter()
            .zip(of_bounds)
            .for_each(|(&variable, stiffness)| gram[(variable, variable)] += stiffness);
        factor.factor(count + usize::from(self.problem.price.is_some()), |row, column| {
            gram[(row, column)]
        });
        Some(())
    }
}
