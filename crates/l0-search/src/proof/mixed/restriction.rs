//! The program that is left when some variables are fixed, and the way back from its points.

use l0_core::sprs::CsMat;

use super::domain::{Range, switched_range};
use crate::mixed::{MixedProgram, Switch};

pub(super) struct Restriction {
    /// In the free variables. Its objective has the same values as the whole program's.
    pub(super) program: MixedProgram,
    /// The whole program's index of each free variable.
    free: Vec<usize>,
    /// The value of each fixed variable, and 0 for the others.
    fixed: Vec<f64>,
}

/// The work, in about nanoseconds, of restricting a program and of setting up a solver for the result.
pub(super) fn work(program: &MixedProgram) -> f64 {
    const WORK_PER_ENTRY: f64 = 60.0;
    const WORK_PER_PROGRAM: f64 = 2e4;

    let entries = program.variables() + program.rows.nnz() + program.hessian.nnz();
    WORK_PER_PROGRAM + WORK_PER_ENTRY * entries as f64
}

/// The program's bounds, with these integer variables fixed at `x`, rounded, and with what the switches then imply. `None` if a
/// switch forbids those values.
pub(super) fn fixed_bounds(
    program: &MixedProgram,
    x: &[f64],
    fixed: &[usize],
) -> Option<Vec<Range>> {
    let mut bounds = program.bounds.clone();
    for &variable in fixed {
        bounds[variable] = (x[variable].round(), x[variable].round());
    }

    for switch in &program.switches {
        let (binary, (lower, upper)) = (bounds[switch.binary], bounds[switch.variable]);
        if binary.0 == binary.1 {
            let (low, high) = switched_range(switch, binary.0);
            bounds[switch.variable] = (lower.max(low), upper.min(high));
        }
    }
    bounds.iter().all(|range| range.0 <= range.1).then_some(bounds)
}

impl Restriction {
    /// Fixes the variables whose `bounds` are equal. Each limit is widened by the share `widening` of the largest term that has
    /// moved into it. `None` if a row with no free variable is broken.
    pub(super) fn new(whole: &MixedProgram, bounds: &[Range], widening: f64) -> Option<Self> {
        let is_free = |&variable: &usize| bounds[variable].0 < bounds[variable].1;
        let free: Vec<usize> = (0..whole.variables()).filter(is_free).collect();
        let mut fixed: Vec<f64> = bounds.iter().map(|range| range.0).collect();
        let mut places = vec![None; whole.variables()];
        for (place, &variable) in free.iter().enumerate() {
            (places[variable], fixed[variable]) = (Some(place), 0.0);
        }
        let kept = |(variable, entry): (usize, f64)| Some((places[variable]?, entry));
        let term = |(variable, entry): (usize, f64)| entry * fixed[variable];

        let (mut rows, mut limits) = (Vec::new(), Vec::new());
        for (row, &(lower, upper)) in whole.limits.iter().enumerate() {
            if whole.row(row).find_map(kept).is_some() {
                let moved: f64 = whole.row(row).map(term).sum();
                let margin = widening * whole.row(row).map(term).map(f64::abs).fold(0.0, f64::max);
                rows.push(row);
                limits.push((lower - moved - margin, upper - moved + margin));
            } else if !whole.keeps_row(row, &fixed) {
                return None;
            }
        }

        let cost = |&variable: &usize| {
            whole.costs[variable] + whole.hessian_row(variable).map(term).sum::<f64>()
        };
        let kept_switch = |switch: &Switch| {
            let (variable, binary) = (places[switch.variable]?, places[switch.binary]?);
            Some(Switch { variable, binary, range: switch.range })
        };
        let hessian = free.iter().map(|&variable| whole.hessian_row(variable).filter_map(kept));
        let program = MixedProgram {
            costs: free.iter().map(cost).collect(),
            hessian: by_rows(hessian, free.len()),
            constant: whole.value(&fixed),
            rows: by_rows(rows.iter().map(|&row| whole.row(row).filter_map(kept)), free.len()),
            limits,
            bounds: free.iter().map(|&variable| bounds[variable]).collect(),
            is_integer: free.iter().map(|&variable| whole.is_integer[variable]).collect(),
            switches: whole.switches.iter().filter_map(kept_switch).collect(),
        };
        Some(Self { program, free, fixed })
    }

    /// The free entries of a point of the whole program.
    pub(super) fn free_part(&self, x: &[f64]) -> Vec<f64> {
        self.free.iter().map(|&variable| x[variable]).collect()
    }

    /// The point of the whole program with these free entries. It is empty if they are.
    pub(super) fn whole_point(&self, x: &[f64]) -> Vec<f64> {
        self.spread(x, self.fixed.clone())
    }

    /// The same for a direction.
    pub(super) fn whole_ray(&self, ray: &[f64]) -> Vec<f64> {
        self.spread(ray, vec![0.0; self.fixed.len()])
    }

    fn spread(&self, values: &[f64], mut whole: Vec<f64>) -> Vec<f64> {
        self.free.iter().zip(values).for_each(|(&variable, &value)| whole[variable] = value);
        if values.is_empty() { Vec::new() } else { whole }
    }
}

fn by_rows(
    rows: impl Iterator<Item = impl Iterator<Item = (usize, f64)>>,
    width: usize,
) -> CsMat<f64> {
    let (mut starts, mut entries) = (vec![0], (Vec::new(), Vec::new()));
    for row in rows {
        entries.extend(row);
        starts.push(entries.0.len());
    }
    CsMat::new((starts.len() - 1, width), starts, entries.0, entries.1)
}
