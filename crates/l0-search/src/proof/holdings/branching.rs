//! What a solved relaxation says of its node: holdings to try, pieces to rule out, and where to branch.

use std::sync::Arc;

use l0_core::norms;

use super::pieces::Choices;
use super::relaxation::Relaxation;
use super::smoothed::Share;
use crate::proof::node::{Included, Node};
use crate::proof::perspective::Selection;
use crate::proof::visit::Visit;

/// A value within this share of a typical weight of a range is in it.
const RANGE_TOLERANCE: f64 = 1e-4;
/// An indicator above this is rounded up.
const ROUNDS_UP: f64 = 0.5;

/// An indicator within this of 0 or 1 is integral. Branching on it may leave the relaxation as it is, so its priority is
/// multiplied by [`INTEGRAL_PRIORITY`].
const INTEGRALITY: f64 = 1e-3;
const INTEGRAL_PRIORITY: f64 = 1e-3;
/// In a priority, an indicator counts as this many typical weights. So an asset with no weight has one too.
const WEIGHT_OF_INDICATOR: f64 = 0.1;

/// An underlying in the relaxation's solution.
struct Relaxed<'r> {
    underlying: usize,
    is_included: bool,
    /// The piece with the greatest indicator.
    leader: &'r Share<'r>,
    /// v, and the sum of the indicators.
    value: f64,
    indicator: f64,
}

impl Relaxation<'_> {
    /// The underlyings with an indicator above zero.
    fn support(&self) -> impl Iterator<Item = Relaxed<'_>> {
        self.smoothed.members.iter().filter_map(|member| {
            let shares = &self.smoothed.shares[member.shares.clone()];
            let leader = shares.iter().max_by(|a, b| a.indicator.total_cmp(&b.indicator))?;
            (leader.indicator > 0.0 || member.is_included).then(|| Relaxed {
                underlying: member.underlying,
                is_included: member.is_included,
                leader,
                value: shares.iter().map(|share| share.indicator * share.weight).sum(),
                indicator: shares.iter().map(|share| share.indicator).sum(),
            })
        })
    }

    /// Pieces that may improve the incumbent: the relaxation's own if it is nearly integral. Otherwise there are some only
    /// if `must_round`, and they take its largest weights.
    pub(super) fn rounded(&self, must_round: bool) -> Option<Vec<usize>> {
        let tolerance = RANGE_TOLERANCE * self.scales.weight;
        let (mut pieces, mut optional, mut is_integral) = (Vec::new(), Vec::new(), true);
        let (mut others, mut total) = (Vec::new(), 0.0);

        for Relaxed { is_included, leader, value, .. } in self.support() {
            let ((low, high), piece) = (leader.piece.range, leader.piece);
            let is_costless = piece.fixed_cost == 0.0 && self.problem.source.lapses(piece.asset);
            let rounds_up =
                leader.indicator > ROUNDS_UP || (is_costless && value.abs() > tolerance);
            let rounded_value = if rounds_up { value.max(low).min(high) } else { 0.0 };
            is_integral &= (value - rounded_value).abs() <= tolerance;

            if is_included {
                pieces.push(leader.index);
            } else if rounds_up {
                optional.push((leader.index, value.abs()));
            } else {
                others.push((leader.index, leader.indicator));
            }
            total += if is_included { 0.0 } else { leader.indicator };
        }

        is_integral &= optional.len() <= self.choices.vacancies;
        let mut largest = (0..optional.len()).collect();
        norms::keep_highest(&mut largest, self.choices.vacancies, |place| optional[place].1);
        pieces.extend(largest.into_iter().map(|place| optional[place].0));

        // Many small indicators stand for a few more holdings.
        if !is_integral {
            let wanted =
                self.choices.included + ((total + 0.5) as usize).min(self.choices.vacancies);
            others.sort_by(|a, b| b.1.total_cmp(&a.1));
            pieces.extend(
                others.iter().take(wanted.saturating_sub(pieces.len())).map(|other| other.0),
            );
        }
        (is_integral || must_round).then_some(pieces)
    }

    /// Fixing by reduced costs: the node without the parts in which no point is below the cutoff.
    ///
    /// The dual bound is a constant plus the reduced costs of the best selection. So the same dual point bounds any part of
    /// the node, by the best selection in that part. Each test is on the whole node, so they all hold together.
    pub(super) fn fixed(&self, bound: f64, visit: &mut Visit<'_>) -> Node {
        let (choices, dual) = (self.choices, &self.best);
        let of_included = choices.list.iter().filter(|choice| choice.is_included);
        let mut included: Vec<Included> =
            of_included.map(|choice| Included::new(choice.underlying)).collect();
        if !dual.bound.is_finite() {
            return Node::new(included, &choices.allowed, bound);
        }

        let costs = || choices.list.iter().zip(dual.of_choices.iter().copied());
        let mut optional: Vec<f64> =
            costs().filter(|own| !own.0.is_included).map(|own| own.1).collect();
        let Selection { worst_selected, best_unselected, .. } =
            Selection::new(&mut optional, choices.vacancies);

        let mut allowed = Vec::with_capacity(choices.allowed.len());
        for (choice, cost) in costs() {
            // It is selected, and without it the best unselected one would take its place.
            if !choice.is_included
                && cost < best_unselected
                && visit.prune(dual.bound - cost + best_unselected)
            {
                included.push(Included::new(choice.underlying));
            }

            // A piece takes the place of its underlying's best if that is selected, and else of the worst selected one.
            let replaced = if choice.is_included { cost } else { cost.min(worst_selected) };
            for place in choice.places.clone() {
                let rise = dual.of_pieces[place] - replaced;
                if !(rise > 0.0 && visit.prune(dual.bound + rise)) {
                    allowed.push(choices.allowed[place]);
                }
            }
        }
        Node::new(included, &allowed, bound)
    }

    /// Splits `node` into two children that hold all its points. The one to visit first comes last.
    ///
    /// `node` is the [fixed](Self::fixed) one, and `choices` are its own. One of them must be undecided.
    pub(super) fn branch(&self, node: &Node, choices: &Choices) -> Option<[Node; 2]> {
        let candidates = self.support().filter_map(|relaxed| {
            let choice = &choices.list[choices.find(relaxed.underlying)?];
            (!choice.is_decided()).then(|| {
                (self.priority(&relaxed, choice.is_included), choice, relaxed.leader.index)
            })
        });
        let (choice, leader) = match candidates.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, choice, leader)) => (choice, Some(leader)),
            None => (choices.list.iter().find(|choice| !choice.is_decided())?, None),
        };

        let inheritance = Some(Arc::new(self.inheritance()));
        let without = |removed: &[usize]| {
            let allowed = choices.allowed.iter().filter(|piece| !removed.contains(piece));
            let mut child =
                Node::new(node.included.clone(), &allowed.copied().collect::<Vec<_>>(), node.bound);
            child.inheritance.clone_from(&inheritance);
            child
        };

        let pieces = choices.pieces_of(choice);
        if choice.is_included {
            let leader = leader.filter(|leader| pieces.contains(leader)).unwrap_or(pieces[0]);
            let others: Vec<usize> =
                pieces.iter().copied().filter(|&piece| piece != leader).collect();
            Some([without(&[leader]), without(&others)])
        } else {
            let mut with = without(&[]);
            with.included.push(Included::new(choice.underlying));
            Some([without(pieces), with])
        }
    }

    /// Large weights come first, among the underlyings whose indicators are fractional.
    fn priority(&self, relaxed: &Relaxed<'_>, is_included: bool) -> f64 {
        let indicator = if is_included { relaxed.leader.indicator } else { relaxed.indicator };
        let is_fractional = INTEGRALITY < indicator && indicator < 1.0 - INTEGRALITY;
        let weight = relaxed.leader.weight.abs() + WEIGHT_OF_INDICATOR * self.scales.weight;
        let size = indicator * weight;
        size * if is_fractional { 1.0 } else { INTEGRAL_PRIORITY }
    }
}
