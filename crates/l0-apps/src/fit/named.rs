//! One start of a named method, and the exact fit on the support that it finds.

use l0_convex::{LargestK, LargestKMethod, Objective, SupportFit};
use l0_core::sprs::CsMat;
use l0_core::{Control, Matrix, Result, Status};
use l0_mpec::{MpecMethod, SparseMpec};

use super::FitMethod;
use super::solver::{Answer, Solver, ended};

impl Solver<'_> {
    pub(super) fn run_start(
        &self,
        k: usize,
        start: usize,
        previous: &SupportFit,
        control: &Control,
    ) -> Result<Answer> {
        if k == self.task.size([]) {
            return Ok(ended(k, self.empty.clone(), control));
        }
        let (model, columns) = (self.model, self.model.design().columns());
        let mut random = control.random(start as u64);
        let mut x = previous.to_dense(columns);
        if start > 0 {
            // The paper draws from N(0, I) under bounds of 1. With no bound, the scaled problem's own unit stands in.
            let unit = (2.0 * self.empty.value).sqrt();
            for (column, value) in x.iter_mut().enumerate() {
                let (lower, upper) = model.bounds().get(column);
                *value = unit.min(upper.max(-lower)) * random.normal();
            }
        }
        let gradient_method = |method, x: &mut [f64]| {
            let solver = LargestK::new(k)
                .keep(&self.task.kept)
                .method(method)
                .bounds(model.bounds().clone())
                .lipschitz(self.lipschitz);
            let solver = match self.task.max_iterations {
                Some(count) => solver.max_iterations(count),
                None => solver,
            };
            solver.minimize(&mut model.smooth(), x, control).map(|outcome| outcome.status)
        };
        let status = match self.task.method {
            FitMethod::ProxPgm => gradient_method(LargestKMethod::ProxPgm, &mut x)?,
            FitMethod::ProxAdmm => gradient_method(LargestKMethod::ProxAdmm, &mut x)?,
            FitMethod::Iht => gradient_method(LargestKMethod::Iht, &mut x)?,
            FitMethod::MpecEpm => self.run_mpec(MpecMethod::Epm, k, &mut x, control)?,
            FitMethod::MpecAdm => self.run_mpec(MpecMethod::Adm, k, &mut x, control)?,
            FitMethod::Swap | FitMethod::Auto => {
                let from = if start == 0 {
                    previous.clone()
                } else {
                    self.search.random_start(k, &mut random, control)
                };
                return Ok(ended(k, self.search.descend(from, k, control), control));
            }
        };
        Ok(Answer { k, fit: self.polish(&x, control), status })
    }

    fn run_mpec(
        &self,
        method: MpecMethod,
        k: usize,
        x: &mut Vec<f64>,
        control: &Control,
    ) -> Result<Status> {
        let (model, columns, kept) = (self.model, x.len(), &self.task.kept);
        let objective = match self.kinked {
            Some(kinked) => kinked.objective(),
            None => Objective::new(columns).smooth(model.smooth()).bounds(model.bounds().clone()),
        };
        let dimension = objective.dimension();
        x.resize(dimension, self.empty.intercept * (model.design().rows() as f64).sqrt());
        let counted: Vec<usize> =
            (0..columns).filter(|column| kept.binary_search(column).is_err()).collect();
        let mut solver = SparseMpec::new(objective)
            .at_most(k - kept.len())
            .method(method)
            .start(x)
            .control(control.clone());
        // The paper's A picks out the entries that count.
        if counted.len() < dimension {
            let count = counted.len();
            solver = solver.operator(Matrix::from(CsMat::new(
                (count, dimension),
                (0..=count).collect(),
                counted.clone(),
                vec![1.0; count],
            )));
        }
        if let Some(count) = self.task.max_iterations {
            solver = solver.max_iterations(count);
        }
        let solution = solver.polish(false).solve()?;
        *x = vec![0.0; columns];
        for column in
            solution.support.iter().map(|&place| counted[place]).chain(kept.iter().copied())
        {
            x[column] = solution.x[column];
        }
        // The refit makes any support feasible.
        Ok(if solution.status == Status::NoFeasiblePoint {
            control.stopped().unwrap_or(Status::Converged)
        } else {
            solution.status
        })
    }

    /// The exact fit on the support of `x`.
    fn polish(&self, x: &[f64], control: &Control) -> SupportFit {
        let factors = self.model.design().factors();
        let entries = || {
            x.iter()
                .copied()
                .enumerate()
                .filter(|&(column, value)| value != 0.0 && factors[column] != 0.0)
        };
        let refit = |scale: f64| {
            let start = SupportFit::start(
                entries().map(|(column, value)| (column, scale * value)),
                self.empty.intercept,
            );
            self.search.refit(start, &control.with_grace())
        };
        let mut fit = refit(1.0);
        if !fit.exact && self.kinked.is_none() && control.stopped().is_none() {
            // From zero, a column that depends on the others stays out in place of sharing a coefficient with them.
            fit = Some(refit(0.0))
                .filter(|fresh| fresh.value <= fit.value * (1.0 + 1e-9) + 1e-26)
                .unwrap_or(fit);
        }
        if fit.value <= self.empty.value { fit } else { self.empty.clone() }
    }
}
