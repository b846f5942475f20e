//! Zhao and Luo's Algorithm 3.3, which chooses the weights so that the dual slack `s = w − Aᵀy` is as dense as it can be.
//!
//! Departures:
//!
//! - With α = 1e-8, problem (30) means: hold `bᵀy = 1`, and maximize the merit. It is solved in that form.
//! - `M` and `M*` are absolute, so `x` is scaled to give the first point an ℓ1 norm of 1. In the paper's own units,
//!   where that norm is about 15, the method succeeds less often.
//! - `y` is bounded, since Assumption 4.1 fails for inputs such as a nonnegative `A`.
//! - ε is the paper's 1e-15 in (6), but 0.01 in (7) and (8), which with 1e-15 are constant to rounding.

use l0_core::kernels::dot;
use l0_core::{Control, Status, named_methods, norms};

use super::system::{Point, System};
use crate::columns::Columns;
use crate::interior::Interior;
use crate::model::Model;

/// The paper's `M`.
const BUDGET: f64 = 100.0;

/// The concave function that stands for the number of nonzeros of the dual slack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Merit {
    /// The paper's (6): `log(s + ε)`.
    #[default]
    Log,
    /// Its (7): `s/(s + ε)`.
    Fraction,
    /// Its (8): `(s + ε^(1/ε))^ε`.
    Power,
    /// The sum of (6) and (7).
    Combined,
}

named_methods!("merit", Merit { Log => "log", Fraction => "fraction", Power => "power", Combined => "combined" });

impl Merit {
    /// The value, slope and curvature, up to a constant and a positive factor.
    fn evaluate(self, slack: f64) -> [f64; 3] {
        const EPSILON: f64 = 0.01;
        let (near, far) = (slack + 1e-15, slack + EPSILON);
        match self {
            Self::Log => [near.ln(), near.recip(), -near.powi(-2)],
            Self::Fraction => [slack / far / EPSILON, far.powi(-2), -2.0 * far.powi(-3)],
            Self::Power => [EPSILON.recip(), near.recip(), (EPSILON - 1.0) * near.powi(-2)]
                .map(|part| part * near.powf(EPSILON)),
            // (6) is the logarithm over |log ε|.
            Self::Combined => std::array::from_fn(|part| {
                Self::Log.evaluate(slack)[part]
                    - 1e-15_f64.ln() * EPSILON * Self::Fraction.evaluate(slack)[part]
            }),
        }
    }
}

/// Step 1: the new weights, from the `first` point and the `initial` weights that gave it. The paper's variables are the
/// system's times `units`.
pub(super) fn weights(
    system: &System,
    first: &Point,
    initial: &[f64],
    units: &[f64],
    merit: Merit,
    control: &Control,
) -> Result<Vec<f64>, Status> {
    let (matrix, right) = (&system.model.matrix, system.right());
    let (height, width) = (matrix.height(), matrix.width());
    // Units in which the columns' norms are about 1.
    let unit = |column: usize| units[column % units.len()] * units.len() as f64 / norms::l1(units);
    let size = (0..width).map(|column| unit(column) * first.x[column]).sum::<f64>();
    let start: Vec<f64> = (0..width).map(|column| unit(column) * first.x[column] / size).collect();
    let initial: Vec<f64> =
        (0..width).map(|column| initial[column % initial.len()] / unit(column)).collect();
    let ceiling = BUDGET * ((norms::max(&initial) / dot(&initial, &start)).max(1.0) + 1.0);

    // The variables are s, w and y. Each y is a dense column, so a Newton step comes down to a system of that size.
    let (mut columns, by_row) = (Columns::new(width + 2), matrix.transposed());
    (0..width).for_each(|column| columns.push([(column, 1.0)]));
    (0..width).for_each(|column| {
        columns.push(
            [(column, -1.0), (width, start[column])].into_iter().filter(|entry| entry.1 != 0.0),
        )
    });
    for (row, value) in right.iter().enumerate() {
        columns.push(
            by_row
                .entries(row)
                .map(|(column, entry)| (column, entry / unit(column)))
                .chain([(width + 1, value / size)]),
        );
    }
    let model = Model {
        matrix: columns,
        costs: vec![0.0; 2 * width + height],
        bounds: [
            vec![(0.0, f64::INFINITY); width],
            vec![(0.0, ceiling); width],
            vec![(-1e3 * ceiling, 1e3 * ceiling); height],
        ]
        .concat(),
        rows: [vec![(0.0, 0.0); width], vec![(f64::NEG_INFINITY, BUDGET), (1.0, 1.0)]].concat(),
    };
    let term = |column: usize, slack: f64| {
        if column < width { merit.evaluate(slack).map(|part| -part) } else { [0.0; 3] }
    };
    let answer = Interior { separable: Some(&term), max_iterations: None, control }.solve(&model);
    tracing::debug!(%answer.status, answer.iterations, "NRW's weights");
    let found = answer.x.get(width..2 * width).ok_or(answer.status)?;
    Ok(found.iter().enumerate().map(|(column, weight)| weight * unit(column)).collect())
}
