//! The diagonal D that the perspective relaxation takes off Q. The larger it is, the tighter the bound.
//!
//! Frangioni and Gentile take the D of largest trace ("SDP diagonalizations and perspective cuts for a class of nonseparable
//! MIQP", *Operations Research Letters* 35, 2007). Zheng, Sun and Li take the one with the best bound at the root ("Improving
//! the performance of MIQP solvers for quadratic programs with cardinality and minimum threshold constraints", *INFORMS
//! Journal on Computing* 26, 2014). This one is between the two. It has the largest weighted trace,
//!
//! ```text
//! maximize  Σⱼ ωⱼDⱼ   subject to  Q − D ⪰ 0,  D ≥ 0,
//! ```
//!
//! where an underlying's *importance* ωⱼ is high if the relaxation is nearly indifferent to holding it. Only a fractional
//! indicator gains from Dⱼ, and those are the ones that are fractional somewhere in the tree.
//!
//! A barrier method maximizes `ω·D/τ + ln det(Q − D) + Σ ln Dⱼ` for falling τ. With `V = (Q − D)⁻¹`, the gradient is
//! `ωⱼ/τ − Vⱼⱼ + 1/Dⱼ`, and the negated Hessian has the entries `Vᵢⱼ²`, with `1/Dⱼ²` added on its diagonal.

use l0_convex::{Cholesky, invert_definite};
use l0_core::Control;
use l0_core::faer::{Mat, Side};
use l0_core::kernels::{axpy, dot};

use super::pieces::Choices;
use super::relaxation::Relaxation;
use crate::proof::perspective::{extract_diagonal, leaves_convex};
use crate::proof::structure::LARGEST_FACTORED;
use crate::proof::visit::Visit;
use crate::proof::work;

/// An underlying's importance is a quarter of the greatest when its reduced cost is this share of the gap from indifference.
const INDIFFERENCE: f64 = 0.2;
/// For that purpose the gap is at most this share of the objective's scale.
const WIDEST_GAP: f64 = 0.1;
/// Every underlying has some importance. With almost no Dⱼ, a wide range would make it look attractive.
const LEAST_IMPORTANCE: f64 = 0.01;

const MOST_STEPS: usize = 40;
const MOST_HALVINGS: usize = 20;
/// τ shrinks by this factor when the squared Newton decrement is below this share of the size.
const BARRIER_FACTOR: f64 = 0.3;
const CENTRED: f64 = 0.1;
/// The method ends when its duality gap is this share of what D has of the weighted trace, or of what it leaves.
const TOLERANCE: f64 = 0.05;

/// In the estimate of a rank, a pivot below this share of its diagonal entry is zero.
const ZERO_PIVOT: f64 = 1e-10;

pub(super) fn less_diagonal(matrix: &Mat<f64>, diagonal: &[f64]) -> Mat<f64> {
    let mut rest = matrix.clone();
    diagonal.iter().enumerate().for_each(|(index, entry)| rest[(index, index)] -= entry);
    rest
}

/// ωⱼ.
pub(super) fn importance(
    relaxation: &Relaxation<'_>,
    choices: &Choices,
    underlying: usize,
    cutoff: f64,
) -> f64 {
    let is_decided = choices.find(underlying).is_none_or(|index| choices.list[index].is_decided());
    let index = relaxation.choices.find(underlying);
    match index.and_then(|index| relaxation.best.of_choices.get(index)) {
        _ if is_decided => LEAST_IMPORTANCE,
        Some(cost) => {
            let gap =
                (cutoff - relaxation.best.bound).min(WIDEST_GAP * relaxation.scales.objective);
            let margin = (cost + relaxation.price_of_vacancy()).abs() / (INDIFFERENCE * gap);
            (1.0 + margin).powi(-2).max(LEAST_IMPORTANCE)
        }
        None => 1.0,
    }
}

/// D, by the barrier method. `None` if the Hessian is singular.
pub(super) fn largest_diagonal(
    hessian: &Mat<f64>,
    importances: &[f64],
    visit: &mut Visit<'_>,
) -> Option<Vec<f64>> {
    let size = importances.len();
    let whole: f64 = (0..size).map(|index| importances[index] * hessian[(index, index)]).sum();
    visit.charge(work::diagonal_extraction(size));
    let mut diagonal: Vec<f64> =
        extract_diagonal(hessian, visit.control)?.iter().map(|entry| 0.5 * entry).collect();
    let mut tau = dot(importances, &diagonal) / size as f64;
    let mut factor = Cholesky::default();

    for _ in 0..MOST_STEPS {
        if visit.is_stopped() {
            break;
        }
        visit.charge(work::diagonal_extraction(size));
        let (inverse, ..) = invert_definite(&less_diagonal(hessian, &diagonal), &vec![0.0; size])?;
        factor.factor(size, |row, column| {
            inverse[(column, row)].powi(2)
                + if row == column { diagonal[row].powi(-2) } else { 0.0 }
        });
        let newton_step = |tau: f64| {
            let gradient: Vec<f64> = (0..size)
                .map(|own| importances[own] / tau - inverse[(own, own)] + diagonal[own].recip())
                .collect();
            let mut step = gradient.clone();
            factor.solve(&mut step);
            (dot(&step, &gradient), step)
        };

        // On the central path the duality gap is `2 · size · τ`.
        let (decrement, mut step) = newton_step(tau);
        if decrement <= CENTRED * size as f64 {
            let taken = dot(importances, &diagonal);
            if 2.0 * size as f64 * tau <= TOLERANCE * taken.min(whole - taken) {
                break;
            }
            tau *= BARRIER_FACTOR;
            step = newton_step(tau).1;
        }

        let value = |point: &[f64]| Some(dot(importances, point) / tau + barrier(hessian, point)?);
        let before = value(&diagonal)?;
        let mut trials = (0..MOST_HALVINGS).map(|halvings| {
            let mut trial = diagonal.clone();
            axpy(0.5_f64.powi(halvings as i32), &step, &mut trial);
            trial
        });
        let Some(better) = trials.find(|trial| value(trial).is_some_and(|after| after > before))
        else {
            break;
        };
        diagonal = better;
    }

    // The method only proposes D. It is this test that shows the remainder to be convex.
    leaves_convex(hessian, &diagonal).then_some(diagonal)
}

/// `ln det(Q − D) + Σ ln Dⱼ`, where that is defined.
fn barrier(hessian: &Mat<f64>, diagonal: &[f64]) -> Option<f64> {
    if !diagonal.iter().all(|&entry| entry > 0.0) {
        return None;
    }
    let cholesky = less_diagonal(hessian, diagonal).llt(Side::Lower).ok()?;
    let pivots = cholesky.L().diagonal().column_vector().iter();
    Some(pivots.zip(diagonal).map(|(pivot, entry)| 2.0 * pivot.ln() + entry.ln()).sum())
}

/// The rank of a semidefinite matrix, by Cholesky's method with pivoting. It is the size if that would take too long.
pub(super) fn estimate_rank(matrix: &Mat<f64>, control: &Control) -> usize {
    let size = matrix.nrows();
    if size > LARGEST_FACTORED || matrix.llt(Side::Lower).is_ok() {
        return size;
    }

    let mut left: Vec<f64> = (0..size).map(|index| matrix[(index, index)]).collect();
    let mut columns: Vec<Vec<f64>> = Vec::new();
    while columns.len() < size && control.stopped().is_none() {
        let independent =
            (0..size).filter(|&index| left[index] > ZERO_PIVOT * matrix[(index, index)]);
        let Some(pivot) = independent.max_by(|&a, &b| left[a].total_cmp(&left[b])) else { break };

        let mut column = matrix.col_as_slice(pivot).to_vec();
        for earlier in &columns {
            axpy(-earlier[pivot], earlier, &mut column);
        }
        let scale = left[pivot].sqrt().recip();
        for (entry, left) in column.iter_mut().zip(&mut left) {
            *entry *= scale;
            *left -= *entry * *entry;
        }
        columns.push(column);
    }
    columns.len()
}
