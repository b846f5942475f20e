//! Labels with their nodes' names, as JSON, a table, CSV and a picture.

use serde::{Serialize, Serializer};

use crate::failure::Failure;
use crate::{plot, text};

/// The groups that the table and the picture show, and the members that the table names.
const MOST_GROUPS: usize = 30;
const MOST_MEMBERS: usize = 12;

#[derive(Serialize)]
pub(super) struct Solution<'a> {
    nodes: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    edges: Option<usize>,
    sizes: Vec<usize>,
    #[serde(serialize_with = "as_map")]
    labels: (&'a [String], &'a [usize]),
}

fn as_map<S: Serializer>(
    (names, labels): &(&[String], &[usize]),
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(names.iter().zip(*labels))
}

impl<'a> Solution<'a> {
    pub(super) fn new(names: &'a [String], edges: Option<usize>, labels: &'a [usize]) -> Self {
        let mut sizes = vec![0; labels.iter().max().map_or(0, |largest| largest + 1)];
        labels.iter().for_each(|&label| sizes[label] += 1);
        Self { nodes: names.len(), edges, sizes, labels: (names, labels) }
    }

    /// The labels of the largest groups, in order.
    fn shown(&self) -> Vec<usize> {
        let mut labels: Vec<usize> = (0..self.sizes.len()).collect();
        labels.sort_by_key(|&label| std::cmp::Reverse(self.sizes[label]));
        labels.truncate(MOST_GROUPS);
        labels.sort_unstable();
        labels
    }

    pub(super) fn table(&self) -> String {
        let (names, labels) = self.labels;
        let mut rows = vec![["label", "size", "members"].map(String::from)];
        for label in self.shown() {
            let members = names
                .iter()
                .zip(labels)
                .filter(|entry| *entry.1 == label)
                .map(|entry| entry.0.as_str());
            let more = (self.sizes[label] > MOST_MEMBERS).then_some("…");
            rows.push([
                label.to_string(),
                self.sizes[label].to_string(),
                members.take(MOST_MEMBERS).chain(more).collect::<Vec<_>>().join(" "),
            ]);
        }
        let size = self.edges.map_or_else(
            || format!("{} variables", self.nodes),
            |edges| format!("{} nodes, {edges} edges", self.nodes),
        );
        let hidden = self.sizes.len().saturating_sub(MOST_GROUPS);
        let rest = if hidden > 0 {
            format!("and {hidden} smaller; --output or --json gives all\n")
        } else {
            String::new()
        };
        format!("{size}\n\n{}{rest}", text::table(&rows, [true, true, false]))
    }

    pub(super) fn csv(&self) -> Result<Vec<u8>, Failure> {
        let rows = self
            .labels
            .0
            .iter()
            .zip(self.labels.1)
            .map(|(name, label)| vec![text::inert(name).into_owned(), label.to_string()]);
        text::csv([vec!["node".to_owned(), "label".to_owned()]].into_iter().chain(rows))
    }

    pub(super) fn svg(&self) -> Result<String, Failure> {
        let names: Vec<_> = self
            .shown()
            .into_iter()
            .map(|label| (format!("label {label}"), self.sizes[label] as f64))
            .collect();
        plot::bars(
            "Sizes of the groups",
            "nodes",
            &names.iter().map(|(name, size)| (name.as_str(), *size)).collect::<Vec<_>>(),
        )
    }
}
