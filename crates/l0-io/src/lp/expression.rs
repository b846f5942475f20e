//! Sums of terms, and the numbers that they are compared with.

use l0_core::{Expression, Variable};

use super::scanner::Comparison;
use super::sections::Reader;
use super::{Fault, Parsed};
use crate::program::draft::{INFINITE, widened};

impl Reader<'_> {
    /// Reads terms for as long as signs join them. There may be none.
    pub(super) fn expression(&mut self) -> Parsed<Expression> {
        let mut sum = Expression::default();
        if self.is_at_boundary() || self.scanner.rest().starts_with(['<', '>', '=']) {
            return Ok(sum);
        }
        let mut next = Some(self.scanner.signs().unwrap_or(1.0));
        while let Some(sign) = next {
            if self.scanner.symbol("[") {
                sum += self.bracket()? * sign;
            } else {
                self.term(sign, &mut sum)?;
            }
            next = self.scanner.signs();
        }
        Ok(sum)
    }

    /// A constant, a variable, or a multiple of one.
    fn term(&mut self, sign: f64, sum: &mut Expression) -> Parsed {
        let coefficient = self.coefficient()?;
        let is_multiplied = coefficient.is_some() && self.scanner.symbol("*");
        let variable = if self.is_at_boundary() { None } else { self.variable()? };
        match (coefficient, variable) {
            (_, Some(variable)) => sum.add_term(variable, sign * coefficient.unwrap_or(1.0)),
            (Some(constant), None) if !is_multiplied => *sum += sign * constant,
            _ => return Err(self.expected("a term")),
        }

        if self.scanner.rest().starts_with(['*', '^']) {
            let cause = "a square or a product belongs in brackets, as in [ x ^ 2 + 3 x * y ], and a coefficient before its variable";
            return Err(self.scanner.fault(cause));
        }
        Ok(())
    }

    /// The quadratic terms after a `[`, divided by any number that follows the `]`.
    fn bracket(&mut self) -> Parsed<Expression> {
        let mut sum = Expression::default();
        let mut is_first = true;
        while !self.scanner.symbol("]") {
            let sign = self.scanner.signs().or(is_first.then_some(1.0));
            let sign = sign.ok_or_else(|| self.expected("+, - or ]"))?;
            let coefficient = self.coefficient()?.unwrap_or(1.0);
            self.scanner.symbol("*");
            let (first, second) = self.factors()?;
            sum.add_product(first, second, sign * coefficient);
            is_first = false;
        }

        if !self.scanner.symbol("/") {
            return Ok(sum);
        }
        match self.coefficient()? {
            Some(divisor) if divisor >= 1.0 => Ok(sum * divisor.recip()),
            _ => Err(self.scanner.fault_behind("expected 2 after ] /")),
        }
    }

    /// `x ^ 2`, `x * y`, or `x y` as old versions of SCIP write it.
    fn factors(&mut self) -> Parsed<(Variable, Variable)> {
        let first = self.variable()?.ok_or_else(|| self.expected("a variable"))?;
        if self.scanner.symbol("^") {
            return match self.scanner.number() {
                Some(2.0) => Ok((first, first)),
                _ => Err(self.scanner.fault_behind("the only power is 2")),
            };
        }
        self.scanner.symbol("*");
        let second = self.variable()?;
        Ok((
            first,
            second.ok_or_else(|| self.expected("^ 2 or a second variable within brackets"))?,
        ))
    }

    fn coefficient(&mut self) -> Parsed<Option<f64>> {
        let start = self.scanner;
        match self.scanner.number() {
            Some(value) if value >= INFINITE => {
                Err(start.fault(format!("{} is not below 1e20 in size", start.shown())))
            }
            value => Ok(value),
        }
    }

    /// Takes a name, and adds the variable if it is new.
    pub(super) fn variable(&mut self) -> Parsed<Option<Variable>> {
        Ok(self.scanner.name()?.map(|name| self.variables.find_or_add(name)))
    }

    /// Takes a number that may have a sign and be infinite, or else takes nothing.
    pub(super) fn limit(&mut self) -> Option<f64> {
        let mut ahead = self.scanner;
        let sign = ahead.signs().unwrap_or(1.0);
        let size =
            ahead.number().or_else(|| ahead.word(&["inf", "infinity"]).then_some(f64::INFINITY))?;
        self.scanner = ahead;
        Some(widened(sign * size) + 0.0)
    }

    /// Takes the `2 <=` of `2 <= x`, as the comparison and the limit of `x >= 2`, or else takes nothing.
    pub(super) fn leading_limit(&mut self) -> Option<(Comparison, f64)> {
        let start = self.scanner;
        if self.variables.contains(start.peek_word()) {
            // It is called `inf`.
            return None;
        }
        let found =
            self.limit().and_then(|limit| Some((self.scanner.comparison()?.reversed(), limit)));
        if found.is_none() {
            self.scanner = start;
        }
        found
    }

    /// Takes the `<= 2` of `x <= 2`, if a comparison is next.
    pub(super) fn trailing_limit(&mut self) -> Parsed<Option<(Comparison, f64)>> {
        let Some(comparison) = self.scanner.comparison() else { return Ok(None) };
        let limit = self.limit().ok_or_else(|| self.expected("a number after the comparison"))?;
        Ok(Some((comparison, limit)))
    }

    /// Whether the file ends here, or a section or a named row begins.
    fn is_at_boundary(&self) -> bool {
        let mut ahead = self.scanner;
        ahead.is_at_end()
            || self.heading().is_some()
            || (ahead.starts_line() && ahead.label().is_some())
    }

    /// If something new begins next, the fault is on the line that was left unfinished.
    pub(super) fn expected(&self, wanted: &str) -> Fault {
        if self.is_at_boundary() {
            self.scanner.fault_behind(format!("expected {wanted}, but the line ends"))
        } else {
            self.scanner.fault(format!("expected {wanted}, but found {}", self.scanner.shown()))
        }
    }
}
