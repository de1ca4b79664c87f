//! One array of a VTK file, in base64.

use std::io::{self, Write};
use std::ops::Range;

use base64::prelude::{BASE64_STANDARD, Engine};
use rayon::prelude::*;

/// The bytes that one task encodes. Base64 takes three at a time, so such pieces join without padding.
const PIECE_BYTES: usize = 3 << 15;

/// The pieces that are encoded while as many others are being written.
const PIECES_PER_WAVE: usize = 16;

/// A number type that VTK knows.
pub(super) trait Scalar: Copy {
    const NAME: &str;
    fn bytes(self) -> impl AsRef<[u8]>;
}

impl Scalar for f64 {
    const NAME: &str = "Float64";
    fn bytes(self) -> impl AsRef<[u8]> {
        self.to_le_bytes()
    }
}

impl Scalar for i32 {
    const NAME: &str = "Int32";
    fn bytes(self) -> impl AsRef<[u8]> {
        self.to_le_bytes()
    }
}

/// The byte count and the values in one base64 stream. Unlike raw data, that keeps the file XML.
pub(super) fn write_array<T: Scalar, const COMPONENTS: usize>(
    output: &mut impl Write,
    name: &str,
    tuples: usize,
    tuple: impl Fn(usize) -> [T; COMPONENTS] + Sync,
) -> io::Result<()> {
    let kind = T::NAME;
    writeln!(
        output,
        r#"<DataArray type="{kind}" Name="{name}" NumberOfComponents="{COMPONENTS}" format="binary">"#
    )?;
    let count = (tuples as u64 * size_of::<[T; COMPONENTS]>() as u64).to_le_bytes();
    let length = count.len() + tuples * size_of::<[T; COMPONENTS]>();
    let encode = |wave: usize, texts: &mut [String]| {
        texts.par_iter_mut().enumerate().for_each(|(k, text)| {
            let start = length.min((wave * PIECES_PER_WAVE + k) * PIECE_BYTES);
            text.clear();
            let bytes = stream_bytes(start..length.min(start + PIECE_BYTES), &count, &tuple);
            BASE64_STANDARD.encode_string(bytes, text);
        });
    };
    let [mut ready, mut next] = [(); 2].map(|()| vec![String::new(); PIECES_PER_WAVE]);
    encode(0, &mut ready);
    for wave in 1..=length.div_ceil(PIECES_PER_WAVE * PIECE_BYTES) {
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| encode(wave, &mut next));
            ready
                .iter()
                .try_for_each(|text| output.write_all(text.as_bytes()))
        })?;
        std::mem::swap(&mut ready, &mut next);
    }
    writeln!(output, "\n</DataArray>")
}

/// A range of the bytes of `header` followed by the tuples.
fn stream_bytes<T: Scalar, const COMPONENTS: usize>(
    range: Range<usize>,
    header: &[u8],
    tuple: impl Fn(usize) -> [T; COMPONENTS],
) -> Vec<u8> {
    let size = size_of::<[T; COMPONENTS]>();
    let [start, end] = [range.start, range.end].map(|at| at.saturating_sub(header.len()));
    let tuples = start / size..end.div_ceil(size);
    let head = &header[range.start.min(header.len())..range.end.min(header.len())];
    let mut bytes = vec![0; head.len() + tuples.len() * size];
    bytes[..head.len()].copy_from_slice(head);
    for (index, slot) in tuples.zip(bytes[head.len()..].chunks_exact_mut(size)) {
        for (value, slot) in tuple(index)
            .into_iter()
            .zip(slot.chunks_exact_mut(size_of::<T>()))
        {
            slot.copy_from_slice(value.bytes().as_ref());
        }
    }
    // The range may begin and end inside a tuple.
    bytes.drain(..start % size);
    bytes.truncate(range.len());
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pieces_of_an_array_join_to_one_stream() {
        let tuple = |index: usize| [0.5, 1.5, 2.5].map(|part| index as f64 + part);
        for tuples in [
            0,
            1,
            PIECE_BYTES / 24,
            PIECES_PER_WAVE * PIECE_BYTES / 24,
            150_001,
        ] {
            let mut text = Vec::new();
            write_array(&mut text, "a", tuples, tuple).unwrap();
            let encoded = text.split(|&byte| byte == b'\n').nth(1).unwrap();
            let count = (24 * tuples as u64).to_le_bytes();
            let values = (0..tuples).flat_map(tuple).flat_map(f64::to_le_bytes);
            let expected = Vec::from_iter(count.into_iter().chain(values));
            assert!(
                BASE64_STANDARD.decode(encoded).unwrap() == expected,
                "{tuples}"
            );
        }
    }
}
