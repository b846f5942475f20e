//! The header of three lines that yfinance writes: the kind of figure, the ticker, and the name of the dates.

use super::Fields;
use crate::date::is_date_name;
use crate::grid::Column;
use crate::lines::decode;

/// Each ticker's closing price gets its name, and the other figures are set aside as `Volume AAPL` and so on.
pub(super) fn columns([first, second, third]: [&Fields; 3]) -> Option<Vec<Column>> {
    let (kinds, tickers) = match (first.get(0), second.get(0)) {
        (b"Price", b"Ticker") => (first, second),
        (b"Ticker", b"Price") => (second, first),
        _ => return None,
    };
    let dates = decode(third.get(0)).into_owned();
    (third.filled() == 1 && is_date_name(&dates)).then_some(())?;
    let close: &[u8] =
        if kinds.iter().any(|kind| kind == b"Adj Close") { b"Adj Close" } else { b"Close" };
    let column = |index: usize| match (spanned(kinds, index), decode(spanned(tickers, index))) {
        (kind, ticker) if kind == close => Column::named(ticker.into_owned()),
        (kind, ticker) => {
            Column { is_aside: true, ..Column::named(format!("{} {ticker}", decode(kind))) }
        }
    };
    Some([Column::named(dates)].into_iter().chain((1..second.filled()).map(column)).collect())
}

/// In a workbook, a run of equal names is one merged cell.
fn spanned(fields: &Fields, index: usize) -> &[u8] {
    (0..=index)
        .rev()
        .map(|place| fields.get(place))
        .find(|cell| !cell.is_empty())
        .unwrap_or_default()
}
