//! Telling black and white that belong to the picture from salt and pepper, by how many neighbours are the same.

use super::frame::Frame;
use super::noise::{Noise, is_extreme};

/// The chance that a neighbour of a truly saturated pixel is saturated too.
const COHESION: f32 = 0.8;

pub(super) struct Saturation {
    /// The place of each black or white pixel in its plane, and how many of its eight neighbours equal it.
    pixels: Vec<(usize, usize)>,
    /// The shares of all pixels that are black and that are white; and that are either, with no equal neighbour.
    shares: [f32; 2],
    lone_share: f32,
}

impl Saturation {
    pub(super) fn new(frame: &Frame, y: &[f32]) -> Self {
        let steps = [1, frame.stride - 1, frame.stride, frame.stride + 1];
        let company = |place: usize| {
            steps
                .iter()
                .flat_map(|step| [place - step, place + step])
                .filter(|&other| y[other] == y[place])
                .count()
        };
        let places = frame
            .rows()
            .flat_map(|start| start..start + frame.width)
            .filter(|&place| is_extreme(y[place]));
        let (pixels, count): (Vec<_>, _) = (
            places.map(|place| (place, company(place))).collect(),
            (frame.width * frame.height) as f32,
        );
        let shares = [0.0, 1.0]
            .map(|level| pixels.iter().filter(|pixel| y[pixel.0] == level).count() as f32 / count);
        Self {
            shares,
            lone_share: pixels.iter().filter(|pixel| pixel.1 == 0).count() as f32 / count,
            pixels,
        }
    }

    /// Salt and pepper leaves many lone pixels. Where they are missing, thin strokes were taken for it.
    pub(super) fn plausible(&self, noise: Noise) -> Noise {
        let expected = 0.5 * noise.extreme * (1.0 - 0.5 * noise.extreme).powi(8);
        Noise {
            extreme: if self.lone_share < 0.3 * expected {
                2.0 * self.lone_share
            } else {
                noise.extreme
            },
            ..noise
        }
    }

    /// Writes, for each listed pixel, its odds of being saturated in the picture, on the scale of the noise's share.
    pub(super) fn weigh(&self, noise: Noise, y: &[f32], odds: &mut [f32]) {
        let priors = self.shares.map(|share| (share - 0.52 * noise.extreme).max(0.0));
        let chance = (0.5 * noise.extreme).max(1e-3);
        let by_company: [f32; 9] = std::array::from_fn(|same| {
            ((COHESION / chance).powi(same as i32)
                * ((1.0 - COHESION) / (1.0 - chance)).powi(8 - same as i32))
            .min(1e6)
        });
        self.pixels
            .iter()
            .for_each(|&(place, same)| odds[place] = priors[y[place] as usize] * by_company[same]);
    }
}
