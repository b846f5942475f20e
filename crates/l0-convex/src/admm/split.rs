//! One split variable of ADMM, with its multiplier and penalty.

use l0_core::operator::estimate_norm;
use l0_core::{Control, LinearOperator, Prox, norms};

#[derive(Debug)]
pub(super) struct Split {
    /// σ.
    pub(super) penalty: f64,
    /// An upper estimate of `‖C‖`.
    pub(super) operator_norm: f64,
    /// z.
    pub(super) copy: Vec<f64>,
    /// The multiplier divided by σ.
    dual: Vec<f64>,
    /// Cx.
    image: Vec<f64>,
    /// The range within which σ is rebalanced.
    limits: (f64, f64),
    copy_moved: f64,
    scratch: Vec<f64>,
    back: Vec<f64>,
    is_fresh: bool,
}

impl Split {
    /// Starts with the penalty at which this term bends the x-update as much as `curvature` does.
    pub(super) fn new(
        operator: &dyn LinearOperator,
        x: &[f64],
        curvature: f64,
        control: &Control,
    ) -> Self {
        let operator_norm = Some(1.05 * estimate_norm(operator, control))
            .filter(|norm| norm.is_normal())
            .unwrap_or(1.0);
        let penalty = if curvature > 0.0 { curvature } else { 1.0 } / operator_norm.powi(2);
        let mut image = vec![0.0; operator.rows()];
        operator.apply(x, &mut image);
        let zeros = vec![0.0; image.len()];
        Self {
            penalty,
            operator_norm,
            copy: image.clone(),
            dual: zeros.clone(),
            image,
            limits: (1e-12 * penalty, 1e12 * penalty),
            copy_moved: 0.0,
            scratch: zeros,
            back: x.to_vec(),
            is_fresh: false,
        }
    }

    pub(super) fn shape(&self) -> (usize, usize) {
        (self.image.len(), self.back.len())
    }

    /// `Cᵀ(Cx − z + dual)`, which σ times is this term's share of the x-update's gradient.
    pub(super) fn pull_back(&mut self, operator: &dyn LinearOperator, x: &[f64]) -> &[f64] {
        if !self.is_fresh {
            operator.apply(x, &mut self.image);
        }
        for (((gap, image), copy), dual) in
            self.scratch.iter_mut().zip(&self.image).zip(&self.copy).zip(&self.dual)
        {
            *gap = image - copy + dual;
        }
        operator.apply_transposed(&self.scratch, &mut self.back);
        &self.back
    }

    /// Notes that the caller may have changed `x` since the last update.
    pub(super) fn forget_image(&mut self) {
        self.is_fresh = false;
    }

    /// The z-update and the multiplier's.
    pub(super) fn update(
        &mut self,
        operator: &dyn LinearOperator,
        function: &mut dyn Prox,
        x: &[f64],
    ) {
        operator.apply(x, &mut self.image);
        self.is_fresh = true;
        self.dual.iter_mut().zip(&self.image).for_each(|(dual, image)| *dual += image);
        self.scratch.copy_from_slice(&self.dual);
        function.apply(&mut self.scratch, self.penalty.recip());
        self.copy_moved = norms::distance(&self.scratch, &self.copy);
        std::mem::swap(&mut self.copy, &mut self.scratch);
        self.dual.iter_mut().zip(&self.copy).for_each(|(dual, copy)| *dual -= copy);
    }

    /// Whether both residuals are small, for an `x` of norm `size`.
    pub(super) fn is_settled(&self, tolerance: f64, size: f64) -> bool {
        let (primal, dual) = (norms::l2(&self.copy), norms::l2(&self.dual));
        let floor = 1e-4 * self.operator_norm * size;
        norms::distance(&self.image, &self.copy) <= tolerance * primal.max(floor)
            && self.copy_moved <= tolerance * dual.max(floor)
    }

    /// Moves σ towards the value at which the two relative residuals are equal.
    pub(super) fn rebalance(&mut self) {
        let primal = norms::distance(&self.image, &self.copy)
            / norms::l2(&self.image).max(norms::l2(&self.copy));
        let dual_size = norms::l2(&self.dual);
        let dual = if dual_size > 0.0 { self.copy_moved / dual_size } else { 1.0 };
        let ratio = (primal / dual).sqrt();
        if ratio.is_nan() || (0.5..2.0).contains(&ratio) {
            return;
        }
        let penalty = (self.penalty * ratio.clamp(0.2, 5.0)).clamp(self.limits.0, self.limits.1);
        self.dual.iter_mut().for_each(|dual| *dual *= self.penalty / penalty);
        self.penalty = penalty;
    }
}
