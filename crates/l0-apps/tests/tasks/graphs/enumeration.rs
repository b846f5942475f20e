use l0_apps::{BinaryMethod, BinarySettings, Status};

use crate::graphs::{Instance, Task};

/// The best value over every labelling; for communities, over every partition.
fn optimum(instance: &Instance, task: Task) -> f64 {
    fn visit(labels: &mut Vec<usize>, instance: &Instance, task: Task, best: &mut dyn FnMut(f64)) {
        if labels.len() == instance.nodes {
            return instance.value(task, labels).into_iter().for_each(best);
        }
        let choices = if let Task::Communities(_) = task {
            labels.iter().max().map_or(1, |largest| largest + 2)
        } else {
            2
        };
        for label in 0..choices {
            labels.push(label);
            visit(labels, instance, task, best);
            labels.pop();
        }
    }
    let sign = if matches!(task, Task::Bisect | Task::Qubo(_) | Task::Mrf) { 1.0 } else { -1.0 };
    let mut least = f64::INFINITY;
    visit(&mut Vec::new(), instance, task, &mut |value| least = least.min(sign * value));
    sign * least
}

fn check(instance: &Instance, task: Task, must_prove: bool) {
    let best = optimum(instance, task);
    for &method in BinaryMethod::ALL {
        let settings = BinarySettings::new().method(method);
        let (alone, refined) =
            (instance.solve(task, settings.clone()), instance.solve(task, settings.refine(true)));
        assert!(
            (refined.objective() - best).abs() < 1e-9,
            "{task:?} by {method}: {refined:?} is not {best}"
        );
        assert!(!must_prove || refined.status() == Status::Optimal);
        assert!(
            method == BinaryMethod::Auto || alone.status() == Status::Converged,
            "{task:?} by {method}: {alone:?}"
        );
    }
}

/// Up to 16 nodes `auto` enumerates; at 17 its heuristics run.
#[test]
fn quadratic_tasks_reach_the_optimum() {
    for seed in 0..24 {
        let nodes = [2, 7, 12, 17][seed as usize % 4];
        let instance = Instance::random(
            nodes,
            [0.15, 0.5][seed as usize / 4 % 2],
            [1, -5, -1][seed as usize / 8],
            seed,
        );
        let k = 1 + seed as usize % nodes;
        for task in [
            Task::Bisect,
            Task::MaxCut,
            Task::Densest(k),
            Task::Qubo(None),
            Task::Qubo(Some(k)),
            Task::Mrf,
        ] {
            check(&instance, task, nodes <= 16 || (task == Task::Mrf && seed < 8));
        }
    }
}

#[test]
fn minimum_cuts_are_exact() {
    for seed in 0..300 {
        let instance = Instance::random(11, [0.2, 0.4, 0.9][seed as usize % 3], 1, seed);
        let answer = instance.solve(Task::Mrf, BinarySettings::new());
        assert_eq!((answer.stages(), answer.status()), (&["minimum cut"][..], Status::Optimal));
        assert!((answer.objective() - optimum(&instance, Task::Mrf)).abs() < 1e-9, "seed {seed}");
    }
}

#[test]
fn communities_reach_the_optimum() {
    for seed in 0..30 {
        let instance = Instance::random(9, [0.15, 0.4][seed as usize % 2], 1, seed);
        check(&instance, Task::Communities([1, 2, 3, 9, 99][seed as usize % 5]), false);
    }
}
