//! The sections that list the entries of a symmetric matrix `Q`.

use std::collections::HashMap;

use l0_core::{Expression, Variable};

/// Which entries a section lists, and what they stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Listing {
    /// `QUADOBJ`: one triangle, for `xᵀQx/2`.
    Triangle,
    /// `QMATRIX`: both triangles, for `xᵀQx/2`.
    Full,
    /// `QSECTION`: writers differ on the triangles, so both are listed if any entry's mirror is. It is for `xᵀQx/2`.
    Either,
    /// `QCMATRIX`: the terms of `xᵀQx`, with no half.
    Terms,
}

pub(super) struct Entry {
    pub(super) pair: (usize, usize),
    pub(super) value: f64,
    pub(super) line: usize,
}

pub(super) struct Quadratic {
    pub(super) listing: Listing,
    /// `None` is the objective.
    pub(super) row: Option<usize>,
    pub(super) entries: Vec<Entry>,
}

impl Quadratic {
    /// The section's terms, or else an entry that is at fault and the end of a sentence about it.
    pub(super) fn terms(&self) -> Result<Expression, (&Entry, &'static str)> {
        let is_full = self.listing == Listing::Terms || self.lists_both_triangles()?;
        let scale = if self.listing == Listing::Terms { 1.0 } else { 0.5 };

        let mut terms = Expression::default();
        for &Entry { pair: (row, column), value, .. } in &self.entries {
            let copies = if is_full || row == column { 1.0 } else { 2.0 };
            terms.add_product(Variable::at(row), Variable::at(column), copies * scale * value);
        }
        Ok(terms)
    }

    /// A wrong guess would double or halve the products, so a listing that does not fit its section is refused.
    fn lists_both_triangles(&self) -> Result<bool, (&Entry, &'static str)> {
        /// Mirrored entries may have been rounded apart, to the twelve characters of a fixed field.
        const ASYMMETRY: f64 = 1e-6;

        let mut values = HashMap::new();
        for entry in &self.entries {
            if values.insert(entry.pair, entry.value).is_some() {
                return Err((entry, "is given twice"));
            }
        }
        let mirror = |entry: &Entry| values.get(&(entry.pair.1, entry.pair.0)).copied();
        let mirrored = self
            .entries
            .iter()
            .find(|entry| entry.pair.0 != entry.pair.1 && mirror(entry).is_some());

        match (self.listing, mirrored) {
            (Listing::Triangle, Some(entry)) => {
                Err((entry, "is in both triangles, but QUADOBJ lists one; QMATRIX lists both"))
            }
            (Listing::Triangle | Listing::Either, None) => Ok(false),
            _ => {
                let differs = |entry: &&Entry| {
                    (mirror(entry).unwrap_or(0.0) - entry.value).abs()
                        > ASYMMETRY * entry.value.abs()
                };
                let fault =
                    "has no equal in the other triangle; QUADOBJ is the section for one triangle";
                self.entries.iter().find(differs).map_or(Ok(true), |entry| Err((entry, fault)))
            }
        }
    }
}
