//! The memetic search. A founder is annealed from a random point. A child goes from the better parent part of the way to
//! the other, is annealed from a temperature too low to forget them, and is then crossed with each.
//!
//! A *pilot* is a trial run that measures the temperatures at which the program freezes.

use std::sync::OnceLock;

use l0_core::{Control, Effort, Random};

use super::form::Form;
use super::penalty::{Penalty, Style};
use super::state::State;
use super::temperature::Temperatures;
use super::walk::Walk;
use super::work;
use crate::evolve::{Breeder, INFEASIBLE_COST, Member, Plan, evolve};
use crate::{MixedPoint, MixedProgram};

/// The first descent, which gives a run that is stopped early something to return: its sweeps, and its first and last
/// temperatures as shares of the objective's scale.
const DESCENT_SWEEPS: usize = 8;
const DESCENT_RANGE: (f64, f64) = (1e-2, 1e-4);
/// An anneal ends with one more sweep for each this many, in which the temperature falls by the next factor.
const SWEEPS_PER_QUENCH_SWEEP: usize = 12;
const QUENCH: f64 = 0.03;
/// An anneal tightens its leeway in this many parts.
const PARTS: usize = 10;
/// A child goes up to this share of the way to its other parent.
const GREATEST_RELINKING: f64 = 0.5;
/// Its first temperature is between these shares of the way from cold to hot.
const REHEAT: (f64, f64) = (0.3, 0.8);
/// The pilots' random streams, which no member has.
const PILOT_STREAMS: [u64; 2] = [u64::MAX, u64::MAX - 1];

/// The best feasible point that the search finds, which is no worse than `start`. The program must have at least one
/// variable, and only binary ones. The population has at least `starts` founders.
pub fn search_binary(
    program: &MixedProgram,
    start: Option<&MixedPoint>,
    effort: Effort,
    starts: usize,
    control: &Control,
) -> Option<MixedPoint> {
    let control = &control.start_with(effort);
    let form = &Form::new(program, control);
    tracing::debug!(
        variables = form.variables(),
        groups = form.groups.len(),
        is_assignment = form.assignment().is_some(),
        orders = form.orders.len(),
        arcs = form.arcs.len(),
        soft_rows = form.rows.len(),
        "binary program"
    );

    let (search, piloted) = Search::new(program, form, control);
    let given = start.map(|start| member(program, form, &form.contract(&start.x)));
    let first = given.filter(|given| given.beats(&piloted)).unwrap_or(piloted);
    let best = evolve(&search, Some(first), effort, starts, control).labels;

    let found = program.accept(form.expand(&best));
    MixedPoint::better(start.cloned(), found)
}

/// The cost is the program's own. An infeasible member costs more for each row that it breaks.
fn member(program: &MixedProgram, form: &Form, x: &[bool]) -> Member<bool> {
    let point = form.expand(x);
    let broken = (0..program.limits.len()).filter(|&row| !program.keeps_row(row, &point)).count();
    let cost = if broken == 0 { program.value(&point) } else { INFEASIBLE_COST * broken as f64 };
    Member { labels: x.to_vec(), cost }
}

struct Search<'a> {
    program: &'a MixedProgram,
    form: &'a Form,
    /// About the most that one flip can change the objective.
    scale: f64,
    /// From the short pilot that serves level 0, and from the longer one that is run when a later level needs it.
    rough: Temperatures,
    fine: OnceLock<Temperatures>,
    /// The weights with which the first pilot ended.
    penalty: Penalty,
    control: &'a Control,
}

impl<'a> Search<'a> {
    /// Runs the first pilot, and also returns its best member.
    fn new(
        program: &'a MixedProgram,
        form: &'a Form,
        control: &'a Control,
    ) -> (Self, Member<bool>) {
        let random = &mut control.random(PILOT_STREAMS[0]);
        let state = State::new(form, form.first_point(), Penalty::new(form, 0.0));
        let mut scrambler = Walk::new(state, 1.0, random, control);
        scrambler.scramble();
        let State { x, gradient, .. } = scrambler.state;

        let (least, greatest) = form.objective.entry_range;
        let scale = gradient.iter().map(|entry| entry.abs()).fold(greatest.max(-least), f64::max);
        let scale = if scale.is_normal() { scale } else { 1.0 };

        let report = |walk: &Walk<'_>| {
            let best = member(program, form, walk.best());
            if best.cost < INFEASIBLE_COST {
                control.report(best.cost, None);
            }
            best
        };
        let mut walk =
            Walk::new(State::new(form, x, Penalty::new(form, scale)), scale, random, control);
        walk.cool(DESCENT_RANGE.0 * scale, DESCENT_RANGE.1 * scale, DESCENT_SWEEPS);
        report(&walk);

        let rough = Temperatures::measure(&mut walk, scale, work::ROUGH_STAGE);
        let best = report(&walk);
        let (fine, penalty) = (OnceLock::new(), walk.state.penalty);
        (Self { program, form, scale, rough, fine, penalty, control }, best)
    }

    fn temperatures(&self, level: u32) -> Temperatures {
        if level == 0 {
            return self.rough;
        }
        *self.fine.get_or_init(|| {
            let mut walk = self.random_walk(&mut self.control.random(PILOT_STREAMS[1]));
            Temperatures::measure(
                &mut walk,
                self.scale,
                work::fine_stage(self.form.variables(), self.rough.sweep_work),
            )
        })
    }

    fn sizes(&self, level: u32) -> (Plan, usize) {
        work::plan(level, self.form.variables(), self.temperatures(level).sweep_work)
    }

    fn walk_from(&self, x: Vec<bool>, random: &mut Random) -> Walk<'a> {
        Walk::new(State::new(self.form, x, self.penalty.clone()), self.scale, random, self.control)
    }

    fn random_walk(&self, random: &mut Random) -> Walk<'a> {
        let mut walk = self.walk_from(self.form.first_point(), random);
        walk.scramble();
        walk
    }

    /// Anneals from the temperature that is `heat` of the way from cold to hot.
    fn anneal(&self, walk: &mut Walk<'_>, heat: f64, level: u32) {
        let (temperatures, (_, sweeps)) = (self.temperatures(level), self.sizes(level));
        let cold = temperatures.cold;

        let style = Style::random(&mut walk.random);
        walk.chain_factor = style.chain_factor;

        let hot = temperatures.between(heat);
        let part = |index: usize| hot * (cold / hot).powf(index as f64 / PARTS as f64);
        for index in 0..PARTS {
            walk.state.penalty.set_style(style, 1.0 - (index + 1) as f64 / PARTS as f64);
            walk.cool(part(index), part(index + 1), sweeps.div_ceil(PARTS));
        }
        walk.cool(cold, QUENCH * cold, 2 + sweeps / SWEEPS_PER_QUENCH_SWEEP);
    }
}

impl Breeder for Search<'_> {
    type Label = bool;

    fn plan(&self, level: u32) -> Plan {
        self.sizes(level).0
    }

    fn founder(&self, level: u32, _index: usize, random: &mut Random) -> Member<bool> {
        let mut walk = self.random_walk(random);
        self.anneal(&mut walk, 1.0, level);
        member(self.program, self.form, walk.best())
    }

    fn child(
        &self,
        level: u32,
        better: &Member<bool>,
        other: &Member<bool>,
        random: &mut Random,
    ) -> Member<bool> {
        let mut walk = self.walk_from(better.labels.clone(), random);
        let distance = self.distance(&better.labels, &other.labels) as f64;
        walk.relink(&other.labels, (GREATEST_RELINKING * random.uniform() * distance) as usize);

        // Otherwise a child that finds nothing better would be its parent again.
        walk.forget_best();
        self.anneal(&mut walk, REHEAT.0 + (REHEAT.1 - REHEAT.0) * random.uniform(), level);

        if walk.has_feasible() {
            walk = self.walk_from(walk.best().to_vec(), random);
            walk.cross(&better.labels);
            walk.cross(&other.labels);
        }
        member(self.program, self.form, walk.best())
    }

    fn distance(&self, first: &[bool], second: &[bool]) -> usize {
        first.iter().zip(second).filter(|(a, b)| a != b).count()
    }
}
