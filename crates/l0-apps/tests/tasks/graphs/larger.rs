//! Graphs beyond enumeration: planted answers, limits, threads and units.

use std::time::Duration;

use l0_apps::{BinaryMethod, BinarySettings, Control, Effort, Segmentation, Status};
use l0_core::Random;

use crate::graphs::{Instance, Task, grid, unweighted};

const TASKS: [Task; 7] = [
    Task::Bisect,
    Task::MaxCut,
    Task::Densest(20),
    Task::Qubo(None),
    Task::Qubo(Some(30)),
    Task::Mrf,
    Task::Communities(4),
];

fn instance(task: Task, nodes: usize) -> Instance {
    Instance::random(
        nodes,
        8.0 / nodes as f64,
        if matches!(task, Task::Bisect | Task::Communities(_)) { 1 } else { -5 },
        1,
    )
}

#[test]
fn planted_answers_are_found() {
    let mesh = Instance::new(1500, grid(25, 60));
    assert_eq!(mesh.solve(Task::Bisect, BinarySettings::new()).objective(), 25.0);
    let bipartite = mesh.solve(Task::MaxCut, BinarySettings::new());
    assert_eq!(
        (bipartite.objective(), bipartite.status()),
        (mesh.edges.len() as f64, Status::Optimal)
    );

    let clique = |first: usize, size| {
        (first..first + size).flat_map(move |a| (first..a).map(move |b| (a, b, 1.0)))
    };
    let mut hidden = Instance::random(600, 0.03, 1, 0);
    hidden.edges.retain(|edge| edge.0 >= 112 || edge.1 < 100);
    hidden.edges =
        hidden.edges.iter().map(|edge| (edge.0, edge.1, 1.0)).chain(clique(100, 12)).collect();
    let found = hidden.solve(Task::Densest(12), BinarySettings::new());
    assert_eq!((found.objective(), found.status()), (66.0, Status::Optimal));

    let ring = Instance::new(
        80,
        (0..8)
            .flat_map(|at| clique(10 * at, 10).chain([(10 * at, (10 * at + 11) % 80, 1.0)]))
            .collect(),
    );
    let found = ring.solve(Task::Communities(80), BinarySettings::new());
    assert!(found.labels().iter().enumerate().all(|(node, &label)| label == node / 10));
    for method in [BinaryMethod::MpecEpm, BinaryMethod::MpecAdm] {
        let relaxed =
            ring.solve(Task::Communities(8), BinarySettings::new().method(method)).objective();
        assert!(relaxed > 0.8 * found.objective(), "{method}: {relaxed}");
    }
}

#[test]
fn mpec_comes_within_five_percent_on_a_noisy_grid() {
    let mut random = Random::new(0, 0);
    let unary = (0..3600)
        .map(|node| if node % 60 < 20 + node / 200 { -0.5 } else { 0.5 } + random.normal())
        .collect();
    let field = Instance { nodes: 3600, edges: grid(60, 60), unary };
    let least = field.solve(Task::Mrf, BinarySettings::new()).objective();
    for method in [BinaryMethod::MpecEpm, BinaryMethod::MpecAdm] {
        let energy = field.solve(Task::Mrf, BinarySettings::new().method(method)).objective();
        assert!(
            least - 1e-9 <= energy && energy <= least + 0.05 * least.abs(),
            "{method}: {energy} against {least}"
        );
    }
}

#[test]
fn threads_change_no_label() {
    let cycle = Instance::new(6, unweighted(&[(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0)]));
    let cases = TASKS
        .map(|task| (instance(task, 200), task))
        .into_iter()
        .chain([(cycle, Task::Communities(6))]);
    for (instance, task) in cases {
        for &method in BinaryMethod::ALL {
            let [one, two] = [1, 2].map(|threads| {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                pool.install(|| {
                    instance.solve(
                        task,
                        BinarySettings::new()
                            .method(method)
                            .starts(3)
                            .control(Control::new().seed(5)),
                    )
                })
            });
            assert_eq!(one.labels(), two.labels(), "{task:?} by {method}");
        }
    }
}

#[test]
fn units_change_no_label() {
    for (task, nodes) in
        TASKS.into_iter().map(|task| (task, 120)).chain([(Task::Bisect, 10), (Task::MaxCut, 10)])
    {
        for &method in BinaryMethod::ALL {
            let [small, plain, large] = [1e-9, 1.0, 1e9].map(|unit| {
                let mut instance = instance(task, nodes);
                instance
                    .edges
                    .iter_mut()
                    .map(|edge| &mut edge.2)
                    .chain(&mut instance.unary)
                    .for_each(|weight| *weight *= unit);
                instance
                    .solve(task, BinarySettings::new().method(method).effort(Effort::Fast))
                    .labels()
                    .to_vec()
            });
            assert!(small == plain && large == plain, "{task:?} by {method}");
        }
    }
}

#[test]
fn a_time_limit_is_named_and_keeps_the_constraints() {
    for task in TASKS {
        let instance = instance(task, 1500);
        for (&method, milliseconds) in
            BinaryMethod::ALL.iter().flat_map(|method| [0, 1, 5, 50].map(|limit| (method, limit)))
        {
            let control = Control::new().time_limit(Duration::from_millis(milliseconds));
            let answer = instance.solve(
                task,
                BinarySettings::new().method(method).effort(Effort::Max).control(control),
            );
            assert_eq!(answer.status(), Status::TimeLimit, "{task:?} by {method}");
        }
    }
}

#[test]
fn a_noisy_disc_is_cut_out() {
    let mut random = Random::new(0, 0);
    let is_inside =
        |index: usize| (index % 64).abs_diff(30).pow(2) + (index / 64).abs_diff(24).pow(2) < 225;
    let mut colour = |index| {
        if is_inside(index) { [170.0, 90.0, 60.0] } else { [90.0, 130.0, 80.0] }
            .map(|level: f64| (level + 15.0 * random.normal()) as u8)
    };
    let pixels: Vec<[u8; 3]> = (0..64 * 48).map(&mut colour).collect();
    let marks: Vec<_> = (0..64 * 48)
        .map(|index| (index / 64 == 24 && index % 16 < 10).then(|| is_inside(index)))
        .collect();
    for &method in BinaryMethod::ALL {
        let mask = Segmentation::new(64, &pixels, &marks).method(method).solve().unwrap();
        let wrong = (0..pixels.len())
            .filter(|&index| (mask.labels()[index] == 1) != is_inside(index))
            .count();
        assert!(wrong < 20, "{method}: {wrong} pixels are wrong");
        assert!(
            marks
                .iter()
                .zip(mask.labels())
                .all(|(mark, &label)| mark.is_none_or(|mark| mark == (label == 1)))
        );
    }
}
