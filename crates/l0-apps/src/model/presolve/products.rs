//! Linearized products.
//!
//! A modeller with only a linear solver writes `w = ab`, for binaries a and b, as `w ≤ a`, `w ≤ b` and `w ≥ a + b − 1`
//! (Fortet, "Applications de l'algèbre de Boole en recherche opérationnelle", 1960), or as the part of those that binds.
//! More generally, let w be in no product, and let its rows and its switch hold no variables but a and b. Then its best
//! value `w(a, b)` is known for each of their four states, and any such table is the quadratic
//!
//! ```text
//! w₀₀ + (w₁₀ − w₀₀)·a + (w₀₁ − w₀₀)·b + (w₁₁ − w₁₀ − w₀₁ + w₀₀)·ab.
//! ```
//!
//! A search that flips a then sees its whole effect at once, with no rows to repair.

use super::Draft;
use super::draft::collect_like_terms;
use super::range::add;
use super::undo::Rule;

/// Removing only a few would give a linear model a quadratic objective, and its weaker bounds, for little. So the products
/// must account for this share of the rows.
const LEAST_SHARE_OF_ROWS: f64 = 0.5;

pub(super) struct Product {
    variable: usize,
    rows: Vec<usize>,
    factors: [usize; 2],
    /// `w(a, b)`.
    table: [[f64; 2]; 2],
}

impl Draft {
    /// No product in the list is a factor of another.
    pub(super) fn linearized_products(&self) -> Vec<Product> {
        let mut is_factor = vec![false; self.columns.len()];
        self.columns
            .iter()
            .filter_map(|column| column.switch)
            .for_each(|switch| is_factor[switch.0] = true);
        let mut is_product = vec![false; self.columns.len()];

        let mut products = Vec::new();
        for (variable, rows) in self.short_rows_by_variable(3).into_iter().enumerate() {
            if !is_factor[variable]
                && let Some(product) = rows.and_then(|rows| self.as_product(variable, rows))
                && !product.factors.iter().any(|&factor| is_product[factor])
            {
                product.factors.iter().for_each(|&factor| is_factor[factor] = true);
                is_product[variable] = true;
                products.push(product);
            }
        }

        let rows: usize = products.iter().map(|product| product.rows.len()).sum();
        if (rows as f64) < LEAST_SHARE_OF_ROWS * self.rows.len() as f64 {
            Vec::new()
        } else {
            products
        }
    }

    fn as_product(&self, variable: usize, rows: Vec<usize>) -> Option<Product> {
        let column = &self.columns[variable];
        if !column.products.is_empty() {
            return None;
        }
        let in_rows = rows.iter().flat_map(|&index| &self.rows[index].terms).map(|term| term.0);
        let mut others: Vec<usize> = in_rows.chain(column.switch.map(|switch| switch.0)).collect();
        others.retain(|&other| other != variable);
        others.sort_unstable();
        others.dedup();
        let factors: [usize; 2] = others.try_into().ok()?;
        if !factors.iter().all(|&factor| self.columns[factor].is_binary()) {
            return None;
        }

        // A state with no value for w is a constraint on a and b, and one with no best value may be unbounded.
        let best = |a: f64, b: f64| {
            let (low, high) =
                self.range_given(variable, &[(factors[0], a), (factors[1], b)], &rows)?;
            let aim = if column.cost == 0.0 { 0.0 } else { -column.cost * f64::INFINITY };
            Some(aim.clamp(low, high)).filter(|value| value.is_finite())
        };
        let table = [[best(0.0, 0.0)?, best(0.0, 1.0)?], [best(1.0, 0.0)?, best(1.0, 1.0)?]];
        Some(Product { variable, rows, factors, table })
    }

    pub(super) fn multiply_out(&mut self, products: Vec<Product>) {
        for Product { variable, rows, factors: [a, b], table } in products {
            let cost = std::mem::take(&mut self.columns[variable].cost);
            let [[w00, w01], [w10, w11]] = table;
            let joint = cost * add(w11 - w10, w00 - w01);

            self.constant += cost * w00;
            for (own, other, step) in [(a, b, w10 - w00), (b, a, w01 - w00)] {
                self.columns[own].cost += cost * step;
                self.columns[own].products.push((other, joint));
            }

            rows.iter().for_each(|&index| self.rows[index].discard());
            self.columns[variable].switch = None;
            self.remove(variable, Rule::Table { factors: [a, b], table });
        }

        for column in &mut self.columns {
            column.products = collect_like_terms(std::mem::take(&mut column.products));
        }
    }
}
