//! Rows that cross the groups, as the locations of an assignment or the machines of a generalized assignment do.
//!
//! A *column* is a row with at most one variable of each group. Where disjoint columns cover the groups, two groups can
//! exchange their columns. If each column also takes at most one group, the grid is an *assignment*, and is kept.

use std::ops::Range;

use super::clock::Clock;
use super::row::{Row, remove_rows};

/// Marks a cell with no variable, and a column with no group.
pub(in crate::binary) const NONE: u32 = u32::MAX;
/// With more cells than this for each variable, most exchanges would not exist.
const MOST_CELLS_PER_VARIABLE: usize = 8;
/// In a sparser assignment, exchanges of two groups might not lead from one matching to another.
const LEAST_ASSIGNMENT_FILL: f64 = 0.7;

pub(in crate::binary) struct Grid {
    /// The number of columns. The last stands for no row, and holds the variables that are in no other.
    pub(in crate::binary) width: usize,
    /// The column of each grouped variable.
    pub(in crate::binary) columns: Vec<u32>,
    /// The variable of each group in each column, by groups.
    cells: Vec<u32>,
    /// For an assignment, one variable of each group, such that no two share a row.
    pub(in crate::binary) matching: Option<Vec<usize>>,
    /// Whether the grid is an assignment that leaves no column free.
    pub(in crate::binary) is_square: bool,
}

impl Grid {
    /// Finds the columns, and removes their rows if they are an assignment's.
    pub(super) fn take(
        groups: &[Range<usize>],
        group_of: &[u32],
        rows: &mut Vec<Row>,
        clock: &mut Clock<'_>,
    ) -> Option<Self> {
        let (mut columns, crossing) = choose_columns(group_of, rows);
        let width = crossing.len() + 1;
        if crossing.len() < 2 || groups.len() * width > MOST_CELLS_PER_VARIABLE * group_of.len() {
            return None;
        }

        let mut cells = vec![NONE; groups.len() * width];
        for (variable, column) in columns.iter_mut().enumerate() {
            *column = (*column).min(width as u32 - 1);
            cells[group_of[variable] as usize * width + *column as usize] = variable as u32;
        }
        let mut grid = Self { width, columns, cells, matching: None, is_square: false };

        // For each column that is a choice among grouped variables, whether it must be used.
        let is_exact = |&index: &usize| {
            let choice = rows[index].one_of()?;
            let mut literals = choice.literals.iter();
            let is_plain = literals.all(|own| !own.is_negated && own.variable < group_of.len());
            is_plain.then_some(choice.is_exact)
        };
        let Some(exact) = crossing.iter().map(is_exact).collect::<Option<Vec<bool>>>() else {
            return Some(grid);
        };

        let placed = grid.columns.iter().filter(|&&column| grid.is_row(column)).count();
        let is_square = groups.len() == crossing.len() && placed == group_of.len();
        let is_full =
            placed as f64 >= LEAST_ASSIGNMENT_FILL * (groups.len() * crossing.len()) as f64;
        if is_full && (is_square || !exact.contains(&true)) {
            grid.matching = grid.find_matching(groups, clock);
        }
        if grid.is_assignment() {
            grid.is_square = is_square;
            remove_rows(rows, &crossing);
        }
        Some(grid)
    }

    pub(in crate::binary) fn is_assignment(&self) -> bool {
        self.matching.is_some()
    }

    /// Whether a column stands for a row.
    pub(in crate::binary) fn is_row(&self, column: u32) -> bool {
        column as usize + 1 < self.width
    }

    /// The variable of a group in a column, if there is one.
    #[inline]
    pub(in crate::binary) fn cell(&self, group: usize, column: u32) -> Option<usize> {
        let variable = self.cells[group * self.width + column as usize];
        (variable != NONE).then_some(variable as usize)
    }

    /// A matching of every group, by breadth-first searches for augmenting paths.
    fn find_matching(&self, groups: &[Range<usize>], clock: &mut Clock<'_>) -> Option<Vec<usize>> {
        let mut matching = vec![0; groups.len()];
        let mut owners = vec![None; self.width];
        for root in 0..groups.len() {
            // For each column, the group and the variable by which the search reached it.
            let mut reached = vec![None; self.width];
            let (mut queue, mut next) = (vec![root], 0);
            let mut column = 'search: loop {
                let group = *queue.get(next)?;
                next += 1;
                clock.spend(groups[group].len())?;
                for variable in groups[group].clone() {
                    let column = self.columns[variable] as usize;
                    if reached[column].is_none() {
                        reached[column] = Some((group, variable));
                        let Some(owner) = owners[column] else { break 'search column };
                        queue.push(owner);
                    }
                }
            };

            // Each group on the path takes the column that it reached, and gives up its old one.
            loop {
                let (group, variable) = reached[column]?;
                owners[column] = self.is_row(column as u32).then_some(group);
                column = self.columns[std::mem::replace(&mut matching[group], variable)] as usize;
                if group == root {
                    break;
                }
            }
        }
        Some(matching)
    }
}

/// Disjoint columns, taken greedily: the column of each grouped variable or [`NONE`], and the row of each column.
fn choose_columns(group_of: &[u32], rows: &[Row]) -> (Vec<u32>, Vec<usize>) {
    let mut columns = vec![NONE; group_of.len()];
    let mut crossing = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        // Grouped variables come first, and group by group.
        let grouped = &row.terms[..row.terms.partition_point(|term| term.0 < group_of.len())];
        let is_column = grouped.len() >= 2
            && grouped.iter().all(|term| columns[term.0] == NONE)
            && grouped.windows(2).all(|pair| group_of[pair[0].0] != group_of[pair[1].0]);
        if is_column {
            grouped.iter().for_each(|term| columns[term.0] = crossing.len() as u32);
            crossing.push(index);
        }
    }
    (columns, crossing)
}
