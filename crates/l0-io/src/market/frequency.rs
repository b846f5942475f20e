//! How many periods make a year, judged from the dates.

use crate::date::weekday;

const DAYS_PER_YEAR: f64 = 365.25;

/// The customary number of trading days in a year.
const TRADING_DAYS: u32 = 252;

/// Weeks, months, quarters and years.
const LONGER_PERIODS: [u32; 4] = [52, 12, 4, 1];

/// The usual step may miss its period by this share, as it does with holidays, short months and summer time.
const STEP_SLACK: f64 = 0.2;

/// The number of steps may miss what the calendar has by this share. With more, yearly figures would mislead.
const COUNT_SLACK: f64 = 0.1;

/// A few trading days may be off by so many more, since they need not have their share of weekends and holidays.
const DAYS_OFF: f64 = 3.0;

/// The periods in a year: 252 for trading days, 365 for days with weekends, 52, 12, 4 or 1. There are none if the dates
/// have another step, or are irregular. `days` count from the first of January 1970, and may be in any order.
#[doc(hidden)]
pub fn periods_per_year(days: &[f64]) -> Option<u32> {
    if days.len() < 3 || days.iter().any(|day| !day.is_finite()) {
        return None;
    }
    let mut days = days.to_vec();
    days.sort_by(f64::total_cmp);
    let mut steps: Vec<f64> = days.windows(2).map(|pair| pair[1] - pair[0]).collect();
    steps.sort_by(f64::total_cmp);

    let median = steps[(steps.len() - 1) / 2];
    let is_step = |length: f64| (median / length - 1.0).abs() <= STEP_SLACK;
    let periods = if is_step(1.0) {
        if has_weekends(&days) { 365 } else { TRADING_DAYS }
    } else {
        LONGER_PERIODS.into_iter().find(|&count| is_step(DAYS_PER_YEAR / f64::from(count)))?
    };

    let expected = (days[days.len() - 1] - days[0]) / DAYS_PER_YEAR * f64::from(periods);
    let slack = COUNT_SLACK * expected + if periods == TRADING_DAYS { DAYS_OFF } else { 0.0 };
    ((steps.len() as f64 - expected).abs() <= slack).then_some(periods)
}

/// Whether Fridays, Saturdays and Sundays each have half of their share of the days. Some markets rest on Friday and
/// Saturday, and a time zone can move a week's first or last day into the weekend.
fn has_weekends(days: &[f64]) -> bool {
    let count = |wanted| days.iter().filter(|day| weekday(day.floor()) == wanted).count();
    (4..7).all(|wanted| 2 * 7 * count(wanted) >= days.len())
}
