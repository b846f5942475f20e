use std::time::Duration;

use l0_core::{Control, Random, norms};

use super::{Cholesky, Pattern};
use crate::interior::ordering::order;

/// A diagonally dominant matrix whose first third is negative, with its entries. Its first `border` columns are full.
fn random_matrix(size: usize, density: f64, border: usize) -> (Pattern, Vec<f64>) {
    let mut random = Random::new(size as u64, 0);
    let (mut pattern, mut entries) = (Pattern::new(), Vec::new());
    for column in 0..size {
        pattern.rows.push(column as u32);
        let density = if column < border { 1.0 } else { density };
        let diagonal = 20.0 + density * size as f64 + border as f64;
        entries.push(if column < size / 3 { -diagonal } else { diagonal });
        for row in column + 1..size {
            if random.uniform() < density {
                pattern.rows.push(row as u32);
                entries.push(random.uniform() - 0.5);
            }
        }
        pattern.close_column();
    }
    (pattern, entries)
}

fn analyse(pattern: &Pattern) -> Cholesky {
    let graph = pattern.graph();
    let elimination = order(&graph, &Control::new()).unwrap();
    Cholesky::new(pattern, &graph, &elimination, pattern.size() / 3).unwrap()
}

#[test]
fn cholesky_solves_with_the_same_bits_on_any_number_of_threads() {
    let plain = [(0, 0.0), (1, 0.0), (9, 0.3), (150, 1.0), (400, 0.005), (1500, 0.006)]
        .map(|(size, density)| (size, density, 0));
    for (size, density, border) in plain.into_iter().chain([(1300, 0.0005, 200)]) {
        let (pattern, entries) = random_matrix(size, density, border);
        let expected: Vec<f64> = (0..size).map(|index| (index as f64).sin()).collect();
        let (mut right, mut stored) = (vec![0.0; size], entries.iter());
        for column in 0..size {
            for (&row, entry) in pattern.column(column).iter().zip(&mut stored) {
                right[row as usize] += entry * expected[column];
                if row as usize != column {
                    right[column] += entry * expected[row as usize];
                }
            }
        }

        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| {
                let (mut cholesky, mut x) = (analyse(&pattern), right.clone());
                assert!(cholesky.factor(&entries, 1.0, &Control::new()));
                cholesky.solve(&mut x);
                x
            })
        });
        assert!(norms::distance(&one, &expected) < 1e-11, "size {size}");
        assert_eq!(one, three);
    }
}

#[test]
fn cholesky_stops_at_the_time_limit() {
    let (pattern, entries) = random_matrix(600, 0.1, 0);
    let stopped = Control::new().time_limit(Duration::ZERO).start();
    assert!(!analyse(&pattern).factor(&entries, 1.0, &stopped));
}
