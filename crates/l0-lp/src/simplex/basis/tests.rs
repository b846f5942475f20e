//! Both kinds of basis, against products with the columns themselves and against a new factorization.

use l0_core::kernels::{axpy, dot};
use l0_core::{Random, norms};

use super::factors::Basis;
use crate::columns::Columns;
use crate::simplex::vector::{Entry, nonzeros, pairs, scatter};

const HEIGHT: usize = 70;
const WIDTH: usize = 160;
/// A nearly triangular basis, one whose kernel fills in, and a dense one.
const DENSITIES: [f64; 3] = [0.03, 0.2, 1.0];

/// Each entry is Gaussian with the probability `density`, and otherwise zero.
pub(in crate::simplex) fn random_matrix(
    height: usize,
    width: usize,
    density: f64,
    random: &mut Random,
) -> Columns {
    let mut matrix = Columns::new(height);
    for _ in 0..width {
        let rows: Vec<usize> = (0..height).filter(|_| random.uniform() < density).collect();
        matrix.push(rows.into_iter().map(|row| (row, random.normal())));
    }
    matrix
}

fn column(matrix: &Columns, variable: usize) -> Vec<f64> {
    let mut column = vec![0.0; matrix.height()];
    match variable.checked_sub(matrix.width()) {
        Some(row) => column[row] = 1.0,
        None => matrix.add_to(variable, 1.0, &mut column),
    }
    column
}

fn dense(entries: &[Entry]) -> Vec<f64> {
    let mut values = vec![0.0; HEIGHT];
    scatter(entries, &mut values);
    values
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    let error = norms::distance(found, expected);
    assert!(error <= 1e-8 * (1.0 + norms::l2(expected)), "an error of {error}");
}

/// Both solves must undo the products with the columns of `basic`.
fn check_solves(basis: &mut Basis, matrix: &Columns, basic: &[usize], random: &mut Random) {
    let columns: Vec<Vec<f64>> = basic.iter().map(|&variable| column(matrix, variable)).collect();
    let share = [0.03, 1.0][random.below(2)];
    let expected: Vec<f64> =
        basic.iter().map(|_| f64::from(random.uniform() < share) * random.normal()).collect();
    let mut found = Vec::new();

    let mut x = vec![0.0; basic.len()];
    for (column, &factor) in columns.iter().zip(&expected) {
        axpy(factor, column, &mut x);
    }
    basis.solve(nonzeros(&x), &mut found);
    assert_near(&dense(&found), &expected);

    let y: Vec<f64> = columns.iter().map(|column| dot(column, &expected)).collect();
    basis.solve_transposed(nonzeros(&y), &mut found);
    assert_near(&dense(&found), &expected);
}

/// Brings in a random variable at a random position with a large pivot. Returns whether that variable could enter.
fn exchange(basis: &mut Basis, matrix: &Columns, basic: &mut [usize], random: &mut Random) -> bool {
    let entering = random.below(WIDTH + HEIGHT);
    let (own, mut sparse_column) = (column(matrix, entering), Vec::new());
    basis.solve_entering(nonzeros(&own), &mut sparse_column);
    let pivot_column = dense(&sparse_column);
    let least = 0.5 * norms::max(&pivot_column);
    if basic.contains(&entering) || least == 0.0 {
        return false;
    }

    let positions: Vec<usize> =
        (0..HEIGHT).filter(|&position| pivot_column[position].abs() >= least).collect();
    let position = positions[random.below(positions.len())];
    let (mut inverse_row, mut solution) = (Vec::new(), Vec::new());
    basis.leaving_row(position, &mut inverse_row);
    assert_near(&[dot(&dense(&inverse_row), &own)], &[pivot_column[position]]);

    // The dual method makes other solves at this point, which must not disturb the update.
    basis.solve(pairs(&inverse_row), &mut solution);
    if random.uniform() < 0.5 {
        let mut products = vec![f64::NAN; HEIGHT + 1];
        basis.solve_entering_and(nonzeros(&own), &inverse_row, &mut sparse_column, &mut products);
        let solution = dense(&solution);
        let expected: Vec<f64> =
            sparse_column.iter().map(|entry| solution[entry.index()]).collect();
        assert_near(&products[..expected.len()], &expected);
        assert_near(&dense(&sparse_column), &pivot_column);
    }
    basis.update(position, &sparse_column);
    basic[position] = entering;
    true
}

#[test]
fn a_basis_solves_after_many_updates_and_after_refactoring() {
    for seed in 0..2 {
        for density in DENSITIES {
            let random = &mut Random::new(seed, 0);
            let matrix = random_matrix(HEIGHT, WIDTH, density, random);
            let mut basis = Basis::new(&matrix);
            assert_eq!(basis.is_sparse(), density < 1.0);
            let mut basic: Vec<usize> = (WIDTH..WIDTH + HEIGHT).collect();

            for is_careful in [false, false, true] {
                let before = basic.clone();
                assert!(basis.factor(&matrix, &mut basic, is_careful).is_empty());
                assert!(before.iter().all(|variable| basic.contains(variable)));

                let mut updates = 0;
                for _ in 0..200 {
                    check_solves(&mut basis, &matrix, &basic, random);
                    updates += usize::from(exchange(&mut basis, &matrix, &mut basic, random));
                }
                assert!(updates > 100);
            }
        }
    }
}

#[test]
fn a_basis_replaces_dependent_columns_by_slacks() {
    for density in DENSITIES {
        let random = &mut Random::new(0, 1);
        let mut matrix = random_matrix(HEIGHT, WIDTH - 1, density, random);
        let twin: Vec<_> = matrix.entries(0).collect();
        matrix.push(twin);

        let mut basis = Basis::new(&matrix);
        let wanted: Vec<usize> = (0..HEIGHT - 1).chain([WIDTH - 1]).collect();
        let mut basic = wanted.clone();
        let dependent = basis.factor(&matrix, &mut basic, false);

        assert!(dependent.contains(&0) || dependent.contains(&(WIDTH - 1)));
        assert!(
            wanted.iter().all(|variable| basic.contains(variable) != dependent.contains(variable))
        );
        for _ in 0..50 {
            check_solves(&mut basis, &matrix, &basic, random);
            exchange(&mut basis, &matrix, &mut basic, random);
        }
    }
}
