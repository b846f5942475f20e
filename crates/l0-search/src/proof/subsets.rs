//! Subset bounds for a quadratic, after Furnival and Wilson's leaps and bounds.
//!
//! A level keeps the Hessian of the free variables with the held ones eliminated, and where it exists, its inverse
//! (`drops`). Holding a variable is a rank-one update of the first, and ruling it out is one of the second. Sizes and
//! rows are ignored, so a support that looks better than the best is then settled exactly.

use super::LARGEST_FACTORED;
use super::drops::Drops;
use super::last_levels::{Prefix, Scan, shaded};
use super::node::{Held, Node};
use super::subject::{Shape, Subject};
use super::tree::Bounding;
use super::triangle::Triangle;
use super::visit::Visit;

/// With room for one more variable no products of free ones are needed, so a node is cut into parts of this size.
const PART: usize = 32;

pub(super) struct Subsets<'a> {
    pub(super) subject: &'a dyn Subject,
}

#[derive(Default)]
struct Level {
    free: Vec<usize>,
    ahead: Triangle,
    prefix: Prefix,
    drops: Drops,
    has_drops: bool,
}

impl Level {
    fn put_last(&mut self, place: usize) {
        let last = self.free.len() - 1;
        self.free.swap(place, last);
        self.ahead.put_last(place);
        if self.has_drops {
            self.drops.put_last(place);
        }
    }

    /// The last variable joins those that `scan` holds.
    fn hold_last(&mut self, scan: &mut Scan<'_>, visit: &mut Visit<'_>) {
        let last = self.free.len() - 1;
        let (prefix, inverse) =
            scan.join(self.prefix, &self.free[last..], self.ahead.pivot(last), visit);
        self.prefix = prefix;
        self.ahead.eliminate_last(inverse);
        scan.held.extend(self.free.pop());
    }

    fn rule_out_last(&mut self) {
        self.free.pop();
        self.ahead.strike_last();
        if self.has_drops {
            self.drops.drop_last();
        }
    }

    /// Becomes the child that holds the last variable of `parent`.
    fn follow(&mut self, parent: &Self, scan: &mut Scan<'_>, visit: &mut Visit<'_>) {
        self.free.clone_from(&parent.free);
        self.ahead.copy(&parent.ahead);
        (self.prefix, self.has_drops) = (parent.prefix, parent.has_drops);
        self.hold_last(scan, visit);
        if self.has_drops {
            self.drops.follow(&parent.drops);
        }
    }

    fn with(&self, place: usize) -> Option<Prefix> {
        self.prefix
            .joined(self.ahead.vector[place], self.ahead.diagonal(place))
            .map(|joined| joined.0)
    }

    fn most_gainful(&self) -> usize {
        let value = |place: usize| self.with(place).unwrap_or(self.prefix).value;
        (0..self.free.len())
            .map(|place| (place, value(place)))
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(0, |best| best.0)
    }

    /// The fit with every variable in, by elimination with pivoting, and one of the least independent variables. A fit
    /// below `useful` is not worth the check of its dependent variables.
    fn whole_fit(&self, useful: f64, scan: &Scan<'_>, visit: &mut Visit<'_>) -> (Prefix, usize) {
        let (mut ahead, mut prefix) = (self.ahead.clone(), self.prefix);
        let mut places: Vec<usize> = (0..ahead.size()).collect();
        for last in (0..ahead.size()).rev() {
            let place = (0..=last)
                .max_by(|&a, &b| ahead.diagonal(a).total_cmp(&ahead.diagonal(b)))
                .unwrap_or(0);
            places.swap(place, last);
            ahead.put_last(place);
            let Some((joined, inverse)) = prefix.joined(ahead.vector[last], ahead.diagonal(last))
            else {
                let variables: Vec<usize> = places.iter().map(|&place| self.free[place]).collect();
                let (flat, basis) =
                    (&variables[..=last], [&scan.held[..], &variables[last + 1..]].concat());
                let are_combinations = prefix.value >= useful
                    && scan.subject.combinations(&basis, flat, visit).is_some();
                return (prefix.with_flat(are_combinations), places[0]);
            };
            prefix = joined;
            ahead.eliminate_last(inverse);
        }
        (prefix, places[0])
    }
}

impl Bounding for Subsets<'_> {
    fn expand(&self, node: Node, visit: &mut Visit<'_>) {
        let (shape, held, mut free) = (self.subject.shape(), node.support(), node.free());
        match shape.room(held.len(), 0.0, visit.best.value) {
            0 => free.clear(),
            1 if free.len() > PART => {
                let parts = free.chunks(PART.max(free.len().div_ceil(64)));
                return visit
                    .open
                    .extend(parts.map(|part| Node::new(node.held.clone(), part, node.bound)));
            }
            _ => {}
        }
        let (before, is_root) = (visit.work, free.len() == shape.free.len());
        let mut search =
            Search { shape, scan: Scan::new(self.subject, Vec::new()), visit, spare: Vec::new() };
        let Some(mut level) = search.first_level(&held, free) else {
            return search.visit.open.push(node);
        };
        let mut bound = node.bound;
        search.scan.consider(&[], level.prefix, bound, search.visit);
        let room = shape.room(search.scan.held.len(), 0.0, search.visit.best.value);
        if room >= 3 {
            search.factor(&mut level, &mut bound, is_root);
        }
        // Setting up must not be most of a visit.
        let setup = search.visit.work - before;
        search.visit.allowance = search.visit.allowance.max(5.0 * setup);
        search.explore(&mut level, bound, true);
    }
}

struct Search<'s, 'a> {
    shape: &'s Shape,
    scan: Scan<'s>,
    visit: &'s mut Visit<'a>,
    spare: Vec<Level>,
}

impl Search<'_, '_> {
    /// In units where the diagonal is 1. `None` if the run stops first.
    fn first_level(&mut self, held: &[usize], free: Vec<usize>) -> Option<Level> {
        let Self { scan, visit, .. } = self;
        let columns = [&free[..], held].concat();
        let quadratic = scan.subject.minorant(&columns, visit)?;
        let scale = |place: usize| {
            Some(quadratic.hessian[(place, place)].sqrt().recip())
                .filter(|scale| scale.is_finite())
                .unwrap_or(1.0)
        };
        let scales: Vec<f64> = (0..columns.len()).map(scale).collect();
        let slopes =
            quadratic.linear.iter().zip(&scales).map(|(slope, scale)| slope * scale).collect();
        let entry = |row: usize, column: usize| {
            let entry = quadratic.hessian[(column, row)] * scales[row] * scales[column];
            if row == column { shaded(entry) } else { entry }
        };
        visit.work += (20 + held.len()) as f64 * (columns.len() as f64).powi(2);
        let mut level = Level {
            ahead: Triangle::new(slopes, entry),
            free: columns,
            prefix: Prefix::new(quadratic.constant),
            ..Level::default()
        };
        for _ in held {
            visit.control.stopped().is_none().then_some(())?;
            level.hold_last(scan, visit);
        }
        Some(level)
    }

    fn held_price(&self) -> f64 {
        self.shape.penalty * self.scan.held.len() as f64
    }

    /// Tries to give the level its inverse. If a dependence prevents that, it returns a variable that takes part in it.
    fn factor(&mut self, level: &mut Level, bound: &mut f64, is_root: bool) -> Option<usize> {
        let size = level.free.len();
        let has_ridge =
            level.free.first().is_some_and(|&variable| self.shape.ridge(variable) > 0.0);
        let may_be_regular = has_ridge || size + self.scan.held.len() <= self.shape.rank;
        if !(1..=LARGEST_FACTORED).contains(&size) || !(may_be_regular || is_root) {
            return None;
        }
        let work = 2e4 + (size as f64).powi(2) * (50.0 + 0.3 * size as f64);
        self.visit.work += work;
        if let Some(drops) =
            may_be_regular.then(|| Drops::new(&level.ahead, level.prefix.value)).flatten()
        {
            (level.drops, level.has_drops) = (drops, true);
            return None;
        } else if size > 1000 {
            return None;
        }
        self.visit.work += work;
        let useful = if is_root {
            1e-9
        } else {
            self.visit.cutoff() - self.held_price() - self.shape.penalty
        };
        let (all, dependent) = level.whole_fit(useful, &self.scan, self.visit);
        *bound = bound.max(all.value + self.held_price() + self.shape.penalty);
        may_be_regular.then_some(dependent)
    }

    /// Covers the points that add some free variables to the held ones. `bound` holds for them.
    fn explore(&mut self, level: &mut Level, mut bound: f64, mut must_advance: bool) {
        let (shape, held) = (self.shape, self.scan.held.len());
        for place in (0..level.free.len()).rev() {
            if !level.has_drops
                && level.with(place).is_none()
                && shape.is_unconstrained(level.free[place])
                && self.scan.held.iter().all(|&variable| shape.is_unconstrained(variable))
                && self.scan.is_combination(&level.free[place..=place], self.visit)
            {
                level.put_last(place);
                level.rule_out_last();
            }
        }
        loop {
            let (size, lower) =
                (level.free.len(), if level.has_drops { level.drops.lower() } else { 0.0 });
            let room = shape.room(held, lower, self.visit.best.value);
            if room.min(size) == 0 {
                return;
            }
            let mut choice = None;
            if !level.has_drops && room >= 4 && size > room + 2 {
                choice = self.factor(level, &mut bound, false);
            }
            if level.has_drops {
                let (dearest, value) = level.drops.judge(room, shape.penalty);
                (choice, bound) = (Some(dearest), bound.max(value + self.held_price()));
            }
            self.visit.work += 300.0 + size as f64 * (80.0 + 2.0 * size as f64);
            if self.visit.closes(bound) {
                return;
            } else if room <= 2 {
                return self.scan.finish(
                    &level.free,
                    &level.ahead,
                    level.prefix,
                    room,
                    bound,
                    self.visit,
                );
            } else if room >= size && level.free.iter().all(|&variable| shape.is_harmless(variable))
            {
                let all = level.whole_fit(f64::NEG_INFINITY, &self.scan, self.visit).0;
                return self.scan.consider(&level.free, all, bound, self.visit);
            } else if self.visit.nodes >= self.visit.quota
                || (!std::mem::take(&mut must_advance) && self.visit.is_spent())
            {
                let held = self.scan.held.iter().copied().map(Held::new).collect();
                return self.visit.open.push(Node::new(held, &level.free, bound));
            }
            level.put_last(choice.unwrap_or_else(|| level.most_gainful()));
            self.explore_last(level, room, bound);
            level.rule_out_last();
        }
    }

    /// Covers the points that hold the last variable.
    fn explore_last(&mut self, level: &Level, room: usize, bound: f64) {
        self.visit.nodes += 1;
        if room == 3 {
            return self.scan.finish(
                &level.free,
                &level.ahead,
                level.prefix,
                room,
                bound,
                self.visit,
            );
        }
        let mut child = self.spare.pop().unwrap_or_default();
        child.follow(level, &mut self.scan, self.visit);
        if child.has_drops && room >= 5 {
            child.drops.tighten();
        }
        self.scan.consider(&[], child.prefix, bound, self.visit);
        self.explore(&mut child, bound, false);
        self.scan.held.pop();
        self.spare.push(child);
    }
}
