//! A program in the form that is easy to edit. Variables keep their numbers until it is turned into a `MixedProgram`.

use l0_core::sprs::CsMat;
use l0_core::{Expression, Model, VariableKind};
use l0_search::{MixedProgram, Switch, row_tolerance};

use super::range::{Range, add, rounding_of, shift};
use super::undo::Step;
use crate::model::epigraph::LinearRows;
use crate::model::verify::{LARGEST_NUMBER, is_integer};

/// Pairs of a variable and a nonzero coefficient, in the order of the variables.
pub(super) type Terms = Vec<(usize, f64)>;

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub(super) cost: f64,
    /// Its row of Q.
    pub(super) products: Terms,
    pub(super) bounds: Range,
    pub(super) is_integer: bool,
    /// The binary without which it is 0, and its range with that binary.
    pub(super) switch: Option<(usize, Range)>,
    /// It is in no row or product any more, and an undo step gives its value.
    pub(super) is_removed: bool,
}

impl Column {
    pub(super) fn new(bounds: Range, is_integer: bool) -> Self {
        Self {
            cost: 0.0,
            products: Vec::new(),
            bounds,
            is_integer,
            switch: None,
            is_removed: false,
        }
    }

    pub(super) fn is_binary(&self) -> bool {
        self.is_integer && self.bounds == (0.0, 1.0)
    }

    /// Whether it may take any value within its bounds.
    pub(super) fn is_plain(&self) -> bool {
        !self.is_integer && self.switch.is_none() && !self.is_removed
    }
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    pub(super) terms: Terms,
    pub(super) limits: Range,
    /// How far rounding may have moved the limits, when terms were taken into them.
    pub(super) rounding: f64,
}

impl Row {
    pub(super) fn new(terms: Terms, limits: Range) -> Self {
        Self { terms: collect_like_terms(terms), limits, rounding: 0.0 }
    }

    /// Leaves an empty row that always holds, which the next normalization removes.
    pub(super) fn discard(&mut self) {
        (self.terms, self.limits) = (Vec::new(), (0.0, 0.0));
    }

    /// Subtracts from both limits. What is left may be far smaller than they were, and still has their rounding.
    pub(super) fn take_from_limits(&mut self, amount: f64) {
        if amount != 0.0 {
            self.rounding += rounding_of(self.limits.0).max(rounding_of(self.limits.1));
            self.limits = shift(self.limits, amount);
        }
    }

    /// The limits, and their rounding too if that is beyond the tolerance that the remaining terms will give the row.
    fn widened_limits(&self) -> Range {
        let tolerance = row_tolerance(self.terms.iter().map(|term| (term.1, 0.0, true)));
        let margin = if self.rounding > tolerance { self.rounding } else { 0.0 };
        (self.limits.0 - margin, self.limits.1 + margin)
    }

    pub(super) fn coefficient(&self, variable: usize) -> f64 {
        let place = self.terms.binary_search_by_key(&variable, |term| term.0);
        place.map_or(0.0, |place| self.terms[place].1)
    }
}

/// It always minimizes. The model's variables come first, and then those that presolve adds.
#[derive(Clone, Debug)]
pub(in crate::model) struct Draft {
    pub(super) columns: Vec<Column>,
    pub(super) rows: Vec<Row>,
    pub(super) constant: f64,
    pub(super) steps: Vec<Step>,
    /// Rises with each change, so that a round can tell whether it found anything.
    pub(super) edits: usize,
}

impl Draft {
    /// Each semi-continuous or semi-integer variable gets a new binary as its switch.
    pub(in crate::model) fn new(model: &Model, linear: &LinearRows<'_>) -> Self {
        use VariableKind::{SemiContinuous, SemiInteger};
        let (count, sense) = (model.names().len(), linear.sense());

        let (costs, hessian) =
            (linear.objective.coefficients(count), linear.objective.hessian(count));
        let column = |variable: usize| {
            let is_integer = is_integer(model.kinds()[variable]);
            Column {
                cost: sense * costs[variable],
                products: nonzeros(&hessian, variable, sense),
                ..Column::new(without_huge(linear.bounds[variable]), is_integer)
            }
        };
        let mut columns: Vec<Column> = (0..count).map(column).collect();

        for (variable, kind) in model.kinds().iter().enumerate() {
            if matches!(kind, SemiContinuous | SemiInteger) {
                let (range, binary) = (columns[variable].bounds, columns.len());
                columns[variable].switch = Some((binary, range));
                columns[variable].bounds = (range.0.min(0.0), range.1.max(0.0));
                columns.push(Column::new((0.0, 1.0), true));
            }
        }

        let row = |(row, &limits): (&Expression, _)| {
            let terms = row.terms().iter().map(|&(variable, entry)| (variable.index(), entry));
            Row::new(terms.collect(), without_huge(limits))
        };
        let rows = model.rows().iter().zip(&linear.limits).map(row).collect();
        let constant = sense * linear.objective.constant();
        Self { columns, rows, constant, steps: Vec::new(), edits: 0 }
    }

    /// The objective's constant.
    pub(in crate::model) fn constant(&self) -> f64 {
        self.constant
    }

    /// The variables that are left, in order.
    pub(super) fn remaining(&self) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).filter(|&variable| !self.columns[variable].is_removed)
    }

    /// The rows of each variable, or `None` if one of them has more than `most` terms.
    pub(super) fn short_rows_by_variable(&self, most: usize) -> Vec<Option<Vec<usize>>> {
        let mut rows_of = vec![Some(Vec::new()); self.columns.len()];
        for (index, row) in self.rows.iter().enumerate() {
            for &(variable, _) in &row.terms {
                match &mut rows_of[variable] {
                    Some(rows) if row.terms.len() <= most => rows.push(index),
                    rows => *rows = None,
                }
            }
        }
        rows_of
    }

    /// Q on the variables that are not binary, in the model's numbering. It must be called before anything is simplified.
    pub(in crate::model) fn continuous_hessian(&self, count: usize) -> CsMat<f64> {
        let is_kept = |variable: usize| !self.columns[variable].is_binary();
        let line = |variable: usize| {
            let products = self.columns[variable].products.iter().copied();
            products.filter(move |&(other, _)| is_kept(variable) && is_kept(other))
        };
        compress((0..count).map(line), count, 0)
    }

    /// The program on the variables that are left. The draft must be normalized.
    pub(in crate::model) fn program(&self) -> MixedProgram {
        let remaining: Vec<usize> = self.remaining().collect();
        let mut places = vec![usize::MAX; self.columns.len()];
        remaining.iter().enumerate().for_each(|(place, &variable)| places[variable] = place);

        let columns = || remaining.iter().map(|&variable| &self.columns[variable]);
        let renumber = |&(variable, entry): &(usize, f64)| (places[variable], entry);
        let switch = |(variable, column): (usize, &Column)| {
            column.switch.map(|(binary, range)| Switch { variable, binary: places[binary], range })
        };
        let count = remaining.len();
        let products = columns().map(|column| column.products.len()).sum();
        let terms = self.rows.iter().map(|row| row.terms.len()).sum();
        MixedProgram {
            costs: columns().map(|column| column.cost).collect(),
            hessian: compress(
                columns().map(|column| column.products.iter().map(renumber)),
                count,
                products,
            ),
            constant: self.constant,
            rows: compress(
                self.rows.iter().map(|row| row.terms.iter().map(renumber)),
                count,
                terms,
            ),
            limits: self.rows.iter().map(Row::widened_limits).collect(),
            bounds: columns().map(|column| column.bounds).collect(),
            is_integer: columns().map(|column| column.is_integer).collect(),
            switches: columns().enumerate().filter_map(switch).collect(),
        }
    }
}

/// Puts terms in order, adds those of one variable, and drops any that cancel.
pub(super) fn collect_like_terms(mut terms: Terms) -> Terms {
    if terms.is_sorted_by(|a, b| a.0 < b.0) && terms.iter().all(|term| term.1 != 0.0) {
        return terms;
    }
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|later, first| {
        let is_same = later.0 == first.0;
        if is_same {
            first.1 = add(first.1, later.1);
        }
        is_same
    });
    terms.retain(|term| term.1 != 0.0);
    terms
}

/// A limit beyond the largest number stands for infinity, as in a linear program.
fn without_huge((low, high): Range) -> Range {
    (
        if low < -LARGEST_NUMBER { f64::NEG_INFINITY } else { low },
        if high > LARGEST_NUMBER { f64::INFINITY } else { high },
    )
}

fn nonzeros(matrix: &CsMat<f64>, line: usize, factor: f64) -> Terms {
    let span = matrix.indptr().outer_inds_sz(line);
    let entries = matrix.indices()[span.clone()].iter().zip(&matrix.data()[span]);
    entries.filter(|entry| *entry.1 != 0.0).map(|(&place, entry)| (place, factor * entry)).collect()
}

/// A matrix by rows, with about this many entries.
fn compress(
    lines: impl Iterator<Item = impl Iterator<Item = (usize, f64)>>,
    width: usize,
    entries: usize,
) -> CsMat<f64> {
    let (mut starts, mut entries) =
        (vec![0], (Vec::with_capacity(entries), Vec::with_capacity(entries)));
    for line in lines {
        entries.extend(line);
        starts.push(entries.0.len());
    }
    CsMat::new((starts.len() - 1, width), starts, entries.0, entries.1)
}
