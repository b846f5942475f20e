//! Dense Cholesky factorizations `M = RᵀR`: one that follows changes of M, and one that only tests definiteness.
//!
//! The updates are those of Gill, Golub, Murray and Saunders, "Methods for modifying matrix factorizations", *Mathematics of
//! Computation* 28, 1974.

use l0_core::Control;
use l0_core::kernels::{axpy, dot, dot4};

/// A downdate that leaves less than this share of a squared pivot has lost too many digits.
const LEAST_REMAINDER: f64 = 1e-13;

/// R, for a matrix that gains and loses rows and columns, and terms of rank one.
#[derive(Clone, Debug, Default)]
pub(super) struct Factor {
    /// Row k of R, from its diagonal on. Those past `size` are spare memory.
    rows: Vec<Vec<f64>>,
    size: usize,
}

impl Factor {
    pub(super) fn clear(&mut self) {
        self.size = 0;
    }

    /// Borders M by `column` and `diagonal`. The squared pivot is raised to `least`, if it is less.
    pub(super) fn push(&mut self, column: &mut [f64], diagonal: f64, least: f64) {
        self.solve_lower(column);
        self.rows.iter_mut().zip(&*column).for_each(|(row, &entry)| row.push(entry));

        if self.rows.len() == self.size {
            self.rows.push(Vec::new());
        }
        self.rows[self.size].clear();
        self.rows[self.size].push((diagonal - dot(column, column)).max(least).sqrt());
        self.size += 1;
    }

    /// Takes a row and its column out of M.
    pub(super) fn remove(&mut self, position: usize) {
        for (index, row) in self.rows[..position].iter_mut().enumerate() {
            row.remove(position - index);
        }
        self.rows[position..self.size].rotate_left(1);
        self.size -= 1;

        // What the removed row of R gave to the later rows and columns of M goes back into their own factor.
        let (kept, removed) = self.rows.split_at_mut(self.size);
        add_rank_one(&mut kept[position..], &mut removed[0][1..], 1.0);
    }

    /// Adds `sign·vvᵀ` to M. If it returns false, the factor is spoilt.
    pub(super) fn update(&mut self, vector: &mut [f64], sign: f64) -> bool {
        add_rank_one(&mut self.rows[..self.size], vector, sign)
    }

    /// Replaces a right-hand side by the solution.
    pub(super) fn solve(&self, x: &mut [f64]) {
        self.solve_lower(x);
        for (index, row) in self.rows[..self.size].iter().enumerate().rev() {
            x[index] = (x[index] - dot(&row[1..], &x[index + 1..])) / row[0];
        }
    }

    fn solve_lower(&self, x: &mut [f64]) {
        for (index, row) in self.rows[..self.size].iter().enumerate() {
            if x[index] != 0.0 {
                x[index] /= row[0];
                axpy(-x[index], &row[1..], &mut x[index + 1..]);
            }
        }
    }
}

/// Rotates `vector` into the rows, by hyperbolic rotations if `sign` is −1.
fn add_rank_one(rows: &mut [Vec<f64>], vector: &mut [f64], sign: f64) -> bool {
    for (index, row) in rows.iter_mut().enumerate() {
        let (pivot, entry) = (row[0], vector[index]);
        if entry == 0.0 {
            continue;
        }
        let squared = pivot * pivot + sign * entry * entry;
        if squared <= LEAST_REMAINDER * pivot * pivot {
            return false;
        }

        row[0] = squared.sqrt();
        let (cosine, sine) = (pivot / row[0], entry / row[0]);
        for (own, other) in row[1..].iter_mut().zip(&mut vector[index + 1..]) {
            (*own, *other) = (cosine * *own + sign * sine * *other, cosine * *other - sine * *own);
        }
    }
    true
}

/// Whether the matrix with this lower triangle, by rows, is positive definite once `shifts` are added to its diagonal. It is
/// false if `control` stops first.
pub(super) fn is_definite(triangle: &[Vec<f64>], shifts: &[f64], control: &Control) -> bool {
    let mut rows: Vec<Vec<f64>> = Vec::with_capacity(triangle.len());
    for chunk in triangle.chunks(4) {
        let (first, mut new) = (rows.len(), chunk.to_vec());

        // Four rows at once read the finished rows a quarter as often.
        let mut done = 0;
        if let [a, b, c, d] = &mut new[..] {
            for (column, row) in rows.iter().enumerate() {
                let known = dot4([&*a, &*b, &*c, &*d].map(|own| &own[..column]), &row[..column]);
                for (own, known) in [&mut *a, &mut *b, &mut *c, &mut *d].into_iter().zip(known) {
                    own[column] = (own[column] - known) / row[column];
                }
            }
            done = first;
        }

        for mut own in new {
            let index = rows.len();
            for (column, row) in rows.iter().enumerate().skip(done) {
                own[column] = (own[column] - dot(&own[..column], &row[..column])) / row[column];
            }
            let squared = own[index] + shifts[index] - dot(&own[..index], &own[..index]);
            if squared <= 0.0 || !squared.is_finite() {
                return false;
            }
            own[index] = squared.sqrt();
            rows.push(own);
        }
        if control.stopped().is_some() {
            return false;
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use l0_core::Random;

    use super::*;

    #[test]
    fn an_updated_factor_solves_the_changed_matrix() {
        let mut random = Random::new(0, 0);
        let mut draw = |count| (0..count).map(|_| random.normal()).collect::<Vec<f64>>();
        let vectors: Vec<Vec<f64>> = (0..12).map(|_| draw(20)).collect();
        let mut factor = Factor::default();
        for (index, own) in vectors.iter().enumerate() {
            let mut column: Vec<f64> = vectors[..index].iter().map(|v| dot(v, own)).collect();
            factor.push(&mut column, dot(own, own), 0.0);
        }

        // Two variables go, and so does the first of the twenty terms of rank one.
        factor.remove(7);
        factor.remove(0);
        let kept: Vec<&Vec<f64>> =
            (1..12).filter(|&own| own != 7).map(|own| &vectors[own]).collect();
        assert!(factor.update(&mut kept.iter().map(|own| own[0]).collect::<Vec<_>>(), -1.0));

        let right = draw(10);
        let mut x = right.clone();
        factor.solve(&mut x);
        for (own, right) in kept.iter().zip(right) {
            let left: f64 = kept.iter().zip(&x).map(|(v, x)| dot(&v[1..], &own[1..]) * x).sum();
            assert!((left - right).abs() < 1e-10);
        }
    }

    #[test]
    fn definiteness_turns_at_the_least_eigenvalue() {
        // The negated matrix of ones has the least eigenvalue −n.
        let triangle: Vec<Vec<f64>> = (1..=11).map(|length| vec![-1.0; length]).collect();
        assert!(is_definite(&triangle, &[11.001; 11], &Control::new()));
        assert!(!is_definite(&triangle, &[10.999; 11], &Control::new()));
    }
}
