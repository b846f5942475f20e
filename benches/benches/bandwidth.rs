//! `Xᵀr` beside the fastest plain read of the same memory, on all threads. Compare the throughputs.

use criterion::{Criterion, Throughput};
use l0_core::faer::MatRef;
use l0_core::{LinearOperator, Matrix, kernels};
use rayon::prelude::*;

const ROWS: usize = 1000;
const COLUMNS: usize = 20_000;

/// Touches every cache line and does no arithmetic to speak of. Each thread reads `STREAMS` parts in step, since some
/// processors fetch faster that way.
fn read<const STREAMS: usize>(values: &[f64]) -> u64 {
    let read_share = |share: &[f64]| {
        let length = share.len() / STREAMS;
        let parts: [&[[f64; 8]]; STREAMS] =
            std::array::from_fn(|part| share[part * length..][..length].as_chunks().0);
        kernels::vectorized(
            #[inline(always)]
            || {
                (0..length / 8).fold(0, |seen, line| {
                    parts.iter().fold(seen, |seen, part| seen ^ part[line][0].to_bits())
                })
            },
        )
    };
    values.par_chunks(values.len() / 20).map(read_share).reduce(|| 0, |a, b| a ^ b)
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let values: Vec<f64> = (0..ROWS * COLUMNS).map(|index| (index % 97) as f64).collect();
    let (residual, mut product) = (vec![0.5; ROWS], vec![0.0; COLUMNS]);
    let mut group = criterion.benchmark_group("bandwidth");
    group.throughput(Throughput::Bytes(size_of_val(&values[..]) as u64));
    group.bench_function("read, 1 stream", |bencher| bencher.iter(|| read::<1>(&values)));
    group.bench_function("read, 4 streams", |bencher| bencher.iter(|| read::<4>(&values)));
    for (name, view) in [
        ("Xᵀr, column-major", MatRef::from_column_major_slice(&values, ROWS, COLUMNS)),
        ("Xᵀr, row-major", MatRef::from_row_major_slice(&values, ROWS, COLUMNS)),
    ] {
        group.bench_function(name, |bencher| {
            bencher.iter(|| Matrix::from(view).apply_transposed(&residual, &mut product))
        });
    }
    group.finish();
    criterion.final_summary();
}
