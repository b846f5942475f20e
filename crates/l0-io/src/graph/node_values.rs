//! A value for each node, from lines of `node value`.

use std::collections::HashMap;

use l0_core::{Graph, Merge};

use super::NamedGraph;
use crate::error::quote;
use crate::lines::{Lines, decode};
use crate::records::Records;
use crate::{Error, Result};

pub(super) fn read(mut lines: Lines<'_>, graph: &mut NamedGraph) -> Result<Vec<f64>> {
    let mut records = Records::new(&lines.sample()?);
    let mut nodes: HashMap<String, usize> = graph.names.iter().cloned().zip(0..).collect();
    let (mut values, mut added, mut is_first) = (vec![None; graph.names.len()], Vec::new(), true);
    while records.next(&mut lines)?.is_some() {
        let name = decode(records.fields.get(0)).into_owned();
        let value = if records.fields.filled() == 2 {
            records.number(1)
        } else {
            Err("expected a node and a value".to_owned())
        };
        let is_header = std::mem::take(&mut is_first)
            && records.fields.filled() == 2
            && value.is_err()
            && !nodes.contains_key(&name);
        if is_header {
            continue;
        } else if !nodes.contains_key(&name) {
            if !graph.may_lack_nodes {
                return Err(lines.error(format!("the graph has no node {}", quote(&name))));
            }
            nodes.insert(name.clone(), values.len());
            added.push(name.clone());
            values.push(None);
        }
        if values[nodes[&name]].replace(value.map_err(|cause| lines.error(cause))?).is_some() {
            return Err(lines.error(format!("node {} is given twice", quote(&name))));
        }
    }
    if values.iter().all(Option::is_none) {
        return Err(Error::new(lines.name(), "has no values"));
    }
    if let Some(name) = added.first() {
        graph.warnings.push(format!(
            "nodes with a value but no edge: {}, such as {}",
            added.len(),
            quote(name)
        ));
        let loops = (0..graph.names.len()).map(|node| (node, node, graph.graph.loop_weight(node)));
        let edges: Vec<_> = graph.graph.edges().chain(loops).collect();
        graph.graph = Graph::new(values.len(), edges, Merge::Same)
            .map_err(|error| Error::new(lines.name(), error))?;
        graph.names.extend(added);
    }
    Ok(values.into_iter().map(|value| value.unwrap_or(0.0)).collect())
}
