//! The Newton system's matrix, after some variables have been eliminated.
//!
//! With `H = Q + Θ⁻¹`, a variable that `Q` couples to no other can be eliminated by a division. If those in `E` are, and
//! those in `K` are kept, what is left is quasi-definite:
//!
//! ```text
//! ⎡ −H_K   A_Kᵀ              ⎤
//! ⎣  A_K   A_E H_E⁻¹ A_Eᵀ + δ ⎦
//! ```
//!
//! Keeping nothing gives the normal equations, and keeping everything the augmented system. A long column fills the
//! normal equations, so it is kept if the estimated work says so.

use l0_core::Control;
use l0_core::faer::linalg::matmul::triangular::{BlockStructure, matmul};
use l0_core::faer::{Accum, Mat, Par};

use super::cholesky::{Cholesky, Pattern};
use super::ordering::{Elimination, Graph, improve, order};
use super::standard::Standard;
use crate::columns::Columns;
use crate::model::Model;

/// A row that is eliminated before one of its kept variables could have a zero pivot. It gets `δ`: this share of what
/// those variables would have added to it, and at most `MOST_SHIFT`. Refinement takes `δ` out of the solution again.
const SHIFT_SHARE: f64 = 1e-8;
const MOST_SHIFT: f64 = 1e-9;
/// A lost pivot marks a dependent row, and is made so large that the row gets a zero in every solution.
const BOOST: f64 = 1e55;
/// The columns that a dense kernel adds to the normal equations at once.
const BLOCK: usize = 256;
/// The time to add one product to the normal equations by sparse loops, in multiplications by a dense kernel.
const PRODUCT_COST: f64 = 20.0;
/// A list of this many products takes 16 MB. A longer one would be slower to read than to compute.
const MOST_LISTED: f64 = 1e6;

/// The unknowns are the kept variables, and then the rows.
pub(super) struct Reduced<'a> {
    form: &'a Standard,
    split: Split,
    cholesky: Cholesky,
    entries: Vec<f64>,
    /// The kept variables' entries come first in `entries`, and only their diagonals change.
    constant_entries: usize,
    /// The row, the variable and the squared entry, wherever a row is eliminated before one of its kept variables.
    early_rows: Vec<(usize, usize, f64)>,
    /// Each product `aᵢⱼaₖⱼ` in the normal equations, after its place among them and its `j`, unless there are too many.
    products: Option<Vec<(u32, u32, f64)>>,
}

/// A choice of the variables to keep, with the pattern that it gives.
struct Split {
    kept: Vec<usize>,
    eliminated: Vec<usize>,
    /// The eliminated columns by rows, or `None` if they are full enough for dense kernels.
    by_row: Option<Columns>,
    pattern: Pattern,
}

/// A split with its order of elimination.
struct Plan {
    split: Split,
    graph: Graph,
    elimination: Elimination,
    cost: f64,
}

fn length(form: &Standard, column: usize) -> usize {
    form.matrix.values(column).len()
}

/// The products that these columns add to a triangle of the normal equations.
fn products(form: &Standard, columns: &[usize]) -> f64 {
    columns.iter().map(|&column| (length(form, column) as f64).powi(2) / 2.0).sum()
}

impl Split {
    /// Keeps the coupled variables, and those with more than `longest` entries. `None` if `control` stops it.
    fn new(form: &Standard, longest: usize, control: &Control) -> Option<Self> {
        let (matrix, height) = (&form.matrix, form.matrix.height());
        let (kept, eliminated): (Vec<usize>, Vec<usize>) = (0..matrix.width())
            .partition(|&column| form.is_coupled(column) || length(form, column) > longest);
        let dense_work = (height as f64).powi(2) / 2.0 * eliminated.len().max(height / 3) as f64;
        let is_dense = height >= 8 && 10.0 * products(form, &eliminated) >= dense_work;

        let (mut pattern, mut unknowns) = (Pattern::new(), vec![0; matrix.width()]);
        kept.iter().zip(0..).for_each(|(&column, unknown)| unknowns[column] = unknown);
        let of_row = |row: usize| (kept.len() + row) as u32;
        for &column in &kept {
            pattern.rows.push(unknowns[column]);
            pattern.rows.extend(form.later_couplings(column).map(|entry| unknowns[entry.0]));
            pattern.rows.extend(matrix.entries(column).map(|entry| of_row(entry.0)));
            pattern.close_column();
        }

        let by_row = (!is_dense).then(|| {
            let mut own = Columns::new(height);
            for column in 0..matrix.width() {
                let is_kept = form.is_coupled(column) || length(form, column) > longest;
                own.push(matrix.entries(column).filter(|_| !is_kept));
            }
            own.transposed()
        });
        let (mut seen, mut passed) = (vec![usize::MAX; height], vec![0; matrix.width()]);
        for row in 0..height {
            pattern.rows.push(of_row(row));
            if let Some(by_row) = &by_row {
                for (column, _) in by_row.entries(row) {
                    passed[column] += 1;
                    for (other, _) in matrix.entries_from(column, passed[column]) {
                        if std::mem::replace(&mut seen[other], row) != row {
                            pattern.rows.push(of_row(other));
                        }
                    }
                }
            } else {
                pattern.rows.extend((row + 1..height).map(of_row));
            }
            pattern.close_column();
            if row % 64 == 63 && control.stopped().is_some() {
                return None;
            }
        }
        Some(Self { kept, eliminated, by_row, pattern })
    }

    fn list_products(&self, form: &Standard) -> Option<Vec<(u32, u32, f64)>> {
        let count = products(form, &self.eliminated);
        let by_row = self.by_row.as_ref().filter(|_| count <= MOST_LISTED)?;
        let mut listed = Vec::with_capacity(count as usize + by_row.stored());
        let (mut places, mut passed) =
            (vec![0; form.matrix.height()], vec![0; form.matrix.width()]);
        let mut next = 0..;
        for row in 0..form.matrix.height() {
            for (&other, place) in self.pattern.column(self.kept.len() + row).iter().zip(&mut next)
            {
                places[other as usize - self.kept.len()] = place;
            }
            for (column, entry) in by_row.entries(row) {
                let later = form.matrix.entries_from(column, passed[column]);
                listed.extend(
                    later.map(|(other, value)| (places[other], column as u32, entry * value)),
                );
                passed[column] += 1;
            }
        }
        Some(listed)
    }
}

impl Plan {
    fn new(form: &Standard, longest: usize, control: &Control) -> Option<Self> {
        let split = Split::new(form, longest, control)?;
        let graph = split.pattern.graph();
        let elimination = order(&graph, control)?;
        let assembly = match split.by_row {
            Some(_) => PRODUCT_COST * products(form, &split.eliminated),
            None => (form.matrix.height() as f64).powi(2) / 2.0 * split.eliminated.len() as f64,
        };
        let cost = elimination.cost() + assembly;
        tracing::debug!(kept = split.kept.len(), entries = elimination.entries(), cost, "plan");
        Some(Self { split, graph, elimination, cost })
    }

    /// Keeps long columns only if that halves the work, since the normal equations need no `δ` and are more accurate.
    fn best(form: &Standard, may_keep: bool, control: &Control) -> Option<Self> {
        let Some(longest) = long_column_limit(form).filter(|_| may_keep) else {
            return Self::new(form, usize::MAX, control);
        };
        let augmented = Self::new(form, longest, control)?;

        // The normal equations hold a full block for the longest column, and may be too large even to write down.
        let uncoupled = (0..form.matrix.width()).filter(|&column| !form.is_coupled(column));
        let block = uncoupled.map(|column| length(form, column)).max();

        if Elimination::cost_of_clique(block.unwrap_or(0)) >= 2.0 * augmented.cost {
            return Some(augmented);
        }
        let normal = Self::new(form, usize::MAX, control)?;
        Some(if normal.cost <= 2.0 * augmented.cost { normal } else { augmented })
    }
}

/// About the multiplications that forming and factoring a linear program's matrix takes. `None` if `control` stops.
pub(crate) fn iteration_cost(model: &Model, control: &Control) -> Option<f64> {
    Plan::best(&Standard::new(model, None), true, control).map(|plan| plan.cost)
}

/// The length above which keeping columns would leave the fewest entries, if that promises to halve the work of the normal
/// equations. It is a guess, from the lengths alone.
pub(super) fn long_column_limit(form: &Standard) -> Option<usize> {
    const SHORT: usize = 10;
    let height = form.matrix.height() as f64;
    let mut lengths: Vec<usize> = (0..form.matrix.width())
        .filter(|&column| !form.is_coupled(column))
        .map(|column| length(form, column))
        .collect();
    let mut products: f64 = lengths.iter().map(|&length| (length as f64).powi(2) / 2.0).sum();
    let entries = |products: f64| products.min(height * height / 2.0);
    lengths.retain(|&length| length > SHORT);
    lengths.sort_unstable_by(|a, b| b.cmp(a));

    // Full normal equations take work in the cube of the rows, so even a border with more entries than they have pays.
    let normal_entries = entries(products);
    let share = if normal_entries < products { 1.5 } else { 0.5 };

    // A kept column is likely to end as a row of the factor that meets all the others.
    let (mut best, mut least) = (None, share * normal_entries);
    let (mut count, mut kept_entries) = (0.0, 0.0);
    for equal in lengths.chunk_by(|a, b| a == b) {
        let (length, more) = (equal[0] as f64, equal.len() as f64);
        products -= more * length * length / 2.0;
        (count, kept_entries) = (count + more, kept_entries + more * length);
        let total = entries(products) + kept_entries + count * count / 2.0;
        if total < least && entries(products) < 0.5 * normal_entries {
            (best, least) = (Some(equal[0] - 1), total);
        }
    }
    best
}

impl<'a> Reduced<'a> {
    /// `None` if the factor would not fit, or `control` stops the ordering.
    pub(super) fn new(form: &'a Standard, may_keep: bool, control: &Control) -> Option<Self> {
        let Plan { split, graph, elimination, .. } = Plan::best(form, may_keep, control)?;
        let elimination = improve(&graph, elimination, control)?;
        let cholesky = Cholesky::new(&split.pattern, &graph, &elimination, split.kept.len())?;
        tracing::debug!(stored = cholesky.stored(), work = cholesky.work(), "factor");
        let (mut entries, mut early_rows) =
            (Vec::with_capacity(split.pattern.rows.len()), Vec::new());
        for (unknown, &column) in split.kept.iter().enumerate() {
            entries.push(0.0);
            entries.extend(form.later_couplings(column).map(|entry| -entry.1));
            entries.extend(form.matrix.values(column));
            for (row, entry) in form.matrix.entries(column) {
                if cholesky.position(split.kept.len() + row) < cholesky.position(unknown) {
                    early_rows.push((row, column, entry * entry));
                }
            }
        }
        let (constant_entries, products) = (entries.len(), split.list_products(form));
        Some(Self { form, split, cholesky, entries, constant_entries, early_rows, products })
    }

    pub(super) fn kept(&self) -> &[usize] {
        &self.split.kept
    }

    /// A rough measure of how long factoring takes beside a solve, which is near 1 for a very sparse factor.
    pub(super) fn factor_cost(&self) -> f64 {
        let matrix = &self.form.matrix;
        match self.split.by_row {
            Some(_) => {
                self.cholesky.stored() as f64 / (4 * matrix.height() + matrix.stored()) as f64
            }
            None => matrix.height() as f64 / 20.0,
        }
    }

    pub(super) fn solve(&mut self, right: &mut [f64]) {
        self.cholesky.solve(right);
    }

    /// `weights` holds `1/Hⱼⱼ`. False if `control` stops it.
    pub(super) fn factor(&mut self, weights: &[f64], control: &Control) -> bool {
        for (&start, &column) in self.split.pattern.starts.iter().zip(&self.split.kept) {
            self.entries[start] = -weights[column].recip();
        }
        self.entries.truncate(self.constant_entries);
        let is_whole = if let Some(products) = &self.products {
            self.entries.resize(self.split.pattern.rows.len(), 0.0);
            let sums = &mut self.entries[self.constant_entries..];
            for &(place, column, product) in products {
                sums[place as usize] += product * weights[column as usize];
            }
            true
        } else if self.split.by_row.is_some() {
            self.add_sparse_products(weights, control)
        } else {
            self.add_dense_products(weights, control)
        };
        if !is_whole {
            return false;
        }

        let mut shifts = vec![0.0; self.form.matrix.height()];
        for &(row, column, square) in &self.early_rows {
            shifts[row] += SHIFT_SHARE * weights[column] * square;
        }
        let diagonals = self.split.pattern.starts[self.split.kept.len()..].iter().zip(shifts);
        for (&start, shift) in diagonals.filter(|pair| pair.1 > 0.0) {
            // A shift must survive rounding, or the row would be taken for a dependent one.
            self.entries[start] += shift.min(MOST_SHIFT) + 1e-13 * self.entries[start];
        }
        self.cholesky.factor(&self.entries, BOOST, control)
    }

    fn add_sparse_products(&mut self, weights: &[f64], control: &Control) -> bool {
        let (matrix, Split { kept, by_row, pattern, .. }) = (&self.form.matrix, &self.split);
        let Some(by_row) = by_row else { return false };
        let (mut sums, mut passed) = (vec![0.0; matrix.height()], vec![0; matrix.width()]);
        for row in 0..matrix.height() {
            for (column, entry) in by_row.entries(row) {
                let factor = weights[column] * entry;
                for (other, value) in matrix.entries_from(column, passed[column]) {
                    sums[other] += factor * value;
                }
                passed[column] += 1;
            }
            let others = pattern.column(kept.len() + row).iter();
            self.entries.extend(
                others.map(|&other| std::mem::take(&mut sums[other as usize - kept.len()])),
            );
            if row % 256 == 255 && control.stopped().is_some() {
                return false;
            }
        }
        true
    }

    fn add_dense_products(&mut self, weights: &[f64], control: &Control) -> bool {
        let (matrix, height) = (&self.form.matrix, self.form.matrix.height());
        let mut sums = Mat::zeros(height, height);
        let mut block = Mat::zeros(height, BLOCK.min(self.split.eliminated.len()));
        for columns in self.split.eliminated.chunks(BLOCK) {
            block.fill(0.0);
            for (place, &column) in columns.iter().enumerate() {
                matrix.add_to(column, weights[column].sqrt(), block.col_as_slice_mut(place));
            }
            let part = block.subcols(0, columns.len());
            let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
            matmul(
                &mut sums,
                lower,
                Accum::Add,
                part,
                whole,
                part.transpose(),
                whole,
                1.0,
                Par::Seq,
            );
            if control.stopped().is_some() {
                return false;
            }
        }
        (0..height).for_each(|row| self.entries.extend(&sums.col_as_slice(row)[row..]));
        true
    }
}
