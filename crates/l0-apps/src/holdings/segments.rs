//! A portfolio's convex part, in a form that a gradient method can solve.
//!
//! Costs, turnover and leverage are convex and piecewise linear in each underlying. So an underlying is written as a sum of
//! *segments*, which lead outwards from zero, one for each range of its assets. Each has a box and linear coefficients, and
//! convexity fills them in order. The gaps that least sizes leave are closed, and the counts are left out.
//!
//! FISTA minimizes the augmented Lagrangian of the rows over the boxes. See Rockafellar, "Augmented Lagrangians and
//! applications of the proximal point algorithm in convex programming", *Mathematics of Operations Research* 1, 1976.

use l0_convex::Fista;
use l0_core::kernels::{axpy, dot};
use l0_core::{Control, Prox, Result};
use l0_search::HoldingProblem;

/// Each solve is loose, since the next goes on from it.
const TOLERANCE: f64 = 1e-5;
const MOST_ITERATIONS: usize = 100;
const MOST_MULTIPLIER_UPDATES: usize = 4;

/// The rows hold well enough if no multiplier moves its activity by more than this.
const ROW_TOLERANCE: f64 = 1e-4;

/// An objective that is nearly linear is taken to have this curvature, beside costs of about 1.
const LEAST_CURVATURE: f64 = 1e-2;

/// `weight · |v| − tilt · v + curvature · v²/2` for the value `v` of an underlying, as `[weight, tilt, curvature]`.
pub(super) type Term = [f64; 3];

struct Segment {
    underlying: usize,
    /// The underlying's value where it begins.
    start: f64,
    /// It is negative for a segment below zero.
    length: f64,
}

pub(super) struct Segments<'a> {
    problem: &'a HoldingProblem,
    segments: Vec<Segment>,
    costs: Vec<f64>,
    rows: Vec<Row>,
    /// How much of each segment is used.
    used: Vec<f64>,
    /// A typical variance.
    pub(super) curvature: f64,
}

struct Row {
    coefficients: Vec<f64>,
    limits: (f64, f64),
    /// ρ.
    penalty: f64,
    /// The multiplier over ρ.
    shift: f64,
}

impl Row {
    /// How far the shifted activity is beyond the limits.
    fn miss(&self, used: &[f64]) -> f64 {
        let activity = dot(&self.coefficients, used) + self.shift;
        activity - activity.clamp(self.limits.0, self.limits.1)
    }
}

impl<'a> Segments<'a> {
    pub(super) fn new(problem: &'a HoldingProblem) -> Self {
        let (mut segments, mut assets) = (Vec::new(), Vec::new());
        let all: Vec<usize> = (0..problem.assets()).collect();
        for own in all.chunk_by(|&a, &b| problem.underlying(a) == problem.underlying(b)) {
            for sign in [1.0, -1.0] {
                let reach = |&asset: &usize| {
                    let (low, high) = problem.hull(asset);
                    ((sign * low).max(sign * high), asset)
                };
                let mut ends: Vec<(f64, usize)> = own.iter().map(reach).collect();
                ends.sort_by(|a, b| a.0.total_cmp(&b.0));

                let mut start = 0.0;
                for (end, asset) in ends {
                    if end > start {
                        let underlying = problem.underlying(asset);
                        segments.push(Segment {
                            underlying,
                            start: sign * start,
                            length: sign * (end - start),
                        });
                        assets.push(asset);
                        start = end;
                    }
                }
            }
        }

        // Each row's penalty curves about as much as the risk does along a common factor.
        let size = problem.covariance.size();
        let trace: f64 = (0..size).map(|underlying| problem.covariance.variance(underlying)).sum();
        let curvature = (trace / size as f64).max(LEAST_CURVATURE);
        let row = |(entries, &limits): (&Vec<f64>, _)| {
            let coefficients: Vec<f64> = assets.iter().map(|&asset| entries[asset]).collect();
            let penalty = curvature * size as f64 / dot(&coefficients, &coefficients).max(1.0);
            Row { coefficients, limits, penalty, shift: 0.0 }
        };

        Self {
            problem,
            costs: assets.iter().map(|&asset| problem.terms[asset].cost).collect(),
            rows: problem.rows.iter().zip(&problem.limits).map(row).collect(),
            used: vec![0.0; segments.len()],
            segments,
            curvature,
        }
    }

    /// Roughly minimizes the objective plus a term for each underlying, from the last answer. Returns the underlyings' values.
    pub(super) fn minimize(&mut self, terms: &[Term], control: &Control) -> Result<Vec<f64>> {
        let Self { problem, segments, costs, rows, used, .. } = self;
        let (mut values, mut slopes, mut scratch) =
            (vec![0.0; terms.len()], vec![0.0; terms.len()], Vec::new());
        let mut fista = Fista::new().tolerance(TOLERANCE).max_iterations(MOST_ITERATIONS);

        for _ in 0..MOST_MULTIPLIER_UPDATES {
            let mut lagrangian = |used: &[f64], gradient: &mut [f64]| {
                add_up(segments, used, &mut values);
                problem.covariance.apply(&values, &mut slopes, &mut scratch);
                for ((entry, segment), cost) in gradient.iter_mut().zip(&*segments).zip(&*costs) {
                    *entry = slopes[segment.underlying] + cost;
                }

                let mut value = 0.5 * dot(&values, &slopes) + dot(costs, used);
                for row in rows.iter() {
                    let miss = row.miss(used);
                    value += 0.5 * row.penalty * miss * miss;
                    axpy(row.penalty * miss, &row.coefficients, gradient);
                }
                value
            };
            fista.minimize(&mut lagrangian, &mut Terms { segments, terms }, used, control)?;

            let mut largest_move = 0.0_f64;
            for row in rows.iter_mut() {
                let shift = row.miss(used);
                largest_move = largest_move.max((shift - row.shift).abs());
                row.shift = shift;
            }
            if largest_move <= ROW_TOLERANCE {
                break;
            }
        }

        add_up(segments, used, &mut values);
        Ok(values)
    }
}

fn add_up(segments: &[Segment], used: &[f64], values: &mut [f64]) {
    values.fill(0.0);
    for (segment, used) in segments.iter().zip(used) {
        values[segment.underlying] += used;
    }
}

/// The underlyings' terms within the segments' boxes. On a segment a term is quadratic.
struct Terms<'a> {
    segments: &'a [Segment],
    terms: &'a [Term],
}

impl Terms<'_> {
    /// The slope where the segment begins, and the curvature.
    fn derivatives(&self, segment: &Segment) -> (f64, f64) {
        let [weight, tilt, curvature] = self.terms[segment.underlying];
        (weight.copysign(segment.length) - tilt + curvature * segment.start, curvature)
    }
}

impl Prox for Terms<'_> {
    fn value(&mut self, x: &[f64]) -> f64 {
        let term = |(segment, &used): (&Segment, &f64)| {
            let (slope, curvature) = self.derivatives(segment);
            used * (slope + 0.5 * curvature * used)
        };
        self.segments.iter().zip(x).map(term).sum()
    }

    fn apply(&mut self, x: &mut [f64], step: f64) {
        for (segment, used) in self.segments.iter().zip(x) {
            let (slope, curvature) = self.derivatives(segment);
            let free = (*used - step * slope) / (1.0 + step * curvature);
            *used = free.max(segment.length.min(0.0)).min(segment.length.max(0.0));
        }
    }
}
