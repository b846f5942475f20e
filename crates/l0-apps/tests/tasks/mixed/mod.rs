//! Models with discrete variables.

mod binary;
mod enumeration;
mod holdings;
mod idioms;
mod quadratic;
mod refusals;
mod routes;
mod subsets;
mod tree;
mod whole;

/// The seeds of a test's models. `L0_TEST_MODELS` sets another number of them.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..std::env::var("L0_TEST_MODELS").map_or(count, |count| count.parse().unwrap())
}
