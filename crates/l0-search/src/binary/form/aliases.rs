//! An *alias* is a variable that equals another or its complement, as in `xᵢⱼ + xⱼᵢ = 1`. The search leaves it out.

use super::row::{Literal, Row};

/// The [forbidden patterns](Row::forbidden_patterns) of `x = y`, and of `x + y = 1`.
const EQUAL: u8 = 0b0110;
const OPPOSITE: u8 = 0b1001;

/// For each variable, the literal that stands for it. A variable that stands for itself is a *root*.
pub(super) fn find_aliases(variables: usize, rows: &[Row]) -> Vec<Literal> {
    let mut links = vec![Vec::new(); variables];
    for row in rows {
        if let [(first, _), (second, _)] = row.terms[..]
            && let patterns @ (EQUAL | OPPOSITE) = row.forbidden_patterns()
        {
            links[first].push(Literal::plain(second).negated_if(patterns == OPPOSITE));
            links[second].push(Literal::plain(first).negated_if(patterns == OPPOSITE));
        }
    }

    // The first variable of each connected component is its root.
    let mut aliases: Vec<Literal> = (0..variables).map(Literal::plain).collect();
    let mut pending = Vec::new();
    for root in 0..variables {
        pending.extend((aliases[root].variable == root).then_some(root));
        while let Some(variable) = pending.pop() {
            for link in &links[variable] {
                if aliases[link.variable].variable > root {
                    aliases[link.variable] = aliases[variable].negated_if(link.is_negated);
                    pending.push(link.variable);
                }
            }
        }
    }
    aliases
}
