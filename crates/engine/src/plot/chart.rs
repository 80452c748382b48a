//! Drawing lines on axes.

use std::fmt::Write;
use std::ops::Range;

use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use wire::Short;

/// (light colour, dark colour, dashes, width).
const STYLES: [(&str, &str, &str, f32); 10] = [
    ("#0b5cad", "#6cb6ff", "none", 3.0),
    ("#8a6d00", "#e3c44f", "2 4", 2.0),
    ("#c2410c", "#ff9a62", "8 4", 2.0),
    ("#0a7a55", "#4fd1a1", "10 3 2 3", 2.0),
    ("#a23b86", "#f08fd3", "4 3", 2.0),
    ("#5b4bc4", "#b3a7ff", "14 3 2 3 2 3", 2.0),
    ("#1c2128", "#e6edf3", "none", 1.5),
    ("#b42318", "#ff8a80", "16 5", 3.0),
    ("#0e7490", "#5fd4ee", "6 2 1 2 1 2", 2.0),
    ("#57606a", "#adb7c2", "12 4 6 4", 2.0),
];

/// plotters writes colours as attributes, so each role is drawn in a marker colour that the style
/// sheet then replaces. A line's marker is (1, 0, its style).
const INK: RGBColor = RGBColor(2, 0, 0);
const GRID: RGBColor = RGBColor(3, 0, 0);

pub(crate) struct Line {
    pub(crate) name: String,
    pub(crate) style: usize,
    pub(crate) points: Vec<(f64, f64)>,
    /// Whether the points stand alone.
    pub(crate) is_marks: bool,
}

pub(crate) struct Scale<'a> {
    pub(crate) label: &'a str,
    pub(crate) range: Range<f64>,
    /// Whether the range and the points hold logarithms to base 10.
    pub(crate) is_logarithmic: bool,
}

pub(crate) struct Chart<'a> {
    pub(crate) x: Scale<'a>,
    pub(crate) y: Scale<'a>,
    pub(crate) lines: Vec<Line>,
}

/// The size of the text in pixels, and the most width of one of its characters.
const FONT: (u32, u32) = (14, 9);

impl Scale<'_> {
    fn tick(&self, value: f64) -> String {
        match self.is_logarithmic {
            true if (value - value.round()).abs() > 1e-9 => String::new(),
            true => format!("1e{}", value.round() + 0.0),
            false => {
                let Range { start, end } = self.range;
                let digits = (start.abs().max(end.abs()) / (end - start)).log10().ceil() + 3.0;
                format!("{:.*}", digits.clamp(4.0, 15.0) as usize, Short(value))
            }
        }
    }

    /// How many of the `most` that fit are worth having. Half a decade is not.
    fn ticks(&self, most: usize) -> usize {
        if self.is_logarithmic {
            most.min((self.range.end - self.range.start) as usize + 1).max(2)
        } else {
            most
        }
    }

    /// The width of its longest tick, if there are at most `count`.
    fn tick_width(&self, count: usize) -> u32 {
        let ticks = RangedCoordf64::from(self.range.clone()).key_points(count);
        FONT.1
            * ticks
                .into_iter()
                .map(|value| self.tick(value).chars().count() as u32)
                .max()
                .unwrap_or(0)
    }
}

fn style_sheet() -> String {
    let theme = |dark: bool| {
        let [paper, ink, grid] = if dark {
            ["#14181d", "#e6edf3", "#313842"]
        } else {
            ["#ffffff", "#1c2128", "#dfe3e8"]
        };
        let mut sheet = format!(
            ".chart{{background:{paper}}}.chart text{{fill:{ink}}}.chart [stroke='#020000']{{stroke:{ink}}}.chart [stroke='#030000']{{stroke:{grid}}}"
        );
        for (index, &(light, night, dashes, width)) in STYLES.iter().enumerate() {
            let colour = if dark { night } else { light };
            let _ = write!(
                sheet,
                ".chart [stroke='#0100{index:02X}']{{stroke:{colour};stroke-dasharray:{dashes};stroke-width:{width}}}.chart [fill='#0100{index:02X}']{{fill:{colour}}}"
            );
        }
        sheet
    };
    format!("<style>{}@media (prefers-color-scheme:dark){{{}}}</style>", theme(false), theme(true))
}

impl Chart<'_> {
    /// The stretches of a line that are inside the axes.
    fn clipped(&self, points: &[(f64, f64)]) -> Vec<Vec<(f64, f64)>> {
        let mut stretches: Vec<Vec<(f64, f64)>> = Vec::new();
        for pair in points.windows(2) {
            let (from, to) = (pair[0], pair[1]);
            let (mut enter, mut leave) = (0.0f64, 1.0f64);
            for (start, end, range) in
                [(from.0, to.0, &self.x.range), (from.1, to.1, &self.y.range)]
            {
                let [a, b] = [range.start, range.end].map(|edge| (edge - start) / (end - start));
                match start == end {
                    true if !(range.start..=range.end).contains(&start) => leave = -1.0,
                    true => {}
                    false => (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b))),
                }
            }
            let at = |t: f64| (from.0 + t * (to.0 - from.0), from.1 + t * (to.1 - from.1));
            match stretches.last_mut() {
                _ if enter > leave => {}
                Some(stretch) if enter == 0.0 => stretch.push(at(leave)),
                _ => stretches.push(vec![at(enter), at(leave)]),
            }
        }
        stretches
    }

    fn draw(&self, svg: &mut String, width: u32) -> Result<(), Box<dyn std::error::Error>> {
        let (columns, height) = ((width / 176) as usize, width / 4 + 190);
        let legend = if self.lines.len() > 1 || self.lines.iter().any(|line| line.name == "bound") {
            22 * self.lines.len().div_ceil(columns) as u32 + 6
        } else {
            0
        };
        let root = SVGBackend::with_string(svg, (width, height + legend)).into_drawing_area();
        let (above, below) = root.split_vertically(height);
        let font = ("sans-serif", FONT.0).into_font().color(&INK);
        let (left, across) = (self.y.tick_width(9) + 2 * FONT.0 + 6, self.x.tick_width(8));
        let mut chart = ChartBuilder::on(&above)
            .margin(10)
            .margin_right(across / 2 + 4)
            .x_label_area_size(46)
            .y_label_area_size(left)
            .build_cartesian_2d(self.x.range.clone(), self.y.range.clone())?;
        (chart
            .configure_mesh()
            .x_desc(self.x.label)
            .y_desc(self.y.label)
            .x_labels(
                self.x.ticks((width.saturating_sub(left) / (across + 30)).clamp(3, 8) as usize),
            )
            .y_labels(self.y.ticks(9))
            .max_light_lines(0))
        .x_label_formatter(&|value| self.x.tick(*value))
        .y_label_formatter(&|value| self.y.tick(*value))
        .label_style(font.clone())
        .axis_style(INK)
        .bold_line_style(GRID)
        .draw()?;
        for (index, line) in self.lines.iter().enumerate().rev() {
            let colour = RGBColor(1, 0, line.style as u8);
            if line.is_marks {
                chart.draw_series(
                    line.points.iter().map(|&point| Circle::new(point, 3, colour.filled())),
                )?;
            } else {
                chart.draw_series(
                    self.clipped(&line.points)
                        .into_iter()
                        .map(|stretch| PathElement::new(stretch, colour)),
                )?;
            }
            if legend > 0 {
                let (x, y) =
                    (4 + (index % columns) as i32 * 176, 12 + (index / columns) as i32 * 22);
                if line.is_marks {
                    below.draw(&Circle::new((x + 19, y), 3, colour.filled()))?;
                } else {
                    below.draw(&PathElement::new([(x, y), (x + 38, y)], colour))?;
                }
                below.draw(&Text::new(
                    if line.name == "bound" { "certified bound" } else { &line.name },
                    (x + 44, y - 6),
                    font.clone(),
                ))?;
            }
        }
        Ok(root.present()?)
    }

    pub(crate) fn is_drawable(&self) -> bool {
        let is_plain = |range: &Range<f64>| {
            (1e-100..1e100).contains(&(range.end - range.start))
                && range.start.abs().max(range.end.abs()) < 1e100
        };
        is_plain(&self.x.range) && is_plain(&self.y.range)
    }

    pub(crate) fn svg(&self, width: u32) -> String {
        let mut svg = String::new();
        if !self.is_drawable() || self.draw(&mut svg, width).is_err() {
            return r#"<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>"#.to_owned();
        }
        let described = format!(
            r#"<svg class="chart" role="img" aria-label="Plot of {} against {}" "#,
            self.y.label, self.x.label
        );
        svg.replacen("<svg ", &described, 1).replacen('>', &format!(">{}", style_sheet()), 1)
    }
}
