//! Curves as SVG. Internal to cocktail.
//!
//! A plot stands alone as a file and also sits in a page. It follows the reader's light or dark
//! setting, and tells its lines apart by their dashes as well as their colours.

mod chart;

use chart::{Chart, Line};
use wire::progress::{Curve, Curves};

/// What the horizontal axis counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Axis {
    Evaluations,
    /// This flatters methods that evaluate twice.
    Iterations,
}

/// The width in pixels of a plot for a desktop, and of one for a phone.
pub const WIDE: u32 = 720;
pub const NARROW: u32 = 360;

/// Each method keeps its look from plot to plot.
fn style(method: &str) -> usize {
    [
        "cocktail",
        "projection",
        "heavy-ball",
        "extragradient",
        "nesterov",
        "ogda",
        "bound",
        "nine",
        "fista",
        "triple-momentum",
    ]
    .iter()
    .position(|known| *known == method)
    .unwrap_or(0)
}

/// Error on a log scale, down to `tolerance`.
pub fn errors(curves: &[Curve], tolerance: f64, axis: Axis, width: u32) -> String {
    let line = |curve: &Curve| {
        let divisor =
            if axis == Axis::Iterations { f64::from(curve.evaluations_per_iteration) } else { 1.0 };
        let points = curve
            .evaluations
            .iter()
            .zip(&curve.errors)
            .map(|(j, error)| (j / divisor, error.max(1e-300).log10()))
            .collect();
        Line { name: curve.method.clone(), style: style(&curve.method), points }
    };
    let lines: Vec<Line> =
        curves.iter().filter(|curve| !curve.errors.is_empty()).map(line).collect();
    let end = |line: &Line| line.points.last().map_or(0.0, |last| last.0);
    // A very slow method runs off the side, so that it does not squeeze the others.
    let own = lines.iter().find(|line| line.name == "cocktail").or(lines.first()).map_or(1.0, end);
    let right = lines.iter().map(end).fold(0.0, f64::max).min(4.0 * own).max(1.0);
    let top = lines
        .iter()
        .filter_map(|line| line.points.first())
        .fold(0.5, |top, first| first.1.max(top));
    let label = if axis == Axis::Iterations { "iterations" } else { "evaluations of F" };
    let chart = Chart {
        x: (label, 0.0..right),
        y: ("relative error", tolerance.log10().floor()..top.ceil()),
        is_logarithmic: true,
        lines,
    };
    chart.svg(width)
}

/// The best objective against the candidates tried. `None` if there was no search to show.
pub fn search(
    curves: &Curves,
    candidates: u64,
    (tried, objective): (&str, &str),
    width: u32,
) -> Option<String> {
    let (first, last) = (curves.search.first()?, curves.search.last()?);
    let right = candidates.max(last.candidates).max(1) as f64;
    let ends = curves.search.iter().skip(1).map(|next| next.candidates as f64).chain([right]);
    let points = curves
        .search
        .iter()
        .zip(ends)
        .flat_map(|(step, end)| [(step.candidates as f64, step.best), (end, step.best)])
        .collect();
    let span = (first.best - last.best)
        .min(2.0 * last.best.abs().max(1e-9))
        .max(0.01 * last.best.abs())
        .clamp(1e-9, 1e300);
    let range = last.best - 0.1 * span..last.best + 1.1 * span;
    let lines = vec![Line { name: "best so far".into(), style: 0, points }];
    Some(
        Chart { x: (tried, 0.0..right), y: (objective, range), is_logarithmic: false, lines }
            .svg(width),
    )
}
