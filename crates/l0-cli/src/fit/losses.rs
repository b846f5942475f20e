//! What the help and the messages of `l0 fit` say of the losses. All of it comes from the library's one list.

use l0_apps::Loss;
use l0_convex::loss::Targets;

/// A line for each loss.
pub(super) fn summaries() -> String {
    let width = Loss::ALL.iter().map(|loss| loss.name().len()).max().unwrap_or(0);
    let line = |loss: &Loss| format!("  {loss:width$}  {}\n", loss.profile().summary);
    Loss::ALL.iter().map(line).collect()
}

/// The default loss's ridge, and then each other default with the losses that have it.
pub(super) fn default_ridges() -> String {
    let ridge_of = |loss: Loss| loss.profile().default_ridge;
    let usual = ridge_of(Loss::default());

    let mut others: Vec<f64> = Loss::ALL.iter().copied().map(ridge_of).collect();
    others.retain(|&ridge| ridge != usual);
    others.sort_by(f64::total_cmp);
    others.dedup();

    let mut text = usual.to_string();
    for ridge in others {
        text +=
            &format!(", or {ridge} for {}", names(|loss| ridge_of(loss) == ridge).join(" and "));
    }
    text
}

/// The flags that choose a loss with this property, such as `--loss a or --loss b`.
pub(super) fn flags(has_property: impl Fn(Loss) -> bool) -> String {
    format!("--loss {}", names(has_property).join(" or --loss "))
}

/// Whether the loss has a setting of its own by this name.
pub(super) fn has_parameter(loss: Loss, name: &str) -> bool {
    loss.profile().parameter.is_some_and(|parameter| parameter.name == name)
}

/// Whether its targets are times, which need events.
pub(super) fn takes_times(loss: Loss) -> bool {
    loss.profile().targets == Targets::Times
}

/// Whether its targets are any number of classes.
pub(super) fn takes_labels(loss: Loss) -> bool {
    loss.profile().targets == Targets::Classes
}

fn names(has_property: impl Fn(Loss) -> bool) -> Vec<&'static str> {
    Loss::ALL.iter().copied().filter(|&loss| has_property(loss)).map(Loss::name).collect()
}
