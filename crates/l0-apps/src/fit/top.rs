//! The N best subsets, by Lawler's partition.
//!
//! Once the best subset of some part of the search has the members a₁, a₂, …, every other subset of that part lacks a first one
//! of them. So the rest splits into one part for each i, which keeps a₁ to aᵢ₋₁ and leaves out aᵢ. Each is a best-subset problem
//! of the same kind, and the next best subset is the best of all the parts. See Lawler, "A procedure for computing the K best
//! solutions to discrete optimization problems and its application to the shortest path problem", *Management Science* 18, 1972.
//!
//! Every subset that is not listed yet lies in a part that is open. So the least of those parts' bounds holds for the next rank.
//!
//! The exception is a part whose best subset has fewer than k members, because no further one gains anything. The subsets that
//! only add to it lack none of its members, and so lie in no new part. They are the same fit, and there can be millions of them.

use std::collections::{BTreeMap, BTreeSet};

use l0_convex::SupportFit;
use l0_core::{Control, Effort, Error, LinearOperator, Result, Status, check};
use l0_search::SwapSearch;
use rayon::prelude::*;

use super::answer::Answer;
use super::scale::Scaled;
use super::{BestSubset, Fit, FitMethod, Selection, verify};
use crate::certify::Certificate;

const MOST_SUBSETS: usize = 1000;
/// The work for the restarts of all the parts that one subset leaves, in multiply-adds.
const SPLIT_WORK: f64 = 1e9;
/// A part with up to this many subsets is enumerated. Restarts would visit each of them many times.
const FEW_SUBSETS: usize = 16;

/// The subsets that have the `kept` columns and none of the `excluded` ones.
struct Part {
    kept: Vec<usize>,
    excluded: Vec<usize>,
    best: SupportFit,
    certificate: Option<Certificate>,
}

impl BestSubset<'_> {
    /// The `count` best distinct subsets of the size that [`at_most`](Self::at_most) sets, best first. There are fewer if the data
    /// has no more, or after a stop. The first is at least as good as the fit of [`solve`](Self::solve).
    ///
    /// Under [`certify`](Self::certify), a fit's bound holds for its rank. If all are optimal, no other subset is better than
    /// the last. A fit may have fewer than k columns, and then stands for all the subsets that add useless ones to it.
    pub fn top(&self, count: usize) -> Result<Vec<Fit>> {
        let k = self.k.ok_or_else(|| Error::setting("k", "missing", "set with `at_most`"))?;
        self.check(k..=k)?;
        check::at_least_one("top", count)?;
        if count > MOST_SUBSETS {
            return Err(Error::setting("top", count, format!("at most {MOST_SUBSETS}")));
        } else if self.method != FitMethod::Auto {
            return Err(Error::setting(
                "method",
                self.method,
                "auto for a list of the best subsets",
            ));
        }

        let task = self.prepared()?;
        let control = task.start_clock();
        let scaled = Scaled::new(&task)?;
        let mut fits = task.list_best(k, count, &scaled, &control)?;

        let advice = task.advice(&scaled, &fits[..1], None, &control);
        fits[0].warnings.extend(advice);
        Ok(fits)
    }

    /// [`top`](Self::top) for a [`settled`](Self::settled) task. The selection made a search of its own, and if its fit beats
    /// the whole list, that fit heads it.
    #[doc(hidden)]
    pub fn top_after(&self, selection: &Selection, count: usize) -> Result<Vec<Fit>> {
        let (chosen, mut top) = (&selection.path()[selection.chosen()], self.top(count)?);
        let is_better = chosen.objective < top[0].objective && chosen.support != top[0].support;

        // A rank that is proved holds to within its gap, and keeps its place.
        if is_better && top[0].status != Status::Optimal {
            top.retain(|listed| listed.support != chosen.support);
            top.insert(0, chosen.clone());
            top.truncate(count);
        }
        Ok(top)
    }

    fn list_best(
        &self,
        k: usize,
        count: usize,
        scaled: &Scaled<'_>,
        control: &Control,
    ) -> Result<Vec<Fit>> {
        // The greatest effort would use all the time that it gets.
        let time = if self.search.effort == Effort::Max && count > 1 {
            control.share(2)
        } else {
            control.clone()
        };
        let first = self.borrowed().control(time).inner_path(k..=k)?.remove(0);
        let search = SwapSearch::new(&scaled.model).structure(self.groups, &self.kept);
        let best = search.refit(scaled.to_model(&first), &control.with_grace());
        let mut open = vec![Part {
            kept: self.kept.clone(),
            excluded: Vec::new(),
            best,
            certificate: first.certificate,
        }];

        let mut fits: Vec<Fit> = Vec::new();
        let mut certificates = Vec::new();
        let mut stop = None;
        while let Some(place) =
            (0..open.len()).min_by(|&a, &b| open[a].best.value.total_cmp(&open[b].best.value))
        {
            let certificate = weakest(&open);
            let part = open.swap_remove(place);
            let fit = if fits.is_empty() {
                first.clone()
            } else {
                // What `verify` proves is about the best subset, and not about a later rank.
                let status = stop.unwrap_or(Status::Converged);
                let answer = Answer { k, fit: part.best.clone(), status };
                Fit { status, ..verify::verify(self, scaled, vec![answer]).remove(0) }
            };

            // A member that is kept at zero can make a part's best subset one that is listed already.
            if fits.iter().all(|listed| listed.support != fit.support) {
                fits.push(fit);
                certificates.push(certificate);
            }
            if fits.len() == count || stop.is_some() {
                break;
            }
            control.note(|| format!("subset {} of {count}", fits.len() + 1));
            open.extend(self.split(&part, k, scaled, &control.silent()));
            stop = control.stopped();
        }

        // A search that proves nothing can find a better subset after a worse one. The bounds stay with their ranks.
        fits.sort_by(|a, b| a.objective.total_cmp(&b.objective));
        for (fit, certificate) in fits.iter_mut().zip(certificates).skip(1) {
            if let Some(certificate) = certificate {
                *fit = Fit { status: Status::Converged, ..fit.clone() }.certified(certificate);
            }
        }
        if fits[0].support != first.support {
            fits[0].certificate = first.certificate;
        }
        Ok(fits)
    }

    /// The parts that hold all of `part` but its best subset.
    fn split(&self, part: &Part, k: usize, scaled: &Scaled<'_>, control: &Control) -> Vec<Part> {
        let columns_of =
            |group: usize| (0..self.x.columns()).filter(move |&column| self.group(column) == group);
        let mut members: Vec<usize> =
            part.best.support.iter().map(|&column| self.group(column)).collect();
        members.retain(|&group| part.kept.iter().all(|&column| self.group(column) != group));
        members.sort_unstable();
        members.dedup();

        let child = |place: usize| {
            let kept: Vec<usize> = members[..place]
                .iter()
                .flat_map(|&group| columns_of(group))
                .chain(part.kept.clone())
                .collect();
            let excluded: Vec<usize> =
                columns_of(members[place]).chain(part.excluded.clone()).collect();
            let (best, certificate) = self.search_part(
                &scaled.without(&excluded),
                &kept,
                &part.best,
                (k, members.len()),
                control,
            );

            // A bound on the whole part holds for each piece of it.
            let inherited = part.certificate.map_or(0.0, |certificate| certificate.bound);
            let certificate =
                certificate.map(|own| Certificate { bound: own.bound.max(inherited), ..own });
            Part { kept, excluded, best, certificate }
        };

        // With too few columns left, a part holds only pieces of subsets that are in other parts.
        let usable = (0..self.x.columns()).filter(|column| {
            scaled.model.design().factors()[*column] != 0.0 && !part.excluded.contains(column)
        });
        let children = if self.size(usable) > k { members.len() } else { 0 };
        (0..children).into_par_iter().with_max_len(1).map(child).collect()
    }

    /// The best fit of a part, starting from the columns of `near` that it allows. It shares its work with `parts` − 1 others.
    fn search_part(
        &self,
        scaled: &Scaled<'_>,
        kept: &[usize],
        near: &SupportFit,
        (k, parts): (usize, usize),
        control: &Control,
    ) -> (SupportFit, Option<Certificate>) {
        let search = SwapSearch::new(&scaled.model).structure(self.groups, kept);
        let mut allowed = near.support.clone();
        allowed.retain(|&column| scaled.model.design().factors()[column] != 0.0);
        let start = search.refit(near.moved_to(&allowed), &control.with_grace());

        let best = if self.search.effort == Effort::Fast || self.certify.is_wanted {
            search.search(start, k, Effort::Fast, 0, control)
        } else if let Some(subsets) = self.few_subsets(scaled, kept, k) {
            let fits = subsets.iter().map(|subset| search.refit(near.moved_to(subset), control));
            fits.fold(start, |best, fit| if fit.value < best.value { fit } else { best })
        } else {
            search.search_within(start, k, Effort::Normal, 0, SPLIT_WORK / parts as f64, control)
        };
        if !self.certify.is_wanted {
            return (best, None);
        } else if let Some(status) = control.stopped() {
            return (best, Some(Certificate::unstarted(status)));
        }

        let mut improve = |incumbent: &SupportFit| {
            Some(search.search(incumbent.clone(), k, Effort::Normal, 0, control))
        };
        let proof = search.prove(best, (k, 0.0), self.certify.limits, &mut improve, control);
        let certificate = Certificate::new(&proof, scaled.objective_unit);
        (proof.best, Some(certificate))
    }

    /// The columns that each subset of a part has besides the `kept` ones, unless there are more than [`FEW_SUBSETS`].
    fn few_subsets(
        &self,
        scaled: &Scaled<'_>,
        kept: &[usize],
        k: usize,
    ) -> Option<Vec<Vec<usize>>> {
        let kept_groups: BTreeSet<usize> = kept.iter().map(|&column| self.group(column)).collect();
        let mut free: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (column, &factor) in scaled.model.design().factors().iter().enumerate() {
            if factor != 0.0 && !kept_groups.contains(&self.group(column)) {
                free.entry(self.group(column)).or_default().push(column);
            }
        }
        if free.len() > FEW_SUBSETS {
            return None;
        }

        // Bit i of a mask says whether the subset has free group i.
        let vacancies = k.saturating_sub(kept_groups.len()).min(free.len());
        let masks =
            (0..1usize << free.len()).filter(|mask| mask.count_ones() as usize == vacancies);
        let columns = |mask: usize| {
            let groups = free.values().enumerate().filter(|(bit, _)| (mask >> bit) & 1 == 1);
            groups.flat_map(|(_, columns)| columns).copied().collect()
        };
        (masks.clone().count() <= FEW_SUBSETS).then(|| masks.map(columns).collect())
    }
}

/// The certificate of the best subset in any of these parts.
fn weakest(parts: &[Part]) -> Option<Certificate> {
    let certificates = || parts.iter().filter_map(|part| part.certificate);
    certificates().min_by(|a, b| a.bound.total_cmp(&b.bound))
}
