//! The program, and the test that decides which points are feasible.

use l0_core::sprs::CsMat;

/// A row of integer variables may miss its limits by this share of its least coefficient, which forgives a third that was
/// written with twelve digits, and no real miss.
const INTEGER_ROW_TOLERANCE: f64 = 1e-9;
/// Any row may miss by this share of its largest term, which is the rounding of its sum.
const ROUNDING: f64 = 1e-14;
/// A row may miss by this share of its largest continuous term, since those values come from an iterative solver.
const CONTINUOUS_TERM_TOLERANCE: f64 = 1e-7;
/// And by this share of a continuous variable's coefficient, for a value that should be zero.
const CONTINUOUS_ZERO_TOLERANCE: f64 = 1e-9;

/// A problem in the form that the `mixed` module states. Its numbers are in the user's units.
#[derive(Clone, Debug)]
pub struct MixedProgram {
    /// c.
    pub costs: Vec<f64>,
    /// Q, by rows, with both triangles and no stored zero. A binary has no diagonal entry, since `z² = z`.
    pub hessian: CsMat<f64>,
    /// The objective's constant.
    pub constant: f64,
    /// A, by rows, with no stored zero.
    pub rows: CsMat<f64>,
    /// The least and the greatest activity of each row.
    pub limits: Vec<(f64, f64)>,
    /// An integer variable's bounds are whole or infinite. A switched variable's are the hull of 0 and its range.
    pub bounds: Vec<(f64, f64)>,
    /// Whether each variable must be whole.
    pub is_integer: Vec<bool>,
    /// At most one for each variable, and none for a binary. One binary may switch many variables.
    pub switches: Vec<Switch>,
}

/// A variable that is zero unless a binary is 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Switch {
    /// The variable that is switched.
    pub variable: usize,
    /// The binary that switches it.
    pub binary: usize,
    /// Where the variable lies when it is on.
    pub range: (f64, f64),
}

/// A feasible point.
#[derive(Clone, Debug, PartialEq)]
pub struct MixedPoint {
    /// The value of each variable.
    pub x: Vec<f64>,
    /// The objective.
    pub value: f64,
}

impl MixedPoint {
    /// The one of lower value. The first wins a tie.
    pub fn better(first: Option<Self>, second: Option<Self>) -> Option<Self> {
        first.into_iter().chain(second).min_by(|a, b| a.value.total_cmp(&b.value))
    }
}

impl MixedProgram {
    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.costs.len()
    }

    /// Whether the variable is an integer between 0 and 1.
    pub fn is_binary(&self, variable: usize) -> bool {
        self.is_integer[variable] && self.bounds[variable] == (0.0, 1.0)
    }

    /// The variables and coefficients of a row of A, in order.
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        entries(&self.rows, row)
    }

    /// The same for a row of Q.
    pub fn hessian_row(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        entries(&self.hessian, variable)
    }

    /// The objective at `x`.
    pub fn value(&self, x: &[f64]) -> f64 {
        let term = |variable: usize| {
            let product: f64 = self.hessian_row(variable).map(|(other, q)| q * x[other]).sum();
            x[variable] * (self.costs[variable] + 0.5 * product)
        };
        let nonzeros = (0..self.variables()).filter(|&variable| x[variable] != 0.0);
        self.constant + nonzeros.map(term).sum::<f64>()
    }

    /// `x` with its objective, if it is feasible. Bounds, integers and switches must hold exactly.
    pub fn accept(&self, x: Vec<f64>) -> Option<MixedPoint> {
        let is_within = |value: f64, (low, high): (f64, f64)| low <= value && value <= high;
        let keeps_domain = |variable: usize| {
            let value = x[variable];
            value.is_finite()
                && is_within(value, self.bounds[variable])
                && (!self.is_integer[variable] || value == value.round())
        };
        let keeps_switch = |switch: &Switch| {
            let range = if x[switch.binary] == 0.0 { (0.0, 0.0) } else { switch.range };
            is_within(x[switch.variable], range)
        };

        let is_feasible = (0..self.variables()).all(keeps_domain)
            && self.switches.iter().all(keeps_switch)
            && (0..self.limits.len()).all(|row| self.keeps_row(row, &x));
        is_feasible.then(|| MixedPoint { value: self.value(&x), x })
    }

    /// Whether a row is within its limits at `x`, to its [tolerance](Self::row_tolerance).
    pub fn keeps_row(&self, row: usize, x: &[f64]) -> bool {
        let activity: f64 = self.row(row).map(|(variable, entry)| entry * x[variable]).sum();
        let (low, high) = self.limits[row];
        let miss = (low - activity).max(activity - high);
        miss <= 0.0 || miss <= self.row_tolerance(row, x)
    }

    /// How far a row may be outside its limits at `x`.
    pub fn row_tolerance(&self, row: usize, x: &[f64]) -> f64 {
        row_tolerance(
            self.row(row).map(|(variable, entry)| (entry, x[variable], self.is_integer[variable])),
        )
    }
}

/// How far a row may be outside its limits, given each term's coefficient, value, and whether its variable is an integer.
/// A large coefficient of an integer adds only its rounding, so a big M hides nothing.
pub fn row_tolerance(terms: impl Iterator<Item = (f64, f64, bool)>) -> f64 {
    let (mut least_entry, mut tolerance, mut is_whole) = (f64::INFINITY, 0.0_f64, true);
    for (entry, value, is_integer) in terms {
        let (entry, term) = (entry.abs(), (entry * value).abs());
        least_entry = if entry < least_entry { entry } else { least_entry };
        is_whole = is_whole && entry.fract() == 0.0;
        let allowed = if is_integer {
            ROUNDING * term
        } else {
            CONTINUOUS_TERM_TOLERANCE * term + CONTINUOUS_ZERO_TOLERANCE * entry
        };
        tolerance = if allowed > tolerance { allowed } else { tolerance };
    }

    // Whole coefficients were not rounded, however large they are.
    tolerance + INTEGER_ROW_TOLERANCE * if is_whole { 1.0 } else { least_entry }
}

fn entries(matrix: &CsMat<f64>, line: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
    let span = matrix.indptr().outer_inds_sz(line);
    matrix.indices()[span.clone()].iter().copied().zip(matrix.data()[span].iter().copied())
}
