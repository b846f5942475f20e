//! Multinomial logistic regression: `Σ wᵢ (ln Σₐ exp ηᵢₐ − ηᵢ,yᵢ)`, with a score ηᵢₐ for each of m classes.
//!
//! With the probabilities `p = softmax(η)`, a row's residuals are `w (e_y − p)` and its Hessian is `w (diag p − ppᵀ)`.
//!
//! Adding one number to all of a row's scores changes nothing. No class is made the reference, since the ridge would then
//! treat it differently. Instead each feature's coefficients sum to zero over the classes, which any ridge brings about by
//! itself (Friedman, Hastie and Tibshirani, "Regularization paths for generalized linear models via coordinate descent",
//! *Journal of Statistical Software* 33, 2010, section 4).

use std::sync::Arc;

use l0_core::design::Design;
use l0_core::faer::Mat;
use l0_core::kernels::{axpy, dot, exponential, shifted_sums, vectorized};
use l0_core::{Control, Result};

use super::{
    Curvature, Data, Deviance, Evaluated, Family, Link, Profile, Proofs, ScaledLoss, SmoothLoss,
    Targets, Units,
};

/// The probability that a class starts from if no row that counts has it, as can happen in a fold.
const ABSENT_SHARE: f64 = 1e-12;

#[derive(Debug)]
pub(super) struct Multinomial;

impl Family for Multinomial {
    fn profile(&self) -> Profile {
        Profile {
            name: "multinomial",
            summary: "any number of classes, which share their features",
            targets: Targets::Classes,
            takes_several_targets: false,
            link: Link::Softmax,
            parameter: None,
            lower_bound: 0.0,
            // With none, a class that a few features separate has no finite optimum.
            default_ridge: 0.01,
            deviance: Deviance::TwiceTheError,
            proofs: Proofs::Never,
            depends_on_units: false,
            is_limited_by_rank: true,
            nonsmooth: None,
            has_close_stand_in: false,
        }
    }

    /// With m equally likely classes, each nonzero eigenvalue of a row's Hessian is `1/m`.
    fn scale(&self, data: Data<'_>) -> Result<ScaledLoss> {
        let weights = data.relative_weights().unwrap_or_else(|| vec![1.0; data.rows]);
        let units = Units::of_weights(data.mean_weight(), (data.outputs as f64).recip());
        Ok(ScaledLoss::of_plain_scores(Scaled::new(data, weights), data, units))
    }

    fn value(&self, data: Data<'_>, scores: &[f64], _design: &Design<'_>) -> f64 {
        self.error(data, scores)
    }

    fn error(&self, data: Data<'_>, scores: &[f64]) -> f64 {
        let loss = Scaled::new(data, (0..data.rows).map(|row| data.weight(row)).collect());
        loss.evaluate(scores, &mut vec![0.0; scores.len()], &mut vec![0.0; data.rows])
    }

    /// For two classes these are the logistic loss's, whose one coefficient is the difference of the two here.
    fn ridge_grid(&self, data: Data<'_>) -> Vec<f64> {
        [1e-4, 1e-3, 6e-3, 0.03, 0.15].map(|ridge| 4.0 * ridge / data.outputs as f64).to_vec()
    }
}

#[derive(Debug)]
struct Scaled {
    /// Each row's class.
    labels: Vec<usize>,
    weights: Vec<f64>,
    classes: usize,
}

impl Scaled {
    fn new(data: Data<'_>, weights: Vec<f64>) -> Self {
        Self {
            labels: data.y.iter().map(|&label| label as usize).collect(),
            weights,
            classes: data.outputs,
        }
    }

    /// `√w · p` for each class and row, from the residuals.
    fn weighted_probabilities(&self, residuals: &[f64]) -> Mat<f64> {
        let rows = self.labels.len();
        let roots: Vec<f64> = self.weights.iter().map(|weight| weight.sqrt()).collect();
        Mat::from_fn(rows, self.classes, |row, class| {
            let own = if self.labels[row] == class { self.weights[row] } else { 0.0 };
            if roots[row] > 0.0 { (own - residuals[class * rows + row]) / roots[row] } else { 0.0 }
        })
    }
}

impl SmoothLoss for Scaled {
    /// A row's curvature is the mean of its Hessian's `m − 1` nonzero eigenvalues, `w (1 − Σ pₐ²)/(m − 1)`.
    fn evaluate(&self, scores: &[f64], residuals: &mut [f64], curvatures: &mut [f64]) -> f64 {
        let rows = self.labels.len();

        // `residuals` gets `exp(score − largest)`, while `curvatures` holds each row's largest score.
        curvatures.copy_from_slice(&scores[..rows]);
        vectorized(
            #[inline(always)]
            || {
                for scores in scores.chunks(rows).skip(1) {
                    for (largest, &score) in curvatures.iter_mut().zip(scores) {
                        *largest = if score > *largest { score } else { *largest };
                    }
                }
                for (scores, powers) in scores.chunks(rows).zip(residuals.chunks_mut(rows)) {
                    for ((power, score), largest) in powers.iter_mut().zip(scores).zip(&*curvatures)
                    {
                        *power = exponential::of_non_positive(score - largest);
                    }
                }
            },
        );

        let mut total = 0.0;
        for (row, (&label, &weight)) in self.labels.iter().zip(&self.weights).enumerate() {
            // The other classes are summed apart, so that a well fitted row keeps its digits.
            let own_place = label * rows + row;
            let own = std::mem::take(&mut residuals[own_place]);
            let (mut others, mut squares) = (0.0, 0.0);
            for power in residuals[row..].iter().step_by(rows) {
                others += power;
                squares += power * power;
            }

            let deficit = curvatures[row] - scores[own_place];
            if weight > 0.0 {
                total += weight
                    * if deficit == 0.0 { others.ln_1p() } else { deficit + (own + others).ln() };
            }

            let inverse_sum = (own + others).recip();
            residuals[row..]
                .iter_mut()
                .step_by(rows)
                .for_each(|power| *power *= -weight * inverse_sum);
            residuals[own_place] = weight * others * inverse_sum;
            let impurity =
                (others * (others + 2.0 * own) - squares).max(0.0) * inverse_sum * inverse_sum;
            curvatures[row] = weight * impurity / (self.classes - 1) as f64;
        }
        total
    }

    /// The loss curves more as a badly fitted row improves, so an expansion overrates long steps.
    fn curvature(&self) -> Curvature<'_> {
        Curvature::Exponential { damping: 0.125, is_always_positive: true }
    }

    /// The logarithm of the class's share, less the mean of those.
    fn intercept_alone(&self, output: usize) -> f64 {
        let mut totals = vec![0.0; self.classes];
        self.labels.iter().zip(&self.weights).for_each(|(&label, weight)| totals[label] += weight);

        let least = ABSENT_SHARE * totals.iter().sum::<f64>();
        let logarithm =
            |class: usize| if totals[class] > 0.0 { totals[class].ln() } else { least.ln() };
        logarithm(output) - (0..self.classes).map(logarithm).sum::<f64>() / self.classes as f64
    }

    fn merge_rows(
        &self,
        _: &Design<'_>,
        _: &[usize],
    ) -> Option<(Design<'static>, Arc<dyn SmoothLoss>)> {
        None
    }

    fn outputs(&self) -> usize {
        self.classes
    }

    /// The block of the classes a ≠ b is `−Σ w pₐ p_b zzᵀ`, where z is a row of the columns with a 1 for the intercept.
    fn expand(
        &self,
        at: Evaluated<'_>,
        design: &Design<'_>,
        columns: &[usize],
        control: &Control,
    ) -> Option<(Mat<f64>, Vec<f64>)> {
        let mut vectors: Vec<Vec<f64>> =
            columns.iter().map(|&column| design.column(column)).collect();
        vectors.push(vec![1.0; design.rows()]);
        let by_class = at.residuals.chunks(design.rows());
        let descent =
            by_class.flat_map(|residuals| vectors.iter().map(|z| dot(z, residuals))).collect();

        let layout = Layout { columns: columns.len(), classes: self.classes };
        let mut hessian =
            layout.products(&vectors, &self.weighted_probabilities(at.residuals), control)?;
        layout.turn_into_hessian(&mut hessian);
        layout.hold_sums_at_zero(&mut hessian);
        Some((hessian, descent))
    }

    /// The sum of the rows' Hessians over the sum of their curvatures. It is singular along the vector of ones, and gets the
    /// eigenvalue 1 there, which is the mean of the others.
    fn coupling(&self, at: Evaluated<'_>) -> Option<Mat<f64>> {
        let probabilities = self.weighted_probabilities(at.residuals);
        let product =
            |a: usize, b: usize| dot(probabilities.col_as_slice(a), probabilities.col_as_slice(b));
        let mut sum = Mat::from_fn(self.classes, self.classes, product);
        Layout { columns: 0, classes: self.classes }.turn_into_hessian(&mut sum);

        let total = shifted_sums(at.curvatures?, 0.0).0.max(f64::MIN_POSITIVE);
        Some(Mat::from_fn(self.classes, self.classes, |a, b| {
            sum[(a, b)] / total + (self.classes as f64).recip()
        }))
    }
}

/// The variables of a Hessian. A *term* is a column, or the intercept, which comes after them.
#[derive(Clone, Copy)]
struct Layout {
    columns: usize,
    classes: usize,
}

impl Layout {
    fn index(self, term: usize, class: usize) -> usize {
        if term < self.columns {
            class * self.columns + term
        } else {
            self.classes * self.columns + class
        }
    }

    /// `Σ w pₐ p_b zzᵀ` for all pairs of classes, as the Gram matrix of the vectors `√w pₐ zⱼ`.
    fn products(
        self,
        vectors: &[Vec<f64>],
        probabilities: &Mat<f64>,
        control: &Control,
    ) -> Option<Mat<f64>> {
        /// The vectors are formed for this many rows at a time, since all of them are m times the columns' memory.
        const BAND: usize = 4096;

        let (rows, size) = (probabilities.nrows(), vectors.len() * self.classes);
        let all: Vec<usize> = (0..size).collect();
        let mut total: Option<Mat<f64>> = None;
        for first in (0..rows).step_by(BAND) {
            let mut band = Mat::zeros(BAND.min(rows - first), size);
            for (class, term) in (0..self.classes)
                .flat_map(|class| (0..vectors.len()).map(move |term| (class, term)))
            {
                let factors =
                    vectors[term][first..].iter().zip(&probabilities.col_as_slice(class)[first..]);
                for (entry, (z, p)) in
                    band.col_as_slice_mut(self.index(term, class)).iter_mut().zip(factors)
                {
                    *entry = z * p;
                }
            }

            let (mut gram, _) = Design::plain(band.into()).gram(&all, None, &[], control)?;
            gram.truncate(size, size);
            if let Some(total) = &total {
                for column in 0..size {
                    axpy(1.0, total.col_as_slice(column), gram.col_as_slice_mut(column));
                }
            }
            total = Some(gram);
        }
        total
    }

    /// Negates the [products](Self::products) of different classes. The blocks of each class sum to zero, which gives the one on
    /// the diagonal with none of the cancellation in `p − p²`.
    fn turn_into_hessian(self, products: &mut Mat<f64>) {
        /// `entries` has a block for each class.
        fn turn(entries: &mut [f64], class: usize, sums: &mut [f64]) {
            let width = sums.len();
            sums.fill(0.0);
            for (_, block) in
                entries.chunks_mut(width.max(1)).enumerate().filter(|pair| pair.0 != class)
            {
                for (sum, entry) in sums.iter_mut().zip(block) {
                    *sum += *entry;
                    *entry = -*entry;
                }
            }
            entries[class * width..][..width].copy_from_slice(sums);
        }

        let mut sums = vec![0.0; self.columns];
        for (class, term) in
            (0..self.classes).flat_map(|class| (0..=self.columns).map(move |term| (class, term)))
        {
            let column = products.col_as_slice_mut(self.index(term, class));
            let (of_columns, of_intercepts) = column.split_at_mut(self.classes * self.columns);
            turn(of_columns, class, &mut sums);
            turn(of_intercepts, class, &mut [0.0]);
        }
    }

    /// Gives curvature to each term's sum over the classes, along which the loss is flat. The gradient has no part in that
    /// direction, so Newton's step is the same, and keeps the sums at zero.
    fn hold_sums_at_zero(self, hessian: &mut Mat<f64>) {
        for term in 0..=self.columns {
            let indices = || (0..self.classes).map(|class| self.index(term, class));
            let trace: f64 = indices().map(|index| hessian[(index, index)]).sum();
            for column in indices() {
                indices()
                    .for_each(|row| hessian[(row, column)] += trace / self.classes.pow(2) as f64);
            }
        }
    }
}
