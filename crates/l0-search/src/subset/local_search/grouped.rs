//! The neighbourhood whose members are groups. It also serves a nonsmooth loss, whose columns are groups of one.
//!
//! A [`Tableau`] of the smooth model's expansion ranks the moves, and a refit of the objective itself judges each. Under a
//! nonsmooth loss the prices are those of its stand-in. They then give only an order, and many moves have to be refitted.

use std::collections::HashMap;
use std::rc::Rc;

use l0_convex::{BoxQuadratic, SupportFit};
use l0_core::Control;

use super::iterated::Neighbourhood;
use crate::subset::prices::Tableau;
use crate::subset::problem::Problem;
use crate::subset::tolerance::least_gain;
use crate::subset::work;

/// The drops that are refitted to find the cheapest.
const DROP_REFITS: usize = 3;
/// The swaps that are refitted even if the first one helps.
const LEAST_SWAP_REFITS: usize = 2;
/// A swap must gain this many times the least gain, since an interior-point refit is only that precise.
const SWAP_MARGIN: f64 = 10.0;

#[derive(Clone)]
pub(crate) struct GroupMoves<'a> {
    problem: &'a Problem<'a>,
    control: &'a Control,
    /// The groups to choose from, with the members.
    working_set: &'a [usize],
    /// The most refits spent on finding one swap. An add gets half as many.
    swap_refits: usize,
    /// The chosen groups. One stays a member even if its coefficients end at zero, and so leave the support of `fit`.
    members: Vec<usize>,
    fit: SupportFit,
    /// The smooth model's last fit, from which its next one starts.
    smooth_fit: SupportFit,
    /// The last expansion, which copies share.
    expansion: Option<Rc<GroupExpansion>>,
    barred: Vec<usize>,
    work: f64,
}

/// The smooth model's expansion in the columns of the working set.
struct GroupExpansion {
    quadratic: BoxQuadratic,
    position_of_column: HashMap<usize, usize>,
}

/// An add, a drop or a swap.
struct Move {
    /// A slot.
    leaving: Option<usize>,
    /// A group.
    entering: Option<usize>,
    price: f64,
}

/// How far down a ranking to refit: through the first `least` moves, and on to the `most` while none has helped.
#[derive(Clone, Copy)]
struct Refits {
    least: usize,
    most: usize,
}

impl Refits {
    fn exactly(count: usize) -> Self {
        Self { least: count, most: count }
    }
}

impl<'a> GroupMoves<'a> {
    /// `fit` must be the minimizer on the groups that it uses, and `smooth_fit` near the smooth model's.
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        working_set: &'a [usize],
        fit: SupportFit,
        smooth_fit: SupportFit,
        swap_refits: usize,
        control: &'a Control,
    ) -> Self {
        Self {
            problem,
            control,
            working_set,
            swap_refits,
            members: problem.groups.holding(&fit.support),
            fit,
            smooth_fit,
            expansion: None,
            barred: Vec::new(),
            work: 0.0,
        }
    }

    /// A start on all the columns of `groups`, with the coefficients that they have in `from`.
    fn warm_start(&self, from: &SupportFit, groups: &[usize]) -> SupportFit {
        from.moved_to(&self.problem.groups.columns(groups))
    }

    fn refit(&mut self, groups: &[usize], cutoff: f64) -> SupportFit {
        let start = self.warm_start(&self.fit, groups);
        self.work += self.problem.refit_work(&start.support);
        self.problem.refit(start, cutoff, self.control)
    }

    fn refit_members(&mut self) {
        self.fit = self.refit(&self.members.clone(), f64::INFINITY);
    }

    /// The expansion at the smooth model's minimizer on the members. `None` if `control` stops.
    fn expand(&mut self) -> Option<Rc<GroupExpansion>> {
        let (problem, model) = (self.problem, self.problem.model);
        // Least squares has the same expansion everywhere.
        if self.expansion.is_some() && model.is_quadratic() {
            return self.expansion.clone();
        }

        let nearest = if problem.is_smooth() { &self.fit } else { &self.smooth_fit };
        let start = self.warm_start(nearest, &self.members);
        self.smooth_fit = model.refit(start, f64::INFINITY, self.control);

        let support = &self.smooth_fit.support;
        let mut others = problem.groups.columns(self.working_set);
        others.retain(|column| !support.contains(column));
        let columns = [support.as_slice(), &others].concat();
        self.work +=
            work::smooth_refit(model, support) + work::form_quadratic(model.design(), &columns);

        self.expansion = Some(Rc::new(GroupExpansion {
            quadratic: model.quadratic(&columns, &self.smooth_fit, self.control)?,
            position_of_column: columns.into_iter().zip(0..).collect(),
        }));
        self.expansion.clone()
    }

    /// The moves that pair each of `leaving` with each of `entering`, best first. A `None` in either means nobody.
    fn rank(&mut self, leaving: &[Option<usize>], entering: &[Option<usize>]) -> Vec<Move> {
        let Some(expansion) = self.expand() else { return Vec::new() };
        let positions = |groups: &[usize]| -> Vec<usize> {
            let columns = self.problem.groups.columns(groups);
            columns.iter().map(|column| expansion.position_of_column[column]).collect()
        };
        let entering_positions: Vec<Vec<usize>> =
            entering.iter().map(|group| positions(group.as_slice())).collect();

        let support = positions(&self.members);
        let mut before = Tableau::new(&expansion.quadratic, support.len());
        before.add_all(&support, self.control);
        let mut after_drop = before.clone();

        let mut moves = Vec::new();
        for &leaving in leaving.iter().take_while(|_| self.control.stopped().is_none()) {
            after_drop.clone_from(&before);
            if let Some(slot) = leaving {
                after_drop.drop_columns(&positions(&[self.members[slot]]));
            }
            let drop_price = after_drop.value() - before.value();

            for (&entering, columns) in entering.iter().zip(&entering_positions) {
                let gain =
                    if entering.is_some() { after_drop.gain_of_adding(columns) } else { 0.0 };
                moves.push(Move { leaving, entering, price: drop_price - gain });
            }
        }

        self.work += before.take_work() + after_drop.take_work() + work::rank_moves(moves.len());
        moves.sort_by(|a, b| a.price.total_cmp(&b.price));
        moves
    }

    /// Refits the first of the ranked `moves`, and makes the best that ends below `cutoff`. False if there is none.
    fn make_best_move(&mut self, moves: &[Move], refits: Refits, mut cutoff: f64) -> bool {
        let mut best = None;
        for (done, next) in moves.iter().enumerate().take(refits.most) {
            // Where the smooth model is the objective, a move that it does not favour is not worth a refit.
            let is_hopeless = self.problem.is_smooth() && self.fit.value + next.price >= cutoff;
            // An infinite cutoff asks for any move at all, and gets one even after a stop.
            let is_late = self.control.stopped().is_some() && cutoff.is_finite();
            if is_hopeless || is_late || (best.is_some() && done >= refits.least) {
                break;
            }

            let mut members = self.members.clone();
            if let Some(slot) = next.leaving {
                members.remove(slot);
            }
            members.extend(next.entering);

            let fit = self.refit(&members, cutoff);
            if fit.value < cutoff {
                cutoff = fit.value;
                best = Some((members, fit));
            }
        }

        let Some((members, fit)) = best else { return false };
        self.members = members;
        self.fit = fit;
        true
    }

    fn slots_that_may_leave(&self) -> Vec<Option<usize>> {
        (self.kept_slots()..self.members.len()).map(Some).collect()
    }

    fn groups_that_may_enter(&self) -> Vec<Option<usize>> {
        let may_enter =
            |group: &usize| !self.members.contains(group) && !self.barred.contains(group);
        self.working_set.iter().copied().filter(may_enter).map(Some).collect()
    }

    /// Adds one group, and returns whether it did.
    fn add_one(&mut self) -> bool {
        let moves = self.rank(&[None], &self.groups_that_may_enter());
        let refits = Refits { least: self.swap_refits / 4, most: self.swap_refits / 2 };
        if self.make_best_move(&moves, refits, self.fit.value - least_gain(self.fit.value)) {
            return true;
        }

        // At a corner, a group may help only once others have joined it. So the best ranked one enters for no gain.
        let may_help_later = !self.problem.is_smooth()
            && !self.problem.is_perfect(&self.fit)
            && self.control.stopped().is_none();
        may_help_later && self.make_best_move(&moves, Refits::exactly(1), f64::INFINITY)
    }
}

impl Neighbourhood for GroupMoves<'_> {
    fn members(&self) -> &[usize] {
        &self.members
    }

    fn kept_slots(&self) -> usize {
        self.problem.kept_groups
    }

    fn choices(&self) -> usize {
        self.working_set.len()
    }

    fn value(&self) -> f64 {
        self.fit.value
    }

    fn fit(&self) -> SupportFit {
        self.fit.clone()
    }

    fn add_best(&mut self, count: usize) {
        for _ in 0..count {
            if !self.add_one() {
                break;
            }
        }
    }

    fn shrink_to(&mut self, size: usize) {
        while self.members.len() > size {
            let moves = self.rank(&self.slots_that_may_leave(), &[None]);
            if !self.make_best_move(&moves, Refits::exactly(DROP_REFITS), f64::INFINITY) {
                // After a stop there is no ranking, but the result must still be feasible.
                self.members.truncate(size);
                self.refit_members();
            }
        }
    }

    fn swap(&mut self) -> bool {
        let moves = self.rank(&self.slots_that_may_leave(), &self.groups_that_may_enter());
        let refits = Refits { least: LEAST_SWAP_REFITS, most: self.swap_refits };
        let cutoff = self.fit.value - SWAP_MARGIN * least_gain(self.fit.value);
        self.make_best_move(&moves, refits, cutoff)
    }

    fn drop_and_bar(&mut self, slots: &[usize]) {
        for &slot in slots {
            self.barred.push(self.members.remove(slot));
        }
        self.refit_members();
    }

    fn lift_bars(&mut self) {
        self.barred.clear();
    }

    fn take_work(&mut self) -> f64 {
        std::mem::take(&mut self.work)
    }
}
