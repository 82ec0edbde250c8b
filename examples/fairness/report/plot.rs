//! Time against threads, with error bars.

use std::error::Error;

use plotters::prelude::*;

use super::text::time;
use crate::results::{DataPoint, Problem};

/// Told apart with any kind of colour vision, on light and on dark.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0x3b, 0x82, 0xd6),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0x56, 0xc4, 0xe9),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x8a, 0x7f, 0x5c),
];
const GREY: RGBColor = RGBColor(0x8d, 0x99, 0xa6);

/// Series stand this far apart, in threads, so that their marks do not hide each other.
const SERIES_OFFSET: f64 = 0.12;

/// Capped cells are drawn at this multiple of the cap, clear of every measured one.
const ABOVE_CAP: f64 = 2.0;

fn colour(series: usize) -> RGBColor {
    COLOURS[series % COLOURS.len()]
}

pub fn css_colour(series: usize) -> String {
    let RGBColor(red, green, blue) = colour(series);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

pub fn error_bars(problem: &Problem) -> Result<String, Box<dyn Error>> {
    let cells = || problem.series.iter().flat_map(|series| &series.cells);
    let cap = problem.cap_millis.max(1) as f64 * 1e6;
    let fastest =
        cells().filter_map(|cell| cell.nanos).map(|nanos| nanos.mean).fold(cap / 10.0, f64::min);
    let floor = (fastest / 2.0).max(1.0);
    let right = cells().map(|cell| cell.threads).max().unwrap_or(1) as f64 + 0.7;

    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (540, 300)).into_drawing_area();
        let mut chart = ChartBuilder::on(&area)
            .margin(6)
            .x_label_area_size(40)
            .y_label_area_size(60)
            .build_cartesian_2d(0.3..right, (floor..cap * ABOVE_CAP * ABOVE_CAP).log_scale())?;
        chart
            .configure_mesh()
            .disable_x_mesh()
            .y_labels(6)
            .max_light_lines(0)
            .bold_line_style(GREY.mix(0.25))
            .axis_style(GREY)
            .label_style(("sans-serif", 15))
            .x_desc("Threads")
            .x_label_formatter(&|threads| format!("{threads:.0}"))
            .y_label_formatter(&|&nanos| time(nanos))
            .draw()?;
        chart.draw_series(DashedLineSeries::new([(0.3, cap), (right, cap)], 5, 4, GREY.into()))?;
        chart.draw_series([Text::new(
            "capped",
            (0.7 * right, cap * ABOVE_CAP),
            ("sans-serif", 14),
        )])?;

        let middle = (problem.series.len() as f64 - 1.0) / 2.0;
        for (index, series) in problem.series.iter().enumerate() {
            let colour = colour(index);
            let x =
                |cell: &DataPoint| cell.threads as f64 + SERIES_OFFSET * (index as f64 - middle);
            // A line breaks at a capped cell, whose time is unknown.
            for stretch in series.cells.split(|cell| cell.nanos.is_none()) {
                let points = stretch.iter().filter_map(|cell| Some((x(cell), cell.nanos?.mean)));
                chart.draw_series(LineSeries::new(points, colour.stroke_width(2)))?;
            }
            chart.draw_series(series.cells.iter().filter_map(|cell| {
                let (mean, deviation) =
                    cell.nanos.map(|nanos| (nanos.mean, nanos.standard_deviation))?;
                let low = (mean - deviation).max(floor);
                Some(ErrorBar::new_vertical(
                    x(cell),
                    low,
                    mean,
                    mean + deviation,
                    colour.filled(),
                    7,
                ))
            }))?;
            let capped = series.cells.iter().filter(|cell| cell.nanos.is_none());
            chart.draw_series(
                capped.map(|cell| {
                    TriangleMarker::new((x(cell), cap * ABOVE_CAP), 6, colour.filled())
                }),
            )?;
        }
        area.present()?;
    }
    Ok(svg)
}
