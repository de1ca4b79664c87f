//! Streamlines with arrowheads. They show the flow's direction; their spacing does not show its speed.

mod spread;
#[cfg(test)]
mod tests;
mod trace;

use stokes_darcy_assembly::{Fields, Side};

use self::spread::Vertex;
use self::trace::{FaceVelocities, Flow};
use crate::canvas::{Canvas, Pixel};
use crate::colour::Rgb;
use crate::frame::Frame;
use crate::slice::Slice;

const COLOUR: Rgb = [36, 46, 70];
/// The distance between a line's arrowheads, in pixels.
const ARROW_PITCH: f64 = 230.0;
/// Where less than this share of the velocity lies in a slice, its direction there means nothing.
const LEAST_IN_PLANE: f64 = 1e-3;

pub(crate) fn draw(canvas: &mut Canvas, frame: Frame, slice: &Slice, fields: &Fields) {
    let velocities = |index: usize| face_velocities(fields, slice, slice.cells[index]);
    let velocity_at = |fractions| velocity_in_plane(fields, slice, fractions);
    let flow = Flow {
        slice,
        size: [frame.width, frame.height].map(f64::from),
        velocities: &velocities,
        velocity_at: &velocity_at,
    };
    let spacing = (flow.size[0].min(flow.size[1]) / 16.0).clamp(16.0, 24.0);
    let place = |vertex: &Vertex| {
        let [across, up] = vertex.position;
        frame.at(across / flow.size[0], up / flow.size[1])
    };
    for line in spread::lines(&flow, spacing) {
        canvas.line(&line.iter().map(place).collect::<Vec<_>>(), COLOUR, 1.15);
        // Arrowheads keep off the borders, so each medium's stretch has its own.
        let has_room = |vertex: &Vertex| !flow.is_near_border(vertex.position, 4.0);
        for stretch in line.chunk_by(|a, b| has_room(a) && has_room(b)) {
            for pair in arrow_places(stretch) {
                draw_arrowhead(canvas, place(&pair[0]), place(&pair[1]));
            }
        }
    }
}

fn face_velocities(fields: &Fields, slice: &Slice, cell: usize) -> FaceVelocities {
    let along = |axis| Side::along(axis).map(|side| fields.face_velocity(cell, side));
    let faces = slice.axes.map(along);
    if slice.position.is_some() {
        let through = fields.velocity(cell)[3 - slice.axes[0] - slice.axes[1]].abs();
        if faces
            .as_flattened()
            .iter()
            .all(|v| v.abs() < LEAST_IN_PLANE * through)
        {
            return FaceVelocities::default();
        }
    }
    faces
}

fn velocity_in_plane(fields: &Fields, slice: &Slice, fractions: [f64; 2]) -> [f64; 2] {
    let velocity = fields
        .velocity_at(slice.point(fractions))
        .unwrap_or_default();
    let [across, up] = slice.axes.map(|axis| velocity[axis]);
    let through = velocity[3 - slice.axes[0] - slice.axes[1]].abs();
    match across.hypot(up) < LEAST_IN_PLANE * through {
        true => [0.0; 2],
        false => [across, up],
    }
}

/// Evenly spaced segments of a line; none if it is too short for an arrowhead.
fn arrow_places(line: &[Vertex]) -> impl Iterator<Item = &[Vertex]> {
    let length: f64 = line.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
    let pitch = length / (length / ARROW_PITCH).round().max(1.0);
    let mut ahead = if length < 24.0 {
        f64::INFINITY
    } else {
        pitch / 2.0
    };
    line.windows(2).filter(move |pair| {
        ahead -= pair[0].distance(pair[1]);
        let reached = ahead < 0.0;
        if reached {
            ahead += pitch;
        }
        reached
    })
}

fn draw_arrowhead(canvas: &mut Canvas, [x, y]: Pixel, towards: Pixel) {
    let (sine, cosine) = (towards[1] - y).atan2(towards[0] - x).sin_cos();
    let corners = [(6.5, 0.0), (-4.5, 3.8), (-2.5, 0.0), (-4.5, -3.8)].map(|(ahead, aside)| {
        [
            x + ahead * cosine - aside * sine,
            y + ahead * sine + aside * cosine,
        ]
    });
    canvas.polygon(&corners, COLOUR);
}
