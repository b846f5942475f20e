//! Weighted least squares for one line, a point at a time, and for connected lines with given knots.
//!
//! Errors are sums of terms that are not negative. After two nearly equal positions a forecast can be huge, with a tiny
//! precision. So each mean is updated from the new value, which is of size 1, and not from the old mean.

use crate::knots::Points;

/// The function `precision · (φ − mean)²/2` of the trend's value φ at some position.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Estimate {
    pub(super) mean: f64,
    /// It is 0 if the points so far leave the value free.
    pub(super) precision: f64,
}

impl Estimate {
    pub(super) fn excess(self, value: f64) -> f64 {
        0.5 * self.precision * (value - self.mean) * (value - self.mean)
    }
}

/// The centered sums of a regression line, updated as by Welford. Positions are measured from its knot.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Line {
    weight: f64,
    mean_x: f64,
    mean_y: f64,
    xx: f64,
    xy: f64,
}

impl Line {
    /// The earlier pieces act on a line only through its value at the knot, and so exactly as one weighted point there.
    pub(super) fn from_knot(estimate: Estimate) -> Self {
        Self { weight: estimate.precision, mean_y: estimate.mean, ..Self::default() }
    }

    /// Adds a point beyond all the others. Returns the rise in the least error, and the estimate at that point.
    #[inline]
    pub(super) fn add(&mut self, x: f64, y: f64, weight: f64) -> (f64, Estimate) {
        let (dx, dy) = (x - self.mean_x, y - self.mean_y);
        let forecast = if self.xx > 0.0 {
            let precision = self.weight * self.xx / (self.xx + self.weight * dx * dx);
            Estimate { mean: self.mean_y + self.xy / self.xx * dx, precision }
        } else {
            Estimate { mean: y, precision: 0.0 }
        };
        if weight == 0.0 {
            return (0.0, forecast);
        }

        let share = weight / (self.weight + weight);
        self.xx += self.weight * share * dx * dx;
        self.xy += self.weight * share * dx * dy;
        self.mean_x += share * dx;
        self.mean_y = y - self.weight / (self.weight + weight) * dy;
        self.weight += weight;

        let precision = forecast.precision + weight;
        let gain = weight / precision;
        let mean = y + forecast.precision / precision * (forecast.mean - y);
        (gain * forecast.excess(y), Estimate { mean, precision })
    }
}

/// Half the least squared error of connected lines with these knots, which rise.
pub(super) fn error_with(points: &Points, knots: &[usize]) -> f64 {
    let mut error = 0.0;
    for column in &points.series {
        let mut knots = knots.iter().peekable();
        let (mut line, mut origin) = (Line::default(), points.position(0));
        for (point, &value) in column.values.iter().enumerate() {
            let position = points.position(point);
            let (rise, estimate) = line.add(position - origin, value, column.weight(point));
            error += rise;
            if knots.next_if_eq(&&point).is_some() {
                (line, origin) = (Line::from_knot(estimate), position);
            }
        }
    }
    error
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first two points can hardly be told apart, and leave an error of 1/4. A level line fits the others.
    #[test]
    fn nearly_equal_positions_cost_no_digits() {
        let positions = [0.0, 1e-14, 1.0, 2.0, 3.0, 4.0];
        let points =
            Points { positions: Some(&positions), ..Points::new(&[0.0, 1.0, 0.4, 0.4, 0.4, 0.4]) };
        assert!((error_with(&points, &[2]) - 0.25).abs() < 1e-13);
    }
}
