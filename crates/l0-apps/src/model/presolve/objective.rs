//! Rewriting the objective `c·x + xᵀQx/2`.
//!
//! Let the variables d be defined by the rest, r, as `d = t + Dr`. The constant t only changes c. Then Q becomes
//!
//! ```text
//! Q_rr + DᵀW + WᵀD,   where W = Q_dr + Q_dd D / 2,
//! ```
//!
//! which in this form is symmetric to the last bit. For the residuals of a sum of squares, it is the Gram matrix.

use l0_core::faer::linalg::matmul::matmul;
use l0_core::faer::{Accum, Mat, Par};

use super::Draft;
use super::draft::{Terms, collect_like_terms};
use super::substitute::Definitions;

/// A dense matrix product does about this many multiplications in the time of one sparse one.
const DENSE_SPEEDUP: f64 = 100.0;

/// A row of D, and the same row of W.
type Pair<'a> = (&'a Terms, Terms);

impl Draft {
    /// For a binary z, `z² = z`. If it is the switch of x, also `xz = x`.
    pub(super) fn fold_products(&mut self) {
        let switches: Vec<Option<usize>> =
            self.columns.iter().map(|column| column.switch.map(|switch| switch.0)).collect();

        for (variable, column) in self.columns.iter_mut().enumerate() {
            let is_binary = column.is_binary();
            column.products.retain(|&(other, entry)| {
                if is_binary && other == variable {
                    column.cost += 0.5 * entry;
                } else if switches[variable] == Some(other) {
                    column.cost += entry;
                } else {
                    // The mirror image of the entry above.
                    return switches[other] != Some(variable);
                }
                false
            });
        }
    }

    pub(super) fn substitute_in_objective(&mut self, definitions: &Definitions) {
        // One variable at a time, move the origin to t.
        for definition in definitions.list.iter().filter(|own| own.constant != 0.0) {
            let (variable, step) = (definition.variable, definition.constant);
            let slope_before = self.columns[variable].cost;
            for place in 0..self.columns[variable].products.len() {
                let (other, entry) = self.columns[variable].products[place];
                self.columns[other].cost += entry * step;
            }
            self.constant += 0.5 * step * (slope_before + self.columns[variable].cost);
        }

        let (mut pairs, mut has_products) = (Vec::new(), false);
        for definition in &definitions.list {
            let cost = std::mem::take(&mut self.columns[definition.variable].cost);
            for &(variable, factor) in &definition.terms {
                self.columns[variable].cost += cost * factor;
            }

            let products = std::mem::take(&mut self.columns[definition.variable].products);
            has_products |= !products.is_empty();
            if !products.is_empty() && !definition.terms.is_empty() {
                pairs.push((&definition.terms, row_of_w(&products, definitions)));
            }
        }

        if has_products {
            for column in &mut self.columns {
                column.products.retain(|product| definitions.of(product.0).is_none());
            }
            self.add_products(&pairs);
        }
    }

    /// Adds `DᵀW + WᵀD` to Q.
    fn add_products(&mut self, pairs: &[Pair<'_>]) {
        let mut is_used = vec![false; self.columns.len()];
        for (left, right) in pairs {
            left.iter().chain(right).for_each(|term| is_used[term.0] = true);
        }
        let used: Vec<usize> = (0..is_used.len()).filter(|&variable| is_used[variable]).collect();

        let sparse_work: f64 =
            pairs.iter().map(|(left, right)| (left.len() * right.len()) as f64).sum();
        let additions = if dense_work(used.len() as f64, pairs.len()) < sparse_work {
            dense_products(pairs, &used)
        } else {
            sparse_products(pairs, &used)
        };

        for (&variable, mut terms) in used.iter().zip(additions) {
            terms.append(&mut self.columns[variable].products);
            self.columns[variable].products = collect_like_terms(terms);
        }
    }
}

/// The time of a dense `DᵀW`, in sparse multiplications.
pub(super) fn dense_work(variables: f64, definitions: usize) -> f64 {
    variables * variables * (definitions as f64 / DENSE_SPEEDUP + 1.0)
}

/// From a defined variable's row of Q.
fn row_of_w(products: &Terms, definitions: &Definitions) -> Terms {
    let mut terms = Terms::new();
    for &(other, entry) in products {
        match definitions.of(other) {
            Some(own) => terms.extend(own.terms.iter().map(|term| (term.0, 0.5 * entry * term.1))),
            None => terms.push((other, entry)),
        }
    }
    collect_like_terms(terms)
}

/// The row of `DᵀW + WᵀD` for each of the variables that are `used`.
fn dense_products(pairs: &[Pair<'_>], used: &[usize]) -> Vec<Terms> {
    let places = places_of(used);
    let [mut d, mut w] = [(); 2].map(|()| Mat::<f64>::zeros(used.len(), pairs.len()));
    for (index, (left, right)) in pairs.iter().enumerate() {
        left.iter().for_each(|&(variable, entry)| d[(places[variable], index)] = entry);
        right.iter().for_each(|&(variable, entry)| w[(places[variable], index)] = entry);
    }

    let mut product = Mat::<f64>::zeros(used.len(), used.len());
    matmul(&mut product, Accum::Replace, &d, w.transpose(), 1.0, Par::Seq);
    let product = &product;
    let entry = |row: usize, column: usize| product[(row, column)] + product[(column, row)];
    let row =
        |row: usize| (0..used.len()).map(|column| (used[column], entry(row, column))).collect();
    (0..used.len()).map(row).collect()
}

/// The same, by Gustavson's row-by-row product.
fn sparse_products(pairs: &[Pair<'_>], used: &[usize]) -> Vec<Terms> {
    let places = places_of(used);
    let mut columns_of_d = vec![Terms::new(); used.len()];
    for (index, (left, _)) in pairs.iter().enumerate() {
        left.iter()
            .for_each(|&(variable, entry)| columns_of_d[places[variable]].push((index, entry)));
    }

    let mut rows = vec![Terms::new(); used.len()];
    let (mut sums, mut touched) = (vec![0.0; used.len()], Vec::new());
    for (row, column_of_d) in columns_of_d.iter().enumerate() {
        for &(index, factor) in column_of_d {
            for &(variable, entry) in &pairs[index].1 {
                if sums[places[variable]] == 0.0 {
                    touched.push(places[variable]);
                }
                sums[places[variable]] += factor * entry;
            }
        }
        for column in touched.drain(..) {
            let sum = std::mem::take(&mut sums[column]);
            rows[row].push((used[column], sum));
            rows[column].push((used[row], sum));
        }
    }
    rows
}

/// The inverse of a rising list of variables.
fn places_of(used: &[usize]) -> Vec<usize> {
    let mut places = vec![0; used.last().map_or(0, |last| last + 1)];
    used.iter().enumerate().for_each(|(place, &variable)| places[variable] = place);
    places
}
