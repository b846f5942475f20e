//! What a solved relaxation says of its node: supports to try, variables to fix, and where to branch.

use std::sync::Arc;

use l0_core::norms;

use super::dual::{Selection, Term};
use super::envelope::Relaxed;
use super::relaxation::Relaxation;
use crate::proof::node::{Included, Node};
use crate::proof::visit::Visit;

/// A value is outside a range if it misses by more than this.
const RANGE_TOLERANCE: f64 = 1e-9;

/// Under a penalty, a relaxed solution counts as integral if each indicator that is not 0 is above this.
const ROUNDS_UP: f64 = 0.5;
/// A fractional one does not tell the best size, so it is rounded up from each of these indicators in turn.
const ROUNDING_THRESHOLDS: [f64; 4] = [0.6, 0.4, 0.25, 0.15];

/// An indicator from this up is as good as 1. Including its variable would leave the relaxation as it is, so the variable's
/// priority for branching is multiplied by [`INTEGRAL_PRIORITY`].
const INTEGRAL_INDICATOR: f64 = 0.999;
const INTEGRAL_PRIORITY: f64 = 1e-3;

fn is_outside_ranges(term: &Term, x: f64) -> bool {
    term.ranges.iter().all(|&(low, high)| x < low - RANGE_TOLERANCE || x > high + RANGE_TOLERANCE)
}

/// Supports that may improve the incumbent: the relaxation's own if it is nearly integral. Otherwise there are some only
/// after a cold start, as at the root, and they take the largest of its variables.
pub(super) fn rounded_supports(
    relaxation: &Relaxation<'_>,
    is_cold: bool,
    has_penalty: bool,
) -> Vec<Vec<usize>> {
    let Relaxation { node, working, iterate, .. } = relaxation;
    let point = &iterate.relaxed;
    let mut nonzeros: Vec<usize> =
        (node.included..point.len()).filter(|&slot| point[slot].x != 0.0).collect();

    let rounds_up = |&slot: &usize| {
        !is_outside_ranges(&node.terms[working[slot]], point[slot].x)
            && (!has_penalty || point[slot].indicator > ROUNDS_UP)
    };
    let is_integral = nonzeros.len() <= node.vacancies && nonzeros.iter().all(rounds_up);
    if !is_integral && !is_cold {
        return Vec::new();
    }

    norms::keep_highest(&mut nonzeros, node.vacancies, |slot| point[slot].x.abs());
    let support_above = |threshold: f64| -> Vec<usize> {
        let chosen = nonzeros.iter().copied().filter(|&slot| point[slot].indicator > threshold);
        (0..node.included).chain(chosen).map(|slot| node.variables[working[slot]]).collect()
    };
    if is_integral || !has_penalty {
        return vec![support_above(f64::NEG_INFINITY)];
    }

    let mut supports = ROUNDING_THRESHOLDS.map(support_above).to_vec();
    supports.dedup();
    supports
}

/// Variable fixing by reduced costs. Adds to `included` the variables that every point below the cutoff selects, and returns
/// those that stay free. See Atamtürk and Gómez, "Safe screening rules for ℓ0-regression", arXiv:2004.08773, 2020.
///
/// The dual bound is a constant plus the reduced costs of the best selection. So the same dual point bounds each child of a
/// variable, by the best selection that agrees with the child. If that prunes one child, the node becomes the other. Each test
/// is on the whole node, so they all hold together.
pub(super) fn fix_variables(
    relaxation: &Relaxation<'_>,
    included: &mut Vec<Included>,
    visit: &mut Visit<'_>,
) -> Vec<usize> {
    let Relaxation { node, bound, reduced_costs, .. } = relaxation;
    let variables = &node.variables[node.included..];
    if !bound.is_finite() {
        return variables.to_vec();
    }

    let costs = &reduced_costs[node.included..];
    let Selection { worst_selected, best_unselected, .. } =
        Selection::new(&mut costs.to_vec(), node.vacancies);

    let mut free = Vec::new();
    for (&variable, &cost) in variables.iter().zip(costs) {
        // The variable is selected, and without it the best unselected one would take its place.
        if cost < best_unselected && visit.prune(bound - cost + best_unselected) {
            included.push(Included::new(variable));
            continue;
        }
        // It is not selected, and with it the worst selected one would have to leave.
        if cost > worst_selected && visit.prune(bound + cost - worst_selected) {
            continue;
        }
        free.push(variable);
    }
    free
}

/// Splits `node` into two children that hold all its points. The one to visit first comes last.
///
/// `node` is that of the relaxation after variable fixing, and `free` is its free variables, of which there must be one.
pub(super) fn branch(relaxation: &Relaxation<'_>, node: Node, free: Vec<usize>) -> [Node; 2] {
    let warm_start = Some(Arc::new(relaxation.warm_start()));

    let chosen = branching_variable(relaxation, &free);
    let others: Vec<usize> = free.into_iter().filter(|&variable| variable != chosen).collect();
    let mut without = Node::new(node.included, &others, node.bound);
    without.warm_start = warm_start;
    let mut with = without.clone();
    with.included.push(Included::new(chosen));
    [without, with]
}

/// The free variable of largest magnitude among those with a fractional indicator.
fn branching_variable(relaxation: &Relaxation<'_>, free: &[usize]) -> usize {
    let priority = |relaxed: &Relaxed| {
        let is_fractional = relaxed.indicator < INTEGRAL_INDICATOR;
        relaxed.x.abs() * if is_fractional { 1.0 } else { INTEGRAL_PRIORITY }
    };

    let variables = relaxation.working.iter().map(|&position| relaxation.node.variables[position]);
    variables
        .zip(&relaxation.iterate.relaxed)
        .filter(|(variable, _)| free.binary_search(variable).is_ok())
        .max_by(|(_, a), (_, b)| priority(a).total_cmp(&priority(b)))
        .map_or(free[0], |(variable, _)| variable)
}

#[cfg(test)]
mod tests {
    use l0_core::{Control, Random};

    use super::*;
    use crate::proof::node::WarmStart;
    use crate::proof::perspective::dual::NodeTerms;
    use crate::proof::testing::{Recorder, subsets, visit_against};

    #[test]
    fn bounds_and_fixing_hold_even_if_the_expansion_is_wrong() {
        let control = Control::new();
        let mut fixed = 0;
        for seed in 0..90 {
            let mut random = Random::new(seed, 1);
            let mut problem = Recorder::random(9, [0.5, 5.0][random.below(2)], seed);
            problem.distortion = [1.0, 1.3, 10.0][random.below(3)];
            problem.structure.is_quadratic = problem.distortion == 1.0;
            problem.structure.penalty = [0.0, 0.02][random.below(2)];
            let structure = &problem.structure;

            let free = &structure.free[1..];
            let vacancies = 1 + random.below(4);
            let supports =
                subsets(free, vacancies).iter().map(|added| [&[0], &added[..]].concat()).collect();
            let (better, incumbent) = problem.best_of(supports, 2);

            let mut included = vec![Included::new(0)];
            let node = NodeTerms::new(structure, &structure.ridges, &included, free, vacancies);
            let mut relaxation = Relaxation::new(&problem, node, &WarmStart::default());
            let mut visit = visit_against(incumbent, &control);
            relaxation.solve(true, &mut visit);
            let still_free = fix_variables(&relaxation, &mut included, &mut visit);
            fixed += free.len() - still_free.len();

            for support in better {
                assert!(relaxation.bound <= problem.value_of(&support), "seed {seed}");
                let selected = support.iter().filter(|variable| !still_free.contains(variable));
                assert!(selected.eq(included.iter().map(|member| &member.variable)), "seed {seed}");
            }
        }
        assert!(fixed > 50, "only {fixed} variables were fixed");
    }
}
