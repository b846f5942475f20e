//! SVG charts.

use std::error::Error;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::failure::Failure;
use crate::text::{number, printable};

pub(crate) const INK: RGBColor = RGBColor(31, 104, 172);
pub(crate) const PALE: RGBColor = RGBColor(170, 170, 170);
pub(crate) const FONT: &str = "sans-serif";

pub(crate) type Drawn = Result<(), Box<dyn Error>>;

pub(crate) fn draw(
    height: u32,
    body: impl FnOnce(&DrawingArea<SVGBackend<'_>, Shift>) -> Drawn,
) -> Result<String, Failure> {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, (720, height)).into_drawing_area();
    let drawn = area
        .fill(&WHITE)
        .map_err(Into::into)
        .and_then(|()| body(&area))
        .and_then(|()| Ok(area.present()?));
    drop(area);
    drawn.map(|()| svg).map_err(|error| Failure::Output(error.to_string()))
}

/// A range around the values with a margin, which is never empty.
pub(crate) fn span(values: impl Iterator<Item = f64> + Clone) -> Range<f64> {
    let values = values.filter(|value| value.abs() < 1e300);
    let (low, high) =
        (values.clone().reduce(f64::min).unwrap_or(0.0), values.reduce(f64::max).unwrap_or(0.0));
    let margin = Some((0.05 * (high - low)).max(1e-4 * high.abs()))
        .filter(|&margin| margin > 1e-290)
        .unwrap_or(1.0);
    low - margin..high + margin
}

/// One labelled horizontal bar for each value, from the top down.
pub(crate) fn bars(title: &str, axis: &str, bars: &[(&str, f64)]) -> Result<String, Failure> {
    bars_after(title, axis, bars, None)
}

/// The same, and above each bar a pale one for the value that it had `before`.
pub(crate) fn bars_after(
    title: &str,
    axis: &str,
    bars: &[(&str, f64)],
    before: Option<&[f64]>,
) -> Result<String, Failure> {
    const LONGEST_LABEL: usize = 28;
    let label = |name: &str| {
        let whole = printable(name);
        let shown: String = whole.chars().take(LONGEST_LABEL).collect();
        if shown.len() < whole.len() { shown + "…" } else { shown }
    };
    let widest = bars.iter().map(|bar| label(bar.0).chars().count()).max().unwrap_or(0) as u32;
    let (row_height, legend_height) = if before.is_some() { (32, 28) } else { (24, 0) };

    draw(120 + legend_height + row_height * bars.len().max(1) as u32, |area| {
        let earlier = before.unwrap_or_default().iter().copied();
        let range = span(bars.iter().map(|bar| bar.1).chain(earlier).chain([0.0]));
        let mut builder = ChartBuilder::on(area);
        builder
            .caption(printable(title), (FONT, 20))
            .margin(16)
            .margin_bottom(16 + legend_height)
            .x_label_area_size(44)
            .y_label_area_size(16 + 8 * widest);
        let mut chart =
            builder.build_cartesian_2d(range.clone(), -(bars.len().max(1) as f64)..0.0)?;
        let mut mesh = chart.configure_mesh();
        mesh.disable_y_mesh()
            .disable_y_axis()
            .light_line_style(TRANSPARENT)
            .max_light_lines(1)
            .x_labels(7)
            .label_style((FONT, 15));
        mesh.x_label_formatter(&|value| number(*value)).x_desc(printable(axis)).draw()?;

        let style = TextStyle::from((FONT, 15)).pos(Pos::new(HPos::Right, VPos::Center));
        for (index, &(name, value)) in bars.iter().enumerate() {
            let middle = -0.5 - index as f64;
            let bar = |value: f64, [low, high]: [f64; 2], colour: RGBColor| {
                Rectangle::new([(0.0, middle + low), (value, middle + high)], colour.filled())
            };
            chart.draw_series(match before {
                None => vec![bar(value, [-0.35, 0.35], INK)],
                Some(before) => {
                    vec![bar(before[index], [0.0, 0.35], PALE), bar(value, [-0.35, 0.0], INK)]
                }
            })?;
            let (left, level) = chart.backend_coord(&(range.start, middle));
            area.draw_text(&label(name), &style, (left - 6, level))?;
        }
        if before.is_some() { legend(area, &[("before", PALE), ("after", INK)]) } else { Ok(()) }
    })
}

/// A row of named colours in the middle of the picture's lower edge.
fn legend(area: &DrawingArea<SVGBackend<'_>, Shift>, entries: &[(&str, RGBColor)]) -> Drawn {
    const ENTRY_WIDTH: i32 = 100;
    let (width, height) = area.dim_in_pixel();
    let (first, level) =
        ((width as i32 - ENTRY_WIDTH * entries.len() as i32) / 2, height as i32 - 20);
    let style = TextStyle::from((FONT, 15)).pos(Pos::new(HPos::Left, VPos::Center));

    for (place, &(name, colour)) in (0..).zip(entries) {
        let left = first + ENTRY_WIDTH * place;
        area.draw(&Rectangle::new([(left, level - 6), (left + 20, level + 6)], colour.filled()))?;
        area.draw_text(name, &style, (left + 26, level))?;
    }
    Ok(())
}

/// The bars of the values that are largest in size, in their order.
pub(crate) fn largest_bars(
    title: &str,
    axis: &str,
    values: &[(&str, f64)],
) -> Result<String, Failure> {
    const MOST: usize = 60;
    let mut places: Vec<usize> =
        (0..values.len()).filter(|&place| values[place].1 != 0.0).collect();
    let title =
        if places.len() > MOST { format!("{title}, the {MOST} largest") } else { title.to_owned() };
    places.sort_by(|&a, &b| values[b].1.abs().total_cmp(&values[a].1.abs()));
    places.truncate(MOST);
    places.sort_unstable();
    bars(&title, axis, &places.into_iter().map(|place| values[place]).collect::<Vec<_>>())
}

/// Values against whole numbers, as marked points joined by lines.
pub(crate) fn curve(
    title: &str,
    axes: [&str; 2],
    points: &[(usize, f64)],
) -> Result<String, Failure> {
    // The axis counts from the first point, so that its arithmetic stays small.
    let first = points.first().map_or(0, |point| point.0);
    let points: Vec<_> = points.iter().map(|&(at, value)| ((at - first) as f64, value)).collect();
    let label = |at: &f64| {
        if at.fract() == 0.0 {
            first.saturating_add(*at as usize).to_string()
        } else {
            String::new()
        }
    };
    joined(title, axes, &points, 0.0..points.last().map_or(0.0, |point| point.0).max(1.0), &label)
}

/// Marked points joined by lines.
pub(crate) fn line(title: &str, axes: [&str; 2], points: &[(f64, f64)]) -> Result<String, Failure> {
    joined(title, axes, points, span(points.iter().map(|point| point.0)), &|value| number(*value))
}

fn joined(
    title: &str,
    axes: [&str; 2],
    points: &[(f64, f64)],
    across: Range<f64>,
    label: &dyn Fn(&f64) -> String,
) -> Result<String, Failure> {
    draw(440, |area| {
        let mut builder = ChartBuilder::on(area);
        builder
            .caption(printable(title), (FONT, 20))
            .margin(16)
            .x_label_area_size(44)
            .y_label_area_size(96);
        let mut chart =
            builder.build_cartesian_2d(across, span(points.iter().map(|point| point.1)))?;
        let mut mesh = chart.configure_mesh();
        mesh.light_line_style(TRANSPARENT)
            .max_light_lines(1)
            .label_style((FONT, 15))
            .y_label_formatter(&|value| number(*value));
        mesh.x_label_formatter(label)
            .x_desc(printable(axes[0]))
            .y_desc(printable(axes[1]))
            .draw()?;
        chart.draw_series(
            LineSeries::new(points.iter().copied(), INK.filled().stroke_width(2)).point_size(3),
        )?;
        Ok(())
    })
}
