//! A proof that the linear rows cannot all hold.

use l0_convex::Fista;
use l0_core::kernels::{axpy, dot};
use l0_core::{Bounds, Control, norms};
use l0_search::HoldingProblem;

/// Whether the rows name more assets that must be held than may be, or some mix of them is out of reach. The mix is the misses at the point of least squared
/// miss, where sizes have no gaps and the number of holdings no limit; the test of it then counts the holdings.
pub(super) fn is_proved(problem: &HoldingProblem, control: &Control) -> bool {
    let lone_asset = |row: &Vec<f64>| {
        Some(row.iter().position(|&entry| entry != 0.0)?)
            .filter(|&first| row[first + 1..].iter().all(|&entry| entry == 0.0))
    };
    let needs_a_holding = problem
        .rows
        .iter()
        .zip(&problem.limits)
        .filter(|(_, limits)| limits.0 > 0.0 || limits.1 < 0.0);
    if needs_a_holding
        .filter_map(|(row, _)| lone_asset(row))
        .collect::<std::collections::HashSet<_>>()
        .len()
        > problem.k
    {
        return true;
    }
    let hull = |[first, second]: &[(f64, f64); 2]| {
        (first.0.min(second.0).min(0.0), first.1.max(second.1).max(0.0))
    };
    let mut bounds: Bounds = problem.sizes.iter().map(hull).collect();
    let misses = |x: &[f64]| -> Vec<f64> {
        let miss = |(row, &(low, high)): (&Vec<f64>, &(f64, f64))| {
            let level = dot(row, x);
            level - level.clamp(low, high)
        };
        problem.rows.iter().zip(&problem.limits).map(miss).collect()
    };
    let mix = |factors: &[f64], out: &mut [f64]| {
        out.fill(0.0);
        factors.iter().zip(&problem.rows).for_each(|(&factor, row)| axpy(factor, row, out));
    };
    let mut squared_miss = |x: &[f64], gradient: &mut [f64]| {
        let misses = misses(x);
        mix(&misses, gradient);
        0.5 * dot(&misses, &misses)
    };
    let mut x = vec![0.0; problem.sizes.len()];
    if Fista::new()
        .tolerance(1e-14)
        .minimize(&mut squared_miss, &mut bounds, &mut x, control)
        .is_err()
    {
        return false;
    }
    let rows = problem.rows.len();
    let lone = (0..2 * rows).map(|index| {
        (0..rows)
            .map(|row| if row == index / 2 { 1.0 - 2.0 * (index % 2) as f64 } else { 0.0 })
            .collect()
    });
    [misses(&x)].into_iter().chain(lone).any(|factors: Vec<f64>| {
        mix(&factors, &mut x);
        let least = |(asset, slope): (usize, &f64)| {
            (slope * bounds.get(asset).0).min(slope * bounds.get(asset).1)
        };
        let terms: Vec<f64> = x.iter().enumerate().map(least).collect();
        let allowed = |(&factor, limits): (&f64, &(f64, f64))| {
            if factor == 0.0 {
                0.0
            } else {
                factor * if factor > 0.0 { limits.1 } else { limits.0 }
            }
        };
        -norms::largest_k(&terms, problem.k)
            > factors.iter().zip(&problem.limits).map(allowed).sum::<f64>()
                + 1e-9 * norms::l1(&factors)
    })
}
