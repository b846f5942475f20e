//! The continuous relaxation of a node, as branch and bound asks for it.
//!
//! A *node* is the program within narrower bounds. Its *points* are the feasible points of the program within them. A
//! relaxation minimizes, over a convex set that holds those points, a convex function that is nowhere above the objective at
//! them. Once the bounds fix every integer variable, it must be the node's own problem.
//!
//! The tree enforces the switches. The bounds that it passes agree with each switch whose binary they fix, and a relaxation
//! may ignore the other switches, or take their [rows](MixedProgram::switch_rows), or do better.

use l0_core::Control;

use super::MixedProgram;

/// Sets up the relaxation of a program. The tree also calls it on smaller programs of its own making, such as what is left
/// when the integer variables are fixed.
pub type Relax = for<'a> fn(&'a MixedProgram, &Control) -> Box<dyn Relaxation + 'a>;

/// A solver for the relaxations of one program's nodes. Its answers may depend on its earlier solves, but not on the clock
/// or the threads.
pub trait Relaxation: Send + Sync {
    /// A copy in the same state. Each visit to the tree takes one from the solver of the root, so it should share what does
    /// not change.
    fn fork(&self) -> Box<dyn Relaxation + '_>;

    /// Solves one node. It returns soon after `control` has stopped.
    fn solve(&mut self, query: &Query<'_>, control: &Control) -> Relaxed;

    /// Where the last solve ended. Open nodes keep this, so it should be small.
    fn warm_start(&self) -> WarmStart;
}

/// A node to solve.
#[derive(Clone, Copy, Debug)]
pub struct Query<'a> {
    /// For each variable, a range within the program's. None is empty, and an integer's ends are whole or infinite.
    pub bounds: &'a [(f64, f64)],
    /// The solve may stop once its bound reaches this, which may be infinite.
    pub cutoff: f64,
    /// Where to start. With `None` the solve goes on from the last one, which was usually of the node's parent.
    pub start: Option<&'a WarmStart>,
    /// Whether the solve only tries out a branch. It should then stop after a few steps, and only its bound is read.
    pub is_probe: bool,
}

/// The state of a solver, in a form that only it reads.
#[derive(Clone, Debug, Default)]
pub struct WarmStart {
    /// For example, a basis or an active set.
    pub states: Vec<u8>,
    /// For example, a point and its multipliers.
    pub values: Vec<f64>,
}

/// What a solve found. A vector that it has nothing for is empty.
#[derive(Clone, Debug)]
pub struct Relaxed {
    /// No point of the node has a lower objective, with the program's constant, however the solve ended. It is +∞ if the node
    /// is proved to have no point, and −∞ if nothing is proved.
    pub bound: f64,
    /// The minimizer, or a point near it. A solve that fails, or stops at the cutoff, need have none.
    pub x: Vec<f64>,
    /// Numbers dⱼ such that every point of the node has an objective of at least `bound + Σⱼ dⱼ(xⱼ − eⱼ)`, where eⱼ is the
    /// variable's lower bound in the query if `dⱼ > 0`, and its upper bound if `dⱼ < 0`. That end must be finite.
    pub reduced_costs: Vec<f64>,
    /// If the relaxation is unbounded, a direction in which its objective falls for ever. `x` should then be feasible for it.
    pub ray: Vec<f64>,
    /// An estimate of the time that the solve took, from counts of operations, in about nanoseconds.
    pub work: f64,
}

impl Relaxed {
    /// An answer with nothing but a bound: +∞ for an infeasible node, and −∞ for a failure.
    pub fn of_bound(bound: f64, work: f64) -> Self {
        Self { bound, x: Vec::new(), reduced_costs: Vec::new(), ray: Vec::new(), work }
    }
}

/// The row `x − end·z`, within `limits`, for a variable x that the binary z switches.
#[derive(Clone, Copy, Debug)]
pub struct SwitchRow {
    /// x.
    pub variable: usize,
    /// z.
    pub binary: usize,
    /// An end of the switch's range.
    pub end: f64,
    /// One is 0, and the other infinite.
    pub limits: (f64, f64),
}

impl MixedProgram {
    /// The rows `l·z ≤ x ≤ u·z` of the switches. An end of 0 needs none. A huge end gets none, since its row would tighten
    /// a relaxation by next to nothing, and cost it its accuracy.
    pub fn switch_rows(&self) -> Vec<SwitchRow> {
        /// A row is worth having while a binary of 1/M can still be told from 0.
        const LARGEST_END: f64 = 1e7;

        let rows = self.switches.iter().flat_map(|switch| {
            let (variable, binary, (low, high)) = (switch.variable, switch.binary, switch.range);
            [(low, (0.0, f64::INFINITY)), (high, (f64::NEG_INFINITY, 0.0))]
                .map(|(end, limits)| SwitchRow { variable, binary, end, limits })
        });
        rows.filter(|row| row.end != 0.0 && row.end.abs() <= LARGEST_END).collect()
    }
}
