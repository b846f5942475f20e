//! The rows and the switches of each variable.

use l0_core::sprs::CsMat;

use crate::mixed::{MixedProgram, Switch};

/// Propagation widens a row by this share of its least coefficient, which covers what [`MixedProgram::accept`] forgives.
const COEFFICIENT_TOLERANCE: f64 = 1e-9;

/// Where each variable occurs.
pub(super) struct Links {
    /// A, by columns.
    columns: CsMat<f64>,
    /// The switches that it is the variable or the binary of.
    switches: Vec<Vec<Switch>>,
    /// For each row, the part of its tolerance that does not depend on the ranges.
    pub(super) row_tolerances: Vec<f64>,
}

impl Links {
    pub(super) fn new(program: &MixedProgram) -> Self {
        let mut switches = vec![Vec::new(); program.variables()];
        for &switch in &program.switches {
            switches[switch.variable].push(switch);
            switches[switch.binary].push(switch);
        }

        let least_entry = |row| program.row(row).map(|(_, entry)| entry.abs()).reduce(f64::min);
        let tolerance = |row| COEFFICIENT_TOLERANCE * least_entry(row).unwrap_or(0.0);
        let row_tolerances = (0..program.limits.len()).map(tolerance).collect();
        Self { columns: program.rows.to_csc(), switches, row_tolerances }
    }

    /// The rows and coefficients of a variable.
    pub(super) fn column(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> {
        let span = self.columns.indptr().outer_inds_sz(variable);
        let entries = self.columns.data()[span.clone()].iter().copied();
        self.columns.indices()[span].iter().copied().zip(entries)
    }

    pub(super) fn rows_of(&self, variable: usize) -> &[usize] {
        &self.columns.indices()[self.columns.indptr().outer_inds_sz(variable)]
    }

    pub(super) fn switches(&self, variable: usize) -> &[Switch] {
        &self.switches[variable]
    }
}
