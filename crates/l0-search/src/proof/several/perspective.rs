//! The perspective bound for several targets.
//!
//! Write f as the loss plus the ridges λⱼ, and let gⱼ be the loss's negated gradient in row j at any point B. The loss lies above
//! its tangent there, and a selected row can take at most `sⱼ = ‖gⱼ‖²/2λⱼ` off that. So, at a penalty of p for each row,
//!
//! ```text
//! loss(B) + Σⱼ gⱼ·bⱼ + Σ_included (p − sⱼ) − (the sum of the v largest of max(0, sⱼ − p) among the free rows)
//! ```
//!
//! bounds a node with v vacancies, however B was found. It is highest at the minimizer of the perspective relaxation, in which
//! row j costs `λⱼ‖bⱼ‖²/2zⱼ + p zⱼ` with `0 ≤ zⱼ ≤ 1` and `Σ zⱼ ≤ v`. Accelerated proximal gradient steps on a working set
//! approach that. See Hazimeh, Mazumder and Radchenko, "Grouped variable selection with discrete optimization", *Annals of
//! Statistics* 51, 2023.

use std::sync::Arc;

use l0_convex::{BoxQuadratic, SupportFit};
use l0_core::design::multiply;
use l0_core::faer::{Mat, MatRef};
use l0_core::kernels::{axpy, dot};
use l0_core::norms;

use super::{Targets, branch, rounding};
use crate::proof::node::{Node, WarmStart};
use crate::proof::tree::Bounding;
use crate::proof::visit::Visit;

/// The most working sets for one node, and the most rows that join each.
const ROUNDS: usize = 6;
const NEWCOMERS: usize = 16;
/// The steps in one working set.
const STEPS: usize = 60;

pub(super) struct PerspectiveBound<'a>(pub(super) &'a Targets<'a>);

/// The bound at one point.
struct Dual {
    bound: f64,
    /// Each free row with its `max(0, sⱼ − p)`, largest first.
    savings: Vec<(f64, usize)>,
}

impl Bounding for PerspectiveBound<'_> {
    fn expand(&self, mut node: Node, visit: &mut Visit<'_>) {
        let (included, free) = (node.included_variables(), node.free_variables());
        let Some(vacancies) = self.0.vacancies_if_open(&node, &included, &free, visit) else {
            return;
        };
        let Some((dual, point)) = self.relax(&node, &included, &free, vacancies, visit) else {
            return visit.open.push(node);
        };
        if visit.prune(dual.bound) {
            return;
        }
        node.bound = node.bound.max(dual.bound);

        // Selecting a row outside the best v gives up the saving of the last of them for its own.
        let saving = |rank: usize| dual.savings.get(rank).map_or(0.0, |saving| saving.0);
        let mut is_open = |&(own, _): &(f64, usize)| {
            !visit.prune(dual.bound + (saving(vacancies - 1) - own).max(0.0))
        };
        let open: Vec<usize> =
            dual.savings.iter().filter(|saving| is_open(saving)).map(|saving| saving.1).collect();

        // The children start from this working set. They take its rows, and not its values.
        let entries = point.support.iter().map(|&row| (row, 0.0)).collect();
        let mut narrowed = Node::of_variables(&included, &open, node.bound);
        narrowed.warm_start = Some(Arc::new(WarmStart { entries, ..WarmStart::default() }));

        // The branch is on the open row with the greatest `λⱼ‖bⱼ‖²`, which the relaxation leans on most.
        let weight = |slot: usize| {
            self.0.model.ridges()[point.support[slot]]
                * dot(point.of_slot(slot), point.of_slot(slot))
        };
        let slots = (included.len()..point.support.len())
            .filter(|&slot| open.contains(&point.support[slot]));
        let row = slots
            .max_by(|&a, &b| weight(a).total_cmp(&weight(b)))
            .map_or(open[0], |slot| point.support[slot]);

        // Leaving out one of the best v gives up its saving for that of the next.
        let rank = dual.savings.iter().position(|saving| saving.1 == row);
        let lost = rank
            .filter(|&rank| rank < vacancies)
            .map_or(0.0, |rank| saving(rank) - saving(vacancies));
        branch(&narrowed, row, [dual.bound + lost, dual.bound], visit);
    }
}

impl PerspectiveBound<'_> {
    /// The best bound that a few working sets give, with its point, whose support begins with `included`. `None` on a stop.
    fn relax(
        &self,
        node: &Node,
        included: &[usize],
        free: &[usize],
        vacancies: usize,
        visit: &mut Visit<'_>,
    ) -> Option<(Dual, SupportFit)> {
        let earlier = node.warm_start.as_ref().map_or_else(
            || visit.incumbent.support.clone(),
            |start| start.entries.iter().map(|entry| entry.0).collect(),
        );
        let mut rows = included.to_vec();
        rows.extend(earlier.into_iter().filter(|row| free.binary_search(row).is_ok()));

        let (mut point, mut best) = (visit.incumbent.clone(), None::<(Dual, SupportFit)>);
        for _ in 0..ROUNDS {
            let quadratic = self.0.quadratic(&rows, visit)?;
            let relaxation = Relaxation::new(self.0, quadratic, &rows, included.len(), vacancies);
            point = relaxation.minimize(point.moved_to(&rows));
            visit.charge((STEPS * rows.len() * (rows.len() * point.outputs() + 300)) as f64);

            let dual = self.dual(&point, relaxation.loss(&point), included, free, vacancies, visit);
            let wanted =
                dual.savings.iter().take(vacancies + NEWCOMERS).filter(|saving| saving.0 > 0.0);
            let newcomers: Vec<usize> =
                wanted.map(|saving| saving.1).filter(|row| !rows.contains(row)).collect();

            let is_done = dual.bound >= visit.cutoff() || newcomers.is_empty();
            if best.as_ref().is_none_or(|best| dual.bound > best.0.bound) {
                let is_used =
                    |&slot: &usize| slot < included.len() || norms::max(point.of_slot(slot)) > 0.0;
                let used: Vec<usize> =
                    (0..rows.len()).filter(is_used).map(|slot| rows[slot]).collect();
                best = Some((dual, point.moved_to(&used)));
            }
            if is_done {
                break;
            }
            rows.extend(newcomers);
        }
        best
    }

    /// The bound of the module's formula, given the loss at `point`.
    fn dual(
        &self,
        point: &SupportFit,
        loss: f64,
        included: &[usize],
        free: &[usize],
        vacancies: usize,
        visit: &mut Visit<'_>,
    ) -> Dual {
        let (model, penalty) = (self.0.model, self.0.structure.penalty);
        let descents = self.descents(point, visit);
        let of_row = |row: usize| descents.iter().skip(row).step_by(model.design().columns());
        let saving = |row: usize| {
            0.5 * of_row(row).map(|g| g * g).sum::<f64>() / model.ridges()[row] - penalty
        };

        let mut savings: Vec<(f64, usize)> =
            free.iter().map(|&row| (saving(row).max(0.0), row)).collect();
        savings.sort_by(|a, b| b.0.total_cmp(&a.0));
        visit.charge((free.len() * (100 + 4 * point.outputs())) as f64);

        let product = |slot: usize| {
            of_row(point.support[slot]).zip(point.of_slot(slot)).map(|(g, b)| g * b).sum::<f64>()
        };
        let tangent_at_zero = loss + (0..point.support.len()).map(product).sum::<f64>();
        let saved = included
            .iter()
            .map(|&row| saving(row))
            .chain(savings[..vacancies].iter().map(|saving| saving.0));
        let bound = tangent_at_zero - saved.sum::<f64>() - rounding(&point.coefficients);
        Dual { bound: if bound.is_nan() { f64::NEG_INFINITY } else { bound }, savings }
    }

    /// The loss's negated gradient in every column, for one target after another.
    fn descents(&self, point: &SupportFit, visit: &mut Visit<'_>) -> Vec<f64> {
        let (model, design) = (self.0.model, self.0.model.design());
        let Some(stored) = self.0.stored else {
            visit.charge((design.matrix().stored_entries() * point.outputs()) as f64);
            let (residuals, mut descents) =
                (model.derivatives(point).residuals, vec![0.0; design.columns() * point.outputs()]);
            for (residuals, descents) in
                residuals.chunks(design.rows()).zip(descents.chunks_mut(design.columns()))
            {
                design.apply_transposed(residuals, descents);
            }
            return descents;
        };

        visit.charge((stored.linear.len() * point.support.len()) as f64);
        let mut descents = stored.linear.clone();
        for (output, descents) in descents.chunks_mut(design.columns()).enumerate() {
            for (row, value) in point.output(output).entries().filter(|entry| entry.1 != 0.0) {
                axpy(-value, stored.hessian.col_as_slice(row), descents);
                descents[row] += model.ridges()[row] * value;
            }
        }
        descents
    }
}

/// The perspective relaxation in a working set. Its matrices have a column for each row bⱼ, as a fit's coefficients do.
struct Relaxation {
    /// The loss alone, without the ridges.
    hessian: Mat<f64>,
    linear: Mat<f64>,
    constant: f64,
    ridges: Vec<f64>,
    included: usize,
    vacancies: usize,
    penalty: f64,
}

impl Relaxation {
    fn new(
        targets: &Targets<'_>,
        quadratic: BoxQuadratic,
        rows: &[usize],
        included: usize,
        vacancies: usize,
    ) -> Self {
        let BoxQuadratic { mut hessian, linear, constant, .. } = quadratic;
        let ridges: Vec<f64> = rows.iter().map(|&row| targets.model.ridges()[row]).collect();
        (0..rows.len()).for_each(|slot| hessian[(slot, slot)] -= ridges[slot]);
        let linear = Mat::from_fn(targets.model.outputs(), rows.len(), |output, slot| {
            linear[output * rows.len() + slot]
        });
        Self {
            hessian,
            linear,
            constant,
            ridges,
            included,
            vacancies,
            penalty: targets.structure.penalty,
        }
    }

    /// The product of the Hessian with these coefficients.
    fn curved(&self, coefficients: &[f64]) -> Vec<f64> {
        let (outputs, size) = self.linear.shape();
        let mut product = Mat::zeros(outputs, size);
        multiply(
            product.as_mut(),
            MatRef::from_column_major_slice(coefficients, outputs, size),
            self.hessian.as_ref(),
        );
        (0..size).flat_map(|slot| product.col_as_slice(slot)).copied().collect()
    }

    fn linear(&self) -> impl Iterator<Item = f64> {
        (0..self.linear.ncols()).flat_map(|slot| self.linear.col_as_slice(slot)).copied()
    }

    fn loss(&self, point: &SupportFit) -> f64 {
        let slopes = self
            .curved(&point.coefficients)
            .into_iter()
            .zip(self.linear())
            .map(|(curved, linear)| 0.5 * curved - linear);
        self.constant
            + slopes.zip(&point.coefficients).map(|(slope, value)| slope * value).sum::<f64>()
    }

    /// FISTA, with a restart whenever a step turns against the momentum.
    fn minimize(&self, mut point: SupportFit) -> SupportFit {
        // No eigenvalue is above the largest sum of a column's sizes, nor above the Frobenius norm.
        let columns = (0..self.ridges.len()).map(|slot| self.hessian.col_as_slice(slot));
        let largest_sum = columns.clone().map(norms::l1).fold(f64::MIN_POSITIVE, f64::max);
        let step =
            largest_sum.min(columns.map(|column| dot(column, column)).sum::<f64>().sqrt()).recip();

        let (mut ahead, mut momentum_age) = (point.coefficients.clone(), 0.0);
        for _ in 0..STEPS {
            let descents =
                self.linear().zip(self.curved(&ahead)).map(|(linear, curved)| linear - curved);
            let mut next: Vec<f64> =
                ahead.iter().zip(descents).map(|(value, descent)| value + step * descent).collect();
            self.shrink(&mut next, step);

            let triples = ahead.iter().zip(&next).zip(&point.coefficients);
            let has_turned =
                triples.map(|((ahead, next), last)| (ahead - next) * (next - last)).sum::<f64>()
                    > 0.0;
            momentum_age = if has_turned { 0.0 } else { momentum_age + 1.0 };
            let momentum = momentum_age / (momentum_age + 3.0);
            ahead = next
                .iter()
                .zip(&point.coefficients)
                .map(|(next, last)| next + momentum * (next - last))
                .collect();
            point.coefficients = next;
        }
        point
    }

    /// The proximal map. For a given zⱼ, a row u becomes `u zⱼ/(zⱼ + tλⱼ)`. At the price ν for a unit of z, which is the penalty
    /// plus the multiplier of the vacancies, the best zⱼ is `‖u‖√(λⱼ/2ν) − tλⱼ`, held between 0 and 1.
    fn shrink(&self, coefficients: &mut [f64], step: f64) {
        const BISECTIONS: usize = 30;

        let rows = coefficients.chunks(self.linear.nrows());
        let lines: Vec<(f64, f64)> = rows
            .zip(&self.ridges)
            .map(|(u, ridge)| ((0.5 * ridge * dot(u, u)).sqrt(), step * ridge))
            .collect();
        let share =
            |(slope, offset): (f64, f64), level: f64| (slope * level - offset).clamp(0.0, 1.0);

        // The level is `1/√ν`. At the highest that matters, every row that is not zero has z = 1.
        let free = &lines[self.included..];
        let full = free.iter().filter(|line| line.0 > 0.0).map(|line| (1.0 + line.1) / line.0);
        let mut high = full.fold(0.0, f64::max).min(self.penalty.sqrt().recip());
        let fits = |level: f64| {
            free.iter().map(|&line| share(line, level)).sum::<f64>() <= self.vacancies as f64
        };
        if !fits(high) {
            let mut low = free.iter().map(|line| line.1 / line.0).fold(high, f64::min);
            for _ in 0..BISECTIONS {
                let middle = low.sqrt() * high.sqrt();
                *(if fits(middle) { &mut low } else { &mut high }) = middle;
            }
        }

        for (slot, row) in coefficients.chunks_mut(self.linear.nrows()).enumerate() {
            let z = if slot < self.included { 1.0 } else { share(lines[slot], high) };
            row.iter_mut().for_each(|value| *value *= z / (z + lines[slot].1));
        }
    }
}
