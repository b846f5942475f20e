//! What the method of multipliers carries from step to step, and from node to node.
//!
//! For multipliers y and a penalty ρ it minimizes, within the bounds, the *augmented Lagrangian*
//!
//! ```text
//! f(x) + Σᵢ ρᵢ dist²(aᵢ·x − yᵢ/ρᵢ, limitsᵢ)/2,      ρᵢ = ρ + αᵢ,
//! ```
//!
//! and then replaces each yᵢ by its *estimate*, the negated slope of that row's term. So a positive multiplier belongs to a
//! lower limit. The weights α make this function convex. See Rockafellar, "Augmented Lagrangians and applications of the
//! proximal point algorithm in convex programming", *Mathematics of Operations Research* 1, 1976.

use super::Range;
use super::convex::Convex;

/// What a solve is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::mixed) enum Purpose {
    /// Only a bound, quickly.
    Probe,
    /// A bound, and a point to branch on.
    Node,
    /// The optimum itself, of a node whose integer variables are all fixed.
    Leaf,
}

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    /// As accurate as its purpose asks.
    Solved,
    /// The bound has reached the cutoff, or is infinite since the node has no point.
    CutOff,
    /// At a limit on steps or time.
    Unfinished,
}

#[derive(Clone, Debug)]
pub(super) struct Iterate {
    /// The node's bounds.
    pub(super) bounds: Vec<Range>,
    /// Its linear term c, and its constant in the user's units.
    pub(super) costs: Vec<f64>,
    pub(super) constant: f64,
    /// Always within the bounds.
    pub(super) x: Vec<f64>,
    /// y.
    pub(super) multipliers: Vec<f64>,
    pub(super) estimates: Vec<f64>,
    /// `c + Hx`.
    pub(super) gradient: Vec<f64>,
    /// `Ax`.
    pub(super) activities: Vec<f64>,
    /// Of the present solve.
    pub(super) work: f64,
}

impl Iterate {
    pub(super) fn new(convex: &Convex) -> Self {
        let (variables, rows) = (vec![0.0; convex.variables()], vec![0.0; convex.limits.len()]);
        Self {
            bounds: Vec::new(),
            costs: convex.costs.clone(),
            constant: convex.constant,
            x: variables.clone(),
            multipliers: rows.clone(),
            estimates: rows.clone(),
            gradient: variables,
            activities: rows,
            work: 0.0,
        }
    }

    /// Takes a node's bounds, in the user's units, and makes them agree with the switches. Returns false if none can.
    pub(super) fn set_bounds(&mut self, convex: &Convex, bounds: &[Range]) -> bool {
        self.bounds.clear();
        let scaled = |(&(low, high), unit): (&Range, &f64)| (low / unit, high / unit);
        self.bounds.extend(bounds.iter().zip(&convex.units).map(scaled));

        for switch in &convex.switches {
            let (low, high) = self.bounds[switch.variable];
            if low > 0.0 || high < 0.0 {
                self.bounds[switch.binary].0 = 1.0;
            }
            if low.max(switch.range.0) > high.min(switch.range.1) {
                self.bounds[switch.binary].1 = 0.0;
            }
        }
        for switch in convex.switches.iter() {
            let state = self.bounds[switch.binary];
            if state.0 == state.1 {
                let range = if state.0 == 0.0 { (0.0, 0.0) } else { switch.range };
                self.bounds[switch.variable] = intersection(self.bounds[switch.variable], range);
            }
        }

        let is_possible = self.bounds.iter().all(|(low, high)| low <= high);
        if is_possible {
            self.clamp();
        }
        is_possible
    }

    /// Forgets a point and multipliers that are no use as a start.
    pub(super) fn reset(&mut self) {
        self.x.fill(0.0);
        self.multipliers.fill(0.0);
        self.clamp();
    }

    pub(super) fn clamp(&mut self) {
        self.x.iter_mut().zip(&self.bounds).for_each(|(x, &range)| *x = clamped(*x, range));
    }

    #[inline]
    pub(super) fn is_fixed(&self, variable: usize) -> bool {
        self.bounds[variable].0 == self.bounds[variable].1
    }

    /// Whether the variable is switched by a binary that is not fixed.
    #[inline]
    pub(super) fn has_open_switch(&self, convex: &Convex, variable: usize) -> bool {
        convex.switch_of[variable]
            .is_some_and(|switch| !self.is_fixed(convex.switches[switch].binary))
    }

    /// Computes the gradient and the activities afresh, without the rounding that updates have left in them.
    pub(super) fn refresh(&mut self, convex: &Convex) {
        self.gradient.copy_from_slice(&self.costs);
        for (variable, &value) in self.x.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
            convex.hessian.add_to(variable, value, &mut self.gradient);
            self.work += convex.hessian.work(variable);
        }
        for (row, activity) in self.activities.iter_mut().enumerate() {
            *activity = convex.rows.dot(row, &self.x);
        }
        self.work += convex.pass_work();
    }

    /// Brings a row's estimate up to date with its activity.
    #[inline]
    pub(super) fn estimate(&mut self, convex: &Convex, row: usize, penalty: f64) {
        let (penalty, (low, high)) = (penalty + convex.square_weights[row], convex.limits[row]);
        let (multiplier, activity) = (self.multipliers[row], self.activities[row]);
        let (from_low, from_high) = (penalty * (low - activity), penalty * (high - activity));
        self.estimates[row] = (multiplier + from_low).max(0.0) + (multiplier + from_high).min(0.0);
    }

    /// The largest distance of a row from its limits, or from the limit that its multiplier belongs to, over 1 plus its
    /// activity.
    pub(super) fn violation(&self, convex: &Convex, penalty: f64) -> f64 {
        let of_row = |row: usize| {
            let change = (self.estimates[row] - self.multipliers[row]).abs();
            change / ((penalty + convex.square_weights[row]) * (1.0 + self.activities[row].abs()))
        };
        (0..self.multipliers.len()).map(of_row).fold(0.0, f64::max)
    }
}

/// Unlike `f64::clamp`, it cannot panic, and turns NaN into an end.
#[inline]
pub(in crate::mixed) fn clamped(value: f64, (low, high): Range) -> f64 {
    value.max(low).min(high)
}

#[inline]
pub(in crate::mixed) fn intersection(a: Range, b: Range) -> Range {
    (a.0.max(b.0), a.1.min(b.1))
}
