//! Splits an expression into numbers, names and symbols.

use std::ops::Range;

use super::{Fault, SyntaxError};
use crate::text::abridge;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Symbol(&'static str),
    End,
}

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 15] = [
    "**", "<=", ">=", "==", "!=", "+", "-", "*", "/", "^", "<", ">", "(", ")", ",",
];
const WORDS: [&str; 3] = ["and", "or", "not"];

/// Habits from other languages and from word processors, and what to write instead.
const FOREIGN: [(&str, &str); 11] = [
    ("&&", "and"),
    ("&", "and"),
    ("||", "or"),
    ("|", "or"),
    ("!", "not"),
    ("=", "=="),
    ("%", "mod(a, b)"),
    ("\u{2212}", "-"),
    ("\u{2013}", "-"),
    ("\u{d7}", "*"),
    ("\u{b2}", "^2"),
];

/// The tokens with their places; the last is always [`Token::End`].
pub(super) fn split(text: &str) -> Result<Vec<(Token<'_>, Range<usize>)>, SyntaxError> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let (token, length) = next_token(rest, first);
        let span = start..start + length;
        match token {
            Ok(token) => tokens.push((token, span)),
            Err(fault) => return Err(SyntaxError { span, fault }),
        }
        rest = rest[length..].trim_start();
    }
    tokens.push((Token::End, text.len()..text.len()));
    Ok(tokens)
}

fn next_token(rest: &str, first: char) -> (Result<Token<'_>, Fault>, usize) {
    if first.is_ascii_digit() || first == '.' {
        let digits = &rest[..number_length(rest.as_bytes())];
        let value = digits.parse().ok().filter(|value: &f64| value.is_finite());
        let token = value
            .map(Token::Number)
            .ok_or_else(|| Fault::Number(abridge(digits)));
        (token, digits.len())
    } else if first.is_alphabetic() || first == '_' {
        let ends_name = |c: char| !(c.is_alphabetic() || c.is_ascii_digit() || c == '_');
        let name = &rest[..rest.find(ends_name).unwrap_or(rest.len())];
        let word = WORDS.into_iter().find(|&word| word == name);
        (
            Ok(word.map_or(Token::Name(name), Token::Symbol)),
            name.len(),
        )
    } else if let Some(symbol) = SYMBOLS.into_iter().find(|s| rest.starts_with(s)) {
        (Ok(Token::Symbol(symbol)), symbol.len())
    } else if let Some((wrong, right)) = FOREIGN.into_iter().find(|(s, _)| rest.starts_with(s)) {
        (Err(Fault::Spelling { wrong, right }), wrong.len())
    } else {
        (Err(Fault::Character(first)), first.len_utf8())
    }
}

fn number_length(bytes: &[u8]) -> usize {
    let mantissa = bytes
        .iter()
        .take_while(|&&b| b.is_ascii_digit() || b == b'.')
        .count();
    let digits_from = |start: usize| {
        start
            + bytes[start..]
                .iter()
                .take_while(|b| b.is_ascii_digit())
                .count()
    };
    match bytes[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits_from(mantissa + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits_from(mantissa + 2),
        _ => mantissa,
    }
}
