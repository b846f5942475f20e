//! A portfolio or a frontier as the files of `--output`, `--trades` and `--plot`.

use super::solution::{Mix, Position, Solution};
use crate::failure::Failure;
use crate::{plot, text};

impl Solution<'_> {
    /// One line for each holding, after the figures of its point on a frontier.
    pub(super) fn csv(&self) -> Result<Vec<u8>, Failure> {
        let mixes: Vec<&Mix<'_>> = self
            .frontier
            .as_ref()
            .map_or(vec![&self.first], |points| points.iter().map(|point| &point.mix).collect());
        let mut rows = vec![
            ["point", "expected_return", &self.risk_name().replace(' ', "_"), "asset", "weight"]
                .map(String::from),
        ];
        for (index, Mix { weights, figures, .. }) in mixes.into_iter().enumerate() {
            rows.extend(weights.iter().map(|(name, weight)| {
                let [mean, risk, weight] =
                    [figures.expected_return, figures.risk(), *weight].map(exact);
                [(index + 1).to_string(), mean, risk, text::inert(name).into_owned(), weight]
            }));
        }

        // `--current` refuses a file with no weights, so a portfolio that holds nothing gets one of 0.
        if rows.len() == 1 && self.frontier.is_none() {
            let asset = text::inert(&self.problem.data.names[0]);
            rows.push(["", "", "", &asset, "0.0"].map(String::from));
        }

        let first_column = if self.frontier.is_some() { 0 } else { 3 };
        text::csv(rows.into_iter().map(|row| row[first_column..].to_vec()))
    }

    /// One line for each trade, and then for each change by rounding alone, so that the orders lead to exactly the shares.
    pub(super) fn trades_csv(&self) -> Result<Vec<u8>, Failure> {
        let mut header = vec!["asset", "before", "after", "change"];
        if self.first.whole.is_some() {
            header.extend(["price", "shares_before", "shares_after", "shares_change"]);
        }

        let row = |Position { name, before, after, shares }: Position<'_>| {
            let mut row = vec![text::inert(name).into_owned()];
            row.extend([before, after, after - before].map(exact));
            if let Some(shares) = shares {
                row.push(exact(shares.price));
                row.extend(
                    [shares.before, shares.after, shares.change()].map(|count| count.to_string()),
                );
            }
            row
        };
        let header = header.into_iter().map(String::from).collect();
        let orders = self.trades().into_iter().chain(self.rounded_anew());
        text::csv([header].into_iter().chain(orders.map(row)))
    }

    pub(super) fn svg(&self) -> Result<String, Failure> {
        if let Some(points) = &self.frontier {
            let found = points.iter().filter(|point| point.objective.is_finite());
            let points: Vec<_> = found
                .map(|point| (point.mix.figures.risk(), point.mix.figures.net_return))
                .collect();
            let upwards = if self.has_costs() { "net return" } else { "expected return" };
            return plot::line("Efficient frontier", [self.risk_name(), upwards], &points);
        }

        let positions = self.positions();
        let after: Vec<_> = positions.iter().map(|own| (own.name, own.after)).collect();
        if self.problem.current.is_none() {
            return plot::bars("Portfolio", "weight", &after);
        }
        let before: Vec<_> = positions.iter().map(|own| own.before).collect();
        plot::bars_after("Rebalancing", "weight", &after, Some(&before))
    }
}

/// With the digits that read back as the same number.
fn exact(value: f64) -> String {
    format!("{value:?}")
}
