//! The Newton system `(Q + Θ⁻¹)dx − Aᵀdy = h`, `A·dx = r`.
//!
//! The factor is of a slightly different matrix, through rounding and regularization. It serves as the preconditioner
//! of the generalized conjugate residual method (Eisenstat, Elman and Schultz, SIAM Journal on Numerical Analysis, 1983).
//! One step of that is iterative refinement, and a few more remove the few directions in which refinement would crawl.

use l0_core::kernels::{axpy, dot};
use l0_core::{Control, norms};

use super::reduced::Reduced;
use super::standard::Standard;

const MOST_REFINEMENTS: usize = 8;

/// A step in the variables and in the duals.
#[derive(Clone, Debug, Default)]
pub(super) struct Step {
    pub(super) x: Vec<f64>,
    pub(super) y: Vec<f64>,
}

impl Step {
    fn add(&mut self, factor: f64, other: &Self) {
        axpy(factor, &other.x, &mut self.x);
        axpy(factor, &other.y, &mut self.y);
    }
}

/// How far a step may miss each of the two equations.
#[derive(Clone, Copy)]
pub(super) struct Tolerances {
    pub(super) primal: f64,
    pub(super) dual: f64,
}

pub(super) struct Newton<'a> {
    form: &'a Standard,
    control: &'a Control,
    reduced: Reduced<'a>,
    /// `Θ⁻¹`.
    pub(super) barrier: Vec<f64>,
    /// The reciprocal of the diagonal of `Q + Θ⁻¹`, with the damping.
    weights: Vec<f64>,
    /// A vector of the reduced system: an entry for each kept variable, and then for each row.
    work: Vec<f64>,
    /// `Aᵀdy` for the step in hand, which `precondition` leaves and `multiply` uses up.
    transposed: Vec<f64>,
}

impl<'a> Newton<'a> {
    pub(super) fn new(form: &'a Standard, may_keep: bool, control: &'a Control) -> Option<Self> {
        let (reduced, ones) = (Reduced::new(form, may_keep, control)?, vec![1.0; form.costs.len()]);
        Some(Self {
            form,
            control,
            reduced,
            barrier: ones.clone(),
            weights: ones,
            work: Vec::new(),
            transposed: Vec::new(),
        })
    }

    pub(super) fn factor_cost(&self) -> f64 {
        self.reduced.factor_cost()
    }

    /// For the present `Θ⁻¹`, raised by `damping`. False if the run must stop.
    pub(super) fn factor(&mut self, damping: f64) -> bool {
        let curvatures = self.barrier.iter().zip(&self.form.diagonal);
        for (weight, (barrier, own)) in self.weights.iter_mut().zip(curvatures) {
            *weight = (barrier + own + damping).recip();
        }
        self.reduced.factor(&self.weights, self.control)
    }

    /// Refines until the step is within the tolerances, or gets no nearer. Returns its largest miss over its tolerance.
    pub(super) fn solve(
        &mut self,
        h: &[f64],
        r: &[f64],
        within: Tolerances,
        step: &mut Step,
    ) -> f64 {
        self.work.clear();
        self.work.extend(self.reduced.kept().iter().map(|&column| -h[column]));
        self.work.extend(r);
        self.precondition(Some(h), step);
        let error = self.measure(h, r, within, step);
        if error <= 1.0 || !error.is_finite() {
            return error;
        }

        let mut refined = step.clone();
        self.refine(within, &mut refined);
        self.transpose(&refined.y);
        let refined_error = self.measure(h, r, within, &refined);
        if refined_error < error {
            *step = refined;
        }
        refined_error.min(error)
    }

    /// Improves a step whose misses are in `work`, by corrections whose images are orthogonal.
    fn refine(&mut self, within: Tolerances, step: &mut Step) {
        let mut misses = self.work.clone();
        let mut earlier: Vec<(Step, Vec<f64>, f64)> = Vec::new();
        let mut slow_steps = 0;
        while earlier.len() < MOST_REFINEMENTS && self.control.stopped().is_none() {
            let mut correction = Step::default();
            self.work.clone_from(&misses);
            self.scale_work(within.dual, within.primal);
            self.precondition(None, &mut correction);
            self.multiply(&correction);
            self.scale_work(within.dual.recip(), within.primal.recip());

            let mut image = self.work.clone();
            for (other, other_image, square) in &earlier {
                let overlap = dot(&image, other_image) / square;
                axpy(-overlap, other_image, &mut image);
                correction.add(-overlap, other);
            }
            let (square, before) = (dot(&image, &image), dot(&misses, &misses));
            let length = dot(&image, &misses) / square;
            if !length.is_finite() {
                return;
            }

            // A step that gains little is mostly rounding, which a long one would magnify.
            let is_slow = length * length * square < 0.5 * before;
            slow_steps += usize::from(is_slow);
            if slow_steps > 1 {
                return;
            }
            step.add(length, &correction);
            axpy(-length, &image, &mut misses);
            if norms::max(&misses) <= 1.0 {
                return;
            }
            earlier.push((correction, image, square));
        }
    }

    fn scale_work(&mut self, for_variables: f64, for_rows: f64) {
        let (variables, rows) = self.work.split_at_mut(self.reduced.kept().len());
        variables.iter_mut().for_each(|value| *value *= for_variables);
        rows.iter_mut().for_each(|value| *value *= for_rows);
    }

    /// Leaves the misses over their tolerances in `work`, and returns the largest.
    fn measure(&mut self, h: &[f64], r: &[f64], within: Tolerances, step: &Step) -> f64 {
        self.multiply(step);
        let (variables, rows) = self.work.split_at_mut(self.reduced.kept().len());
        for (value, &column) in variables.iter_mut().zip(self.reduced.kept()) {
            *value = (-h[column] - *value) / within.dual;
        }
        rows.iter_mut().zip(r).for_each(|(value, r)| *value = (r - *value) / within.primal);
        if dot(&self.work, &self.work).is_nan() { f64::INFINITY } else { norms::max(&self.work) }
    }

    /// Puts `Aᵀdy − H·dx` for the kept variables, and then `A·dx`, in `work`. The other equations hold by construction.
    fn multiply(&mut self, Step { x, y }: &Step) {
        let (form, kept) = (self.form, self.reduced.kept());
        form.add_couplings(-1.0, x, &mut self.transposed);
        self.work.clear();
        self.work.extend(kept.iter().map(|&own| self.transposed[own] - x[own] / self.weights[own]));
        self.work.resize(kept.len() + y.len(), 0.0);
        form.matrix.add_product(1.0, x, &mut self.work[kept.len()..]);
    }

    /// Solves by the factor alone. The right side is in `work`, but for the eliminated variables, where it is `h` or 0.
    fn precondition(&mut self, h: Option<&[f64]>, Step { x, y }: &mut Step) {
        let (matrix, first_row) = (&self.form.matrix, self.reduced.kept().len());
        x.clear();
        if let Some(h) = h {
            x.extend(h.iter().zip(&self.weights).map(|(h, weight)| h * weight));
            self.reduced.kept().iter().for_each(|&column| x[column] = 0.0);
            matrix.add_product(-1.0, x, &mut self.work[first_row..]);
        }
        self.reduced.solve(&mut self.work);

        y.clear();
        y.extend(&self.work[first_row..]);
        self.transpose(y);
        x.clear();
        let products = self.transposed.iter().zip(&self.weights);
        match h {
            Some(h) => {
                x.extend(products.zip(h).map(|((product, weight), h)| weight * (h + product)))
            }
            None => x.extend(products.map(|(product, weight)| weight * product)),
        }
        self.reduced.kept().iter().zip(&self.work).for_each(|(&column, &own)| x[column] = own);
    }

    fn transpose(&mut self, y: &[f64]) {
        self.transposed.clear();
        self.transposed.resize(self.weights.len(), 0.0);
        self.form.matrix.add_transposed_product(1.0, y, &mut self.transposed);
    }
}
