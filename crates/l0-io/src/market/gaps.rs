//! The dates that are read where some values are missing, and what to say about the gaps.

use std::cmp::Reverse;

use super::MarketInput;
use super::panel::Panel;
use crate::error::{list, quote};
use crate::{Error, Remedy, Result};

/// The most assets that a message names.
const MOST_NAMED: usize = 5;

/// A table with gaps is refused if it has over so many cells, and over so many for each value. A small file in long format
/// could otherwise fill the memory.
const MOST_CELLS: usize = 1 << 24;
const MOST_CELLS_PER_VALUE: usize = 100;

/// Every date, oldest first, provided that each asset has the two returns that a variance needs.
pub(super) fn all_dates(panel: &Panel<'_>, input: MarketInput) -> Result<Vec<usize>> {
    let (assets, file) = (panel.names.len(), panel.table.file);
    let dates = first_date(panel, input)..panel.rows.len();

    let (mut values, mut returns, mut last_dates) = (0, vec![0; assets], vec![None; assets]);
    for date in dates.clone() {
        for asset in panel.present(date) {
            let follows = last_dates[asset].replace(date).is_some_and(|last| last + 1 == date);
            returns[asset] += usize::from(follows || input == MarketInput::Returns);
            values += 1;
        }
    }

    let short: Vec<&String> =
        (0..assets).filter(|&asset| returns[asset] < 2).map(|asset| &panel.names[asset]).collect();
    if !short.is_empty() {
        let mut cause = format!("has fewer than 2 returns of {}", list(short.into_iter()));
        if input == MarketInput::Prices {
            cause += ", where a return needs prices on two dates in a row";
        }
        return Err(Error::new(file, cause).fixed_by(Remedy::DropColumn));
    }
    if dates.len().saturating_mul(assets) > MOST_CELLS.max(MOST_CELLS_PER_VALUE * values) {
        let cause = format!(
            "has only {values} values for {assets} assets on {} dates, which is too few to compare the assets",
            dates.len()
        );
        return Err(Error::new(file, cause));
    }
    Ok(dates.collect())
}

/// Returns that were computed from prices begin with an empty row.
fn first_date(panel: &Panel<'_>, input: MarketInput) -> usize {
    usize::from(
        input == MarketInput::Returns && panel.rows.len() > 1 && panel.present(0).is_empty(),
    )
}

/// The dates with no gap, oldest first. The others are refused unless `drop_missing` is set.
pub(super) fn complete_dates(
    panel: &Panel<'_>,
    input: MarketInput,
    drop_missing: bool,
    warnings: &mut Vec<String>,
) -> Result<Vec<usize>> {
    let noun = if input == MarketInput::Prices { "price" } else { "return" };

    let all = first_date(panel, input)..panel.rows.len();
    let (complete, lost): (Vec<usize>, Vec<usize>) =
        all.clone().partition(|&date| panel.first_gap(date).is_none());
    let Some((date, asset)) = lost.iter().find_map(|&date| Some((date, panel.first_gap(date)?)))
    else {
        return Ok(complete);
    };

    if complete.is_empty() {
        let cause =
            format!("no date has a {noun} for every asset; {}", costliest(panel, &lost, all.len()));
        let error = Error::new(panel.table.file, cause);
        return Err(error.fixed_by(Remedy::DropColumn).or_by(Remedy::KeepGaps));
    }
    if !drop_missing {
        let error = panel.error(date, asset, &format!("the {noun} is missing"));
        return Err(error.fixed_by(Remedy::DropMissing).or_by(Remedy::KeepGaps));
    }

    warnings.push(if lost.len() > complete.len() {
        format!(
            "--drop-missing leaves only {} of {} dates; {}; --drop leaves out an asset, and --pairwise in place of --drop-missing uses every date",
            complete.len(),
            all.len(),
            costliest(panel, &lost, all.len())
        )
    } else {
        format!("dates with a missing {noun} are left out: {}", lost.len())
    });
    Ok(complete)
}

/// Names the assets that are missing on the most of the `lost` dates, of `total` dates in all.
fn costliest(panel: &Panel<'_>, lost: &[usize], total: usize) -> String {
    let mut gaps = vec![lost.len(); panel.names.len()];
    for asset in lost.iter().flat_map(|&date| panel.present(date)) {
        gaps[asset] -= 1;
    }

    let mut assets: Vec<usize> = (0..gaps.len()).filter(|&asset| gaps[asset] > 0).collect();
    assets.sort_by_key(|&asset| Reverse(gaps[asset]));

    let describe = |&asset: &usize| {
        let all = if gaps[asset] == total { "all " } else { "" };
        format!("{} on {all}{}", quote(&panel.names[asset]), gaps[asset])
    };
    let named: Vec<String> = assets.iter().take(MOST_NAMED).map(describe).collect();
    let more = match assets.len() - named.len() {
        0 => String::new(),
        count => format!(", and {count} more assets on as many or fewer"),
    };
    format!("missing are {}{more}", named.join(", "))
}
