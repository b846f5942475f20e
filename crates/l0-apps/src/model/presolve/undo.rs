//! The way back from a point of the presolved program to a point of the model.

use super::Draft;
use super::draft::{Row, Terms};
use super::range::{ROUNDING, Range, divide};

/// How a removed variable gets its value, from variables that were still there when it was removed.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub(super) variable: usize,
    /// Its bounds at the time. Rounding could otherwise put it just outside them.
    pub(super) bounds: Range,
    pub(super) rule: Rule,
}

#[derive(Clone, Debug)]
pub(super) enum Rule {
    /// It is `constant + Σ coefficient · variable`.
    Affine { constant: f64, terms: Terms },
    /// It is the value nearest to 0 that keeps these rows.
    Within(Vec<Row>),
    /// It is `table[a][b]` for the values of two binaries.
    Table { factors: [usize; 2], table: [[f64; 2]; 2] },
}

impl Draft {
    /// The values of the model's `count` variables, from those of the program's.
    pub(in crate::model) fn restore_point(&self, x: &[f64], count: usize) -> Vec<f64> {
        self.restore(x, count, |number| number)
    }

    /// The same for a direction of recession, beside which every finite constant and limit is 0.
    pub(in crate::model) fn restore_ray(&self, ray: &[f64], count: usize) -> Vec<f64> {
        self.restore(ray, count, |number| if number.is_finite() { 0.0 } else { number })
    }

    fn restore(&self, reduced: &[f64], count: usize, seen: fn(f64) -> f64) -> Vec<f64> {
        let mut x = vec![0.0; self.columns.len()];
        self.remaining().zip(reduced).for_each(|(variable, &value)| x[variable] = value);

        for Step { variable, bounds, rule } in self.steps.iter().rev() {
            // The variable itself is still 0 here.
            let sum = |terms: &Terms| terms.iter().map(|&(own, entry)| entry * x[own]).sum::<f64>();
            let value = match rule {
                Rule::Affine { constant, terms } => {
                    // A slack that is at a bound but for rounding is put there, since its cost may be large.
                    let value = seen(*constant) + sum(terms);
                    let size =
                        terms.iter().map(|&(own, entry)| (entry * x[own]).abs()).sum::<f64>();
                    let mut ends = [seen(bounds.0), seen(bounds.1)].into_iter();
                    ends.find(|end| (value - end).abs() <= ROUNDING * size).unwrap_or(value)
                }
                Rule::Table { factors, table } => {
                    let [a, b] = factors.map(|factor| usize::from(x[factor] != 0.0));
                    seen(table[a][b])
                }
                Rule::Within(rows) => rows.iter().fold(0.0, |value: f64, row| {
                    let rest = sum(&row.terms);
                    let room = (seen(row.limits.0) - rest, seen(row.limits.1) - rest);
                    let (low, high) = divide(room, row.coefficient(*variable));
                    value.max(low).min(high)
                }),
            };
            x[*variable] = value.max(seen(bounds.0)).min(seen(bounds.1)) + 0.0;
        }

        x.truncate(count);
        x
    }
}
