//! Linear orders: a variable for each pair of items, and rows that forbid each cycle of three (Grötschel, Jünger and
//! Reinelt, "A cutting plane algorithm for the linear ordering problem", Operations Research 32, 1984).
//!
//! Write `[i < j]` for the literal that puts item i before item j. The rows of three items say that `[i < j]`, `[j < k]`
//! and `[k < i]` are not all equal. The program does not name the items, so they are recovered from those *triangles*.

use std::collections::BTreeMap;

use super::clock::Clock;
use super::row::{Literal, Row};
use crate::binary::work;

/// Three literals that may not all be equal.
type Triangle = [Literal; 3];

/// The literals of an order of `size` items.
pub(super) struct Precedences {
    pub(super) size: usize,
    /// `[i < j]`, for the pairs with i below j, by i and then by j.
    pub(super) literals: Vec<Literal>,
}

/// The pairs of [`Precedences::literals`].
pub(super) fn pairs(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(move |first| (first + 1..size).map(move |second| (first, second)))
}

/// Finds the complete orders, and removes their rows. `None` if the run was stopped, and the rows are then as they were.
pub(super) fn take_orders(
    variables: usize,
    rows: &mut Vec<Row>,
    clock: &mut Clock<'_>,
) -> Option<Vec<Precedences>> {
    let triple = |row: &Row| match row.terms[..] {
        [first, second, third] => Some([first.0, second.0, third.0]),
        _ => None,
    };
    let mut forbidden = BTreeMap::new();
    for row in rows.iter() {
        if let Some(triple) = triple(row) {
            clock.spend(work::TRIANGLE)?;
            *forbidden.entry(triple).or_insert(0) |= row.forbidden_patterns();
        }
    }

    // A triangle forbids one pattern and its complement.
    forbidden.retain(|_, patterns: &mut u8| {
        patterns.count_ones() == 2 && *patterns == patterns.reverse_bits()
    });
    let mut triangles = vec![Vec::new(); variables];
    for (triple, patterns) in &forbidden {
        let pattern = patterns.trailing_zeros();
        let literal =
            |place: usize| Literal::plain(triple[place]).negated_if(pattern >> place & 1 == 1);
        triple.iter().for_each(|&variable| triangles[variable].push([0, 1, 2].map(literal)));
    }

    let mut orders = Vec::new();
    let (mut is_seen, mut is_ordered) = (vec![false; variables], vec![false; variables]);
    for first in (0..variables).filter(|&variable| !triangles[variable].is_empty()) {
        let component = component_of(first, &triangles, &mut is_seen);
        clock.spend(work::TRIANGLE * component.len())?;
        if let Some(order) = recover_order(&component, &triangles) {
            component.iter().for_each(|&variable| is_ordered[variable] = true);
            orders.push(order);
        }
    }

    rows.retain(|row| {
        !triple(row).is_some_and(|triple| is_ordered[triple[0]] && forbidden.contains_key(&triple))
    });
    Some(orders)
}

/// The variables that triangles connect to `first`, or none if it has been seen.
fn component_of(first: usize, triangles: &[Vec<Triangle>], is_seen: &mut [bool]) -> Vec<usize> {
    let mut is_new = |variable: &usize| !std::mem::replace(&mut is_seen[*variable], true);
    let mut component: Vec<usize> = Some(first).filter(&mut is_new).into_iter().collect();
    let mut next = 0;
    while let Some(&variable) = component.get(next) {
        let neighbours = triangles[variable].iter().flatten().map(|literal| literal.variable);
        component.extend(neighbours.filter(&mut is_new));
        next += 1;
    }
    component
}

/// Names the items, if the triangles of `component` are exactly those of an order.
fn recover_order(component: &[usize], triangles: &[Vec<Triangle>]) -> Option<Precedences> {
    let base = Literal::plain(*component.first()?);
    let size = triangles[base.variable].len() + 2;
    let is_complete = component.len() == size * (size - 1) / 2
        && component.iter().all(|&variable| triangles[variable].len() == size - 2);
    if !is_complete {
        return None;
    }

    // Given [i < j], each of its triangles yields [j < k] and [k < i], in either order.
    let others = |literal: Literal| {
        triangles[literal.variable].iter().map(move |triangle| {
            let place =
                triangle.iter().position(|own| own.variable == literal.variable).unwrap_or(0);
            let is_reversed = triangle[place] != literal;
            [1, 2].map(|step| triangle[(place + step) % 3].negated_if(is_reversed))
        })
    };

    // Let `base` be [0 < 1]. Each of its triangles names an item k, and the first settles which literal is [1 < 2].
    // For a later k, [1 < k] shares a triangle with that literal and [k < 0] does not. The *spokes* are the [0 < k].
    let [one_two, two_zero] = others(base).next()?;
    let mut spokes = vec![base, two_zero.negated_if(true)];
    for [first, second] in others(base).skip(1) {
        let meets_first = others(one_two).flatten().any(|other| other.variable == first.variable);
        spokes.push(if meets_first { second } else { first }.negated_if(true));
    }

    // [j < k] is the third literal of the triangle of [0 < j] and [k < 0].
    let mut literals = spokes.clone();
    for (first, second) in pairs(size - 1) {
        let closing = spokes[second].negated_if(true);
        let pair = others(spokes[first]).find(|pair| pair.contains(&closing))?;
        literals.push(pair[usize::from(pair[0] == closing)]);
    }

    // The naming is right if it covers the component and makes each triangle a cycle. The counts show that none is missing.
    let ends: BTreeMap<usize, (Literal, (usize, usize))> =
        literals.iter().zip(pairs(size)).map(|(&own, pair)| (own.variable, (own, pair))).collect();
    let arc = |literal: Literal| {
        let &(own, (from, to)) = ends.get(&literal.variable)?;
        Some(if own == literal { (from, to) } else { (to, from) })
    };
    let is_cycle = |triangle: &Triangle| {
        let arcs = triangle.map(arc);
        arcs.iter()
            .all(|arc| arc.is_some_and(|arc| arcs.iter().flatten().any(|next| next.0 == arc.1)))
    };
    let is_order = component.iter().flat_map(|&variable| &triangles[variable]).all(is_cycle);
    is_order.then_some(Precedences { size, literals })
}
