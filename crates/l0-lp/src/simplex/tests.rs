//! What the pivots update, against the same quantities computed from a new factorization.

use l0_core::{Control, Random, Status};

use super::basis::random_matrix;
use super::state::{RunEnd, Simplex, VariableState};
use super::steepest_edge::LEAST_WEIGHT;
use crate::model::Model;

const HEIGHT: usize = 30;
const WIDTH: usize = 70;
/// A sparse basis, and a dense one.
const DENSITIES: [f64; 2] = [0.15, 1.0];

/// A program with an optimum: its variables have two bounds, and its rows hold at a point within them.
fn random_program(density: f64, random: &mut Random) -> Simplex {
    let matrix = random_matrix(HEIGHT, WIDTH, density, random);
    let point: Vec<f64> = (0..WIDTH).map(|_| random.uniform()).collect();
    let row_range = |(row, level): (usize, f64)| match row % 3 {
        0 => (level, level),
        1 => (level - 0.5, level + 0.5),
        _ => (f64::NEG_INFINITY, level),
    };

    let mut simplex = Simplex::new(Model {
        rows: matrix.times(&point).into_iter().enumerate().map(row_range).collect(),
        bounds: vec![(0.0, 1.0); WIDTH],
        costs: (0..WIDTH).map(|_| random.normal()).collect(),
        matrix,
    });
    assert_eq!(simplex.basis.is_sparse(), density < 1.0);
    simplex.restore_model();
    simplex
}

/// Runs a method to its end, and calls `check` after each iteration with the updated state and a recomputed one.
fn check_each_iteration(
    simplex: &mut Simplex,
    run: fn(&mut Simplex, &Control) -> RunEnd,
    check: impl Fn(&Simplex, &mut Simplex),
) {
    for count in 1..1000 {
        simplex.max_iterations = simplex.iterations + 1;
        let end = run(simplex, &Control::default());

        let mut fresh = simplex.clone();
        fresh.factor();
        fresh.compute_basic_values();
        fresh.compute_reduced_costs();
        check(simplex, &mut fresh);

        if !matches!(end, RunEnd::Stopped(Status::IterationLimit)) {
            assert!(matches!(end, RunEnd::Finished));
            assert!(count > 10, "too few iterations to test the updates");
            return;
        }
    }
    panic!("the method did not end");
}

#[track_caller]
fn assert_near(updated: f64, fresh: f64) {
    assert!((updated - fresh).abs() <= 1e-7 * (1.0 + fresh.abs()), "{updated} is not {fresh}");
}

fn check_values_and_reduced_costs(updated: &Simplex, fresh: &mut Simplex) {
    for (position, &variable) in updated.basic.iter().enumerate() {
        assert_near(updated.basic_values[position], fresh.values[variable]);
        assert_eq!(updated.basic_ranges[position], fresh.ranges[variable]);
    }
    for variable in 0..updated.variables() {
        if updated.states[variable] != VariableState::Fixed {
            assert_near(updated.reduced_costs[variable], fresh.reduced_costs[variable]);
        }
    }
}

fn check_edge_weights(updated: &Simplex, fresh: &mut Simplex) {
    for (&variable, &weight) in updated.basic.iter().zip(&updated.edge_weights) {
        let unit = fresh.basic.iter().map(|&other| f64::from(other == variable)).enumerate();
        fresh.basis.solve_transposed(unit, &mut fresh.inverse_row);
        assert_near(weight, fresh.leaving_weight().max(LEAST_WEIGHT));
    }
}

#[test]
fn dual_pivots_keep_values_reduced_costs_and_edge_weights() {
    for seed in 0..4 {
        for density in DENSITIES {
            let mut simplex = random_program(density, &mut Random::new(seed, 0));
            simplex.flip_to_dual_feasibility();
            simplex.perturb_costs();

            check_each_iteration(&mut simplex, Simplex::run_dual, |updated, fresh| {
                check_values_and_reduced_costs(updated, fresh);
                check_edge_weights(updated, fresh);
                assert!(fresh.is_dual_feasible());

                let mut priced = updated.clone();
                priced.compute_merits();
                assert_eq!(updated.merits.clone().best(), priced.merits.best());
            });
            assert!(simplex.is_primal_feasible());
        }
    }
}

#[test]
fn primal_pivots_keep_values_and_reduced_costs() {
    for seed in 0..4 {
        for density in DENSITIES {
            let mut random = Random::new(seed, 1);
            let mut simplex = random_program(density, &mut random);
            assert_eq!(simplex.solve(None, &Control::default()).status, Status::Optimal);
            simplex.model.costs.fill_with(|| random.normal());
            simplex.restore_model();

            check_each_iteration(&mut simplex, Simplex::run_primal, |updated, fresh| {
                check_values_and_reduced_costs(updated, fresh);
                assert!(fresh.is_primal_feasible());
            });
            assert!(simplex.is_dual_feasible());
        }
    }
}
