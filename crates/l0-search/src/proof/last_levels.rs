//! The last three levels of a subset search, enumerated with vector instructions, and the rules for rounding.
//!
//! Every Hessian has a little taken off its unit diagonal, more than rounding adds, so computed values err on the low
//! side. A variable with almost no curvature left may gain nothing or a great deal, and the Hessian cannot tell which.
//! Only if the data shows it to be a combination of the others does it count as nothing. Otherwise there is no bound.

use std::cell::RefCell;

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
    has_dependent: bool,
}

impl Prefix {
    pub(super) fn new(constant: f64) -> Self {
        Self { value: constant - SHADE * constant.abs(), has_dependent: false }
    }

    /// With one more variable, and the reciprocal of its pivot. `None` if it has almost no curvature.
    pub(super) fn joined(self, slope: f64, curvature: f64) -> Option<(Self, f64)> {
        let inverse = curvature.recip();
        (curvature > DEPENDENT).then_some((
            Self { value: self.value - 0.5 * slope * slope * inverse, ..self },
            inverse,
        ))
    }

    /// With more variables of almost no curvature.
    pub(super) fn with_flat(self, are_combinations: bool) -> Self {
        Self {
            value: if are_combinations { self.value } else { f64::NEG_INFINITY },
            has_dependent: true,
        }
    }
}

pub(super) struct Scan<'a> {
    pub(super) subject: &'a dyn Subject,
    /// Variables that are known to be combinations, each with what it is made of.
    known: RefCell<Vec<(usize, Vec<usize>)>>,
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
            known: RefCell::default(),
            held,
            penalty: subject.shape().penalty,
            slopes: Vec::new(),
            curvatures: Vec::new(),
            row: Vec::new(),
        }
    }

    /// Whether the last of `more` is a combination of the held variables and the rest of `more`.
    pub(super) fn is_combination(&self, more: &[usize], visit: &mut Visit<'_>) -> bool {
        const MOST_KNOWN: usize = 200;
        let Some((&last, rest)) = more.split_last() else { return false };
        let is_there = |member: &usize| self.held.contains(member) || rest.contains(member);
        let mut known = self.known.borrow_mut();
        if known.iter().any(|(variable, parts)| *variable == last && parts.iter().all(is_there)) {
            return true;
        }
        let Some(parts) =
            self.subject.combinations(&[&self.held[..], rest].concat(), &[last], visit)
        else {
            return false;
        };
        known.truncate(MOST_KNOWN);
        known.extend(parts.into_iter().map(|parts| (last, parts)));
        true
    }

    /// The fit with the last of `more` too, and the reciprocal of its pivot, or 0 if it has none.
    pub(super) fn join(
        &self,
        prefix: Prefix,
        more: &[usize],
        [slope, curvature]: [f64; 2],
        visit: &mut Visit<'_>,
    ) -> (Prefix, f64) {
        prefix.joined(slope, curvature).unwrap_or_else(|| {
            (prefix.with_flat(prefix.value.is_finite() && self.is_combination(more, visit)), 0.0)
        })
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
        let is_exact = visit.control.stopped().is_none()
            && self.subject.settle(&[&self.held[..], more].concat(), visit);
        // A refit cannot vouch for itself on combinations, though it is right. Near ones it can be wrong and not know,
        // unless rows and sizes keep it small.
        let is_sure = if value.is_finite() {
            is_exact || prefix.has_dependent
        } else {
            is_exact && !self.subject.shape().rows.is_empty()
        };
        if !is_sure || visit.control.stopped().is_some() {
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
            (prefix, inverse) = self.join(prefix, &free[size..], ahead.pivot(size), visit);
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
                let more = &free[place..=place];
                self.consider(
                    more,
                    self.join(prefix, more, [slope, curvature], visit).0,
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
        let (prefix, inverse) =
            self.join(prefix, &free[last..], [self.slopes[last], self.curvatures[last]], visit);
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
            let more = &[free[last], free[place]];
            self.consider(more, self.join(prefix, more, [slope, curvature], visit).0, bound, visit);
        }
    }
}
