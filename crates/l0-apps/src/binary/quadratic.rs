//! The way through for every task that is a quadratic of yes/no choices: scale, solve, verify.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use l0_core::{Control, Graph, Result, Status};
use l0_search::{Ising, SpinSearch};

use super::{BinarySettings, Labelling, Unit, relaxation};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sense {
    Least,
    Greatest,
}

/// A task's field at a node, from a graph and a way to put the task's other numbers in that graph's unit.
type Field<'a> = &'a (dyn Fn(&Graph, usize, &dyn Fn(f64) -> f64) -> f64 + Sync);

/// A task whose objective is, up to a constant, an Ising energy of the signs `2 · label − 1`.
pub(crate) struct Quadratic<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) sense: Sense,
    /// The objective's own coupling and fields, before any change of sign for maximizing.
    pub(crate) coupling: f64,
    pub(crate) field: Field<'a>,
    pub(crate) ones: RangeInclusive<usize>,
    pub(crate) objective: &'a (dyn Fn(&[usize]) -> f64 + Sync),
}

impl<'a> Quadratic<'a> {
    /// Runs the named method if there is one. Then, for `auto` or to refine, it tries an exact method and failing that a search.
    pub(crate) fn solve(&self, settings: &BinarySettings) -> Result<Labelling> {
        let control = settings.start()?;
        let (mut stages, mut start, mut relaxation_time) = (Vec::new(), None, None);
        let mut scaled = None;
        if let Some(method) = settings.method.mpec() {
            let (ising, control) = scaled.insert(self.scaled(&control)?);
            let relaxed =
                relaxation::solve_ising(ising, self.ones.clone(), method, settings, control)?;
            stages.push(settings.method.name());
            relaxation_time = Some(relaxed.relaxation_time);
            if !settings.searches() {
                return Ok(self.verify(&relaxed.labels, relaxed.status, stages, relaxation_time));
            }
            start = Some(relaxed.labels);
        }

        // A proof must be about the user's own weights.
        let original = self.ising(Cow::Borrowed(self.graph), &|value| value)?;
        let cost = |signs: &[i8]| self.direction() * (self.objective)(&labels_of(signs));
        let prover = SpinSearch::new(&original, self.ones.clone())?;
        let exact = prover.solve_exactly(&cost, settings.search.effort, &control);

        let (stage, signs, is_proved) = match exact {
            // An exact method that ended without a proof may be behind the named method.
            Some((stage, signs, false)) => {
                (stage, start.filter(|start| cost(start) < cost(&signs)).unwrap_or(signs), false)
            }
            Some(finished) => finished,
            None => {
                let (ising, control) = scaled.map_or_else(|| self.scaled(&control), Ok)?;
                let search = SpinSearch::new(&ising, self.ones.clone())?;
                let (stage, signs) = search.search(
                    start,
                    settings.search.effort,
                    settings.search_starts(),
                    &control,
                );
                let is_proved = prover.is_unbeatable(&signs);
                (stage, signs, is_proved)
            }
        };

        stages.push(stage);
        let status = if is_proved {
            Status::Optimal
        } else {
            control.stopped().unwrap_or(Status::Converged)
        };
        Ok(self.verify(&signs, status, stages, relaxation_time))
    }

    fn direction(&self) -> f64 {
        if self.sense == Sense::Least { 1.0 } else { -1.0 }
    }

    fn ising(&self, graph: Cow<'a, Graph>, convert: &dyn Fn(f64) -> f64) -> Result<Ising<'a>> {
        let fields = (0..graph.nodes())
            .map(|node| self.direction() * (self.field)(&graph, node, convert))
            .collect();
        Ising::new(graph, self.direction() * self.coupling, fields)
    }

    /// The energy in its own unit, and a control that reports it as the user's objective.
    fn scaled(&self, control: &Control) -> Result<(Ising<'a>, Control)> {
        let unit = Unit::of(self.graph);
        let ising = self.ising(unit.convert_graph(self.graph), &|value| unit.convert(value))?;
        let (nodes, factor) = (self.graph.nodes(), self.direction() * unit.0);
        let offset = (self.objective)(&vec![0; nodes]) - factor * ising.energy(&vec![-1; nodes]);
        Ok((ising, control.scaled(factor, offset)))
    }

    fn verify(
        &self,
        signs: &[i8],
        status: Status,
        stages: Vec<&'static str>,
        relaxation_time: Option<std::time::Duration>,
    ) -> Labelling {
        let labels = labels_of(signs);
        Labelling { objective: (self.objective)(&labels), labels, status, stages, relaxation_time }
    }
}

fn labels_of(signs: &[i8]) -> Vec<usize> {
    signs.iter().map(|&sign| usize::from(sign > 0)).collect()
}
