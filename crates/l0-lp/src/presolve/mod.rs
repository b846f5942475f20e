//! Presolve: a smaller model with the same optimum, and the way back from its answer to the whole model's.
//!
//! ```text
//! minimize cᵀx   subject to   L ≤ Ax ≤ U,   l ≤ x ≤ u,      with duals y and reduced costs d = c − Aᵀy.
//! ```
//!
//! `L` and `U` are the rows' *limits*, and `l` and `u` the columns' *bounds*. At an optimum a positive dual or reduced
//! cost belongs to a lower end and a negative one to an upper end. A *line* is a row or a column.
//!
//! | Module | Reductions |
//! |---|---|
//! | [`rows`] | Redundant, forcing and singleton rows |
//! | [`columns`] | Fixed columns, columns that nothing stops, and slacks |
//! | [`substitute`] | Doubleton equations and implied free columns |
//! | [`implied`] | Rows that are redundant within the bounds that others imply |
//! | [`dominated`] | Columns and rows whose place is settled by bounds on the duals |
//! | [`parallel`] | Lines that are multiples of each other |
//! | [`dependent`] | Equations that are combinations of others |
//!
//! Each reduction keeps a face of the feasible set or projects it, and [`undo`] takes an end of what was projected away,
//! so a vertex of the reduced model gives a vertex of the whole. The one exception is a free column that is no
//! longer needed: it is left at zero, as the simplex method leaves one. If a reduction shows that there is no optimum,
//! presolve gives up, and the solver finds the certificate on the whole model.
//!
//! See Andersen and Andersen, "Presolving in linear programming", *Mathematical Programming* 71, 1995; Gondzio, "Presolve
//! analysis of linear programs prior to applying an interior point method", *INFORMS Journal on Computing* 9, 1997; and
//! Achterberg, Bixby, Gu, Rothberg and Weninger, "Presolve reductions in mixed integer programming", the same journal, 32,
//! 2020.

mod activity;
mod columns;
mod dependent;
mod dominated;
mod elimination;
mod implied;
mod matrix;
mod parallel;
mod reducer;
mod rounding;
mod rows;
mod schedule;
mod substitute;
#[cfg(test)]
mod tests;
mod undo;
mod work_list;

use l0_core::{Control, Status};

use self::reducer::Reducer;
use self::schedule::Rules;
use self::undo::{History, Point};
use crate::model::{Answer, Model, Range};

pub(crate) struct Presolve {
    reduced: Model,
    constant: f64,
    /// The index in the whole model of each row and column of the reduced one.
    kept_rows: Vec<usize>,
    kept_columns: Vec<usize>,
    /// The size of the whole model.
    height: usize,
    width: usize,
    history: History,
}

impl Presolve {
    /// `None` if nothing is gained, if there is no optimum, or if `control` stops it.
    pub(crate) fn new(model: &Model, control: &Control) -> Option<Self> {
        Self::with_rules(model, Rules::ALL, control)
    }

    fn with_rules(model: &Model, rules: Rules, control: &Control) -> Option<Self> {
        let reducer = Reducer::reduce(model, rules, control)
            .inspect_err(|reason| tracing::debug!(?reason, "presolve gives up"))
            .ok()?;

        let (height, width) = (model.rows.len(), model.costs.len());
        if reducer.lines == height + width {
            return None;
        }
        let kept_rows: Vec<usize> = reducer.live_rows().collect();
        let kept_columns: Vec<usize> = reducer.live_columns().collect();
        let reduced = reducer.model(&kept_rows, &kept_columns);
        let history = reducer.history;
        is_within_range(&reduced).then_some(Self {
            reduced,
            constant: reducer.constant,
            kept_rows,
            kept_columns,
            height,
            width,
            history,
        })
    }

    pub(crate) fn reduced(&self) -> Model {
        self.reduced.clone()
    }

    /// What the whole model's objective has beyond the reduced one's.
    pub(crate) fn constant(&self) -> f64 {
        self.constant
    }

    /// The answer must have a point. The result has duals only if it is optimal.
    pub(crate) fn undo(&self, answer: Answer) -> Answer {
        let is_optimal = answer.status == Status::Optimal;
        let mut point = Point {
            x: vec![0.0; self.width],
            y: vec![0.0; self.height],
            reduced_costs: vec![0.0; self.width],
        };
        for (&column, &value) in self.kept_columns.iter().zip(&answer.x) {
            point.x[column] = value;
        }
        if is_optimal {
            for (&row, &dual) in self.kept_rows.iter().zip(&answer.y) {
                point.y[row] = dual;
            }
            for (place, &column) in self.kept_columns.iter().enumerate() {
                let entries = self.reduced.matrix.entries(place);
                let terms = entries.map(|(row, entry)| entry * answer.y[row]);
                point.reduced_costs[column] =
                    rounding::Rounded::new(self.reduced.costs[place]).less_all(terms).value;
            }
        }

        self.history.undo(&mut point);
        Answer { x: point.x, y: if is_optimal { point.y } else { Vec::new() }, ..answer }
    }
}

/// The solvers count on numbers that a user could have given, and products of extreme ones may have overflowed.
fn is_within_range(model: &Model) -> bool {
    const LARGEST: f64 = 1e100;

    let entries = (0..model.costs.len()).flat_map(|column| model.matrix.values(column));
    let is_proper = |&(lower, upper): &Range| lower <= upper && lower < LARGEST && upper > -LARGEST;
    entries.chain(&model.costs).all(|value| value.abs() <= LARGEST)
        && model.bounds.iter().chain(&model.rows).all(is_proper)
}
