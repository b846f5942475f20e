//! Edge lists: two nodes and perhaps a weight on each line. Nodes are numbers or names.

use std::collections::HashMap;

use super::listing::{Listing, Names};
use crate::error::quote;
use crate::lines::{Lines, decode};
use crate::table::{Fields, Separator};
use crate::words::{is_comment, real, try_whole};
use crate::{Error, Remedy, Result};

/// Numbers below this are looked up in a table, which costs 4 bytes for each number up to the largest.
const SMALL_NUMBERS: usize = 1 << 25;
const FIRST_COLUMNS: [&str; 9] =
    ["source", "from", "src", "fromnodeid", "node1", "node_1", "id1", "id_1", "from_id"];

/// The lines of a file of short records, split as its first lines suggest.
pub(super) struct Records {
    separator: Separator,
    pub(super) fields: Fields,
}

impl Records {
    pub(super) fn new(sample: &[(usize, Vec<u8>)]) -> Self {
        let content: Vec<&Vec<u8>> =
            sample.iter().map(|line| &line.1).filter(|line| !is_comment(line)).collect();
        let is_common = |byte: &u8| {
            2 * content.iter().filter(|line| line.trim_ascii().contains(byte)).count()
                > content.len()
        };
        let has_spaced_names = content.iter().all(|line| {
            line.split(|&byte| byte == b'\t').count() <= 3
                && !line.windows(2).any(|pair| pair == b"\t\t")
        });
        let separator = [b'\t', b';', b',', b'|'].into_iter().find(is_common);
        let has_blanks_too =
            |line: &&Vec<u8>| crate::words::words(line).all(|word| real(word).is_ok());
        let separator = separator.filter(|&byte| {
            byte != b'\t' || (has_spaced_names && !content.iter().all(has_blanks_too))
        });
        Self {
            separator: separator.map_or(Separator::Blanks, Separator::Byte),
            fields: Fields::default(),
        }
    }

    /// Moves to the next record, and returns its line.
    pub(super) fn next(&mut self, lines: &mut Lines<'_>) -> Result<Option<usize>> {
        while let Some((number, line)) = lines.next_numbered()? {
            if is_comment(line) || line.starts_with(b"sep=") {
                continue;
            } else if !self.fields.start(line, self.separator) {
                return Err(lines.error("a quote is never closed"));
            } else if self.fields.filled() > 0 {
                return Ok(Some(number));
            }
        }
        Ok(None)
    }

    /// A comma within a cell that commas do not separate is a decimal mark.
    pub(super) fn number(&self, index: usize) -> std::result::Result<f64, String> {
        let cell = self.fields.get(index);
        let with_point = || {
            real(decode(cell).replacen(',', ".", 1).as_bytes())
                .ok()
                .filter(|_| self.separator == Separator::Byte(b';'))
        };
        real(cell).or_else(|cause| with_point().ok_or(cause))
    }
}

pub(super) fn read(lines: &mut Lines<'_>) -> Result<Listing> {
    let sample = lines.sample()?;
    let mut records = Records::new(&sample);
    let (mut nodes, mut listing) = (Nodes::default(), Listing::counted(0, 0));
    let header = lines.rehearse(|lines| header_line(lines, &mut records))?;
    let mut first_width = None;
    while let Some(line) = records.next(lines)? {
        let (fields, width) = (&records.fields, records.fields.filled());
        if Some(line) == header {
            continue;
        } else if !(2..=3).contains(&width) || fields.get(0).is_empty() || fields.get(1).is_empty()
        {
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
        let weight = if width == 3 && fields.get(2) != b"{}" { records.number(2) } else { Ok(1.0) };
        let weight = weight.map_err(|cause| lines.error(format!("the weight {cause}")))?;
        listing.push(nodes.find(fields.get(0)), nodes.find(fields.get(1)), weight, line);
    }
    if nodes.names.is_empty() {
        return Err(Error::new(lines.name(), "has no edges"));
    }
    if let [first, rest @ ..] = &listing.edges[..]
        && rest.len() > 3
        && [first.from, first.to].map(|node| try_whole(nodes.names[node as usize].as_bytes()))
            == [Some(nodes.names.len() - 1), Some(rest.len())]
    {
        listing.warnings.push(format!(
            "line {} may be counts of nodes and edges, but is read as an edge",
            first.line
        ));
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

/// The first record's line, if that is a header: words above numbers, or the usual name of a first column.
fn header_line(lines: &mut Lines<'_>, records: &mut Records) -> Result<Option<usize>> {
    let Some(line) = records.next(lines)? else { return Ok(None) };
    let is_known = FIRST_COLUMNS.contains(&decode(records.fields.get(0)).to_lowercase().as_str());
    let is_number = |records: &Records| [0, 1, 2].map(|index| records.number(index).is_ok());
    let first = is_number(records);
    records.next(lines)?;
    let has_numbers_below = first == [false; 3] && is_number(records) != [false; 3];
    Ok((is_known || has_numbers_below).then_some(line))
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
