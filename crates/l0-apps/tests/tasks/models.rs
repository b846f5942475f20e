//! Models that are built by hand.

use l0_apps::VariableKind::{Binary, Continuous, SemiContinuous};
use l0_apps::{Expression, Model, ModelSolver, Status};

#[test]
fn a_projection_on_the_simplex() {
    let mut model = Model::new();
    let x = ["a", "b", "c"].map(|name| model.add_variable(name, Continuous, 0.0..));
    let row = model.add_row("sum", x.into_iter().sum::<Expression>() - 1.0, 0.0..=0.0);
    let squares = x.into_iter().zip([0.9, 0.5, -1.0]).map(|(x, point)| (x - point) * (x - point));
    model.minimize(squares.sum::<Expression>());

    // Each entry is lowered by 0.2, and cut at 0.
    let solution = ModelSolver::new(&model).solve().unwrap();
    let found =
        [solution.value(x[0]), solution.value(x[2]), solution.duals()[row], solution.objective()];
    for (found, expected) in found.into_iter().zip([0.7, 0.0, -0.4, 1.08]) {
        assert!((found - expected).abs() < 1e-6, "{solution:?}");
    }
}

#[test]
fn a_relaxation_keeps_zero_and_the_bounds() {
    let mut model = Model::new();
    let flag = model.add_variable("flag", Binary, ..);
    let lot = model.add_variable("lot", SemiContinuous, 2.0..=5.0);
    model.maximize(flag - lot);
    assert_eq!(ModelSolver::new(&model).relax(true).solve().unwrap().x(), [1.0, 0.0]);
}

#[test]
fn a_ray_moves_the_variable_that_a_quadratic_row_defines() {
    let with_least = |least: f64| {
        let mut model = Model::new();
        let [x, y] = ["x", "y"].map(|name| model.add_variable(name, Continuous, 0.0..));
        let t = model.add_variable("t", Continuous, least..);
        model.add_row("curve", x * x - 2.0 * y - t, ..=0.0);
        model.minimize(t);
        ModelSolver::new(&model).solve()
    };
    let solution = with_least(f64::NEG_INFINITY).unwrap();
    assert_eq!(solution.status(), Status::Unbounded);
    assert!((solution.certificate()[2] + 2.0 * solution.certificate()[1]).abs() < 1e-6);
    assert!(with_least(-1e9).is_err());
}

/// The least `t` within `0..=most` that is at least `(x − centre)²`, multiplied out to 15 digits as SCIP writes it.
fn distance_from(centre: f64, most: f64) -> Model {
    let written = |value: f64| format!("{value:.14e}").parse::<f64>().unwrap();
    let mut model = Model::new();
    let x = model.add_variable("x", Continuous, 0.0..);
    let t = model.add_variable("t", Continuous, 0.0..=most);
    model.add_row("square", x * x - written(2.0 * centre) * x - t, ..=-written(centre * centre));
    model.minimize(t);
    model
}

#[test]
fn rounding_in_large_terms_makes_no_quadratic_constraint() {
    for centre in [123_456.789, 98_765.432_1, 31_415.926_5] {
        let solution = ModelSolver::new(&distance_from(centre, f64::INFINITY)).solve().unwrap();
        assert_eq!(solution.status(), Status::Optimal);
        assert!((solution.x()[0] - centre).abs() < 0.1 && solution.x()[1] < 0.01, "{solution:?}");
    }
}

#[test]
fn a_stop_outside_the_defined_variables_bounds_is_no_refusal() {
    let solution = ModelSolver::new(&distance_from(10.0, 1e-3)).max_iterations(1).solve().unwrap();
    assert_eq!(solution.status(), Status::IterationLimit);
    assert!(solution.x().is_empty() && solution.objective().is_nan());
}

#[test]
fn a_malformed_model_is_an_error() {
    let mut model = Model::new();
    assert!(ModelSolver::new(&model).solve().is_err());

    let x = model.add_variable("x", Continuous, ..);
    let stranger = model.clone().add_variable("y", Continuous, ..);
    for (objective, message) in
        [(x * x * x, "more than two"), (x + stranger, "another model"), (f64::NAN * x, "finite")]
    {
        model.minimize(objective);
        let error = ModelSolver::new(&model).solve().unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}
