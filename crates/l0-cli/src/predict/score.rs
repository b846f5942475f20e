//! How good the predictions are, where the file has what they predict.

use l0_apps::measures;
use l0_io::SavedModel;

use super::predictions::Prediction;

pub(super) struct Score {
    pub(super) name: &'static str,
    /// There is none if the target is constant, or if no two times can be put in order.
    pub(super) value: Option<f64>,
    /// The rows that have both a prediction and all that it predicts.
    pub(super) rows: usize,
}

impl Score {
    /// `truth` is as [`l0_io::Scored::truth`] gives it.
    pub(super) fn new(
        model: &SavedModel,
        predictions: &[Option<Prediction>],
        truth: &[Vec<f64>],
    ) -> Option<Self> {
        let is_known = |row: usize| truth.iter().all(|column| !column[row].is_nan());
        let predicted =
            predictions.iter().enumerate().filter_map(|(row, own)| Some((row, own.as_ref()?)));
        let rows: Vec<(usize, &Prediction)> = predicted.filter(|&(row, _)| is_known(row)).collect();
        if truth.is_empty() || rows.is_empty() {
            return None;
        }

        let actual =
            |column: &[f64]| rows.iter().map(|&(row, _)| column[row]).collect::<Vec<f64>>();
        let means =
            |output: usize| rows.iter().map(|(_, own)| own.means[output]).collect::<Vec<f64>>();

        let (name, value) = if model.labels().is_some() {
            let is_right = |(row, own): &&(usize, &Prediction)| {
                own.class.is_some_and(|class| class as f64 == truth[0][*row])
            };
            ("accuracy", Some(rows.iter().filter(is_right).count() as f64 / rows.len() as f64))
        } else if model.predicts_risk() {
            let events: Vec<bool> = actual(truth.get(1)?).iter().map(|&own| own == 1.0).collect();
            ("concordance", measures::concordance(&actual(&truth[0]), &events, &means(0), None))
        } else {
            // Several targets count equally, whatever their units, as in scikit-learn.
            let r2 = |output: usize| measures::r2(&actual(&truth[output]), &means(output));
            let sum: Option<f64> = (0..truth.len()).map(r2).sum();
            ("r2", sum.map(|sum| sum / truth.len() as f64))
        };
        Some(Self { name, value, rows: rows.len() })
    }
}
