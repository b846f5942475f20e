//! The box with its constraints: projecting onto it, and rounding within it.

use std::ops::RangeInclusive;

use l0_core::prox::CappedSimplex;
use l0_core::{Error, Prox, Result, check, norms};

use super::domain::Domain;

/// So far outside the box that a projection cannot bring an entry back in.
const FAR: f64 = 1e6;

pub(super) enum Rule<'a> {
    Ones(RangeInclusive<usize>),
    OneOf(usize),
    Projection(Box<dyn Prox + 'a>),
}

pub(super) struct FeasibleSet<'a> {
    domain: Domain,
    rule: Option<Rule<'a>>,
    fixed: Vec<(usize, bool)>,
    /// For the fewest ones and for the most, or for one in each row.
    simplices: [CappedSimplex; 2],
}

impl<'a> FeasibleSet<'a> {
    pub(super) fn new(
        dimension: usize,
        domain: Domain,
        rule: Option<Rule<'a>>,
        mut fixed: Vec<(usize, bool)>,
    ) -> Result<Self> {
        fixed.sort_unstable();
        fixed.dedup();
        if let Some(&(index, _)) = fixed.last().filter(|entry| entry.0 >= dimension) {
            return Err(Error::setting("a fixed entry", index, format!("below {dimension}")));
        }
        if let Some(pair) = fixed.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(Error::setting("a fixed entry", pair[0].0, "given one value"));
        }

        let counts = match &rule {
            Some(Rule::Ones(range)) if range.start() == range.end() && *range.end() > dimension => {
                let requirement = format!("at most the number of variables, {dimension}");
                return Err(Error::setting("ones", range.end(), requirement));
            }
            Some(Rule::Ones(range)) if range.is_empty() || *range.start() > dimension => {
                return Err(Error::setting(
                    "ones",
                    format!("{range:?}"),
                    format!("a rising range that starts at {dimension} or below"),
                ));
            }
            Some(Rule::OneOf(width)) if *width == 0 || !dimension.is_multiple_of(*width) => {
                return Err(Error::setting(
                    "one_of",
                    width,
                    format!("a divisor of the number of variables, {dimension}"),
                ));
            }
            Some(Rule::Ones(range)) => [*range.start(), *range.end()],
            Some(Rule::Projection(set)) => {
                check::size("the set", dimension, set.dimension().unwrap_or(dimension))?;
                [1; 2]
            }
            _ => [1; 2],
        };
        Ok(Self { domain, rule, fixed, simplices: counts.map(CappedSimplex::exactly) })
    }

    pub(super) fn domain(&self) -> Domain {
        self.domain
    }

    /// [`round`](Self::round), for a point that is given as signs.
    pub(super) fn nearest_signs(&mut self, signs: &mut [f64]) {
        let (centre, radius) = (self.domain.centre(), self.domain.radius());
        signs.iter_mut().for_each(|sign| *sign = centre + radius * *sign);
        self.round(signs);
        signs.iter_mut().for_each(|value| *value = (*value - centre) / radius);
    }

    /// Moves the fixed entries far out on their sides, so that projecting or rounding puts them at their values.
    fn pin(&self, x: &mut [f64]) {
        self.fixed.iter().for_each(|&(index, is_one)| x[index] = if is_one { FAR } else { -FAR });
    }

    /// Makes `x` binary, and says whether it keeps the constraints.
    pub(super) fn round(&mut self, x: &mut [f64]) -> bool {
        let (low, centre) = (self.domain.low(), self.domain.centre());
        let keep_largest = |x: &mut [f64], count: usize| {
            let mut largest: Vec<usize> = (0..x.len()).collect();
            norms::keep_highest(&mut largest, count, |index| x[index]);
            x.fill(low);
            largest.into_iter().for_each(|index| x[index] = 1.0);
        };

        self.pin(x);
        let above = x.iter().filter(|&&value| value > centre).count();
        let mut is_feasible = true;
        match &mut self.rule {
            None => keep_largest(x, above),
            Some(Rule::Ones(range)) => keep_largest(x, above.clamp(*range.start(), *range.end())),
            Some(Rule::OneOf(width)) => {
                for row in x.chunks_mut(*width) {
                    let largest = (1..row.len())
                        .fold(0, |best, index| if row[index] > row[best] { index } else { best });
                    row.fill(low);
                    row[largest] = 1.0;
                }
            }
            Some(Rule::Projection(set)) => {
                keep_largest(x, above);
                let mut projected = x.to_vec();
                set.apply(&mut projected, 1.0);
                is_feasible = norms::distance(x, &projected) < 1e-9;
            }
        }
        is_feasible && self.fixed.iter().all(|&(index, is_one)| (x[index] == 1.0) == is_one)
    }
}

impl Prox for FeasibleSet<'_> {
    /// Only points that it has projected are ever asked about.
    fn value(&mut self, _x: &[f64]) -> f64 {
        0.0
    }

    fn apply(&mut self, x: &mut [f64], step: f64) {
        let (low, span) = (self.domain.low(), 2.0 * self.domain.radius());
        self.pin(x);

        // The simplices lie in [0, 1]ⁿ, so signs are mapped there and back.
        let in_unit_box = |x: &mut [f64], project: &mut dyn FnMut(&mut [f64])| {
            if low == 0.0 {
                return project(x);
            }
            x.iter_mut().for_each(|value| *value = (*value - low) / span);
            project(x);
            x.iter_mut().for_each(|value| *value = low + span * *value);
        };

        let [fewest, most] = &mut self.simplices;
        match &mut self.rule {
            None => x.iter_mut().for_each(|value| *value = value.clamp(low, 1.0)),
            Some(Rule::Projection(set)) => set.apply(x, step),
            Some(Rule::OneOf(width)) => {
                in_unit_box(x, &mut |x| x.chunks_mut(*width).for_each(|row| fewest.project(row)))
            }
            Some(Rule::Ones(range)) if range.start() == range.end() => {
                in_unit_box(x, &mut |x| fewest.project(x))
            }
            // The projection onto the box will do unless its sum is out of range. Then the end that it passes binds.
            Some(Rule::Ones(range)) => in_unit_box(x, &mut |x| {
                let sum: f64 = x.iter().map(|value| value.clamp(0.0, 1.0)).sum();
                if sum < *range.start() as f64 {
                    fewest.project(x);
                } else if sum > *range.end() as f64 {
                    most.project(x);
                } else {
                    x.iter_mut().for_each(|value| *value = value.clamp(0.0, 1.0));
                }
            }),
        }
    }
}
