//! The proof against enumeration with dense least squares.

use l0_core::Control;

use super::best_lines;
use crate::ProofLimits;
use crate::knots::{Column, KnotLimit, Points};

/// Half the squared error that is left after projecting on 1, x and a hinge for each knot, by Gram–Schmidt.
fn dense_error(points: &Points, knots: &[usize]) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let error = |column: &Column| {
        let weighted = |entry: &dyn Fn(usize) -> f64| -> Vec<f64> {
            (0..points.length()).map(|point| column.weight(point).sqrt() * entry(point)).collect()
        };
        let hinge = |&knot: &usize| {
            weighted(&|point| (points.position(point) - points.position(knot)).max(0.0))
        };
        let mut vectors = vec![weighted(&|_| 1.0)];
        vectors.extend([0].iter().chain(knots).map(hinge));
        vectors.push(weighted(&|point| column.values[point]));

        let mut last = vectors.remove(0);
        while !vectors.is_empty() {
            let square = dot(&last, &last);
            for vector in vectors.iter_mut().filter(|_| square > 1e-16) {
                let factor = dot(vector, &last) / square;
                vector.iter_mut().zip(&last).for_each(|(entry, other)| *entry -= factor * other);
            }
            last = vectors.remove(0);
        }
        0.5 * dot(&last, &last)
    };
    points.series.iter().map(error).sum()
}

/// Every allowed set of knots, with its error.
fn enumerate(points: &Points) -> Vec<(Vec<usize>, f64)> {
    let mut sets = vec![Vec::new()];
    for knot in 1..=points.length().saturating_sub(points.min_length.max(2)) {
        let fits = |set: &&Vec<usize>| set.last().unwrap_or(&0) + points.min_length <= knot;
        let longer: Vec<_> =
            sets.iter().filter(fits).map(|set| [set, &[knot][..]].concat()).collect();
        sets.extend(longer);
    }
    sets.into_iter().map(|set| (set.clone(), dense_error(points, &set))).collect()
}

fn check(points: &Points, case: u64) {
    let sets = enumerate(points);
    let counts = [0, 1, 2, 3, 4, 6, usize::MAX].map(KnotLimit::AtMost);
    for limit in counts.into_iter().chain([0.0, 0.003, 0.05, 0.3, 2.0].map(KnotLimit::Penalty)) {
        let objective = |(knots, error): &(Vec<usize>, f64)| match limit {
            KnotLimit::AtMost(k) if knots.len() > k => f64::INFINITY,
            KnotLimit::AtMost(_) => *error,
            KnotLimit::Penalty(penalty) => error + penalty * knots.len() as f64,
        };
        let mut ranked: Vec<_> = sets.iter().collect();
        ranked.sort_by(|a, b| objective(a).total_cmp(&objective(b)));
        let optimum = objective(ranked[0]);

        // The second best incumbent makes the pruning as tight as it can be while there is still something to find.
        let second = &ranked[1.min(ranked.len() - 1)].0[..];
        for (incumbent, nodes) in [(&[][..], u64::MAX), (second, u64::MAX), (&[5, 2], case % 150)] {
            let proof = best_lines(
                points,
                limit,
                incumbent,
                ProofLimits { gap: 0.0, nodes },
                &Control::new(),
            );
            let found =
                objective(sets.iter().find(|set| set.0 == proof.best).expect("allowed knots"));
            let context =
                format!("case {case}, {limit:?}: {proof:?} costs {found}, and the best {optimum}");
            assert!(
                found.is_finite() && proof.bound <= optimum + 1e-9 && proof.nodes <= nodes,
                "{context}"
            );
            assert!(proof.stop.is_none() || nodes < u64::MAX, "{context}");
            assert!(proof.stop.is_some() || found <= proof.bound + 1e-9, "{context}");
        }
    }
}

#[test]
fn proofs_agree_with_enumeration() {
    for case in 0..300 {
        let mut random = Control::new().random(case);
        let mut draw = |count: usize| random.below(count);
        let (min_length, width) = (1 + draw(4), [1, 1, 2, 3][draw(4)]);
        let length = min_length + draw(8 + 3 * min_length);

        // Few levels make ties and perfect fits.
        let (levels, is_even, memory) = ([2, 3, 1000][draw(3)], draw(2) == 0, draw(2) as f64);
        let positions: Vec<f64> =
            (0..length).map(|point| point as f64 + draw(10) as f64 / 10.0).collect();
        let mut columns = vec![(Vec::new(), Vec::new()); width];
        for point in 0..length {
            for (series, (values, weights)) in columns.iter_mut().enumerate() {
                let noise = 2.0 * draw(levels) as f64 / levels as f64 - 1.0;
                values.push(memory * values.last().unwrap_or(&0.0) + noise);
                weights.push((draw(3) + usize::from(point % width == series)) as f64);
            }
        }

        let series = (columns.iter())
            .map(|(values, weights)| Column { values, weights: (case % 2 == 0).then_some(weights) })
            .collect();
        check(&Points { positions: (!is_even).then_some(&positions), series, min_length }, case);
    }
}
