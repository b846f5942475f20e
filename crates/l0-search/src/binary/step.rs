//! A *step* is a smallest move that flips a given variable and keeps the kept rows. Chains, random starts and path
//! relinking are all made of steps, and know nothing else of the structure.

use super::form::{Network, Pair};
use super::walk::Walk;
use super::work;

/// The search for a cycle may look at this many arcs, times four a random number of times up to the next.
const LEAST_VISITS: usize = 100;
const MOST_QUADRUPLINGS: u32 = 8;

impl Walk<'_> {
    /// Appends the flips of a step. It may find none.
    pub(super) fn push_step(&mut self, variable: usize, flips: &mut Vec<usize>) {
        let form = self.state.form;
        if let Some(&group) = form.group_of.get(variable) {
            self.push_choice(group as usize, variable, flips);
        } else if let Some(Pair { order, first, second }) = form.pair(variable) {
            let (item, passed) =
                if self.random.below(2) == 0 { (first, second) } else { (second, first) };
            self.state.push_insertion(order, item, self.state.places[passed], flips);
        } else if let Some(network) =
            form.network.as_ref().filter(|_| form.arcs.contains(&variable))
        {
            self.push_cycle(network, variable, flips);
        } else {
            flips.push(variable);
        }
    }

    /// Makes a step, whatever it costs, and returns the number of its flips.
    pub(super) fn step(&mut self, variable: usize) -> usize {
        let mut flips = std::mem::take(&mut self.flips);
        flips.clear();
        self.push_step(variable, &mut flips);
        self.make(&flips);
        self.flips = flips;
        self.flips.len()
    }

    /// Takes a random step for each group and each item, and for half of the other variables.
    pub(super) fn scramble(&mut self) {
        let form = self.state.form;
        for group in &form.groups {
            let variable = group.start + self.random.below(group.len());
            self.step(variable);
        }
        for _ in 0..self.state.places.len() {
            let variable = form.group_of.len() + self.random.below(form.pairs.len());
            self.step(variable);
        }
        for variable in form.arcs.start..form.free.end {
            if self.random.below(2) == 0 && !self.is_stopped() {
                self.step(variable);
            }
        }
    }

    /// A shift to the variable, or from it to a random one. In an assignment, a group that is in the way takes the old column.
    fn push_choice(&mut self, group: usize, variable: usize, flips: &mut Vec<usize>) {
        let state = &self.state;
        let (options, old) = (&state.form.groups[group], state.chosen[group]);
        let mut new = variable;
        if new == old {
            new = options.start + self.random.below(options.len() - 1);
            new += usize::from(new >= old);
        }

        match state.form.assignment().zip(state.rival(new)) {
            None => flips.extend([old, new]),
            Some((grid, rival)) => {
                if let Some(rival_new) = grid.cell(rival, grid.columns[old]) {
                    flips.extend([old, new, state.chosen[rival], rival_new]);
                }
            }
        }
    }

    /// A shortest residual cycle through an arc. The gradient, with noise, chooses among several.
    fn push_cycle(&mut self, network: &Network, variable: usize, flips: &mut Vec<usize>) {
        let Self { state, noise, paths, random, .. } = self;
        let arcs = state.form.arcs.clone();
        let (own, flow) = (variable - arcs.start, &state.x[arcs.clone()]);
        let [from, to] = [!flow[own], flow[own]].map(|end| network.ends[own][usize::from(end)]);
        let cost = |arc: usize| {
            let variable = arcs.start + arc;
            (arc != own).then(|| state.sign(variable) * state.gradient[variable] - noise.draw())
        };

        let (first, visits_before) = (flips.len(), paths.visits);
        let most_visits =
            LEAST_VISITS << (2 * random.seed().trailing_zeros().min(MOST_QUADRUPLINGS));
        if paths.find(network, flow, (from, |node| node == to), cost, most_visits, flips).is_some()
        {
            flips[first..].iter_mut().for_each(|arc| *arc += arcs.start);
            flips.push(variable);
        }
        state.work += work::ARC * (paths.visits - visits_before);
    }
}
