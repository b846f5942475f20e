//! Replacing variables by affine expressions in others. Fixing, shifting and complementing are cases of it.

use l0_search::row_tolerance;

use super::Draft;
use super::draft::{Column, Terms, collect_like_terms};
use super::range::{Sum, rounding_of, shift};
use super::undo::{Rule, Step};

/// `variable = constant + Σ coefficient · other`.
pub(super) struct Definition {
    pub(super) variable: usize,
    pub(super) constant: f64,
    pub(super) terms: Terms,
}

/// Definitions that do not use each other's variables, and each variable's own if it has one.
pub(super) struct Definitions {
    pub(super) list: Vec<Definition>,
    places: Vec<Option<usize>>,
}

impl Definitions {
    pub(super) fn of(&self, variable: usize) -> Option<&Definition> {
        self.places[variable].map(|place| &self.list[place])
    }
}

impl Draft {
    pub(super) fn remove_fixed(&mut self) {
        let fix = |variable: usize| {
            let (low, high) = self.columns[variable].bounds;
            (low == high).then(|| Definition { variable, constant: low, terms: Vec::new() })
        };
        self.substitute(self.remaining().filter_map(fix).collect());
    }

    /// An integer with two values becomes the lower one plus a binary.
    pub(super) fn shift_to_binaries(&mut self) {
        let mut shifts = Vec::new();
        for variable in self.remaining().collect::<Vec<_>>() {
            let Column { bounds: (low, high), is_integer, switch, .. } = self.columns[variable];
            if is_integer && switch.is_none() && high - low == 1.0 && low != 0.0 {
                shifts.push(self.shifted(variable, low));
            }
        }
        self.substitute(shifts);
    }

    /// Adds a variable that is `variable − origin`, and returns the definition that puts it in the old one's place.
    pub(super) fn shifted(&mut self, variable: usize, origin: f64) -> Definition {
        let Column { bounds, is_integer, .. } = self.columns[variable];
        self.columns.push(Column::new(shift(bounds, origin), is_integer));
        Definition { variable, constant: origin, terms: vec![(self.columns.len() - 1, 1.0)] }
    }

    /// The same for a binary that is `1 − binary`.
    pub(super) fn complemented(&mut self, binary: usize) -> Definition {
        self.columns.push(Column::new((0.0, 1.0), true));
        Definition { variable: binary, constant: 1.0, terms: vec![(self.columns.len() - 1, -1.0)] }
    }

    /// Removes the defined variables, none of which may be part of a switch. Their bounds are dropped, so they must be
    /// implied by what is left.
    pub(super) fn substitute(&mut self, list: Vec<Definition>) {
        if list.is_empty() {
            return;
        }
        let mut places = vec![None; self.columns.len()];
        list.iter().enumerate().for_each(|(place, own)| places[own.variable] = Some(place));
        let definitions = Definitions { list, places };

        self.substitute_in_rows(&definitions);
        self.substitute_in_objective(&definitions);

        for Definition { variable, constant, terms } in definitions.list {
            self.remove(variable, Rule::Affine { constant, terms });
        }
    }

    /// Records how to restore a variable that no longer occurs anywhere.
    pub(super) fn remove(&mut self, variable: usize, rule: Rule) {
        self.columns[variable].is_removed = true;
        self.steps.push(Step { variable, bounds: self.columns[variable].bounds, rule });
        self.edits += 1;
    }

    fn substitute_in_rows(&mut self, definitions: &Definitions) {
        for row in &mut self.rows {
            if row.terms.iter().all(|term| definitions.of(term.0).is_none()) {
                continue;
            }

            let (mut terms, mut moved) = (Terms::new(), Sum::default());
            for &(variable, entry) in &row.terms {
                let Some(definition) = definitions.of(variable) else {
                    terms.push((variable, entry));
                    continue;
                };
                terms.extend(definition.terms.iter().map(|&(own, factor)| (own, entry * factor)));
                moved = moved.plus(entry * definition.constant);
                row.rounding += rounding_of(entry * definition.constant);
            }

            if terms.is_empty() {
                // No engine will see this row, so the tolerance that it would have had is applied here.
                let fixed = row.terms.iter().filter_map(|&(variable, entry)| {
                    Some((
                        entry,
                        definitions.of(variable)?.constant,
                        self.columns[variable].is_integer,
                    ))
                });
                row.rounding += row_tolerance(fixed);
            }
            row.terms = collect_like_terms(terms);
            row.take_from_limits(moved.value());
        }
    }
}
