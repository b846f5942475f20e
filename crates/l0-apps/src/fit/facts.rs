//! What follows from a task's settings, and the copies of a task that the steps of a fit work on.

use std::borrow::Cow;
use std::collections::HashSet;

use l0_convex::loss::{Data, Family, Link, Profile, Targets};
use l0_core::{Control, Effort, LinearOperator, Matrix, Result};

use super::task::ChosenLoss;
use super::{BestSubset, FitMethod};

impl BestSubset<'_> {
    pub(super) fn family(&self) -> &dyn Family {
        match &self.loss {
            ChosenLoss::Named(loss) => loss.family(),
            ChosenLoss::Custom(custom) => custom,
        }
    }

    pub(super) fn profile(&self) -> Profile {
        self.family().profile()
    }

    pub(super) fn rows(&self) -> usize {
        self.x.rows()
    }

    /// The number of scores of each row.
    pub(super) fn outputs(&self) -> usize {
        self.targets.max(self.classes.len())
    }

    /// The coefficients of one feature that are free to vary. Those of the classes sum to zero.
    pub(super) fn freedom_per_feature(&self) -> usize {
        self.outputs() - usize::from(self.profile().targets == Targets::Classes)
    }

    /// Whether the columns are centred. A loss that no intercept can change gets that too, for its digits.
    pub(super) fn is_centred(&self) -> bool {
        self.intercept || self.profile().link == Link::Risk
    }

    /// The targets, with classes as their numbers.
    pub(super) fn encoded_y(&self) -> Result<Cow<'_, [f64]>> {
        self.profile().targets.encode(self.y, &self.classes)
    }

    /// The task's rows, with `y` in place of its own targets.
    pub(super) fn data<'d>(&'d self, y: &'d [f64]) -> Data<'d> {
        // Until the task is prepared, the data is only checked, and any parameter and noise serve.
        Data {
            rows: self.rows(),
            outputs: self.outputs(),
            y,
            events: self.events.unwrap_or_default(),
            ties: self.ties.unwrap_or_default(),
            weights: self.weights,
            offsets: self.offsets,
            has_intercept: self.intercept,
            parameter: self.parameter.map_or(0.5, |(_, value)| value),
            noise: self.noise.unwrap_or(1.0),
        }
    }

    pub(super) fn start_clock(&self) -> Control {
        self.certify.start(&self.search.control, self.search.effort)
    }

    pub(super) fn ridge_or_default(&self) -> f64 {
        self.ridge.unwrap_or(self.profile().default_ridge)
    }

    pub(super) fn weight(&self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row])
    }

    pub(super) fn total_weight(&self) -> f64 {
        self.data(self.y).total_weight()
    }

    /// The rows whose weight is above 0.
    pub(super) fn counted_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.rows()).filter(|&row| self.weight(row) > 0.0)
    }

    /// The number of rows, in judging how many columns they can bear. Small weights do not make the rows any fewer.
    pub(super) fn observations(&self) -> f64 {
        self.total_weight().max(self.counted_rows().count() as f64)
    }

    /// A number of columns whose fit still shows the noise. The best of p columns of noise explains about `2 ln p` rows' worth
    /// of the variance, so one column for each `4 ln p` rows cannot hide more than half of it.
    pub(super) fn modest_size(&self) -> usize {
        (self.observations() / (4.0 * (self.x.columns() as f64).ln().max(1.0))) as usize
    }

    /// The label of a column's group. Without groups, each column is its own.
    pub(super) fn group(&self, column: usize) -> usize {
        self.groups.get(column).copied().unwrap_or(column)
    }

    /// What these columns and the kept ones count against k.
    pub(super) fn size(&self, columns: impl IntoIterator<Item = usize>) -> usize {
        let all = columns.into_iter().chain(self.kept.iter().copied());
        all.map(|column| self.group(column)).collect::<HashSet<_>>().len()
    }

    /// The least k, which the kept columns take.
    pub(super) fn least_k(&self) -> usize {
        self.size([])
    }

    /// Whether the discrete search runs, alone or after a named method.
    pub(super) fn searches(&self) -> bool {
        self.method == FitMethod::Auto || self.search.refine
    }

    /// The fewest restarts of the search. A named method spends the starts itself.
    pub(super) fn restarts(&self) -> usize {
        if self.method == FitMethod::Auto { self.search.starts - 1 } else { 0 }
    }

    /// A copy that shares this task's matrix, which [`Clone`] would copy if the task owns it.
    pub(super) fn borrowed(&self) -> BestSubset<'_> {
        BestSubset {
            x: (&self.x).into(),
            unfilled: self.unfilled.as_ref().map(Matrix::from),
            classes: self.classes.clone(),
            kept: self.kept.clone(),
            loss: self.loss.clone(),
            bounds: self.bounds.clone(),
            search: self.search.clone(),
            ..*self
        }
    }

    /// The same loss and ridge on other columns, at fast effort, with none of the settings that refer to a column.
    pub(super) fn on_columns<'t>(
        &'t self,
        x: impl Into<Matrix<'t>>,
        control: &Control,
    ) -> BestSubset<'t> {
        BestSubset {
            targets: self.targets,
            classes: self.classes.clone(),
            events: self.events,
            ties: self.ties,
            noise: self.noise,
            weights: self.weights,
            offsets: self.offsets,
            loss: self.loss.clone(),
            parameter: self.parameter,
            ridge: self.ridge,
            standardize: self.standardize,
            intercept: self.intercept,
            ..BestSubset::new(x, self.y).effort(Effort::Fast).control(control.silent())
        }
    }
}
