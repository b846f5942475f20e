//! Small models with a quadratic objective and every kind of variable, against enumeration.

use l0_apps::{Model, ModelSolution, ModelSolver, VariableKind};
use l0_core::{Control, Effort, Expression, Random, Status, Variable};

use super::{enumeration, seeds};

const INFINITY: f64 = f64::INFINITY;
/// A tree that is wrong must still end.
const MOST_NODES: u64 = 20_000;

type Range = (f64, f64);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Binary,
    Integer,
    Continuous,
    SemiContinuous,
    /// By big-M rows with this binary.
    Switched(usize),
}

/// A model in small whole numbers.
#[derive(Debug)]
struct Case {
    kinds: Vec<Kind>,
    ranges: Vec<Range>,
    costs: Vec<f64>,
    hessian: Vec<Vec<f64>>,
    rows: Vec<Vec<f64>>,
    limits: Vec<Range>,
}

fn whole(random: &mut Random, low: i32, high: i32) -> f64 {
    f64::from(low) + random.below((high - low + 1) as usize) as f64
}

impl Case {
    fn new(random: &mut Random) -> Self {
        let binaries = 1 + random.below(5);
        let (mut kinds, mut ranges) = (vec![Kind::Binary; binaries], vec![(0.0, 1.0); binaries]);
        for _ in 0..1 + random.below(5) {
            let low = whole(random, -3, 2);
            let range = (low, low + whole(random, 1, 4));
            let (kind, range) = match random.below(10) {
                0 | 1 if !kinds.contains(&Kind::Integer) => (Kind::Integer, range),
                2 => (Kind::SemiContinuous, (1.0, whole(random, 2, 5))),
                3 | 4 => (Kind::Switched(random.below(binaries)), range),
                5 => (Kind::Continuous, (low, INFINITY)),
                6 => (Kind::Continuous, (-INFINITY, INFINITY)),
                _ => (Kind::Continuous, range),
            };
            kinds.push(kind);
            ranges.push(range);
        }

        let count = kinds.len();
        let costs = (0..count).map(|_| whole(random, -6, 6)).collect();
        let hessian = Self::draw_hessian(count, binaries, random);
        let mut case = Self { kinds, ranges, costs, hessian, rows: Vec::new(), limits: Vec::new() };
        (0..random.below(5)).for_each(|_| case.draw_row(binaries, random));
        case
    }

    /// A sum of a few squares, so that it is often singular, and any products with a binary.
    fn draw_hessian(count: usize, binaries: usize, random: &mut Random) -> Vec<Vec<f64>> {
        let mut hessian = vec![vec![0.0; count]; count];
        for _ in 0..random.below(4) {
            let first = [0, binaries][random.below(2)];
            let line: Vec<f64> = (0..count)
                .map(|own| if own < first { 0.0 } else { whole(random, -2, 2) })
                .collect();
            for (row, a) in hessian.iter_mut().zip(&line) {
                row.iter_mut().zip(&line).for_each(|(entry, b)| *entry += a * b);
            }
        }
        if random.below(2) == 0 {
            (binaries..count).for_each(|own| hessian[own][own] += whole(random, 0, 3));
        }

        let reach = [binaries, count][random.below(2)];
        for _ in 0..random.below(8) {
            let (a, b, product) =
                (random.below(binaries), random.below(reach), whole(random, -5, 5));
            hessian[a][b] += product;
            hessian[b][a] += product;
        }
        hessian
    }

    /// A row that passes near a point of the ranges.
    fn draw_row(&mut self, binaries: usize, random: &mut Random) {
        let reach = if random.below(3) == 0 { binaries } else { self.kinds.len() };
        let mut entry = |own: usize| {
            if own < reach && random.below(4) > 0 { whole(random, -3, 3) } else { 0.0 }
        };
        let row: Vec<f64> = (0..self.kinds.len()).map(&mut entry).collect();
        let terms = row.iter().zip(&self.ranges);
        let level: f64 =
            terms.map(|(entry, range)| entry * whole(random, 0, 1).clamp(range.0, range.1)).sum();
        self.limits.push(match random.below(5) {
            0 => (level, level),
            1 => (level - 1.0, level + 1.0),
            2 => (level - whole(random, -1, 2), INFINITY),
            _ => (-INFINITY, level + whole(random, -1, 2)),
        });
        self.rows.push(row);
    }

    /// The model with its continuous variables, rows and objective in units up to `10^±decades`, and the objective's factor.
    /// Its `idle` further variables are 0 at the optimum.
    fn model(&self, decades: f64, idle: usize, random: &mut Random) -> (Model, f64) {
        let mut unit = || 10_f64.powf(decades * (2.0 * random.uniform() - 1.0));
        let (mut model, mut variables) = (Model::new(), Vec::<(Variable, f64)>::new());
        for (own, (&kind, &(low, high))) in self.kinds.iter().zip(&self.ranges).enumerate() {
            let size = if matches!(kind, Kind::Binary | Kind::Integer) { 1.0 } else { unit() };
            let (name, low, high) = (format!("x{own}"), low * size, high * size);
            let variable = match kind {
                Kind::Binary => model.add_variable(name, VariableKind::Binary, low..=high),
                Kind::Integer => model.add_variable(name, VariableKind::Integer, low..=high),
                Kind::Continuous => model.add_variable(name, VariableKind::Continuous, low..=high),
                Kind::SemiContinuous => {
                    model.add_variable(name, VariableKind::SemiContinuous, low..=high)
                }
                Kind::Switched(binary) => {
                    let (x, z) = (
                        model.add_variable(name, VariableKind::Continuous, ..),
                        variables[binary].0,
                    );
                    model.add_row(format!("low{own}"), x - low * z, 0.0..);
                    model.add_row(format!("high{own}"), x - high * z, ..=0.0);
                    x
                }
            };
            variables.push((variable, size));
        }

        let linear = |entries: &[f64], factor: f64| -> Expression {
            entries
                .iter()
                .zip(&variables)
                .map(|(entry, &(x, size))| factor * entry / size * x)
                .sum()
        };
        for (number, (row, &(low, high))) in self.rows.iter().zip(&self.limits).enumerate() {
            let factor = unit();
            model.add_row(
                format!("row{number}"),
                linear(row, factor),
                factor * low..=factor * high,
            );
        }

        let factor = unit();
        let mut objective = linear(&self.costs, factor);
        for (row, &(a, own_size)) in self.hessian.iter().zip(&variables) {
            for (&q, &(b, size)) in row.iter().zip(&variables).filter(|entry| *entry.0 != 0.0) {
                objective.add_product(a, b, 0.5 * factor * q / (own_size * size));
            }
        }
        for number in 0..idle {
            let x =
                model.add_variable(format!("idle{number}"), VariableKind::Continuous, -1.0..=1.0);
            objective.add_product(x, x, factor);
        }
        model.minimize(objective);
        (model, factor)
    }
}

/// Checks a proof, and one that is cut short, on each seed's model.
fn check(seeds: std::ops::Range<u64>, stream: u64, decades: f64, idle: usize) {
    let mut failures = Vec::new();
    for seed in seeds {
        let mut random = Random::new(seed, stream);
        let case = Case::new(&mut random);
        let (in_whole_numbers, _) = case.model(0.0, 0, &mut Random::new(0, 0));
        let Some(optimum) = enumeration::optimum(&in_whole_numbers) else { continue };

        let (model, factor) = case.model(decades, idle, &mut random);
        let solver = || {
            let presolve = idle == 0 && seed % 2 == 0;
            ModelSolver::new(&model)
                .presolve(presolve)
                .effort(Effort::Fast)
                .control(Control::new().seed(seed))
        };
        let slack = if optimum.is_finite() { 3e-6 * (1.0 + optimum.abs()) } else { 0.0 };
        let is_sound = |solution: &ModelSolution| {
            solution.bound().is_none_or(|bound| bound / factor <= optimum + slack)
                && (solution.objective().is_nan()
                    || solution.objective() / factor >= optimum - slack)
                && (solution.status() != Status::Infeasible || optimum == INFINITY)
                && (solution.status() != Status::Unbounded || optimum == -INFINITY)
        };

        let proof = solver().certify(true).max_nodes(MOST_NODES).solve().unwrap();
        let is_proved = match proof.status() {
            Status::Optimal => (proof.objective() / factor - optimum).abs() <= slack,
            status => matches!(status, Status::Infeasible | Status::Unbounded),
        };
        let cut_short = solver().certify(true).max_nodes(1 + seed % 3).solve().unwrap();
        if !(is_proved && is_sound(&proof) && is_sound(&cut_short)) {
            let found = |own: &ModelSolution| {
                (own.status(), own.objective() / factor, own.bound().map(|bound| bound / factor))
            };
            failures.push(format!(
                "seed {seed}: {optimum}, not {:?} or {:?}",
                found(&proof),
                found(&cut_short)
            ));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn proofs_equal_enumeration() {
    check(seeds(150), 0, 0.0, 0);
}

#[test]
fn proofs_equal_enumeration_in_any_units() {
    check(seeds(150), 1, 4.0, 0);
}

#[test]
fn proofs_equal_enumeration_on_models_too_large_for_dense_factors() {
    check(0..seeds(150).end / 10, 2, 1.0, 750);
}
