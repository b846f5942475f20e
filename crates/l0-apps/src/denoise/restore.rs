//! Restoration by each pixel's probability of being noise.
//!
//! A round predicts every pixel from its neighbours, along the directions that predict best nearby. The pixel's miss is
//! weighed, against the misses of trusted pixels around it, as either texture or noise; and the pixel moves to its own
//! value or to the prediction in those proportions. The noise level is estimated again as the mean doubt.

use l0_core::Control;
use l0_core::kernels::vectorized;

use super::frame::Frame;
use super::noise::{FAR, Noise, is_extreme};
use super::saturation::Saturation;

// These were chosen by the mean SNR on parts of five standard images, at 10% to 70% noise.
/// The weight, negated, of the second neighbours along a line.
const SHARPNESS: f32 = 0.125;
/// The weight of a diagonal beside a row or a column.
const SLANT: f32 = 0.3;
/// Directions whose squared errors sum to well below this count alike.
const ERROR_FLOOR: f32 = 0.13;
/// The local scale is this share of the mean miss, in which none counts for more than the cap. Otherwise each impulse
/// that is taken for texture widens the scale for the next.
const NARROWING: f32 = 0.7;
const MISS_CAP: f32 = 0.1;
/// Added to the sums of misses and of trust, so that a region with no trusted pixel opens up.
const PRIOR: (f32, f32) = (0.08, 0.06);
const STEP: f32 = 0.95;

struct Restorer {
    frame: Frame,
    y: Vec<f32>,
    x: Vec<f32>,
    /// The probability that each pixel is not noise.
    trust: Vec<f32>,
    prediction: Vec<f32>,
    /// See [`Saturation::weigh`].
    odds: Vec<f32>,
    /// One level, as a share of the range.
    quantum: f32,
    scratch: [Vec<f32>; 4],
}

/// The restored channel, and the noise that was found in it. `given` fixes the noise's total.
pub(super) fn restore(
    width: usize,
    y: &[f32],
    quantum: f32,
    (start, mut noise): (Vec<f32>, Noise),
    given: Option<f32>,
    is_fast: bool,
    control: &Control,
) -> (Vec<f32>, Noise) {
    if control.stopped().is_some() {
        return (start, noise);
    }
    let frame = Frame::new(width, y.len() / width);
    let (y, x) = (frame.pad(y), frame.pad(&start));
    let trust = y.iter().zip(&x).map(|(y, x)| (1.0 + ((y - x) / FAR).powi(4)).recip()).collect();
    let saturation = Saturation::new(&frame, &y);
    let mut restorer = Restorer {
        frame,
        prediction: x.clone(),
        odds: vec![0.0; x.len()],
        scratch: std::array::from_fn(|_| x.clone()),
        y,
        x,
        trust,
        quantum,
    };
    // Trust spreads a pixel or so each round, and has further to go in heavy noise.
    let rounds = (14.0 + 80.0 * noise.total().powi(2)) as usize / if is_fast { 3 } else { 1 };
    for _ in (0..rounds).take_while(|_| control.stopped().is_none()) {
        noise = saturation.plausible(noise);
        saturation.weigh(noise, &restorer.y, &mut restorer.odds);
        vectorized(
            #[inline(always)]
            || {
                restorer.predict();
                restorer.judge(noise);
            },
        );
        noise = restorer.doubted().with_total(given);
    }
    // A pixel that is very likely clean keeps its exact level.
    let level = |place: usize| {
        if restorer.trust[place] > 0.95 { restorer.y[place] } else { restorer.x[place] }
    };
    (restorer.frame.rows().flat_map(|start| start..start + width).map(level).collect(), noise)
}

impl Restorer {
    #[inline(always)]
    fn predict(&mut self) {
        let (frame, [guess, error, total, scratch]) = (&self.frame, &mut self.scratch);
        let (first, length) = frame.body();
        let (prediction, total, guess) =
            (&mut self.prediction[first..][..length], &mut total[..length], &mut guess[..length]);
        prediction.fill(0.0);
        total.fill(0.0);
        for (step, share) in
            [(1, 1.0), (frame.stride, 1.0), (frame.stride + 1, SLANT), (frame.stride - 1, SLANT)]
        {
            let ([a, b, own, d, e], trust) =
                (frame.line(&self.x, step), &self.trust[first..][..length]);
            for (index, error) in error[first..][..length].iter_mut().enumerate() {
                guess[index] =
                    (0.5 + SHARPNESS) * (b[index] + d[index]) - SHARPNESS * (a[index] + e[index]);
                *error = trust[index] * (own[index] - guess[index]).powi(2);
            }
            frame.blur(error, scratch);
            for (index, error) in error[first..][..length].iter().enumerate() {
                let weight = share * (error + ERROR_FLOOR).recip().powi(2);
                prediction[index] += weight * guess[index];
                total[index] += weight;
            }
        }
        prediction.iter_mut().zip(total).for_each(|(prediction, total)| *prediction /= *total);
    }

    #[inline(always)]
    fn judge(&mut self, noise: Noise) {
        let (frame, [misses, counts, _, scratch]) = (&self.frame, &mut self.scratch);
        for ((((miss, count), trust), y), prediction) in misses
            .iter_mut()
            .zip(counts.iter_mut())
            .zip(&self.trust)
            .zip(&self.y)
            .zip(&self.prediction)
        {
            *count = trust * trust;
            *miss = *count * (y - prediction).abs().min(MISS_CAP);
        }
        frame.blur(misses, scratch);
        frame.blur(counts, scratch);
        let (first, length) = frame.body();
        let [y, prediction, misses, counts, odds] =
            [&self.y, &self.prediction, &*misses, &*counts, &self.odds]
                .map(|plane| &plane[first..][..length]);
        let (x, trust) = (&mut self.x[first..][..length], &mut self.trust[first..][..length]);
        let levels = self.quantum.recip();
        let (clean, spike) = (1.0 - noise.total(), 0.5 * noise.extreme / self.quantum);
        for index in 0..length {
            let scale = NARROWING * (misses[index] + PRIOR.0) / (counts[index] + PRIOR.1);
            // Laplace's density with a heavier tail.
            let density = clean * 0.5
                / scale
                / (1.0 + (y[index] - prediction[index]).abs() / (7.0 * scale)).powi(8);
            let density = density
                + odds[index] * levels
                    / (1.0 + (y[index] - prediction[index]).abs() / 0.15).powi(4);
            trust[index] = density
                / (density + noise.random + if is_extreme(y[index]) { spike } else { 0.0 } + 1e-20);
            x[index] += STEP
                * (prediction[index] + trust[index] * (y[index] - prediction[index]) - x[index]);
        }
        frame.mirror(&mut self.x);
    }

    fn doubted(&self) -> Noise {
        let mut sums = [0.0; 2];
        for start in self.frame.rows() {
            let pixels = self.trust[start..][..self.frame.width].iter().zip(&self.y[start..]);
            let (all, extreme) = pixels.fold((0.0, 0.0), |sums, (trust, &y)| {
                (sums.0 + (1.0 - trust), sums.1 + if is_extreme(y) { 1.0 - trust } else { 0.0 })
            });
            sums = [sums[0] + f64::from(all - extreme), sums[1] + f64::from(extreme)];
        }
        let [random, extreme] =
            sums.map(|sum| (sum / (self.frame.width * self.frame.height) as f64) as f32);
        Noise { random: random.min(0.99 - extreme).max(0.0), extreme: extreme.min(0.99) }
    }
}
