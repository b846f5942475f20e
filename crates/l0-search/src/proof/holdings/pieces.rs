//! The problem as a list of pieces, and the part of it that one node allows.
//!
//! In this tree a [`Node`]'s included variables are underlyings, which must choose a piece. Its free variables are the
//! pieces that may be chosen, of which each included underlying has at least one.

use std::ops::Range;

use crate::HoldingProblem;
use crate::proof::node::Node;

/// One range of one asset.
pub(super) struct Piece {
    pub(super) asset: usize,
    pub(super) underlying: usize,
    pub(super) range: (f64, f64),
    pub(super) cost: f64,
    pub(super) fixed_cost: f64,
    /// Its coefficients in the rows, apart from that of 1 in the limit k.
    pub(super) entries: Vec<Entry>,
}

/// A piece that is chosen at the weight w adds `on_weight · w + on_indicator` to a row.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) row: usize,
    pub(super) on_weight: f64,
    pub(super) on_indicator: f64,
}

/// A constraint or a count.
pub(super) struct Row {
    pub(super) limits: (f64, f64),
    /// The greatest magnitudes of its coefficients.
    pub(super) largest_on_weight: f64,
    pub(super) largest_on_indicator: f64,
}

pub(super) struct Pieces {
    /// In the order of their underlyings.
    pub(super) all: Vec<Piece>,
    /// The constraints, and then the counts.
    pub(super) rows: Vec<Row>,
}

impl Pieces {
    pub(super) fn new(source: &HoldingProblem) -> Self {
        let empty_row = |&limits| Row { limits, largest_on_weight: 0.0, largest_on_indicator: 0.0 };
        let mut rows: Vec<Row> =
            source.limits.iter().chain(&source.count_limits).map(empty_row).collect();

        let mut all = Vec::new();
        for (asset, terms) in source.terms.iter().enumerate() {
            let of_weight = |(row, entries): (usize, &Vec<f64>)| Entry {
                row,
                on_weight: entries[asset],
                on_indicator: 0.0,
            };
            let mut entries: Vec<Entry> = source.rows.iter().enumerate().map(of_weight).collect();
            for &(row, offset) in &terms.offsets {
                entries[row].on_indicator += offset;
            }
            for &(count, on_indicator) in &terms.counts {
                entries.push(Entry {
                    row: source.rows.len() + count,
                    on_weight: 0.0,
                    on_indicator,
                });
            }
            entries.retain(|entry| entry.on_weight != 0.0 || entry.on_indicator != 0.0);
            entries.shrink_to_fit();

            for entry in &entries {
                let row = &mut rows[entry.row];
                row.largest_on_weight = row.largest_on_weight.max(entry.on_weight.abs());
                row.largest_on_indicator = row.largest_on_indicator.max(entry.on_indicator.abs());
            }

            let [first, second] = source.sizes[asset];
            let (underlying, cost, fixed_cost) =
                (terms.underlying, terms.cost, source.fixed_cost(asset));
            for range in [Some(first), (second != first).then_some(second)].into_iter().flatten() {
                all.push(Piece {
                    asset,
                    underlying,
                    range,
                    cost,
                    fixed_cost,
                    entries: entries.clone(),
                });
            }
        }
        Self { all, rows }
    }
}

/// An underlying that a node lets choose a piece.
#[derive(Clone)]
pub(super) struct Choice {
    pub(super) underlying: usize,
    pub(super) is_included: bool,
    /// The places of its pieces in [`Choices::allowed`].
    pub(super) places: Range<usize>,
}

impl Choice {
    pub(super) fn is_decided(&self) -> bool {
        self.is_included && self.places.len() == 1
    }
}

/// A node, as its relaxation sees it.
pub(super) struct Choices {
    /// The pieces that may be chosen, in rising order.
    pub(super) allowed: Vec<usize>,
    /// In the order of their underlyings.
    pub(super) list: Vec<Choice>,
    /// How many are included, and how many more may choose a piece.
    pub(super) included: usize,
    pub(super) vacancies: usize,
}

impl Choices {
    pub(super) fn new(pieces: &Pieces, node: &Node, vacancies: usize) -> Self {
        let mut included = node.included_variables();
        included.sort_unstable();
        let underlying = |piece: &usize| pieces.all[*piece].underlying;
        let is_included = |piece: &usize| included.binary_search(&underlying(piece)).is_ok();

        let mut allowed = node.free_variables();
        if vacancies == 0 {
            allowed.retain(is_included);
        }

        let mut list = Vec::with_capacity(allowed.len());
        let mut start = 0;
        for own in allowed.chunk_by(|a, b| underlying(a) == underlying(b)) {
            let places = start..start + own.len();
            start = places.end;
            list.push(Choice {
                underlying: underlying(&own[0]),
                is_included: is_included(&own[0]),
                places,
            });
        }
        Self { allowed, list, included: included.len(), vacancies }
    }

    /// The index of an underlying in the list, unless it has been excluded.
    pub(super) fn find(&self, underlying: usize) -> Option<usize> {
        self.list.binary_search_by_key(&underlying, |choice| choice.underlying).ok()
    }

    pub(super) fn pieces_of(&self, choice: &Choice) -> &[usize] {
        &self.allowed[choice.places.clone()]
    }

    pub(super) fn undecided(&self) -> usize {
        self.list.iter().filter(|choice| !choice.is_decided()).count()
    }
}
