//! Branch and bound on models with a linear objective.

use l0_apps::VariableKind::{Binary, Continuous, Integer, SemiContinuous};
use l0_apps::{Effort, Expression, Model, ModelMethod, ModelSolution, ModelSolver, Status};
use l0_core::sprs::CsMat;
use l0_core::{Control, Random};
use l0_search::{
    MixedProgram, MixedTree, ProofLimits, Query, Relaxation, Relaxed, WarmStart, WorkBudget,
};

use super::whole::{Family, Truth, WholeModel};

/// The models of each family.
const MODELS: u64 = 250;

fn prove(model: &Model, presolve: bool) -> ModelSolution {
    ModelSolver::new(model).presolve(presolve).certify(true).max_nodes(20_000).solve().unwrap()
}

/// What is wrong with the answer, if anything.
fn fault(solution: &ModelSolution, truth: Truth, unit: f64) -> Option<&'static str> {
    let (status, objective) = (solution.status(), solution.objective() / unit);
    let Truth::Optimum(optimum) = truth else {
        let expected =
            if truth == Truth::Infeasible { Status::Infeasible } else { Status::Unbounded };
        return (status != expected).then_some("wrong status");
    };

    let size = optimum.abs().max(1.0);
    if solution.bound().is_some_and(|bound| bound / unit > optimum + 1e-9 * size) {
        Some("bound above the optimum")
    } else if status != Status::Optimal {
        Some("not proved")
    } else {
        ((objective - optimum).abs() > 1e-6 * size).then_some("wrong objective")
    }
}

fn compare_with_enumeration(family: Family) {
    let (mut faults, mut outcomes) = (Vec::new(), [0; 3]);
    for seed in super::seeds(MODELS) {
        let random = &mut Random::new(seed, family as u64);
        let whole = WholeModel::random(family, random);
        let ((model, unit), truth) = (whole.stated(family, random), whole.truth());
        outcomes[usize::from(truth == Truth::Infeasible)
            + 2 * usize::from(truth == Truth::Unbounded)] += 1;

        for presolve in [false, true] {
            let solution = prove(&model, presolve);
            faults.extend(fault(&solution, truth, unit).map(|fault| {
                let (status, objective) = (solution.status(), solution.objective() / unit);
                let (bound, x) = (solution.bound().map(|bound| bound / unit), solution.x());
                format!("{family:?} {seed}, presolve {presolve}: {fault}: {truth:?}, but {status} {objective} {bound:?} at {x:?} in {whole:?}")
            }));
        }
    }
    assert!(faults.is_empty(), "{} faults in {outcomes:?}:\n{}", faults.len(), faults.join("\n"));
    assert!(!outcomes.contains(&0), "{outcomes:?}");
}

#[test]
fn small_models_equal_enumeration() {
    compare_with_enumeration(Family::Plain);
}

#[test]
fn small_models_in_any_units_equal_enumeration() {
    compare_with_enumeration(Family::Units);
}

#[test]
fn small_models_with_big_ms_equal_enumeration() {
    compare_with_enumeration(Family::BigM);
}

#[test]
fn small_models_with_wide_rows_equal_enumeration() {
    compare_with_enumeration(Family::Wide);
}

/// The most value in several knapsacks at once, of up to three of each item.
fn knapsacks(items: usize) -> Model {
    let (mut model, mut random) = (Model::new(), Random::new(0, 0));
    let counts: Vec<_> =
        (0..items).map(|item| model.add_variable(format!("x{item}"), Integer, 0.0..=3.0)).collect();
    let mut sum = || -> Expression { counts.iter().map(|&x| (1.0 + random.uniform()) * x).sum() };
    for row in 0..5 {
        model.add_row(format!("r{row}"), sum(), ..=1.3 * items as f64);
    }
    model.maximize(sum());
    model
}

#[test]
fn threads_change_no_bit_and_a_limit_leaves_a_true_bound() {
    let model = knapsacks(40);
    let solve = |threads: usize, nodes: u64| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let solver = ModelSolver::new(&model).effort(Effort::Fast).certify(true).max_nodes(nodes);
        let solution = pool.install(|| solver.solve()).unwrap();
        (solution.objective(), solution.bound().unwrap(), solution.nodes(), solution.x().to_vec())
    };

    let (early, late) = (solve(1, 10), solve(1, 5000));
    assert_eq!(late, solve(3, 5000));
    assert!(early.0 <= late.0 && late.0 <= late.1 && late.1 <= early.1);
}

#[test]
fn a_search_ends_with_a_point_and_a_bound_on_a_model_that_it_cannot_prove() {
    let solution = ModelSolver::new(&knapsacks(500)).effort(Effort::Fast).solve().unwrap();
    assert_eq!(solution.status(), Status::Converged);
    assert!(solution.gap().unwrap() < 0.01);
}

#[test]
fn the_ray_of_an_unbounded_model_has_whole_steps() {
    let mut model = Model::new();
    let [x, y] = ["x", "y"].map(|name| model.add_variable(name, Integer, 0.0..));
    model.add_row("line", 7.0 * x - 3.0 * y, 1.0..=1.0);
    model.maximize(x);

    let solution = prove(&model, false);
    assert_eq!((solution.status(), solution.certificate()), (Status::Unbounded, &[3.0, 7.0][..]));
    assert_eq!(7.0 * solution.value(x) - 3.0 * solution.value(y), 1.0);
}

#[test]
fn an_unbounded_relaxation_does_not_make_a_model_unbounded() {
    // No whole point is on this line.
    let mut model = Model::new();
    let [x, y] = ["x", "y"].map(|name| model.add_variable(name, Integer, ..));
    model.add_row("line", 2.0 * x - 2.0 * y, 1.0..=1.0);
    model.maximize(x);
    assert_eq!(prove(&model, false).status(), Status::Infeasible);
}

#[test]
fn a_variable_with_no_upper_bound_is_off_or_above_its_least_size() {
    let mut model = Model::new();
    let x = model.add_variable("x", SemiContinuous, 5.0..);
    let y = model.add_variable("y", Continuous, 0.0..);
    let n = model.add_variable("n", Integer, 0.0..);
    let z = model.add_variable("z", Binary, ..);
    model.add_row("off", y - 1e15 * z, ..=0.0);
    model.add_row("demand", x + y + n, 1.5..);
    model.minimize(x + 10.0 * z + 3.0 * n);

    for presolve in [false, true] {
        let solution = prove(&model, presolve);
        assert_eq!((solution.status(), solution.x()), (Status::Optimal, &[5.0, 0.0, 0.0, 0.0][..]));
    }
}

#[test]
fn a_named_method_is_refused_for_general_integers() {
    let error = ModelSolver::new(&knapsacks(5)).method(ModelMethod::MpecEpm).solve().unwrap_err();
    assert!(error.to_string().contains("mpec-epm"), "{error}");
}

/// A solver that always fails.
struct Failing;

impl Relaxation for Failing {
    fn fork(&self) -> Box<dyn Relaxation + '_> {
        Box::new(Self)
    }

    fn solve(&mut self, _: &Query<'_>, _: &Control) -> Relaxed {
        Relaxed::of_bound(f64::NEG_INFINITY, 0.0)
    }

    fn warm_start(&self) -> WarmStart {
        WarmStart::default()
    }
}

#[test]
fn the_tree_and_its_neighbourhoods_reach_the_optimum_with_no_help_from_a_solver() {
    const ITEMS: usize = 10;
    let (mut random, control) = (Random::new(0, 0), Control::new());
    let mut draw = || -> Vec<f64> { (0..ITEMS).map(|_| 1.0 + random.uniform()).collect() };
    let program = MixedProgram {
        costs: draw().iter().map(|value| -value).collect(),
        hessian: CsMat::zero((ITEMS, ITEMS)),
        constant: 0.0,
        rows: CsMat::new((1, ITEMS), vec![0, ITEMS], (0..ITEMS).collect(), draw()),
        limits: vec![(f64::NEG_INFINITY, 7.0)],
        bounds: vec![(0.0, 1.0); ITEMS],
        is_integer: vec![true; ITEMS],
        switches: Vec::new(),
    };
    let point =
        |set: u32| program.accept((0..ITEMS).map(|item| f64::from(set >> item & 1)).collect());
    let optimum = (0..1 << ITEMS).filter_map(point).map(|point| point.value).fold(0.0, f64::min);

    let tree = MixedTree {
        program: &program,
        relax: |_, _| Box::new(Failing),
        limits: ProofLimits { gap: 0.0, nodes: u64::MAX },
        budget: WorkBudget::UNLIMITED,
        patience: WorkBudget::UNLIMITED,
    };
    let proof = tree.search(None, &mut |_| None, &control);
    assert_eq!((proof.best.point.unwrap().value, proof.bound), (optimum, optimum));
    assert_eq!(tree.search_near(&point(0).unwrap(), 1e8, &control).value, optimum);
}
