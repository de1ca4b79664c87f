//! Finds what in an Eclipse file would change the flow in a simulator, but is not used here.
//!
//! A keyword is reported unless it is known to be harmless, since there are hundreds of them.

use super::sections::{EDITS, Section, is_among, sections};
use super::values::{all_runs, runs};
use super::{AXES, Names};
use crate::field::{Array, Doubt};

/// These control the simulator's output, name the units, or place the model on a map.
const BOOKKEEPING: &str = "COORDSYS DIMENS ECHO EDIT ENDBOX FIELD FILEUNIT GRID GRIDFILE GRIDUNIT \
                           INIT LAB MAPAXES MAPUNITS MESSAGES METRIC NEWTRAN NOECHO NOGGF NONNC \
                           NOWARN OLDTRAN PROPS REGIONS RPTGRID RUNSPEC SOLUTION SPECGRID TITLE WARN";
/// Arrays that the steady flow of one phase does not depend on.
const PASSIVE_ARRAYS: &str = "ENDNUM EQLNUM FACIES FIPNUM FLUXNUM IMBNUM MULTNUM MULTPV OPERNUM PORO \
                              PRESSURE PVTNUM ROCKNUM SATNUM SGAS SOIL SWAT SWATINIT SWCR SWL SWU";
/// Arrays that are harmless if every value is 1.
const FACTORS: &str = "ACTNUM MULTX MULTX- MULTY MULTY- MULTZ MULTZ- NTG";
/// Arrays that are harmless if all values are equal, since an array is laid out in equal parts.
const SIZES: &str = "DX DXV DY DYV DZ DZV TOPS";

/// The doubts about `array`, which was read from `keyword`, or from PERMX for every axis.
pub(super) fn doubts(text: &str, keyword: Option<&str>, array: &Array) -> Vec<Doubt> {
    let read = keyword.unwrap_or("PERMX");
    let (mut not_applied, mut other_axes) = (Names::default(), Names::default());
    for section in sections(text).filter(|section| !section.is(read)) {
        let name = section.name.to_uppercase();
        if is_among(AXES, &name) {
            if keyword.is_none() && !has_values(&section, &array.values) {
                other_axes.insert(&name);
            }
        } else if section.is("INCLUDE") {
            not_applied.insert(&format!("INCLUDE '{}'", section.file().unwrap_or("")));
        } else if !is_harmless(&section, read, array) {
            not_applied.insert(&name);
        }
    }
    let not_applied = (!not_applied.is_empty()).then_some(Doubt::NotApplied(not_applied));
    let other_axes = (!other_axes.is_empty()).then_some(Doubt::OtherAxes(other_axes));
    not_applied.into_iter().chain(other_axes).collect()
}

fn has_values(section: &Section, values: &[f64]) -> bool {
    let mut same = true;
    let count = runs(section, |run, value| {
        same = same
            && values
                .get(run)
                .is_some_and(|own| own.iter().all(|&own| own == value));
    });
    same && count.is_ok_and(|count| count == values.len())
}

fn is_harmless(section: &Section, read: &str, array: &Array) -> bool {
    let name = section.name;
    if section.is("ACTNUM") && !array.inactive.is_empty() {
        // It has been applied.
        true
    } else if is_among("PORO MULTPV", name) {
        // A simulator switches off the cells that have no pore volume.
        let is_inactive = |run| {
            array
                .inactive
                .get(run)
                .is_some_and(|run: &[bool]| !run.contains(&false))
        };
        all_runs(section, |run, value| value != 0.0 || is_inactive(run))
    } else if is_among(FACTORS, name) {
        all_runs(section, |_, value| value == 1.0)
    } else if is_among(SIZES, name) {
        let mut first = None;
        all_runs(section, |_, value| value == *first.get_or_insert(value))
    } else if is_among(EDITS, name) {
        section
            .records()
            .all(|record| is_harmless_edit(name, record, read))
    } else {
        is_among(BOOKKEEPING, name) || is_among(PASSIVE_ARRAYS, name)
    }
}

/// Whether a record only changes a passive array, or copies the array that is read to another axis.
fn is_harmless_edit(keyword: &str, record: &str, read: &str) -> bool {
    let words = record.split(|c: char| c.is_whitespace() || "'\",/".contains(c));
    let mut words = words.filter(|word| !word.is_empty());
    let (first, second) = (words.next().unwrap_or(""), words.next().unwrap_or(""));
    let is_copy = is_among("COPY COPYREG", keyword);
    let target = if is_copy { second } else { first };
    let spreads = is_copy && first.eq_ignore_ascii_case(read) && is_among(AXES, target);
    let empties = is_among("PORO MULTPV", target) && second.parse() == Ok(0.0);
    let is_passive = is_among(PASSIVE_ARRAYS, target) && !empties;
    !target.eq_ignore_ascii_case(read) && (spreads || is_passive)
}
