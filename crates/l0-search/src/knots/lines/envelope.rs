//! The lower envelope of parabolas in one variable, cut off by a constant ceiling.

use super::line::Estimate;

/// The function `cost + estimate.excess(φ)`.
#[derive(Clone, Copy)]
pub(super) struct Parabola {
    pub(super) cost: f64,
    pub(super) estimate: Estimate,
}

impl Parabola {
    /// The interval on which it is below `level`. Its precision must be positive.
    fn below(self, level: f64) -> Option<(f64, f64)> {
        let Estimate { mean, precision } = self.estimate;
        (self.cost < level).then(|| {
            let radius = (2.0 * (level - self.cost) / precision).sqrt();
            (mean - radius, mean + radius)
        })
    }

    /// By how much it lies above `other` at `value`.
    fn above(self, other: Self, value: f64) -> f64 {
        (self.cost - other.cost) + (self.estimate.excess(value) - other.estimate.excess(value))
    }

    /// Whether it is below `other` anywhere from `left` to `right`.
    fn undercuts(self, other: Self, left: f64, right: f64) -> bool {
        let (own, rival) = (self.estimate, other.estimate);
        let curvature = own.precision - rival.precision;
        if curvature > 0.0 {
            let lowest = own.mean + rival.precision * (own.mean - rival.mean) / curvature;
            self.above(other, lowest.max(left).min(right)) < 0.0
        } else {
            self.above(other, left) < 0.0 || self.above(other, right) < 0.0
        }
    }

    /// Where it crosses `other`, in rising order. A crossing that does not exist is not finite.
    fn crossings(self, other: Self) -> [f64; 2] {
        // The difference is `a u²/2 + b u + c`, where u is the distance from this parabola's mean.
        let (own, rival) = (self.estimate, other.estimate);
        let a = own.precision - rival.precision;
        let b = rival.precision * (rival.mean - own.mean);
        let c = self.above(other, own.mean);

        let sum = -b - (b * b - 2.0 * a * c).sqrt().copysign(b);
        let (first, second) = (own.mean + sum / a, own.mean + 2.0 * c / sum);
        if first > second { [second, first] } else { [first, second] }
    }
}

/// A stretch of the envelope, which begins where the one before it ends.
#[derive(Clone, Copy)]
struct Arc {
    end: f64,
    parabola: Parabola,
    /// The ceiling has none.
    owner: Option<usize>,
}

#[derive(Default)]
pub(super) struct Envelope {
    ceiling: f64,
    arcs: Vec<Arc>,
    /// Scratch space for the arcs that an insertion makes.
    fresh: Vec<Arc>,
}

impl Envelope {
    /// Leaves only the ceiling, which must be finite.
    pub(super) fn reset(&mut self, ceiling: f64) {
        let parabola = Parabola { cost: ceiling, estimate: Estimate::default() };
        self.ceiling = ceiling;
        self.arcs.clear();
        self.arcs.push(Arc { end: f64::INFINITY, parabola, owner: None });
    }

    /// The owner of each arc. One can have several.
    pub(super) fn owners(&self) -> impl Iterator<Item = usize> {
        self.arcs.iter().filter_map(|arc| arc.owner)
    }

    /// Whether the parabola is below the envelope anywhere.
    pub(super) fn is_undercut_by(&self, parabola: Parabola) -> bool {
        let Some((mut left, right)) = parabola.below(self.ceiling) else { return false };
        for arc in &self.arcs[self.arcs.partition_point(|arc| arc.end < left)..] {
            if parabola.undercuts(arc.parabola, left, arc.end.min(right)) {
                return true;
            } else if arc.end >= right {
                break;
            }
            left = arc.end;
        }
        false
    }

    /// Lowers the envelope to the parabola wherever that is below it.
    pub(super) fn insert(&mut self, parabola: Parabola, owner: usize) {
        let Some((low, high)) = parabola.below(self.ceiling) else { return };
        let Self { arcs, fresh, .. } = self;
        fresh.clear();
        let mut push = |arc: Arc| match fresh.last_mut() {
            Some(last) if last.owner == arc.owner => last.end = arc.end,
            _ => fresh.push(arc),
        };

        let mut start = f64::NEG_INFINITY;
        for &arc in arcs.iter() {
            let (mut left, right) = (start.max(low), arc.end.min(high));
            if left < right && parabola.undercuts(arc.parabola, left, right) {
                if start < left {
                    push(Arc { end: left, ..arc });
                }
                let [first, second] = parabola.crossings(arc.parabola);
                for end in [first, second, right] {
                    if left < end && end <= right {
                        // Simpson's rule gives the sign between crossings. The middle alone could be a point of contact.
                        let above = |value| parabola.above(arc.parabola, value);
                        let is_lower =
                            above(left) + 4.0 * above(0.5 * (left + end)) + above(end) < 0.0;
                        push(if is_lower {
                            Arc { end, parabola, owner: Some(owner) }
                        } else {
                            Arc { end, ..arc }
                        });
                        left = end;
                    }
                }
                if right < arc.end {
                    push(arc);
                }
            } else {
                push(arc);
            }
            start = arc.end;
        }
        std::mem::swap(arcs, fresh);
    }
}
