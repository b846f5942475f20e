//! Edge lists: two nodes and perhaps a weight on each line. Nodes are numbers or names.

use std::collections::HashMap;

use super::edge_header::Header;
use super::listing::{Listing, Names};
use crate::error::quote;
use crate::lines::{Lines, decode};
use crate::records::Records;
use crate::words::{real, try_whole};
use crate::{Error, Remedy, Result};

/// Numbers below this are looked up in a table, which costs 4 bytes for each number up to the largest.
const SMALL_NUMBERS: usize = 1 << 25;

pub(super) fn read(lines: &mut Lines<'_>) -> Result<Listing> {
    let sample = lines.sample()?;
    let mut records = Records::new(&sample);
    let (mut nodes, mut listing) = (Nodes::default(), Listing::counted(0, 0));
    let Header { line: header_line, skipped, weight_place, is_doubtful } =
        lines.rehearse(|lines| Header::find(lines, &mut records))?;
    if is_doubtful {
        let guess = if header_line == 0 {
            "an edge; put # before it if it is a header"
        } else {
            "a header"
        };
        listing
            .warnings
            .push(format!("the first line's names occur nowhere else, and it is read as {guess}"));
    }
    let places = match weight_place {
        Some(0) => [1, 2, 0],
        Some(1) => [0, 2, 1],
        _ => [0, 1, 2],
    };
    let mut first_width = None;
    while let Some(line) = records.next(lines)? {
        let (width, cell) = (records.fields.filled().saturating_sub(skipped), |index: usize| {
            records.fields.get(skipped + places[index])
        });
        // NetworkX writes `{'weight': 2.5}`.
        let keyed = records
            .fields
            .get(3)
            .strip_suffix(b"}")
            .filter(|_| width == 4 && cell(2) == b"{'weight':");
        let width = width - usize::from(keyed.is_some());
        if line <= header_line {
            continue;
        } else if width >= 2 && (cell(0).is_empty() || cell(1).is_empty()) {
            return Err(lines.error("a node has no name"));
        } else if width == 2 && weight_place.is_some() {
            return Err(lines.error("the header names a weight, but this edge has none"));
        } else if !(2..=3).contains(&width) {
            let cause = format!(
                "expected two nodes and perhaps a weight, but found {width} {}",
                if width == 1 { "cell" } else { "cells" }
            );
            return Err(lines.error(cause).fixed_by(Remedy::Format));
        } else if *first_width.get_or_insert(width) != width {
            return Err(lines
                .error("either every edge has a weight or none has")
                .fixed_by(Remedy::Format));
        }
        let weight = if let Some(number) = keyed {
            real(number)
        } else if width == 3 && cell(2) != b"{}" {
            records.number(skipped + places[2])
        } else {
            Ok(1.0)
        };
        let weight = weight.map_err(|cause| lines.error(format!("the weight {cause}")))?;
        listing.push(nodes.find(cell(0)), nodes.find(cell(1)), weight, line);
    }
    if nodes.names.is_empty() {
        return Err(Error::new(lines.name(), "has no edges"));
    }
    let cell = |row: usize, column: usize| {
        let edge = listing.edges[row];
        [edge.from, edge.to]
            .get(column)
            .map_or(Some(edge.weight), |&node| nodes.names[node as usize].parse().ok())
    };
    if listing.edges.len() == 3
        && first_width == Some(3)
        && (0..3).all(|row| {
            cell(row, row) == Some(0.0) && cell(row, (row + 1) % 3) == cell((row + 1) % 3, row)
        })
    {
        listing.warnings.push(
            "the three lines look like an adjacency matrix, but are read as edges".to_owned(),
        );
    }
    let number = |node: u32| try_whole(nodes.names[node as usize].as_bytes());
    if let [first, rest @ ..] = &listing.edges[..]
        && number(first.to) == Some(rest.len())
        && number(first.from).is_some_and(|count| {
            count > 0
                && rest.iter().all(|edge| number(edge.from).max(number(edge.to)) <= Some(count))
        })
    {
        listing.warnings.push(format!("line {} may count the nodes and edges, but is read as an edge; --format says otherwise", first.line));
    }
    if !nodes.named.is_empty() && 10 * nodes.named.len() < nodes.names.len() {
        let odd = nodes.named.keys().min().map_or(String::new(), |name| quote(&decode(name)));
        listing.warnings.push(format!(
            "most nodes are numbers, but {odd} is not, and is read as a node of its own"
        ));
    }
    listing.names = Names::Listed(nodes.into_sorted(&mut listing));
    Ok(listing)
}

/// Nodes in order of first appearance.
#[derive(Default)]
struct Nodes {
    names: Vec<String>,
    /// One more than the node of each small number, or zero.
    numbered: Vec<u32>,
    large: HashMap<usize, u32>,
    named: HashMap<Vec<u8>, u32>,
}

impl Nodes {
    fn find(&mut self, name: &[u8]) -> u32 {
        let next = self.names.len() as u32;
        // With a leading zero it is a code, which must keep its spelling.
        let node = match try_whole(name).filter(|_| name.len() == 1 || name[0] != b'0') {
            Some(number) if number < SMALL_NUMBERS => {
                self.numbered.resize(self.numbered.len().max(number + 1), 0);
                if self.numbered[number] == 0 {
                    self.numbered[number] = next + 1;
                }
                self.numbered[number] - 1
            }
            Some(number) => *self.large.entry(number).or_insert(next),
            None => self
                .named
                .get(name)
                .copied()
                .unwrap_or_else(|| *self.named.entry(name.to_vec()).or_insert(next)),
        };
        if node == next {
            self.names.push(decode(name).into_owned());
        }
        node
    }

    /// Puts numbers in order and then names, so that the order of the lines does not change the graph.
    fn into_sorted(mut self, listing: &mut Listing) -> Vec<String> {
        let mut order: Vec<u32> =
            self.numbered.iter().filter_map(|node| node.checked_sub(1)).collect();
        let (mut large, mut named): (Vec<_>, Vec<_>) =
            (self.large.into_iter().collect(), self.named.into_iter().collect());
        large.sort_unstable();
        named.sort_unstable();
        order.extend(large.iter().map(|entry| entry.1).chain(named.iter().map(|entry| entry.1)));
        let mut ranks = vec![0; order.len()];
        (0..).zip(&order).for_each(|(rank, &node)| ranks[node as usize] = rank);
        listing.edges.iter_mut().for_each(|edge| {
            (edge.from, edge.to) = (ranks[edge.from as usize], ranks[edge.to as usize])
        });
        order.into_iter().map(|node| std::mem::take(&mut self.names[node as usize])).collect()
    }
}
