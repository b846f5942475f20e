//! Telling graph formats apart.
//!
//! Three have a mark of their own. Edge lists, METIS and Gset files are all lines of numbers, and are told apart by
//! whether the first line's counts agree with the rest.

use super::GraphFormat;
use crate::Result;
use crate::lines::Lines;
use crate::words::{is_comment, try_whole, words};

pub(super) fn detect(lines: &mut Lines<'_>) -> Result<GraphFormat> {
    let sample = lines.sample()?;
    let lowered: Vec<Vec<u8>> =
        sample.iter().map(|line| line.1.trim_ascii().to_ascii_lowercase()).collect();
    let first = lowered.iter().find(|line| !is_comment(line)).map_or(&[][..], Vec::as_slice);
    let opens_graph = |(index, line): (usize, &Vec<u8>)| {
        let rest = line.strip_prefix(b"graph").map(<[u8]>::trim_ascii_start);
        rest.is_some_and(|rest| {
            rest.starts_with(b"[")
                || (rest.is_empty()
                    && lowered.get(index + 1).is_some_and(|next| next.starts_with(b"[")))
        })
    };
    if lowered
        .first()
        .and_then(|line| words(line).next())
        .is_some_and(|word| word.ends_with(b"%matrixmarket"))
    {
        return Ok(GraphFormat::MatrixMarket);
    } else if first.starts_with(b"*") {
        return Ok(GraphFormat::Pajek);
    } else if lowered.iter().enumerate().any(opens_graph) {
        return Ok(GraphFormat::Gml);
    }

    let is_named_metis = lines.has_extension(&[".graph", ".metis", ".chaco"]);
    let header: Vec<usize> = words(first).map(try_whole).collect::<Option<_>>().unwrap_or_default();
    let ([nodes, edges] | [nodes, edges, _] | [nodes, edges, _, _]) = &header[..] else {
        return Ok(GraphFormat::EdgeList);
    };
    if *nodes == 0 && !is_named_metis {
        return Ok(GraphFormat::EdgeList);
    }
    let shape = Shape::measure(lines)?;
    let is_uniform = |width| shape.filled > 0 && (shape.narrowest, shape.widest) == (width, width);
    let has_a_line_per_node = (shape.filled..=shape.filled + shape.blank).contains(nodes);
    let could_be_gset = header.len() == 2 && is_uniform(3);
    let could_be_edges = header.len() <= 3 && is_uniform(header.len());
    Ok(if could_be_gset && (shape.filled == *edges || !has_a_line_per_node) {
        GraphFormat::Gset
    } else if could_be_edges {
        // It is METIS all the same if it is named so, or reads as that without a fault.
        let is_cut_short = *nodes.min(edges) > shape.filled;
        let is_metis = if is_named_metis {
            has_a_line_per_node || is_cut_short
        } else {
            has_a_line_per_node && lines.rehearse(|lines| super::metis::read(lines).is_ok())
        };
        if is_metis { GraphFormat::Metis } else { GraphFormat::EdgeList }
    } else if is_named_metis || has_a_line_per_node || shape.widest > 4 {
        GraphFormat::Metis
    } else {
        GraphFormat::EdgeList
    })
}

/// The lines after the first, without comments.
struct Shape {
    filled: usize,
    blank: usize,
    /// The fewest and the most words on a filled line.
    narrowest: usize,
    widest: usize,
}

impl Shape {
    fn measure(lines: &mut Lines<'_>) -> Result<Self> {
        lines.rehearse(|lines| {
            let mut shape = Self { filled: 0, blank: 0, narrowest: usize::MAX, widest: 0 };
            let mut has_begun = false;
            while let Some(line) = lines.next()? {
                match words(line).count() {
                    _ if is_comment(line) => {}
                    0 => shape.blank += usize::from(has_begun),
                    _ if !has_begun => has_begun = true,
                    width => {
                        (shape.filled, shape.narrowest, shape.widest) =
                            (shape.filled + 1, shape.narrowest.min(width), shape.widest.max(width))
                    }
                }
            }
            Ok(shape)
        })
    }
}
