//! Curves as SVG. Internal to cocktail.
//!
//! A plot stands alone as a file and also sits in a page. It follows the reader's light or dark
//! setting, and tells its lines apart by their dashes as well as their colours.

mod chart;

use std::ops::Range;

use chart::{Chart, Line, Scale};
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

/// A line that is this many times as long as the cocktail's would squeeze it on an even axis.
const SQUEEZE: f64 = 4.0;

/// A straight line in the evaluations is a curve in their logarithm, so long pieces are divided.
fn on_logarithmic_axis(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let piece = |pair: &[(f64, f64)]| {
        let (from, to) = (pair[0], pair[1]);
        let (left, right) = (from.0.max(1.0).log10(), to.0.max(1.0).log10());
        let parts = (40.0 * (right - left)).ceil().max(1.0);
        (0..=parts as u32).map(move |k| {
            let x = left + (right - left) * f64::from(k) / parts;
            (
                x,
                from.1
                    + (to.1 - from.1)
                        * ((10f64.powf(x) - from.0) / (to.0 - from.0)).clamp(0.0, 1.0),
            )
        })
    };
    points.windows(2).filter(|pair| pair[1].0 > pair[0].0).flat_map(piece).collect()
}

/// Error on a log scale, down to `tolerance`. Where the bound is far longer than the cocktail's run,
/// the other axis is logarithmic too, so that both can be read.
pub fn errors(curves: &[Curve], tolerance: f64, axis: Axis, width: u32) -> String {
    let line = |curve: &Curve| {
        let divisor =
            if axis == Axis::Iterations { f64::from(curve.evaluations_per_iteration) } else { 1.0 };
        let points = curve
            .evaluations
            .iter()
            .zip(&curve.errors)
            .map(|(j, error)| (j / divisor, error.max(1e-300).log10()));
        Line {
            name: curve.method.clone(),
            style: style(&curve.method),
            points: points.collect(),
            is_marks: false,
        }
    };
    let mut lines: Vec<Line> =
        curves.iter().filter(|curve| !curve.errors.is_empty()).map(line).collect();
    let end = |line: &Line| line.points.last().map_or(0.0, |last| last.0);
    let named = |name: &str| lines.iter().find(|line| line.name == name);
    let (own, bound) =
        (named("cocktail").or(lines.first()).map_or(1.0, end), named("bound").map_or(0.0, end));
    // A very slow method runs off the side, so that it does not squeeze the others.
    let right = lines.iter().map(end).fold(0.0, f64::max).min(SQUEEZE * own).max(bound).max(1.0);
    let top = lines
        .iter()
        .filter_map(|line| line.points.first())
        .fold(0.5, |top, first| first.1.max(top));
    let lowest =
        lines.iter().flat_map(|line| &line.points).fold(-0.5, |lowest, point| point.1.min(lowest));
    let label = if axis == Axis::Iterations { "iterations" } else { "evaluations of F" };
    let is_logarithmic = bound > SQUEEZE * own.max(10.0);
    if is_logarithmic {
        lines.iter_mut().for_each(|line| line.points = on_logarithmic_axis(&line.points));
    }
    let x = Scale {
        label,
        range: 0.0..if is_logarithmic { right.log10() + 0.05 } else { right },
        is_logarithmic,
    };
    let y = Scale {
        label: "relative error",
        range: lowest.max(tolerance.log10()).floor()..top.ceil(),
        is_logarithmic: true,
    };
    Chart { x, y, lines }.svg(width)
}

/// A value that holds from each of `steps` to the next, and from the last one to `right`.
fn best_so_far(steps: &[(f64, f64)], right: f64) -> Line {
    let ends = steps.iter().skip(1).map(|next| next.0).chain([right]);
    let points = steps.iter().zip(ends).flat_map(|(&step, end)| [step, (end, step.1)]).collect();
    Line { name: "best so far".into(), style: 0, points, is_marks: false }
}

/// The best `objective` against the candidates tried. `None` if there was no search to show.
pub fn search(curves: &Curves, candidates: u64, objective: &str, width: u32) -> Option<String> {
    let (first, last) = (curves.search.first()?, curves.search.last()?);
    let right = candidates.max(last.candidates).max(1) as f64;
    let steps: Vec<_> =
        curves.search.iter().map(|step| (step.candidates as f64, step.best)).collect();
    let x = Scale { label: "candidates tried", range: 0.0..right, is_logarithmic: false };
    let y = Scale {
        label: objective,
        range: around(last.best, first.best.min(3.0 * last.best)),
        is_logarithmic: false,
    };
    Some(Chart { x, y, lines: vec![best_so_far(&steps, right)] }.svg(width))
}

/// The same for the search of a splitting, whose objective is its arithmetic.
pub fn splitting_search(curves: &Curves, tried: u64, width: u32) -> Option<String> {
    search(curves, tried, "mean cost in evaluations", width)
}

/// Each trial's value, if it has one, and the best so far. `None` if there is nothing to show.
pub fn trials(values: &[Option<f64>], width: u32) -> Option<String> {
    let mut sorted: Vec<f64> = values.iter().flatten().copied().collect();
    sorted.sort_by(f64::total_cmp);
    // A run that diverged would flatten all others, so it is left out.
    let (&least, usual) = (sorted.first()?, sorted[sorted.len() * 3 / 4]);
    let limit = if usual > least { usual + 100.0 * (usual - least) } else { f64::INFINITY };
    let most = sorted.into_iter().rfind(|&value| value <= limit)?;
    let is_logarithmic = least > 0.0 && most > 30.0 * least;
    let height = |value: f64| if is_logarithmic { value.log10() } else { value };
    let range = if is_logarithmic {
        height(least).floor()..height(most).ceil()
    } else {
        around(least, most)
    };
    let shown = (1..).zip(values).filter_map(|(number, value)| {
        Some((f64::from(number), height(value.filter(|&own| own <= most)?)))
    });
    let marks = Line {
        name: "each trial".into(),
        style: style("triple-momentum"),
        points: shown.collect(),
        is_marks: true,
    };
    let lowered = |best: &mut f64, &(number, value): &(f64, f64)| {
        *best = best.min(value);
        Some((number, *best))
    };
    let (steps, count): (Vec<_>, _) =
        (marks.points.iter().scan(f64::INFINITY, lowered).collect(), values.len() as f64);
    let x = Scale { label: "trial", range: 0.0..(count + 1.0).max(5.0), is_logarithmic: false };
    let chart = Chart {
        x,
        y: Scale { label: "value", range, is_logarithmic },
        lines: vec![best_so_far(&steps, count + 1.0), marks],
    };
    chart.is_drawable().then(|| chart.svg(width))
}

/// A range with some room on both sides, also where the two are equal.
fn around(low: f64, high: f64) -> Range<f64> {
    let span = [high - low, low.abs() / 10.0]
        .into_iter()
        .find(|&span| span > 1e-9 * low.abs())
        .unwrap_or(1.0);
    low - 0.06 * span..low + 1.06 * span
}
