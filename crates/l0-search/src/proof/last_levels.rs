//! The last three levels of a subset search, enumerated with vector instructions, and the rules for rounding.
//!
//! Every Hessian has a little taken off its unit diagonal, more than rounding adds, so computed values err on the low
//! side. A variable with almost no curvature left is *dependent*. If it has no slope either, it gains nothing. If it
//! has, its gain cannot be told, and each support with it is settled on its own.

use l0_core::kernels::{PADDING, Pairs, axpy, pair_surplus, swap_surplus};

use super::subject::Subject;
use super::triangle::Triangle;
use super::visit::Visit;

const SHADE: f64 = 1e-14;
const DEPENDENT: f64 = 1e-12;

pub(super) fn shaded(diagonal: f64) -> f64 {
    diagonal - SHADE
}

/// The fit on the held variables, with no limits on them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Prefix {
    pub(super) value: f64,
    /// The size of the slopes at zero.
    unit: f64,
    /// The largest reciprocal of a pivot, which is about how much rounding has grown.
    growth: f64,
    has_dependent: bool,
}

impl Prefix {
    pub(super) fn new(constant: f64) -> Self {
        Self {
            value: constant - SHADE * constant.abs(),
            unit: (2.0 * constant.abs()).sqrt(),
            growth: 1.0,
            has_dependent: false,
        }
    }

    /// With one more variable, and the reciprocal of its pivot, or 0 if it is dependent.
    pub(super) fn joined(self, slope: f64, curvature: f64) -> (Self, f64) {
        if curvature > DEPENDENT {
            let inverse = curvature.recip();
            return (
                Self {
                    value: self.value - 0.5 * slope * slope * inverse,
                    growth: self.growth.max(inverse),
                    ..self
                },
                inverse,
            );
        }
        let noise = self.unit * (1e-11 + 30.0 * (SHADE * curvature.abs() * self.growth).sqrt());
        (
            Self {
                value: if slope.abs() <= noise { self.value } else { f64::NEG_INFINITY },
                has_dependent: true,
                ..self
            },
            0.0,
        )
    }

    pub(super) fn join_last(&mut self, ahead: &Triangle) -> f64 {
        let last = ahead.size() - 1;
        let (joined, inverse) = self.joined(ahead.vector[last], ahead.diagonal(last));
        *self = joined;
        inverse
    }

    pub(super) fn is_redundant(self, ahead: &Triangle, place: usize) -> bool {
        ahead.diagonal(place) <= DEPENDENT
            && self.joined(ahead.vector[place], ahead.diagonal(place)).0.value.is_finite()
    }
}

pub(super) struct Scan<'a> {
    subject: &'a dyn Subject,
    pub(super) held: Vec<usize>,
    penalty: f64,
    slopes: Vec<f64>,
    curvatures: Vec<f64>,
    row: Vec<f64>,
}

impl<'a> Scan<'a> {
    pub(super) fn new(subject: &'a dyn Subject, held: Vec<usize>) -> Self {
        Self {
            subject,
            held,
            penalty: subject.shape().penalty,
            slopes: Vec::new(),
            curvatures: Vec::new(),
            row: Vec::new(),
        }
    }

    /// Twice the gain that `more` variables need to beat the best point.
    fn needed(&self, prefix: Prefix, more: usize, visit: &Visit<'_>) -> f64 {
        2.0 * (prefix.value + self.penalty * (self.held.len() + more) as f64 - visit.best.value)
    }

    /// Covers the one support of the held variables and `more`, whose fit is `prefix`.
    pub(super) fn consider(
        &self,
        more: &[usize],
        prefix: Prefix,
        bound: f64,
        visit: &mut Visit<'_>,
    ) {
        let value = prefix.value + self.penalty * (self.held.len() + more.len()) as f64;
        if visit.closes(value) {
            return;
        }
        let is_sure = visit.control.stopped().is_none()
            && self.subject.settle(&[&self.held[..], more].concat(), visit);
        // A refit cannot vouch for itself on dependent variables, but it is right if they are dependent beyond doubt.
        if !(is_sure
            || (prefix.has_dependent && value.is_finite() && visit.control.stopped().is_none()))
        {
            visit.abandon(bound.max(value));
        }
    }

    /// Covers the points that add up to `room` variables. If that is 3, they are only those that hold the last.
    pub(super) fn finish(
        &mut self,
        free: &[usize],
        ahead: &Triangle,
        mut prefix: Prefix,
        room: usize,
        bound: f64,
        visit: &mut Visit<'_>,
    ) {
        let (size, held) = (free.len() - usize::from(room == 3), self.held.len());
        let (pivot, mut inverse, mut shift) = (ahead.onwards(free.len() - 1), 0.0, 0.0);
        if room == 3 {
            inverse = prefix.join_last(ahead);
            shift = ahead.vector[size] * inverse;
            self.held.push(free[size]);
            self.consider(&[], prefix, bound, visit);
        }
        self.slopes.clear();
        self.slopes.extend(
            ahead.vector[..size].iter().zip(pivot).map(|(slope, entry)| slope - entry * shift),
        );
        self.curvatures.clear();
        self.curvatures.extend(
            (0..size).map(|place| ahead.diagonal(place) - pivot[place] * pivot[place] * inverse),
        );
        let needed = self.needed(prefix, 1, visit);
        for (place, (&slope, &curvature)) in self.slopes.iter().zip(&self.curvatures).enumerate() {
            if slope * slope >= needed * curvature || curvature <= DEPENDENT {
                self.consider(
                    &free[place..=place],
                    prefix.joined(slope, curvature).0,
                    bound,
                    visit,
                );
            }
        }
        if room > 1 {
            visit.work += size as f64 * (40.0 + size as f64);
            let is_regular = self.curvatures.iter().all(|&curvature| curvature > DEPENDENT);
            self.slopes.extend([0.0; PADDING]);
            self.curvatures.extend([0.0; PADDING]);
            let pairs = Pairs {
                size,
                triangle: ahead.onwards(0),
                pivot,
                inverse,
                slopes: &self.slopes,
                curvatures: &self.curvatures,
            };
            let needed = self.needed(prefix, 2, visit);
            if !(is_regular && needed > 0.0 && pair_surplus(&pairs, needed) < 0.0) {
                visit.work += size as f64 * (60.0 + size as f64);
                for place in 1..size {
                    self.row.clear();
                    self.row.extend_from_slice(ahead.row(place));
                    axpy(-pivot[place] * inverse, &pivot[..place], &mut self.row);
                    self.finish_row(&free[..=place], prefix, bound, visit);
                }
            }
        }
        self.held.truncate(held);
    }

    /// Covers the pairs of the last of `free` with each of the others.
    fn finish_row(&self, free: &[usize], prefix: Prefix, bound: f64, visit: &mut Visit<'_>) {
        let last = free.len() - 1;
        let (prefix, inverse) = prefix.joined(self.slopes[last], self.curvatures[last]);
        let (shift, needed) = (-self.slopes[last] * inverse, self.needed(prefix, 2, visit));
        if needed > 0.0
            && swap_surplus(
                &self.row,
                &self.slopes[..last],
                &self.curvatures[..last],
                shift,
                -inverse,
                needed,
            ) < 0.0
        {
            return;
        }
        for (place, entry) in self.row.iter().enumerate() {
            let (slope, curvature) = (
                self.slopes[place] + entry * shift,
                self.curvatures[place] - entry * entry * inverse,
            );
            self.consider(
                &[free[last], free[place]],
                prefix.joined(slope, curvature).0,
                bound,
                visit,
            );
        }
    }
}
