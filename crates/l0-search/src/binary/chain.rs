//! Ejection chains: Glover, "Ejection chains, reference structures and alternating path methods for traveling salesman
//! problems", Discrete Applied Mathematics 65, 1996.
//!
//! A chain begins with a random step. While that leaves a soft row broken, it adds the step that best repairs one such row,
//! and no variable flips twice. Its best prefix is then offered as one move. Under a knapsack this makes swaps, and under
//! conflicts and implications it carries the consequences along. With no soft row a chain is one step, and that is how the
//! cycles of a flow are offered.

use std::collections::VecDeque;

use super::walk::Walk;
use super::work;

/// A repair is the best of at most this many steps.
const MOST_CANDIDATES: usize = 10;
/// It looks for them among at most this many entries of the row.
const MOST_ENTRIES: usize = 1000;
/// A chain may have this many steps, doubled a random number of times up to the next.
const LEAST_LENGTH: usize = 4;
const MOST_DOUBLINGS: u32 = 5;
/// The search for a variable that is 1 gives up after this many.
const MOST_SKIPPED: usize = 256;

/// The length of the list of [`Recent`] variables.
const MOST_RECENT: usize = 32;

/// The scratch space of a chain.
#[derive(Default)]
pub(super) struct Chain {
    flips: Vec<usize>,
    /// Rows that a step has left broken. Some may have been repaired since.
    broken: Vec<usize>,
    best_step: Vec<usize>,
    /// The entries of a row from which a repair may start.
    entries: Vec<(usize, f64)>,
}

/// The variables that have lately begun to flip. In a long row most variables are settled, and these are the marginal ones.
pub(super) struct Recent {
    variables: VecDeque<usize>,
    is_listed: Vec<bool>,
}

impl Recent {
    pub(super) fn new(variables: usize) -> Self {
        Self { variables: VecDeque::new(), is_listed: vec![false; variables] }
    }

    pub(super) fn record(&mut self, variable: usize) {
        if std::mem::replace(&mut self.is_listed[variable], true) {
            return;
        }
        self.variables.push_back(variable);
        if self.variables.len() > MOST_RECENT
            && let Some(oldest) = self.variables.pop_front()
        {
            self.is_listed[oldest] = false;
        }
    }
}

impl Walk<'_> {
    /// Tries chains until they have taken `budget` in work.
    pub(super) fn try_chains(&mut self, budget: usize) {
        let mut chain = std::mem::take(&mut self.chain);
        self.chain_credit += budget as isize;
        while self.chain_credit > 0 && !self.is_stopped() {
            let before = self.state.work;
            self.try_chain(&mut chain);
            self.chain_credit -= (self.state.work - before) as isize;
        }
        self.chain = chain;
    }

    fn try_chain(&mut self, chain: &mut Chain) {
        chain.flips.clear();
        chain.broken.clear();
        let first = self.first_of_chain();
        self.push_step(first, &mut chain.flips);

        let (mut change, mut taken) = (0.0, 0);
        let (mut lowest, mut best_length) = (self.noise.draw(), 0);
        for _ in 0..LEAST_LENGTH << self.random.seed().trailing_zeros().min(MOST_DOUBLINGS) {
            // The rows see the new step at once. The gradient does not, since updating it would cost far more.
            change += self.objective_change_from(&chain.flips, taken)
                + self.state.add_to_rows(&chain.flips[taken..]);
            if change < lowest && !chain.flips.is_empty() {
                (lowest, best_length) = (change, chain.flips.len());
            }
            for &variable in &chain.flips[taken..] {
                let rows = self.state.form.rows_of[variable].iter().map(|entry| entry.0);
                chain.broken.extend(rows.filter(|&row| self.state.penalty.need(row) != 0.0));
            }
            taken = chain.flips.len();

            let Some(row) = self.pick_broken(&mut chain.broken) else { break };
            self.push_repair(row, chain);
            if chain.flips.len() == taken {
                break;
            }
        }

        self.state.penalty.undo(0);
        if best_length > 0 {
            self.make(&chain.flips[..best_length]);
        }
    }

    /// A random variable. Half of the time it is a recent one. Otherwise, with even odds, it is the next variable that is 1,
    /// since those are often few and most improving moves involve one.
    fn first_of_chain(&mut self) -> usize {
        self.state.work += work::CHAIN;
        let recent = &self.recent.variables;
        if let Some(&variable) = recent.get(self.random.below(2 * recent.len())) {
            return variable;
        }

        let x = &self.state.x;
        let start = self.random.below(x.len());
        let reach = self.random.below(2) * MOST_SKIPPED;
        let skipped = x[start..].iter().take(reach).position(|&is_one| is_one).unwrap_or(0);
        self.state.work += skipped;
        start + skipped
    }

    /// What the flips from `first` on add to the change in the objective. It is infinite if the run has stopped, which is
    /// checked here because a long cycle takes time quadratic in its length.
    fn objective_change_from(&mut self, flips: &[usize], first: usize) -> f64 {
        let mut change = 0.0;
        for index in first..flips.len() {
            self.state.work += work::ENTRY * flips.len();
            if self.is_stopped() {
                return f64::INFINITY;
            }
            change += self.state.objective_change(flips[index], &flips[..index]);
        }
        change
    }

    /// A random one of `rows` that is still broken.
    fn pick_broken(&mut self, rows: &mut Vec<usize>) -> Option<usize> {
        while !rows.is_empty() {
            let index = self.random.below(rows.len());
            if self.state.penalty.need(rows[index]) != 0.0 {
                return Some(rows[index]);
            }
            rows.swap_remove(index);
        }
        None
    }

    /// Appends the step of lowest score among a few that move the row towards its limits, if there is one.
    fn push_repair(&mut self, row: usize, chain: &mut Chain) {
        let mut terms = &self.state.form.rows[row].terms;

        // In a long row, three repairs in four look only at the recent variables, if it has enough of them.
        if terms.len() > 2 * MOST_RECENT && self.random.below(4) > 0 {
            let place = |variable: &usize| terms.binary_search_by_key(variable, |term| term.0).ok();
            chain.entries.clear();
            chain
                .entries
                .extend(self.recent.variables.iter().filter_map(place).map(|place| terms[place]));
            self.state.work += work::CANDIDATE * MOST_RECENT / 2;
            if chain.entries.len() >= MOST_CANDIDATES {
                terms = &chain.entries;
            }
        }

        let (need, taken) = (self.state.penalty.need(row), chain.flips.len());
        let (before, after) = terms.split_at(self.random.below(terms.len()));
        let (mut lowest, mut candidates) = (f64::INFINITY, 0);
        chain.best_step.clear();

        for &(variable, entry) in after.iter().chain(before).take(MOST_ENTRIES) {
            self.state.work += work::OFFER;
            if need * entry * self.state.sign(variable) <= 0.0 {
                continue;
            }

            self.push_step(variable, &mut chain.flips);
            let (earlier, step) = chain.flips.split_at(taken);
            self.state.work += work::CANDIDATE;
            if self.can_follow(earlier, step) {
                let score = self.objective_change_from(&chain.flips, taken)
                    + self.state.penalty_change(step)
                    - self.noise.draw();
                if score < lowest {
                    lowest = score;
                    step.clone_into(&mut chain.best_step);
                }
                candidates += 1;
            }
            chain.flips.truncate(taken);
            if candidates == MOST_CANDIDATES {
                break;
            }
        }
        chain.flips.extend(&chain.best_step);
    }

    /// Whether a step, which was made for the state before the chain, still keeps the kept rows after `earlier`.
    fn can_follow(&self, earlier: &[usize], step: &[usize]) -> bool {
        let form = self.state.form;
        let column = |variable: usize| {
            let grid = form.assignment()?;
            grid.columns.get(variable).filter(|&&column| grid.is_row(column))
        };
        let order = |variable: usize| form.pair(variable).map(|pair| pair.order);

        // Two steps in one group both flip the variable that was chosen.
        let is_apart = |&variable: &usize| {
            !earlier.contains(&variable)
                && column(variable)
                    .is_none_or(|own| earlier.iter().all(|&other| column(other) != Some(own)))
                && order(variable)
                    .is_none_or(|own| earlier.iter().all(|&other| order(other) != Some(own)))
        };
        !step.is_empty() && step.iter().all(is_apart)
    }
}
