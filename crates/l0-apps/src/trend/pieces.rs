//! The way back from the merged points: a trend's pieces, and its values at all of the input's points.

use super::problem::Problem;

/// The part of a trend from one knot up to the point before the next.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Piece {
    /// Its first point, counted from 0 among the input's.
    pub first: usize,
    /// Its last point.
    pub last: usize,
    /// The position of the first point.
    pub start: f64,
    /// The position of the last point.
    pub end: f64,
    /// The trend at `start`.
    pub level: f64,
    /// The trend's slope at `start`, for one unit of position.
    pub slope: f64,
}

/// `value + slope · (x − a) + bend · (x − a)(x − b)`, which is Newton's form.
struct Polynomial {
    a: f64,
    b: f64,
    value: f64,
    slope: f64,
    bend: f64,
}

impl Polynomial {
    fn at(&self, x: f64) -> f64 {
        self.value + (x - self.a) * (self.slope + self.bend * (x - self.b))
    }

    fn slope_at(&self, x: f64) -> f64 {
        self.slope + self.bend * ((x - self.a) + (x - self.b))
    }
}

impl Problem<'_> {
    /// The values at the input's points, and the pieces, of a trend at the merged points.
    ///
    /// A gap before a knot belongs to the piece that ends there.
    pub(super) fn expand(&self, trend: &[f64], knots: &[usize]) -> (Vec<f64>, Vec<Piece>) {
        let (task, groups) = (self.task, &self.merged.groups);
        let mut fitted = Vec::with_capacity(task.length());
        let mut pieces = Vec::with_capacity(knots.len() + 1);

        let mut from = 0;
        for &next in knots.iter().chain([&groups.len()]) {
            // Neighbouring polynomials have `degree` points in common.
            let polynomial =
                self.polynomial(trend, from, (next + task.degree).min(groups.len()) - 1);
            let in_gap = |point| polynomial.at(task.position(point));
            let first = fitted.len();
            for (group, &value) in groups[from..next].iter().zip(&trend[from..next]) {
                fitted.extend((fitted.len()..group.start).map(in_gap));
                fitted.resize(group.end, value);
            }
            let last = groups.get(next).map_or(task.length(), |group| group.start) - 1;
            fitted.extend((fitted.len()..=last).map(in_gap));

            let (start, end) = (task.position(first), task.position(last));
            let slope = polynomial.slope_at(start);
            pieces.push(Piece { first, last, start, end, level: fitted[first], slope });
            from = next;
        }
        (fitted, pieces)
    }

    /// The polynomial that the trend follows between two merged points. Points far apart keep its digits.
    fn polynomial(&self, trend: &[f64], first: usize, last: usize) -> Polynomial {
        let x = |point: usize| self.task.position(self.merged.groups[point].start);
        let secant = |from: usize, to: usize| (trend[to] - trend[from]) / (x(to) - x(from));
        let degree = self.task.degree.min(last - first);

        let middle = first.midpoint(last);
        let slope = if degree > 0 { secant(first, last) } else { 0.0 };
        let bend = if degree > 1 {
            (secant(middle, last) - secant(first, middle)) / (x(last) - x(first))
        } else {
            0.0
        };
        Polynomial { a: x(first), b: x(last), value: trend[first], slope, bend }
    }
}
