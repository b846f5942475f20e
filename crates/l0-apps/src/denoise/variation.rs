//! Total variation plus a penalty on each pixel's change, by Chambolle and Pock's method with a fused stencil.

use l0_core::Control;
use l0_core::kernels::vectorized;

/// The primal step. The dual one is `1/(8 · STEP)`, which the gradient's norm allows.
const STEP: f32 = 0.03;

/// Minimizes `TV(x) + Σ weight · |z| − tilt · z + curvature · z²/2` over `0 ≤ x ≤ 1`, where `z = x − y`.
pub(super) struct Variation<'a> {
    width: usize,
    y: &'a [f32],
    is_isotropic: bool,
    pub(super) x: Vec<f32>,
    pub(super) weights: Vec<f32>,
    pub(super) tilts: Vec<f32>,
    pub(super) curvatures: Vec<f32>,
    /// The extrapolated point, with a spare row at the end.
    ahead: Vec<f32>,
    /// The duals of the differences to the right and downwards, each with a row of zeros in front.
    right: Vec<f32>,
    down: Vec<f32>,
}

#[inline(always)]
fn within(value: f32, low: f32, high: f32) -> f32 {
    let raised = if value > low { value } else { low };
    if raised < high { raised } else { high }
}

impl<'a> Variation<'a> {
    pub(super) fn new(width: usize, y: &'a [f32], is_isotropic: bool) -> Self {
        let (zeros, longer) = (vec![0.0; y.len()], vec![0.0; y.len() + width]);
        let ahead = [y, &longer[..width]].concat();
        Self {
            width,
            y,
            is_isotropic,
            x: y.to_vec(),
            weights: zeros.clone(),
            tilts: zeros.clone(),
            curvatures: zeros,
            ahead,
            right: longer.clone(),
            down: longer,
        }
    }

    /// Goes on from the last state.
    pub(super) fn iterate(&mut self, count: usize, control: &Control) {
        for _ in (0..count).take_while(|_| control.stopped().is_none()) {
            vectorized(
                #[inline(always)]
                || {
                    // A row's duals need the old next row, and its pixels the new duals of the row above.
                    for start in (0..self.y.len()).step_by(self.width) {
                        self.raise_duals(start);
                        self.lower_pixels(start);
                    }
                },
            );
        }
    }

    #[inline(always)]
    fn raise_duals(&mut self, start: usize) {
        let (width, rate) = (self.width, 0.125 / STEP);
        let down_rate = if start + width < self.y.len() { rate } else { 0.0 };
        let [own, beside, below] =
            [0, 1, width].map(|offset| &self.ahead[start + offset..][..width]);
        let (right, down) =
            (&mut self.right[start + width..][..width], &mut self.down[start + width..][..width]);
        for index in 0..width {
            right[index] += rate * (beside[index] - own[index]);
            down[index] += down_rate * (below[index] - own[index]);
        }
        right[width - 1] = 0.0;
        if self.is_isotropic {
            for (right, down) in right.iter_mut().zip(down) {
                let shrink = within(*right * *right + *down * *down, 1.0, f32::MAX).sqrt().recip();
                (*right, *down) = (*right * shrink, *down * shrink);
            }
        } else {
            right.iter_mut().chain(down).for_each(|dual| *dual = within(*dual, -1.0, 1.0));
        }
    }

    #[inline(always)]
    fn lower_pixels(&mut self, start: usize) {
        let width = self.width;
        let [right, left] = [width, width - 1].map(|offset| &self.right[start + offset..][..width]);
        let [down, up] = [width, 0].map(|offset| &self.down[start + offset..][..width]);
        let [y, weights, tilts, curvatures] =
            [self.y, &self.weights, &self.tilts, &self.curvatures]
                .map(|all| &all[start..][..width]);
        let (x, ahead) = (&mut self.x[start..][..width], &mut self.ahead[start..][..width]);
        for index in 0..width {
            let pull = right[index] - left[index] + down[index] - up[index] + tilts[index];
            let (free, reach) = (x[index] - y[index] + STEP * pull, STEP * weights[index]);
            let change = (free - within(free, -reach, reach)) / (1.0 + STEP * curvatures[index]);
            let next = within(y[index] + change, 0.0, 1.0);
            (ahead[index], x[index]) = (2.0 * next - x[index], next);
        }
    }
}

/// The total variation of one channel.
pub(super) fn total(width: usize, levels: &[u16], is_isotropic: bool) -> f64 {
    let size = |own: u16, beside: u16, below: u16| {
        let (right, down) = (f64::from(own.abs_diff(beside)), f64::from(own.abs_diff(below)));
        if is_isotropic { (right * right + down * down).sqrt() } else { right + down }
    };
    let in_row = |start: usize| {
        let row = &levels[start..start + width];
        let next = levels.get(start + width..start + 2 * width).unwrap_or(row);
        let inner: f64 =
            row.windows(2).zip(next).map(|(pair, &below)| size(pair[0], pair[1], below)).sum();
        inner + size(row[width - 1], row[width - 1], next[width - 1])
    };
    (0..levels.len()).step_by(width).map(in_row).sum()
}
