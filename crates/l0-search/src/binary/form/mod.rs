//! The program as the search sees it.
//!
//! [`aliases`] are left out, and the other variables are complemented and renumbered so that they come in four ranges.
//!
//! | Variables | The rows that are kept |
//! |---|---|
//! | Grouped | Each *group* is a range of variables of which exactly one is 1. A row that allows none gets a slack variable. The groups may also form an assignment; see [`grid`]. |
//! | Ordered | Each variable says which of two items comes first in a linear order; see [`orders`]. |
//! | Arcs | Flow is conserved at each node of a [`network`]. |
//! | Free | None |

mod aliases;
mod clock;
mod grid;
mod network;
mod objective;
mod orders;
mod row;

use std::ops::Range;

use l0_core::Control;

use self::aliases::find_aliases;
use self::clock::Clock;
pub(super) use self::grid::{Grid, NONE};
pub(super) use self::network::{Network, Paths};
use self::objective::{Objective, Terms};
use self::orders::{Precedences, pairs, take_orders};
pub(super) use self::row::Row;
use self::row::{Literal, OneOf};
use crate::MixedProgram;

/// A shorter row is no group. `x + y = 1` makes aliases, and the search does as well with `x + y ≤ 1` as a soft row.
const SMALLEST_GROUP: usize = 3;

/// A linear order. Items are numbered across all orders, and so are the places that they take.
pub(super) struct Order {
    pub(super) items: Range<usize>,
    /// The variable of each two items, as a square table.
    variables: Vec<u32>,
}

impl Order {
    #[inline]
    pub(super) fn variable(&self, first: usize, second: usize) -> usize {
        let start = self.items.start;
        self.variables[(first - start) * self.items.len() + second - start] as usize
    }
}

/// An ordered variable, which is 1 if `first` comes before `second`.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub(super) order: usize,
    pub(super) first: usize,
    pub(super) second: usize,
}

pub(super) struct Form {
    pub(super) objective: Objective,
    pub(super) groups: Vec<Range<usize>>,
    /// The group of each grouped variable.
    pub(super) group_of: Vec<u32>,
    pub(super) grid: Option<Grid>,
    pub(super) orders: Vec<Order>,
    /// The meaning of each ordered variable.
    pub(super) pairs: Vec<Pair>,
    pub(super) network: Option<Network>,
    pub(super) arcs: Range<usize>,
    pub(super) free: Range<usize>,
    /// The soft rows.
    pub(super) rows: Vec<Row>,
    /// For each variable, its soft rows and its coefficients in them.
    pub(super) rows_of: Vec<Vec<(usize, f64)>>,
    /// Whether the soft rows are more than counts and the columns of a grid, under which the simple moves do well alone.
    pub(super) needs_chains: bool,
    /// What each variable is in the program. A slack is nothing.
    sources: Vec<Option<Literal>>,
    /// What each of the program's variables is here.
    images: Vec<Literal>,
}

impl Form {
    /// If `control` stops the search for an order, a network or an assignment, its rows stay soft.
    pub(super) fn new(program: &MixedProgram, control: &Control) -> Self {
        let (count, clock) = (program.variables(), &mut Clock::new(control));
        let rows: Vec<Row> = (0..program.limits.len()).map(|row| Row::of(program, row)).collect();
        let aliases = find_aliases(count, &rows);
        let over_roots = rows.into_iter().map(|row| row.substitute(|variable| aliases[variable]));
        let mut rows: Vec<Row> = over_roots.filter(|row| !row.is_redundant()).collect();

        // Each structure takes its rows out of the list, and claims its variables.
        let precedences = take_orders(count, &mut rows, clock).unwrap_or_default();
        let ordered = || precedences.iter().flat_map(|order| &order.literals);
        let mut is_claimed: Vec<bool> =
            (0..count).map(|own| aliases[own].variable != own).collect();
        ordered().for_each(|literal| is_claimed[literal.variable] = true);
        let (network, arc_variables) = Network::take(&mut rows, &is_claimed, clock).unzip();
        arc_variables.iter().flatten().for_each(|&variable| is_claimed[variable] = true);
        let choices = take_groups(&mut rows, &mut is_claimed);

        // The new numbering.
        let (mut sources, mut groups, mut group_of) = (Vec::new(), Vec::new(), Vec::new());
        for choice in choices {
            sources.extend(choice.literals.into_iter().map(Some));
            sources.extend((!choice.is_exact).then_some(None));
            groups.push(group_of.len()..sources.len());
            group_of.resize(sources.len(), groups.len() as u32 - 1);
        }
        let (orders, pairs) = number_orders(&precedences, sources.len());
        sources.extend(ordered().copied().map(Some));
        let first_arc = sources.len();
        sources.extend(arc_variables.into_iter().flatten().map(|own| Some(Literal::plain(own))));
        let arcs = first_arc..sources.len();
        sources.extend(
            (0..count).filter(|&own| !is_claimed[own]).map(|own| Some(Literal::plain(own))),
        );
        let images = images_of(&sources, &aliases);

        // The rows that are left, in that numbering.
        let mut rows: Vec<Row> =
            rows.into_iter().map(|row| row.substitute(|own| images[own])).collect();
        let grid = Grid::take(&groups, &group_of, &mut rows, clock);
        let mut rows_of = vec![Vec::new(); sources.len()];
        for (index, row) in rows.iter().enumerate() {
            row.terms.iter().for_each(|&(variable, entry)| rows_of[variable].push((index, entry)));
        }

        // The objective needs no product of two variables that the kept rows never let both be 1.
        let assignment = grid.as_ref().filter(|grid| grid.is_assignment());
        let are_exclusive = |first: usize, second: usize| {
            let share_row = |grid: &Grid| {
                grid.columns[first] == grid.columns[second] && grid.is_row(grid.columns[first])
            };
            first.max(second) < group_of.len()
                && (group_of[first] == group_of[second] || assignment.is_some_and(share_row))
        };
        let objective = restate(program, &images, sources.len()).finish(are_exclusive);

        let is_simple = grid.is_some() || rows.iter().all(Row::is_unit);
        let rows_overlap = rows_of.iter().any(|own| own.len() > 1);
        let needs_chains = rows_overlap || !is_simple;
        let free = arcs.end..sources.len();
        Self {
            objective,
            groups,
            group_of,
            grid,
            orders,
            pairs,
            network,
            arcs,
            free,
            rows,
            rows_of,
            needs_chains,
            sources,
            images,
        }
    }

    pub(super) fn variables(&self) -> usize {
        self.sources.len()
    }

    /// The grid, if it is an assignment.
    pub(super) fn assignment(&self) -> Option<&Grid> {
        self.grid.as_ref().filter(|grid| grid.is_assignment())
    }

    /// The meaning of a variable, if it is ordered.
    pub(super) fn pair(&self, variable: usize) -> Option<Pair> {
        self.pairs.get(variable.checked_sub(self.group_of.len())?).copied()
    }

    /// The variables that kept rows tie to this one: its assignment, group, order or network. A free variable has none.
    pub(super) fn block_of(&self, variable: usize) -> Range<usize> {
        match (self.group_of.get(variable), self.pair(variable)) {
            (Some(_), _) if self.assignment().is_some() => 0..self.group_of.len(),
            (Some(&group), _) => self.groups[group as usize].clone(),
            (_, Some(pair)) => {
                let order = &self.orders[pair.order];
                let Range { start, end } = order.items;
                order.variable(start, start + 1)..order.variable(end - 2, end - 1) + 1
            }
            _ if self.arcs.contains(&variable) => self.arcs.clone(),
            _ => 0..0,
        }
    }

    /// Some point that satisfies the kept rows.
    pub(super) fn first_point(&self) -> Vec<bool> {
        let mut x = vec![false; self.variables()];
        match self.assignment().and_then(|grid| grid.matching.as_ref()) {
            Some(matching) => matching.iter().for_each(|&variable| x[variable] = true),
            None => self.groups.iter().for_each(|group| x[group.end - 1] = true),
        }
        if let Some(network) = &self.network {
            x[self.arcs.clone()].copy_from_slice(&network.first_flow);
        }
        x
    }

    /// A feasible point of the program, in these variables.
    pub(super) fn contract(&self, point: &[f64]) -> Vec<bool> {
        let ones: Vec<bool> = point.iter().map(|&value| value != 0.0).collect();
        let mut x: Vec<bool> =
            self.sources.iter().map(|source| source.is_some_and(|own| own.value(&ones))).collect();
        for group in &self.groups {
            x[group.end - 1] |= !x[group.clone()].contains(&true);
        }
        x
    }

    /// The program's point for `x`.
    pub(super) fn expand(&self, x: &[bool]) -> Vec<f64> {
        self.images.iter().map(|image| f64::from(image.value(x))).collect()
    }
}

/// Takes disjoint one-of rows greedily, the equations first.
fn take_groups(rows: &mut Vec<Row>, is_claimed: &mut [bool]) -> Vec<OneOf> {
    let mut groups = Vec::new();
    for is_exact in [true, false] {
        rows.retain(|row| {
            let is_open =
                row.terms.len() >= SMALLEST_GROUP && row.variables().all(|own| !is_claimed[own]);
            let choice = is_open.then(|| row.one_of()).flatten();
            let Some(choice) = choice.filter(|choice| choice.is_exact == is_exact) else {
                return true;
            };
            row.variables().for_each(|variable| is_claimed[variable] = true);
            groups.push(choice);
            false
        });
    }
    groups
}

/// Numbers the items from 0, and the variables from `first_variable`.
fn number_orders(precedences: &[Precedences], first_variable: usize) -> (Vec<Order>, Vec<Pair>) {
    let (mut orders, mut meanings) = (Vec::<Order>::new(), Vec::new());
    for (order, &Precedences { size, .. }) in precedences.iter().enumerate() {
        let start = orders.last().map_or(0, |last| last.items.end);
        let mut variables = vec![NONE; size * size];
        for (first, second) in pairs(size) {
            let variable = (first_variable + meanings.len()) as u32;
            (variables[first * size + second], variables[second * size + first]) =
                (variable, variable);
            meanings.push(Pair { order, first: start + first, second: start + second });
        }
        orders.push(Order { items: start..start + size, variables });
    }
    (orders, meanings)
}

/// The inverse of `sources`, extended from the roots to their aliases.
fn images_of(sources: &[Option<Literal>], aliases: &[Literal]) -> Vec<Literal> {
    let mut of_roots = aliases.to_vec();
    for (variable, source) in sources.iter().enumerate() {
        if let Some(source) = source {
            of_roots[source.variable] = Literal::plain(variable).negated_if(source.is_negated);
        }
    }
    aliases.iter().map(|alias| of_roots[alias.variable].negated_if(alias.is_negated)).collect()
}

/// The program's objective in the new variables.
fn restate(program: &MixedProgram, images: &[Literal], count: usize) -> Terms {
    let mut terms = Terms::new(count, program.constant);
    for (variable, &image) in images.iter().enumerate() {
        terms.add_linear(image, program.costs[variable]);
        for (other, entry) in program.hessian_row(variable).filter(|entry| entry.0 > variable) {
            terms.add_product(image, images[other], entry);
        }
    }
    terms
}
