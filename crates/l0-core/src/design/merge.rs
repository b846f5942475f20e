//! Merging rows that agree on a few columns.
//!
//! On a support of sparse or yes/no columns most rows are alike, so a fit needs only one row of each kind.

use faer::Mat;

use super::Design;
use crate::operator::matrix::View;
use crate::operator::sparse;

/// Some columns of a design, with one row for each kind.
#[derive(Debug)]
#[non_exhaustive]
pub struct MergedRows {
    /// The merged rows.
    pub design: Design<'static>,
    /// The sum of the labels of each merged row's originals, which all have the same sign.
    pub labels: Vec<f64>,
}

/// A set of rows that agree on the columns seen so far.
#[derive(Clone, Copy)]
struct Kind {
    /// The kind that this one split from, by holding `value` in column `place`.
    parent: usize,
    place: usize,
    value: f64,
    /// The latest kind to split from this one.
    child: usize,
}

/// The two kinds that all others split from: negative labels and positive ones.
const ROOTS: usize = 2;

impl Design<'_> {
    /// The listed columns with rows merged that are equal in them and in the sign of their label. `None` if the data
    /// is dense, or if the merged rows would take far more room than the sparse ones.
    pub fn merge_rows(&self, columns: &[usize], labels: &[f64]) -> Option<MergedRows> {
        let View::Sparse(view) = self.matrix.view() else { return None };
        let mut kinds = vec![Kind { parent: 0, place: usize::MAX, value: 0.0, child: 0 }; ROOTS];
        let mut kind_of: Vec<usize> =
            labels.iter().map(|&label| usize::from(label > 0.0)).collect();
        for (place, &column) in columns.iter().enumerate() {
            let (rows, values) = sparse::column(&view, column);
            for (&row, &value) in rows.iter().zip(values) {
                let parent = kind_of[row];
                // Comparing with the latest split alone may leave equal rows apart, which is only slower.
                let latest = kinds[kinds[parent].child];
                if latest.place != place || latest.value != value {
                    kinds[parent].child = kinds.len();
                    kinds.push(Kind { parent, place, value, child: 0 });
                }
                kind_of[row] = kinds[parent].child;
            }
        }
        let mut totals = vec![0.0; kinds.len()];
        for (&kind, label) in kind_of.iter().zip(labels) {
            totals[kind] += label;
        }
        let used: Vec<usize> = (0..kinds.len()).filter(|&kind| totals[kind] != 0.0).collect();
        if used.len() * columns.len() > 32 * self.stored_in(columns) + self.rows() {
            return None;
        }
        let entry = |place: usize, value: f64| {
            (value - self.centres[columns[place]]) * self.factors[columns[place]]
        };
        let mut merged = Mat::from_fn(used.len(), columns.len(), |_, place| entry(place, 0.0));
        for (row, mut kind) in used.iter().copied().enumerate() {
            while kind >= ROOTS {
                let Kind { parent, place, value, .. } = kinds[kind];
                merged[(row, place)] = entry(place, value);
                kind = parent;
            }
        }
        Some(MergedRows {
            design: Design::plain(merged.into()),
            labels: used.iter().map(|&kind| totals[kind]).collect(),
        })
    }
}
