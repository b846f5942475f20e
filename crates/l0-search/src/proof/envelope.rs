//! The separable part of the perspective relaxation: for each variable, `ridge · x² / 2` and a price if it is in use.
//!
//! The convex envelope of that runs straight from zero to a *knee*, and follows the parabola from there. Short of the
//! knee, the variable counts as the fraction `|x| / knee` of a nonzero.

use super::node::Held;
use super::subject::Shape;

#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub(super) ridge: f64,
    pub(super) is_held: bool,
    ranges: [(f64, f64); 2],
    /// The least and the greatest size of a negative value, and of a positive one.
    reach: [(f64, f64); 2],
    /// The knee over the root of the price, before the sizes limit it.
    spread: f64,
}

/// A value of a term.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Use {
    pub(super) x: f64,
    /// How much of a nonzero it counts as. A held variable is not counted.
    pub(super) count: f64,
    /// The rate at which that falls as the price rises.
    give: f64,
    /// The relaxed `ridge · x² / 2`.
    pub(super) cost: f64,
    /// Whether it is at zero or a limit, where a small push does not move it.
    pub(super) is_stuck: bool,
}

impl Use {
    /// A guess to start from.
    pub(super) fn at(x: f64) -> Self {
        Self { x, is_stuck: x == 0.0, ..Self::default() }
    }
}

impl Term {
    pub(super) fn new(
        shape: &Shape,
        ridge: f64,
        Held { variable, side }: Held,
        is_held: bool,
    ) -> Self {
        let ranges = side
            .map_or(shape.sizes[variable], |side| [shape.sizes[variable][usize::from(side)]; 2]);
        let reach = [-1.0, 1.0].map(|sign: f64| {
            let sizes = ranges.map(|(low, high)| {
                ((sign * low).min(sign * high).max(0.0), (sign * low).max(sign * high))
            });
            sizes.into_iter().find(|sizes| sizes.1 > 0.0).unwrap_or((0.0, 0.0))
        });
        Self { ridge, is_held, ranges, reach, spread: (2.0 / ridge).sqrt() }
    }

    /// The least of `slope · x + ridge · x² / 2` over the sizes that it can have if it is in use.
    pub(super) fn least(&self, slope: f64) -> f64 {
        let on = |(low, high): (f64, f64)| {
            let x = if slope == 0.0 { 0.0 } else { -slope / self.ridge }.max(low).min(high);
            if x.is_finite() { x * (slope + 0.5 * self.ridge * x) } else { f64::NEG_INFINITY }
        };
        if self.ranges[0] == self.ranges[1] {
            on(self.ranges[0])
        } else {
            on(self.ranges[0]).min(on(self.ranges[1]))
        }
    }

    /// Whether `x` is well outside both ranges.
    pub(super) fn misses(&self, x: f64) -> bool {
        self.ranges.iter().all(|range| x < range.0 - 1e-9 || x > range.1 + 1e-9)
    }

    /// The minimizer of the envelope plus `stiffness · (x − target)² / 2`. `root` is that of the price.
    fn nearest(&self, target: f64, stiffness: f64, root: f64) -> Use {
        let whole = |low: f64, high: f64, count: f64| {
            let free = target * stiffness / (stiffness + self.ridge);
            let x = free.max(low).min(high);
            Use { x, count, give: 0.0, cost: 0.5 * self.ridge * x * x, is_stuck: x != free }
        };
        if self.is_held {
            return whole(
                self.ranges[0].0.min(self.ranges[1].0),
                self.ranges[0].1.max(self.ranges[1].1),
                0.0,
            );
        }
        let (low, high) = self.reach[usize::from(target > 0.0)];
        let (natural, price) = (root * self.spread, root * root);
        let knee = natural.max(low).min(high);
        let size = target.abs() - (0.5 * self.ridge * knee + price / knee) / stiffness;
        if size >= knee && knee > 0.0 {
            if target > 0.0 { whole(knee, high, 1.0) } else { whole(-high, -knee, 1.0) }
        } else if size > 0.0 {
            let count = size / knee;
            let give = 1.0 / (stiffness * knee * knee)
                + if knee == natural { 0.5 * count / price } else { 0.0 };
            Use {
                x: size.copysign(target),
                count,
                give,
                cost: 0.5 * self.ridge * knee * size,
                is_stuck: false,
            }
        } else {
            Use { is_stuck: true, ..Use::default() }
        }
    }
}

/// The proximal map of all the terms under a limit of `room` on their count. `price` is that limit's multiplier: it
/// comes in as a guess, and is found by Newton's method within a bracket. Returns the number of passes.
pub(super) fn project(
    terms: &[Term],
    [targets, stiffness]: [&[f64]; 2],
    room: usize,
    penalty: f64,
    price: &mut f64,
    uses: &mut [Use],
) -> usize {
    const PASSES: usize = 40;
    let (mut low, mut high) = (-1.0, f64::INFINITY);
    for pass in 1..PASSES {
        let (root, mut excess, mut give) =
            ((*price + penalty).max(1e-40).sqrt(), -(room as f64), 0.0);
        for (place, used) in uses.iter_mut().enumerate() {
            *used = terms[place].nearest(targets[place], stiffness[place], root);
            (excess, give) = (excess + used.count, give + used.give);
        }
        if excess.abs() < 1e-6 || (excess < 0.0 && *price == 0.0) {
            return pass;
        }
        *(if excess > 0.0 { &mut low } else { &mut high }) = *price;
        let newton = (*price + excess / give).max(0.0);
        *price = match () {
            _ if newton > low && newton < high && *price > 0.0 => newton,
            _ if high.is_infinite() => (8.0 * low).max(1e-7),
            _ if low <= 0.0 => 0.1 * high,
            _ => (low * high).sqrt(),
        };
    }
    PASSES
}

/// The least sum of at most `room` of `gains`, and the two gains on either side of the cut. None counts as above 0.
pub(super) fn best_few(gains: &mut [f64], room: usize) -> (f64, [f64; 2]) {
    let next = if room < gains.len() {
        gains.select_nth_unstable_by(room, f64::total_cmp).1.min(0.0)
    } else {
        0.0
    };
    let taken = gains.iter().take(room).map(|gain| gain.min(0.0));
    let last =
        if room <= gains.len() { taken.clone().fold(f64::NEG_INFINITY, f64::max) } else { 0.0 };
    (taken.sum(), [last, next])
}
