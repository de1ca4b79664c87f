//! Splits a stream into numbered lines, whatever its encoding and line endings.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use super::fields::Fields;
use super::{Error, Fault};

const LONGEST_LINE: usize = 1 << 20;

pub(super) struct Lines<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    text: Vec<u8>,
    number: u64,
    bytes: u64,
    /// Whether the last line ended in CR, so that an LF still belongs to it.
    after_return: bool,
}

impl<'a> Lines<'a> {
    pub(super) fn new(mut input: impl Read + 'a) -> Result<Self, Error> {
        let mut start = Vec::new();
        input.by_ref().take(3).read_to_end(&mut start)?;
        let (mark_len, decode): (usize, Option<Decode>) = match start[..] {
            [0xef, 0xbb, 0xbf] => (3, None),
            [0xff, 0xfe, _] => (2, Some(u16::from_le_bytes)),
            [0xfe, 0xff, _] => (2, Some(u16::from_be_bytes)),
            [b'%', 0, _] => (0, Some(u16::from_le_bytes)),
            [0, b'%', _] => (0, Some(u16::from_be_bytes)),
            [0x1f, 0x8b, _] | [b'B', b'Z', b'h'] | [b'P', b'K', 3] | [0xfd, b'7', b'z'] => {
                return Err(Fault::Compressed.at(1));
            }
            _ => (0, None),
        };
        let input = Cursor::new(start.split_off(mark_len)).chain(input);
        let input: Box<dyn Read> = match decode {
            Some(decode) => Box::new(Utf16 {
                bytes: BufReader::new(input).bytes(),
                decode,
            }),
            None => Box::new(input),
        };
        Ok(Self {
            input: BufReader::with_capacity(1 << 16, input),
            text: Vec::new(),
            number: 0,
            bytes: 0,
            after_return: false,
        })
    }

    /// The number of the current line. At the end of the file it stays at the last one.
    pub(super) fn number(&self) -> u64 {
        self.number.max(1)
    }

    /// The length of the file so far.
    pub(super) fn bytes(&self) -> u64 {
        self.bytes
    }

    /// The first line that is not blank, with the `%` signs at its start removed.
    pub(super) fn banner(&mut self) -> Result<Fields<'_>, Error> {
        while self.advance()? && self.text.trim_ascii().is_empty() {}
        let text = self.text.trim_ascii();
        let signs = text.iter().take_while(|&&byte| byte == b'%').count();
        Ok(Fields::new(&text[signs..]))
    }

    /// The next line that holds more than blanks and a comment.
    pub(super) fn next_data(&mut self) -> Result<Option<Fields<'_>>, Error> {
        while self.advance()? {
            if !Fields::new(&self.text).is_empty() {
                return Ok(Some(Fields::new(&self.text)));
            }
        }
        Ok(None)
    }

    /// Reads the next line into `text`. Returns false at the end of the file.
    fn advance(&mut self) -> Result<bool, Error> {
        self.text.clear();
        loop {
            let buffer = match self.input.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                other => other?,
            };
            if buffer.is_empty() {
                self.number += u64::from(!self.text.is_empty());
                return Ok(!self.text.is_empty());
            }
            let skipped = usize::from(self.after_return && buffer[0] == b'\n');
            let buffer = &buffer[skipped..];
            let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            self.text
                .extend_from_slice(&buffer[..end.unwrap_or(buffer.len())]);
            let used = skipped + end.map_or(buffer.len(), |end| end + 1);
            self.input.consume(used);
            self.bytes += used as u64;
            if self.text.len() > LONGEST_LINE {
                return Err(Fault::LineTooLong.at(self.number + 1));
            }
            if end.is_some() {
                self.number += 1;
                return Ok(true);
            }
        }
    }
}

type Decode = fn([u8; 2]) -> u16;

/// UTF-16 as ASCII. Other characters belong in comments, and become `?`.
struct Utf16<R> {
    bytes: io::Bytes<R>,
    decode: Decode,
}

impl<R: BufRead> Read for Utf16<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        for (count, slot) in output.iter_mut().enumerate() {
            let unit = match (self.bytes.next(), self.bytes.next()) {
                (None, _) => return Ok(count),
                (Some(first), Some(second)) => (self.decode)([first?, second?]),
                (Some(half), None) => half.map(|_| u16::MAX)?,
            };
            *slot = u8::try_from(unit).ok().filter(u8::is_ascii).unwrap_or(b'?');
        }
        Ok(output.len())
    }
}
