//! The normal matrix `AΘAᵀ` of some columns, factored by `faer`, sparse or dense.
//!
//! It is scaled to a unit diagonal. A pivot that rounding has swallowed marks a dependent row, and is made huge, which
//! gives that row a zero in every solution.

use std::sync::mpsc;
use std::time::Duration;

use l0_core::Control;
use l0_core::faer::dyn_stack::{MemBuffer, MemStack};
use l0_core::faer::linalg::cholesky::ldlt;
use l0_core::faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use l0_core::faer::linalg::matmul::triangular::{BlockStructure, matmul};
use l0_core::faer::sparse::linalg::SupernodalThreshold;
use l0_core::faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LdltRef, SymbolicCholesky, factorize_symbolic_cholesky,
};
use l0_core::faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use l0_core::faer::{Accum, Conj, Mat, MatMut, Par, Side};

use crate::columns::Columns;

fn regularization(signs: &[i8]) -> LdltRegularization<'_, f64> {
    LdltRegularization {
        dynamic_regularization_signs: Some(signs),
        dynamic_regularization_delta: 1e40,
        dynamic_regularization_epsilon: 1e-15,
    }
}

/// A dense positive semidefinite matrix, of which the lower triangle is used.
pub(super) struct DenseFactor {
    pub(super) matrix: Mat<f64>,
    scales: Vec<f64>,
}

impl DenseFactor {
    pub(super) fn new(size: usize) -> Self {
        Self { matrix: Mat::zeros(size, size), scales: vec![1.0; size] }
    }

    /// Factors `matrix` in place. False on NaN.
    pub(super) fn factor(&mut self) -> bool {
        let size = self.scales.len();
        (0..size).for_each(|index| self.scales[index] = inverse_root(self.matrix[(index, index)]));
        for column in 0..size {
            let entries =
                self.matrix.col_as_slice_mut(column).iter_mut().zip(&self.scales).skip(column);
            entries.for_each(|(entry, scale)| *entry *= scale * self.scales[column]);
        }
        let mut memory = MemBuffer::new(ldlt::factor::cholesky_in_place_scratch::<f64>(
            size,
            Par::Seq,
            Default::default(),
        ));
        let signs = vec![1; size];
        ldlt::factor::cholesky_in_place(
            self.matrix.as_mut(),
            regularization(&signs),
            Par::Seq,
            MemStack::new(&mut memory),
            Default::default(),
        )
        .is_ok()
    }

    pub(super) fn solve(&self, mut right: MatMut<'_, f64>) {
        scale_rows(right.as_mut(), &self.scales);
        let factor = self.matrix.as_ref();
        ldlt::solve::solve_in_place(
            factor,
            factor.diagonal(),
            right.as_mut(),
            Par::Seq,
            MemStack::new(&mut []),
        );
        scale_rows(right, &self.scales);
    }
}

fn inverse_root(diagonal: f64) -> f64 {
    if diagonal > 0.0 { diagonal.sqrt().recip() } else { 0.0 }
}

fn scale_rows(matrix: MatMut<'_, f64>, scales: &[f64]) {
    matrix.col_iter_mut().for_each(|column| {
        column.iter_mut().zip(scales).for_each(|(entry, scale)| *entry *= scale)
    });
}

pub(super) struct SparseFactor {
    by_row: Columns,
    /// The lower triangle, with each column's diagonal entry first.
    pattern: SymbolicSparseColMat<u32>,
    values: Vec<f64>,
    symbolic: SymbolicCholesky<u32>,
    factor: Vec<f64>,
    scales: Vec<f64>,
    sums: Vec<f64>,
    /// For each column, how many of its entries are in rows that are done.
    passed: Vec<usize>,
    memory: MemBuffer,
}

pub(super) enum Normal {
    Sparse(Box<SparseFactor>),
    /// With room for a block of weighted columns.
    Dense(DenseFactor, Mat<f64>),
    /// After a stop. Every solution is then zero.
    Abandoned,
}

impl Normal {
    /// `None` if the factor would not fit. `right_sides` is the most that one solve will have.
    pub(super) fn new(columns: &Columns, right_sides: usize) -> Option<Self> {
        let size = columns.height();
        let pairs: usize =
            (0..columns.width()).map(|column| columns.values(column).len().pow(2)).sum();
        if size == 0
            || (size >= 8
                && 10.0 * pairs as f64
                    >= (size * size) as f64 * columns.width().max(size / 3) as f64)
        {
            return Some(Self::Dense(DenseFactor::new(size), Mat::zeros(size, 256)));
        }
        let by_row = columns.transposed();
        let (mut starts, mut rows, mut seen, mut passed) =
            (vec![0], Vec::new(), vec![usize::MAX; size], vec![0; columns.width()]);
        for row in 0..size {
            let start = rows.len();
            rows.push(row as u32);
            for (column, _) in by_row.entries(row) {
                passed[column] += 1;
                let later = columns.entries_from(column, passed[column]).map(|entry| entry.0);
                rows.extend(
                    later
                        .filter(|&other| std::mem::replace(&mut seen[other], row) != row)
                        .map(|other| other as u32),
                );
            }
            rows[start..].sort_unstable();
            starts.push(i32::try_from(rows.len()).ok()? as u32);
        }
        let (values, pattern) = (
            vec![0.0; rows.len()],
            SymbolicSparseColMat::new_checked(size, size, starts, None, rows),
        );
        // Dense blocks pay on these matrices at half the fill that `faer` waits for.
        let params = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold(0.5),
            ..Default::default()
        };
        let symbolic =
            factorize_symbolic_cholesky(pattern.as_ref(), Side::Lower, Default::default(), params)
                .ok()?;
        let scratch = symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        let memory = MemBuffer::try_new(
            scratch.or(symbolic.solve_in_place_scratch::<f64>(right_sides, Par::Seq)),
        )
        .ok()?;
        let mut factor = Vec::new();
        factor.try_reserve_exact(symbolic.len_val()).ok()?;
        factor.resize(symbolic.len_val(), 0.0);
        let (scales, sums) = (vec![1.0; size], vec![0.0; size]);
        Some(Self::Sparse(Box::new(SparseFactor {
            by_row,
            pattern,
            values,
            symbolic,
            factor,
            scales,
            sums,
            passed,
            memory,
        })))
    }

    /// About how many solves take as long as factoring does.
    pub(super) fn factor_cost(&self, columns: &Columns) -> f64 {
        match self {
            Self::Sparse(sparse) => {
                sparse.factor.len() as f64 / (4 * columns.height() + columns.stored()) as f64
            }
            Self::Dense(..) | Self::Abandoned => columns.height() as f64 / 20.0,
        }
    }

    /// Factors `AΘAᵀ + shift · I`. False on NaN, or if `control` stops a long factorization.
    ///
    /// `faer` cannot be interrupted, so a long one gets a thread of its own, which a stopped run leaves to finish.
    pub(super) fn factor(
        &mut self,
        columns: &Columns,
        weights: &[f64],
        shift: f64,
        control: &Control,
    ) -> bool {
        let work = match self {
            Self::Sparse(sparse) => (sparse.factor.len() as f64).powi(2) / columns.height() as f64,
            Self::Dense(..) => (columns.height() as f64).powi(2) * columns.width() as f64,
            Self::Abandoned => return false,
        };
        if work < 2e9 {
            return self.factor_here(columns, weights, shift);
        }
        let (mut own, (sender, receiver)) =
            (std::mem::replace(self, Self::Abandoned), mpsc::channel());
        let (columns, weights) = (columns.clone(), weights.to_vec());
        let factor = move || drop(sender.send((own.factor_here(&columns, &weights, shift), own)));
        let is_running =
            control.stopped().is_none() && std::thread::Builder::new().spawn(factor).is_ok();
        while is_running && control.stopped().is_none() {
            match receiver.recv_timeout(Duration::from_millis(10)) {
                Ok((is_sound, own)) => {
                    *self = own;
                    return is_sound;
                }
                Err(mpsc::RecvTimeoutError::Timeout) => {}
                Err(mpsc::RecvTimeoutError::Disconnected) => break,
            }
        }
        false
    }

    fn factor_here(&mut self, columns: &Columns, weights: &[f64], shift: f64) -> bool {
        let (dense, block) = match self {
            Self::Sparse(sparse) => return sparse.factor(columns, weights, shift),
            Self::Dense(dense, block) => (dense, block),
            Self::Abandoned => return false,
        };
        dense.matrix.fill(0.0);
        dense.matrix.diagonal_mut().fill(shift);
        for (number, weights) in weights.chunks(block.ncols()).enumerate() {
            block.fill(0.0);
            for (place, weight) in weights.iter().enumerate() {
                columns.add_to(
                    number * block.ncols() + place,
                    weight.sqrt(),
                    block.col_as_slice_mut(place),
                );
            }
            let (part, whole) = (block.subcols(0, weights.len()), BlockStructure::Rectangular);
            matmul(
                &mut dense.matrix,
                BlockStructure::TriangularLower,
                Accum::Add,
                part,
                whole,
                part.transpose(),
                whole,
                1.0,
                Par::Seq,
            );
        }
        dense.factor()
    }

    pub(super) fn solve(&mut self, mut right: MatMut<'_, f64>) {
        match self {
            Self::Abandoned => right.fill(0.0),
            Self::Dense(dense, _) => dense.solve(right),
            Self::Sparse(sparse) => {
                scale_rows(right.as_mut(), &sparse.scales);
                let stack = MemStack::new(&mut sparse.memory);
                LdltRef::new(&sparse.symbolic, &sparse.factor).solve_in_place_with_conj(
                    Conj::No,
                    right.as_mut(),
                    Par::Seq,
                    stack,
                );
                scale_rows(right, &sparse.scales);
            }
        }
    }
}

impl SparseFactor {
    fn factor(&mut self, columns: &Columns, weights: &[f64], shift: f64) -> bool {
        let (size, starts, rows) =
            (self.scales.len(), self.pattern.col_ptr(), self.pattern.row_idx());
        for (row, scale) in self.scales.iter_mut().enumerate() {
            *scale = inverse_root(
                shift
                    + self
                        .by_row
                        .entries(row)
                        .map(|(column, entry)| weights[column] * entry * entry)
                        .sum::<f64>(),
            );
        }
        self.passed.fill(0);
        for row in 0..size {
            for (column, entry) in self.by_row.entries(row) {
                self.passed[column] += 1;
                let factor = weights[column] * entry;
                columns
                    .entries_from(column, self.passed[column])
                    .for_each(|(other, value)| self.sums[other] += factor * value);
            }
            let range = starts[row] as usize..starts[row + 1] as usize;
            for (value, &other) in self.values[range.clone()].iter_mut().zip(&rows[range]) {
                *value = std::mem::take(&mut self.sums[other as usize])
                    * self.scales[other as usize]
                    * self.scales[row];
            }
            // A shift must survive rounding, or the row would be taken for a dependent one.
            self.values[starts[row] as usize] = if shift > 0.0 { 1.0 + 1e-13 } else { 1.0 };
        }
        let (matrix, signs) =
            (SparseColMatRef::new(self.pattern.as_ref(), &self.values), vec![1; size]);
        let stack = MemStack::new(&mut self.memory);
        self.symbolic
            .factorize_numeric_ldlt(
                &mut self.factor,
                matrix,
                Side::Lower,
                regularization(&signs),
                Par::Seq,
                stack,
                Default::default(),
            )
            .is_ok()
    }
}
