//! Portfolios as the subject of a proof.

use l0_convex::{ConstrainedMinimum, ConstrainedQuadratic, SupportFit};
use l0_core::faer::Mat;
use l0_core::kernels::{axpy, dot};
use l0_core::{Control, Status};

use super::subject::{Quadratic, Shape, Subject, Tangent};
use super::visit::Visit;
use super::{LARGEST_FACTORED, Plan, Proof, ProofLimits, prove};
use crate::{Basket, Holding, HoldingProblem};

/// Holds an equality nearly as well as eliminating it would, and costs two digits.
const SPRING: f64 = 100.0;

struct Holdings<'a> {
    problem: &'a HoldingProblem,
    /// The covariance, if it is small enough to form.
    dense: Option<Mat<f64>>,
    shape: Shape,
}

fn point(basket: &Basket) -> SupportFit {
    let mut point = SupportFit::start(
        basket.holdings.iter().map(|holding| (holding.asset, holding.weight)),
        0.0,
    );
    point.value = basket.cost;
    point
}

fn holdings(point: &SupportFit) -> Vec<Holding> {
    point.entries().map(|(asset, weight)| Holding { asset, weight }).collect()
}

impl HoldingProblem {
    /// Bounds the least cost, from `start` if a basket is known. The bound is infinite if there is proved to be none.
    /// `improve` is called at most once, for a better basket, if the proof is not quick.
    pub fn prove(
        &self,
        start: Option<Basket>,
        limits: ProofLimits,
        improve: &mut dyn FnMut(Vec<Holding>) -> Option<Basket>,
        control: &Control,
    ) -> Proof<Option<Basket>> {
        let all: Vec<usize> = (0..self.sizes.len()).collect();
        let is_limited = |limits: &(f64, f64)| limits.0.is_finite() || limits.1.is_finite();
        let (rows, row_limits): (Vec<_>, Vec<_>) = self
            .rows
            .iter()
            .cloned()
            .zip(self.limits.iter().copied())
            .filter(|row| is_limited(&row.1))
            .unzip();
        let deviation = |&asset: &usize| {
            self.sizes[asset].iter().fold(0.0, |most: f64, range| most.max(range.1).max(-range.0))
                * self.covariance.variance(asset).sqrt()
        };
        let ceiling = 0.5 * (self.k as f64 * all.iter().map(deviation).fold(0.0, f64::max)).powi(2)
            + self.penalty * self.k as f64
            + 1e-9;
        let shape = Shape {
            k: self.k,
            penalty: self.penalty,
            kept: Vec::new(),
            sizes: self.sizes.clone(),
            ridges: vec![self.covariance.shift(); all.len()],
            rows,
            limits: row_limits,
            is_quadratic: true,
            rank: self.covariance.depth(),
            patience: 2e8,
            negligible: 1e-14,
            ceiling,
            free: all,
        };
        let first = start.as_ref().map_or_else(
            || {
                let mut none = SupportFit::default();
                none.value = 2.0 * ceiling / (1.0 - limits.gap);
                none
            },
            point,
        );
        let plan = Plan::new(&shape, first.value);
        let dense = (shape.free.len() <= 2 * LARGEST_FACTORED && control.stopped().is_none())
            .then(|| self.covariance.block(&shape.free, &shape.free));
        let subject = Holdings { problem: self, dense, shape };
        let mut improve = |best: &SupportFit| improve(holdings(best)).as_ref().map(point);
        let Proof { best, bound, nodes, stop } =
            prove(&subject, plan, (first, 0.0), limits, &mut improve, control);
        let found = (!best.support.is_empty()).then(|| self.accept(&holdings(&best))).flatten();
        Proof {
            best: found.or(start),
            bound: if bound > ceiling { f64::INFINITY } else { bound },
            nodes,
            stop,
        }
    }
}

impl Holdings<'_> {
    fn block(&self, assets: &[usize]) -> Mat<f64> {
        match &self.dense {
            Some(dense) => Mat::from_fn(assets.len(), assets.len(), |row, column| {
                dense[(assets[row], assets[column])]
            }),
            None => self.problem.covariance.block(assets, assets),
        }
    }

    fn rows(&self, assets: &[usize]) -> Vec<Vec<f64>> {
        self.shape.rows.iter().map(|row| assets.iter().map(|&asset| row[asset]).collect()).collect()
    }

    fn minimize(
        &self,
        assets: &[usize],
        ranges: &[(f64, f64)],
        visit: &mut Visit<'_>,
    ) -> Result<ConstrainedMinimum, Status> {
        visit.work += 1e4 + (assets.len() as f64).powi(2) * (300.0 + 4.0 * assets.len() as f64);
        ConstrainedQuadratic {
            hessian: self.block(assets),
            rows: &self.rows(assets),
            limits: &self.shape.limits,
            ranges,
        }
        .minimize(visit.control)
    }
}

impl Subject for Holdings<'_> {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    /// An asset with two ranges is first allowed the gap between them, and is split if it lands there.
    fn settle(&self, support: &[usize], visit: &mut Visit<'_>) -> bool {
        let mut open: Vec<Vec<(f64, f64)>> =
            vec![support.iter().map(|&asset| self.shape.hull(asset)).collect()];
        while let Some(ranges) = open.pop().filter(|_| !support.is_empty()) {
            let minimum = match self.minimize(support, &ranges, visit) {
                Ok(minimum) => minimum,
                Err(Status::Infeasible) => continue,
                Err(_) => return false,
            };
            if minimum.value + self.shape.penalty * support.len() as f64 >= visit.best.value {
                continue;
            }
            let is_in_gap = |&place: &usize| {
                !self.shape.sizes[support[place]]
                    .iter()
                    .any(|range| (range.0..=range.1).contains(&minimum.x[place]))
            };
            match (0..support.len()).find(is_in_gap) {
                Some(_) if visit.control.stopped().is_some() => return false,
                Some(place) => open.extend(
                    self.shape.sizes[support[place]]
                        .map(|range| [&ranges[..place], &[range], &ranges[place + 1..]].concat()),
                ),
                None => {
                    let mut found = SupportFit::start(
                        support.iter().copied().zip(minimum.x).filter(|entry| entry.1 != 0.0),
                        0.0,
                    );
                    found.value = minimum.value + self.shape.penalty * found.support.len() as f64;
                    visit.offer(found);
                }
            }
        }
        true
    }

    fn expansion(
        &self,
        columns: &[usize],
        _: &[f64],
        _: f64,
        visit: &mut Visit<'_>,
    ) -> Option<Quadratic> {
        visit.work += (columns.len() as f64).powi(2)
            * if self.dense.is_some() { 8.0 } else { 0.3 * self.shape.rank as f64 };
        Some(Quadratic {
            hessian: self.block(columns),
            linear: vec![0.0; columns.len()],
            constant: 0.0,
        })
    }

    fn tangent(
        &self,
        columns: &[usize],
        x: &[f64],
        intercept: f64,
        among: &[usize],
        visit: &mut Visit<'_>,
    ) -> Tangent {
        let mut all = vec![0.0; self.shape.sizes.len()];
        if let Some(dense) = &self.dense {
            visit.work += (all.len() * (columns.len() + 10)) as f64;
            columns
                .iter()
                .zip(x)
                .for_each(|(&column, &x)| axpy(x, dense.col_as_slice(column), &mut all));
        } else {
            visit.work += (2 * all.len() * self.shape.rank) as f64;
            let point = SupportFit::start(columns.iter().copied().zip(x.iter().copied()), 0.0)
                .to_dense(all.len());
            self.problem.covariance.apply(&point, &mut all, &mut Vec::new());
        }
        let of = |assets: &[usize]| assets.iter().map(|&asset| all[asset]).collect::<Vec<f64>>();
        Tangent { value: 0.5 * dot(x, &of(columns)), intercept, gradient: of(among) }
    }

    /// The augmented Lagrangian, at the multipliers of the best basket.
    fn minorant(&self, columns: &[usize], visit: &mut Visit<'_>) -> Option<Quadratic> {
        let mut quadratic = self.expansion(columns, &[], 0.0, visit)?;
        let assets = visit.best.support.clone();
        let ranges: Vec<_> = assets.iter().map(|&asset| self.shape.hull(asset)).collect();
        let known =
            (!assets.is_empty()).then(|| self.minimize(&assets, &ranges, visit).ok()).flatten();
        for (index, (row, limits)) in self.rows(columns).iter().zip(&self.shape.limits).enumerate()
        {
            // Degenerate holdings can have multipliers of any size, which would only cost digits.
            let multiplier =
                known.as_ref().map_or(0.0, |known| known.multipliers[index].clamp(-SPRING, SPRING));
            let limit = if multiplier > 0.0 { limits.0 } else { limits.1 };
            if !limit.is_finite() {
                continue;
            }
            let spring = if limits.0 == limits.1 { SPRING } else { 0.0 };
            (0..columns.len()).for_each(|place| {
                axpy(spring * row[place], row, quadratic.hessian.col_as_slice_mut(place))
            });
            axpy(multiplier + spring * limit, row, &mut quadratic.linear);
            quadratic.constant += (multiplier + 0.5 * spring * limit) * limit;
        }
        Some(quadratic)
    }
}
