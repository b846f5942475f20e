//! The things that a search counts: columns, or groups of them.

use std::collections::{HashMap, HashSet};

/// A partition of the columns. By default each is a group of its own, with its own number.
#[derive(Clone, Debug, Default)]
pub(super) struct Groups {
    of_column: Vec<usize>,
    members: Vec<Vec<usize>>,
}

impl Groups {
    pub(super) fn new(labels: &[usize]) -> Self {
        let mut numbers = HashMap::new();
        let mut groups = Self::default();
        for (column, label) in labels.iter().enumerate() {
            let group = *numbers.entry(label).or_insert(groups.members.len());
            groups.members.resize_with(numbers.len(), Vec::new);
            groups.members[group].push(column);
            groups.of_column.push(group);
        }
        if groups.members.len() == labels.len() { Self::default() } else { groups }
    }

    pub(super) fn are_single(&self) -> bool {
        self.members.is_empty()
    }

    /// How many there are, among this many columns.
    pub(super) fn count(&self, columns: usize) -> usize {
        if self.are_single() { columns } else { self.members.len() }
    }

    pub(super) fn of(&self, column: usize) -> usize {
        self.of_column.get(column).copied().unwrap_or(column)
    }

    /// The groups that hold these columns, in the order in which they are first met.
    pub(super) fn holding(&self, columns: &[usize]) -> Vec<usize> {
        let mut seen = HashSet::new();
        columns.iter().map(|&column| self.of(column)).filter(|&group| seen.insert(group)).collect()
    }

    pub(super) fn columns(&self, groups: &[usize]) -> Vec<usize> {
        if self.are_single() {
            return groups.to_vec();
        }
        groups.iter().flat_map(|&group| self.members[group].iter().copied()).collect()
    }
}
