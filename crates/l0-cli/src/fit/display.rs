//! A solution as a table, as CSV and as a picture.

use l0_apps::CvScore;

use super::solution::{Model, Solution, Step};
use crate::failure::Failure;
use crate::report::PerOutput;
use crate::{plot, text};

const INTERCEPT: &str = "(intercept)";

impl Solution<'_> {
    /// Paragraphs with empty lines between them.
    pub(super) fn table(&self) -> String {
        let paragraphs = [
            Some(self.title() + "\n"),
            self.path.as_ref().map(|path| self.path_table(path)),
            self.choice(),
            Some(self.coefficient_table()),
            self.confidence.standard_errors_note.map(|note| format!("{note}\n")),
            self.confidence.stability_table(),
            self.confidence.top_table(self.nodes.is_some()),
            self.measure_of_fit(),
        ];
        paragraphs.into_iter().flatten().collect::<Vec<_>>().join("\n")
    }

    fn subject(&self) -> String {
        match (&self.survival, self.positive) {
            (Some(survival), Some(label)) => {
                format!("{} until {} = {label}", self.target, survival.event)
            }
            (None, Some(class)) => format!("{} = {class}", self.target),
            (_, None) => self.target.to_owned(),
        }
    }

    /// The problem as it was read, in one line.
    fn title(&self) -> String {
        let (subject, used) = (self.subject(), self.chosen.coefficients.0.len());
        let mut title =
            format!("{subject}: {used} of {} features, {} rows", self.features, self.rows);
        if let Some(survival) = &self.survival {
            title += &format!(", {} events", survival.events);
        }

        title += &format!(", {} loss", self.loss);
        for &(name, value) in &self.parameter {
            title += &format!(", {name} {}", text::number(value));
        }
        if let Some(column) = self.offset {
            title += &format!(", offset {column}");
        }
        text::printable(&title)
    }

    /// What cross-validation judged by, unless that is the loss.
    fn other_cv_score(&self) -> Option<&'static str> {
        let name = self.cv_score.filter(|&name| name != CvScore::Loss.name())?;
        Some(if self.survival.is_some() { "concordance" } else { name })
    }

    /// A line for each k, with the features that came and went.
    fn path_table(&self, path: &[Step<'_>]) -> String {
        let score_title = self.other_cv_score().or(self.criterion).unwrap_or("objective");
        let proof_title = if self.nodes.is_some() { "proof" } else { "" };
        let mut rows = vec![["k", score_title, "change", proof_title].map(String::from)];

        let mut before = None;
        for Step { model, objective, score, status, gap, .. } in path {
            rows.push([
                model.k.to_string(),
                text::number(score.unwrap_or(*objective)),
                model.changes(before),
                self.nodes.map_or(String::new(), |_| text::proof(*status, *gap)),
            ]);
            before = Some(model);
        }
        text::table(&rows, [true, true, false, false])
    }

    fn choice(&self) -> Option<String> {
        let ridge = self.tuned_ridge.map_or(String::new(), |ridge| {
            format!(", with --standardize --ridge {}", text::number(ridge))
        });
        self.criterion.map(|_| format!("chosen: k = {}{ridge}\n", self.chosen.k))
    }

    fn measure_of_fit(&self) -> Option<String> {
        let name = if self.chosen.r2.is_some() { "R²" } else { "share explained" };
        self.chosen.explained.map(|share| format!("{name} {}\n", text::number(share)))
    }

    /// The intercept and the coefficients. A model of hazards has no intercept.
    fn terms<'m>(&self, model: &'m Model<'_>) -> impl Iterator<Item = (&'m str, &'m [f64])> {
        let intercept = self.survival.is_none().then_some((INTERCEPT, &model.intercept.0[..]));
        let coefficients = model.coefficients.0.iter().map(|(name, values)| (*name, &values.0[..]));
        intercept.into_iter().chain(coefficients)
    }

    /// The heading of each output's coefficients.
    fn output_titles(&self) -> Vec<String> {
        if self.outputs.is_empty() { vec!["coefficient".to_owned()] } else { self.outputs.to_vec() }
    }

    fn coefficient_table(&self) -> String {
        let errors = self.confidence.standard_errors.as_ref();
        let fills = self.fills.as_ref().filter(|fills| !fills.0.is_empty());

        let mut titles = vec!["feature".to_owned()];
        for title in self.output_titles() {
            titles.push(title);
            titles.extend(errors.map(|_| "standard error".to_owned()));
        }
        titles.extend(self.survival.as_ref().map(|_| "hazard ratio".to_owned()));
        titles.extend(fills.map(|_| "a gap counts as".to_owned()));

        let cell = |value: Option<&f64>| value.map_or(String::new(), |&value| text::number(value));
        let is_numeric: Vec<bool> = (0..titles.len()).map(|column| column > 0).collect();
        let mut rows = vec![titles];
        for (name, values) in self.terms(&self.chosen) {
            let mut row = vec![name.to_owned()];
            for (output, &value) in values.iter().enumerate() {
                row.push(text::number(value));
                row.extend(errors.map(|all| cell(all.get(name).and_then(|own| own.0.get(output)))));
            }
            row.extend(self.survival.as_ref().map(|_| text::number(values[0].exp())));
            row.extend(fills.map(|fills| cell(fills.get(name))));
            rows.push(row);
        }
        text::table(&rows, is_numeric)
    }

    /// One line for each term and one column for each output, with a first column `k` on a path.
    pub(super) fn csv(&self) -> Result<Vec<u8>, Failure> {
        let models: Vec<&Model<'_>> = match &self.path {
            Some(path) => path.iter().map(|step| &step.model).collect(),
            None => vec![&self.chosen],
        };

        let mut titles = vec!["k".to_owned(), "feature".to_owned()];
        titles.extend(self.output_titles().iter().map(|title| text::label_cell(title)));
        let mut rows = vec![titles];
        for model in models {
            for (name, values) in self.terms(model) {
                let mut row = vec![model.k.to_string(), text::inert(name).into_owned()];
                row.extend(values.iter().map(|value| format!("{value:?}")));
                rows.push(row);
            }
        }
        text::csv(rows.into_iter().map(|row| row[usize::from(self.path.is_none())..].to_vec()))
    }

    pub(super) fn svg(&self) -> Result<String, Failure> {
        self.path.as_ref().map_or_else(|| self.coefficient_plot(), |path| self.path_plot(path))
    }

    fn path_plot(&self, path: &[Step<'_>]) -> Result<String, Failure> {
        let point = |step: &Step<'_>| (step.model.k, step.score.unwrap_or(step.objective));
        let points: Vec<_> = path.iter().map(point).collect();
        let measure = match self.cv_score {
            Some(name) => format!("held-out {}", self.other_cv_score().unwrap_or(name)),
            None => self.criterion.unwrap_or("objective").to_owned(),
        };
        let title = format!("Best subsets for {}", self.subject());
        plot::curve(&title, ["most features, k", &measure], &points)
    }

    /// A bar for each coefficient, or with several outputs for the largest of them.
    fn coefficient_plot(&self) -> Result<String, Failure> {
        let mut labelled = Vec::new();
        for (name, PerOutput(values)) in &self.chosen.coefficients.0 {
            let label = |output: usize| match self.outputs.get(output) {
                Some(output) => format!("{output}: {name}"),
                None => (*name).to_owned(),
            };
            labelled
                .extend(values.iter().enumerate().map(|(output, &value)| (label(output), value)));
        }

        let bars: Vec<_> = labelled.iter().map(|(label, value)| (label.as_str(), *value)).collect();
        let draw = if self.outputs.is_empty() { plot::bars } else { plot::largest_bars };
        draw(&format!("Best subset for {}", self.subject()), "coefficient", &bars)
    }
}
