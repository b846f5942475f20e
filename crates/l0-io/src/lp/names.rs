//! The variables that an LP file has named so far, and a name of its own for each row.

use std::collections::{HashMap, HashSet};

use l0_core::Variable;

use crate::error::{list, quote};
use crate::program::draft::{Column, Row};

#[derive(Default)]
pub(super) struct Variables<'a> {
    pub(super) columns: Vec<Column>,
    places: HashMap<&'a str, usize>,
}

impl<'a> Variables<'a> {
    pub(super) fn contains(&self, name: &str) -> bool {
        self.places.contains_key(name)
    }

    pub(super) fn find_or_add(&mut self, name: &'a str) -> Variable {
        Variable::at(*self.places.entry(name).or_insert_with(|| {
            self.columns.push(Column::new(name.to_owned()));
            self.columns.len() - 1
        }))
    }

    /// A warning about a name such as `2x`, `x+y` or `x/2` that is made of the names of other variables.
    pub(super) fn doubtful_name(&self) -> Option<String> {
        let is_term = |piece: &str| {
            let name =
                piece.trim_start_matches(|start: char| start.is_ascii_digit() || start == '.');
            !piece.is_empty() && (name.is_empty() || self.contains(name))
        };
        let is_formula = |name: &str| {
            let is_odd = name.contains(['+', '-', '/'])
                || name.starts_with(|start: char| start.is_ascii_digit());
            is_odd && name.contains(char::is_alphabetic) && name.split(['+', '-', '/']).all(is_term)
        };
        let column = self.columns.iter().find(|column| is_formula(&column.name))?;
        Some(format!(
            "{} is read as the name of one variable; if it is a formula, write it as terms with blanks between their parts",
            quote(&column.name)
        ))
    }
}

/// Calls the n-th row `cn` if it has no name, and adds `#n` to a name that is taken. Returns a warning about the latter.
pub(super) fn name_rows(rows: &mut [Row]) -> Option<String> {
    let mut taken = HashSet::new();
    let lacking: Vec<usize> = (0..rows.len())
        .filter(|&place| rows[place].name.is_empty() || !taken.insert(rows[place].name.clone()))
        .collect();

    let mut renamed = Vec::new();
    for place in lacking {
        let given = &rows[place].name;
        let mut name = if given.is_empty() {
            format!("c{}", place + 1)
        } else {
            format!("{given}#{}", place + 1)
        };
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        renamed.extend((!given.is_empty()).then(|| name.clone()));
        rows[place].name = name;
    }
    (!renamed.is_empty()).then(|| {
        format!("rows that repeat a name have their number added: {}", list(renamed.iter()))
    })
}
