//! A split `Q = H + D + N` for values that are limited on one side, as the weights of a long-only portfolio are.
//!
//! A singular Q leaves no diagonal, since `Q − D` must be semidefinite. But for `v ≥ 0` it need only be copositive, as it is
//! if it is a semidefinite H plus a matrix N with no negative entry. This is the dual of the doubly nonnegative relaxation. The
//! relaxation drops `vᵀNv/2`, which is small if N is large only for pairs that are seldom held together. In return N takes the
//! sampling noise out of the covariances, and D can have most of each asset's own variance.
//!
//! In general an underlying has an *anchor* aⱼ and a sign σⱼ, such that `σⱼ(vⱼ − aⱼ) ≥ 0`, or else `σⱼ = 0` and a zero row in N.
//! For values with the [forecast](super::forecast) means m and variances ω, the relaxed objective is highest at the solution of
//!
//! ```text
//! maximize  Σⱼ ωⱼDⱼ − (m − a)ᵀN(m − a)   subject to  H = Q − D − N ⪰ 0,   σᵢσⱼNᵢⱼ ≥ 0,   Nⱼⱼ = 0,   D ≥ 0.
//! ```
//!
//! That is a linear objective in H, with the semidefinite cone and a limit on each entry. Douglas–Rachford splitting, or ADMM,
//! alternates between the two (Wen, Goldfarb and Yin, "Alternating direction augmented Lagrangian methods for semidefinite
//! programming", *Mathematical Programming Computation* 2, 2010). A few steps are enough. They end at an H that breaks some
//! limits, so it is clipped to them, and D is lowered until a factorization shows that H is still semidefinite.

use l0_core::design::multiply;
use l0_core::faer::{Mat, Side};

use super::forecast::Moments;
use super::pieces::Choices;
use super::relaxation::Relaxation;
use crate::proof::perspective::leaves_convex;
use crate::proof::visit::Visit;
use crate::proof::work;

/// An anchor is within this many typical weights of zero. N would lose too much on a farther one.
const FARTHEST_ANCHOR: f64 = 4.0;
/// For the same reason, `Σ max(0, −σⱼaⱼ)` is at most this many times the number of holdings times a typical weight.
const MOST_ROOM: f64 = 2.0;

/// The steps of the method, and their factor of over-relaxation.
const STEPS: usize = 6;
const OVER_RELAXATION: f64 = 1.7;
/// The step length for a gap as large as the objective. It goes with the root of the gap, since a short step keeps N small.
const LONGEST_STEP: f64 = 0.4;
/// Each row and column is scaled by this power of its second moment, so that the method is most exact where that counts.
const SCALING_POWER: f64 = 0.3;

/// The method keeps Dⱼ above this share of the underlying's own variance, which leaves something for the repair to take.
const LEAST_DIAGONAL: f64 = 0.1;
/// An own variance counts as at least this share of the whole, which matters for duplicates.
const LEAST_OWN_VARIANCE: f64 = 1e-3;

/// The repair lowers Dⱼ by these multiples of the norm of what was clipped from row j, in turn. A random symmetric matrix has
/// eigenvalues of up to twice the norm of a row.
const REPAIRS: [f64; 8] = [1.3, 1.7, 2.1, 2.6, 3.3, 5.0, 10.0, 1e3];
/// It also takes this share of Qⱼⱼ, so that H is definite by more than rounding where nothing was clipped.
const REPAIR_MARGIN: f64 = 1e-9;

/// aⱼ and σⱼ, which are both zero if the underlying has no anchor.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Anchor {
    pub(super) end: f64,
    sign: f64,
}

/// The anchors of these underlyings, which hold throughout the node of `choices`. `None` if N would be of little use.
pub(super) fn anchors(
    relaxation: &Relaxation<'_>,
    choices: &Choices,
    underlyings: &[usize],
) -> Option<Vec<Anchor>> {
    let (pieces, weight) = (&relaxation.problem.pieces.all, relaxation.scales.weight);
    let anchor_of = |underlying: usize| {
        let choice = &choices.list[choices.find(underlying)?];
        let ranges = choices.pieces_of(choice).iter().map(|&piece| pieces[piece].range);
        let unheld = (!choice.is_included).then_some((0.0, 0.0));
        let (low, high) = ranges.chain(unheld).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;

        let (end, sign) = if high >= -low { (low, 1.0) } else { (high, -1.0) };
        (end.abs() <= FARTHEST_ANCHOR * weight).then_some(Anchor { end, sign })
    };
    let anchors: Vec<Anchor> =
        underlyings.iter().map(|&own| anchor_of(own).unwrap_or_default()).collect();

    let anchored = anchors.iter().filter(|own| own.sign != 0.0).count();
    let room: f64 = anchors.iter().map(|own| (-own.sign * own.end).max(0.0)).sum();
    let holdings = (choices.included + choices.vacancies) as f64;
    (2 * anchored > anchors.len() && room <= MOST_ROOM * holdings * weight).then_some(anchors)
}

/// The semidefinite program, for underlyings that all have some variance.
pub(super) struct Program<'a> {
    covariance: &'a Mat<f64>,
    anchors: &'a [Anchor],
    moments: &'a [Moments],
    own_variances: Vec<f64>,
    /// The method works on `sᵢsⱼHᵢⱼ`.
    scales: Vec<f64>,
}

impl<'a> Program<'a> {
    pub(super) fn new(
        covariance: &'a Mat<f64>,
        anchors: &'a [Anchor],
        moments: &'a [Moments],
    ) -> Self {
        let own_variances = own_variances(covariance);
        let mut program = Self { covariance, anchors, moments, own_variances, scales: Vec::new() };
        let scale = |own: usize| {
            let second_moment = moments[own].variance + program.distance(own).powi(2);
            second_moment.powf(SCALING_POWER) / program.own_variances[own].sqrt().sqrt()
        };
        program.scales = (0..anchors.len()).map(scale).collect();
        program
    }

    /// `Q − N` and D, from a first guess at H. `gap` is the node's, as a share of the objective's scale.
    ///
    /// `None` if the repair fails, as it does if some portfolio has no risk, or if the run stops first.
    pub(super) fn solve(
        &self,
        start: &Mat<f64>,
        gap: f64,
        visit: &mut Visit<'_>,
    ) -> Option<(Mat<f64>, Vec<f64>)> {
        let (size, scales) = (self.scales.len(), &self.scales);
        let (mut variances, mut costs) = (0.0, 0.0);
        for (own, scale) in scales.iter().enumerate() {
            variances += self.own_variances[own] * scale * scale;
            costs += self.moments[own].variance / (scale * scale);
        }
        let step = LONGEST_STEP * gap.sqrt() * variances / costs;

        let mut hessian = Mat::from_fn(size, size, |row, column| {
            start[(row, column)] * (scales[row] * scales[column])
        });
        let mut iterate = hessian.clone();
        for _ in 0..STEPS {
            self.move_towards_limits(&mut iterate, &hessian, step);
            if visit.is_stopped() || !iterate.is_all_finite() {
                return None;
            }
            visit.charge(work::semidefinite_projection(size));
            project_on_semidefinite(&iterate, &mut hessian)?;
        }
        self.repair(&hessian, visit)
    }

    /// `Z += α (G − H)`, where G is the nearest matrix within the limits to `2H − Z`, after a step along the objective.
    fn move_towards_limits(&self, iterate: &mut Mat<f64>, hessian: &Mat<f64>, step: f64) {
        let scales = &self.scales;
        let distances: Vec<f64> =
            (0..scales.len()).map(|own| self.distance(own) / scales[own]).collect();

        for column in 0..scales.len() {
            let (covariances, hessian) =
                (self.covariance.col_as_slice(column), hessian.col_as_slice(column));
            for (row, entry) in iterate.col_as_slice_mut(column).iter_mut().enumerate() {
                let (reflected, scale) =
                    (2.0 * hessian[row] - *entry, scales[row] * scales[column]);
                let nearest = if row == column {
                    let limit = covariances[row] - LEAST_DIAGONAL * self.own_variances[row];
                    (reflected - step * self.moments[row].variance / scale).min(limit * scale)
                } else {
                    let wanted = reflected + step * distances[row] * distances[column];
                    self.clip(row, column, wanted, covariances[row] * scale)
                };
                *entry += OVER_RELAXATION * (nearest - hessian[row]);
            }
        }
    }

    /// `Q − N` and D, from the method's scaled H. Nothing else in this module can make a bound wrong, except the anchors.
    fn repair(&self, hessian: &Mat<f64>, visit: &mut Visit<'_>) -> Option<(Mat<f64>, Vec<f64>)> {
        let Self { covariance, scales, .. } = self;

        // The signs of N are exact, since they come from comparisons with Q's own entries.
        let (mut lowered, mut clipped) = (Mat::clone(covariance), vec![0.0; scales.len()]);
        for column in 0..scales.len() {
            for row in 0..column {
                let scale = scales[row] * scales[column];
                let wanted = hessian[(row, column)] / scale;
                let entry = self.clip(row, column, wanted, covariance[(row, column)]);
                (lowered[(row, column)], lowered[(column, row)]) = (entry, entry);

                let square = ((wanted - entry) * scale).powi(2);
                clipped[row] += square;
                clipped[column] += square;
            }
        }

        for multiple in REPAIRS {
            let entry = |own: usize| {
                let kept = hessian[(own, own)] + multiple * clipped[own].sqrt();
                ((1.0 - REPAIR_MARGIN) * covariance[(own, own)] - kept / scales[own].powi(2))
                    .max(0.0)
            };
            let diagonal: Vec<f64> = (0..scales.len()).map(entry).collect();
            visit.charge(work::convexity_test(scales.len()));
            if leaves_convex(&lowered, &diagonal) {
                return Some((lowered, diagonal));
            }
        }
        None
    }

    /// The nearest value to `wanted` that leaves an entry `covariance − value` of N with the right sign.
    fn clip(&self, row: usize, column: usize, wanted: f64, covariance: f64) -> f64 {
        let sign = self.anchors[row].sign * self.anchors[column].sign;
        if sign * (covariance - wanted) > 0.0 { wanted } else { covariance }
    }

    /// `mⱼ − aⱼ`.
    fn distance(&self, underlying: usize) -> f64 {
        self.moments[underlying].mean - self.anchors[underlying].end
    }
}

/// What is left of each variance after a regression on the best single other underlying. It is the scale of Dⱼ.
fn own_variances(covariance: &Mat<f64>) -> Vec<f64> {
    let variances: Vec<f64> = (0..covariance.ncols()).map(|own| covariance[(own, own)]).collect();
    let own_variance = |own: usize| {
        let others = covariance.col_as_slice(own).iter().enumerate().filter(|other| other.0 != own);
        let explained = others.map(|(other, entry)| entry * entry / variances[other]);
        (variances[own] - explained.fold(0.0, f64::max)).max(LEAST_OWN_VARIANCE * variances[own])
    };
    (0..variances.len()).map(own_variance).collect()
}

/// Writes the nearest semidefinite matrix, which has the same eigenvectors and no negative eigenvalue.
fn project_on_semidefinite(matrix: &Mat<f64>, nearest: &mut Mat<f64>) -> Option<()> {
    let eigen = matrix.self_adjoint_eigen(Side::Lower).ok()?;
    let (values, vectors) = (eigen.S().column_vector(), eigen.U());

    let positive: Vec<usize> = (0..values.nrows()).filter(|&own| values[own] > 0.0).collect();
    let roots: Vec<f64> = positive.iter().map(|&own| values[own].sqrt()).collect();
    let factor = Mat::from_fn(values.nrows(), positive.len(), |row, column| {
        vectors[(row, positive[column])] * roots[column]
    });
    multiply(nearest.as_mut(), factor.as_ref(), factor.transpose());
    Some(())
}
