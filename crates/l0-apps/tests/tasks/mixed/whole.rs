//! Small linear models of whole numbers, and their exact optima by enumeration.

use l0_apps::{Expression, Model, Variable, VariableKind};
use l0_core::Random;

/// A lower and an upper limit, either of which may be absent.
type Range = [Option<i128>; 2];

/// No vertex is this far out, so a model is unbounded if its optimum within this distance is not that within twice it.
const FAR: i128 = 10_i128.pow(16);

/// What makes a model hard on rounding.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Family {
    Plain,
    /// Each row, each continuous variable and the objective has its own unit.
    Units,
    /// Binaries turn variables and rows off, by coefficients of up to 1e9.
    BigM,
    /// The costs, and the coefficients of the integers within one row, differ by factors of up to 5e8.
    Wide,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Truth {
    Infeasible,
    Unbounded,
    Optimum(f64),
}

#[derive(Clone, Debug)]
pub(super) struct WholeModel {
    kinds: Vec<VariableKind>,
    bounds: Vec<Range>,
    costs: Vec<i128>,
    rows: Vec<(Vec<i128>, Range)>,
}

fn between(random: &mut Random, low: i128, high: i128) -> i128 {
    low + random.below((high - low + 1) as usize) as i128
}

fn is_continuous(kind: VariableKind) -> bool {
    matches!(kind, VariableKind::Continuous | VariableKind::SemiContinuous)
}

impl WholeModel {
    pub(super) fn random(family: Family, random: &mut Random) -> Self {
        use VariableKind::{Binary, Continuous, Integer, SemiContinuous, SemiInteger};
        let mut kinds = vec![Binary, Integer];
        for _ in 0..random.below(4) {
            kinds.push([Binary, Binary, Integer, SemiInteger][random.below(4)]);
        }
        for _ in 0..random.below(4) {
            kinds.push([Continuous, Continuous, SemiContinuous][random.below(3)]);
        }

        let bounds = kinds.iter().map(|&kind| {
            let low = between(random, -2, 2);
            let ends = [low, low + between(random, 1, 3)];
            let may_lack = is_continuous(kind);
            let range = ends.map(|end| (!may_lack || random.below(3) > 0).then_some(end));
            if kind == Binary { [Some(0), Some(1)] } else { range }
        });
        let bounds: Vec<Range> = bounds.collect();

        let coefficient = |random: &mut Random, may_be_wide: bool| {
            let is_wide = family == Family::Wide && may_be_wide && random.below(2) == 0;
            between(random, -5, 5) * 10_i128.pow(if is_wide { random.below(9) as u32 } else { 0 })
        };
        let costs = kinds.iter().map(|_| coefficient(random, true)).collect();
        let mut model = Self { kinds, bounds, costs, rows: Vec::new() };

        // The rows pass near one point, so that many of the models are feasible and many are just not.
        let near = |range: &Range| range[0].or(range[1].map(|end| end - 1)).unwrap_or(0);
        let point: Vec<i128> =
            model.bounds.iter().map(|range| near(range) + between(random, 0, 1)).collect();
        for _ in 0..1 + random.below(4) {
            let entry = |&kind: &VariableKind| {
                i128::from(random.below(4) > 0) * coefficient(random, !is_continuous(kind))
            };
            let row: Vec<i128> = model.kinds.iter().map(entry).collect();
            let level = dot(&row, &point) + between(random, -2, 2);
            let limits = match random.below(6) {
                0 => [Some(level); 2],
                1 => [Some(level - 1), Some(level + 2)],
                2 | 3 => [Some(level), None],
                _ => [None, Some(level)],
            };
            model.rows.push((row, limits));
        }

        if matches!(family, Family::BigM | Family::Units) {
            model.add_big_ms(if family == Family::BigM { 9 } else { 3 }, random);
        }
        model
    }

    fn add_big_ms(&mut self, most_digits: usize, random: &mut Random) {
        let count = self.kinds.len();
        let binaries: Vec<usize> =
            (0..count).filter(|&index| self.kinds[index] == VariableKind::Binary).collect();
        let draw = |random: &mut Random| {
            (
                binaries[random.below(binaries.len())],
                10_i128.pow(1 + random.below(most_digits) as u32),
            )
        };

        // A row that need not hold if its binary is 1.
        if let (row, [None, Some(_)]) = &mut self.rows[0] {
            let (binary, big) = draw(random);
            row[binary] = -big;
        }

        // `−Mz ≤ x ≤ Mz`.
        for variable in (0..count).filter(|index| !binaries.contains(index)) {
            let (binary, big) = draw(random);
            for sign in [1, -1].into_iter().take(random.below(3)) {
                let mut row = vec![0; count];
                (row[variable], row[binary]) = (sign, -big);
                self.rows.push((row, [None, Some(0)]));
            }
        }
    }

    /// The model in floating point, with the unit of its objective.
    pub(super) fn stated(&self, family: Family, random: &mut Random) -> (Model, f64) {
        // In a wide row the rounding of a decimal unit would change the optimum, so its units are powers of two.
        let base: f64 = if family == Family::Wide { 2.0 } else { 10.0 };
        let mut power = |low: i128, high: i128| base.powi(between(random, low, high) as i32);
        let scaled = |[low, high]: Range, unit: f64| {
            let end = |end: Option<i128>, absent: f64| end.map_or(absent, |end| end as f64 * unit);
            end(low, f64::NEG_INFINITY)..=end(high, f64::INFINITY)
        };
        let (rows, columns) = match family {
            Family::Units => ((-3, 6), (-3, 3)),
            Family::Wide => ((-20, 0), (0, 0)),
            _ => ((0, 0), (0, 0)),
        };

        let (mut model, mut units) = (Model::new(), Vec::new());
        for (index, (&kind, &range)) in self.kinds.iter().zip(&self.bounds).enumerate() {
            units.push(if is_continuous(kind) { power(columns.0, columns.1) } else { 1.0 });
            model.add_variable(format!("x{index}"), kind, scaled(range, units[index]));
        }
        let expression = |entries: &[i128], unit: f64| -> Expression {
            let terms = entries.iter().enumerate().filter(|term| *term.1 != 0);
            terms
                .map(|(index, &entry)| entry as f64 * unit / units[index] * Variable::at(index))
                .sum()
        };

        for (index, (row, limits)) in self.rows.iter().enumerate() {
            let unit = power(rows.0, rows.1);
            model.add_row(format!("r{index}"), expression(row, unit), scaled(*limits, unit));
        }
        let unit = power(rows.0, rows.1);
        model.minimize(expression(&self.costs, unit));
        (model, unit)
    }

    pub(super) fn truth(&self) -> Truth {
        let least = |reach: i128| self.least(&mut Vec::new(), reach);
        match least(FAR) {
            f64::INFINITY => Truth::Infeasible,
            value if value < -1e15 && least(2 * FAR) < 1.5 * value => Truth::Unbounded,
            value => Truth::Optimum(value),
        }
    }

    /// The least objective, with the first variables in the ranges `chosen`, and none further out than `reach`.
    fn least(&self, chosen: &mut Vec<[i128; 2]>, reach: i128) -> f64 {
        let Some(&kind) = self.kinds.get(chosen.len()) else { return self.least_vertex(chosen) };
        let [low, high] = self.bounds[chosen.len()];
        let (low, high) = (low.unwrap_or(-reach), high.unwrap_or(reach));

        let mut parts: Vec<[i128; 2]> = if is_continuous(kind) {
            vec![[low, high]]
        } else {
            (low..=high).map(|value| [value; 2]).collect()
        };
        if matches!(kind, VariableKind::SemiContinuous | VariableKind::SemiInteger) {
            parts.push([0; 2]);
        }

        let mut least = f64::INFINITY;
        for part in parts {
            chosen.push(part);
            least = least.min(self.least(chosen, reach));
            chosen.pop();
        }
        least
    }

    /// Tries every vertex of the at most three continuous variables, by Cramer's rule.
    fn least_vertex(&self, ranges: &[[i128; 2]]) -> f64 {
        let first = self.kinds.iter().filter(|&&kind| !is_continuous(kind)).count();
        let fixed: Vec<i128> = ranges[..first].iter().map(|range| range[0]).collect();
        let tail = |row: &[i128]| [0, 1, 2].map(|slot| row.get(first + slot).copied().unwrap_or(0));

        // Each is `normal·x ≤ limit`. Of those with one normal, only the tightest is kept.
        let mut planes: Vec<([i128; 3], i128)> = Vec::new();
        let mut add = |normal: [i128; 3], [low, high]: Range, offset: i128| {
            planes.extend(high.map(|high| (normal, high - offset)));
            planes.extend(low.map(|low| (normal.map(|entry| -entry), offset - low)));
        };
        self.rows.iter().for_each(|(row, limits)| add(tail(row), *limits, dot(row, &fixed)));
        for slot in 0..3 {
            let range = ranges.get(first + slot).unwrap_or(&[0; 2]);
            add([0, 1, 2].map(|other| i128::from(other == slot)), range.map(Some), 0);
        }
        planes.sort_unstable();
        planes.dedup_by_key(|plane| plane.0);

        let mut least = f64::INFINITY;
        for (index, &(a, p)) in planes.iter().enumerate() {
            for (other, &(b, q)) in planes[..index].iter().enumerate() {
                for &(c, r) in &planes[..other] {
                    let (bc, ca, ab) = (cross(b, c), cross(c, a), cross(a, b));
                    let volume = dot(&a, &bc);
                    let x =
                        [0, 1, 2].map(|k| volume.signum() * (p * bc[k] + q * ca[k] + r * ab[k]));
                    let volume = volume.abs();
                    if volume > 0
                        && planes.iter().all(|(normal, limit)| dot(normal, &x) <= limit * volume)
                    {
                        let cost = dot(&self.costs, &fixed) * volume + dot(&tail(&self.costs), &x);
                        least = least.min(cost as f64 / volume as f64);
                    }
                }
            }
        }
        least
    }
}

fn dot(a: &[i128], b: &[i128]) -> i128 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn cross(a: [i128; 3], b: [i128; 3]) -> [i128; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}
