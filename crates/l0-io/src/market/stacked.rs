//! A download with a row for each date and figure, where a column says `Close`, `Open` or `Volume`.

use crate::grid::Grid;
use crate::table::download::Figure;

/// Such a table with only its adjusted or else plain closing prices, and the rows that they were in.
pub(super) fn closing_rows(grid: &Grid) -> Option<(Grid, Vec<usize>)> {
    let holds_figures = |&column: &usize| {
        let own = &grid.columns[column];
        own.texts.len() == grid.rows && own.levels.keys().all(|text| Figure::named(text).is_some())
    };
    let column = (0..grid.columns.len()).find(holds_figures)?;

    let own = &grid.columns[column];
    let first_code = |figure| {
        let levels = own.levels.iter().filter(|(text, _)| Figure::named(text) == Some(figure));
        levels.map(|(_, &code)| code).min()
    };
    let code = first_code(Figure::Adjusted).or_else(|| first_code(Figure::Close))?;
    let rows: Vec<usize> =
        own.texts.iter().filter(|text| text.1 == code).map(|text| text.0).collect();

    let mut closing = grid.select(&rows);
    closing.columns[column].is_aside = true;
    Some((closing, rows))
}
