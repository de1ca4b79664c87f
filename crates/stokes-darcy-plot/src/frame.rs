//! A rectangle on the page, and the axes drawn round it.

use crate::canvas::{Anchor, Canvas, HEADING_SIZE, LABEL_SIZE, Pixel, text_width};
use crate::colour::INK;
use crate::scale::{Scale, Ticks};

/// The room that a frame's heading and axes take up outside it.
pub(crate) const ABOVE: f32 = 46.0;
pub(crate) const BELOW: f32 = 68.0;
pub(crate) const LEFT: f32 = 116.0;

const TICK: f32 = 6.0;

/// A rectangle whose sides lie on whole pixels.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Frame {
    pub(crate) left: f32,
    pub(crate) top: f32,
    pub(crate) width: f32,
    pub(crate) height: f32,
}

impl Frame {
    pub(crate) fn new([left, top]: Pixel, [width, height]: Pixel) -> Self {
        Self {
            left: left.round(),
            top: top.round(),
            width: width.round(),
            height: height.round(),
        }
    }

    /// The point at fractions of the width and the height from the lower left corner.
    pub(crate) fn at(self, across: f64, up: f64) -> Pixel {
        [
            self.left + across as f32 * self.width,
            self.top + (1.0 - up as f32) * self.height,
        ]
    }

    /// The pixels inside it.
    pub(crate) fn pixels(self) -> impl Iterator<Item = (usize, usize)> {
        let columns = self.left as usize..(self.left + self.width) as usize;
        let rows = self.top as usize..(self.top + self.height) as usize;
        rows.flat_map(move |y| columns.clone().map(move |x| (x, y)))
    }

    /// Ticks for the horizontal and the vertical axis, far enough apart to read.
    pub(crate) fn ticks(self, [across, up]: [Scale; 2]) -> [Ticks; 2] {
        [
            across.ticks((f64::from(self.width) / 70.0).min(14.0)),
            up.ticks((f64::from(self.height) / 40.0).min(12.0)),
        ]
    }

    pub(crate) fn draw_border(self, canvas: &mut Canvas) {
        let (left, top) = (self.left - 0.5, self.top - 0.5);
        let (right, bottom) = (left + self.width + 1.0, top + self.height + 1.0);
        let corners = [[left, top], [right, top], [right, bottom], [left, bottom]];
        canvas.line(&[&corners[..], &corners[..2]].concat(), INK, 1.0);
    }

    /// Writes a heading above the frame, in smaller type if it is wider than `room`.
    pub(crate) fn draw_heading(self, canvas: &mut Canvas, heading: &str, room: f32) {
        let size = HEADING_SIZE * (room / text_width(heading, HEADING_SIZE)).min(1.0);
        canvas.text(heading, [self.left, self.top - 21.0], size, Anchor::Left);
    }

    pub(crate) fn draw_axes(self, canvas: &mut Canvas, ticks: &[Ticks; 2], names: [&str; 2]) {
        self.draw_border(canvas);
        let bottom = self.top + self.height;
        for (fraction, label) in &ticks[0].marks {
            let x = crisp(self.at(*fraction, 0.0)[0]);
            canvas.line(&[[x, bottom], [x, bottom + TICK]], INK, 1.0);
            canvas.text(label, [x, bottom + 19.0], LABEL_SIZE, Anchor::Centre);
        }
        let below = [self.at(0.5, 0.0)[0], bottom + 44.0];
        let caption = ticks[0].caption(names[0]);
        canvas.text(&caption, below, LABEL_SIZE, Anchor::Centre);
        self.draw_vertical_axis(canvas, &ticks[1], names[1], false);
    }

    pub(crate) fn draw_vertical_axis(
        self,
        canvas: &mut Canvas,
        ticks: &Ticks,
        name: &str,
        on_the_right: bool,
    ) {
        let (x, outwards, anchor) = match on_the_right {
            true => (self.left + self.width, 1.0, Anchor::Left),
            false => (self.left, -1.0, Anchor::Right),
        };
        let mut widest = 0.0_f32;
        for (fraction, label) in &ticks.marks {
            let y = crisp(self.at(0.0, *fraction)[1]);
            canvas.line(&[[x, y], [x + outwards * TICK, y]], INK, 1.0);
            canvas.text(label, [x + outwards * (TICK + 4.0), y], LABEL_SIZE, anchor);
            widest = widest.max(text_width(label, LABEL_SIZE));
        }
        let caption = ticks.caption(name);
        let room = self.height + ABOVE;
        let size = LABEL_SIZE * (room / text_width(&caption, LABEL_SIZE)).min(1.0);
        let beside = [x + outwards * (widest + 27.0), self.at(0.0, 0.5)[1]];
        let anchor = if caption.len() == 1 {
            Anchor::Centre
        } else {
            Anchor::Upwards
        };
        canvas.text(&caption, beside, size, anchor);
    }
}

/// The middle of a pixel, where a line one pixel wide is sharp.
pub(crate) fn crisp(coordinate: f32) -> f32 {
    coordinate.floor() + 0.5
}
