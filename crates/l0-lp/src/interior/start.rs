//! Mehrotra's starting point: the least-squares point and duals, moved well inside the bounds.

use l0_core::kernels::axpy;
use l0_core::norms;

use super::newton::{Newton, Step, Tolerances};
use super::point::Point;
use super::settings::Interior;
use super::standard::Standard;

const ROUGHLY: Tolerances = Tolerances { primal: 1e-6, dual: 1e-6 };

/// `None` if the run must stop.
pub(super) fn start(
    settings: Interior<'_>,
    form: &Standard,
    newton: &mut Newton<'_>,
) -> Option<Point> {
    // With `Θ = I`, the Newton system projects onto the rows in the norm of `Q + I`.
    if !newton.factor(0.0) {
        return None;
    }
    let (mut primal, mut dual) = (Step::default(), Step::default());
    let mut pull: Vec<f64> =
        form.ranges.iter().map(|range| 0.0_f64.clamp(range.0, range.1)).collect();
    // With curvature, the costs have as much say in the size of the optimum as the rows do.
    if settings.quadratic.is_some() {
        axpy(-1.0, &form.costs, &mut pull);
    }
    newton.solve(&pull, &form.right, ROUGHLY, &mut primal);

    let mut gradient = form.costs.clone();
    form.add_hessian_product(&primal.x, &mut gradient);
    let descent: Vec<f64> = gradient.iter().map(|slope| -slope).collect();
    newton.solve(&descent, &vec![0.0; form.right.len()], ROUGHLY, &mut dual);

    let multipliers = form.bounds.iter().map(|bound| {
        let reduced_cost = gradient[bound.variable] - form.matrix.dot(bound.variable, &dual.y);
        bound.sign * reduced_cost * if form.is_boxed(bound.variable) { 0.5 } else { 1.0 }
    });
    let mut point = Point {
        slacks: form.bounds.iter().map(|bound| bound.slack(&primal.x)).collect(),
        multipliers: multipliers.collect(),
        main: Step { x: primal.x, y: dual.y },
    };
    centre(&mut point);
    // The gradient will change on the way, and multipliers shrink far more easily than they grow.
    if settings.quadratic.is_some() {
        point.multipliers.iter_mut().for_each(|multiplier| *multiplier *= 10.0);
    }
    if settings.separable.is_some() {
        move_inside(form, &mut point);
    }
    Some(point)
}

/// Makes the slacks and multipliers positive, and their products alike.
fn centre(Point { main, slacks, multipliers }: &mut Point) {
    for values in [&mut *slacks, &mut *multipliers] {
        let shift = (-1.5 * values.iter().copied().fold(0.0, f64::min)).max(1.0);
        values.iter_mut().for_each(|value| *value += shift);
    }

    // A bound that only stands for infinity must not set the scale of the others.
    let far = 1e3 * (1.0 + norms::max(&main.x));
    let (mut products, mut slack_sum, mut multiplier_sum) = (0.0, 1e-300, 1e-300);
    for (slack, multiplier) in slacks.iter().zip(&*multipliers).filter(|pair| *pair.0 <= 3.0 * far)
    {
        products += slack * multiplier;
        slack_sum += slack;
        multiplier_sum += multiplier;
    }
    for (slack, multiplier) in slacks.iter_mut().zip(multipliers) {
        *multiplier = (*multiplier + 0.5 * products / slack_sum) * (far / *slack).min(1.0);
        *slack += 0.5 * products / multiplier_sum;
    }
}

/// A separable term is only defined inside the bounds, so the variables must agree with their slacks.
fn move_inside(form: &Standard, Point { main, slacks, .. }: &mut Point) {
    for (bound, slack) in form.bounds.iter().zip(&*slacks) {
        let (lower, upper) = form.ranges[bound.variable];
        main.x[bound.variable] = if form.is_boxed(bound.variable) {
            0.5 * (lower + upper)
        } else {
            bound.limit + bound.sign * slack
        };
    }
    form.bounds.iter().zip(slacks).for_each(|(bound, slack)| *slack = bound.slack(&main.x));
}
