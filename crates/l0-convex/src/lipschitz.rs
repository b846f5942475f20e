//! The curvature of a smooth function, which sets the first step of every gradient method.

use l0_core::{Control, Random, Smooth, norms};

/// The largest curvature of `f` near `x`, by the power method on differences of gradients. It is positive and finite,
/// and may be a little low, so solvers keep checking it.
pub fn estimate_lipschitz(f: &mut dyn Smooth, x: &[f64], control: &Control) -> f64 {
    const MOST_STEPS: usize = 50;
    const TOLERANCE: f64 = 2e-3;
    let mut base = vec![0.0; x.len()];
    f.evaluate(x, &mut base);
    let size = Some(norms::l2(x)).filter(|&size| size > 0.0).unwrap_or(1.0);
    let radius = 1e-3 * size;
    let mut random = Random::new(0, 0);
    let mut direction: Vec<f64> = x.iter().map(|_| random.uniform() - 0.5).collect();
    let mut probe = x.to_vec();
    let mut estimate = 0.0;
    for _ in 0..MOST_STEPS {
        let scale = radius / norms::l2(&direction);
        probe
            .iter_mut()
            .zip(x)
            .zip(&direction)
            .for_each(|((probe, x), way)| *probe = x + scale * way);
        f.evaluate(&probe, &mut direction);
        direction.iter_mut().zip(&base).for_each(|(way, base)| *way -= base);
        let previous = std::mem::replace(&mut estimate, norms::l2(&direction) / radius);
        if !estimate.is_normal()
            || estimate - previous <= TOLERANCE * estimate
            || control.stopped().is_some()
        {
            break;
        }
    }
    // A function that is flat here gets a step about as long as `x`.
    [estimate, norms::l2(&base) / size].into_iter().find(|guess| guess.is_normal()).unwrap_or(1.0)
}
