//! The checks of a fit's input and settings.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use l0_core::{Error, LinearOperator, Result, check};
use l0_search::SwapSearch;

use super::{BestSubset, FitMethod, Loss};

const LONGEST_PATH: usize = 10_000;

impl BestSubset<'_> {
    /// Checks all but the entries of `x`, which scaling reads anyway. Returns the sizes to solve for.
    pub(super) fn check(&self, ks: RangeInclusive<usize>) -> Result<Vec<usize>> {
        let (rows, columns) = (self.x.rows(), self.x.columns());
        check::not_empty("x", rows.min(columns))?;
        check::size("y", rows, self.y.len())?;
        check::each("y", self.y, "finite, and at most 1e140 in size", |value| {
            value.abs() <= 1e140
        })?;
        check::non_negative("ridge", self.ridge_or_default())?;
        self.bounds.check_holds_zero(columns)?;
        check::at_least_one("starts", self.starts)?;
        check::indices("keep", &self.kept, columns)?;
        if !self.groups.is_empty() {
            check::size("groups", columns, self.groups.len())?;
        }
        self.check_weights()?;
        self.check_method()?;
        self.check_certify()?;
        if ks.is_empty() {
            return Err(Error::setting(
                "k",
                format!("{}..{}", ks.start(), ks.end()),
                "a rising range",
            ));
        }
        let (first, last) = (self.size([]).max(*ks.start()), *ks.end());
        if last < first {
            return Err(Error::setting("k", last, format!("at least the {first} that are kept")));
        } else if last > self.largest_k() {
            return Err(Error::setting("k", last, format!("at most {}", self.largest_k())));
        }
        if last - first >= LONGEST_PATH {
            return Err(Error::setting(
                "k",
                format!("{first}..{last}"),
                format!("a range of at most {LONGEST_PATH} values"),
            ));
        }
        Ok((first..=last).collect())
    }

    /// The largest k whose supports the search has room for.
    pub(super) fn largest_k(&self) -> usize {
        let is_rank_limited = self.ridge_or_default() == 0.0
            && self.bounds.is_unbounded()
            && self.groups.is_empty()
            && self.loss != Loss::Hinge;
        if self.x.columns().min(if is_rank_limited { self.x.rows() } else { usize::MAX })
            <= SwapSearch::LARGEST_SUPPORT
        {
            return usize::MAX;
        }
        let mut sizes = HashMap::new();
        self.groups.iter().for_each(|label| *sizes.entry(label).or_insert(0) += 1);
        let mut sizes: Vec<usize> = sizes.into_values().collect();
        sizes.sort_unstable();
        let totals = sizes.into_iter().rev().chain(std::iter::repeat(1)).scan(0, |total, size| {
            *total += size;
            Some(*total)
        });
        totals.take_while(|&total| total <= SwapSearch::LARGEST_SUPPORT).count()
    }

    fn check_weights(&self) -> Result<()> {
        let Some(weights) = self.weights else { return Ok(()) };
        check::size("weights", self.y.len(), weights.len())?;
        check::each("weights", weights, "0, or between 1e-100 and 1e100", |weight| {
            weight == 0.0 || (1e-100..=1e100).contains(&weight)
        })?;
        let mut counted =
            self.y.iter().zip(weights).filter(|pair| *pair.1 > 0.0).map(|pair| pair.0);
        match counted.next() {
            None => Err(Error::setting("every weight", 0, "above 0 in some row")),
            Some(first) if self.loss.classifies() && counted.all(|label| label == first) => {
                Err(Error::setting("the weight of one class", 0, "above 0"))
            }
            _ => Ok(()),
        }
    }

    fn check_method(&self) -> Result<()> {
        let requirement = match self.method {
            FitMethod::Auto | FitMethod::Swap => return Ok(()),
            _ if !self.groups.is_empty() => {
                "auto or swap, since the papers' methods know no groups".to_owned()
            }
            FitMethod::MpecEpm | FitMethod::MpecAdm => return Ok(()),
            _ if self.loss.is_smooth() => return Ok(()),
            _ => format!(
                "auto, swap, mpec-epm or mpec-adm, since the {} loss has no gradient",
                self.loss.name()
            ),
        };
        Err(Error::setting("method", self.method.name(), requirement))
    }
}
