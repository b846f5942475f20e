//! Models whose size or idiom decides the way that they take.

use l0_apps::VariableKind::{Binary, Continuous};
use l0_apps::{Effort, Expression, Model, ModelSolver, Status};
use l0_core::Random;

#[test]
fn facility_location_with_thousands_of_switches_equals_enumeration() {
    const SITES: usize = 5;
    const OPENING_COST: f64 = 60.0;
    let mut random = Random::new(0, 0);
    let distances: Vec<[f64; SITES]> =
        (0..1000).map(|_| [(); SITES].map(|()| random.uniform())).collect();

    let mut model = Model::new();
    let open = [(); SITES].map(|()| model.add_variable("open", Binary, ..));
    let mut cost: Expression = open.iter().map(|&open| OPENING_COST * open).sum();
    for customer in &distances {
        let shares = open.map(|open| {
            let share = model.add_variable("share", Continuous, 0.0..);
            model.add_row("link", share - open, ..=0.0);
            share
        });
        model.add_row("served", shares.into_iter().sum::<Expression>(), 1.0..=1.0);
        cost += shares
            .iter()
            .zip(customer)
            .map(|(&share, &distance)| distance * share)
            .sum::<Expression>();
    }
    model.minimize(cost);

    let cost_of = |set: u32| {
        let nearest = |customer: &[f64; SITES]| {
            (0..SITES)
                .filter(|site| set >> site & 1 == 1)
                .map(|site| customer[site])
                .fold(f64::INFINITY, f64::min)
        };
        OPENING_COST * f64::from(set.count_ones()) + distances.iter().map(nearest).sum::<f64>()
    };
    let optimum = (1..1 << SITES).map(cost_of).fold(f64::INFINITY, f64::min);
    let solution = ModelSolver::new(&model).effort(Effort::Fast).solve().unwrap();
    assert!((solution.objective() / optimum - 1.0).abs() < 1e-9);
}

#[test]
fn a_sum_of_absolute_values_goes_to_the_general_engine() {
    // Each variable costs 4 if it is off. If it is on, `(x − 2)² + c·|x − 1|` is least at `x = 2 − c/2`, with `c − c²/4`.
    let (mut model, mut objective, mut count) =
        (Model::new(), Expression::default(), Expression::default());
    for number in 1..=10 {
        let [x, t] = ["x", "t"].map(|name| model.add_variable(name, Continuous, ..));
        let on = model.add_variable("on", Binary, ..);
        model.add_row("above", x - 9.0 * on, ..=0.0);
        model.add_row("below", x + 9.0 * on, 0.0..);
        model.add_row("rise", t - x, -1.0..);
        model.add_row("fall", t + x, 1.0..);
        objective += (x - 2.0) * (x - 2.0) + 0.1 * f64::from(number) * t;
        count += on;
    }
    model.add_row("count", count, ..=1.0);
    model.minimize(objective);

    // Off, a variable also pays c. So the one with c = 1 gains the most.
    let solution = ModelSolver::new(&model).certify(true).solve().unwrap();
    assert_eq!(solution.status(), Status::Optimal);
    assert!((solution.objective() - (9.0 * 4.0 + 4.5 + 0.75)).abs() < 1e-6);
    assert!(solution.stages().contains(&"local search"), "{:?}", solution.stages());
}
