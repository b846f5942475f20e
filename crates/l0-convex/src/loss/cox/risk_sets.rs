//! The running sums over risk sets. The [parent module](super) has the symbols.

use l0_core::design::Design;
use l0_core::faer::Mat;
use l0_core::kernels::{exponential, vectorized};

use super::{Data, Ties};

/// If all weights are whole numbers up to this, they are counts, and Efron's rule takes a row of weight 2 for two tied events.
/// Each such event costs a logarithm.
const LARGEST_COUNT: f64 = 100.0;
/// The exponentials are taken from this far above the largest score so far, until a score passes that.
const HEADROOM: f64 = 100.0;

/// The rows that are in some risk set, from the latest time to the earliest.
#[derive(Debug)]
pub(super) struct RiskSets {
    rows: Vec<usize>,
    weights: Vec<f64>,
    times: Vec<EventTime>,
}

/// A time that has events. Its risk set is the rows before `end`, and its events are the last of them.
#[derive(Clone, Copy, Debug)]
struct EventTime {
    /// The first row that is not in the previous time's risk set.
    start: usize,
    first_event: usize,
    end: usize,
    /// W.
    weight: f64,
    /// The number of logarithms: d, or 1 where they are all the same.
    terms: usize,
}

impl EventTime {
    /// Each `fₗ`.
    fn fractions(self) -> impl Iterator<Item = f64> {
        (0..self.terms).map(move |term| term as f64 / self.terms as f64)
    }

    fn weight_of_term(self) -> f64 {
        self.weight / self.terms as f64
    }
}

impl RiskSets {
    pub(super) fn new(data: Data<'_>) -> Self {
        // Adding zero makes −0 and 0 one time. At each time the censored rows come before the events.
        let counted = (0..data.rows).filter(|&row| data.weight(row) > 0.0);
        let mut sorted: Vec<(f64, bool, usize)> =
            counted.map(|row| (data.y[row] + 0.0, data.events[row], row)).collect();
        sorted.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then((a.1, a.2).cmp(&(b.1, b.2))));
        let mut rows: Vec<usize> = sorted.iter().map(|entry| entry.2).collect();
        let mut weights: Vec<f64> = rows.iter().map(|&row| data.weight(row)).collect();
        let are_counts =
            weights.iter().all(|&weight| weight.fract() == 0.0 && weight <= LARGEST_COUNT);

        let (mut times, mut start, mut end) = (Vec::new(), 0, 0);
        for tied in sorted.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let first_event = end;
            end += tied.len();
            if tied[0].1 {
                let weight: f64 = weights[first_event..end].iter().sum();
                let terms = match data.ties {
                    Ties::Breslow => 1,
                    Ties::Efron if are_counts => weight as usize,
                    Ties::Efron => tied.len(),
                };
                times.push(EventTime { start, first_event, end, weight, terms });
                start = end;
            }
        }

        // Rows that were censored before the first event are in no risk set.
        rows.truncate(start);
        weights.truncate(start);
        Self { rows, weights, times }
    }

    /// The loss as each time's events come to outweigh the rest of their risk set equally, so that `S = E = W exp η`.
    pub(super) fn saturated_loss(&self) -> f64 {
        let of_time = |time: &EventTime| {
            let logarithms = time.fractions().map(|fraction| (time.weight * (1.0 - fraction)).ln());
            time.weight_of_term() * logarithms.sum::<f64>()
        };
        self.times.iter().map(of_time).sum()
    }

    /// The sums at these scores.
    pub(super) fn at(&self, scores: &[f64]) -> Sums<'_> {
        // Scores can spread over thousands, so no one shift keeps every risk set from both overflow and underflow.
        let mut exponents: Vec<f64> = self.rows.iter().map(|&row| scores[row]).collect();
        let (mut shift, mut linear_part) = (f64::NEG_INFINITY, 0.0);
        let mut times = Vec::with_capacity(self.times.len());
        for time in &self.times {
            let joining = &mut exponents[time.start..time.end];
            let largest = joining.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let mut carry = 1.0;
            if largest > shift {
                carry = (shift - largest - HEADROOM).exp();
                shift = largest + HEADROOM;
            }
            joining.iter_mut().for_each(|score| *score -= shift);

            let events = time.first_event..time.end;
            linear_part += events
                .map(|place| self.weights[place] * (exponents[place] + HEADROOM))
                .sum::<f64>();
            times.push(TimeSums { carry, ..TimeSums::default() });
        }

        let mut risks = exponents;
        let unit = HEADROOM.exp();
        vectorized(
            #[inline(always)]
            || {
                for (risk, weight) in risks.iter_mut().zip(&self.weights) {
                    *risk = weight * unit * exponential::of_non_positive(*risk);
                }
            },
        );

        let mut running = 0.0;
        for (time, sums) in self.times.iter().zip(&mut times) {
            sums.survivors =
                sums.carry * running + risks[time.start..time.first_event].iter().sum::<f64>();
            sums.events = risks[time.first_event..time.end].iter().sum();
            running = sums.survivors + sums.events;
        }
        Sums { sets: self, risks, times, linear_part }
    }
}

/// The risk sets at one vector of scores. Each time has its own *unit* of `exp η`, which changes only now and then.
pub(super) struct Sums<'a> {
    sets: &'a RiskSets,
    /// Each row's `w exp η`, in the unit of the first time whose risk set has it.
    risks: Vec<f64>,
    times: Vec<TimeSums>,
    /// `Σ wᵢηᵢ` over the events, with each η less the logarithm of its unit.
    linear_part: f64,
}

#[derive(Clone, Copy, Default)]
struct TimeSums {
    /// The previous time's unit over this one's.
    carry: f64,
    /// `S − E`.
    survivors: f64,
    /// E.
    events: f64,
}

impl TimeSums {
    /// `S − fE`.
    fn at_risk(self, fraction: f64) -> f64 {
        self.survivors + (1.0 - fraction) * self.events
    }
}

impl Sums<'_> {
    fn by_time(&self) -> impl DoubleEndedIterator<Item = (EventTime, TimeSums)> {
        self.sets.times.iter().copied().zip(self.times.iter().copied())
    }

    pub(super) fn loss(&self) -> f64 {
        let of_time = |(time, sums): (EventTime, TimeSums)| {
            time.weight_of_term()
                * time.fractions().map(|fraction| sums.at_risk(fraction).ln()).sum::<f64>()
        };
        self.by_time().map(of_time).sum::<f64>() - self.linear_part
    }

    /// Gives `visit` each row that is in a risk set, with the weight of its event and the weight that the model expects.
    pub(super) fn for_each_row(&self, mut visit: impl FnMut(usize, f64, f64)) {
        // The cumulative baseline hazard, from the earliest time on.
        let mut hazard = 0.0;
        for (time, sums) in self.by_time().rev() {
            // A row that has its event now is at risk for only a part of this time's terms.
            let mut hazard_of_events = hazard;
            for fraction in time.fractions() {
                let step = time.weight_of_term() / sums.at_risk(fraction);
                hazard += step;
                hazard_of_events += (1.0 - fraction) * step;
            }

            for place in time.start..time.first_event {
                visit(self.sets.rows[place], 0.0, self.risks[place] * hazard);
            }
            for place in time.first_event..time.end {
                visit(
                    self.sets.rows[place],
                    self.sets.weights[place],
                    self.risks[place] * hazard_of_events,
                );
            }
            hazard *= sums.carry;
        }
    }

    /// A matrix M with `MᵀM = Σ (W/d) z̄ z̄ᵀ` over all terms, where z̄ is the mean of the listed columns over a term's risk set.
    ///
    /// All of one time's means combine the same two sums, over the survivors and over the events. So a time needs two rows of
    /// M at most, which come from the Cholesky factor of a 2 × 2 matrix.
    pub(super) fn means(&self, design: &Design<'_>, columns: &[usize]) -> Mat<f64> {
        let factor = |(time, sums): (EventTime, TimeSums)| {
            let [mut both_survivors, mut mixed, mut both_events] = [0.0; 3];
            for fraction in time.fractions() {
                let share = time.weight_of_term() / sums.at_risk(fraction).powi(2);
                both_survivors += share;
                mixed += share * (1.0 - fraction);
                both_events += share * (1.0 - fraction).powi(2);
            }
            let (first, below) = (both_survivors.sqrt(), mixed / both_survivors.sqrt());
            [first, below, (both_events - below * below).max(0.0).sqrt()]
        };
        let factors: Vec<[f64; 3]> = self.by_time().map(factor).collect();

        let height = self.sets.times.iter().map(|time| time.terms.min(2)).sum();
        let mut means = Mat::zeros(height, columns.len());
        for (place, &column) in columns.iter().enumerate() {
            let (z, out) = (design.column(column), means.col_as_slice_mut(place));
            let sum = |places: std::ops::Range<usize>| -> f64 {
                places.map(|place| self.risks[place] * z[self.sets.rows[place]]).sum()
            };

            let (mut running, mut filled) = (0.0, 0);
            for ((time, sums), [first, below, second]) in self.by_time().zip(&factors) {
                let survivors = sums.carry * running + sum(time.start..time.first_event);
                let events = sum(time.first_event..time.end);
                running = survivors + events;

                out[filled] = first * survivors + below * events;
                if time.terms > 1 {
                    out[filled + 1] = second * events;
                }
                filled += time.terms.min(2);
            }
        }
        means
    }
}
