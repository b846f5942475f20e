use l0_core::faer::{Mat, MatRef};
use l0_core::kernels::scalar::dot;
use l0_core::operator::{Difference, Identity, OperatorFn, estimate_norm};
use l0_core::sprs::TriMat;
use l0_core::{Control, LinearOperator, Matrix, Random};
use proptest::prelude::*;

use crate::{assert_close, normals, seeded};

/// Calls `check` with the matrix in each layout that `Matrix` accepts.
pub(crate) fn in_every_layout(dense: &Mat<f64>, mut check: impl FnMut(Matrix<'_>)) {
    let (rows, columns) = dense.shape();
    let by_row: Vec<f64> =
        (0..rows * columns).map(|index| dense[(index / columns, index % columns)]).collect();
    let mut triplets = TriMat::new((rows, columns));
    for (index, &value) in by_row.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
        triplets.add_triplet(index / columns, index % columns, value);
    }
    check(dense.into());
    check(MatRef::from_row_major_slice(&by_row, rows, columns).into());
    check(dense.reverse_rows().to_owned().reverse_rows().into());
    check((&triplets.to_csc()).into());
    check((&triplets.to_csr()).into());
}

pub(crate) fn random_matrix(
    random: &mut Random,
    rows: usize,
    columns: usize,
    density: f64,
) -> Mat<f64> {
    Mat::from_fn(rows, columns, |_, _| {
        if random.uniform() < density { 1.0 + random.normal() } else { 0.0 }
    })
}

fn check_products(operator: &dyn LinearOperator, entry: impl Fn(usize, usize) -> f64) {
    let (rows, columns) = (operator.rows(), operator.columns());
    let mut random = Random::new(1, 0);
    let x: Vec<f64> = normals(&mut random, columns).iter().map(|value| value.max(0.0)).collect();
    let y = normals(&mut random, rows);
    let (mut image, mut back) = (vec![f64::NAN; rows], vec![f64::NAN; columns]);
    operator.apply(&x, &mut image);
    operator.apply_transposed(&y, &mut back);
    assert_close(
        &image,
        &(0..rows).map(|i| (0..columns).map(|j| entry(i, j) * x[j]).sum()).collect::<Vec<_>>(),
        1e-11,
    );
    assert_close(
        &back,
        &(0..columns).map(|j| (0..rows).map(|i| entry(i, j) * y[i]).sum()).collect::<Vec<_>>(),
        1e-11,
    );
    assert_close(&[dot(&image, &y)], &[dot(&back, &x)], 1e-9);
    if let Some(entries) = operator.entries() {
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column)))
        {
            assert_eq!(entries.get(row, column).copied().unwrap_or(0.0), entry(row, column));
        }
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn matrices_multiply_in_every_layout(rows in 1..30usize, columns in 1..30usize, seed: u64) {
        let dense = random_matrix(&mut Random::new(seed, 0), rows, columns, 0.4);
        in_every_layout(&dense, |matrix| check_products(&matrix, |row, column| dense[(row, column)]));
    }
}

#[test]
fn threaded_products_are_right() {
    let dense = random_matrix(&mut Random::new(0, 0), 1101, 603, 0.5);
    in_every_layout(&dense, |matrix| check_products(&matrix, |row, column| dense[(row, column)]));
}

#[test]
fn differences_have_binomial_stencils() {
    for (order, stencil) in
        [&[1.0][..], &[-1.0, 1.0], &[1.0, -2.0, 1.0], &[-1.0, 3.0, -3.0, 1.0]].iter().enumerate()
    {
        for length in [1, 2, 3, 20] {
            let entry = |row, column: usize| {
                column.checked_sub(row).and_then(|at| stencil.get(at)).map_or(0.0, |v| *v)
            };
            check_products(&Difference::new(length, order).unwrap(), entry);
        }
    }
    check_products(&Identity::new(5), |row, column| f64::from(row == column));
}

#[test]
fn norm_estimates_are_close_from_below() {
    let stretch = |x: &[f64], out: &mut [f64]| {
        out.iter_mut().zip(x).zip(1..).for_each(|((o, x), i)| *o = x * f64::from(i))
    };
    let estimate = estimate_norm(&OperatorFn::new(10, 10, stretch, stretch), &Control::new());
    assert!((9.8..=10.0).contains(&estimate), "{estimate}");
    let estimate = estimate_norm(&Difference::new(500, 2).unwrap(), &Control::new());
    assert!((3.85..=4.0).contains(&estimate), "{estimate}");
}
