//! One iteration: a predictor, Mehrotra's corrector, Gondzio's correctors, and the step.
//!
//! All solve the linearized optimality conditions with one factorization, and differ in the change `w` that they want in
//! each product `s·z`. Eliminating `ds = B·dx + (Bx − s − l)` and `dz = (w − z·ds)/s` leaves the Newton system.

use l0_core::kernels::{axpy, dot};
use l0_core::norms;

use super::lengths::Lengths;
use super::newton::{Newton, Tolerances};
use super::path::TARGET;
use super::point::{Errors, Point, Residuals};
use super::settings::Interior;
use super::standard::Standard;
use super::start::start;

const LEAST_DAMPING: f64 = 1e-14;
/// A predictor shorter than this has a misleading second-order term.
const SHORT_STEP: f64 = 0.1;
/// Gondzio's correctors try to lengthen the step by this much, until it is `LONG_STEP`.
const STRETCH: f64 = 0.3;
const LONG_STEP: f64 = 0.9;

pub(super) struct Iteration<'a> {
    settings: Interior<'a>,
    form: &'a Standard,
    newton: Newton<'a>,
    pub(super) point: Point,
    residuals: Residuals,
    tolerances: Tolerances,
    /// `w`.
    wanted: Vec<f64>,
    /// The right side `h` of the Newton system.
    right: Vec<f64>,
    direction: Point,
    spare: Point,
    /// The weight of a proximal term, which keeps `Θ` within what the factorization can resolve.
    damping: f64,
    /// How far the last direction misses the Newton system, over the tolerances.
    inaccuracy: f64,
}

impl<'a> Iteration<'a> {
    /// At the starting point. `None` if the factor would not fit, or the run must stop.
    pub(super) fn new(settings: Interior<'a>, form: &'a Standard, may_keep: bool) -> Option<Self> {
        let mut newton = Newton::new(form, may_keep, settings.control)?;
        Some(Self {
            settings,
            form,
            point: start(settings, form, &mut newton)?,
            newton,
            residuals: Residuals::default(),
            tolerances: Tolerances { primal: TARGET, dual: TARGET },
            wanted: vec![0.0; form.bounds.len()],
            right: vec![0.0; form.costs.len()],
            direction: Point::default(),
            spare: Point::default(),
            damping: LEAST_DAMPING,
            inaccuracy: 0.0,
        })
    }

    pub(super) fn measure(&mut self) -> Errors {
        self.residuals.measure(self.settings, self.form, &self.point, &mut self.newton.barrier)
    }

    /// Moves on from the point that was last measured. False if the run must stop.
    pub(super) fn advance(&mut self, errors: Errors) -> bool {
        // The tolerances of the solves follow from the residuals that they are to remove.
        let removable = self.removable_share(errors);
        self.residuals.scale(removable, 1.0);
        let Some(predicted) = self.predict(errors) else { return false };

        if !self.wanted.is_empty() {
            let ratio = predicted.mean_product(&self.point, &self.direction) / errors.mean;
            let least = if self.settings.separable.is_some() { 0.1 } else { 1e-6 };
            let centring = if ratio < 1.0 { ratio.powi(3).max(least) } else { 1.0 };
            let target = (centring * errors.mean).max(self.least_target(errors, predicted));

            // Residuals that fell faster than `μ` would drive the iterates off along an unbounded set of optima.
            let share = 1.0 - centring.min(0.5);
            self.residuals.scale((share / removable).min(1.0), share);

            let mut lengths = self.correct_second_order(target, predicted);
            for _ in 0..self.most_correctors() {
                let Some(longer) = self.correct_centrality(target, lengths) else { break };
                lengths = longer;
            }
        }
        self.step();
        true
    }

    /// A corrector costs a solve and may save part of a factorization.
    fn most_correctors(&self) -> usize {
        match self.newton.factor_cost() {
            ..3.0 => 1,
            3.0..10.0 => 2,
            _ => 4,
        }
    }

    /// If the optimum is far larger than the starting point, `μ` falls too soon, and the iterates crawl along the
    /// boundary. The sign is a short predictor, with a gap that is mostly due to the residuals. `μ` may then rise to meet
    /// that part of the gap, which lets the iterates grow geometrically.
    fn least_target(&self, Errors { relative, gap, mean, .. }: Errors, predicted: Lengths) -> f64 {
        let from_residuals = gap / self.wanted.len() as f64 - mean;
        let is_infeasible = relative[0].max(relative[1]) > TARGET;
        if is_infeasible && predicted.shorter() < 0.5 {
            from_residuals.min(10.0 * mean)
        } else {
            0.0
        }
    }

    /// The share of the rows' residual that is worth removing.
    ///
    /// Limits that leave no interior may, after rounding, leave no point at all. Chasing the last digits of a residual
    /// then blocks every step, and sends the multipliers to infinity. So a little is left, which acts as if the rows
    /// were that much wider. It shrinks with the complementarity, so that it never holds up the gap.
    fn removable_share(&self, Errors { relative, mean, objective, .. }: Errors) -> f64 {
        let products = mean * self.wanted.len() as f64;
        let complementarity = products / (1e-2 + objective.abs());
        let left = (1e-3 * complementarity).min(1e-2 * TARGET);
        // Where it only makes room, its part in the gap is no more than the products of the slacks that it widens.
        let effect = dot(&self.residuals.rows, &self.point.main.y).abs();
        if effect > 2.0 * products {
            return 1.0 - (left / relative[0]).min(0.01 * products / effect);
        }
        // Once near that little, the residual is left alone, since each solve disturbs it a bit.
        if relative[0] > 10.0 * left { 1.0 - left / relative[0] } else { 0.0 }
    }

    fn step(&mut self) {
        // A separable term may change steeply near a bound.
        let lengths = match self.settings.separable {
            Some(_) => Lengths::towards_boundary(&self.point, &self.direction, 0.95),
            None => Lengths::centred(&self.point, &self.direction),
        };
        let (primal, dual) = if self.may_differ(lengths) {
            (lengths.primal, lengths.dual)
        } else {
            (lengths.shorter(), lengths.shorter())
        };
        tracing::trace!(?lengths, self.damping, self.inaccuracy);

        let (point, direction) = (&mut self.point, &self.direction);
        axpy(primal, &direction.main.x, &mut point.main.x);
        axpy(primal, &direction.slacks, &mut point.slacks);
        axpy(dual, &direction.main.y, &mut point.main.y);
        axpy(dual, &direction.multipliers, &mut point.multipliers);
        point.snap_to_bounds(self.form);
    }

    /// The gradient moves with `x`, so unequal steps add `(primal − dual) Q·dx` to the dual residual. They are allowed if
    /// it still does not grow.
    fn may_differ(&self, Lengths { primal, dual }: Lengths) -> bool {
        if self.settings.separable.is_some() {
            return false;
        } else if self.settings.quadratic.is_none() || primal == dual {
            return true;
        }
        let mut changes = vec![0.0; self.form.costs.len()];
        self.form.add_hessian_product(&self.direction.main.x, &mut changes);
        let growth = self.residuals.duals.iter().zip(changes).map(|(residual, change)| {
            ((1.0 - dual) * residual + (primal - dual) * change).powi(2) - residual * residual
        });
        growth.sum::<f64>() <= 0.0
    }

    /// The direction to the optimum, with as little damping as lets it meet the Newton system.
    fn predict(&mut self, errors: Errors) -> Option<Lengths> {
        let Point { main, slacks, multipliers } = &self.point;
        for ((wanted, slack), multiplier) in self.wanted.iter_mut().zip(slacks).zip(multipliers) {
            *wanted = -slack * multiplier;
        }

        // A direction should miss by far less than the residual that it removes, and must miss by somewhat less.
        let (rows, duals) = (norms::max(&self.residuals.rows), norms::max(&self.residuals.duals));
        self.tolerances = Tolerances {
            primal: (1e-3 * rows).max(1e-2 * TARGET),
            dual: (1e-3 * duals).max(0.1 * TARGET * errors.dual_unit),
        };
        let enough =
            (0.1 * rows).max(TARGET * (1.0 + 1e-4 * norms::max(&main.x))) / self.tolerances.primal;

        let (mut least_inaccuracy, mut best_damping) = (f64::INFINITY, self.damping);
        let mut damping = (0.1 * self.damping).max(LEAST_DAMPING);
        for _ in 0..4 {
            let lengths = self.newton.factor(damping).then(|| self.solve())?;
            if self.inaccuracy <= enough {
                self.damping = damping;
                return Some(lengths);
            }
            if self.inaccuracy < 0.2 * least_inaccuracy {
                (least_inaccuracy, best_damping) = (self.inaccuracy, damping);
            }
            damping *= 100.0;
        }
        self.damping = best_damping;
        self.newton.factor(self.damping).then(|| self.solve())
    }

    /// Aims each product at the target, allowing for the product of its changes in the predictor.
    fn correct_second_order(&mut self, target: f64, predicted: Lengths) -> Lengths {
        let is_short = predicted.shorter() < SHORT_STEP;
        let trust = if is_short { predicted.primal * predicted.dual } else { 1.0 };
        let changes = self.direction.slacks.iter().zip(&self.direction.multipliers);
        for (wanted, (slack, multiplier)) in self.wanted.iter_mut().zip(changes) {
            *wanted += target - trust * slack * multiplier;
        }
        self.solve()
    }

    /// Pulls in the products that a longer step would leave far from the target. `None`, and the same direction, if that
    /// does not lengthen the step.
    fn correct_centrality(&mut self, target: f64, lengths: Lengths) -> Option<Lengths> {
        if lengths.shorter() >= LONG_STEP {
            return None;
        }
        let [primal, dual] = [lengths.primal, lengths.dual].map(|own| (own + STRETCH).min(1.0));
        let products = Lengths { primal, dual }.products(&self.point, &self.direction);
        for (wanted, product) in self.wanted.iter_mut().zip(products) {
            *wanted += (product.clamp(0.1 * target, 10.0 * target) - product).max(-10.0 * target);
        }

        std::mem::swap(&mut self.direction, &mut self.spare);
        let longer = Some(self.solve()).filter(|new| {
            new.primal + new.dual >= 1.01 * (lengths.primal + lengths.dual)
                && new.shorter() >= lengths.shorter()
        });
        if longer.is_none() {
            std::mem::swap(&mut self.direction, &mut self.spare);
        }
        longer
    }

    /// Finds the direction for the wanted changes.
    fn solve(&mut self) -> Lengths {
        let Self { form, point, residuals, wanted, right, direction, .. } = self;
        let pairs = || point.slacks.iter().zip(&point.multipliers).zip(&*wanted);
        let bounds = || form.bounds.iter().zip(&residuals.bounds);

        right.iter_mut().zip(&residuals.duals).for_each(|(own, residual)| *own = -residual);
        for ((bound, residual), ((slack, multiplier), wanted)) in bounds().zip(pairs()) {
            right[bound.variable] += bound.sign * (wanted - multiplier * residual) / slack;
        }
        self.inaccuracy =
            self.newton.solve(right, &residuals.rows, self.tolerances, &mut direction.main);

        let Point { main, slacks, multipliers } = direction;
        slacks.clear();
        slacks.extend(
            bounds().map(|(bound, residual)| bound.sign * main.x[bound.variable] + residual),
        );
        multipliers.clear();
        multipliers
            .extend(pairs().zip(&*slacks).map(|(((s, z), wanted), ds)| (wanted - z * ds) / s));
        Lengths::towards_boundary(point, direction, 1.0)
    }
}
