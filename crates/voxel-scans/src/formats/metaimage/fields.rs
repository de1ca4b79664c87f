//! The `Key = value` lines of a MetaImage header.

use std::collections::BTreeMap;
use std::str::FromStr;

use crate::Note;
use crate::error::{Result, abridge, bail, error};
use crate::input::{Input, text};
use crate::note::note;

/// Enough for a header that lists thousands of slices.
const LONGEST_HEADER: u64 = 1 << 19;
pub(super) const DATA_FILE: &str = "ElementDataFile";

#[derive(Default)]
pub(super) struct Fields {
    /// For each key in lower case, its value, and another if it is given again differently.
    values: BTreeMap<String, (String, Option<String>)>,
    /// Where the voxels start, if they follow the header.
    pub(super) local_data: Option<u64>,
    /// The lines after `ElementDataFile = LIST`, if it is that.
    pub(super) list: Option<Vec<String>>,
    pub(super) note: Option<Note>,
}

impl Fields {
    pub(super) fn read(input: &Input) -> Result<Self> {
        let stored = input.start(LONGEST_HEADER)?;
        let transcoded = from_utf16(&stored);
        let bytes = transcoded.as_ref().map_or(&stored[..], String::as_bytes);
        // Old Macs end lines in a carriage return alone.
        let first_end = bytes.iter().position(|byte| matches!(byte, b'\r' | b'\n'));
        let line_end = match first_end.map(|end| &bytes[end..]) {
            Some([b'\r', next, ..]) if !matches!(next, b'\r' | b'\n') => b'\r',
            _ => b'\n',
        };
        let mut fields = Self::default();
        let mut position = 0;
        for line in bytes.split_inclusive(|&byte| byte == line_end) {
            position += line.len() as u64;
            let line = text(line);
            let line =
                line.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\x1a'));
            if fields.add(line) {
                if transcoded.is_some() {
                    bail!(
                        Damaged,
                        "a MetaImage that holds its own voxels cannot be in UTF-16"
                    );
                }
                fields.local_data = Some(position);
                return Ok(fields);
            }
        }
        if input.length > LONGEST_HEADER {
            bail!(
                Damaged,
                "the MetaImage header does not end within {LONGEST_HEADER} bytes"
            );
        }
        Ok(fields)
    }

    /// Takes one line, and says whether the voxels follow it.
    fn add(&mut self, line: &str) -> bool {
        if line.is_empty() || line.starts_with('#') {
            return false;
        } else if let Some(list) = &mut self.list {
            list.push(line.into());
            return false;
        }
        let Some((key, value)) = line.split_once(['=', ':']) else {
            self.note.get_or_insert_with(|| {
                note!(
                    LeftOut,
                    "lines of the header without `=` are left out, first `{}`",
                    abridge(line)
                )
            });
            return false;
        };
        let (key, value) = (key.trim().to_ascii_lowercase(), value.trim());
        let is_data_file = key.eq_ignore_ascii_case(DATA_FILE);
        let (first, other) = self.values.entry(key).or_insert((value.into(), None));
        if first != value {
            *other = Some(value.into());
        }
        let first_word = value.split_whitespace().next().unwrap_or_default();
        if is_data_file && first_word.eq_ignore_ascii_case("LIST") {
            self.list = Some(Vec::new());
        }
        is_data_file && value.eq_ignore_ascii_case("LOCAL")
    }

    pub(super) fn text(&self, key: &str) -> Result<Option<&str>> {
        match self.values.get(&key.to_ascii_lowercase()) {
            Some((first, Some(other))) => {
                let (first, other) = (abridge(first), abridge(other));
                bail!(
                    Damaged,
                    "the header gives `{key}` twice, as `{first}` and as `{other}`"
                )
            }
            entry => Ok(entry.map(|(value, _)| value.as_str())),
        }
    }

    pub(super) fn required(&self, key: &str) -> Result<&str> {
        self.text(key)?
            .ok_or_else(|| error!(Damaged, "the MetaImage header has no `{key}`"))
    }

    /// The value as a list of numbers, which is empty if the key is missing.
    pub(super) fn numbers<T: FromStr>(&self, key: &str) -> Result<Vec<T>> {
        let value = self.text(key)?.unwrap_or_default();
        let numbers = value.split_whitespace().map(|word| word.parse().ok());
        numbers.collect::<Option<_>>().ok_or_else(|| {
            error!(
                Damaged,
                "`{key}` is `{}`, which is not a list of valid numbers",
                abridge(value)
            )
        })
    }

    pub(super) fn flag(&self, key: &str) -> Result<Option<bool>> {
        match self.text(key)?.map(str::to_ascii_lowercase).as_deref() {
            None => Ok(None),
            Some("true" | "t" | "1") => Ok(Some(true)),
            Some("false" | "f" | "0") => Ok(Some(false)),
            Some(value) => bail!(
                Damaged,
                "`{key}` is `{}`, not True or False",
                abridge(value)
            ),
        }
    }
}

/// The text of a file that begins with the byte-order mark of UTF-16, as Windows may save it.
fn from_utf16(bytes: &[u8]) -> Option<String> {
    let unit = match bytes {
        [0xff, 0xfe, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] => u16::from_be_bytes,
        _ => return None,
    };
    let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    Some(String::from_utf16_lossy(&units))
}
