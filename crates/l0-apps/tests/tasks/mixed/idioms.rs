//! Seeded small models that are built from the idioms that presolve rewrites, against enumeration.

use l0_apps::VariableKind::{Binary, Continuous, Integer, SemiContinuous, SemiInteger};
use l0_apps::{Expression, Model, ModelSolver, Variable};
use l0_core::Random;

use super::enumeration::{fault, optimum};

struct Builder {
    random: Random,
    model: Model,
    binaries: Vec<Variable>,
    /// The variables that later idioms may use.
    pool: Vec<Variable>,
    objective: Expression,
}

impl Builder {
    fn whole(&mut self, least: i32, greatest: i32) -> f64 {
        f64::from(least) + self.random.below((greatest - least + 1) as usize) as f64
    }

    fn binary(&mut self) -> Variable {
        self.binaries[self.random.below(self.binaries.len())]
    }

    /// A binary or its complement.
    fn literal(&mut self) -> Expression {
        let binary = self.binary();
        if self.random.below(4) == 0 { 1.0 - binary } else { binary.into() }
    }

    fn combination(&mut self, count: usize) -> Expression {
        let chosen = self.random.distinct(count, self.pool.len());
        chosen.into_iter().map(|index| self.whole(-4, 4) * self.pool[index]).sum()
    }

    /// Adds a row in units that floats cannot hold exactly, and with either sign.
    fn row(&mut self, row: Expression, low: f64, high: f64) {
        let unit = [1.0, 1.0, -1.0, 0.1, -0.003, 7e3][self.random.below(6)];
        let (low, high) = if unit > 0.0 { (low, high) } else { (high, low) };
        self.model.add_row("row", unit * row, unit * low..=unit * high);
    }

    fn at_most(&mut self, left: impl Into<Expression>, right: impl Into<Expression>) {
        self.row(left.into() - right.into(), f64::NEG_INFINITY, 0.0);
    }

    /// A variable with a strictly convex term, so that no model is unbounded.
    fn variable(&mut self, low: f64, high: f64) -> Variable {
        let x = self.model.add_variable("x", Continuous, low..=high);
        let miss = x - self.whole(-4, 4);
        self.objective += miss.clone() * miss;
        self.pool.push(x);
        x
    }

    fn add_idiom(&mut self) {
        const INFINITY: f64 = f64::INFINITY;
        let big_m = [2.0, 5.0, 1e3, 1e6][self.random.below(4)];
        match self.random.below(10) {
            // A buy-in threshold.
            0 => {
                let (x, on, least) =
                    (self.variable(0.0, INFINITY), self.literal(), self.whole(0, 2));
                self.at_most(x, big_m * on.clone());
                self.at_most(least * on, x);
            }
            // A trade from a current value, through the helper of an absolute value.
            1 => {
                let (x, on) = (self.variable(-INFINITY, INFINITY), self.literal());
                let (t, current) =
                    (self.model.add_variable("t", Continuous, ..), self.whole(0, 1) * 0.7);
                self.at_most(x - current, t);
                self.at_most(current - x, t);
                self.at_most(t, big_m * on);
            }
            // One binary for two variables.
            2 => {
                let (x, y, on) =
                    (self.variable(0.0, INFINITY), self.variable(0.0, 3.0), self.binary());
                self.at_most(x + 2.0 * y, big_m * on);
            }
            // A square by way of its residual, or a slack.
            3 | 4 => {
                let (definition, constant) = (self.combination(3), self.whole(-2, 2));
                let low = if self.random.below(2) == 0 { -INFINITY } else { -1.0 };
                let helper = self.model.add_variable("r", Continuous, low..=INFINITY);
                self.row(definition + constant - helper, 0.0, 0.0);
                self.objective +=
                    if self.random.below(3) == 0 { 0.5 * helper } else { helper * helper };
            }
            // A linearized product.
            5 | 6 => {
                let kind = if self.random.below(3) == 0 { Binary } else { Continuous };
                let (w, a, b) =
                    (self.model.add_variable("w", kind, 0.0..=1.0), self.literal(), self.literal());
                self.at_most(w, a.clone());
                self.at_most(w, b.clone());
                self.at_most(a + b - 1.0, w);
                let cost = self.whole(-6, 6);
                self.objective += cost * w;
            }
            // The excess over a threshold, which has the same switch.
            7 => {
                let (x, excess, on) =
                    (self.variable(0.0, 4.0), self.variable(0.0, INFINITY), self.binary());
                self.at_most(x, 4.0 * on);
                self.at_most(excess, big_m * on);
                self.row(x - 0.5 * on - excess, 0.0, 0.0);
            }
            8 => {
                let kind = [Integer, SemiInteger, SemiContinuous][self.random.below(3)];
                let (low, width, cost) = (self.whole(-2, 2), self.whole(0, 2), self.whole(-3, 3));
                let x = self.model.add_variable("n", kind, low..=low + width);
                self.objective += cost * x;
                self.pool.push(x);
            }
            // A row, perhaps as two halves, or one that a binary turns off.
            _ => {
                let count = 1 + self.random.below(3);
                let (row, limit, off) =
                    (self.combination(count), self.whole(-2, 3), self.literal());
                match self.random.below(3) {
                    0 => self.at_most(row, limit + big_m * off),
                    1 => self.at_most(row, limit),
                    _ => {
                        let width = self.whole(0, 2);
                        self.at_most(row.clone(), limit);
                        self.at_most(limit - width, row);
                    }
                }
            }
        }
    }
}

fn seeded_model(seed: u64) -> Model {
    let mut model = Model::new();
    let binaries: Vec<Variable> = (0..3).map(|_| model.add_variable("z", Binary, ..)).collect();
    let (random, pool, objective) = (Random::new(seed, 0), binaries.clone(), Expression::default());
    let mut builder = Builder { random, model, binaries, pool, objective };

    for _ in 0..=builder.random.below(6) {
        builder.add_idiom();
    }
    let (costs, product) =
        (builder.combination(3), builder.whole(-2, 2) * builder.binary() * builder.binary());
    let Builder { mut model, objective, .. } = builder;
    if seed.is_multiple_of(2) {
        model.minimize(objective + costs + product);
    } else {
        model.maximize(-1.0 * (objective + costs + product));
    }
    model
}

#[test]
fn the_answer_equals_enumeration_with_and_without_presolve() {
    let mut faults = Vec::new();
    for seed in super::seeds(300) {
        let model = seeded_model(seed);
        let Some(optimum) = optimum(&model) else { continue };
        for presolve in [true, false] {
            let solution =
                ModelSolver::new(&model).presolve(presolve).certify(true).solve().unwrap();
            faults.extend(fault(&model, &solution, optimum, 1.0).map(|fault| {
                let (status, objective, stages) =
                    (solution.status(), solution.objective(), solution.stages());
                format!(
                    "{seed}: {fault}: {optimum}, but {status} {objective} {:?} by {stages:?}",
                    solution.bound()
                )
            }));
        }
    }
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}
