//! The measures by which cross-validation can judge a trial.

use l0_convex::loss::{Data, Targets};
use l0_core::named_methods;

use super::BestSubset;
use crate::measures;

/// What cross-validation measures on the held-out rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CvScore {
    /// The mean error, of which the least wins. See [`Criterion::CrossValidation`](super::Criterion::CrossValidation).
    #[default]
    Loss,
    /// The area under the ROC curve. For many classes it is the mean over each against the rest, and under Cox's loss it is
    /// Harrell's concordance.
    Auc,
    /// The share of rows whose class is predicted.
    Accuracy,
}

named_methods!("cv_score", CvScore { Loss => "loss", Auc => "auc", Accuracy => "accuracy" });

impl CvScore {
    /// Turns a score into an error, of which less is better, and back.
    pub(super) fn flipped(self, value: f64) -> f64 {
        if self == Self::Loss { value } else { 1.0 - value }
    }
}

impl BestSubset<'_> {
    /// The error of these scores on held-out rows.
    pub(super) fn held_out_error(&self, data: Data<'_>, scores: &[f64]) -> f64 {
        /// Rows that have no pair to put in order give every trial this score, and so have no say in the choice.
        const CHANCE: f64 = 0.5;

        self.cv_score.flipped(match (self.cv_score, self.profile().targets) {
            (CvScore::Loss, _) => self.family().error(data, scores) / data.total_weight(),
            (CvScore::Accuracy, _) => accuracy(data, scores),
            (_, Targets::Times) => {
                measures::concordance(data.y, data.events, scores, data.weights).unwrap_or(CHANCE)
            }
            _ => mean_auc(data, scores).unwrap_or(CHANCE),
        })
    }
}

fn accuracy(data: Data<'_>, scores: &[f64]) -> f64 {
    let predicted = |row: usize| {
        let score = |class: usize| scores[class * data.rows + row];
        match data.outputs {
            1 if scores[row] > 0.0 => 1.0,
            1 => -1.0,
            classes => (1..classes)
                .fold(0, |best, class| if score(class) > score(best) { class } else { best })
                as f64,
        }
    };
    let right = (0..data.rows).filter(|&row| predicted(row) == data.y[row]);
    right.map(|row| data.weight(row)).sum::<f64>() / data.total_weight()
}

fn mean_auc(data: Data<'_>, scores: &[f64]) -> Option<f64> {
    let auc = |label: f64, scores: &[f64]| {
        measures::auc(
            &data.y.iter().map(|&y| y == label).collect::<Vec<bool>>(),
            scores,
            data.weights,
        )
    };
    if data.outputs == 1 {
        return auc(1.0, scores);
    }

    // A class's odds against the rest put the rows in the order of its probabilities.
    let log_odds = |class: usize, row: usize| {
        let others = (0..data.outputs).filter(|&other| other != class);
        -others
            .map(|other| (scores[other * data.rows + row] - scores[class * data.rows + row]).exp())
            .sum::<f64>()
            .ln()
    };
    let of_class = |class: usize| {
        auc(class as f64, &(0..data.rows).map(|row| log_odds(class, row)).collect::<Vec<f64>>())
    };
    let areas: Vec<f64> = (0..data.outputs).filter_map(of_class).collect();
    (!areas.is_empty()).then(|| areas.iter().sum::<f64>() / areas.len() as f64)
}
