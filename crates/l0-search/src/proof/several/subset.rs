//! Leaps and bounds for several targets (Furnival and Wilson, "Regressions by leaps and bounds", *Technometrics* 16, 1974).
//!
//! The fit on all of a node's variables is at least as good as any of its points. Dropping variable j from that fit costs
//! `‖bⱼ‖²/2Hⱼⱼ`, where H is the inverse Hessian, and dropping several costs at least what each does alone. With v vacancies,
//! one of the v + 1 free variables that cost the most must go, so the least of their costs is added to the bound.

use l0_convex::{BoxQuadratic, Cholesky};
use l0_core::kernels::{axpy, dot};

use super::{Targets, branch, rounding};
use crate::proof::node::Node;
use crate::proof::tree::Bounding;
use crate::proof::visit::Visit;

/// The fit on more variables than this takes longer than the nodes that it could save.
const MOST_FITTED: usize = 200;
/// A column that keeps less than this share of its curvature beside others has too few digits left for a bound.
const NEARLY_DEPENDENT: f64 = 1e-9;

pub(super) struct SubsetBound<'a>(pub(super) &'a Targets<'a>);

/// The minimizer of a quadratic on its leading variables.
struct Minimum {
    factor: Cholesky,
    /// For one target after another.
    coefficients: Vec<Vec<f64>>,
    value: f64,
}

impl Minimum {
    /// `None` if the variables are dependent.
    fn of(quadratic: &BoxQuadratic) -> Option<Self> {
        let (size, mut factor) = (quadratic.width(), Cholesky::default());
        factor.factor(size, |row, column| quadratic.hessian[(row, column)]);

        let mut value = quadratic.constant;
        let solve = |linear: &[f64]| {
            let mut coefficients = linear.to_vec();
            factor.solve(&mut coefficients);
            value -= 0.5 * dot(linear, &coefficients);
            coefficients
        };
        let coefficients = quadratic.linear.chunks(size.max(1)).map(solve).collect();
        factor.is_full_rank().then_some(Self { factor, coefficients, value })
    }

    fn rounding(&self) -> f64 {
        self.coefficients.iter().map(|own| rounding(own)).sum::<f64>().max(rounding(&[]))
    }
}

impl Bounding for SubsetBound<'_> {
    fn expand(&self, node: Node, visit: &mut Visit<'_>) {
        let (included, free) = (node.included_variables(), node.free_variables());
        visit.charge(20.0 * free.len() as f64);
        let Some(vacancies) = self.0.vacancies_if_open(&node, &included, &free, visit) else {
            return;
        };

        if vacancies == 1 {
            self.scan_last_vacancy(&node, &included, &free, visit);
        } else if !self.branch_by_drops(&node, &included, &free, vacancies, visit) {
            // With no bound the order hardly matters, except that the incumbent's members lead to the closest rivals.
            let variable = free.iter().find(|variable| visit.incumbent.support.contains(variable));
            branch(&node, *variable.unwrap_or(&free[0]), [node.bound; 2], visit);
        }
    }
}

impl SubsetBound<'_> {
    /// Bounds the node, and branches on the variable whose drop costs the most. False if no bound can be had.
    fn branch_by_drops(
        &self,
        node: &Node,
        included: &[usize],
        free: &[usize],
        vacancies: usize,
        visit: &mut Visit<'_>,
    ) -> bool {
        let (structure, all) = (self.0.structure, [included, free].concat());
        if all.len() > MOST_FITTED.min(structure.rank) {
            return false;
        }
        let Some(quadratic) = self.0.quadratic(&all, visit) else { return false };
        visit.charge((all.len().pow(2) * (2 * all.len() + 2 * self.0.model.outputs() + 50)) as f64);
        let Some(minimum) = Minimum::of(&quadratic) else { return false };

        let inverse = minimum.factor.inverse();
        if (0..all.len()).any(|slot| {
            NEARLY_DEPENDENT * inverse[(slot, slot)] * quadratic.hessian[(slot, slot)] > 1.0
        }) {
            return false;
        }

        // The relative error of a drop's cost grows with Hⱼⱼ, the variable's variance inflation. That much is taken off it.
        let cost = |slot: usize| {
            let squares: f64 = minimum.coefficients.iter().map(|own| own[slot] * own[slot]).sum();
            (0.5 - 1e3 * f64::EPSILON * inverse[(slot, slot)]) * squares / inverse[(slot, slot)]
        };
        let mut costs: Vec<(f64, usize)> =
            (included.len()..all.len()).map(|slot| (cost(slot), all[slot])).collect();
        costs.sort_by(|a, b| b.0.total_cmp(&a.0));

        let floor = minimum.value - minimum.rounding() + structure.penalty_of(included.len());
        let bound = floor + costs.get(vacancies).map_or(0.0, |cost| cost.0.max(0.0));
        if !visit.prune(bound) {
            let (greatest_cost, variable) = costs[0];
            let (without, with) = (bound.max(floor + greatest_cost), bound + structure.penalty);
            branch(node, variable, [without, with], visit);
        }
        true
    }

    /// Prices the add of every free variable, and refits on the data those that may beat the incumbent.
    fn scan_last_vacancy(
        &self,
        node: &Node,
        included: &[usize],
        free: &[usize],
        visit: &mut Visit<'_>,
    ) {
        if self.0.structure.penalty > 0.0 {
            self.0.solve_support(included, node.bound, visit);
        }

        let bounds = self.bounds_after_adding(included, free, visit);
        for (place, &variable) in free.iter().enumerate() {
            let bound = bounds.as_ref().map_or(node.bound, |bounds| bounds[place].max(node.bound));
            if visit.is_stopped() {
                return visit.open.push(Node::of_variables(included, &free[place..], node.bound));
            } else if !visit.prune(bound) {
                self.0.solve_support(&[included, &[variable]].concat(), bound, visit);
            }
        }
    }

    /// For each of `free`, a bound on the fit on it and `included`. Adding j gains `‖gⱼ‖²/2dⱼ`, for its gradient gⱼ and the
    /// curvature dⱼ that the included variables leave it.
    fn bounds_after_adding(
        &self,
        included: &[usize],
        free: &[usize],
        visit: &mut Visit<'_>,
    ) -> Option<Vec<f64>> {
        let (stored, outputs) = (self.0.stored?, self.0.model.outputs());
        let minimum = Minimum::of(&self.0.quadratic(included, visit)?)?;
        let (size, width) = (included.len(), stored.width());
        visit.charge((width * (size + 2) * (size + outputs + 4)) as f64);

        // Each column's regression on the included ones gives its dⱼ, and how far they move when it enters.
        let (mut curvatures, mut moves) =
            ((0..width).map(|j| stored.hessian[(j, j)]).collect::<Vec<f64>>(), vec![1.0; width]);
        let (inverse, mut entries) = (minimum.factor.inverse(), vec![0.0; width]);
        for (slot, &member) in included.iter().enumerate() {
            entries.fill(0.0);
            for (other, &column) in included.iter().enumerate() {
                axpy(inverse[(other, slot)], stored.hessian.col_as_slice(column), &mut entries);
            }
            for (column, (entry, product)) in
                entries.iter().zip(stored.hessian.col_as_slice(member)).enumerate()
            {
                curvatures[column] -= entry * product;
                moves[column] += entry * entry;
            }
        }

        let mut squares = vec![0.0; width];
        for (output, linear) in stored.linear.chunks(width).enumerate() {
            entries.copy_from_slice(linear);
            for (slot, &member) in included.iter().enumerate() {
                axpy(
                    -minimum.coefficients[output][slot],
                    stored.hessian.col_as_slice(member),
                    &mut entries,
                );
            }
            squares
                .iter_mut()
                .zip(&entries)
                .for_each(|(sum, gradient)| *sum += gradient * gradient);
        }

        // The new coefficients are the old ones plus a vector whose squared norm is `moves · ‖gⱼ‖²/dⱼ²`.
        let floor =
            minimum.value - 2.0 * minimum.rounding() + self.0.structure.penalty_of(size + 1);
        let bound = |&column: &usize| match curvatures[column] {
            curvature if curvature > NEARLY_DEPENDENT * stored.hessian[(column, column)] => {
                let change = (moves[column] * squares[column]).sqrt() / curvature;
                floor - 0.5 * squares[column] / curvature - 2.0 * rounding(&[change])
            }
            _ => f64::NEG_INFINITY,
        };
        Some(free.iter().map(bound).collect())
    }
}
