//! PNG images of every colour type and depth, as darkness on white paper.

use std::io::Cursor;

use super::{Array, FieldError, checked_count};

pub(super) const MAGIC: &[u8] = b"\x89PNG";

pub(super) fn read(bytes: &[u8]) -> Result<Array, FieldError> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let (width, height) = decoder.read_header_info()?.size();
    let shape = vec![width as usize, height as usize];
    checked_count(&shape)?;

    let mut reader = decoder.read_info()?;
    let mut samples = vec![
        0;
        reader
            .output_buffer_size()
            .ok_or(FieldError::TooManyValues)?
    ];
    let frame = reader.next_frame(&mut samples)?;
    let pixels = samples.chunks_exact(frame.color_type.samples());
    Ok(Array {
        shape,
        values: pixels.map(darkness).collect(),
        doubt: None,
    })
}

/// 0 for white or transparent, 1 for opaque black, by the luma of Rec. 601.
fn darkness(pixel: &[u8]) -> f64 {
    let level = |channel: usize| f64::from(pixel[channel]) / 255.0;
    let luma = match pixel.len() {
        1 | 2 => level(0),
        _ => 0.299 * level(0) + 0.587 * level(1) + 0.114 * level(2),
    };
    let opacity = match pixel.len() {
        2 | 4 => level(pixel.len() - 1),
        _ => 1.0,
    };
    (1.0 - luma) * opacity
}
