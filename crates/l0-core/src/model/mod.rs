//! An optimization model as its author states it: named variables, named rows and an objective.

mod expression;

use std::ops::{Bound, RangeBounds};

use sprs::CsMat;

pub use self::expression::{Expression, Variable};
use crate::{Error, Result, named_methods};

/// The values that a variable may take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum VariableKind {
    /// Any within its bounds.
    #[default]
    Continuous,
    /// Whole numbers within its bounds.
    Integer,
    /// 0 or 1, so far as its bounds allow.
    Binary,
    /// 0, or any within its bounds.
    SemiContinuous,
    /// 0, or a whole number within its bounds.
    SemiInteger,
}

named_methods!("a variable's kind", VariableKind {
    Continuous => "continuous",
    Integer => "integer",
    Binary => "binary",
    SemiContinuous => "semi-continuous",
    SemiInteger => "semi-integer",
});

/// Variables with bounds and kinds, rows with limits, and a linear or quadratic objective.
///
/// Building never fails; the numbers are checked when the model is solved. Bounds and limits are ranges such as
/// `0.0..=4.0`, `1.0..` or `..`, and always include their ends.
///
/// ```
/// use l0_core::{Model, VariableKind::Continuous};
///
/// let mut model = Model::new();
/// let x = model.add_variable("x", Continuous, 0.0..=4.0);
/// let y = model.add_variable("y", Continuous, ..);
/// model.add_row("budget", x + 2.0 * y, ..=3.0);
/// model.minimize((x - 1.0) * (x - 1.0) + y * y);
/// assert_eq!(model.objective().value(&[3.0, 1.0]), 5.0);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    names: Vec<String>,
    kinds: Vec<VariableKind>,
    bounds: Vec<(f64, f64)>,
    row_names: Vec<String>,
    rows: Vec<Expression>,
    row_limits: Vec<(f64, f64)>,
    objective: Expression,
    is_maximized: bool,
}

impl Model {
    /// A model with no variables or rows, which minimizes 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a variable. A binary one has its bounds cut to `[0, 1]`.
    pub fn add_variable(
        &mut self,
        name: impl Into<String>,
        kind: VariableKind,
        bounds: impl RangeBounds<f64>,
    ) -> Variable {
        let (mut lower, mut upper) = ends(&bounds);
        if kind == VariableKind::Binary {
            // Unlike `max` and `min`, this keeps a NaN for the check to find.
            (lower, upper) = (lower.clamp(0.0, f64::INFINITY), upper.clamp(f64::NEG_INFINITY, 1.0));
        }
        self.names.push(name.into());
        self.kinds.push(kind);
        self.bounds.push((lower, upper));
        Variable::at(self.names.len() - 1)
    }

    /// Requires `row` to be within `limits`, and returns its position. Its constant is moved into the limits.
    pub fn add_row(
        &mut self,
        name: impl Into<String>,
        row: impl Into<Expression>,
        limits: impl RangeBounds<f64>,
    ) -> usize {
        let (mut row, (lower, upper)) = (row.into(), ends(&limits));
        let constant = std::mem::take(&mut row.constant);
        self.row_names.push(name.into());
        self.rows.push(row);
        self.row_limits.push((lower - constant, upper - constant));
        self.rows.len() - 1
    }

    /// Sets the objective, to be made least.
    pub fn minimize(&mut self, objective: impl Into<Expression>) {
        (self.objective, self.is_maximized) = (objective.into(), false);
    }

    /// Sets the objective, to be made greatest.
    pub fn maximize(&mut self, objective: impl Into<Expression>) {
        (self.objective, self.is_maximized) = (objective.into(), true);
    }

    /// Sets the sense, and keeps the objective.
    pub fn set_maximize(&mut self, maximize: bool) {
        self.is_maximized = maximize;
    }

    /// Replaces the objective's constant.
    pub fn set_constant(&mut self, constant: f64) {
        self.objective.constant = constant;
    }

    /// The first variable of this name, by a search through them all.
    pub fn variable(&self, name: &str) -> Option<Variable> {
        self.names.iter().position(|own| own == name).map(Variable::at)
    }

    /// Each variable's name.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Each variable's kind.
    pub fn kinds(&self) -> &[VariableKind] {
        &self.kinds
    }

    /// Each variable's lower and upper bound.
    pub fn bounds(&self) -> &[(f64, f64)] {
        &self.bounds
    }

    /// Each row's name.
    pub fn row_names(&self) -> &[String] {
        &self.row_names
    }

    /// Each row's terms.
    pub fn rows(&self) -> &[Expression] {
        &self.rows
    }

    /// Each row's lower and upper limit.
    pub fn row_limits(&self) -> &[(f64, f64)] {
        &self.row_limits
    }

    /// The objective.
    pub fn objective(&self) -> &Expression {
        &self.objective
    }

    /// Whether the objective is maximized.
    pub fn is_maximized(&self) -> bool {
        self.is_maximized
    }

    /// Fails if an expression is above quadratic, or has a variable that the model lacks.
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        let rows = self.rows.iter().zip(self.row_names.iter().map(Some));
        for (expression, name) in rows.chain([(&self.objective, None)]) {
            let fault = if expression.is_above_quadratic {
                "a product of more than two variables"
            } else if expression.variables().any(|variable| variable.index() >= self.names.len()) {
                "a variable of another model"
            } else {
                continue;
            };
            let place = name.map_or("the objective".to_owned(), |name| format!("the row {name:?}"));
            return Err(Error::model(format!("{place} has {fault}")));
        }
        Ok(())
    }

    /// The rows' linear coefficients, by columns. The model must pass [`check`](Self::check).
    #[doc(hidden)]
    pub fn matrix(&self) -> CsMat<f64> {
        let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        let mut terms = Vec::new();
        for expression in &self.rows {
            // A variable may have several terms in a row. The sort is stable, so they are added in their own order.
            terms.clear();
            terms.extend(expression.terms());
            terms.sort_by_key(|&(variable, _): &(Variable, f64)| variable.index());
            for same in terms.chunk_by(|a, b| a.0 == b.0) {
                columns.push(same[0].0.index());
                values.push(same.iter().map(|term| term.1).sum());
            }
            starts.push(columns.len());
        }
        CsMat::new((self.rows.len(), self.names.len()), starts, columns, values).into_csc()
    }
}

fn ends(range: &impl RangeBounds<f64>) -> (f64, f64) {
    let end = |bound: Bound<&f64>, none: f64| match bound {
        Bound::Included(&value) | Bound::Excluded(&value) => value,
        Bound::Unbounded => none,
    };
    (end(range.start_bound(), f64::NEG_INFINITY), end(range.end_bound(), f64::INFINITY))
}
