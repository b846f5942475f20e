//! A portfolio or a frontier as tables for people.

use super::solution::{Figures, Point, Position, ShareCounts, Solution};
use crate::text::{self, number, printable};

impl Solution<'_> {
    pub(super) fn table(&self) -> String {
        if let Some(cause) = &self.cause {
            return format!("{cause}\n{}", self.conflict_list());
        }
        let periods = self.periods.map_or(String::new(), |periods| format!(", {periods} periods"));
        let heading = format!("{} of {} assets{periods}\n", self.first.weights.len(), self.assets);

        let frontier = self.frontier.as_deref().map(|points| self.frontier_table(points));
        let trades = self.problem.current.as_ref().map(|_| self.trades_table());
        let parts = [Some(heading), frontier, Some(self.holdings_table()), trades];
        let mut parts: Vec<String> = parts.into_iter().flatten().collect();
        parts.push(self.figure_lines());
        parts.join("\n")
    }

    fn conflict_list(&self) -> String {
        if self.conflict.is_empty() {
            return String::new();
        }
        let lines: String =
            self.conflict.iter().map(|limit| format!("  {}\n", printable(limit))).collect();
        format!("\nin conflict, with a budget of {}:\n{lines}", self.problem.arguments.budget)
    }

    fn frontier_table(&self, points: &[Point<'_>]) -> String {
        let (has_costs, risk_name) = (self.has_costs(), self.risk_name());
        let cells = |Point { mix, status, gap, .. }: &Point<'_>| {
            [
                ("expected return", Some(number(mix.figures.expected_return))),
                ("net return", has_costs.then(|| number(mix.figures.net_return))),
                (risk_name, Some(number(mix.figures.risk()))),
                ("yearly return", mix.yearly.map(|yearly| number(yearly.net_return))),
                ("yearly risk", mix.yearly.map(|yearly| number(yearly.risk()))),
                ("holdings", Some(mix.weights.len().to_string())),
                ("turnover", self.first.turnover.map(|_| number(mix.turnover.unwrap_or(f64::NAN)))),
                ("proof", self.nodes.map(|_| text::proof(*status, *gap))),
            ]
        };
        columns(points.iter().map(cells)) + "\nThe first of these:\n"
    }

    fn holdings_table(&self) -> String {
        let positions = self.positions();
        let rows = positions.iter().filter(|own| own.after != 0.0).map(|own| {
            let value = |shares: ShareCounts| money(shares.price * shares.after as f64);
            [
                ("asset", Some(own.name.to_owned())),
                ("weight", Some(number(own.after))),
                ("shares", own.shares.map(|shares| shares.after.to_string())),
                ("price", own.shares.map(|shares| number(shares.price))),
                ("value", own.shares.map(value)),
            ]
        });

        let cash =
            self.first.whole.map(|whole| format!("cash left over: {}\n", money(whole.cash())));
        let table =
            if self.first.weights.is_empty() { "no holdings\n".to_owned() } else { columns(rows) };
        table + &cash.unwrap_or_default() + &self.rounding_note()
    }

    /// The list of trades has no line for these changes, and would not lead to the shares without them.
    fn rounding_note(&self) -> String {
        let change = |own: &Position<'_>| {
            Some(format!("{} {:+}", printable(own.name), own.shares?.change()))
        };
        let changes: Vec<String> = self.rounded_anew().iter().filter_map(change).collect();
        if changes.is_empty() {
            return String::new();
        }
        format!("shares that change by rounding alone: {}\n", changes.join(", "))
    }

    fn trades_table(&self) -> String {
        let trades = self.trades();
        if trades.is_empty() {
            return "no trades\n".to_owned();
        }
        let rows = trades.iter().map(|trade| {
            let change = trade.after - trade.before;
            let sign = if change > 0.0 { "+" } else { "" };
            [
                ("asset", Some(trade.name.to_owned())),
                ("before", Some(number(trade.before))),
                ("after", Some(number(trade.after))),
                ("change", Some(format!("{sign}{}", number(change)))),
                ("shares", trade.shares.map(|shares| format!("{:+}", shares.change()))),
            ]
        });

        let turnover = self.first.turnover.unwrap_or_default();
        let cost =
            self.problem.arguments.cost.map(|rate| format!(", cost {}", number(rate * turnover)));
        format!(
            "{} trade{}, turnover {}{}\n\n{}",
            trades.len(),
            if trades.len() == 1 { "" } else { "s" },
            number(turnover),
            cost.unwrap_or_default(),
            columns(rows)
        )
    }

    fn figure_lines(&self) -> String {
        let arguments = self.problem.arguments;
        let mut lines = Vec::new();
        if self.first.weights.iter().any(|&(_, weight)| weight < 0.0) {
            lines.push(format!("gross leverage {}", number(self.first.leverage)));
        }

        lines.push(format!("for one period: {}", self.in_words(self.first.figures)));
        if let Some((yearly, periods)) = self.first.yearly.zip(self.periods_per_year) {
            lines.push(format!("for a year of {periods} periods: {}", self.in_words(yearly)));
            if self.has_costs() {
                lines.push("The yearly figures pay the cost in every period.".to_owned());
            }
        }
        if arguments.max_sharpe && arguments.means.is_none() && self.periods.is_some() {
            lines.push(
                "The means are fitted to these dates, so expect a lower Sharpe ratio on new ones."
                    .to_owned(),
            );
        }
        lines.join("\n")
    }

    fn in_words(&self, figures: Figures) -> String {
        let all = [
            ("expected return", Some(figures.expected_return)),
            ("net return", self.has_costs().then_some(figures.net_return)),
            ("volatility", Some(figures.volatility)),
            ("tracking error", figures.tracking_error),
            ("Sharpe ratio", Some(figures.sharpe_ratio)),
        ];
        let shown = |(name, value): (&str, Option<f64>)| {
            Some(format!("{name} {}", number(value.filter(|value| value.is_finite())?)))
        };
        all.into_iter().filter_map(shown).collect::<Vec<_>>().join(", ")
    }
}

/// A table from rows of titled cells. A column that does not apply has no cell in any row.
fn columns<const N: usize>(
    rows: impl Iterator<Item = [(&'static str, Option<String>); N]>,
) -> String {
    let rows: Vec<_> = rows.collect();
    let Some(first) = rows.first() else { return String::new() };
    let titles: Vec<String> =
        first.iter().filter(|cell| cell.1.is_some()).map(|cell| cell.0.to_owned()).collect();
    let is_numeric: Vec<bool> =
        titles.iter().map(|title| !["asset", "proof"].contains(&title.as_str())).collect();

    let mut table = vec![titles];
    table.extend(rows.into_iter().map(|row| row.into_iter().filter_map(|cell| cell.1).collect()));
    text::table(&table, is_numeric)
}

fn money(amount: f64) -> String {
    format!("{amount:.2}")
}
