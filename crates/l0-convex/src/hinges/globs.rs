//! Very many hinges, of which only those near their corners need to be told apart.
//!
//! Row i costs `wᵢ · max(0, sᵢ)`, where its *shortfall* `sᵢ = marginᵢ − sign(labelᵢ) · (zᵢ·x + b)` is affine in the variables.
//! The hinge's *corner* is at `sᵢ = 0`. [`Hinges`] states the whole problem.
//!
//! A pilot fit on a sample of the rows shows which hinges are far from their corners. Those on the flat side are dropped, and
//! those on the sloping side are summed into a *glob* for each sign of the label. Since
//!
//! ```text
//! max(0, Σ wᵢsᵢ) ≤ Σ wᵢ max(0, sᵢ),   with equality if no sᵢ is negative,
//! ```
//!
//! the small problem is nowhere above the whole one. So a minimizer of it at which the two agree minimizes the whole problem.
//! Until they do, the hinges that were put on the wrong side are kept on their own, or the band is widened.
//!
//! Portnoy and Koenker, "The Gaussian hare and the Laplacian tortoise: computability of squared-error versus absolute-error
//! estimators", *Statistical Science* 12, 1997.

use l0_core::design::Design;
use l0_core::faer::Mat;
use l0_core::kernels::dot;
use l0_core::{Control, Random, norms};

use super::problem::Hinges;

/// With fewer rows the pilot and the rounds save too little.
const FEWEST_ROWS: usize = 40_000;
/// The pilot has this share of `(rows · variables)^⅔` rows, which is the order that balances it with the band.
const PILOT_SHARE: f64 = 1.0 / 3.0;
/// The *band* of hinges that are kept at first is this many times the pilot.
const BAND_PER_PILOT: usize = 3;
/// The whole problem is solved instead once more than one hinge in this many would be kept, or after `MOST_ROUNDS`.
const LEAST_SAVING: usize = 4;
const MOST_ROUNDS: usize = 4;
/// The two problems agree if they differ by this share of the objective.
const AGREEMENT: f64 = 1e-12;

/// What the small problem makes of a hinge.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Kept,
    Dropped,
    Globbed,
}

/// A few hinges, with a copy of their rows.
struct Reduced {
    design: Design<'static>,
    labels: Vec<f64>,
    margins: Vec<f64>,
}

impl Hinges<'_> {
    /// The result of [`minimize`](Self::minimize), or `None` if globs do not pay or do not settle.
    pub(super) fn minimize_with_globs(
        &self,
        cutoff: f64,
        control: &Control,
    ) -> Option<(Vec<f64>, bool)> {
        let (rows, variables) = (self.labels.len(), self.ridges.len() + 1);
        let pilot_size = (PILOT_SHARE * ((rows * variables) as f64).powf(2.0 / 3.0)) as usize;
        let mut band = BAND_PER_PILOT * pilot_size;

        // With a linear term, the small problem could be unbounded.
        let is_bounded =
            self.intercept_cost.is_none_or(|cost| cost == 0.0) && self.linear.costs.is_empty();
        if rows < FEWEST_ROWS || LEAST_SAVING * band > rows || !is_bounded {
            return None;
        }

        let pilot = self.sample(pilot_size);
        let (guess, _) = pilot.in_place_of(self).minimize_directly(f64::INFINITY, control);
        let guessed = self.shortfalls(&guess);
        let mut roles = assign_roles(&guessed, band);

        for _ in 0..MOST_ROUNDS {
            let reduced = self.reduce(&roles)?;
            let small = reduced.in_place_of(self);
            let (x, is_exact) = small.minimize_directly(cutoff, control);

            // The small problem's minimum is a lower bound on the whole one's.
            let lower = small.objective(&x, &small.shortfalls(&x));
            if !is_exact {
                return (lower > cutoff || control.stopped().is_some()).then_some((x, false));
            }
            let shortfalls = self.shortfalls(&x);
            if self.objective(&x, &shortfalls) - lower <= AGREEMENT * lower {
                return Some((x, true));
            }

            // A hinge that is not on the side that its role assumes is kept from now on.
            // Many misplaced hinges mean that the band was too narrow to hold x, which is then a worse guide than the pilot.
            let is_misplaced =
                |row: &usize| ![Role::Kept, far_role(shortfalls[*row])].contains(&roles[*row]);
            let misplaced: Vec<usize> = (0..rows).filter(is_misplaced).collect();
            if misplaced.len() > band {
                band *= 2;
                roles = assign_roles(&guessed, band);
            } else {
                misplaced.into_iter().for_each(|row| roles[row] = Role::Kept);
            }
        }
        None
    }

    /// The shortfall `sᵢ` of each row.
    fn shortfalls(&self, x: &[f64]) -> Vec<f64> {
        let (coefficients, intercept) = (&x[..self.ridges.len()], x[self.ridges.len()]);
        let mut scores = vec![0.0; self.labels.len()];
        self.design.apply(coefficients, &mut coefficients.to_vec(), &mut scores);

        let shortfall =
            |row: usize| self.margins[row] - self.labels[row].signum() * (scores[row] + intercept);
        (0..scores.len()).map(shortfall).collect()
    }

    fn objective(&self, x: &[f64], shortfalls: &[f64]) -> f64 {
        let costs = self.labels.iter().zip(shortfalls).map(|(label, s)| label.abs() * s.max(0.0));
        self.smooth_part(x) + costs.sum::<f64>()
    }

    /// About `size` rows, with their weights scaled up to balance the ridge. The draw decides only the speed, so it is fixed.
    fn sample(&self, size: usize) -> Reduced {
        let (share, mut random) = (size as f64 / self.labels.len() as f64, Random::new(0, 0));
        let rows: Vec<usize> =
            (0..self.labels.len()).filter(|_| random.uniform() < share).collect();
        let columns: Vec<usize> = (0..self.design.columns()).collect();
        Reduced {
            design: self.design.submatrix(&rows, &columns),
            labels: rows.iter().map(|&row| self.labels[row] / share).collect(),
            margins: rows.iter().map(|&row| self.margins[row]).collect(),
        }
    }

    /// The kept hinges and then the globs, each of which is the weighted mean of its rows. `None` if too many are kept.
    fn reduce(&self, roles: &[Role]) -> Option<Reduced> {
        let kept: Vec<usize> = (0..roles.len()).filter(|&row| roles[row] == Role::Kept).collect();
        if LEAST_SAVING * kept.len() > roles.len() {
            return None;
        }
        let mut labels: Vec<f64> = kept.iter().map(|&row| self.labels[row]).collect();
        let mut margins: Vec<f64> = kept.iter().map(|&row| self.margins[row]).collect();

        let mut glob_rows = Vec::new();
        for sign in [1.0, -1.0] {
            let weight = |(label, role): (&f64, &Role)| {
                if *role == Role::Globbed { (sign * label).max(0.0) } else { 0.0 }
            };
            let mut shares: Vec<f64> = self.labels.iter().zip(roles).map(weight).collect();
            let total: f64 = shares.iter().sum();
            if total > 0.0 {
                shares.iter_mut().for_each(|share| *share /= total);
                let mut mean = vec![0.0; self.design.columns()];
                self.design.apply_transposed(&shares, &mut mean);

                glob_rows.push(mean);
                labels.push(sign * total);
                margins.push(dot(&shares, self.margins));
            }
        }

        let mut matrix = Mat::zeros(labels.len(), self.design.columns());
        for column in 0..self.design.columns() {
            let whole = self.design.column(column);
            let entries =
                kept.iter().map(|&row| whole[row]).chain(glob_rows.iter().map(|row| row[column]));
            for (slot, entry) in matrix.col_as_slice_mut(column).iter_mut().zip(entries) {
                *slot = entry;
            }
        }
        Some(Reduced { design: Design::plain(matrix.into()), labels, margins })
    }
}

impl Reduced {
    /// These hinges with the ridge, the box and the intercept of `whole`.
    fn in_place_of<'a>(&'a self, whole: &Hinges<'a>) -> Hinges<'a> {
        Hinges { design: &self.design, labels: &self.labels, margins: &self.margins, ..*whole }
    }
}

/// Keeps the `band` hinges that are nearest to their corners.
fn assign_roles(shortfalls: &[f64], band: usize) -> Vec<Role> {
    let mut nearest: Vec<usize> = (0..shortfalls.len()).collect();
    norms::keep_highest(&mut nearest, band, |row| -shortfalls[row].abs());

    let mut roles: Vec<Role> = shortfalls.iter().copied().map(far_role).collect();
    nearest.into_iter().for_each(|row| roles[row] = Role::Kept);
    roles
}

/// The role of a hinge that is far from its corner.
fn far_role(shortfall: f64) -> Role {
    if shortfall > 0.0 { Role::Globbed } else { Role::Dropped }
}

#[cfg(test)]
mod tests {
    use l0_core::Bounds;

    use super::*;
    use crate::hinges::Linear;

    #[test]
    fn globs_give_the_minimum_of_the_whole_problem() {
        let (control, mut random) = (Control::new(), Random::new(1, 0));
        let x = Mat::from_fn(FEWEST_ROWS, 3, |_, _| random.normal());
        let label = |row: usize| {
            let score = x[(row, 0)] - 0.5 * x[(row, 1)] + 0.3 + random.normal();
            (0.5 + random.uniform()).copysign(score)
        };
        let labels: Vec<f64> = (0..FEWEST_ROWS).map(label).collect();
        let margins: Vec<f64> = (0..FEWEST_ROWS).map(|_| 0.8 + 0.4 * random.uniform()).collect();
        let design = Design::plain(x.into());

        let boxed = Bounds::new(-0.2, 0.7);
        for (bounds, intercept_cost) in [(Bounds::default(), Some(0.0)), (boxed, None)] {
            let (labels, margins, bounds) = (&labels, &margins, &bounds);
            let ridges = &[0.0, 50.0, 1.0];
            let whole = Hinges {
                design: &design,
                labels,
                margins,
                ridges,
                bounds,
                linear: Linear::NONE,
                intercept_cost,
            };
            let value = |x: &[f64]| whole.objective(x, &whole.shortfalls(x));

            let (globbed, is_exact) = whole.minimize_with_globs(f64::INFINITY, &control).unwrap();
            let least = value(&whole.minimize_directly(f64::INFINITY, &control).0);
            assert!(is_exact && (value(&globbed) / least - 1.0).abs() < 1e-9);
        }
    }
}
