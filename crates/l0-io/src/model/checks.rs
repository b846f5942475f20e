//! What can be wrong with a model whose fields all have the right types.

use l0_convex::Loss;
use l0_convex::loss::Targets;

use super::{PerOutput, SavedModel};
use crate::error::quote;

impl SavedModel {
    /// Why a file that holds this model is refused.
    pub(super) fn contradiction(&self) -> Option<String> {
        if !self.loss.parse::<Loss>().is_ok_and(|loss| self.goes_with(loss)) {
            return Some(format!(
                "has the loss {}, which is not known or does not go with its classes or outputs",
                quote(&self.loss)
            ));
        }

        let has_later_fields = self.fill_missing
            || self.event.is_some()
            || !(self.outputs.is_empty() && self.fills.is_empty() && self.gap_levels.is_empty());
        if self.version == 1 && has_later_fields {
            return Some("is of version 1, but has fields of version 2".to_owned());
        }
        self.mismatch()
    }

    fn goes_with(&self, loss: Loss) -> bool {
        let profile = loss.profile();
        let has_its_outputs = match profile.targets {
            Targets::Classes => self.outputs.len() >= 2,
            _ => self.outputs.is_empty() || profile.takes_several_targets,
        };
        let has_stray_event = self.event.is_some() && profile.targets != Targets::Times;
        loss.classifies() == self.classes.is_some() && has_its_outputs && !has_stray_event
    }

    /// Why no score can be computed from its terms.
    pub(super) fn mismatch(&self) -> Option<String> {
        let has_each_output = |values: &PerOutput| match values {
            PerOutput::One(_) => self.outputs.is_empty(),
            PerOutput::Several(values) => !values.is_empty() && values.len() == self.outputs.len(),
        };
        let coefficients = self.terms.iter().map(|term| &term.coefficient);
        if !coefficients.chain([&self.intercept]).all(has_each_output) {
            return Some("does not have one coefficient and intercept for each output".to_owned());
        }

        let terms = self.terms.iter().map(|term| (&term.column, term.level.as_ref()));
        let gaps = self.gap_levels.iter().map(|(column, level)| (column, Some(level)));
        let numeric = self.offset.iter().chain(self.fills.keys()).map(|column| (column, None));
        let is_known = |&(column, level): &(&String, Option<&String>)| match (
            level,
            self.levels.get(column),
        ) {
            (Some(level), Some(levels)) => levels.contains(level),
            (level, levels) => level.is_none() && levels.is_none(),
        };
        let (stray, _) = terms.chain(gaps).chain(numeric).find(|entry| !is_known(entry))?;
        Some(format!("has a term in {} that does not go with its levels", quote(stray)))
    }
}
