//! The tasks that label nodes, variables or pixels.

use l0_apps::{
    BinarySettings, Bisection, Communities, DensestSubgraph, Graph, Labelling, MaxCut, Mrf, Qubo,
    Segmentation,
};
use numpy::{PyReadonlyArray1, ToPyArray};
use pyo3::prelude::*;

use crate::arrays::{AnyMatrix, Indices, Vector};
use crate::options::{Options, answer_fields, with_options};
use crate::run::{Fields, bad_value, run};

fn solve<'py>(
    options: &Options<'py>,
    task: impl FnOnce(BinarySettings) -> l0_apps::Result<Labelling> + Send,
) -> PyResult<Fields<'py>> {
    let (py, settings) = (
        options.py(),
        with_options!(BinarySettings::new(), options, refine, starts, max_iterations; method, effort),
    );
    let answer = run(options, |control| task(settings.control(control)))?;
    Ok(answer_fields!(
        py,
        answer,
        labels: answer.labels().to_pyarray(py),
    ))
}

#[pyfunction]
pub(crate) fn label<'py>(
    task: &str,
    nodes: usize,
    edges: (Indices<'py>, Indices<'py>, Vector<'py>),
    options: &Fields<'py>,
) -> PyResult<Fields<'py>> {
    let (py, options) = (options.py(), &Options::new(options)?);
    let ends = edges.0.as_slice()?.iter().zip(edges.1.as_slice()?);
    let triples = ends.zip(edges.2.as_slice()?).map(|((&from, &to), &weight)| (from, to, weight));
    let merge = options.choice("merge")?.unwrap_or_default();
    let graph = &py.detach(|| Graph::new(nodes, triples, merge)).map_err(bad_value)?;
    match task {
        "bisect" => {
            let task = with_options!(Bisection::new(graph), options, imbalance);
            solve(options, |settings| task.settings(settings).solve())
        }
        "densest" => {
            let task = options
                .take("k")?
                .into_iter()
                .fold(DensestSubgraph::new(graph), DensestSubgraph::exactly);
            solve(options, |settings| task.settings(settings).solve())
        }
        "communities" => {
            let task =
                options.take("k")?.into_iter().fold(Communities::new(graph), Communities::at_most);
            solve(options, |settings| task.settings(settings).solve())
        }
        "mrf" => {
            let unary: Vec<f64> = options.take("unary")?.unwrap_or_default();
            solve(options, |settings| Mrf::new(graph, &unary).settings(settings).solve())
        }
        _ => solve(options, |settings| MaxCut::new(graph).settings(settings).solve()),
    }
}

#[pyfunction]
pub(crate) fn qubo<'py>(matrix: AnyMatrix<'py>, options: &Fields<'py>) -> PyResult<Fields<'py>> {
    let options = &Options::new(options)?;
    let task = with_options!(Qubo::new(matrix.view()?), options, maximize, ones);
    solve(options, |settings| task.settings(settings).solve())
}

/// Each mark is 1 on the foreground, −1 on the background, or 0.
#[pyfunction]
pub(crate) fn segment<'py>(
    width: usize,
    pixels: PyReadonlyArray1<'py, u8>,
    marks: PyReadonlyArray1<'py, i8>,
    options: &Fields<'py>,
) -> PyResult<Fields<'py>> {
    let marks: Vec<Option<bool>> =
        marks.as_slice()?.iter().map(|&mark| (mark != 0).then_some(mark > 0)).collect();
    let task = Segmentation::new(width, pixels.as_slice()?.as_chunks().0, &marks);
    solve(&Options::new(options)?, |settings| task.settings(settings).solve())
}
