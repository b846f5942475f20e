//! Whole fits, to follow from one change to the next. `cargo xtask compare fit` sets them beside the peers.

use criterion::Criterion;
use l0_apps::{BestSubset, Effort, Loss};
use l0_benches::Regression;

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    for (rows, columns, k) in [(1000, 20_000, 25), (100, 1000, 10), (20_000, 200, 10)] {
        let Regression { x, y, .. } = Regression::correlated(rows, columns, k, 0.8, 5.0, 0);
        let classes: Vec<f64> = y.iter().map(|value| value.signum()).collect();
        let mut group = criterion.benchmark_group(format!("fit {rows} × {columns}"));
        for (loss, target) in [(Loss::Squared, &y), (Loss::Logistic, &classes)] {
            for effort in [Effort::Fast, Effort::Normal] {
                let task = BestSubset::new(&x, target).at_most(k).loss(loss).effort(effort);
                group.bench_function(format!("{loss:?}, {effort:?}"), |bencher| {
                    bencher.iter(|| task.solve().expect("valid input"))
                });
            }
        }
        group.finish();
    }
    criterion.final_summary();
}
