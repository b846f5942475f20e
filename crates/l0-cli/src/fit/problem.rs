//! From the files and flags of `l0 fit` to the library's task.

use std::fmt::Debug;

use l0_apps::{BestSubset, Bounds, Error, Fit, Loss, TextColumn};
use l0_io::{Classes, Dataset, DatasetReader, Events, Labels, SavedModel};

use super::arguments::Arguments;
use super::losses;

/// All that was read, which the task borrows.
pub(super) struct Problem {
    pub(super) data: Dataset,
    pub(super) response: Response,
    kept: Vec<usize>,
    groups: Vec<usize>,
    text_columns: Vec<TextColumn>,
}

/// The target as the loss takes it.
pub(super) enum Response {
    /// One column of numbers, or several.
    Numbers,
    TwoClasses(Classes),
    Classes(Labels),
    /// Times, which end in these events or are censored.
    Times(Events),
}

impl Response {
    fn read(arguments: &Arguments, data: &Dataset) -> l0_io::Result<Self> {
        let (loss, positive) = (arguments.loss, arguments.positive.as_deref());
        if loss.classifies() {
            data.classes(positive).map(Self::TwoClasses)
        } else if losses::takes_labels(loss) {
            data.labels().map(Self::Classes)
        } else if losses::takes_times(loss) {
            data.events(positive).map(Self::Times)
        } else {
            Ok(Self::Numbers)
        }
    }

    /// A row's class as the file spells it. The library knows only its number.
    fn label(&self, row: usize) -> Option<&str> {
        match self {
            Self::TwoClasses(classes) if classes.signs[row] > 0.0 => Some(&classes.positive),
            Self::TwoClasses(classes) => Some(&classes.negative),
            Self::Classes(labels) => Some(&labels.names[labels.classes[row] as usize]),
            Self::Numbers | Self::Times(_) => None,
        }
    }

    pub(super) fn classes(&self) -> Option<&Classes> {
        if let Self::TwoClasses(classes) = self { Some(classes) } else { None }
    }

    pub(super) fn events(&self) -> Option<&Events> {
        if let Self::Times(events) = self { Some(events) } else { None }
    }
}

impl Problem {
    pub(super) fn read(arguments: &Arguments, warnings: &mut Vec<String>) -> l0_io::Result<Self> {
        let data = read_dataset(arguments)?;
        warnings.extend_from_slice(data.warnings());
        let response = Response::read(arguments, &data)?;
        warnings.extend(response.events().and_then(|events| events.warning.clone()));

        let mut kept = Vec::new();
        for name in &arguments.keep {
            kept.extend(data.find(name)?);
        }
        let groups = match &arguments.groups {
            Some(path) => data.read_groups(arguments.common.limits.input(path))?,
            None => data.groups(),
        };
        let text_columns = data
            .indicators()
            .map(|(name, reference, indicators)| TextColumn {
                name: name.to_owned(),
                reference: reference.to_owned(),
                indicators,
            })
            .collect();
        Ok(Self { data, response, kept, groups, text_columns })
    }

    pub(super) fn task(&self, arguments: &Arguments) -> l0_io::Result<BestSubset<'_>> {
        let target = match &self.response {
            Response::TwoClasses(classes) => &classes.signs,
            Response::Classes(labels) => &labels.classes,
            Response::Numbers | Response::Times(_) => self.data.target()?,
        };
        let mut task = BestSubset::new(self.data.features(), target)
            .targets(self.data.target_names().len())
            .keep(self.kept.iter().copied())
            .groups(&self.groups)
            .text_columns(&self.text_columns);

        if let Some(weights) = self.data.weights() {
            task = task.weights(weights);
        }
        if let Some(offsets) = self.data.offset() {
            task = task.offset(offsets);
        }
        if let Some(events) = self.response.events() {
            task = task.events(&events.observed);
        }
        if let Some(labels) = self.data.cv_groups() {
            task = task.cv_groups(labels);
        }
        Ok(with_settings(task, arguments))
    }

    /// The classes or the targets that each have coefficients of their own. It is empty if there is one set of them.
    pub(super) fn outputs(&self) -> &[String] {
        match (&self.response, self.data.target_names()) {
            (Response::Classes(labels), _) => &labels.names,
            (_, [_]) => &[],
            (_, names) => names,
        }
    }

    /// The fit as a model file holds it.
    pub(super) fn model(&self, loss: Loss, fit: &Fit) -> SavedModel {
        let (data, loss) = (&self.data, loss.name());
        let model = match self.outputs() {
            [] => SavedModel::new(
                data,
                loss,
                self.response.classes(),
                fit.intercept(),
                fit.nonzeros(),
            ),
            outputs => {
                SavedModel::with_outputs(data, loss, outputs, &intercepts(fit), coefficients(fit))
            }
        };

        let model = model.fills(data, fills(fit));
        match self.response.events() {
            Some(events) => model.events(events),
            None => model,
        }
    }

    /// The library's message, with names and rows from 1 in place of its indices.
    pub(super) fn describe(&self, error: Error) -> String {
        let cell = |row: usize, name: &str, value: &dyn Debug, requirement: &str| {
            let row = self.data.row_number(row);
            format!("row {row}, column {name:?}: {value:?} must be {requirement}")
        };
        match error {
            Error::InvalidEntry { row, column, value, requirement, .. } => {
                cell(row, &self.data.names()[column], &value, requirement)
            }
            Error::InvalidValue { name: "y", index, value, requirement, .. } => {
                // Several targets follow one another.
                let (target, row) = (index / self.data.rows(), index % self.data.rows());
                let name = &self.data.target_names()[target];
                match self.response.label(row) {
                    Some(label) => cell(row, name, &label, requirement),
                    None => cell(row, name, &value, requirement),
                }
            }
            Error::InvalidValue { name: "offset", index, value, requirement, .. } => {
                cell(index, self.data.offset_name().unwrap_or_default(), &value, requirement)
            }
            Error::InvalidValue { name: "weights", index, value, requirement, .. } => {
                let row = self.data.row_number(index);
                format!("row {row}: the weight {value:e} must be {requirement}")
            }
            other => other.to_string(),
        }
    }
}

/// Each output's intercept.
pub(super) fn intercepts(fit: &Fit) -> Vec<f64> {
    (0..fit.outputs()).map(|output| fit.output(output).intercept()).collect()
}

/// Each chosen feature, with its coefficient for each output.
pub(super) fn coefficients(fit: &Fit) -> Vec<(usize, Vec<f64>)> {
    let mut features: Vec<_> = fit.support().iter().map(|&feature| (feature, Vec::new())).collect();
    for output in 0..fit.outputs() {
        for ((_, values), (_, value)) in features.iter_mut().zip(fit.output(output).nonzeros()) {
            values.push(value);
        }
    }
    features
}

/// Each chosen feature, with what stands for a gap in it. There are none unless gaps are filled.
pub(super) fn fills(fit: &Fit) -> impl Iterator<Item = (usize, f64)> {
    fit.support().iter().copied().zip(fit.fills().iter().copied())
}

fn read_dataset(arguments: &Arguments) -> l0_io::Result<Dataset> {
    DatasetReader::new()
        .format(arguments.format)
        .header(arguments.style.header)
        .decimal(arguments.style.decimal)
        .targets(arguments.target.iter().chain(&arguments.targets))
        .event(arguments.event.as_deref())
        .cv_groups(arguments.cv_groups.as_deref())
        .weights(arguments.weights.as_deref())
        .offset(arguments.offset.as_deref())
        .drop(&arguments.drop)
        .drop_missing(arguments.drop_missing)
        .fill_missing(arguments.fill_missing)
        .categorical(&arguments.categorical)
        .levels(arguments.levels)
        .read(arguments.style.apply(arguments.common.limits.input(&arguments.data)))
}

fn with_settings<'a>(task: BestSubset<'a>, arguments: &Arguments) -> BestSubset<'a> {
    let bounds = Bounds::new(
        arguments.lower.unwrap_or(f64::NEG_INFINITY),
        arguments.upper.unwrap_or(f64::INFINITY),
    );
    let mut task = task
        .loss(arguments.loss)
        .fill_missing(arguments.fill_missing)
        .cv_score(arguments.cv_score.unwrap_or_default())
        .standardize(arguments.standardize)
        .intercept(!arguments.no_intercept)
        .bounds(bounds)
        .method(arguments.method)
        .certify(arguments.proving.certify)
        .gap(arguments.proving.gap)
        .max_nodes(arguments.proving.max_nodes.unwrap_or(u64::MAX))
        .refine(arguments.common.refine)
        .starts(arguments.common.starts.get())
        .effort(arguments.common.effort);

    if let Some(ridge) = arguments.ridge {
        task = task.ridge(ridge);
    }
    if let Some(delta) = arguments.huber_delta {
        task = task.huber_delta(delta);
    }
    if let Some(quantile) = arguments.quantile {
        task = task.quantile(quantile);
    }
    if let Some(ties) = arguments.ties {
        task = task.ties(ties);
    }
    if let Some(count) = arguments.common.max_iterations {
        task = task.max_iterations(count);
    }
    arguments.common.tuned(task, BestSubset::tune)
}
