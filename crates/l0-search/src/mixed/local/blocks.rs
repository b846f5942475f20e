//! How the continuous problem falls apart once the integer variables are fixed.
//!
//! A row with one continuous variable is then a bound on it. The other rows, and Q, link the continuous variables into
//! *blocks*, each of which is a problem of its own.

use crate::mixed::quadratic::{Lines, Range, matrix_of_rows};
use crate::mixed::{MixedProgram, Switch};

/// The block of an integer variable, and of a row or a variable that has not yet been given one.
const NO_BLOCK: usize = usize::MAX;

/// What a row is, once the integer variables are fixed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// It has no continuous variable.
    Integer,
    /// It has this one alone.
    Bound(usize),
    /// It is a row of this block.
    Link(usize),
}

#[derive(Clone, Default)]
pub(super) struct Block {
    /// In rising order.
    pub(super) variables: Vec<usize>,
    pub(super) rows: Vec<usize>,
    /// The integer variables that it depends on in any way.
    pub(super) integers: Vec<usize>,
    /// `None` if it has at most one row and a diagonal Q, and so is a continuous knapsack.
    pub(super) general: Option<Box<GeneralBlock>>,
    /// Of a knapsack: each variable's entry in the row.
    pub(super) entries: Vec<f64>,
}

/// A block as a program, in its variables and then the integer `parameters` that are in its rows and products.
#[derive(Clone)]
pub(super) struct GeneralBlock {
    pub(super) program: MixedProgram,
    pub(super) parameters: Vec<usize>,
}

pub(super) struct Blocks<'a> {
    pub(super) program: &'a MixedProgram,
    pub(super) blocks: Vec<Block>,
    /// The block of each continuous variable.
    pub(super) block_of: Vec<usize>,
    pub(super) roles: Vec<Role>,
    /// A, by columns.
    pub(super) columns: Lines,
    /// For each continuous variable, its entries in the rows that are its bounds.
    pub(super) bound_rows: Lines,
    /// For each integer variable, its entries of Q with continuous ones.
    pub(super) mixed_products: Lines,
    /// For each continuous variable that Q links to no other, its diagonal entry, and otherwise 0.
    pub(super) curvatures: Vec<f64>,
    pub(super) switch_of: Vec<Option<Switch>>,
    /// The variables that each binary switches.
    pub(super) switched: Vec<Vec<usize>>,
    /// The integer variables that are not fixed, and the blocks that each variable bears on.
    pub(super) integers: Vec<usize>,
    pub(super) blocks_of_integer: Vec<Vec<usize>>,
}

impl<'a> Blocks<'a> {
    pub(super) fn new(program: &'a MixedProgram) -> Self {
        let count = program.variables();
        let is_continuous = |entry: &(usize, f64)| !program.is_integer[entry.0];
        let mut rows = Lines::new();
        (0..program.limits.len()).for_each(|row| rows.push(program.row(row)));
        let columns = rows.transposed(count);

        let mut roles: Vec<Role> = (0..program.limits.len())
            .map(|row| {
                let mut continuous = program.row(row).filter(is_continuous);
                match (continuous.next(), continuous.next()) {
                    (None, _) => Role::Integer,
                    (Some((only, _)), None) => Role::Bound(only),
                    _ => Role::Link(NO_BLOCK),
                }
            })
            .collect();
        let (blocks, block_of) = connect(program, &columns, &mut roles);

        let (mut bound_rows, mut mixed_products) = (Lines::new(), Lines::new());
        let mut curvatures = Vec::with_capacity(count);
        for j in 0..count {
            bound_rows.push(columns.entries(j).filter(|entry| roles[entry.0] == Role::Bound(j)));
            let products = program.hessian_row(j).filter(is_continuous);
            mixed_products.push(products.clone().filter(|_| program.is_integer[j]));

            // A missing curvature must be +0, so that a slope divided by it keeps its sign.
            let is_alone = products.clone().all(|entry| entry.0 == j);
            curvatures
                .push(products.map(|entry| entry.1).find(|&q| is_alone && q > 0.0).unwrap_or(0.0));
        }

        let (mut switch_of, mut switched) = (vec![None; count], vec![Vec::new(); count]);
        for &switch in &program.switches {
            switch_of[switch.variable] = Some(switch);
            switched[switch.binary].push(switch.variable);
        }
        let is_movable =
            |&j: &usize| program.is_integer[j] && program.bounds[j].0 < program.bounds[j].1;
        let mut all = Self {
            program,
            blocks,
            block_of,
            roles,
            columns,
            bound_rows,
            mixed_products,
            curvatures,
            switch_of,
            switched,
            integers: (0..count).filter(is_movable).collect(),
            blocks_of_integer: vec![Vec::new(); count],
        };
        (0..all.blocks.len()).for_each(|block| all.describe(block));
        all
    }

    /// Fills in all of a block but its variables and rows.
    fn describe(&mut self, number: usize) {
        let (program, block) = (self.program, &mut self.blocks[number]);
        let integers_of = |entries: &mut dyn Iterator<Item = (usize, f64)>,
                           list: &mut Vec<usize>| {
            list.extend(entries.map(|entry| entry.0).filter(|&j| program.is_integer[j]));
        };
        let mut parameters = Vec::new();
        block.rows.iter().for_each(|&row| integers_of(&mut program.row(row), &mut parameters));
        for &j in &block.variables {
            integers_of(&mut program.hessian_row(j), &mut parameters);
            block.integers.extend(self.switch_of[j].map(|switch| switch.binary));
            for (row, _) in self.bound_rows.entries(j) {
                integers_of(&mut program.row(row), &mut block.integers);
            }
        }
        block.integers.extend(&parameters);
        for list in [&mut parameters, &mut block.integers] {
            list.sort_unstable();
            list.dedup();
        }
        block.integers.iter().for_each(|&j| self.blocks_of_integer[j].push(number));

        let is_alone = |&j: &usize| {
            program.hessian_row(j).all(|(other, _)| other == j || program.is_integer[other])
        };
        if block.rows.len() <= 1 && block.variables.iter().all(is_alone) {
            let entry = |&j: &usize| block.rows.first().and_then(|&row| program.rows.get(row, j));
            block.entries = block.variables.iter().map(|j| *entry(j).unwrap_or(&0.0)).collect();
        } else {
            block.general = Some(Box::new(GeneralBlock::new(program, block, parameters)));
        }
    }

    /// The values that a variable's bounds and switch allow, at these values of the binaries.
    #[inline]
    pub(super) fn domain(&self, variable: usize, x: &[f64]) -> Range {
        match self.switch_of[variable] {
            Some(switch) if x[switch.binary] == 0.0 => (0.0, 0.0),
            Some(switch) => switch.range,
            None => self.program.bounds[variable],
        }
    }
}

/// The connected components of the continuous variables, and the component of each. It gives each linking row its block.
fn connect(
    program: &MixedProgram,
    columns: &Lines,
    roles: &mut [Role],
) -> (Vec<Block>, Vec<usize>) {
    let (mut blocks, mut block_of) = (Vec::new(), vec![NO_BLOCK; program.variables()]);
    for first in (0..program.variables()).filter(|&j| !program.is_integer[j]) {
        let (mut block, mut pending) = (Block::default(), vec![first]);
        while let Some(j) = pending.pop() {
            if program.is_integer[j] || block_of[j] != NO_BLOCK {
                continue;
            }
            block_of[j] = blocks.len();
            block.variables.push(j);
            pending.extend(program.hessian_row(j).map(|entry| entry.0));
            for (row, _) in columns.entries(j) {
                if roles[row] == Role::Link(NO_BLOCK) {
                    roles[row] = Role::Link(blocks.len());
                    block.rows.push(row);
                    pending.extend(program.row(row).map(|entry| entry.0));
                }
            }
        }
        if !block.variables.is_empty() {
            block.variables.sort_unstable();
            block.rows.sort_unstable();
            blocks.push(block);
        }
    }
    (blocks, block_of)
}

impl GeneralBlock {
    fn new(whole: &MixedProgram, block: &Block, parameters: Vec<usize>) -> Self {
        let own_count = block.variables.len();
        let all = || block.variables.iter().chain(&parameters).copied();
        let renumbered = |(j, entry): (usize, f64)| {
            let among_parameters = || Some(own_count + parameters.binary_search(&j).ok()?);
            Some((block.variables.binary_search(&j).ok().or_else(among_parameters)?, entry))
        };

        let width = own_count + parameters.len();
        let mut hessian = vec![Vec::new(); width];
        for (position, &j) in block.variables.iter().enumerate() {
            for (other, q) in whole.hessian_row(j).filter_map(renumbered) {
                hessian[position].push((other, q));
                hessian[other].extend((other >= own_count).then_some((position, q)));
            }
        }
        let rows = block.rows.iter().map(|&row| whole.row(row).filter_map(renumbered).collect());
        let program = MixedProgram {
            costs: all().map(|j| if whole.is_integer[j] { 0.0 } else { whole.costs[j] }).collect(),
            hessian: matrix_of_rows(hessian, width),
            constant: 0.0,
            rows: matrix_of_rows(rows.collect(), width),
            limits: block.rows.iter().map(|&row| whole.limits[row]).collect(),
            bounds: all().map(|j| whole.bounds[j]).collect(),
            is_integer: all().map(|j| whole.is_integer[j]).collect(),
            switches: Vec::new(),
        };
        Self { program, parameters }
    }
}
