//! The memetic search. A founder is annealed from a random point. A child walks from the better parent part of the way to
//! the other, which is path relinking, and is annealed from a temperature too low to forget them.

use l0_core::{Control, Effort, Random};

use super::form::Form;
use super::penalty::Penalty;
use super::state::State;
use super::temperature::Temperatures;
use super::walk::Walk;
use super::{k, work};
use crate::evolve::{Breeder, INFEASIBLE_COST, Member, Plan, evolve};
use crate::labels::shuffled;
use crate::{MixedPoint, MixedProgram};

/// The first descent, which gives a run that is stopped early something to return: its sweeps, and its first and last
/// temperatures as shares of the objective's scale.
const DESCENT_SWEEPS: usize = 8;
const DESCENT_RANGE: (f64, f64) = (1e-2, 1e-4);
/// An anneal ends with one more sweep for each this many, in which the temperature falls by the next factor.
const SWEEPS_PER_QUENCH_SWEEP: usize = 16;
const QUENCH: f64 = 0.03;

/// The best feasible point that the search finds, which is no worse than `start`. Every variable must be binary. There are
/// at least `starts` founders.
pub fn search_binary(
    program: &MixedProgram,
    start: Option<&MixedPoint>,
    effort: Effort,
    starts: usize,
    control: &Control,
) -> Option<MixedPoint> {
    let control = &control.start_with(effort);
    let form = &Form::new(program);
    tracing::debug!(
        variables = form.variables(),
        groups = form.groups.len(),
        columns = form.grid.as_ref().map(|grid| grid.width - 1),
        is_assignment = form.assignment().is_some(),
        orders = form.orders.len(),
        soft_rows = form.rows.len(),
        "binary program"
    );

    let best = if form.variables() == 0 {
        Vec::new()
    } else {
        let (search, piloted) = Search::new(program, form, control);
        let given = start.map(|start| search.member(&form.contract(&start.x)));
        let first = given.filter(|given| given.beats(&piloted)).unwrap_or(piloted);
        if control.stopped().is_some() {
            first
        } else {
            evolve(&search, Some(first), effort, starts, control)
        }
        .labels
    };

    let found = program.accept(form.expand(&best));
    start.cloned().into_iter().chain(found).min_by(|a, b| a.value.total_cmp(&b.value))
}

struct Search<'a> {
    program: &'a MixedProgram,
    form: &'a Form,
    /// About the most that one flip can change the objective.
    scale: f64,
    temperatures: Temperatures,
    /// The weights with which the pilot ended.
    penalty: Penalty,
    control: &'a Control,
}

impl<'a> Search<'a> {
    /// Runs the pilot, and also returns its best member.
    fn new(
        program: &'a MixedProgram,
        form: &'a Form,
        control: &'a Control,
    ) -> (Self, Member<bool>) {
        let objective = &form.objective;
        let mut state = State::new(form, form.first_point(), Penalty::new(form, 0.0));
        let random = &mut control.random(u64::MAX);
        let mut scrambler = Walk::new(state, 1.0, random, control);
        scramble(&mut scrambler);
        state = scrambler.state;

        let (least, greatest) = objective.entry_range;
        let scale =
            state.gradient.iter().map(|entry| entry.abs()).fold(greatest.max(-least), f64::max);
        let scale = if scale.is_normal() { scale } else { 1.0 };
        let temperatures = Temperatures { hot: scale, cold: scale, sweep_work: 1 };
        let mut search = Self {
            program,
            form,
            scale,
            temperatures,
            penalty: Penalty::new(form, scale),
            control,
        };

        let mut walk = search.walk_from(state.x, random);
        walk.cool(DESCENT_RANGE.0 * scale, DESCENT_RANGE.1 * scale, DESCENT_SWEEPS);
        search.report(&search.member(walk.best()));

        search.temperatures = Temperatures::measure(&mut walk, scale);
        tracing::debug!(scale, ?search.temperatures, is_feasible = walk.has_feasible(), "pilot ended");
        let best = search.member(walk.best());
        search.report(&best);
        search.penalty = walk.state.penalty;
        (search, best)
    }

    fn report(&self, member: &Member<bool>) {
        if member.cost < INFEASIBLE_COST {
            self.control.report(member.cost, None);
        }
    }

    fn walk_from(&self, x: Vec<bool>, random: &mut Random) -> Walk<'a> {
        Walk::new(State::new(self.form, x, self.penalty.clone()), self.scale, random, self.control)
    }

    /// The cost is the program's own. An infeasible member costs more for each row that it breaks.
    fn member(&self, x: &[bool]) -> Member<bool> {
        let point = self.form.expand(x);
        let rows = 0..self.program.limits.len();
        let broken = rows.filter(|&row| !self.program.keeps_row(row, &point)).count();
        let cost =
            if broken == 0 { self.program.value(&point) } else { INFEASIBLE_COST * broken as f64 };
        Member { labels: x.to_vec(), cost }
    }

    fn anneal(&self, mut walk: Walk<'_>, hot: f64, level: u32) -> Member<bool> {
        let (cold, (_, sweeps)) = (self.temperatures.cold, self.sizes(level));
        walk.cool(hot, cold, sweeps);
        walk.cool(cold, QUENCH * cold, 2 + sweeps / SWEEPS_PER_QUENCH_SWEEP);
        self.member(walk.best())
    }

    fn sizes(&self, level: u32) -> (Plan, usize) {
        work::plan(level, self.form.variables(), self.temperatures.sweep_work)
    }
}

/// Takes a random step for each group and each item, and for half of the free variables.
fn scramble(walk: &mut Walk<'_>) {
    let form = walk.state.form;
    for group in &form.groups {
        let variable = group.start + walk.random.below(group.len());
        walk.step(variable);
    }
    for _ in 0..walk.state.places.len() {
        let variable = form.group_of.len() + walk.random.below(form.pairs.len());
        walk.step(variable);
    }
    for variable in form.free.clone() {
        if walk.random.below(2) == 0 {
            walk.step(variable);
        }
    }
}

impl Breeder for Search<'_> {
    type Label = bool;

    fn plan(&self, level: u32) -> Plan {
        self.sizes(level).0
    }

    fn founder(&self, level: u32, _index: usize, random: &mut Random) -> Member<bool> {
        let mut walk = self.walk_from(self.form.first_point(), random);
        scramble(&mut walk);
        self.anneal(walk, self.temperatures.hot, level)
    }

    fn child(
        &self,
        level: u32,
        better: &Member<bool>,
        other: &Member<bool>,
        random: &mut Random,
    ) -> Member<bool> {
        let mut walk = self.walk_from(better.labels.clone(), random);
        // Otherwise a child that finds nothing better would be its parent again.
        walk.forget_best();

        let target = &other.labels;
        let mut flips_left =
            k!("RELINK", 0.5) * random.uniform() * self.distance(&better.labels, target) as f64;
        for variable in shuffled(target.len(), random).into_iter().map(|own| own as usize) {
            let is_grouped = variable < self.form.group_of.len();
            if flips_left > 0.0
                && walk.state.x[variable] != target[variable]
                && (target[variable] || !is_grouped)
            {
                walk.step(variable);
                flips_left -= walk.flips.len() as f64;
            }
        }

        let heat = k!("REHEAT", 0.3) + k!("RANGE", 0.5) * random.uniform();
        self.anneal(walk, self.temperatures.between(heat), level)
    }

    fn distance(&self, first: &[bool], second: &[bool]) -> usize {
        first.iter().zip(second).filter(|(a, b)| a != b).count()
    }
}
