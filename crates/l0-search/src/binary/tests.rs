//! Small programs of every structure, each disguised by scaled rows and by complemented and shuffled variables.

use l0_core::sprs::TriMat;
use l0_core::{Control, Effort, Random};

use super::form::Form;
use super::penalty::Penalty;
use super::search_binary;
use super::state::State;
use super::walk::Walk;
use crate::MixedProgram;
use crate::labels::shuffle;

const INFINITY: f64 = f64::INFINITY;

type Row = (Vec<(usize, f64)>, (f64, f64));

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Groups,
    OptionalGroups,
    Assignment,
    RectangularAssignment,
    GeneralizedAssignment,
    Count,
    Knapsacks,
    EqualityKnapsack,
    Conflicts,
    Products,
    Order,
    OrderWithBothDirections,
    OrderWithKnapsack,
    Path,
    PathWithKnapsack,
    SetPartition,
}

const KINDS: [Kind; 16] = {
    use Kind::*;
    [
        Groups,
        OptionalGroups,
        Assignment,
        RectangularAssignment,
        GeneralizedAssignment,
        Count,
        Knapsacks,
        EqualityKnapsack,
        Conflicts,
        Products,
        Order,
        OrderWithBothDirections,
        OrderWithKnapsack,
        Path,
        PathWithKnapsack,
        SetPartition,
    ]
};

fn count(variables: impl IntoIterator<Item = usize>, low: f64, high: f64) -> Row {
    (variables.into_iter().map(|variable| (variable, 1.0)).collect(), (low, high))
}

/// With room for about half of the weight.
fn knapsack(variables: impl IntoIterator<Item = usize>, random: &mut Random) -> Row {
    let terms: Vec<_> =
        variables.into_iter().map(|own| (own, 1.0 + random.below(20) as f64)).collect();
    let capacity = 0.55 * terms.iter().map(|term| term.1).sum::<f64>();
    (terms, (-INFINITY, capacity))
}

/// Each of `lines` runs of `width` variables has one 1, or with `low` at 0 at most one.
fn lines(lines: usize, width: usize, low: f64) -> impl Iterator<Item = Row> {
    (0..lines).map(move |line| count(line * width..(line + 1) * width, low, 1.0))
}

fn triples(size: usize) -> impl Iterator<Item = [usize; 3]> {
    (0..size).flat_map(|k| (0..k).flat_map(move |j| (0..j).map(move |i| [i, j, k])))
}

fn pair(first: usize, second: usize) -> usize {
    second * (second - 1) / 2 + first
}

/// One unit from corner to corner of a 3 × 3 grid, which also has a diagonal.
fn path() -> Vec<Row> {
    let across = (0..9).filter(|node| node % 3 < 2).map(|node| (node, node + 1));
    let arcs: Vec<_> =
        across.chain((0..6).map(|node| (node, node + 3))).chain([(0, 4), (4, 8)]).collect();
    let conserve = |node: usize| {
        let sign = |&(from, to): &(usize, usize)| f64::from(from == node) - f64::from(to == node);
        let terms = arcs.iter().map(sign).enumerate().filter(|term| term.1 != 0.0).collect();
        (terms, (sign(&(0, 8)), sign(&(0, 8))))
    };
    (0..9).map(conserve).collect()
}

/// The number of variables, and the rows.
fn structure(kind: Kind, random: &mut Random) -> (usize, Vec<Row>) {
    let column = |first: usize, width: usize| (first..12).step_by(width);
    let with_knapsack = |(size, mut rows): (usize, Vec<Row>), random: &mut Random| {
        rows.push(knapsack(0..size, random));
        (size, rows)
    };

    match kind {
        Kind::Groups => (13, lines(3, 4, 1.0).collect()),
        Kind::OptionalGroups => (12, lines(4, 3, 0.0).collect()),
        Kind::Assignment => {
            let columns = (0..4).map(|first| count((first..16).step_by(4), 1.0, 1.0));
            (16, lines(4, 4, 1.0).chain(columns).collect())
        }
        Kind::RectangularAssignment => {
            let columns = (0..4).map(|first| count(column(first, 4), 0.0, 1.0));
            (12, columns.chain(lines(3, 4, random.below(2) as f64)).collect())
        }
        Kind::GeneralizedAssignment => {
            let columns = (0..3).map(|first| knapsack(column(first, 3), random));
            (12, lines(4, 3, 1.0).chain(columns).collect())
        }
        Kind::Count => (12, vec![count(0..12, 5.0, 5.0)]),
        Kind::Knapsacks => with_knapsack((12, vec![knapsack(0..12, random)]), random),
        Kind::EqualityKnapsack => {
            let (terms, _) = knapsack(0..12, random);
            let total = terms[..5].iter().map(|term| term.1).sum();
            (12, vec![(terms, (total, total))])
        }
        Kind::Conflicts => {
            let clause = |_| {
                let [first, second] = random.distinct(2, 12)[..] else { unreachable!() };
                let implies = random.below(2) as f64;
                (vec![(first, 1.0), (second, 1.0 - 2.0 * implies)], (-INFINITY, 1.0 - implies))
            };
            (12, (0..14).map(clause).collect())
        }
        Kind::Products => {
            let linearize = |product: usize| {
                let [first, second] = random.distinct(2, 8)[..] else { unreachable!() };
                let below = |factor| (vec![(product, 1.0), (factor, -1.0)], (-INFINITY, 0.0));
                let above = vec![(first, 1.0), (second, 1.0), (product, -1.0)];
                [below(first), below(second), (above, (-INFINITY, 1.0))]
            };
            (12, (8..12).flat_map(linearize).collect())
        }
        Kind::Order => {
            let triangle = |[i, j, k]: [usize; 3]| {
                (vec![(pair(i, j), 1.0), (pair(j, k), 1.0), (pair(i, k), -1.0)], (0.0, 1.0))
            };
            (10, triples(5).map(triangle).collect())
        }
        Kind::OrderWithBothDirections => {
            let cycles = |[i, j, k]: [usize; 3]| {
                let forwards = [pair(i, j), pair(j, k), 6 + pair(i, k)];
                [forwards, forwards.map(|own| (own + 6) % 12)]
                    .map(|cycle| count(cycle, -INFINITY, 2.0))
            };
            let opposites = (0..6).map(|own| count([own, own + 6], 1.0, 1.0));
            (12, triples(4).flat_map(cycles).chain(opposites).collect())
        }
        Kind::OrderWithKnapsack => with_knapsack(structure(Kind::Order, random), random),
        Kind::Path => (14, path()),
        Kind::PathWithKnapsack => with_knapsack((14, path()), random),
        Kind::SetPartition => {
            (12, (0..5).map(|_| count(random.distinct(4, 12), 1.0, 1.0)).collect())
        }
    }
}

fn program(kind: Kind, seed: u64) -> MixedProgram {
    let random = &mut Random::new(seed, kind as u64);
    let (size, rows) = structure(kind, random);
    let mut names: Vec<usize> = (0..size).collect();
    shuffle(&mut names, random);
    let is_complemented: Vec<bool> = (0..size).map(|_| random.below(3) == 0).collect();

    let (mut matrix, mut limits) = (TriMat::new((rows.len(), size)), Vec::new());
    for (row, (terms, (low, high))) in rows.into_iter().enumerate() {
        let factor = [1.0, -1.0, 1e-7 / 3.0, -7e8][random.below(4)];
        let mut constant = 0.0;
        for (variable, entry) in terms {
            let sign = if is_complemented[variable] { -1.0 } else { 1.0 };
            constant += f64::from(is_complemented[variable]) * entry;
            matrix.add_triplet(row, names[variable], factor * sign * entry);
        }
        let [low, high] = [low, high].map(|limit| factor * (limit - constant));
        limits.push((low.min(high), low.max(high)));
    }

    let unit = 1e4_f64.powi(random.below(5) as i32 - 2);
    let density = random.uniform();
    let mut hessian = TriMat::new((size, size));
    for (first, second) in
        (0..size).flat_map(|second| (0..second).map(move |first| (first, second)))
    {
        if random.uniform() < density {
            let entry = unit * random.normal();
            hessian.add_triplet(names[first], names[second], entry);
            hessian.add_triplet(names[second], names[first], entry);
        }
    }

    MixedProgram {
        costs: (0..size).map(|_| unit * random.normal()).collect(),
        hessian: hessian.to_csr(),
        constant: unit,
        rows: matrix.to_csr(),
        limits,
        bounds: vec![(0.0, 1.0); size],
        is_integer: vec![true; size],
        switches: Vec::new(),
    }
}

fn is_close(first: f64, second: f64, program: &MixedProgram) -> bool {
    (first - second).abs() <= 1e-9 * program.constant
}

#[test]
fn structures_are_recognized_in_disguise() {
    for (kind, seed) in KINDS.into_iter().flat_map(|kind| (0..20).map(move |seed| (kind, seed))) {
        let form = Form::new(&program(kind, seed), &Control::new());
        let soft = form.rows.len();
        let is_recognized = match kind {
            Kind::Groups => form.groups.len() == 3 && soft == 0,
            Kind::OptionalGroups => form.groups.len() == 4 && soft == 0,
            Kind::Assignment | Kind::RectangularAssignment => {
                form.assignment().is_some() && soft == 0
            }
            Kind::GeneralizedAssignment => form.groups.len() == 4 && form.grid.is_some(),
            Kind::Order | Kind::OrderWithBothDirections => form.orders.len() == 1 && soft == 0,
            Kind::OrderWithKnapsack => form.orders.len() == 1 && soft == 1,
            Kind::Path => form.network.is_some() && soft == 0,
            Kind::PathWithKnapsack => form.network.is_some() && soft == 1,
            _ => true,
        };
        assert!(is_recognized, "{kind:?} {seed}");
    }
}

#[test]
fn a_walk_keeps_its_rows_and_its_stored_gains() {
    let control = Control::new();
    for (kind, seed) in KINDS.into_iter().flat_map(|kind| (0..8).map(move |seed| (kind, seed))) {
        let program = program(kind, seed);
        let (form, unit) = (Form::new(&program, &control), program.constant);
        let state = State::new(&form, form.first_point(), Penalty::new(&form, unit));
        let mut walk = Walk::new(state, unit, &mut Random::new(seed, 0), &control);
        walk.scramble();

        let mut least = INFINITY;
        for sweep in 0..50 {
            walk.sweep(unit);
            if sweep % 10 == 9 {
                let best = walk.best().to_vec();
                walk.cross(&best);
            }

            let state = &walk.state;
            let fresh = State::new(&form, state.x.clone(), state.penalty.clone());
            assert!(
                state.gradient.iter().zip(&fresh.gradient).all(|(&a, &b)| is_close(a, b, &program))
            );
            assert!(is_close(state.penalty.total(), fresh.penalty.total(), &program));
            assert_eq!((&state.chosen, &state.sequence), (&fresh.chosen, &fresh.sequence));
            assert!((0..form.group_of.len()).all(|own| state.rival(own) == fresh.rival(own)));

            let point = form.expand(&state.x);
            assert!(is_close(state.value, program.value(&point), &program), "{kind:?} {seed}");
            assert_eq!(
                state.penalty.is_feasible(),
                program.accept(point.clone()).is_some(),
                "{kind:?} {seed}"
            );
            if state.penalty.is_feasible() {
                assert_eq!(form.contract(&point), state.x);
                least = least.min(state.value);
            }
        }

        let best = program.accept(form.expand(walk.best())).map_or(INFINITY, |best| best.value);
        assert!(best <= least || is_close(best, least, &program));
    }
}

#[test]
fn a_move_is_made_only_if_its_price_is_a_gain() {
    let control = Control::new();
    for (kind, seed) in KINDS.into_iter().flat_map(|kind| (0..20).map(move |seed| (kind, seed))) {
        let program = program(kind, seed);
        let (form, unit) = (Form::new(&program, &control), program.constant);
        let state = State::new(&form, form.first_point(), Penalty::new(&form, unit));
        let mut walk = Walk::new(state, unit, &mut Random::new(seed, 0), &control);

        // A new walk's temperature is zero, so a wrong price would show as a rise.
        for turn in 0..25 {
            walk.scramble();
            let energy = |walk: &Walk<'_>| walk.state.value + walk.state.penalty.total();
            let before = energy(&walk);
            match turn % 5 {
                0 => walk.try_flips(),
                1 => walk.try_shifts(),
                2 => form.grid.iter().for_each(|grid| walk.try_exchanges(grid)),
                3 => walk.try_insertions(),
                _ => walk.try_chains(500),
            }
            assert!(energy(&walk) <= before + 1e-9 * unit, "{kind:?} {seed} {turn}");
        }
    }
}

#[test]
fn the_search_finds_what_enumeration_does() {
    for (kind, seed) in KINDS.into_iter().flat_map(|kind| (0..4).map(move |seed| (kind, seed))) {
        let program = program(kind, seed);
        let size = program.variables();
        let point = |bits: u32| (0..size).map(|variable| f64::from(bits >> variable & 1)).collect();
        let feasible = (0..1 << size).filter_map(|bits| program.accept(point(bits)));
        let least = feasible.map(|point| point.value).reduce(f64::min);

        let found = search_binary(&program, None, Effort::Normal, 1, &Control::new().seed(seed));
        match (least, found) {
            (Some(least), Some(found)) => {
                assert!(is_close(least, found.value, &program), "{kind:?} {seed}")
            }
            (least, found) => assert!(least.is_none() && found.is_none(), "{kind:?} {seed}"),
        }
    }
}

#[test]
fn a_stop_ends_the_recognition_of_a_large_network() {
    // One unit flows along a long chain of nodes, with two arcs from each to the next.
    let nodes = 20_000;
    let arcs = 2 * nodes;
    let mut rows = TriMat::new((nodes, arcs));
    for arc in 0..arcs {
        rows.add_triplet(arc / 2, arc, 1.0);
        if arc / 2 + 1 < nodes {
            rows.add_triplet(arc / 2 + 1, arc, -1.0);
        }
    }
    let supply = |node: usize| f64::from(node == 0);
    let program = MixedProgram {
        costs: vec![1.0; arcs],
        hessian: TriMat::new((arcs, arcs)).to_csr(),
        constant: 0.0,
        rows: rows.to_csr(),
        limits: (0..nodes).map(|node| (supply(node), supply(node))).collect(),
        bounds: vec![(0.0, 1.0); arcs],
        is_integer: vec![true; arcs],
        switches: Vec::new(),
    };

    assert!(Form::new(&program, &Control::new()).network.is_some());
    let stopped = Control::new().time_limit(std::time::Duration::ZERO).start();
    assert!(Form::new(&program, &stopped).network.is_none());
}
