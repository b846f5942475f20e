//! Proofs for fits: a quick search for an incumbent, and then branch and bound.

use l0_convex::SupportFit;
use l0_core::{Control, LinearOperator, Result, Status};
use l0_search::SwapSearch;

use super::answer::Answer;
use super::depth::Plan;
use super::path::PathSolver;
use super::scale::Scaled;
use super::{BestSubset, Fit, FitMethod, verify};
use crate::certify::{Certificate, first_effort, time_to_improve};

/// With scaled ridges above this and more columns than this, the root's relaxation is tight and cheap. Rounding it then gives
/// as good an incumbent as a search would.
const STRONG_RIDGE: f64 = 0.02;
const FEW_COLUMNS: usize = 50;

impl BestSubset<'_> {
    /// `control` takes objectives in the units of `scaled`.
    pub(super) fn proved_path(
        &self,
        ks: &[usize],
        scaled: &Scaled<'_>,
        control: &Control,
    ) -> Result<Vec<Fit>> {
        let search = SwapSearch::new(&scaled.model).structure(&[], &self.kept);
        let plan = Plan { task: &self.before_proof(), ks, chosen: None };
        let mut answers = PathSolver::new(plan, scaled, &search, control).solve()?;

        let mut certificates = Vec::new();
        for (index, &k) in ks.iter().enumerate() {
            // The proof for the k before may have found a better fit.
            if index > 0 && answers[index - 1].fit.value < answers[index].fit.value {
                answers[index].fit = answers[index - 1].fit.clone();
            }
            if let Some(status) = control.stopped() {
                certificates.push(Certificate::unstarted(status));
                continue;
            }

            let control = control.share(ks.len() - index);
            let mut improve = |incumbent: &SupportFit| {
                let (effort, control) =
                    (self.search.effort, time_to_improve(&control, self.search.effort));
                self.searches()
                    .then(|| search.search(incumbent.clone(), k, effort, self.restarts(), &control))
            };
            let proof = search.prove(
                answers[index].fit.clone(),
                (k, 0.0),
                self.certify.limits,
                &mut improve,
                &control,
            );
            certificates.push(Certificate::new(&proof, scaled.objective_unit));
            answers[index].fit = proof.best;
        }

        let fits = verify::verify(self, scaled, answers).into_iter().zip(certificates);
        Ok(fits.map(|(fit, certificate)| fit.certified(certificate)).collect())
    }

    pub(super) fn proved_penalized(&self, penalty: f64) -> Result<Fit> {
        let control = self.start_clock();
        let k = self.k.unwrap_or(usize::MAX).min(self.x.columns());
        self.check(0..=k.min(self.largest_k()))?;
        let named = (self.method != FitMethod::Auto)
            .then(|| self.before_proof().control(control.clone()).inner_penalized(penalty))
            .transpose()?;

        let scaled = Scaled::new(self)?;
        let (unit, search) =
            (scaled.objective_unit, SwapSearch::new(&scaled.model).structure(&[], &self.kept));

        // No column can gain more than the empty fit's whole value, so any price above that has the same optimum: the kept
        // columns alone. The proof runs at a capped price, which spares digits, and the kept columns pay the rest afterwards.
        let price = (penalty / unit).min(2.0 * scaled.model.empty_fit().value + 1.0);
        let unpaid = (penalty - price * unit).max(0.0) * self.kept.len() as f64;

        let in_model = |fit: &Fit| {
            let mut fit = search.refit(scaled.to_model(fit), &control.with_grace());
            fit.value += price * fit.support.len() as f64;
            fit
        };
        let mut improve = |_: &SupportFit| {
            let task = self
                .borrowed()
                .certify(false)
                .control(time_to_improve(&control, self.search.effort));
            named
                .is_none()
                .then(|| task.inner_penalized(penalty).ok().as_ref().map(in_model))
                .flatten()
        };

        let is_ridge_strong = scaled.model.ridges().iter().all(|&ridge| ridge > STRONG_RIDGE);
        let most = if is_ridge_strong && self.x.columns() > FEW_COLUMNS {
            0
        } else {
            k.min(self.largest_k())
        };
        let start =
            named.as_ref().map_or_else(|| doubling_start(&search, most, price, &control), in_model);
        let proof = search.prove(
            start,
            (k, price),
            self.certify.limits,
            &mut improve,
            &control.scaled(unit, unpaid),
        );

        let mut certificate = Certificate::new(&proof, unit);
        certificate.bound += unpaid;
        let answer = Answer { k, fit: proof.best, status: Status::Converged };
        let found = verify::verify(self, &scaled, vec![answer]).remove(0);

        // Only the certificate can make this optimal. What `verify` proves holds for one size alone.
        let size = self.size(found.support.iter().copied());
        let found = Fit {
            k: size,
            objective: found.objective + penalty * size as f64,
            status: Status::Converged,
            ..found
        };
        Ok(named
            .filter(|named| named.objective < found.objective)
            .unwrap_or(found)
            .certified(certificate))
    }

    /// The same task, for the search that comes before a proof.
    fn before_proof(&self) -> BestSubset<'_> {
        self.borrowed()
            .certify(false)
            .effort(first_effort(self.search.effort, self.method == FitMethod::Auto))
    }
}

/// The best of descents to twice as many columns each time, at `price` for each. The proof finds the sizes between.
fn doubling_start(
    search: &SwapSearch<'_>,
    most: usize,
    price: f64,
    control: &Control,
) -> SupportFit {
    let total = |fit: &SupportFit| fit.value + price * fit.support.len() as f64;
    let mut best = search.refit(SupportFit::default(), &control.with_grace());
    while best.support.len() < most && control.stopped().is_none() {
        let size = most.min(best.support.len() + best.support.len().max(2));
        let wider = search.descend(best.clone(), size, &control.silent());
        if total(&wider) >= total(&best) - price {
            break;
        }
        best = wider;
    }
    best.value = total(&best);
    best
}

impl Fit {
    pub(super) fn certified(mut self, certificate: Certificate) -> Self {
        if !matches!(self.status, Status::Optimal | Status::NumericalFailure) {
            self.status = certificate.status(self.objective);
        }
        self.stages.push("branch and bound");
        Self { certificate: Some(certificate), ..self }
    }
}
