//! Linear and quadratic functions of a model's variables, and the operators that build them.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

use sprs::{CsMat, TriMat};

/// A variable of a [`Model`](crate::Model). Sums and products of variables and numbers are [`Expression`]s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable(usize);

impl Variable {
    /// The variable at this position.
    #[doc(hidden)]
    pub fn at(index: usize) -> Self {
        Self(index)
    }

    /// Its position in the model, and so in a solution's `x`.
    pub fn index(self) -> usize {
        self.0
    }
}

/// A constant, plus multiples of variables, plus multiples of products of two. Terms that repeat add up.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Expression {
    pub(super) constant: f64,
    terms: Vec<(Variable, f64)>,
    products: Vec<(Variable, Variable, f64)>,
    /// An operator cannot fail, so a product of three variables is marked here and refused when the model is solved.
    pub(super) is_above_quadratic: bool,
}

impl Expression {
    /// The constant.
    pub fn constant(&self) -> f64 {
        self.constant
    }

    /// Each linear term's variable and coefficient.
    pub fn terms(&self) -> &[(Variable, f64)] {
        &self.terms
    }

    /// Each quadratic term's two variables and its coefficient. No half is implied.
    pub fn products(&self) -> &[(Variable, Variable, f64)] {
        &self.products
    }

    /// The value at `x`, or NaN if `x` lacks one of the variables.
    pub fn value(&self, x: &[f64]) -> f64 {
        let at = |variable: Variable| x.get(variable.0).copied().unwrap_or(f64::NAN);
        let linear = self.terms.iter().map(|&(variable, factor)| factor * at(variable));
        let quadratic = self.products.iter().map(|&(a, b, factor)| factor * at(a) * at(b));
        self.constant + linear.chain(quadratic).sum::<f64>()
    }

    /// The sum of these multiples of variables.
    #[doc(hidden)]
    pub fn from_terms(terms: Vec<(Variable, f64)>) -> Self {
        Self { terms, ..Self::default() }
    }

    /// Adds `coefficient · variable`.
    #[doc(hidden)]
    pub fn add_term(&mut self, variable: Variable, coefficient: f64) {
        self.terms.push((variable, coefficient));
    }

    /// Adds `coefficient · first · second`. A zero is left out, so that it makes nothing quadratic.
    #[doc(hidden)]
    pub fn add_product(&mut self, first: Variable, second: Variable, coefficient: f64) {
        if coefficient != 0.0 {
            self.products.push((first, second, coefficient));
        }
    }

    /// The linear coefficient of each of `count` variables, which must include all that occur.
    #[doc(hidden)]
    pub fn coefficients(&self, count: usize) -> Vec<f64> {
        let mut coefficients = vec![0.0; count];
        for &(variable, coefficient) in &self.terms {
            coefficients[variable.0] += coefficient;
        }
        coefficients
    }

    /// The symmetric `Q` for which the products are `xᵀQx/2`, over `count` variables that include all that occur.
    #[doc(hidden)]
    pub fn hessian(&self, count: usize) -> CsMat<f64> {
        let mut upper = TriMat::new((count, count));
        for &(first, second, coefficient) in &self.products {
            upper.add_triplet(first.0.min(second.0), first.0.max(second.0), coefficient);
        }

        // Repeats are summed before mirroring, so that the two triangles agree to the last bit.
        let mut full = TriMat::new((count, count));
        for (&value, (row, column)) in &upper.to_csc::<usize>() {
            full.add_triplet(row, column, value);
            full.add_triplet(column, row, value);
        }
        full.to_csc()
    }

    /// Every variable that occurs, with repeats.
    #[doc(hidden)]
    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        let factors = self.products.iter().flat_map(|product| [product.0, product.1]);
        self.terms.iter().map(|term| term.0).chain(factors)
    }

    fn degree(&self) -> usize {
        if self.products.is_empty() { usize::from(!self.terms.is_empty()) } else { 2 }
    }

    /// Adds `factor` times the terms and products of `other`, but not its constant.
    fn add_multiple(&mut self, other: &Self, factor: f64) {
        if factor == 0.0 {
            return;
        }
        for &(variable, coefficient) in &other.terms {
            self.add_term(variable, factor * coefficient);
        }
        for &(first, second, coefficient) in &other.products {
            self.add_product(first, second, factor * coefficient);
        }
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = Self::from(self.constant * other.constant);
        product.is_above_quadratic = self.is_above_quadratic
            || other.is_above_quadratic
            || self.degree() + other.degree() > 2;

        product.add_multiple(self, other.constant);
        product.add_multiple(other, self.constant);
        for &(first, left) in &self.terms {
            for &(second, right) in &other.terms {
                product.add_product(first, second, left * right);
            }
        }
        product
    }
}

impl From<f64> for Expression {
    fn from(constant: f64) -> Self {
        Self { constant, ..Self::default() }
    }
}

impl From<Variable> for Expression {
    fn from(variable: Variable) -> Self {
        Self { terms: vec![(variable, 1.0)], ..Self::default() }
    }
}

impl<T: Into<Self>> AddAssign<T> for Expression {
    fn add_assign(&mut self, other: T) {
        let other = other.into();
        self.constant += other.constant;
        self.is_above_quadratic |= other.is_above_quadratic;
        self.add_multiple(&other, 1.0);
    }
}

impl<T: Into<Self>> Sum<T> for Expression {
    fn sum<I: Iterator<Item = T>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}

/// The operators with `$kind` on the left, and those with a number on the left and `$kind` on the right.
macro_rules! operators {
    ($($kind:ty),+) => {$(
        impl<T: Into<Expression>> Add<T> for $kind {
            type Output = Expression;
            fn add(self, other: T) -> Expression {
                let mut sum = Expression::from(self);
                sum += other;
                sum
            }
        }

        impl<T: Into<Expression>> Sub<T> for $kind {
            type Output = Expression;
            fn sub(self, other: T) -> Expression {
                self.add(other.into().neg())
            }
        }

        impl<T: Into<Expression>> Mul<T> for $kind {
            type Output = Expression;
            fn mul(self, other: T) -> Expression {
                Expression::from(self).times(&other.into())
            }
        }

        impl Neg for $kind {
            type Output = Expression;
            fn neg(self) -> Expression {
                self * -1.0
            }
        }

        impl Add<$kind> for f64 {
            type Output = Expression;
            fn add(self, other: $kind) -> Expression {
                other + self
            }
        }

        impl Sub<$kind> for f64 {
            type Output = Expression;
            fn sub(self, other: $kind) -> Expression {
                Expression::from(self) - other
            }
        }

        impl Mul<$kind> for f64 {
            type Output = Expression;
            fn mul(self, other: $kind) -> Expression {
                other * self
            }
        }
    )+};
}

operators!(Variable, Expression);
