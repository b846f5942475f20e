//! A trend as tables and as CSV.

use super::solution::{Piece, Solution, Step};
use crate::failure::Failure;
use crate::report::PerOutput;
use crate::text;

const MOST_PIECES: usize = 60;
const MOST_KNOTS: usize = 6;

impl Solution<'_> {
    /// Paragraphs with empty lines between them.
    pub(super) fn table(&self) -> String {
        let path = (!self.path.is_empty()).then(|| self.path_table());
        let paragraphs = [Some(self.heading()), path, Some(self.pieces_table())];
        paragraphs.into_iter().flatten().collect::<Vec<_>>().join("\n")
    }

    fn heading(&self) -> String {
        let listed = |PerOutput(values): &PerOutput| {
            values.iter().map(|&value| text::number(value)).collect::<Vec<_>>().join(" and ")
        };
        let facts = [
            ("noise", Some(listed(&self.noise))),
            ("autocorrelation", self.autocorrelation.map(|value| format!("{value:.2}"))),
            ("Huber's delta", self.huber_delta.as_ref().map(listed)),
            ("penalty", self.penalty.map(text::number)),
        ];
        let facts =
            facts.into_iter().filter_map(|(name, value)| Some(format!("{name} {}", value?)));

        format!(
            "{}: {} points, degree {}, knots: {}{}\n{}\n",
            text::printable(&self.columns.join(", ")),
            self.fitted[0].len(),
            self.degree,
            self.k,
            if self.criterion.is_empty() { "" } else { " (chosen)" },
            facts.collect::<Vec<_>>().join(", ")
        )
    }

    fn path_table(&self) -> String {
        let row = |step: &Step<'_>| {
            let shown = step.knots.iter().take(MOST_KNOTS);
            let mut knots: Vec<String> =
                shown.map(|&knot| self.axis.place(knot).to_string()).collect();
            knots.extend((step.knots.len() > MOST_KNOTS).then(|| "…".to_owned()));
            let proof = text::proof(step.status, step.gap);
            [step.k.to_string(), text::number(step.objective), proof, knots.join(", ")]
        };
        let mut rows = vec![["k", "objective", "status", "knots"].map(String::from)];
        rows.extend(self.path.iter().map(row));
        text::table(&rows, [true, true, false, false])
    }

    fn pieces_table(&self) -> String {
        let has_slopes = self.degree > 0;
        let mut titles = ["start", "end", "points"].map(String::from).to_vec();
        for name in self.columns {
            let prefix = if self.columns.len() > 1 { format!("{name} ") } else { String::new() };
            titles.push(format!("{prefix}level"));
            titles.extend(has_slopes.then(|| format!("{prefix}slope per {}", self.axis.unit())));
        }
        let is_numeric: Vec<bool> = (0..titles.len()).map(|column| column >= 2).collect();

        let row = |piece: &Piece<'_>| {
            let mut row =
                vec![piece.start.to_string(), piece.end.to_string(), piece.points.to_string()];
            for (&level, &slope) in piece.level.0.iter().zip(&piece.slope.0) {
                row.push(text::number(level));
                row.extend(has_slopes.then(|| text::number(slope)));
            }
            row
        };
        let mut rows = vec![titles];
        rows.extend(self.pieces.iter().take(MOST_PIECES).map(row));

        let is_cut = self.pieces.len() > MOST_PIECES;
        text::table(&rows, is_numeric)
            + if is_cut { "and more pieces; --json gives all\n" } else { "" }
    }

    pub(super) fn csv(&self) -> Result<Vec<u8>, Failure> {
        let mut titles = vec![text::inert(self.axis.name()).into_owned()];
        match self.columns {
            [_] => titles.extend(["value", "fitted"].map(String::from)),
            several => titles.extend(
                several
                    .iter()
                    .flat_map(|name| [text::inert(name).into_owned(), format!("fitted_{name}")]),
            ),
        }
        titles.push("knot".to_owned());

        let cell = |value: f64| if value.is_nan() { String::new() } else { format!("{value:?}") };
        let line = |point: usize| {
            let mut line = vec![text::label_cell(&self.axis.place(point).to_string())];
            for (values, fitted) in self.values.iter().zip(&self.fitted) {
                line.extend([cell(values[point]), cell(fitted[point])]);
            }
            line.push(u8::from(self.knots.binary_search(&point).is_ok()).to_string());
            line
        };
        text::csv([titles].into_iter().chain((0..self.fitted[0].len()).map(line)))
    }
}
