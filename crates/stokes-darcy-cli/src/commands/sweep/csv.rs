//! Lines of CSV in which a spreadsheet finds no formula.

/// A cell that starts with one of these is a formula. East Asian spreadsheets also accept the
/// full-width forms.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// A spreadsheet that is set to split at semicolons or tabs does not see our quotes, and so starts
/// a new cell after each of these.
const OTHER_SEPARATORS: [char; 4] = [';', '\t', '\n', '\r'];

pub(super) fn line(cells: impl Iterator<Item = String>) -> String {
    let cells: Vec<String> = cells.map(|cell| quoted(as_text(&cell))).collect();
    cells.join(",") + "\n"
}

/// Puts an apostrophe, the spreadsheets' mark for text, before whatever could start a formula.
fn as_text(cell: &str) -> String {
    if cell.trim().parse().is_ok_and(f64::is_finite) {
        return cell.to_owned();
    }
    let mut text = String::new();
    for piece in cell.split_inclusive(OTHER_SEPARATORS) {
        // A piece that becomes a cell of its own may lose its leading quotes too.
        let is_skipped = |c: char| c.is_whitespace() || (c == '"' && !text.is_empty());
        let is_formula = piece
            .trim_start_matches(is_skipped)
            .starts_with(FORMULA_STARTS);
        // Some spreadsheets skip a leading tab or line break, and evaluate what follows.
        if is_formula || (text.is_empty() && piece.starts_with(char::is_control)) {
            text.push('\'');
        }
        text += piece;
    }
    text
}

fn quoted(cell: String) -> String {
    if cell.contains([',', '"']) || cell.contains(OTHER_SEPARATORS) {
        format!("\"{}\"", cell.replace('"', "\"\""))
    } else {
        cell
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn formulas_become_text_and_all_else_stays() {
        let written = |cell: &str| super::line([cell.to_owned()].into_iter());
        for same in ["-1", "-2.5e-7", "+3", "-.5", "", "2*k", "flux.=a", "a-b"] {
            assert_eq!(written(same), format!("{same}\n"));
        }
        for formula in ["=1+1", "-k", "-1+2", "+k", "@a", " =a", "-inf", "＝1"] {
            assert_eq!(written(formula), format!("'{formula}\n"));
        }
        for (cell, expected) in [
            ("-max(1,2)", "\"'-max(1,2)\""),
            ("flux.a;=1+1", "\"flux.a;'=1+1\""),
            ("a;\"=1", "\"a;'\"\"=1\""),
            ("a\n@b", "\"a\n'@b\""),
            ("\t=1", "\"'\t'=1\""),
            ("\"-k\"", "\"\"\"-k\"\"\""),
        ] {
            assert_eq!(written(cell), format!("{expected}\n"));
        }
    }
}
