//! Each SIMD kernel beside its scalar twin, on vectors that fit in the first-level cache.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use l0_core::Random;
use l0_core::kernels::{self, scalar};

const LENGTH: usize = 512;

fn main() {
    let mut criterion = Criterion::default().warm_up_time(std::time::Duration::from_millis(300));
    criterion = criterion.measurement_time(std::time::Duration::from_secs(1)).configure_from_args();
    let mut random = Random::new(0, 0);
    let [a, b, c, d, mut y, mut z] =
        [(); 6].map(|()| (0..LENGTH).map(|_| random.normal()).collect::<Vec<f64>>());
    let (a, b, c, d) = black_box((&a[..], &b[..], &c[..], &d[..]));

    macro_rules! twins {
        ($kernel:ident($($argument:expr),*)) => {
            let mut group = criterion.benchmark_group(stringify!($kernel));
            group.throughput(Throughput::Elements(LENGTH as u64));
            group.bench_function("simd", |bencher| bencher.iter(|| kernels::$kernel($(black_box($argument)),*)));
            group.bench_function("scalar", |bencher| bencher.iter(|| scalar::$kernel($(black_box($argument)),*)));
            group.finish();
        };
    }
    twins!(dot(a, b));
    twins!(dot4([a, b, c, d], &y));
    twins!(axpy(1e-9, a, &mut y));
    twins!(axpy4([1e-9; 4], [a, b, c, d], &mut y));
    twins!(shifted_sums(a, 0.5));
    twins!(weighted_squares(a, 0.5, 2.0, b));
    twins!(swap_surplus(a, b, c, 0.5, 2.0, 1.0));
    twins!(logistic(a, b, &mut y, &mut z));
    criterion.final_summary();
}
