//! Models whose variables are all binary: the routes among the engines, and the named methods.

use l0_apps::ModelMethod::{Alpa, MpecAdm, MpecEpm};
use l0_apps::{Effort, Model, ModelMethod, ModelSolution, ModelSolver, Status, VariableKind};
use l0_core::{Expression, Random, Variable};

const NAMED: [ModelMethod; 3] = [MpecEpm, MpecAdm, Alpa];

/// Binaries with a random quadratic objective, and no rows.
fn quadratic(size: usize, seed: u64) -> (Model, Vec<Variable>) {
    let (mut model, mut random) = (Model::new(), Random::new(seed, 0));
    let add = |index| model.add_variable(format!("x{index}"), VariableKind::Binary, 0.0..=1.0);
    let x: Vec<Variable> = (0..size).map(add).collect();

    let mut objective = Expression::default();
    for (index, &variable) in x.iter().enumerate() {
        objective.add_term(variable, random.normal());
        x[..index]
            .iter()
            .for_each(|&other| objective.add_product(variable, other, random.normal()));
    }
    model.minimize(objective);
    (model, x)
}

fn sum(terms: impl Iterator<Item = (Variable, f64)>) -> Expression {
    let mut sum = Expression::default();
    terms.for_each(|(variable, coefficient)| sum.add_term(variable, coefficient));
    sum
}

/// Each of `jobs` takes one of `places`, and a place takes at most one job.
fn assignment(jobs: usize, places: usize, seed: u64) -> Model {
    let (mut model, x) = quadratic(jobs * places, seed);
    for (job, line) in x.chunks(places).enumerate() {
        model.add_row(format!("job{job}"), sum(line.iter().map(|&own| (own, 1.0))), 1.0..=1.0);
    }
    for place in 0..places {
        let column = x[place..].iter().step_by(places).map(|&own| (own, 1.0));
        model.add_row(format!("place{place}"), sum(column), ..=1.0);
    }
    model
}

fn knapsack(size: usize, seed: u64) -> Model {
    let (mut model, x) = quadratic(size, seed);
    let weights = (0..size).map(|index| 1.0 + (index * 7 % 11) as f64);
    model.add_row("weight", sum(x.into_iter().zip(weights)), ..=2.0 * size as f64);
    model
}

fn keeps_rows(model: &Model, x: &[f64]) -> bool {
    let mut rows = model.rows().iter().zip(model.row_limits());
    rows.all(|(row, &(low, high))| (low..=high).contains(&row.value(x)))
}

fn least_by_enumeration(model: &Model) -> f64 {
    let size = model.names().len();
    let point = |bits: u32| (0..size).map(|index| f64::from(bits >> index & 1)).collect::<Vec<_>>();
    let feasible = (0..1 << size).map(point).filter(|x| keeps_rows(model, x));
    feasible.map(|x| model.objective().value(&x)).fold(f64::INFINITY, f64::min)
}

fn solve(model: &Model, method: ModelMethod, refine: bool) -> ModelSolution {
    ModelSolver::new(model).method(method).refine(refine).effort(Effort::Fast).solve().unwrap()
}

#[test]
fn a_named_method_keeps_the_rows_and_searches_only_to_refine() {
    for seed in 0..3 {
        for model in [quadratic(12, seed).0, assignment(3, 4, seed), knapsack(12, seed)] {
            let least = least_by_enumeration(&model);
            for method in NAMED {
                let alone = solve(&model, method, false);
                assert_eq!(alone.stages(), ["presolve", method.name()]);
                assert!(keeps_rows(&model, alone.x()) && alone.objective() >= least - 1e-9);

                let refined = solve(&model, method, true);
                assert_eq!(refined.status(), Status::Optimal);
                assert!((refined.objective() - least).abs() < 1e-9);
            }
        }
    }
}

#[test]
fn a_named_method_takes_its_settings() {
    let model = assignment(4, 5, 0);
    for method in NAMED {
        let solver = || ModelSolver::new(&model).method(method).effort(Effort::Fast);
        assert!(solver().tune("no_such_constant", 1).solve().is_err());
        assert!(solver().tune("growth", 0.5).solve().is_err());

        let cut_short = solver().max_iterations(1).solve().unwrap();
        assert_eq!(cut_short.status(), Status::IterationLimit);
        assert!(keeps_rows(&model, cut_short.x()));

        let [one, several] = [1, 4].map(|starts| solver().starts(starts).solve().unwrap());
        assert!(several.objective() <= one.objective());
    }
    assert!(ModelSolver::new(&model).tune("growth", 2).solve().is_err());
}

#[test]
fn a_model_with_no_feasible_point_is_found_out() {
    let model = assignment(6, 5, 0);
    assert_eq!(solve(&model, ModelMethod::Auto, false).status(), Status::Infeasible);
}

#[test]
fn equations_that_contradict_each_other_are_found_out() {
    let (mut model, x) = quadratic(30, 0);
    model.add_row("first", x[0] - x[1], 0.0..=0.0);
    model.add_row("second", x[1] - x[2], 0.0..=0.0);
    model.add_row("third", x[0] + x[2], 1.0..=1.0);
    let solver = ModelSolver::new(&model).presolve(false).effort(Effort::Fast);
    assert_eq!(solver.solve().unwrap().status(), Status::Infeasible);
}

/// Once the count is reached, one row fixes all the other variables. Scanning it again for each would be quadratic.
#[test]
fn a_long_row_is_rounded() {
    let mut model = Model::new();
    let x: Vec<Variable> =
        (0..50_000).map(|_| model.add_variable("x", VariableKind::Binary, ..)).collect();
    let mut random = Random::new(0, 0);
    model.minimize(sum(x.iter().map(|&own| (own, random.normal()))));
    model.add_row("count", sum(x.iter().map(|&own| (own, 1.0))), 5.0..=5.0);

    let solver = ModelSolver::new(&model).method(MpecEpm).effort(Effort::Fast).max_iterations(1);
    assert!(keeps_rows(&model, solver.solve().unwrap().x()));
}

#[test]
fn threads_change_no_answer() {
    let model = knapsack(60, 1);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| solve(&model, ModelMethod::Auto, false).x().to_vec())
    };
    assert_eq!(on(1), on(3));
}
