//! How well predictions agree with their targets. Each measure is `None` where the data leaves it undefined.

/// The share of the variance of `y` that is explained.
pub fn r2(y: &[f64], predicted: &[f64]) -> Option<f64> {
    let mean = y.iter().sum::<f64>() / y.len() as f64;
    let total: f64 = y.iter().map(|y| (y - mean).powi(2)).sum();
    let left: f64 = y.iter().zip(predicted).map(|(y, predicted)| (y - predicted).powi(2)).sum();
    y.iter().any(|&other| other != y[0]).then(|| 1.0 - left / total)
}

/// The area under the ROC curve: the chance that a positive row scores above a negative one. A tie counts as a half.
pub fn auc(is_positive: &[bool], scores: &[f64], weights: Option<&[f64]>) -> Option<f64> {
    // That is the concordance if each positive row has its event, and each negative row is censored, all at one time.
    concordance(&vec![0.0; scores.len()], is_positive, scores, weights)
}

/// Harrell's concordance: among the pairs in which one row has its event while the other is known to go on, the share in which
/// the first has the higher risk. A tie in risk counts as a half, and a pair counts by the product of its weights.
///
/// Harrell and others, "Evaluating the yield of medical tests", *Journal of the American Medical Association* 247, 1982.
pub fn concordance(
    times: &[f64],
    events: &[bool],
    risks: &[f64],
    weights: Option<&[f64]>,
) -> Option<f64> {
    let weight = |row: usize| weights.map_or(1.0, |weights| weights[row]);
    let mut sorted_risks = risks.to_vec();
    sorted_risks.sort_unstable_by(f64::total_cmp);

    // From the latest time to the earliest. A row that is censored at the time of an event has outlasted it.
    let key = |row: usize| (times[row] + 0.0, events[row]);
    let mut rows: Vec<usize> = (0..times.len()).collect();
    rows.sort_by(|&a, &b| key(b).0.total_cmp(&key(a).0).then(events[a].cmp(&events[b])));

    let (mut later, mut later_weight) = (PrefixSums(vec![0.0; rows.len() + 1]), 0.0);
    let (mut agreeing, mut pairs) = (0.0, 0.0);
    let below = |row: usize| sorted_risks.partition_point(|&risk| risk < risks[row]);
    for tied in rows.chunk_by(|&a, &b| key(a) == key(b)) {
        for &row in tied.iter().filter(|&&row| events[row]) {
            // All equal risks are counted at the same place.
            agreeing +=
                weight(row) * 0.5 * (later.before(below(row)) + later.before(below(row) + 1));
            pairs += weight(row) * later_weight;
        }
        for &row in tied {
            later.add(below(row), weight(row));
            later_weight += weight(row);
        }
    }
    (pairs > 0.0).then(|| agreeing / pairs)
}

/// Fenwick's tree. Entry i holds the sum of as many places, ending with place i − 1, as the lowest set bit of i says.
struct PrefixSums(Vec<f64>);

impl PrefixSums {
    fn add(&mut self, place: usize, amount: f64) {
        let mut index = place + 1;
        while index < self.0.len() {
            self.0[index] += amount;
            index += 1 << index.trailing_zeros();
        }
    }

    /// The sum of the places before `end`.
    fn before(&self, mut end: usize) -> f64 {
        let mut sum = 0.0;
        while end > 0 {
            sum += self.0[end];
            end &= end - 1;
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use l0_core::Random;

    use super::*;

    #[test]
    fn concordance_equals_a_count_over_all_pairs() {
        let mut random = Random::new(0, 0);
        for rows in 0..40 {
            let mut draw =
                |count: usize| (0..rows).map(|_| random.below(count) as f64).collect::<Vec<f64>>();
            let (times, risks, weights) = (draw(6), draw(5), draw(3));
            let events: Vec<bool> = draw(3).iter().map(|&draw| draw > 0.0).collect();

            let (mut agreeing, mut pairs) = (0.0, 0.0);
            for (a, b) in (0..rows).flat_map(|a| (0..rows).map(move |b| (a, b))) {
                if events[a] && (times[a] < times[b] || (times[a] == times[b] && !events[b])) {
                    let credit =
                        f64::from(risks[a] > risks[b]) + 0.5 * f64::from(risks[a] == risks[b]);
                    agreeing += weights[a] * weights[b] * credit;
                    pairs += weights[a] * weights[b];
                }
            }
            assert_eq!(
                concordance(&times, &events, &risks, Some(&weights)),
                (pairs > 0.0).then(|| agreeing / pairs)
            );
        }
    }
}
