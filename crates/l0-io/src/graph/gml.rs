//! The Graph Modelling Language: nested lists of keys and values. Nodes are named by their `id`, and an edge's weight
//! is its `weight`, or else its `value`.

use std::collections::HashMap;

use super::listing::{Listing, Names};
use crate::error::quote;
use crate::lines::{Lines, decode};
use crate::words::real;
use crate::{Error, Remedy, Result};

/// A node or an edge whose list is open.
#[derive(Default)]
struct Item {
    is_edge: bool,
    line: usize,
    values: HashMap<&'static str, String>,
}

/// Only the depth is kept of the lists around an item, so deep nesting costs nothing.
#[derive(Default)]
struct Parser {
    depth: usize,
    deepest: usize,
    graphs: usize,
    is_in_graph: bool,
    key: Option<String>,
    item: Option<Item>,
    names: Vec<String>,
    edges: Vec<(String, String, f64, usize)>,
}

pub(super) fn read(lines: &mut Lines<'_>) -> Result<Listing> {
    let (mut parser, mut is_in_string) = (Parser::default(), false);
    while let Some((number, line)) = lines.next_numbered()? {
        parser.line(line, number, &mut is_in_string).map_err(|cause| lines.error(cause))?;
        if parser.deepest > lines.source.limits.nesting {
            return Err(lines
                .error(format!("lists are nested over {} deep", lines.source.limits.nesting))
                .fixed_by(Remedy::Nesting));
        }
    }
    if parser.depth > 0 || is_in_string {
        return Err(lines.error("the file ends inside a list or a string"));
    }
    let mut nodes = HashMap::new();
    if let Some((_, name)) =
        (0u32..).zip(&parser.names).find(|&(node, name)| nodes.insert(name, node).is_some())
    {
        return Err(Error::new(lines.name(), format!("two nodes have the id {}", quote(name))));
    }
    let mut listing = Listing::counted(0, 0);
    for (source, target, weight, line) in &parser.edges {
        let find = |name: &String| {
            nodes.get(name).copied().ok_or_else(|| {
                Error::new(lines.name(), format!("no node has the id {}", quote(name))).at(*line)
            })
        };
        listing.push(find(source)?, find(target)?, *weight, *line);
    }
    listing.names = Names::Listed(parser.names);
    Ok(listing)
}

impl Parser {
    fn line(
        &mut self,
        mut rest: &[u8],
        number: usize,
        is_in_string: &mut bool,
    ) -> std::result::Result<(), String> {
        loop {
            rest = if *is_in_string { rest } else { rest.trim_ascii_start() };
            let length = match rest {
                _ if *is_in_string => {
                    let Some(end) = memchr::memchr(b'"', rest) else { return Ok(()) };
                    *is_in_string = false;
                    self.value(&rest[..end])?;
                    end + 1
                }
                [] | [b'#', ..] => return Ok(()),
                [b'"', ..] => {
                    *is_in_string = true;
                    1
                }
                [b'[', ..] => self.open(number).map(|()| 1)?,
                [b']', ..] => self.close().map(|()| 1)?,
                _ => {
                    let word = rest
                        .split(|byte| byte.is_ascii_whitespace() || b"[]\"".contains(byte))
                        .next()
                        .unwrap_or(rest);
                    if self.key.is_some() {
                        self.value(word)?
                    } else {
                        self.key = Some(decode(word).to_lowercase())
                    }
                    word.len()
                }
            };
            rest = &rest[length..];
        }
    }

    fn value(&mut self, text: &[u8]) -> std::result::Result<(), String> {
        let key = self.key.take().ok_or("a value has no key")?;
        let known =
            ["id", "source", "target", "weight", "value"].into_iter().find(|&known| known == key);
        if let (Some(item), Some(key), 2) = (&mut self.item, known, self.depth) {
            item.values.insert(key, decode(text).into_owned());
        }
        Ok(())
    }

    fn open(&mut self, line: usize) -> std::result::Result<(), String> {
        match (self.key.take().ok_or("a list has no key")?.as_str(), self.depth) {
            ("graph", 0) if self.graphs > 0 => {
                return Err("a second graph begins; save each in a file of its own".to_owned());
            }
            ("graph", 0) => (self.graphs, self.is_in_graph) = (1, true),
            (kind @ ("node" | "edge"), 1) if self.is_in_graph => {
                self.item = Some(Item { is_edge: kind == "edge", line, ..Item::default() })
            }
            _ => {}
        }
        self.depth += 1;
        self.deepest = self.deepest.max(self.depth);
        Ok(())
    }

    fn close(&mut self) -> std::result::Result<(), String> {
        if let Some(key) = &self.key {
            return Err(format!("the key {} has no value", quote(key)));
        }
        self.depth = self.depth.checked_sub(1).ok_or("a list is closed that was never opened")?;
        self.is_in_graph &= self.depth > 0;
        let Some(Item { is_edge, line, mut values }) = self.item.take_if(|_| self.depth == 1)
        else {
            return Ok(());
        };
        let weight = values
            .get("weight")
            .or(values.get("value"))
            .filter(|_| is_edge)
            .map_or(Ok(1.0), |text| real(text.as_bytes()))?;
        let mut take = |key| {
            values.remove(key).ok_or_else(|| {
                format!(
                    "the {} from line {line} has no {key}",
                    if is_edge { "edge" } else { "node" }
                )
            })
        };
        if is_edge {
            self.edges.push((take("source")?, take("target")?, weight, line))
        } else {
            self.names.push(take("id")?)
        }
        Ok(())
    }
}
