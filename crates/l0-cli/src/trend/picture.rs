//! A trend as a picture: a panel for each series, and one for the criterion or the path.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::solution::Solution;
use crate::failure::Failure;
use crate::plot::{Drawn, FONT, INK, PALE, draw, span};
use crate::text::{number, printable};

type Panel<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const MOST_SERIES: usize = 12;
const MOST_MARKS: usize = 200;
/// About the width in pixels of a letter of a label.
const LETTER_WIDTH: i32 = 8;

impl Solution<'_> {
    pub(super) fn svg(&self) -> Result<String, Failure> {
        let (name, curve): (_, Vec<(usize, f64)>) = if self.path.is_empty() {
            ("Criterion", self.criterion.iter().map(|score| (score.k, score.value)).collect())
        } else {
            ("Objective", self.path.iter().map(|step| (step.k, step.objective)).collect())
        };
        let shown = self.columns.len().min(MOST_SERIES);
        let count = shown + usize::from(curve.len() > 1);

        draw(if count == 1 { 440 } else { 300 * count as u32 }, |area| {
            let panels = area.split_evenly((count, 1));
            for (series, panel) in panels[..shown].iter().enumerate() {
                self.draw_series(panel, series)?;
            }
            panels.get(shown).map_or(Ok(()), |panel| self.draw_curve(panel, name, &curve))
        })
    }

    /// A series against its positions, with its trend over it and the knots marked.
    fn draw_series(&self, panel: &Panel<'_>, series: usize) -> Drawn {
        let (values, fitted) = (self.values[series], self.fitted[series]);
        let shares = self.shares();

        let mut builder = ChartBuilder::on(panel);
        builder
            .caption(printable(&format!("Trend of {}", self.columns[series])), (FONT, 20))
            .margin(16)
            .margin_right(72)
            .x_label_area_size(32)
            .y_label_area_size(80);
        let heights = span(values.iter().chain(fitted).copied());
        let mut chart = builder.build_cartesian_2d(0.0..1.0, heights.clone())?;
        let mut mesh = chart.configure_mesh();
        mesh.light_line_style(TRANSPARENT).max_light_lines(1).label_style((FONT, 15));
        mesh.x_labels(0).y_label_formatter(&|value| number(*value)).draw()?;

        // Only the points have dates, so each label stands at the next point that leaves it room.
        let style = TextStyle::from((FONT, 15)).pos(Pos::new(HPos::Center, VPos::Top));
        let mut free_from = i32::MIN;
        for fifth in 0..=5 {
            let point = shares.partition_point(|&share| share < f64::from(fifth) / 5.0);
            let Some(&share) = shares.get(point) else { break };
            let label = printable(&self.axis.place(point).to_string());
            let half_width = LETTER_WIDTH * (label.chars().count() as i32 + 1) / 2;

            let (across, down) = chart.backend_coord(&(share, heights.start));
            if across - half_width >= free_from {
                let grid_line = [(share, heights.start), (share, heights.end)];
                chart.draw_series(LineSeries::new(grid_line, BLACK.mix(0.2)))?;
                panel.draw_text(&label, &style, (across, down + 8 - panel.get_base_pixel().1))?;
                free_from = across + half_width;
            }
        }

        chart.draw_series(LineSeries::new(outline(&shares, values), PALE))?;
        chart.draw_series(LineSeries::new(outline(&shares, fitted), INK.stroke_width(2)))?;
        let marks = self.knots.iter().filter(|_| self.k <= MOST_MARKS);
        chart.draw_series(
            marks.map(|&knot| Circle::new((shares[knot], fitted[knot]), 4, INK.filled())),
        )?;
        Ok(())
    }

    /// Each point's share of the way from the first position to the last.
    fn shares(&self) -> Vec<f64> {
        let points = 0..self.fitted[0].len();
        // Halves, since the distance between two finite positions may not be finite.
        let distance = |point: usize| self.axis.position(point) / 2.0 - self.axis.position(0) / 2.0;
        let whole = distance(points.end - 1).max(f64::MIN_POSITIVE);
        points.map(|point| distance(point) / whole).collect()
    }

    /// A value for each number of knots, with a ring around that of the answer.
    fn draw_curve(&self, panel: &Panel<'_>, name: &str, curve: &[(usize, f64)]) -> Drawn {
        let finite = curve.iter().filter(|point| point.1.is_finite());
        let points: Vec<(f64, f64)> = finite.map(|&(k, value)| (k as f64, value)).collect();

        let mut builder = ChartBuilder::on(panel);
        builder
            .caption(format!("{name} by the number of knots"), (FONT, 20))
            .margin(16)
            .margin_right(72)
            .x_label_area_size(32)
            .y_label_area_size(80);
        let mut chart = builder.build_cartesian_2d(
            span(points.iter().map(|point| point.0)),
            span(points.iter().map(|point| point.1)),
        )?;
        // The ticks are sums of steps such as 0.2, so a whole one may be off by a rounding error.
        let whole =
            |k: &f64| if (k - k.round()).abs() < 1e-6 { number(k.round()) } else { String::new() };
        let mut mesh = chart.configure_mesh();
        mesh.light_line_style(TRANSPARENT).max_light_lines(1).label_style((FONT, 15));
        mesh.x_label_formatter(&whole).y_label_formatter(&|value| number(*value)).draw()?;

        let line = LineSeries::new(points.iter().copied(), INK.filled().stroke_width(2));
        chart.draw_series(line.point_size(3))?;
        let answer = points.iter().filter(|point| point.0 == self.k as f64);
        chart.draw_series(answer.map(|&point| Circle::new(point, 7, INK.stroke_width(2))))?;
        Ok(())
    }
}

/// The lowest and the highest point of each run that a pixel covers, which look like all of them.
fn outline(shares: &[f64], values: &[f64]) -> Vec<(f64, f64)> {
    const PIXELS: f64 = 1000.0;
    let pixel = |point: usize| (shares[point] * PIXELS) as usize;
    let points: Vec<usize> = (0..values.len()).filter(|&point| !values[point].is_nan()).collect();

    let mut ends = Vec::new();
    for run in points.chunk_by(|&a, &b| pixel(a) == pixel(b)) {
        let order = |a: &&usize, b: &&usize| values[**a].total_cmp(&values[**b]);
        ends.extend(run.iter().min_by(order).into_iter().chain(run.iter().max_by(order)));
    }
    ends.sort_unstable();
    ends.dedup();
    ends.into_iter().map(|point: usize| (shares[point], values[point])).collect()
}
