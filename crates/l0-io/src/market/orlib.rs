//! OR-Library's `indtrack` and `port` files.

use l0_core::faer::Mat;

use super::data::Origin;
use super::{MarketData, MarketFormat, MarketInput};
use crate::grid::{Column, Grid};
use crate::lines::Lines;
use crate::words::{real, try_whole, whole, words};
use crate::{Error, Remedy, Result};

/// Both begin with a line of counts that is not as wide as the lines after it, as a table's first line would be.
pub(super) fn detect(lines: &mut Lines<'_>) -> Result<Option<MarketFormat>> {
    let sample = lines.sample()?;
    let [(_, first), (_, second), ..] = &sample[..] else { return Ok(None) };
    if !words(second).all(|word| real(word).is_ok()) {
        return Ok(None);
    }
    let counts: Option<Vec<usize>> = words(first).map(try_whole).collect();
    let is_ragged = |width| sample.iter().any(|(_, line)| words(line).count() != width);
    Ok(match counts.as_deref() {
        Some([_]) if words(second).count() == 2 => Some(MarketFormat::Port),
        Some([_, _]) if is_ragged(2) => Some(MarketFormat::Indtrack),
        _ => None,
    })
}

fn counts<const N: usize>(lines: &mut Lines<'_>, meaning: &str) -> Result<[usize; N]> {
    while let Some(line) = lines.next()? {
        let counts: std::result::Result<Vec<usize>, _> = words(line).map(whole).collect();
        if counts.as_ref().is_ok_and(Vec::is_empty) {
            continue;
        }
        let counts = counts
            .ok()
            .filter(|counts| !counts.contains(&0))
            .and_then(|counts| counts.try_into().ok());
        return counts
            .ok_or_else(|| lines.error(format!("expected {meaning}")).fixed_by(Remedy::Format));
    }
    Err(Error::new(lines.name(), "is empty"))
}

/// `stocks periods`, then `periods + 1` levels of the index, and as many prices of each stock in turn.
pub(super) fn read_indtrack(mut lines: Lines<'_>) -> Result<Grid> {
    let [stocks, periods] = counts(&mut lines, "the numbers of stocks and of periods")?;
    let (rows, mut values) = (periods.saturating_add(1), Vec::new());
    while let Some(line) = lines.next()? {
        let read = words(line).try_for_each(|word| real(word).map(|value| values.push(value)));
        read.map_err(|cause| lines.error(cause).fixed_by(Remedy::Format))?;
    }
    let found = (values.len() / rows).saturating_sub(1);
    if values.len() % rows != 0 || found < stocks {
        let cause = format!(
            "has {} prices, which is not {rows} for the index and for each of {stocks} stocks",
            values.len()
        );
        return Err(Error::new(lines.name(), cause).fixed_by(Remedy::Format));
    }
    let names =
        ["index".to_owned()].into_iter().chain((1..=found).map(|number| number.to_string()));
    let warnings = (found > stocks).then(|| {
        format!("the first line says {stocks} stocks, but there are {found}, and all are read")
    });
    Ok(Grid {
        rows,
        columns: names.map(Column::named).collect(),
        values,
        warnings: warnings.into_iter().collect(),
        ..Grid::default()
    })
}

/// `assets`, then `mean deviation` for each, and `i j correlation` for each pair.
pub(super) fn read_port(mut lines: Lines<'_>) -> Result<MarketData> {
    let [assets] = counts(&mut lines, "the number of assets")?;
    let (mut moments, mut pairs) = (Vec::new(), Vec::new());
    while let Some((number, line)) = lines.next_numbered()? {
        let asset = |word| {
            whole(word).and_then(|index| {
                (1..=assets)
                    .contains(&index)
                    .then(|| index - 1)
                    .ok_or(format!("asset {index} is not between 1 and {assets}"))
            })
        };
        let mut read = || {
            match (&words(line).collect::<Vec<_>>()[..], moments.len() < assets) {
                ([], _) => {}
                ([_, deviation], true) if real(deviation)? < 0.0 => {
                    return Err("a standard deviation is negative".to_owned());
                }
                ([mean, deviation], true) => moments.push((real(mean)?, real(deviation)?)),
                (_, true) => {
                    return Err(format!(
                        "expected the mean and standard deviation of asset {}",
                        moments.len() + 1
                    ));
                }
                ([first, second, value], false) => {
                    pairs.push((asset(first)?, asset(second)?, real(value)?, number))
                }
                (_, false) => return Err("expected two assets and their correlation".to_owned()),
            }
            Ok(())
        };
        read().map_err(|cause| lines.error(cause).fixed_by(Remedy::Format))?;
    }
    let error = |cause: String| Error::new(lines.name(), cause);
    if moments.len() < assets || 2 * pairs.len() < assets.saturating_mul(assets - 1) {
        return Err(error(format!(
            "ends after {} of {assets} assets and {} correlations",
            moments.len(),
            pairs.len()
        )));
    }
    let mut values = Mat::full(assets, assets, f64::NAN);
    for (first, second, correlation, line) in pairs {
        let entry = correlation * (moments[first].1 * moments[second].1);
        if !values[(first, second)].is_nan() && values[(first, second)] != entry {
            return Err(error(format!(
                "assets {} and {} have two correlations",
                first + 1,
                second + 1
            ))
            .at(line));
        }
        if first == second && (correlation - 1.0).abs() > 1e-4 {
            return Err(error(format!(
                "the correlation of asset {} with itself is not 1",
                first + 1
            ))
            .at(line));
        }
        (values[(first, second)], values[(second, first)]) = (entry, entry);
    }
    for (asset, (_, deviation)) in moments.iter().enumerate() {
        values[(asset, asset)] = deviation * deviation;
        if let Some(other) = (0..asset).find(|&other| values[(other, asset)].is_nan()) {
            return Err(error(format!(
                "has no correlation of assets {} and {}",
                other + 1,
                asset + 1
            )));
        }
    }
    let (means, names) = moments
        .iter()
        .zip(1..)
        .map(|(moment, number): (_, usize)| (moment.0, number.to_string()))
        .unzip();
    Ok(MarketData {
        input: MarketInput::Covariance,
        values,
        means: Some(means),
        names,
        benchmark: None,
        warnings: Vec::new(),
        periods_per_year: None,
        origin: Origin::default(),
    })
}
