//! A trend with given knots, and moving them. Here a knot is the index of the last point before it.

use l0_core::Control;

use super::message::Message;

pub(super) struct Spline<'a, const D: usize> {
    y: &'a [f64],
    /// Gains below this are rounding.
    noise: f64,
    /// What the points after each knot say across it, and then nothing, for the end.
    rights: Vec<Message<D>>,
    scratch: Vec<Message<D>>,
}

/// The best place for one knot between two others.
#[derive(Clone, Copy)]
struct Scan<const D: usize> {
    place: usize,
    cost: f64,
    /// What the points up to `place` say across it.
    left: Message<D>,
    /// The cost with no knot there, and what the points up to the far end then say across that.
    bare_cost: f64,
    bare_left: Message<D>,
}

impl<'a, const D: usize> Spline<'a, D> {
    pub(super) fn new(y: &'a [f64]) -> Self {
        Self {
            y,
            noise: 1e-13 * l0_core::kernels::dot(y, y),
            rights: Vec::new(),
            scratch: Vec::new(),
        }
    }

    /// The points of the pieces from `first` to `last`.
    fn span(&self, knots: &[usize], first: usize, last: usize) -> (usize, usize) {
        (
            first.checked_sub(1).map_or(0, |knot| knots[knot] + 1),
            knots.get(last).map_or(self.y.len(), |knot| knot + 1),
        )
    }

    /// For each piece, what it and the later ones say about the state just before it.
    fn pieces(&self, knots: &[usize]) -> Vec<Message<D>> {
        let (mut pieces, mut message) = (vec![Message::EMPTY; knots.len() + 1], Message::EMPTY);
        for piece in (0..=knots.len()).rev() {
            let (start, end) = self.span(knots, piece, piece);
            for &value in self.y[start..end].iter().rev() {
                message.retreat(value);
            }
            (pieces[piece], message) = (message, message.across());
        }
        pieces
    }

    /// The squared error.
    fn prepare(&mut self, knots: &[usize]) -> f64 {
        let pieces = self.pieces(knots);
        self.rights =
            pieces[1..].iter().map(|message| message.across()).chain([Message::EMPTY]).collect();
        pieces[0].across().meet(&Message::EMPTY)
    }

    pub(super) fn fit(&self, knots: &[usize]) -> Vec<f64> {
        let (mut fitted, mut state) = (Vec::with_capacity(self.y.len()), [0.0; D]);
        for (piece, message) in self.pieces(knots).into_iter().enumerate() {
            let (start, end) = self.span(knots, piece, piece);
            let first = message.best_state(state, if piece == 0 { 0 } else { D - 1 });
            // Newton's backward formula, so that no rounding builds up along a piece.
            let after = |steps: usize, part: usize| {
                (part..D).rev().fold(0.0, |sum, order| {
                    first[order] + sum * (steps + order - part) as f64 / (order - part + 1) as f64
                })
            };
            fitted.extend((1..=end - start).map(|steps| after(steps, 0)));
            state = std::array::from_fn(|part| after(end - start, part));
        }
        fitted
    }

    fn scan(
        &mut self,
        (start, end): (usize, usize),
        mut left: Message<D>,
        beyond: Message<D>,
    ) -> Scan<D> {
        let mut right = beyond;
        self.scratch.clear();
        self.scratch.reserve(end - start);
        for &value in self.y[start + 1..end].iter().rev() {
            right.retreat(value);
            self.scratch.push(right.across());
        }
        let mut best = (start, f64::INFINITY, left);
        for (place, right) in (start..).zip(self.scratch.iter().rev()) {
            left.advance(self.y[place]);
            let cost = left.across().meet(right);
            if cost < best.1 && place + 1 >= D {
                best = (place, cost, left.across());
            }
        }
        left.advance(self.y[end - 1]);
        Scan {
            place: best.0,
            cost: best.1,
            left: best.2,
            bare_cost: left.across().meet(&beyond),
            bare_left: left.across(),
        }
    }

    /// Moves each knot to its best place between its neighbours. Returns the error, and what each knot saves.
    fn sweep(&mut self, knots: &mut [usize]) -> (f64, Vec<f64>) {
        let (mut cost, mut left, mut savings) = (self.prepare(knots), Message::EMPTY, Vec::new());
        for knot in 0..knots.len() {
            let scan = self.scan(self.span(knots, knot, knot + 1), left, self.rights[knot + 1]);
            (knots[knot], left, cost) = (
                if scan.cost.is_finite() { scan.place } else { knots[knot] },
                scan.left,
                scan.cost,
            );
            savings.push(scan.bare_cost - scan.cost);
        }
        (cost, savings)
    }

    /// The gain and the place of the best new knot in each piece, the best first.
    fn openings(&mut self, knots: &[usize]) -> Vec<(f64, usize)> {
        self.prepare(knots);
        let (mut left, mut openings) = (Message::EMPTY, Vec::new());
        for piece in 0..=knots.len() {
            let scan = self.scan(self.span(knots, piece, piece), left, self.rights[piece]);
            openings.extend(
                Some((scan.bare_cost - scan.cost, scan.place))
                    .filter(|opening| opening.0 > self.noise),
            );
            left = scan.bare_left;
        }
        openings.sort_by(|a, b| b.0.total_cmp(&a.0));
        openings
    }

    fn is_better(&self, new: f64, old: f64) -> bool {
        new < old - 1e-7 * old.abs() - self.noise
    }

    /// Sweeps until that stops helping, or `most` times.
    fn settle(&mut self, knots: &mut [usize], most: usize, control: &Control) -> (f64, Vec<f64>) {
        let mut last = self.sweep(knots);
        for _ in 1..most {
            let before = last.0;
            last = if control.stopped().is_none() { self.sweep(knots) } else { break };
            if !self.is_better(last.0, before) {
                break;
            }
        }
        last
    }

    /// Brings the knots to `k`, and then moves and exchanges them, in up to about `passes` passes. Returns the error.
    pub(super) fn descend(
        &mut self,
        knots: &mut Vec<usize>,
        k: usize,
        passes: usize,
        control: &Control,
    ) -> f64 {
        let cheapest =
            |savings: &[f64]| (0..savings.len()).min_by(|&a, &b| savings[a].total_cmp(&savings[b]));
        let insert = |knots: &mut Vec<usize>, place: usize| {
            knots.insert(knots.partition_point(|&knot| knot < place), place)
        };
        while knots.len() > k {
            let savings = self.sweep(knots).1;
            knots.remove(cheapest(&savings).unwrap_or(0));
        }
        while knots.len() < k && control.stopped().is_none() {
            let (openings, count) =
                (self.openings(knots), (k - knots.len()).min(1 + knots.len() / 4));
            if openings.is_empty() {
                break;
            }
            openings.iter().take(count).for_each(|opening| insert(knots, opening.1));
            self.sweep(knots);
        }
        if control.stopped().is_some() {
            return self.prepare(knots).max(0.0);
        }
        let (mut cost, mut savings) = self.settle(knots, passes / 4, control);
        for _ in 0..passes / 8 {
            let (Some(leaving), None) = (cheapest(&savings), control.stopped()) else { break };
            let mut trial = knots.clone();
            trial.remove(leaving);
            let Some(&(_, place)) =
                self.openings(&trial).iter().find(|opening| opening.1 != knots[leaving])
            else {
                break;
            };
            insert(&mut trial, place);
            let found = self.settle(&mut trial, 4, control);
            if !self.is_better(found.0, cost) {
                break;
            }
            (*knots, (cost, savings)) = (trial, found);
        }
        // A knot that saves nothing is no knot.
        while let Some(idle) = cheapest(&savings)
            .filter(|&knot| savings[knot] <= 1e-2 * self.noise && control.stopped().is_none())
        {
            knots.remove(idle);
            (cost, savings) = self.sweep(knots);
        }
        cost.max(0.0)
    }
}
