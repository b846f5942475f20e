//! A diagonal that can be taken off a Hessian and leave it convex. The larger it is, the tighter the perspective bound.

use l0_convex::invert_definite;
use l0_core::faer::Mat;
use l0_core::kernels::dot;
use l0_core::{Control, norms};

/// A multiple of each variable's curvature given all the others, checked by a factorization. `None` if the matrix is
/// singular.
pub(super) fn extract(hessian: &Mat<f64>, control: &Control) -> Option<Vec<f64>> {
    let (size, zeros) = (hessian.nrows(), vec![0.0; hessian.nrows()]);
    let inverse = invert_definite(hessian, &zeros)?.0;
    let roots: Vec<f64> = (0..size).map(|index| inverse[(index, index)].sqrt().recip()).collect();
    // The multiple is 1 over the largest eigenvalue of the inverse, scaled to a unit diagonal.
    let mut random = control.random(0);
    let (mut vector, mut largest): (Vec<f64>, f64) =
        ((0..size).map(|_| random.normal()).collect(), 1.0);
    for _ in 0..40 {
        let norm = norms::l2(&vector);
        let scaled: Vec<f64> =
            vector.iter().zip(&roots).map(|(entry, root)| entry * root / norm).collect();
        vector = (0..size)
            .map(|index| roots[index] * dot(inverse.col_as_slice(index), &scaled))
            .collect();
        largest = norms::l2(&vector);
    }
    [0.96, 0.8, 0.4].into_iter().take_while(|_| control.stopped().is_none()).find_map(|share| {
        let diagonal: Vec<f64> = roots.iter().map(|root| share * root * root / largest).collect();
        let mut rest = hessian.clone();
        (0..size).for_each(|index| {
            rest[(index, index)] -= diagonal[index] + 1e-13 * hessian[(index, index)]
        });
        invert_definite(&rest, &zeros).map(|_| diagonal)
    })
}
