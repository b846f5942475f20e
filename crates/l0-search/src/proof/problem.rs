//! What a proof may ask about the function f.

use l0_core::faer::Mat;

use super::structure::Structure;
use super::visit::Visit;

/// A problem in the form of the [parent module](super). Each method charges its work to `visit`.
pub(super) trait Problem: Sync {
    fn structure(&self) -> &Structure;

    /// Minimizes over the points with this support, and offers the result to `visit` unless it can be pruned. Returns
    /// whether the solver reports an exact answer, so that those points are accounted for.
    fn solve_support(&self, support: &[usize], visit: &mut Visit<'_>) -> bool;

    /// The value of f at `point`, and its derivatives by the variables `among`. Bounds rest on these.
    fn tangent(&self, point: Point<'_>, among: &[usize], visit: &mut Visit<'_>) -> Tangent;

    /// A convex quadratic in the variables of `point` that is like f near it. `None` if the run stops first.
    ///
    /// If f is quadratic, this is f. Otherwise it may lie above f, and its Hessian need not even be f's. It may then steer
    /// a solver, but no bound may use it.
    fn expansion(&self, point: Point<'_>, visit: &mut Visit<'_>) -> Option<Quadratic>;

    /// For a quadratic f only: f itself, in these variables.
    fn quadratic(&self, variables: &[usize], visit: &mut Visit<'_>) -> Option<Quadratic> {
        debug_assert!(self.structure().is_quadratic);
        let origin = Point { variables, values: &vec![0.0; variables.len()], intercept: 0.0 };
        self.expansion(origin, visit)
    }

    /// For a quadratic f only: a convex quadratic that is at most f wherever the constraints hold. Its unconstrained minima
    /// should be close to the constrained minima of f.
    fn minorant(&self, variables: &[usize], visit: &mut Visit<'_>) -> Option<Quadratic> {
        self.quadratic(variables, visit)
    }

    /// Whether the solver's report of an exact answer holds on a support in which a variable is nearly a combination.
    fn is_exact_if_singular(&self, _support: &[usize]) -> bool {
        false
    }

    /// For each of `others`, the members of `basis` of which it is a linear combination, to the rounding of the data itself.
    /// `None` unless that is known of them all.
    fn combinations(
        &self,
        _basis: &[usize],
        _others: &[usize],
        _visit: &mut Visit<'_>,
    ) -> Option<Vec<Vec<usize>>> {
        None
    }
}

/// A point that is zero outside `variables`.
#[derive(Clone, Copy)]
pub(super) struct Point<'a> {
    pub(super) variables: &'a [usize],
    pub(super) values: &'a [f64],
    /// If a model has an intercept, f is its objective at the best one. This is where the search for that starts.
    pub(super) intercept: f64,
}

impl Point<'_> {
    pub(super) fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.variables.iter().copied().zip(self.values.iter().copied())
    }
}

/// `constant − linearᵀx + xᵀ · hessian · x / 2`.
pub(super) struct Quadratic {
    pub(super) hessian: Mat<f64>,
    pub(super) linear: Vec<f64>,
    pub(super) constant: f64,
}

/// A plane that touches f at a point, and is nowhere above it.
pub(super) struct Tangent {
    /// NaN if no such plane was found.
    pub(super) value: f64,
    pub(super) gradient: Vec<f64>,
    /// The best intercept at the point.
    pub(super) intercept: f64,
}

/// The listed rows and columns of a matrix.
pub(super) fn submatrix(matrix: &Mat<f64>, indices: &[usize]) -> Mat<f64> {
    Mat::from_fn(indices.len(), indices.len(), |row, column| {
        matrix[(indices[row], indices[column])]
    })
}

/// The listed entries of a vector.
pub(super) fn subvector(vector: &[f64], indices: &[usize]) -> Vec<f64> {
    indices.iter().map(|&index| vector[index]).collect()
}
