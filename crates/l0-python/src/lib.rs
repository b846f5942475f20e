//! The native module of `l0opt`. It converts arguments and results, and holds no numerics.

mod arrays;
mod edges;
mod encoding;
mod fit;
mod graphs;
mod linear;
mod losses;
mod messages;
mod minimize;
mod models;
mod options;
mod portfolio;
mod run;
mod signals;
mod tables;
mod threads;

#[pyo3::pymodule]
mod _l0 {
    #[pymodule_export]
    use crate::edges::{edge_columns, number_nodes};
    #[pymodule_export]
    use crate::encoding::{apply_encoding, learn_encoding};
    #[pymodule_export]
    use crate::fit::{fit, folds, next_range, validate};
    #[pymodule_export]
    use crate::graphs::{label, qubo, segment};
    #[pymodule_export]
    use crate::linear::{lp, sparsest};
    #[pymodule_export]
    use crate::losses::{concordance, losses, means};
    #[pymodule_export]
    use crate::minimize::{minimize_alpa, minimize_binary, minimize_orthogonal, minimize_sparse};
    #[pymodule_export]
    use crate::models::{solve_arrays, solve_file};
    #[pymodule_export]
    use crate::portfolio::{portfolio, read_constraints};
    #[pymodule_export]
    use crate::signals::{denoise, trend};
    #[pymodule_export]
    use crate::tables::{read_market, read_series};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
