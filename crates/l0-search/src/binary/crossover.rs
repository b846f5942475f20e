//! The two ways of combining two points.
//!
//! *Path relinking* steps part of the way towards it. *Partition crossover* splits the variables at which the two differ into
//! components that no product joins, and takes each from the point that does better in it. On a sparse program that keeps
//! every region that an anneal improved, and none that it spoilt. See Tinós, Whitley and Chicano, "Partition crossover for
//! pseudo-Boolean optimization", Foundations of Genetic Algorithms XIII, 2015.

use super::form::Form;
use super::walk::Walk;
use crate::labels::shuffled;

/// A soft row of at most this many variables joins them in a component. A longer one would join everything, so it is only
/// checked afterwards.
const LONGEST_JOINING_ROW: usize = 16;

impl Walk<'_> {
    /// Takes steps towards `target`, in a random order, until about `flips` variables have flipped.
    pub(super) fn relink(&mut self, target: &[bool], mut flips: usize) {
        let grouped = self.state.form.group_of.len();
        for variable in shuffled(target.len(), &mut self.random).into_iter().map(|own| own as usize)
        {
            // In a group, only the step to the variable that is 1 in the target goes towards it.
            let leads = target[variable] || variable >= grouped;
            if flips > 0 && leads && self.state.x[variable] != target[variable] {
                flips = flips.saturating_sub(self.step(variable));
            }
        }
    }

    /// Takes from `other` each component that lowers the objective and keeps the point feasible, if there are several.
    /// Taking the only one would just make a copy of `other`.
    pub(super) fn cross(&mut self, other: &[bool]) {
        let form = self.state.form;
        let components = components(form, &self.state.x, other);
        if components.len() < 2 {
            return;
        }

        for component in components {
            let before = self.state.value;
            self.make(&component);
            if self.state.value > before || !self.state.penalty.is_feasible() {
                self.make(&component);
            }
        }
    }
}

/// The components of the variables at which two points differ. Each is a move that keeps the kept rows.
fn components(form: &Form, first: &[bool], second: &[bool]) -> Vec<Vec<usize>> {
    // Whether a variable differs, and is in no component yet.
    let mut is_pending: Vec<bool> = first.iter().zip(second).map(|(a, b)| a != b).collect();
    let mut is_block_seen = vec![false; is_pending.len()];
    let mut components = Vec::new();

    for root in 0..is_pending.len() {
        if !std::mem::take(&mut is_pending[root]) {
            continue;
        }
        let (mut component, mut next) = (vec![root], 0);
        while let Some(&variable) = component.get(next) {
            let products = form.objective.lines[variable].iter();
            let rows = form.rows_of[variable].iter().map(|entry| &form.rows[entry.0].terms);
            let terms =
                products.chain(rows.filter(|terms| terms.len() <= LONGEST_JOINING_ROW).flatten());

            let block = form.block_of(variable);
            let is_new =
                !block.is_empty() && !std::mem::replace(&mut is_block_seen[block.start], true);
            let neighbours = terms.map(|term| term.0).chain(if is_new { block } else { 0..0 });
            component.extend(neighbours.filter(|&other| std::mem::take(&mut is_pending[other])));
            next += 1;
        }
        components.push(component);
    }
    components
}
