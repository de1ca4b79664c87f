//! Line and scatter charts.

use crate::canvas::{Anchor, Canvas, LABEL_SIZE, Pixel, text_width};
use crate::colour::RULING;
use crate::frame::{ABOVE, BELOW, Frame, LEFT, crisp};
use crate::scale::{Extent, Scale, extent, is_drawable};

pub type Rgb = crate::colour::Rgb;

/// Colours that stay distinct under the common colour blindnesses (Okabe and Ito's palette).
pub const BLUE: Rgb = [0, 114, 178];
pub const RED: Rgb = [213, 94, 0];
pub const GREEN: Rgb = [0, 158, 115];
pub const AMBER: Rgb = [230, 159, 0];
pub const GREY: Rgb = [120, 124, 132];

const RIGHT: f32 = 30.0;
const LEGEND: f32 = 40.0;

/// How a series is drawn.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mark {
    Line,
    Dashes,
    /// Discs of this radius in pixels.
    Dots(f32),
}

#[derive(Debug, Clone)]
pub struct Series {
    /// The legend's entry; none if empty.
    pub label: String,
    pub colour: Rgb,
    pub mark: Mark,
    pub points: Vec<[f64; 2]>,
}

/// How an axis is fitted to the points.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fit {
    /// Linear, with a margin, and wide enough for these two values.
    Including([f64; 2]),
    /// Linear, from zero up, with ticks on whole numbers.
    Count,
    /// Linear, from the largest value to the smallest, as for a matrix's rows.
    Reversed,
    /// Over whole decades. Values that are not positive lie on the lower edge.
    Logarithmic,
}

#[derive(Debug, Clone)]
pub struct Chart {
    pub heading: String,
    /// The name and the fit of the horizontal and the vertical axis.
    pub axes: [(&'static str, Fit); 2],
    pub series: Vec<Series>,
}

/// A PNG of `charts`, each `size` pixels, in rows of `columns` above one legend.
pub fn figure(title: &str, charts: &[Chart], columns: usize, size: [f32; 2]) -> Vec<u8> {
    let pitch = [LEFT + size[0] + RIGHT, ABOVE + size[1] + BELOW];
    let width = columns as f32 * pitch[0];
    let height = charts.len().div_ceil(columns) as f32 * pitch[1];
    let (mut canvas, top) = Canvas::titled(title, width, height + LEGEND);
    let mut legend: Vec<&Series> = Vec::new();
    for (index, chart) in charts.iter().enumerate() {
        let (column, row) = ((index % columns) as f32, (index / columns) as f32);
        let corner = [column * pitch[0] + LEFT, top + row * pitch[1] + ABOVE];
        chart.draw(&mut canvas, Frame::new(corner, size));
        for series in &chart.series {
            if !series.label.is_empty() && legend.iter().all(|seen| seen.label != series.label) {
                legend.push(series);
            }
        }
    }
    draw_legend(&mut canvas, &legend, [width / 2.0, top + height + 14.0]);
    canvas.into_png()
}

impl Chart {
    fn draw(&self, canvas: &mut Canvas, frame: Frame) {
        let scales = [0, 1].map(|axis| self.scale(axis));
        let mut ticks = frame.ticks(scales);
        for (ticks, (_, fit)) in ticks.iter_mut().zip(self.axes) {
            if fit == Fit::Count {
                let is_whole = |label: &mut String| {
                    let value = label.parse::<f64>().unwrap_or(0.0);
                    *label = value.to_string();
                    value.fract() == 0.0
                };
                ticks.marks.retain_mut(|(_, label)| is_whole(label));
            }
        }
        for &(across, _) in &ticks[0].marks {
            let ends = [0.0, 1.0].map(|up| frame.at(across, up).map(crisp));
            canvas.line(&ends, RULING, 1.0);
        }
        for &(up, _) in &ticks[1].marks {
            let ends = [0.0, 1.0].map(|across| frame.at(across, up).map(crisp));
            canvas.line(&ends, RULING, 1.0);
        }
        for series in &self.series {
            let drawable = series
                .points
                .iter()
                .filter(|p| p.iter().all(|&v| is_drawable(v)));
            let place = |point: &[f64; 2]| {
                let [across, up] = [0, 1].map(|a| scales[a].fraction(point[a]).clamp(0.0, 1.0));
                frame.at(across, up)
            };
            series.draw(canvas, &drawable.map(place).collect::<Vec<_>>());
        }
        frame.draw_axes(canvas, &ticks, self.axes.map(|(name, _)| name));
        frame.draw_heading(canvas, &self.heading, frame.width + RIGHT);
    }

    fn scale(&self, axis: usize) -> Scale {
        let points = self.series.iter().flat_map(|series| &series.points);
        let values = points.map(|point| point[axis]);
        let with_margin = |extent: Option<Extent>| {
            let [low, high] = extent.unwrap_or_default();
            [low - 0.04 * (high - low), high + 0.04 * (high - low)]
        };
        match self.axes[axis].1 {
            Fit::Including(ends) => Scale::linear(with_margin(extent(values.chain(ends)))),
            Fit::Count => Scale::linear([0.0, with_margin(extent(values.chain([0.0, 1.0])))[1]]),
            Fit::Reversed => {
                let [low, high] = with_margin(extent(values));
                Scale::linear([high, low])
            }
            Fit::Logarithmic => {
                let [low, high] = extent(values.map(f64::log10)).unwrap_or_default();
                let decades = [low.ceil() - 1.0, (high - 1e-9).ceil()];
                Scale::logarithmic(decades.map(|exponent| 10_f64.powf(exponent)))
            }
        }
    }
}

impl Series {
    fn draw(&self, canvas: &mut Canvas, points: &[Pixel]) {
        let mut points = points.to_vec();
        points.dedup_by(|next, kept| (next[0] - kept[0]).hypot(next[1] - kept[1]) < 0.3);
        match self.mark {
            Mark::Line => canvas.line(&points, self.colour, 2.4),
            Mark::Dashes => canvas.dashed_line(&points, self.colour, 1.8),
            Mark::Dots(radius) => {
                for point in points {
                    canvas.disc(point, radius, self.colour);
                }
            }
        }
    }
}

fn draw_legend(canvas: &mut Canvas, entries: &[&Series], [middle, y]: Pixel) {
    const SAMPLE: f32 = 34.0;
    const GAP: f32 = 30.0;
    let width = |series: &&Series| SAMPLE + 8.0 + text_width(&series.label, LABEL_SIZE) + GAP;
    let mut x = middle - (entries.iter().map(width).sum::<f32>() - GAP) / 2.0;
    for series in entries {
        match series.mark {
            Mark::Dots(radius) => {
                canvas.disc([x + SAMPLE - 7.0, y], radius.max(4.0), series.colour)
            }
            _ => series.draw(canvas, &[[x, y], [x + SAMPLE, y]]),
        }
        canvas.text(
            &series.label,
            [x + SAMPLE + 8.0, y],
            LABEL_SIZE,
            Anchor::Left,
        );
        x += width(series);
    }
}
