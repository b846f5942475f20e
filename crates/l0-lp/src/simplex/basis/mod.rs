//! Solves with the basis matrix `B`, whose columns are replaced one at a time.
//!
//! With `width` columns in the model, variable `width + i` is the slack of row i, and its column is the unit vector `eᵢ`.

mod buckets;
mod dense;
mod dense_tail;
mod elimination;
mod factors;
mod markowitz;
mod sparse;
#[cfg(test)]
mod tests;
mod triangle;
mod work;

pub(super) use self::factors::Basis;
#[cfg(test)]
pub(super) use self::tests::random_matrix;
