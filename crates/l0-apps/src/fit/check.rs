//! The checks of a fit's input and settings.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use l0_convex::loss::{Proofs, Targets};
use l0_core::{Error, LinearOperator, Result, check};
use l0_search::SwapSearch;

use super::algorithm::Algorithm;
use super::prepare::distinct_classes;
use super::{BestSubset, CvScore, FitMethod};

const LONGEST_PATH: usize = 10_000;
/// Sums of the squares of larger numbers could overflow.
const LARGEST_TARGET: f64 = 1e140;

impl BestSubset<'_> {
    /// Checks all but the entries of `x`, which scaling reads anyway. Returns the sizes to solve for.
    pub(super) fn check(&self, ks: RangeInclusive<usize>) -> Result<Vec<usize>> {
        let (rows, columns) = (self.x.rows(), self.x.columns());
        check::not_empty("x", rows.min(columns))?;
        check::at_least_one("targets", self.targets)?;
        for (name, values, count) in
            [("y", Some(self.y), self.targets), ("offset", self.offsets, 1)]
        {
            let Some(values) = values else { continue };
            check::size(name, rows.saturating_mul(count), values.len())?;
            check::each(name, values, "finite, and at most 1e140 in size", |value| {
                value.abs() <= LARGEST_TARGET
            })?;
        }

        check::non_negative("ridge", self.ridge_or_default())?;
        self.bounds.check_holds_zero(columns)?;
        check::at_least_one("starts", self.search.starts)?;
        check::indices("keep", &self.kept, columns)?;
        if !self.groups.is_empty() {
            check::size("groups", columns, self.groups.len())?;
        }

        self.check_weights()?;
        self.check_parameter()?;
        self.check_events()?;
        self.check_outputs()?;
        self.check_validation()?;
        self.check_method()?;
        Algorithm::of(self)?;
        self.check_certify()?;
        self.check_sizes(ks)
    }

    /// The checks that do not depend on k.
    pub(super) fn check_settings(&self) -> Result<()> {
        self.check(0..=self.least_k()).map(drop)
    }

    fn check_sizes(&self, ks: RangeInclusive<usize>) -> Result<Vec<usize>> {
        let (first, last) = (self.least_k().max(*ks.start()), *ks.end());
        if ks.is_empty() {
            Err(Error::setting("k", format!("{}..{last}", ks.start()), "a rising range"))
        } else if last < first {
            Err(Error::setting("k", last, format!("at least the {first} that are kept")))
        } else if last > self.largest_k() {
            Err(Error::setting("k", last, format!("at most {}", self.largest_k())))
        } else if last - first >= LONGEST_PATH {
            let requirement = format!("a range of at most {LONGEST_PATH} values");
            Err(Error::setting("k", format!("{first}..{last}"), requirement))
        } else {
            Ok((first..=last).collect())
        }
    }

    /// The largest k whose supports the search has room for.
    pub(super) fn largest_k(&self) -> usize {
        let is_limited_by_rank = self.profile().is_limited_by_rank
            && self.ridge_or_default() == 0.0
            && self.bounds.is_unbounded()
            && self.groups.is_empty();
        let widest =
            if is_limited_by_rank { self.x.columns().min(self.x.rows()) } else { self.x.columns() };

        // Coupled outputs have one Hessian in all their coefficients.
        let coupled = match self.profile().targets {
            Targets::Classes if self.classes.is_empty() => {
                distinct_classes(self.y).map_or(1, |classes| classes.len())
            }
            _ => self.classes.len().max(1),
        };
        let room = SwapSearch::LARGEST_SUPPORT / coupled;
        if widest <= room {
            return usize::MAX;
        }

        // The worst case is the k largest groups.
        let mut sizes = HashMap::new();
        self.groups.iter().for_each(|label| *sizes.entry(label).or_insert(0) += 1);
        let mut sizes: Vec<usize> = sizes.into_values().collect();
        sizes.sort_unstable();
        let totals = sizes.into_iter().rev().chain(std::iter::repeat(1)).scan(0, |total, size| {
            *total += size;
            Some(*total)
        });
        totals.take_while(|&total| total <= room).count()
    }

    fn check_weights(&self) -> Result<()> {
        let Some(weights) = self.weights else { return Ok(()) };
        check::size("weights", self.rows(), weights.len())?;
        check::each("weights", weights, "0, or between 1e-100 and 1e100", |weight| {
            weight == 0.0 || (1e-100..=1e100).contains(&weight)
        })?;

        let mut labels = self.counted_rows().map(|row| self.y[row]);
        match labels.next() {
            None => Err(Error::setting("every weight", 0, "above 0 in some row")),
            Some(first)
                if matches!(self.profile().targets, Targets::TwoClasses | Targets::Classes)
                    && labels.all(|label| label == first) =>
            {
                Err(Error::setting("the weight of one class", 0, "above 0"))
            }
            _ => Ok(()),
        }
    }

    fn check_parameter(&self) -> Result<()> {
        let (profile, Some((name, value))) = (self.profile(), self.parameter) else {
            return Ok(());
        };
        match profile.parameter.filter(|parameter| parameter.name == name) {
            None => Err(self.no_such_setting(name, value)),
            Some(parameter) if value.is_normal() && 0.0 < value && value < parameter.limit => {
                Ok(())
            }
            Some(parameter) if parameter.limit.is_finite() => {
                Err(Error::setting(name, value, format!("above 0 and below {}", parameter.limit)))
            }
            Some(_) => Err(Error::setting(name, value, "finite and above 0")),
        }
    }

    fn no_such_setting(&self, name: &'static str, value: impl ToString) -> Error {
        Error::setting(
            name,
            value,
            format!("left out, since the {} loss has no such setting", self.profile().name),
        )
    }

    fn check_events(&self) -> Result<()> {
        match (self.profile().targets == Targets::Times, self.events, self.ties) {
            (true, Some(events), _) => {
                check::size("events", self.rows(), events.len())?;
                check::each("y", self.y, "a time of at least 0 under this loss", |time| time >= 0.0)
            }
            (true, None, _) => {
                Err(Error::setting("events", "missing", "given for each row under this loss"))
            }
            (false, Some(_), _) => Err(self.no_such_setting("events", "given")),
            (false, None, Some(ties)) => Err(self.no_such_setting("ties", ties)),
            (false, None, None) => Ok(()),
        }
    }

    /// The limits that come with several targets or classes.
    fn check_outputs(&self) -> Result<()> {
        let profile = self.profile();
        let has_classes = profile.targets == Targets::Classes;
        let subject = if has_classes {
            format!("the {} loss", profile.name)
        } else {
            "several targets".to_owned()
        };
        let refuse = |name, value: &str, allowed: &str| {
            Err(Error::setting(name, value, format!("{allowed} with {subject}")))
        };

        if self.targets > 1 && !profile.takes_several_targets {
            Err(Error::setting(
                "the number of targets",
                self.targets,
                format!("1 under {} loss", profile.name),
            ))
        } else if self.targets == 1 && !has_classes {
            Ok(())
        } else if !self.bounds.is_unbounded() {
            refuse("a bound on the coefficients", "given", "left out")
        } else if !matches!(self.method, FitMethod::Auto | FitMethod::Swap) {
            refuse("method", self.method.name(), "auto or swap")
        } else if has_classes && self.offsets.is_some() {
            refuse("offset", "given", "left out")
        } else {
            Ok(())
        }
    }

    fn check_validation(&self) -> Result<()> {
        if let Some(labels) = self.cv_groups {
            check::size("cv_groups", self.rows(), labels.len())?;
        }
        let profile = self.profile();
        let allowed = match (profile.targets, self.cv_score) {
            (Targets::TwoClasses | Targets::Classes, _)
            | (_, CvScore::Loss)
            | (Targets::Times, CvScore::Auc) => return Ok(()),
            (Targets::Times, _) => "loss or auc",
            _ => "loss",
        };
        Err(Error::setting(
            "cv_score",
            self.cv_score,
            format!("{allowed} under {} loss", profile.name),
        ))
    }

    fn check_method(&self) -> Result<()> {
        let profile = self.profile();
        let requirement = match self.method {
            FitMethod::Auto | FitMethod::Swap => return Ok(()),
            _ if !self.groups.is_empty() => {
                "auto or swap, since the papers' methods know no groups".to_owned()
            }
            FitMethod::MpecEpm | FitMethod::MpecAdm => return Ok(()),
            _ if profile.nonsmooth.is_none() => return Ok(()),
            _ => format!(
                "auto, swap, mpec-epm or mpec-adm, since the {} loss has no gradient",
                profile.name
            ),
        };
        Err(Error::setting("method", self.method.name(), requirement))
    }

    fn check_certify(&self) -> Result<()> {
        self.certify.check()?;
        let profile = self.profile();
        let subject = match profile.proofs {
            _ if !self.certify.is_wanted => return Ok(()),
            _ if !self.groups.is_empty() => "groups".to_owned(),
            Proofs::Never => format!("{} loss", profile.name),
            Proofs::WithRidge if self.ridge_or_default() == 0.0 => {
                format!("{} loss without a ridge", profile.name)
            }
            Proofs::Always | Proofs::WithRidge => return Ok(()),
        };
        Err(Error::no_certificate(subject))
    }
}
