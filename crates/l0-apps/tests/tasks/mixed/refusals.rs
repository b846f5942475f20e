//! What a discrete model may not have is named.

use l0_apps::VariableKind::{Binary, Continuous, Integer};
use l0_apps::{Model, ModelMethod, ModelSolver};

fn refusal(solver: ModelSolver<'_>) -> String {
    solver.solve().unwrap_err().to_string()
}

#[test]
fn only_binaries_may_be_nonconvex() {
    for (kind, upper, is_taken) in
        [(Integer, 1.0, true), (Integer, 2.0, false), (Continuous, 1.0, false)]
    {
        let mut model = Model::new();
        let (z, x) =
            (model.add_variable("z", Binary, ..), model.add_variable("x", kind, 0.0..=upper));
        model.maximize(x * x + z * x);
        match ModelSolver::new(&model).solve() {
            Ok(solution) => assert!(is_taken && solution.objective() == 2.0),
            Err(error) => {
                let message = error.to_string();
                assert!(
                    !is_taken
                        && message.contains("not concave in the variables that are not binary"),
                    "{message}"
                );
                assert!(message.contains("is 2 in the direction \"x\" = 1"), "{message}");
            }
        }
    }
}

#[test]
fn faults_are_named_by_their_place() {
    let mut model = Model::new();
    let [a, b] = ["a", "b"].map(|name| model.add_variable(name, Binary, ..));
    model.minimize(a - b);
    assert!(refusal(ModelSolver::new(&model).method(ModelMethod::Simplex)).contains("relaxed"));
    assert!(refusal(ModelSolver::new(&model).crossover(true)).contains("relaxed"));
    assert!(refusal(ModelSolver::new(&model).tune("growth", 2)).contains("growth"));

    let with_row = |row, limit: f64| {
        let mut model = model.clone();
        model.add_row("odd", row, limit..);
        refusal(ModelSolver::new(&model))
    };
    assert!(with_row(a * b, 1.0).contains("the row \"odd\" is one"));
    assert!(with_row(f64::NAN * a, 1.0).contains("the row \"odd\" has the coefficient NaN"));
    assert!(with_row(a + b, f64::INFINITY).contains("the row \"odd\" has the range [inf, inf]"));
}
