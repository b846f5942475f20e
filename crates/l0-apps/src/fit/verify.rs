//! From scaled answers back to the user's units, with the objective recomputed on the user's data.

use std::collections::HashMap;
use std::sync::Arc;

use l0_convex::SupportFit;
use l0_convex::loss::{Link, Targets};
use l0_core::{Control, Effort, LinearOperator, Status};

use super::answer::{Answer, SAME_VALUE};
use super::scale::Scaled;
use super::task::ChosenLoss;
use super::{BestSubset, Fit, FitMethod, FitWarning};

/// The absolute precision of a scaled objective: Newton's method gives nearly all digits, and an interior point fewer.
const SMOOTH_PRECISION: f64 = 1e-18;
const NONSMOOTH_PRECISION: f64 = 1e-12;

/// A column whose mean is this many times its spread has lost too many digits in centring to prove anything with.
const LARGEST_MEAN: f64 = 1e9;

pub(super) fn verify(task: &BestSubset<'_>, scaled: &Scaled<'_>, answers: Vec<Answer>) -> Vec<Fit> {
    let factors = scaled.model.design().factors();
    let constant: Arc<[usize]> =
        (0..factors.len()).filter(|&column| factors[column] == 0.0).collect();
    let null_error = null_error(task, scaled);
    let mut fills = HashMap::new();

    let mut fits: Vec<Fit> = Vec::with_capacity(answers.len());
    for (index, answer) in answers.iter().enumerate() {
        // A long path often ends with one fit many times, which need not be recomputed.
        let is_repeat = answers[..index].last().is_some_and(|last| {
            last.fit.support == answer.fit.support
                && last.fit.coefficients == answer.fit.coefficients
        });
        let mut fit =
            match fits.last().filter(|previous| is_repeat && previous.objective.is_finite()) {
                Some(previous) => Fit { k: answer.k, status: answer.status, ..previous.clone() },
                None => with_objective(task, scaled, unscale(task, scaled, answer), null_error),
            };
        if task.fill_missing {
            let fill =
                |&column: &usize| *fills.entry(column).or_insert_with(|| task.fill_of(column));
            fit.fills = fit.support.iter().map(fill).collect();
        }

        let usable = factors.len() - constant.len();
        if is_plainly_optimal(task, scaled, answer, usable)
            && is_faithful(scaled, &answer.fit, &fit)
        {
            fit.status = Status::Optimal;
        }
        fit.warnings = warnings(task, &answer.fit, &fit, &constant);

        // Rounding in the user's units must not make the path rise.
        if let Some(previous) = fits.last().filter(|previous| previous.objective < fit.objective) {
            fit = Fit { k: fit.k, status: fit.status, ..previous.clone() };
        }
        fits.push(fit);
    }
    fits
}

/// The fit in the user's units, with no objective yet.
fn unscale(task: &BestSubset<'_>, scaled: &Scaled<'_>, answer: &Answer) -> Fit {
    let (model, design, units) = (&scaled.model, scaled.model.design(), scaled.units);
    let in_user_units = |column: usize, value: f64| {
        // A coefficient at a bound gets that bound exactly.
        let ((scaled_lower, scaled_upper), (lower, upper)) =
            (model.bounds().get(column), task.bounds.get(column));
        match value {
            _ if value == scaled_lower => lower,
            _ if value == scaled_upper => upper,
            _ => task.bounds.clamp(column, value * design.factors()[column] * units.score_unit),
        }
    };
    let fit = &answer.fit;
    let mut members: Vec<(usize, Vec<f64>)> = (fit.support.iter().enumerate())
        .map(|(slot, &column)| {
            (column, fit.of_slot(slot).iter().map(|&value| in_user_units(column, value)).collect())
        })
        .collect();
    members.retain(|member| member.1.iter().any(|&value| value != 0.0));
    members.sort_unstable_by_key(|member| member.0);

    let intercept = |output: usize| {
        let at_centre: f64 =
            members.iter().map(|(column, values)| design.centres()[*column] * values[output]).sum();
        let level = scaled.score_centres[output] + fit.output(output).intercept * units.score_unit
            - at_centre;
        if scaled.has_level { level } else { 0.0 }
    };
    let outputs = || 0..model.outputs();
    Fit {
        k: answer.k,
        features: design.columns(),
        support: members.iter().map(|member| member.0).collect(),
        values: outputs()
            .flat_map(|output| members.iter().map(move |member| member.1[output]))
            .collect(),
        intercepts: outputs().map(intercept).collect(),
        fills: Vec::new(),
        explained: None,
        parameter: task.parameter,
        objective: f64::NAN,
        status: answer.status,
        stages: stages(task),
        warnings: Vec::new(),
        certificate: None,
    }
}

/// Recomputes the objective of the reported coefficients on the user's data, and the share of `null_error` that they explain.
fn with_objective(
    task: &BestSubset<'_>,
    scaled: &Scaled<'_>,
    mut fit: Fit,
    null_error: Option<f64>,
) -> Fit {
    let (y, scores) = (centred_targets(task, scaled), centred_scores(task, scaled, &fit));
    let (family, data) = (task.family(), task.data(&y));
    fit.objective =
        family.value(data, &scores, scaled.model.design()) + scaled.ridge_cost(task, &fit);
    fit.explained = null_error.map(|null_error| 1.0 - family.error(data, &scores) / null_error);

    if !fit.objective.is_finite() {
        fit.status = Status::NumericalFailure;
    }
    fit
}

/// The error of the fit with no columns, if a share of it has a meaning.
fn null_error(task: &BestSubset<'_>, scaled: &Scaled<'_>) -> Option<f64> {
    if matches!(task.loss, ChosenLoss::Custom(_)) {
        return None;
    }
    let fit = match scaled.model.nonsmooth() {
        Some(nonsmooth) => nonsmooth.refit(&[], f64::INFINITY, &Control::new()),
        None => scaled.model.empty_fit(),
    };
    let empty = unscale(task, scaled, &Answer { k: 0, fit, status: Status::Converged });
    let error = task
        .family()
        .error(task.data(&centred_targets(task, scaled)), &centred_scores(task, scaled, &empty));
    (error.is_finite() && error > 0.0).then_some(error)
}

/// Each target less its score centre. Classes have centres of 0.
fn centred_targets(task: &BestSubset<'_>, scaled: &Scaled<'_>) -> Vec<f64> {
    let targets = scaled.y.chunks(task.rows()).zip(&scaled.score_centres);
    targets.flat_map(|(y, centre)| y.iter().map(move |y| y - centre)).collect()
}

/// Each output's scores with the offsets, less its score centre.
///
/// Centred columns, centred targets and an exactly summed constant keep a large mean from cancelling the residuals' digits.
fn centred_scores(task: &BestSubset<'_>, scaled: &Scaled<'_>, fit: &Fit) -> Vec<f64> {
    let design = scaled.model.design();
    let (chosen, mut all) = (design.select(&fit.support), vec![0.0; task.rows() * fit.outputs()]);
    for (output, scores) in all.chunks_mut(task.rows()).enumerate() {
        let values: Vec<f64> = fit
            .nonzeros_of(output)
            .map(|(column, value)| value / design.factors()[column])
            .collect();
        chosen.apply(&values, &mut values.clone(), scores);

        let shifts =
            fit.nonzeros_of(output).map(|(column, value)| (design.centres()[column], value));
        let levels = [(fit.intercepts[output], 1.0), (scaled.score_centres[output], -1.0)];
        let constant = if scaled.has_level { exact_dot(shifts.chain(levels)) } else { 0.0 };
        for (row, score) in scores.iter_mut().enumerate() {
            *score += constant + task.offsets.map_or(0.0, |offsets| offsets[row]);
        }
    }
    all
}

/// A sum of products, with the rounding error of each product and each addition carried along. This is Dot2 of Ogita, Rump
/// and Oishi, "Accurate sum and dot product", *SIAM Journal on Scientific Computing* 26, 2005.
fn exact_dot(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (sum, error) = pairs.fold((0.0, 0.0), |(sum, error): (f64, f64), (a, b)| {
        let (product, next) = (a * b, sum + a * b);
        let added = next - sum;
        (next, error + a.mul_add(b, -product) + (sum - (next - added)) + (product - added))
    });
    sum + error
}

/// The cases that need no search to prove. `usable` counts the columns that are not constant.
fn is_plainly_optimal(
    task: &BestSubset<'_>,
    scaled: &Scaled<'_>,
    answer: &Answer,
    usable: usize,
) -> bool {
    let SupportFit { support, value, exact, diverges, .. } = &answer.fit;
    if answer.status == Status::NumericalFailure || *diverges {
        return false;
    }

    // No loss is below its lower bound and no ridge is negative, so a value at that bound cannot be beaten.
    let is_perfect = scaled.model.can_be_perfect() && *value <= scaled.model.perfect_value();

    // With no choice of support the problem is convex, and an exact refit has solved it. A kept column may be in the
    // support although it is constant, so the count of usable columns serves only if none is kept.
    let has_no_choice = answer.k == task.least_k()
        || (support.len() == usable && task.kept.is_empty())
        || support.len() == task.x.columns();
    is_perfect || (*exact && has_no_choice)
}

/// A proof is about the scaled fit, so it holds for the reported one only if nothing was lost on the way back.
fn is_faithful(scaled: &Scaled<'_>, scaled_fit: &SupportFit, fit: &Fit) -> bool {
    let design = scaled.model.design();
    let nonzeros = |values: &[f64]| values.iter().filter(|&&value| value != 0.0).count();
    let has_every_column = nonzeros(&fit.values) == nonzeros(&scaled_fit.coefficients);
    let has_its_digits = fit
        .support
        .iter()
        .all(|&column| (design.centres()[column] * design.factors()[column]).abs() < LARGEST_MEAN);

    let precision =
        if scaled.model.nonsmooth().is_some() { NONSMOOTH_PRECISION } else { SMOOTH_PRECISION };
    let ceiling = scaled_fit.value + SAME_VALUE * scaled_fit.value.abs() + precision;
    has_every_column && has_its_digits && fit.objective <= ceiling * scaled.objective_unit
}

/// The largest offset of a row that counts, less the smallest.
fn offset_range(task: &BestSubset<'_>) -> f64 {
    let Some(offsets) = task.offsets else { return 0.0 };
    let counted = || task.counted_rows().map(|row| offsets[row]);
    counted().fold(f64::NEG_INFINITY, f64::max) - counted().fold(f64::INFINITY, f64::min)
}

fn warnings(
    task: &BestSubset<'_>,
    scaled_fit: &SupportFit,
    fit: &Fit,
    constant: &Arc<[usize]>,
) -> Vec<FitWarning> {
    /// Exposures would have to differ 500 million times to have logarithms this far apart.
    const WIDEST_LOG_OFFSETS: f64 = 20.0;

    let mut warnings = Vec::new();
    if !constant.is_empty() {
        warnings.push(FitWarning::ConstantColumns(constant.clone()));
    }
    if scaled_fit.diverges {
        warnings.push(match task.profile().targets {
            Targets::TwoClasses | Targets::Classes => FitWarning::SeparatedClasses,
            Targets::Times => FitWarning::SeparatedTimes,
            _ => FitWarning::SeparatedZeros,
        });
    }
    if task.profile().link == Link::Log && offset_range(task) > WIDEST_LOG_OFFSETS {
        warnings.push(FitWarning::WideOffsets);
    }

    let is_zero = |column: &usize| fit.support.binary_search(column).is_err();
    let kept_at_zero: Arc<[usize]> = task.kept.iter().copied().filter(is_zero).collect();
    if !kept_at_zero.is_empty() {
        warnings.push(FitWarning::KeptAtZero(kept_at_zero));
    }
    warnings
}

fn stages(task: &BestSubset<'_>) -> Vec<&'static str> {
    let named = (task.method != FitMethod::Auto).then(|| task.method.name());
    let restarts = task.searches() && (task.search.effort != Effort::Fast || task.restarts() > 0);
    let stages = [
        named,
        task.searches().then_some("swap search"),
        restarts.then_some("restarts"),
        Some("polish"),
    ];
    stages.into_iter().flatten().collect()
}
