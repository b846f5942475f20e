//! The state of one held asset or one row, and the algebra of changing it.
//!
//! The optimality system maps weights and multipliers to slopes and row activities. *Sweeping* a column exchanges its
//! input with its output, and keeps the matrix symmetric. A line is *pinned* at an end of its range or else *loose*:
//!
//! | Line | Swept | Input | Output |
//! |---|---|---|---|
//! | Loose asset | yes | slope, 0 | −weight |
//! | Pinned asset | no | weight | slope |
//! | Loose row | no | multiplier, 0 | activity |
//! | Pinned row | yes | limit | −multiplier |

use l0_core::kernels::axpy;

#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    pub(super) column: usize,
    pub(super) range: (f64, f64),
    pub(super) input: f64,
    pub(super) is_row: bool,
    pub(super) is_pinned: bool,
}

/// A change of one line: its input moves by `shift`, and then it may be swept (`1`) or swept back (`−1`).
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) line: usize,
    pub(super) shift: f64,
    pub(super) sweep: Option<f64>,
}

impl Line {
    /// An asset that is about to be held.
    pub(super) fn entering(column: usize, range: (f64, f64)) -> Self {
        Self { column, range, input: 0.0, is_row: false, is_pinned: true }
    }

    pub(super) fn is_swept(&self) -> bool {
        self.is_row == self.is_pinned
    }

    /// The weight or the activity.
    pub(super) fn level(&self, output: f64) -> f64 {
        match (self.is_pinned, self.is_row) {
            (true, _) => self.input,
            (false, true) => output,
            (false, false) => -output,
        }
    }

    /// This line's part of the objective, without the penalty.
    pub(super) fn value(&self, output: f64) -> f64 {
        0.5 * self.input * output
    }

    /// Pins the line at `target`, or loosens it. Returns the step, whose row is still to be applied to the other
    /// outputs, and this line's new output.
    pub(super) fn set(
        &mut self,
        line: usize,
        target: Option<f64>,
        output: f64,
        diagonal: f64,
    ) -> (Step, f64) {
        let wanted = match target {
            Some(level) if self.is_pinned => {
                let shift = level - std::mem::replace(&mut self.input, level);
                return (Step { line, shift, sweep: None }, output + shift * diagonal);
            }
            Some(level) if self.is_row => level,
            Some(level) => -level,
            None => 0.0,
        };
        let (shift, sign) =
            ((wanted - output) / diagonal, if self.is_swept() { -1.0 } else { 1.0 });
        let output = -sign * (self.input + shift);
        (self.input, self.is_pinned) = (target.unwrap_or(0.0), target.is_some());
        (Step { line, shift, sweep: Some(sign) }, output)
    }
}

/// Updates another row of the matrix for a sweep on `column`, whose row was `pivot`.
#[inline]
pub(super) fn eliminate(row: &mut [f64], pivot: &[f64], column: usize, sign: f64) {
    let factor = row[column] / pivot[column];
    axpy(-factor, pivot, row);
    row[column] = sign * factor;
}

/// Updates the row of `column` itself.
pub(super) fn invert(pivot: &mut [f64], column: usize, sign: f64) {
    let inverse = pivot[column].recip();
    pivot.iter_mut().for_each(|entry| *entry *= sign * inverse);
    pivot[column] = -inverse;
}

/// Updates the diagonal.
#[inline(always)]
pub(super) fn deflate(diagonal: &mut [f64], pivot: &[f64], column: usize) {
    let inverse = pivot[column].recip();
    diagonal
        .iter_mut()
        .zip(pivot)
        .for_each(|(diagonal, entry)| *diagonal -= entry * entry * inverse);
    diagonal[column] = -inverse;
}
