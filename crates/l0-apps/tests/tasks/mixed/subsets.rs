//! A best subset that is written as a model goes to the fit, and gets its objective.

use l0_apps::VariableKind::{Binary, Continuous};
use l0_apps::faer::Mat;
use l0_apps::{BestSubset, Bounds, Expression, Model, ModelMethod, ModelSolver, Status, Variable};
use l0_core::Random;

const ROWS: usize = 30;
const COLUMNS: usize = 12;

#[derive(Clone, Copy, Debug)]
struct Form {
    big_m: f64,
    ridge: f64,
    penalty: f64,
    has_residuals: bool,
    has_intercept: bool,
    /// The features that share a binary.
    group_size: usize,
}

const PLAIN: Form = Form {
    big_m: 1e4,
    ridge: 0.0,
    penalty: 0.0,
    has_residuals: true,
    has_intercept: true,
    group_size: 1,
};

fn data() -> (Mat<f64>, Vec<f64>) {
    let mut random = Random::new(3, 0);
    let shared: Vec<f64> = (0..ROWS).map(|_| random.normal()).collect();
    let x = Mat::from_fn(ROWS, COLUMNS, |row, _| shared[row] + random.normal());
    let y = (0..ROWS).map(|row| 5.0 + 2.0 * x[(row, 1)] - x[(row, 7)] + random.normal()).collect();
    (x, y)
}

fn as_model(x: &Mat<f64>, y: &[f64], k: usize, form: Form) -> Model {
    let mut model = Model::new();
    let beta: Vec<Variable> =
        (0..COLUMNS).map(|_| model.add_variable("beta", Continuous, ..)).collect();
    let (mut objective, mut count) = (Expression::default(), Expression::default());
    for group in beta.chunks(form.group_size) {
        let on = model.add_variable("on", Binary, ..);
        for &beta in group {
            model.add_row("above", beta - form.big_m * on, ..=0.0);
            model.add_row("below", beta + form.big_m * on, 0.0..);
            objective += 0.5 * form.ridge * (beta * beta);
        }
        objective += form.penalty * on;
        count += on;
    }
    model.add_row("count", count, ..=k as f64);

    let intercept = model.add_variable("b", Continuous, ..);
    for (row, &target) in y.iter().enumerate() {
        let score: Expression = (0..COLUMNS).map(|column| x[(row, column)] * beta[column]).sum();
        let mut error = score + f64::from(form.has_intercept) * intercept - target;
        if form.has_residuals {
            let residual = model.add_variable("r", Continuous, ..);
            model.add_row("residual", error - residual, 0.0..=0.0);
            error = residual.into();
        }
        objective += 0.5 * (error.clone() * error);
    }
    model.minimize(objective);
    model
}

#[test]
fn every_form_gets_the_fits_objective() {
    let (x, y) = data();
    let forms = [
        PLAIN,
        Form { has_intercept: false, ..PLAIN },
        Form { ridge: 3.0, ..PLAIN },
        Form { penalty: 4.0, ..PLAIN },
        Form { big_m: 0.8, ..PLAIN },
        Form { group_size: 3, ..PLAIN },
    ];
    for form in forms.into_iter().flat_map(|form| [form, Form { has_residuals: false, ..form }]) {
        let groups: Vec<usize> = (0..COLUMNS).map(|column| column / form.group_size).collect();
        let task =
            BestSubset::new(&x, &y).at_most(3).ridge(form.ridge).intercept(form.has_intercept);
        let task = task.bounds(Bounds::new(-form.big_m, form.big_m));
        let task = if form.group_size > 1 { task.groups(&groups) } else { task.certify(true) };
        let fit =
            if form.penalty > 0.0 { task.solve_penalized(form.penalty) } else { task.solve() }
                .unwrap();

        let model = as_model(&x, &y, 3, form);
        for certify in [false, true] {
            let solution = ModelSolver::new(&model).certify(certify).solve().unwrap();
            assert!(
                (solution.objective() / fit.objective() - 1.0).abs() < 1e-7,
                "{form:?} {solution:?}"
            );
            assert!(solution.stages().contains(&"best subset"), "{form:?}");
            assert!(!certify || solution.status() == Status::Optimal, "{form:?} {solution:?}");
        }
    }
}

#[test]
fn few_rows_and_extreme_counts_are_solved() {
    let (x, y) = data();
    for (rows, k) in [(1, 1), (1, 5), (2, 0), (3, 2), (3, 3), (3, COLUMNS)] {
        for has_residuals in [false, true] {
            let model = as_model(&x, &y[..rows], k, Form { has_residuals, ..PLAIN });
            let solution = ModelSolver::new(&model).certify(true).max_nodes(1000).solve();
            let objective =
                solution.unwrap_or_else(|error| panic!("{rows} {k}: {error}")).objective();

            // The intercept and k features fit k + 1 rows exactly. With no feature, the intercept is the mean.
            let least = if k == 0 { 0.25 * (y[0] - y[1]).powi(2) } else { 0.0 };
            assert!((objective - least).abs() < 1e-6, "{rows} {k} {has_residuals}: {objective}");
        }
    }
}

#[test]
fn a_named_method_is_the_fits_own() {
    let (x, y) = data();
    let fit =
        BestSubset::new(&x, &y).at_most(4).method(l0_apps::FitMethod::MpecAdm).solve().unwrap();
    let model = as_model(&x, &y, 4, PLAIN);
    let solution = ModelSolver::new(&model).method(ModelMethod::MpecAdm).solve().unwrap();
    assert!((solution.objective() / fit.objective() - 1.0).abs() < 1e-9);
    assert!(solution.stages().contains(&"mpec-adm"));
}
