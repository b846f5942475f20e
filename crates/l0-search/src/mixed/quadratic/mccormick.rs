//! Products with a binary as new variables.
//!
//! For a binary z and a variable `l ≤ x ≤ u`, the product `w = zx` is the least w with `w ≥ lz` and `w ≥ x − u(1 − z)`, and
//! the greatest with `w ≤ uz` and `w ≤ x − l(1 − z)`. The sign of its cost says which pair is needed. See McCormick,
//! "Computability of global solutions to factorable nonconvex programs", *Mathematical Programming* 10, 1976.

use std::sync::Arc;

use l0_core::Control;

use super::Range;
use super::lines::matrix_of_rows;
use crate::mixed::{MixedProgram, Query, Relaxation, Relaxed, WarmStart};

/// With a bound beyond this, the rows would lose the digits of x.
const LARGEST_BOUND: f64 = 1e6;

/// A program with the same optimum as another, whose variables are its first.
pub struct Linearization {
    /// Its Q holds what could not be replaced.
    pub program: MixedProgram,
    /// The binary and the other factor of each new variable.
    factors: Arc<[(usize, usize)]>,
}

impl Linearization {
    /// Replaces each product of a binary and a bounded variable. With `keeps_binary_pairs`, those of two binaries stay.
    pub fn new(original: &MixedProgram, keeps_binary_pairs: bool) -> Self {
        let (count, mut program) = (original.variables(), original.clone());
        let mut rows: Vec<Vec<_>> =
            (0..original.limits.len()).map(|row| original.row(row).collect()).collect();
        let (mut hessian, mut factors) = (vec![Vec::new(); count], Vec::new());
        let mut binary_of = vec![None; count];
        original
            .switches
            .iter()
            .for_each(|switch| binary_of[switch.variable] = Some(switch.binary));

        for (&q, (a, b)) in original.hessian.iter().filter(|(_, (a, b))| a <= b) {
            let (z, x) = if original.is_binary(a) { (a, b) } else { (b, a) };
            let (low, high) = original.bounds[x];
            if binary_of[x] == Some(z) {
                program.costs[x] += q;
                continue;
            } else if !original.is_binary(z)
                || (keeps_binary_pairs && original.is_binary(x))
                || low.abs().max(high.abs()) > LARGEST_BOUND
            {
                hessian[a].push((b, q));
                hessian[b].extend((a != b).then_some((a, q)));
                continue;
            }

            let w = count + factors.len();
            factors.push((z, x));
            program.costs.push(q);
            program.bounds.push(product_range((0.0, 1.0), (low, high)));
            program.is_integer.push(false);

            let (near, far) = if q > 0.0 { (low, high) } else { (high, low) };
            let beyond = |limit: f64| {
                if q > 0.0 { (limit, f64::INFINITY) } else { (f64::NEG_INFINITY, limit) }
            };
            if near != 0.0 {
                rows.push(vec![(w, 1.0), (z, -near)]);
                program.limits.push(beyond(0.0));
            }
            rows.push(vec![(w, 1.0), (x, -1.0), (z, -far)]);
            program.limits.push(beyond(-far));
        }

        let width = program.variables();
        hessian.resize(width, Vec::new());
        (program.hessian, program.rows) =
            (matrix_of_rows(hessian, width), matrix_of_rows(rows, width));
        Self { program, factors: factors.into() }
    }

    /// Turns a relaxation of the new program into one of the original.
    pub fn project<'a>(&self, inner: Box<dyn Relaxation + 'a>) -> Box<dyn Relaxation + 'a> {
        Box::new(Projected { inner, factors: self.factors.clone(), bounds: Vec::new() })
    }
}

/// The range of `zx`.
fn product_range(binary: Range, (low, high): Range) -> Range {
    ((binary.0 * low).min(binary.1 * low), (binary.0 * high).max(binary.1 * high))
}

struct Projected<'a> {
    inner: Box<dyn Relaxation + 'a>,
    factors: Arc<[(usize, usize)]>,
    bounds: Vec<Range>,
}

impl Relaxation for Projected<'_> {
    fn fork(&self) -> Box<dyn Relaxation + '_> {
        Box::new(Projected {
            inner: self.inner.fork(),
            factors: self.factors.clone(),
            bounds: Vec::new(),
        })
    }

    fn solve(&mut self, query: &Query<'_>, control: &Control) -> Relaxed {
        let original = query.bounds;
        self.bounds.clear();
        self.bounds.extend(original);
        self.bounds
            .extend(self.factors.iter().map(|&(z, x)| product_range(original[z], original[x])));

        // The terms of the dropped reduced costs are never negative.
        let mut relaxed = self.inner.solve(&Query { bounds: &self.bounds, ..*query }, control);
        for vector in [&mut relaxed.x, &mut relaxed.reduced_costs, &mut relaxed.ray] {
            vector.truncate(original.len());
        }
        relaxed
    }

    fn warm_start(&self) -> WarmStart {
        self.inner.warm_start()
    }
}
