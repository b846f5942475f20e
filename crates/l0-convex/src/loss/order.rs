//! Weighted order statistics.

/// The weighted median. A weight of 2 gives what the value would if it were there twice.
pub fn median(values: &[f64], weights: Option<&[f64]>) -> f64 {
    quantile(values, weights, 0.5)
}

/// The value that has `share` of the weight below it. Where a whole interval has, this is its middle, and with no weight
/// at all it is 0.
pub fn quantile(values: &[f64], weights: Option<&[f64]>, share: f64) -> f64 {
    let weight = |row: usize| weights.map_or(1.0, |weights| weights[row]);
    let mut sorted: Vec<(f64, f64)> = (0..values.len())
        .map(|row| (values[row], weight(row)))
        .filter(|entry| entry.1 > 0.0)
        .collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

    let mut to_go = share * sorted.iter().map(|entry| entry.1).sum::<f64>();
    for pair in sorted.windows(2) {
        let [(value, weight), (next, _)] = [pair[0], pair[1]];
        to_go -= weight;
        if to_go < 0.0 {
            return value;
        } else if to_go == 0.0 {
            return value.midpoint(next);
        }
    }
    sorted.last().map_or(0.0, |entry| entry.0)
}
