//! What a run of the interior-point method needs beside its model.

use l0_core::Control;

use crate::columns::Columns;

/// The value, slope and curvature of a convex term in one variable, given its index and its value.
pub(crate) type Separable<'a> = &'a (dyn Fn(usize, f64) -> [f64; 3] + Sync);

/// The term `xᵀQx/2` of a scaled model.
pub(crate) struct Quadratic {
    /// `Q`, with both triangles.
    pub(crate) hessian: Columns,
}

/// The objective's constant, and the user's unit of the objective, in scaled units. A sum of squares, or an objective
/// that presolve has rewritten, is often near zero only with its constant, and the gap must be small beside that sum.
#[derive(Clone, Copy)]
pub(crate) struct UsersObjective {
    pub(crate) constant: f64,
    pub(crate) unit: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Interior<'a> {
    pub(crate) quadratic: Option<&'a Quadratic>,
    pub(crate) separable: Option<Separable<'a>>,
    pub(crate) users_objective: Option<UsersObjective>,
    pub(crate) max_iterations: Option<usize>,
    pub(crate) control: &'a Control,
}

impl Interior<'_> {
    /// For a side problem, whose objective is its costs alone.
    pub(super) fn linear(self) -> Self {
        Self { quadratic: None, separable: None, users_objective: None, ..self }
    }
}
