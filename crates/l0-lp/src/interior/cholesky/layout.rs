//! The symbolic factorization: the panels of `L`, their rows, and which panel updates which.

use std::ops::Range;

use super::Pattern;
use crate::interior::ordering::{Elimination, Graph, NONE, inverse};

/// Wider supernodes are cut into panels, which bounds both the unused triangle and the time between checks of the clock.
const WIDEST: usize = 128;
/// Subtrees go to threads whole once they have at most this share of the work.
const SUBTREE_SHARE: f64 = 1.0 / 16.0;

/// Neighbouring columns of `L` with one sign and the same rows, stored densely by rows.
pub(super) struct Panel {
    pub(super) first: usize,
    pub(super) width: usize,
    pub(super) sign: f64,
    /// In `Layout::rows`. The panel's own columns are its first rows.
    pub(super) rows: Range<usize>,
    /// Where its values start.
    pub(super) offset: usize,
    /// The multiplications that it takes to compute.
    pub(super) work: f64,
}

impl Panel {
    pub(super) fn values(&self) -> Range<usize> {
        self.offset..self.offset + self.rows.len() * self.width
    }
}

/// The rows `skipped..skipped + count` of the panel `source` are columns of the panel that it updates.
#[derive(Clone, Copy, Default)]
pub(super) struct Update {
    pub(super) source: u32,
    pub(super) skipped: u32,
    pub(super) count: u32,
}

#[derive(Default)]
pub(super) struct Layout {
    /// The unknown at each position, and the position of each unknown.
    pub(super) order: Vec<u32>,
    pub(super) positions: Vec<u32>,
    pub(super) panels: Vec<Panel>,
    rows: Vec<u32>,
    panel_of: Vec<u32>,
    update_starts: Vec<usize>,
    updates: Vec<Update>,
    /// Runs of panels that need no panel outside the run.
    pub(super) subtrees: Vec<Range<usize>>,
    /// The panels in no such run.
    pub(super) top: Vec<usize>,
    pub(super) has_negatives: bool,
    pub(super) stored: usize,
    pub(super) work: f64,
}

/// Runs of columns to store as one dense block. A run joins its parent's if that stores few zeros (Ashcraft and Grimes,
/// "The influence of relaxed supernode partitions on the multifrontal method", ACM TOMS, 1989).
fn supernodes(Elimination { parents, counts, .. }: &Elimination) -> Vec<Range<usize>> {
    let mut runs: Vec<(Range<usize>, usize)> = Vec::new();
    let mut end = 0;
    while end < parents.len() {
        let mut start = end;
        end += 1;
        while parents[end - 1] as usize == end && counts[end - 1] == counts[end] + 1 {
            end += 1;
        }

        let mut entries: usize = counts[start..end].iter().map(|&count| count as usize).sum();
        let below = counts[end - 1] as usize - 1;
        while let Some((child, own)) = runs.last() {
            let width = end - child.start;
            let stored = width * below + width * (width + 1) / 2;
            let share = if width <= 16 { 0.2 } else { 0.08 };
            let is_child = (parents[child.end - 1] as usize) < end;
            if !is_child || (stored - entries - own) as f64 > share * stored as f64 {
                break;
            }
            (start, entries) = (child.start, entries + own);
            runs.pop();
        }
        runs.push((start..end, entries));
    }
    runs.into_iter().map(|run| run.0).collect()
}

impl Layout {
    pub(super) fn new(graph: &Graph, elimination: &Elimination, negatives: usize) -> Self {
        // Order within a dense block costs no fill, so its negative pivots can all come first.
        let (supernodes, mut order) = (supernodes(elimination), elimination.order.clone());
        for columns in supernodes.iter().filter(|columns| columns.len() > 1) {
            order[columns.clone()].sort_by_key(|&unknown| unknown as usize >= negatives);
        }

        let mut layout = Self {
            positions: inverse(&order),
            order,
            has_negatives: negatives > 0,
            ..Self::default()
        };
        layout.find_panels(graph, &supernodes, negatives);
        layout.find_updates();
        layout.find_subtrees();
        layout
    }

    pub(super) fn rows(&self, panel: &Panel) -> &[u32] {
        &self.rows[panel.rows.clone()]
    }

    pub(super) fn updates(&self, panel: usize) -> &[Update] {
        &self.updates[self.update_starts[panel]..self.update_starts[panel + 1]]
    }

    /// A supernode has the rows of its columns in the matrix, and those of its children.
    fn find_panels(&mut self, graph: &Graph, supernodes: &[Range<usize>], negatives: usize) {
        let size = self.order.len();
        let mut seen = vec![usize::MAX; size];
        // Each supernode's last panel waits in a list at its first row below the diagonal block.
        let (mut waiting, mut next) = (vec![NONE; size], Vec::new());
        let mut below = Vec::new();

        for columns in supernodes {
            below.clear();
            let mut add = |row: u32| {
                if row as usize >= columns.end && seen[row as usize] != columns.start {
                    seen[row as usize] = columns.start;
                    below.push(row);
                }
            };
            for column in columns.clone() {
                for &neighbour in graph.neighbours(self.order[column] as usize) {
                    add(self.positions[neighbour as usize]);
                }
                let mut child = waiting[column];
                while child != NONE {
                    self.rows(&self.panels[child as usize]).iter().copied().for_each(&mut add);
                    child = next[child as usize];
                }
            }
            below.sort_unstable();

            let start = self.rows.len();
            self.rows.extend(columns.clone().map(|column| column as u32));
            self.rows.extend(&below);
            let turn = columns.start
                + self.order[columns.clone()].partition_point(|&own| (own as usize) < negatives);
            for (part, sign) in [(columns.start..turn, -1.0), (turn..columns.end, 1.0)] {
                for first in part.clone().step_by(WIDEST) {
                    let width = WIDEST.min(part.end - first);
                    let rows = start + first - columns.start..self.rows.len();
                    let (offset, work) = (self.stored, (rows.len() * width * width) as f64 / 2.0);
                    self.stored += rows.len() * width;
                    self.panel_of.resize(first + width, self.panels.len() as u32);
                    self.panels.push(Panel { first, width, sign, rows, offset, work });
                }
            }

            next.resize(self.panels.len(), NONE);
            if let Some(&row) = below.first() {
                let last = self.panels.len() - 1;
                next[last] = std::mem::replace(&mut waiting[row as usize], last as u32);
            }
        }
    }

    fn find_updates(&mut self) {
        let mut found = Vec::new();
        let mut starts = vec![0; self.panels.len() + 1];
        for (source, panel) in self.panels.iter().enumerate() {
            let target = |row: &u32| self.panel_of[*row as usize] as usize;
            let mut skipped = panel.width as u32;
            for run in self.rows(panel)[panel.width..].chunk_by(|a, b| target(a) == target(b)) {
                let count = run.len() as u32;
                found.push((target(&run[0]), Update { source: source as u32, skipped, count }));
                starts[target(&run[0]) + 1] += 1;
                skipped += count;
            }
        }

        (0..self.panels.len()).for_each(|panel| starts[panel + 1] += starts[panel]);
        self.update_starts = starts.clone();
        self.updates = vec![Update::default(); found.len()];
        for (target, update) in found {
            self.updates[starts[target]] = update;
            starts[target] += 1;
            let source = &self.panels[update.source as usize];
            let height = source.rows.len() - update.skipped as usize;
            self.panels[target].work += (height * update.count as usize * source.width) as f64;
        }
        self.work = self.panels.iter().map(|panel| panel.work).sum();
    }

    /// The order is a postorder, so a panel's subtree is the run from its earliest descendant to itself.
    fn find_subtrees(&mut self) {
        let (mut earliest, mut work_before) = (Vec::new(), vec![0.0]);
        for (index, panel) in self.panels.iter().enumerate() {
            let sources = self.updates(index).iter().map(|update| earliest[update.source as usize]);
            earliest.push(sources.fold(index, usize::min));
            work_before.push(work_before[index] + panel.work);
        }

        let mut end = self.panels.len();
        let is_small = |run: Range<usize>| {
            work_before[run.end] - work_before[run.start] <= SUBTREE_SHARE * self.work
        };
        while end > 0 {
            let mut start = earliest[end - 1];
            if !is_small(start..end) {
                end -= 1;
                self.top.push(end);
                continue;
            }
            while start > 0 && is_small(earliest[start - 1]..end) {
                start = earliest[start - 1];
            }
            self.subtrees.push(start..end);
            end = start;
        }
        self.top.reverse();
    }

    /// Where each entry of the pattern is among the values.
    pub(super) fn places(&self, pattern: &Pattern) -> Vec<usize> {
        let mut places = Vec::with_capacity(pattern.rows.len());
        for (unknown, &own) in self.positions.iter().enumerate() {
            places.extend(pattern.column(unknown).iter().map(|&other| {
                let other = self.positions[other as usize];
                let (column, row) = (own.min(other) as usize, own.max(other));
                let panel = &self.panels[self.panel_of[column] as usize];
                let rank = match row as usize - panel.first {
                    rank if rank < panel.width => rank,
                    _ => self.rows(panel).partition_point(|&earlier| earlier < row),
                };
                panel.offset + rank * panel.width + column - panel.first
            }));
        }
        places
    }
}
