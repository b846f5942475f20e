//! A user's convex function, as a sum of parts that solvers can treat each in its own way.

use l0_core::kernels::{axpy, dot};
use l0_core::operator::Identity;
use l0_core::{Bounds, Error, LinearOperator, Prox, Result, Smooth, check};

/// A convex function: any sum of smooth parts, least-squares parts and nonsmooth parts `g(Cx)`, over a box.
pub struct Objective<'a> {
    pub(crate) dimension: usize,
    pub(crate) smooth: SmoothSum<'a>,
    pub(crate) bounds: Bounds,
    /// The first proximable part, which a solver may apply directly and so keep exactly if it is a set.
    pub(crate) direct: Option<Box<dyn Prox + 'a>>,
    pub(crate) terms: Vec<Term<'a>>,
}

pub(crate) struct Term<'a> {
    pub(crate) operator: Box<dyn LinearOperator + 'a>,
    pub(crate) function: Box<dyn Prox + 'a>,
}

pub(crate) struct Squares<'a> {
    pub(crate) operator: Box<dyn LinearOperator + 'a>,
    pub(crate) target: &'a [f64],
    residual: Vec<f64>,
}

#[derive(Default)]
pub(crate) struct SmoothSum<'a> {
    pub(crate) general: Vec<Box<dyn Smooth + 'a>>,
    pub(crate) squares: Vec<Squares<'a>>,
    part: Vec<f64>,
}

impl<'a> Objective<'a> {
    /// The zero function of `dimension` variables.
    pub fn new(dimension: usize) -> Self {
        Self {
            dimension,
            smooth: SmoothSum::default(),
            bounds: Bounds::default(),
            direct: None,
            terms: Vec::new(),
        }
    }

    /// Adds a smooth `f(x)`.
    #[must_use]
    pub fn smooth(mut self, f: impl Smooth + 'a) -> Self {
        self.smooth.general.push(Box::new(f));
        self
    }

    /// Adds `‖Cx − target‖² / 2`. Said this way, it lets a solver factor a matrix.
    #[must_use]
    pub fn least_squares(mut self, operator: impl LinearOperator + 'a, target: &'a [f64]) -> Self {
        self.smooth.squares.push(Squares {
            operator: Box::new(operator),
            target,
            residual: target.to_vec(),
        });
        self
    }

    /// Adds `g(x)`, smooth or not.
    #[must_use]
    pub fn proximable(mut self, g: impl Prox + 'a) -> Self {
        if self.direct.is_some() {
            let identity = Identity::new(self.dimension);
            return self.composed(g, identity);
        }
        self.direct = Some(Box::new(g));
        self
    }

    /// Adds `g(Cx)`, smooth or not.
    #[must_use]
    pub fn composed(mut self, g: impl Prox + 'a, operator: impl LinearOperator + 'a) -> Self {
        self.terms.push(Term { operator: Box::new(operator), function: Box::new(g) });
        self
    }

    /// Keeps `x` within a box.
    #[must_use]
    pub fn bounds(mut self, bounds: Bounds) -> Self {
        self.bounds = bounds;
        self
    }

    /// The number of variables.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The box.
    #[doc(hidden)]
    pub fn domain(&self) -> &Bounds {
        &self.bounds
    }

    /// Fails if sizes disagree, or a target or bound is invalid.
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        check::not_empty("x", self.dimension)?;
        self.bounds.check(self.dimension)?;
        let fixed = self
            .smooth
            .general
            .iter()
            .map(|f| f.dimension())
            .chain(self.direct.iter().map(|g| g.dimension()));
        for found in fixed.flatten() {
            check::size("a part of the objective", self.dimension, found)?;
        }
        for part in &self.smooth.squares {
            check::size("an operator's input", self.dimension, part.operator.columns())?;
            check::size("target", part.operator.rows(), part.target.len())?;
            check::finite("target", part.target)?;
        }
        for Term { operator, function } in &self.terms {
            check::size("an operator's input", self.dimension, operator.columns())?;
            check::size(
                "an operator's output",
                function.dimension().unwrap_or(operator.rows()),
                operator.rows(),
            )?;
        }
        if self.smooth.is_empty() && self.direct.is_none() && self.terms.is_empty() {
            return Err(Error::setting("the objective", "empty", "given at least one part"));
        }
        Ok(())
    }

    /// The value at `x`, which must have the right length. It is infinite outside the box.
    pub fn value(&mut self, x: &[f64]) -> f64 {
        let mut total = self.bounds.value(x) + self.smooth.value(x, &mut x.to_vec());
        total += self.direct.as_mut().map_or(0.0, |g| g.value(x));
        for Term { operator, function } in &mut self.terms {
            let mut image = vec![0.0; operator.rows()];
            operator.apply(x, &mut image);
            total += function.value(&image);
        }
        total
    }

    /// The function without its box, if all of it is smooth.
    #[doc(hidden)]
    pub fn as_smooth(&mut self) -> Option<&mut dyn Smooth> {
        (self.direct.is_none() && self.terms.is_empty()).then_some(&mut self.smooth)
    }

    /// Moves a point that is off by rounding back into the box and the domain of the first proximable part.
    #[doc(hidden)]
    pub fn repair(&mut self, x: &mut [f64]) {
        if let Some(g) = &mut self.direct
            && g.value(x).is_infinite()
        {
            g.apply(x, f64::MIN_POSITIVE.sqrt());
        }
        self.bounds.apply(x, 1.0);
    }
}

impl SmoothSum<'_> {
    pub(crate) fn is_empty(&self) -> bool {
        self.general.is_empty() && self.squares.is_empty()
    }
}

impl Squares<'_> {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.operator.apply(x, &mut self.residual);
        axpy(-1.0, self.target, &mut self.residual);
        0.5 * dot(&self.residual, &self.residual)
    }
}

impl Smooth for SmoothSum<'_> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.part.resize(x.len(), 0.0);
        let mut total =
            self.general.first_mut().map(|f| f.evaluate(x, gradient)).unwrap_or_else(|| {
                gradient.fill(0.0);
                0.0
            });
        for f in self.general.iter_mut().skip(1) {
            total += f.evaluate(x, &mut self.part);
            axpy(1.0, &self.part, gradient);
        }
        for squares in &mut self.squares {
            total += squares.value(x);
            squares.operator.apply_transposed(&squares.residual, &mut self.part);
            axpy(1.0, &self.part, gradient);
        }
        total
    }

    fn value(&mut self, x: &[f64], scratch: &mut [f64]) -> f64 {
        let general: f64 = self.general.iter_mut().map(|f| f.value(x, scratch)).sum();
        general + self.squares.iter_mut().map(|squares| squares.value(x)).sum::<f64>()
    }

    fn dimension(&self) -> Option<usize> {
        let of_squares = self.squares.iter().map(|squares| squares.operator.columns());
        self.general.iter().filter_map(|f| f.dimension()).chain(of_squares).next()
    }

    fn restrict(&self, entries: &[usize]) -> Option<Box<dyn Smooth>> {
        match (&self.general[..], &self.squares[..]) {
            ([only], []) => only.restrict(entries),
            _ => None,
        }
    }
}
