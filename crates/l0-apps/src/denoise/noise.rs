//! A first, rough restoration by ℓ1-TV, and how much noise of each kind it shows.

use l0_core::Control;

use super::variation::Variation;

/// A pixel this far from a rough restoration is nearly always noise.
pub(super) const FAR: f32 = 0.3;

/// The shares of pixels that were replaced by a uniform value, and by black or white.
#[derive(Clone, Copy, Debug)]
pub(super) struct Noise {
    pub(super) random: f32,
    pub(super) extreme: f32,
}

pub(super) fn is_extreme(level: f32) -> bool {
    level == 0.0 || level == 1.0
}

impl Noise {
    pub(super) fn total(self) -> f32 {
        self.random + self.extreme
    }

    /// The same kinds in the same proportion, with this total if there is one.
    pub(super) fn with_total(self, total: Option<f32>) -> Self {
        let share = self.extreme / self.total().max(1e-9);
        total.map_or(self, |total| Self { random: total * (1.0 - share), extreme: total * share })
    }

    /// Counts the pixels that are far from `x`, against how many would be if all were noise.
    fn seen(y: &[f32], x: &[f32]) -> Self {
        const LANES: usize = 64;
        let (mut far, mut possible) = ([0.0; 2], [1e-9; 2]);
        // Sums in many lanes can be vectorized, and short ones lose no digits.
        for (y, x) in y.chunks(LANES * 256).zip(x.chunks(LANES * 256)) {
            let mut lanes = [[0.0_f32; LANES]; 4];
            for (y, x) in y.chunks(LANES).zip(x.chunks(LANES)) {
                for (lane, (&y, &x)) in y.iter().zip(x).enumerate() {
                    let is_far = (y - x).abs() > FAR;
                    lanes[0][lane] += f32::from(is_far & !is_extreme(y));
                    lanes[1][lane] += f32::from(is_far & is_extreme(y));
                    lanes[2][lane] += (x - FAR).max(0.0) + (1.0 - FAR - x).max(0.0);
                    lanes[3][lane] += 0.5 * (f32::from(x > FAR) + f32::from(x < 1.0 - FAR));
                }
            }
            for (sum, lanes) in far.iter_mut().chain(&mut possible).zip(lanes) {
                *sum += f64::from(lanes.iter().sum::<f32>());
            }
        }
        let [random, extreme] = [0, 1].map(|kind| (far[kind] / possible[kind]) as f32);
        let seen = Self { random, extreme };
        seen.with_total(Some(seen.total().min(0.95)))
    }
}

/// The more noise there is, the less the data is trusted.
pub(super) fn rough(
    width: usize,
    y: &[f32],
    given: Option<f32>,
    control: &Control,
) -> (Vec<f32>, Noise) {
    let (mut variation, mut noise) =
        (Variation::new(width, y, true), Noise { random: 0.6, extreme: 0.0 });
    for count in [25, 15, 30] {
        let trust = 2.0 - 1.4 * noise.random / (1.0 - noise.extreme).max(0.05);
        let doubt = if noise.extreme > 0.02 { 0.5 } else { trust };
        variation.weights.iter_mut().zip(y).for_each(|(weight, &level)| {
            *weight = if is_extreme(level) { doubt.min(trust) } else { trust }
        });
        variation.iterate(count, control);
        noise = Noise::seen(y, &variation.x).with_total(given);
        if control.stopped().is_some() {
            break;
        }
    }
    (variation.x, noise)
}
