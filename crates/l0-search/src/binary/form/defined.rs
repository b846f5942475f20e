//! Variables that others define, and that the search therefore leaves out.
//!
//! An *alias* equals another variable or its complement, as in `xᵢⱼ + xⱼᵢ = 1`. A *product* has only a linear cost, and
//! shares rows with at most two other variables, as `y = x₁x₂` does once it is linearized by `y ≤ x₁`, `y ≤ x₂` and
//! `y ≥ x₁ + x₂ − 1`. Its best value is a function of those two, and any such function is a quadratic.

use super::row::{Literal, Row};
use crate::MixedProgram;

/// The [forbidden patterns](Row::forbidden_patterns) of `x = y`, and of `x + y = 1`.
const EQUAL: u8 = 0b0110;
const OPPOSITE: u8 = 0b1001;

/// For each variable, the literal that stands for it. A variable that stands for itself is a *root*.
pub(super) fn find_aliases(variables: usize, rows: &[Row]) -> Vec<Literal> {
    let mut links = vec![Vec::new(); variables];
    for row in rows {
        if let [(first, _), (second, _)] = row.terms[..]
            && let patterns @ (EQUAL | OPPOSITE) = row.forbidden_patterns()
        {
            links[first].push(Literal::plain(second).negated_if(patterns == OPPOSITE));
            links[second].push(Literal::plain(first).negated_if(patterns == OPPOSITE));
        }
    }

    // The first variable of each connected component is its root.
    let mut aliases: Vec<Literal> = (0..variables).map(Literal::plain).collect();
    let mut pending = Vec::new();
    for root in 0..variables {
        pending.extend((aliases[root].variable == root).then_some(root));
        while let Some(variable) = pending.pop() {
            for link in &links[variable] {
                if aliases[link.variable].variable > root {
                    aliases[link.variable] = aliases[variable].negated_if(link.is_negated);
                    pending.push(link.variable);
                }
            }
        }
    }
    aliases
}

/// A variable whose best value follows from those of its factors.
pub(super) struct Product {
    pub(super) variable: usize,
    /// Roots that are no products. There are at most two.
    pub(super) factors: Vec<usize>,
    /// The value where the first factor is bit 0 of the index, and the second is bit 1.
    pub(super) values: [bool; 4],
}

/// Finds the products, and removes their rows. The rows are over the roots of `aliases`.
pub(super) fn take_products(
    program: &MixedProgram,
    aliases: &[Literal],
    rows: &mut Vec<Row>,
) -> Vec<Product> {
    let variables = program.variables();
    let mut is_candidate: Vec<bool> =
        (0..variables).map(|variable| program.hessian_row(variable).next().is_none()).collect();
    for (variable, alias) in aliases.iter().enumerate() {
        if alias.variable != variable {
            (is_candidate[variable], is_candidate[alias.variable]) = (false, false);
        }
    }

    let mut rows_of = vec![Vec::new(); variables];
    for (index, row) in rows.iter().enumerate() {
        for variable in row.variables() {
            is_candidate[variable] &= row.terms.len() <= 3;
            rows_of[variable].extend(is_candidate[variable].then_some(index));
        }
    }

    let mut products = Vec::new();
    let mut is_taken = vec![false; rows.len()];
    for (variable, own_rows) in rows_of.iter().enumerate() {
        let own: Vec<&Row> = own_rows.iter().map(|&index| &rows[index]).collect();
        if is_candidate[variable]
            && let Some(product) = as_product(variable, program.costs[variable], &own)
        {
            product.factors.iter().for_each(|&factor| is_candidate[factor] = false);
            own_rows.iter().for_each(|&index| is_taken[index] = true);
            products.push(product);
        }
    }

    let mut is_taken = is_taken.into_iter();
    rows.retain(|_| is_taken.next() == Some(false));
    products
}

/// `None` if the rows have more than two other variables, or rule out some values of those.
fn as_product(variable: usize, cost: f64, rows: &[&Row]) -> Option<Product> {
    let mut factors = Vec::new();
    for other in rows.iter().flat_map(|row| row.variables()) {
        if other != variable && !factors.contains(&other) {
            factors.push(other);
        }
        if factors.len() > 2 {
            return None;
        }
    }

    let mut values = [false; 4];
    for (pattern, best) in values.iter_mut().enumerate() {
        let is_allowed = |&value: &bool| {
            let place = |other| factors.iter().position(|&factor| factor == other);
            let is_one = |other| place(other).map_or(value, |place| pattern >> place & 1 == 1);
            rows.iter().all(|row| row.allows(is_one))
        };
        *best = [cost < 0.0, cost >= 0.0].into_iter().find(is_allowed)?;
    }
    Some(Product { variable, factors, values })
}
