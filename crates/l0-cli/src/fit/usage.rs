//! Flags of `l0 fit` that mean nothing together. They are refused before any data is read.

use l0_apps::{CvScore, Loss};

use super::arguments::Arguments;
use super::losses::{self, takes_labels, takes_times};
use crate::failure::Failure;

pub(super) fn check(arguments: &Arguments) -> Result<(), Failure> {
    let mistake = flag_of_another_loss(arguments).or_else(|| missing_partner(arguments));
    mistake.map_or(Ok(()), |message| Err(Failure::Usage(message)))
}

/// Whether a flag is given, the start of the message, and which losses it goes with.
type Need = (bool, &'static str, fn(Loss) -> bool);

fn flag_of_another_loss(arguments: &Arguments) -> Option<String> {
    let scores_by = |score| arguments.cv_score == Some(score);
    let needs: [Need; 8] = [
        (arguments.positive.is_some(), "--positive picks a class, so it", |loss| {
            loss.classifies() || takes_times(loss)
        }),
        (arguments.huber_delta.is_some(), "--huber-delta", |loss| {
            losses::has_parameter(loss, "huber_delta")
        }),
        (arguments.quantile.is_some(), "--quantile", |loss| {
            losses::has_parameter(loss, "quantile")
        }),
        (arguments.event.is_some(), "--event", takes_times),
        (arguments.ties.is_some(), "--ties", takes_times),
        (arguments.targets.len() > 1, "--targets", |loss| loss.profile().takes_several_targets),
        (scores_by(CvScore::Accuracy), "--cv-score accuracy", has_classes),
        (scores_by(CvScore::Auc), "--cv-score auc", |loss| has_classes(loss) || takes_times(loss)),
    ];

    let is_unmet = |&(is_given, _, goes_with): &Need| is_given && !goes_with(arguments.loss);
    let (_, flag, goes_with) = needs.into_iter().find(is_unmet)?;
    Some(format!("{flag} needs {}", losses::flags(goes_with)))
}

fn has_classes(loss: Loss) -> bool {
    loss.classifies() || takes_labels(loss)
}

fn missing_partner(arguments: &Arguments) -> Option<String> {
    const ONE_SIZE: &str =
        "is about one size, so it needs a single -k, or --cv or --criterion to choose one";
    let loss = arguments.loss;
    let has_one_size = arguments.cv.is_some()
        || arguments.criterion.is_some()
        || arguments.k.is_some_and(|k| k.first == k.last);
    let deals_rows = arguments.cv.is_some() || arguments.stability.is_some();

    if takes_times(loss) && arguments.event.is_none() {
        Some(format!(
            "--loss {loss} needs --event, the column that says which times end in an event"
        ))
    } else if takes_labels(loss) && arguments.offset.is_some() {
        Some(format!(
            "--offset would add the same to every class, so it means nothing under --loss {loss}"
        ))
    } else if arguments.cv_groups.is_some() && !deals_rows {
        Some("--cv-groups needs --cv or --stability".to_owned())
    } else if arguments.top.is_some() && !has_one_size {
        Some(format!("--top {ONE_SIZE}"))
    } else if arguments.stability.is_some() && !has_one_size {
        Some(format!("--stability {ONE_SIZE}"))
    } else {
        None
    }
}
