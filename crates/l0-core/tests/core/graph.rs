use l0_core::{Graph, LinearOperator, Merge};

const REPEATS: [(usize, usize, f64); 6] =
    [(1, 0, 2.0), (0, 1, 3.0), (2, 2, 1.0), (2, 2, 4.0), (1, 2, 1.0), (3, 0, 0.0)];

#[test]
fn repeats_are_merged_or_refused() {
    for (merge, pair, own) in [(Merge::Sum, 5.0, 5.0), (Merge::Max, 3.0, 4.0)] {
        let graph = Graph::new(4, REPEATS, merge).unwrap();
        assert!(graph.edges().eq([(0, 1, pair), (1, 2, 1.0)]));
        assert_eq!(
            (graph.loop_weight(2), graph.degree(1), graph.weight_range()),
            (own, pair + 1.0, (1.0, pair))
        );
    }
    let message =
        |edges: &[_]| Graph::new(3, edges.iter().copied(), Merge::Same).unwrap_err().to_string();
    assert_eq!(message(&REPEATS[..2]), "the edge between 0 and 1 has two weights, 2 and 3");
    assert_eq!(message(&[(0, 3, 1.0)]), "edges[0] is 3.0, but must be one of the nodes");
    assert!(message(&[(0, 1, f64::NAN)]).starts_with("edges[0] is NaN"));
}

#[test]
fn derived_graphs_and_products() {
    let ring =
        Graph::new(20, (0..20).map(|node| (node, (node + 1) % 20, node as f64 + 1.0)), Merge::Same)
            .unwrap();
    let halves = ring.contract(&(0..20).map(|node| node / 10).collect::<Vec<_>>(), 2);
    assert!(halves.edges().eq([(0, 1, 30.0)]) && halves.loop_weight(0) == 45.0);
    assert!(ring.induced(&[5, 9, 4]).edges().eq([(0, 2, 5.0)]));
    for graph in [ring.map_weights(|_| 2.0), ring] {
        for nonzeros in [1, 20] {
            let (x, mut out): (Vec<f64>, _) =
                ((0..20).map(|node| f64::from(node < nonzeros) * 3.0).collect(), [9.0; 20]);
            graph.apply(&x, &mut out);
            assert!((0..20).all(|node| out[node]
                == graph.neighbours(node).map(|(other, weight)| weight * x[other]).sum::<f64>()));
        }
    }
}
