//! Handing a node to the caller's solver, which is slower than the method of multipliers but settles every case.

use l0_core::Control;

use super::convex::Convex;
use super::iterate::Iterate;
use super::lines::{matrix_of_lazy_rows, matrix_of_rows};
use crate::mixed::{MixedProgram, Relaxed, Switch};

/// Solves a convex program that has no integer variable and no switch.
pub type SolveContinuous = fn(&MixedProgram, &Control) -> ContinuousAnswer;

/// What such a solver found.
#[derive(Clone, Debug)]
pub struct ContinuousAnswer {
    /// Its reduced costs are not read.
    pub relaxed: Relaxed,
    /// At an optimum, the rate at which the objective rises with each row's binding limit.
    pub duals: Vec<f64>,
}

/// The answer for the iterate's node, in scaled units and without the constant. It has a dual for every row of `convex`.
pub(super) fn solve_node(
    convex: &Convex,
    iterate: &Iterate,
    solve: SolveContinuous,
    control: &Control,
) -> ContinuousAnswer {
    let free: Vec<usize> = (0..convex.variables()).filter(|&j| !iterate.is_fixed(j)).collect();
    let mut fixed = iterate.clone();
    free.iter().for_each(|&j| fixed.x[j] = 0.0);
    fixed.refresh(convex);
    let (program, kept_rows) = restrict(convex, &fixed, &free);
    let ContinuousAnswer { mut relaxed, duals } = solve(&program, control);

    let spread = |values: &[f64], places: &[usize], mut all: Vec<f64>| {
        places.iter().zip(values).for_each(|(&place, &value)| all[place] = value);
        if values.is_empty() { Vec::new() } else { all }
    };
    relaxed.x = spread(&relaxed.x, &free, fixed.x);
    relaxed.ray = spread(&relaxed.ray, &free, vec![0.0; convex.variables()]);
    let mut duals = spread(&duals, &kept_rows, vec![0.0; convex.limits.len()]);
    duals.resize(convex.limits.len(), 0.0);
    ContinuousAnswer { relaxed, duals }
}

/// The relaxation in the `free` variables, which are zero in `fixed`. Its first rows are those of `convex` that hold a free
/// variable, and their numbers are returned with it.
fn restrict(convex: &Convex, fixed: &Iterate, free: &[usize]) -> (MixedProgram, Vec<usize>) {
    let mut positions = vec![None; convex.variables()];
    free.iter().enumerate().for_each(|(position, &j)| positions[j] = Some(position));
    let renumbered = |(j, entry): (usize, f64)| Some((positions[j]?, entry));

    let mut costs: Vec<f64> = free.iter().map(|&j| fixed.gradient[j]).collect();
    let terms = fixed.x.iter().zip(&fixed.costs).zip(&fixed.gradient);
    let mut constant: f64 = terms.map(|((x, cost), slope)| 0.5 * x * (cost + slope)).sum();

    let (mut rows, mut limits, mut kept_rows) = (Vec::new(), Vec::new(), Vec::new());
    for row in 0..convex.own_rows {
        let entries: Vec<_> = convex.rows.entries(row).filter_map(renumbered).collect();
        if entries.is_empty() {
            continue;
        }
        let (low, high) = convex.limits[row];
        let (low, high) = (low - fixed.activities[row], high - fixed.activities[row]);

        let weight = convex.square_weights[row];
        if weight > 0.0 {
            constant += 0.5 * weight * low * low;
            entries.iter().for_each(|&(j, entry)| costs[j] -= weight * low * entry);
        }
        rows.push(entries);
        limits.push((low, high));
        kept_rows.push(row);
    }

    // The squared equations repeat each place of the Hessian many times, so only one row of their terms is held at once.
    let hessian_row = |&j: &usize| {
        let mut terms: Vec<_> = convex.hessian.entries(j).filter_map(renumbered).collect();
        for (row, entry) in convex.columns.entries(j) {
            let weight = convex.square_weights[row];
            if weight > 0.0 {
                let others = convex.rows.entries(row).filter_map(renumbered);
                terms.extend(others.map(|(other, a)| (other, weight * (entry * a))));
            }
        }
        terms
    };
    let renumbered_switch = |switch: &Switch| {
        Some(Switch {
            variable: positions[switch.variable]?,
            binary: positions[switch.binary]?,
            ..*switch
        })
    };
    let mut program = MixedProgram {
        costs,
        hessian: matrix_of_lazy_rows(&mut free.iter().map(hessian_row), free.len()),
        constant,
        rows: matrix_of_rows(Vec::new(), free.len()),
        limits,
        bounds: free.iter().map(|&j| fixed.bounds[j]).collect(),
        is_integer: vec![false; free.len()],
        switches: convex.switches.iter().filter_map(renumbered_switch).collect(),
    };

    // The caller's solver knows no switches, so they become rows.
    for row in program.switch_rows() {
        rows.push(vec![(row.variable, 1.0), (row.binary, -row.end)]);
        program.limits.push(row.limits);
    }
    program.rows = matrix_of_rows(rows, free.len());
    program.switches.clear();
    (program, kept_rows)
}
