//! Linear rows of binary variables. What a row means is read from the points that it allows, so that its scale, its sign
//! and complemented variables make no difference.

use crate::MixedProgram;

/// A limit is widened by this share of the row's least coefficient, and by the next share of itself. Those are about half
/// of what [`MixedProgram::accept`] forgives.
const LEAST_ENTRY_TOLERANCE: f64 = 5e-10;
const ROUNDING: f64 = 5e-15;

/// A variable x, or its complement `1 − x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Literal {
    pub(super) variable: usize,
    pub(super) is_negated: bool,
}

impl Literal {
    pub(super) fn plain(variable: usize) -> Self {
        Self { variable, is_negated: false }
    }

    pub(super) fn negated_if(self, condition: bool) -> Self {
        Self { is_negated: self.is_negated != condition, ..self }
    }

    pub(super) fn value(self, x: &[bool]) -> bool {
        x[self.variable] != self.is_negated
    }

    /// The literal is `offset + slope · x`.
    pub(super) fn offset_and_slope(self) -> (f64, f64) {
        if self.is_negated { (1.0, -1.0) } else { (0.0, 1.0) }
    }
}

/// `low ≤ Σ coefficient · x ≤ high`, with the tolerance included in the limits.
#[derive(Clone, Debug)]
pub(in crate::binary) struct Row {
    /// In order of the variables, with no zero.
    pub(in crate::binary) terms: Vec<(usize, f64)>,
    pub(in crate::binary) low: f64,
    pub(in crate::binary) high: f64,
}

/// At most one of the literals is true, or exactly one.
pub(super) struct OneOf {
    pub(super) literals: Vec<Literal>,
    pub(super) is_exact: bool,
}

impl Row {
    pub(super) fn of(program: &MixedProgram, row: usize) -> Self {
        let terms: Vec<(usize, f64)> = program.row(row).collect();
        let least = terms.iter().map(|term| term.1.abs()).reduce(f64::min).unwrap_or(0.0);
        let tolerance = |limit: f64| LEAST_ENTRY_TOLERANCE * least + ROUNDING * limit.abs();
        let (low, high) = program.limits[row];
        Self { terms, low: low - tolerance(low), high: high + tolerance(high) }
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().map(|term| term.0)
    }

    /// The same row once each variable is replaced by its image.
    pub(super) fn substitute(mut self, image: impl Fn(usize) -> Literal) -> Self {
        let mut constant = 0.0;
        for (variable, coefficient) in &mut self.terms {
            let literal = image(*variable);
            let (offset, slope) = literal.offset_and_slope();
            constant += offset * *coefficient;
            (*variable, *coefficient) = (literal.variable, slope * *coefficient);
        }
        merge_terms(&mut self.terms);
        Self { terms: self.terms, low: self.low - constant, high: self.high - constant }
    }

    /// For a row of at most three variables. Bit p is set if the row forbids the point whose i-th variable is bit i of p.
    pub(super) fn forbidden_patterns(&self) -> u8 {
        let activity = |pattern: usize| {
            let terms = self.terms.iter().enumerate();
            terms.filter(|(place, _)| pattern >> place & 1 == 1).map(|(_, term)| term.1).sum()
        };
        let forbidden =
            (0..1 << self.terms.len()).filter(|&pattern| !self.contains(activity(pattern)));
        forbidden.fold(0, |patterns, pattern| patterns | 1 << pattern)
    }

    /// Whether every point satisfies the row.
    pub(super) fn is_redundant(&self) -> bool {
        [1.0, -1.0].into_iter().all(|direction| self.contains(self.extreme_activity(direction)))
    }

    /// Whether all coefficients have the same size.
    pub(in crate::binary) fn is_unit(&self) -> bool {
        self.terms.windows(2).all(|pair| pair[0].1.abs() == pair[1].1.abs())
    }

    /// The right side of a unit row in units of its coefficients, if it allows just one.
    pub(super) fn unit_equation(&self) -> Option<i64> {
        let size = self.terms.first()?.1.abs();
        let (least, most) = ((self.low / size).ceil(), (self.high / size).floor());
        (self.is_unit() && least == most && least.abs() <= self.terms.len() as f64)
            .then_some(least as i64)
    }

    /// The row as a choice among literals, if that is all that it says.
    pub(super) fn one_of(&self) -> Option<OneOf> {
        // With no literal true the activity is at one extreme, and each true one moves it by its coefficient's size.
        [1.0, -1.0].into_iter().find_map(|direction: f64| {
            let base = self.extreme_activity(-direction);
            let allows = |size: f64| self.contains(base + direction * size);
            if !self.terms.iter().all(|term| allows(term.1.abs())) {
                return None;
            }

            let keep_least = |(least, next): (f64, f64), term: &(usize, f64)| {
                (least.min(term.1.abs()), next.min(least.max(term.1.abs())))
            };
            let (least, next) = self.terms.iter().fold((f64::INFINITY, f64::INFINITY), keep_least);
            if self.terms.len() < 2 || allows(least + next) {
                return None;
            }

            let literal = |&(variable, coefficient): &(usize, f64)| {
                Literal::plain(variable).negated_if(direction * coefficient < 0.0)
            };
            Some(OneOf {
                literals: self.terms.iter().map(literal).collect(),
                is_exact: !allows(0.0),
            })
        })
    }

    fn contains(&self, activity: f64) -> bool {
        self.low <= activity && activity <= self.high
    }

    /// The greatest activity if `direction` is 1, and the least if it is −1.
    fn extreme_activity(&self, direction: f64) -> f64 {
        self.terms.iter().map(|term| term.1).filter(|entry| direction * entry > 0.0).sum()
    }
}

/// Removes the rows with these indices, which are in rising order.
pub(super) fn remove_rows(rows: &mut Vec<Row>, removed: &[usize]) {
    let mut indices = 0..;
    rows.retain(|_| indices.next().is_some_and(|index| removed.binary_search(&index).is_err()));
}

/// Sorts the terms, adds up those of one variable, and drops zeros.
pub(super) fn merge_terms(terms: &mut Vec<(usize, f64)>) {
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|later, earlier| {
        let is_repeat = later.0 == earlier.0;
        if is_repeat {
            earlier.1 += later.1;
        }
        is_repeat
    });
    terms.retain(|term| term.1 != 0.0);
}
