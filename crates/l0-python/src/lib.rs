//! The native module of `l0opt`. It converts arguments and results, and holds no numerics.

mod arrays;
mod fit;
mod graphs;
mod linear;
mod minimize;
mod options;
mod portfolio;
mod run;
mod signals;

#[pyo3::pymodule]
mod _l0 {
    #[pymodule_export]
    use crate::fit::{fit, folds, validate};
    #[pymodule_export]
    use crate::graphs::{label, qubo, segment};
    #[pymodule_export]
    use crate::linear::{lp, sparsest};
    #[pymodule_export]
    use crate::minimize::{minimize_binary, minimize_sparse};
    #[pymodule_export]
    use crate::portfolio::portfolio;
    #[pymodule_export]
    use crate::signals::{denoise, trend};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
