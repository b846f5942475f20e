//! Large neighbourhood search: most integer variables are fixed at the incumbent, and a small tree searches the rest.
//!
//! Three rules take turns to choose the free variables. Each has its own number of them, which grows when a tree ends with
//! nothing better and shrinks when one runs out of work. See Hendel, "Adaptive large neighborhood search for mixed integer
//! programming", *Mathematical Programming Computation* 14, 2022.

use l0_core::{Control, Random};

use super::MixedTree;
use super::branching::INTEGRALITY;
use super::links::Links;
use super::objective::rounding_at;
use super::restriction::{self, Restriction, fixed_bounds};
use crate::mixed::{MixedPoint, MixedProgram, Query, Relaxed};
use crate::proof::driver::{ProofLimits, WorkBudget};

/// The number of free variables at first, and the factor by which it changes.
const FIRST_SIZE: f64 = 30.0;
const GROWTH: f64 = 1.3;
/// It stays below this share of all. More is the whole tree's job.
const LARGEST_SHARE: f64 = 0.8;
/// A small tree may take this much work, in about nanoseconds, and this many times that of the whole relaxation.
const LEAST_WORK: f64 = 1e7;
const RELAXATIONS_PER_TREE: f64 = 3.0;
/// That is multiplied by this after each tree that finds nothing, and is reset by one that does.
const WORK_GROWTH: f64 = 1.03;
/// The search ends after this many trees in a row have found nothing.
const MOST_FAILURES: i32 = 120;
/// A walk takes at most this many steps for each variable that it is to free.
const STEPS_PER_VARIABLE: usize = 100;

#[derive(Clone, Copy, Debug)]
enum Rule {
    /// The variables that random walks from one of them meet, through short rows first.
    Connected,
    /// Those on which the incumbent and the relaxation disagree, and then those with small reduced costs. This is Danna,
    /// Rothberg and Le Pape's RINS (*Mathematical Programming* 102, 2005).
    Disputed,
    Random,
}

const RULES: [Rule; 3] = [Rule::Connected, Rule::Disputed, Rule::Random];

impl MixedTree<'_> {
    /// A point that is no worse than `start`, for about this much work.
    pub fn search_near(&self, start: &MixedPoint, work: f64, control: &Control) -> MixedPoint {
        let (mut best, mut chooser) = (start.clone(), Chooser::new(self, control));
        let tree_work = LEAST_WORK + RELAXATIONS_PER_TREE * chooser.relaxed.work;
        let (mut spent, mut failures) = (chooser.relaxed.work, 0);

        let largest = LARGEST_SHARE * chooser.candidates.len() as f64;
        let mut sizes = [FIRST_SIZE.min(largest / GROWTH); RULES.len()];
        for turn in (0..RULES.len()).cycle() {
            if largest < 1.0
                || spent >= work
                || failures == MOST_FAILURES
                || control.stopped().is_some()
            {
                break;
            }

            let fixed = chooser.choose_fixed(RULES[turn], sizes[turn] as usize, &best.x);
            let allowed = tree_work * WORK_GROWTH.powi(failures);
            let (found, used) = self.search_part(&best, &fixed, allowed, control);
            spent += used + restriction::work(self.program);

            let is_better = found.is_some();
            if let Some(point) = found {
                control.report(point.value, None);
                best = point;
            }
            failures = if is_better { 0 } else { failures + 1 };
            if used >= allowed {
                sizes[turn] = (sizes[turn] / GROWTH).max(1.0);
            } else if !is_better || used < allowed / RELAXATIONS_PER_TREE {
                sizes[turn] = (sizes[turn] * GROWTH).min(largest);
            }
        }
        best
    }

    /// A better point that has the `fixed` variables of `best`, if a small tree finds one; and the work that it took.
    fn search_part(
        &self,
        best: &MixedPoint,
        fixed: &[usize],
        work: f64,
        control: &Control,
    ) -> (Option<MixedPoint>, f64) {
        let part = fixed_bounds(self.program, &best.x, fixed)
            .and_then(|bounds| Restriction::new(self.program, &bounds, 0.0))
            .filter(|part| part.program.variables() > 0);
        let Some(part) = part else { return (None, 0.0) };

        let tree = MixedTree {
            program: &part.program,
            limits: ProofLimits { nodes: u64::MAX, ..self.limits },
            budget: WorkBudget { with_point: work, without_point: work },
            ..*self
        };
        let start = MixedPoint { x: part.free_part(&best.x), value: best.value };
        let (proof, used) = tree.search_with_work(Some(start), &mut |_| None, &control.silent());

        let found =
            proof.best.point.and_then(|point| self.program.accept(part.whole_point(&point.x)));
        let least_gain = rounding_at(self.program, &best.x);
        (found.filter(|point| point.value < best.value - least_gain), used)
    }
}

struct Chooser<'a> {
    program: &'a MixedProgram,
    links: Links,
    /// The integer variables that may be fixed. One that is switched follows its binary, as the continuous ones do.
    candidates: Vec<usize>,
    /// The relaxation of the whole program.
    relaxed: Relaxed,
    random: Random,
}

impl<'a> Chooser<'a> {
    fn new(tree: &MixedTree<'a>, control: &Control) -> Self {
        let (program, links) = (tree.program, Links::new(tree.program));
        let is_candidate = |&variable: &usize| {
            program.is_integer[variable]
                && links.switches(variable).iter().all(|switch| switch.binary == variable)
        };
        let candidates = (0..program.variables()).filter(is_candidate).collect();

        let bounds = &program.bounds;
        let query = Query { bounds, cutoff: f64::INFINITY, start: None, is_probe: false };
        let relaxed = (tree.relax)(program, control).solve(&query, control);
        Self { program, links, candidates, relaxed, random: control.random(0) }
    }

    /// All but `size` of the candidates.
    fn choose_fixed(&mut self, rule: Rule, size: usize, incumbent: &[f64]) -> Vec<usize> {
        // The variables with the least keys are freed. Those that a rule does not tell apart come in random order.
        let mut keys: Vec<f64> = incumbent.iter().map(|_| self.random.uniform()).collect();
        match rule {
            Rule::Connected => self.walk(size, incumbent, &mut keys),
            Rule::Disputed => {
                let costs = keys.iter_mut().zip(&self.relaxed.reduced_costs);
                costs.for_each(|(key, cost)| *key *= cost.abs());
                for ((key, relaxed), value) in keys.iter_mut().zip(&self.relaxed.x).zip(incumbent) {
                    if (relaxed - value).abs() > INTEGRALITY {
                        *key = -self.random.uniform();
                    }
                }
            }
            Rule::Random => {}
        }

        let mut ranked = self.candidates.clone();
        ranked.select_nth_unstable_by(size, |&a, &b| keys[a].total_cmp(&keys[b]));
        ranked.split_off(size)
    }

    /// Grows a connected set until it has `size` integer variables, and gives its members the key −1.
    fn walk(&mut self, size: usize, incumbent: &[f64], keys: &mut [f64]) {
        let used: Vec<usize> = self
            .candidates
            .iter()
            .copied()
            .filter(|&variable| incumbent[variable] != 0.0)
            .collect();
        let starts = if used.is_empty() { &self.candidates } else { &used };
        let mut members = vec![starts[self.random.below(starts.len())]];
        keys[members[0]] = -1.0;

        let mut integers = 1;
        for _ in 0..STEPS_PER_VARIABLE * size {
            let from = members[self.random.below(members.len())];
            if let Some(next) = self.neighbour(from).filter(|&next| keys[next] >= 0.0) {
                keys[next] = -1.0;
                members.push(next);
                integers += usize::from(self.program.is_integer[next]);
            }
            if integers >= size {
                break;
            }
        }
    }

    /// A variable that shares a switch or a row with this one. Of two rows that are drawn, the shorter is taken.
    fn neighbour(&mut self, variable: usize) -> Option<usize> {
        let (switches, rows) = (self.links.switches(variable), self.links.rows_of(variable));
        let count = switches.len() + rows.len();
        let draw = (count > 0).then(|| self.random.below(count))?;
        if let Some(switch) = switches.get(draw) {
            return Some(if switch.binary == variable { switch.variable } else { switch.binary });
        }

        let matrix = &self.program.rows;
        let spans = [draw - switches.len(), self.random.below(rows.len())]
            .map(|place| matrix.indptr().outer_inds_sz(rows[place]));
        let span = spans.into_iter().min_by_key(ExactSizeIterator::len)?;
        Some(matrix.indices()[span.start + self.random.below(span.len())])
    }
}
