//! What is proved about the variance `v` of the portfolios with an excess return `e`: it is at least each of some lines.

/// `v ≥ intercept + slope · e`, with a slope that is not negative.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    pub(super) intercept: f64,
    pub(super) slope: f64,
}

impl Line {
    fn at(self, excess: f64) -> f64 {
        self.intercept + self.slope * excess
    }

    /// Where a steeper line passes this one.
    fn crossing(self, steeper: Self) -> f64 {
        (self.intercept - steeper.intercept) / (steeper.slope - self.slope)
    }
}

/// The greatest of the lines, for the excess returns in a range of positive numbers.
pub(super) struct Envelope {
    /// By rising slope. Each is the greatest somewhere.
    lines: Vec<Line>,
    range: (f64, f64),
}

/// The point of an envelope with the highest Sharpe ratio.
#[derive(Clone, Copy, Debug)]
pub(super) struct Corner {
    pub(super) excess: f64,
    pub(super) variance: f64,
    pub(super) ratio: f64,
}

impl Envelope {
    /// It knows only that no variance is negative.
    pub(super) fn new(range: (f64, f64)) -> Self {
        Self { lines: vec![Line { intercept: 0.0, slope: 0.0 }], range }
    }

    pub(super) fn add(&mut self, line: Line) {
        let mut sorted = std::mem::take(&mut self.lines);
        sorted.push(line);
        sorted
            .sort_by(|a, b| a.slope.total_cmp(&b.slope).then(b.intercept.total_cmp(&a.intercept)));
        sorted.dedup_by_key(|line| line.slope);

        for line in sorted {
            while let [.., before, last] = self.lines[..]
                && before.crossing(line) <= before.crossing(last)
            {
                self.lines.pop();
            }
            self.lines.push(line);
        }
    }

    /// Along a line the squared ratio `e²/v` is convex, and so is greatest at a corner. Of equal corners this is the last.
    pub(super) fn highest_corner(&self) -> Corner {
        let (least, greatest) = self.range;
        let mut highest = Corner { excess: least, variance: f64::INFINITY, ratio: 0.0 };
        let mut from = least;
        for (index, line) in self.lines.iter().enumerate() {
            let to = self
                .lines
                .get(index + 1)
                .map_or(greatest, |&next| line.crossing(next).min(greatest));
            if to < from {
                continue;
            }
            for excess in [from, to] {
                let variance = line.at(excess).max(0.0);
                let ratio = excess / variance.sqrt();
                if ratio >= highest.ratio {
                    highest = Corner { excess, variance, ratio };
                }
            }
            if to == greatest {
                break;
            }
            from = to;
        }
        highest
    }
}

#[cfg(test)]
mod tests {
    use l0_core::Random;

    use super::{Envelope, Line};

    #[test]
    fn the_highest_corner_is_the_highest_point_of_a_fine_grid() {
        for seed in 0..50 {
            let mut random = Random::new(seed, 0);
            let (mut envelope, mut lines) = (Envelope::new((0.5, 3.0)), Vec::new());
            for _ in 0..8 {
                let touch = 0.25 * random.below(16) as f64;
                let line = Line { intercept: random.uniform() - touch * touch, slope: 2.0 * touch };
                envelope.add(line);
                lines.push(line);
            }

            let ratio = |excess: f64| {
                excess / lines.iter().map(|line| line.at(excess)).fold(0.0, f64::max).sqrt()
            };
            let on_grid =
                (0..=5000).map(|step| ratio(0.5 + 5e-4 * f64::from(step))).fold(0.0, f64::max);
            let corner = envelope.highest_corner();
            assert!(corner.ratio >= on_grid * (1.0 - 1e-12), "seed {seed}");
            assert!(
                corner.ratio.is_infinite() && on_grid > 10.0
                    || (corner.ratio / ratio(corner.excess) - 1.0).abs() < 1e-9,
                "seed {seed}"
            );
        }
    }
}
