//! Recursive descent, one method per level of precedence, from loosest to tightest.
//!
//! Chains such as `a + b + c` are loops, so only true nesting uses the call stack.

use std::ops::Range;

use super::functions::{BINARY, Binary, NEGATE, NOT, UNARY, Unary};
use super::lexer::{self, Token};
use super::{COORDINATES, Fault, MAX_NESTING, Op, Scope, SyntaxError};
use crate::text::abridge;
use crate::unknown::Unknown;

const COMPARISONS: [(&str, Binary); 6] = [
    ("<", Binary::Less),
    ("<=", Binary::LessOrEqual),
    (">", Binary::Greater),
    (">=", Binary::GreaterOrEqual),
    ("==", Binary::Equal),
    ("!=", Binary::NotEqual),
];

type Step = Result<(), SyntaxError>;

pub(super) fn compile(text: &str, scope: &Scope) -> Result<Vec<Op>, SyntaxError> {
    let tokens = lexer::split(text)?;
    let mut parser = Parser {
        text,
        tokens,
        next: 0,
        nesting: 0,
        scope,
        ops: Vec::new(),
    };
    parser.disjunction()?;
    parser.expect(Token::End, "an operator")?;
    Ok(parser.ops)
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token<'a>, Range<usize>)>,
    next: usize,
    nesting: usize,
    scope: &'a Scope<'a>,
    ops: Vec<Op>,
}

impl Parser<'_> {
    fn disjunction(&mut self) -> Step {
        self.chain(&[("or", Binary::Or)], Self::conjunction)
    }

    fn conjunction(&mut self) -> Step {
        self.chain(&[("and", Binary::And)], Self::negation)
    }

    fn negation(&mut self) -> Step {
        if !self.take("not") {
            return self.comparison();
        }
        self.nested(Self::negation)?;
        self.emit_unary(&NOT);
        Ok(())
    }

    /// `a < b < c` means `a < b and b < c`.
    fn comparison(&mut self) -> Step {
        self.sum()?;
        let mut pending = None;
        let mut links = 0;
        while let Some(comparison) = self.take_any(&COMPARISONS) {
            if let Some(earlier) = pending.replace(comparison) {
                self.ops.push(Op::Link(earlier));
                links += 1;
            }
            self.sum()?;
        }
        for operator in pending
            .into_iter()
            .chain(std::iter::repeat_n(Binary::And, links))
        {
            self.emit_binary(operator);
        }
        Ok(())
    }

    fn sum(&mut self) -> Step {
        self.chain(
            &[("+", Binary::Add), ("-", Binary::Subtract)],
            Self::product,
        )
    }

    fn product(&mut self) -> Step {
        self.chain(
            &[("*", Binary::Multiply), ("/", Binary::Divide)],
            Self::signed,
        )
    }

    fn signed(&mut self) -> Step {
        if self.take("-") {
            self.nested(Self::signed)?;
            self.emit_unary(&NEGATE);
            Ok(())
        } else if self.take("+") {
            self.nested(Self::signed)
        } else {
            self.power()
        }
    }

    /// Binds tighter than a sign on its left, and groups to the right: `-a^b^c` is `-(a^(b^c))`.
    fn power(&mut self) -> Step {
        self.operand()?;
        if self.take("^") || self.take("**") {
            self.nested(Self::signed)?;
            self.emit_binary(Binary::Power);
        }
        Ok(())
    }

    fn operand(&mut self) -> Step {
        let (token, span) = self.tokens[self.next].clone();
        match token {
            Token::Number(value) => {
                self.next += 1;
                self.ops.push(Op::Constant(value));
                Ok(())
            }
            Token::Name(name) => {
                self.next += 1;
                let emitted = if self.take("(") {
                    let arguments = self.arguments()?;
                    self.emit_call(name, arguments)
                } else {
                    self.emit_name(name)
                };
                emitted.map_err(|fault| SyntaxError { span, fault })
            }
            Token::Symbol(_) | Token::End => {
                self.expect(Token::Symbol("("), "a number, a name or `(`")?;
                self.nested(Self::disjunction)?;
                self.expect(Token::Symbol(")"), "an operator or `)`")
            }
        }
    }

    fn arguments(&mut self) -> Result<usize, SyntaxError> {
        let mut count = 0;
        while count == 0 || self.take(",") {
            self.nested(Self::disjunction)?;
            count += 1;
        }
        self.expect(Token::Symbol(")"), "an operator, `,` or `)`")?;
        Ok(count)
    }

    fn chain(
        &mut self,
        operators: &[(&'static str, Binary)],
        operand: fn(&mut Self) -> Step,
    ) -> Step {
        operand(self)?;
        while let Some(operator) = self.take_any(operators) {
            operand(self)?;
            self.emit_binary(operator);
        }
        Ok(())
    }

    fn nested(&mut self, rule: fn(&mut Self) -> Step) -> Step {
        if self.nesting == MAX_NESTING {
            let span = self.tokens[self.next].1.clone();
            return Err(SyntaxError {
                span,
                fault: Fault::TooDeep,
            });
        }
        self.nesting += 1;
        rule(self)?;
        self.nesting -= 1;
        Ok(())
    }

    fn take(&mut self, symbol: &'static str) -> bool {
        let found = self.tokens[self.next].0 == Token::Symbol(symbol);
        self.next += usize::from(found);
        found
    }

    fn take_any(&mut self, operators: &[(&'static str, Binary)]) -> Option<Binary> {
        operators
            .iter()
            .find(|(symbol, _)| self.take(symbol))
            .map(|&(_, operator)| operator)
    }

    fn expect(&mut self, wanted: Token, expected: &'static str) -> Step {
        let (token, span) = self.tokens[self.next].clone();
        let fault = match token {
            _ if token == wanted => {
                self.next += 1;
                return Ok(());
            }
            Token::End => Fault::UnexpectedEnd(expected),
            Token::Symbol(",") if wanted != Token::Symbol("(") => Fault::Comma,
            _ => Fault::Unexpected {
                expected,
                found: abridge(&self.text[span.clone()]),
            },
        };
        Err(SyntaxError { span, fault })
    }

    fn emit_name(&mut self, name: &str) -> Result<(), Fault> {
        let Scope {
            parameters,
            used,
            coordinates,
        } = *self.scope;
        let op = match COORDINATES.iter().position(|&axis| axis == name) {
            Some(axis) if axis < coordinates => Op::Coordinate(axis),
            Some(axis) if coordinates == 0 => return Err(Fault::NotConstant(COORDINATES[axis])),
            Some(_) => return Err(Fault::NoZ),
            None if name == "pi" => Op::Constant(std::f64::consts::PI),
            None => {
                let value = parameters.get(name).ok_or_else(|| {
                    let built_in = COORDINATES.into_iter().take(coordinates).chain(["pi"]);
                    let known = parameters.keys().map(String::as_str).chain(built_in);
                    Fault::Unknown(Unknown::new("name", name, known))
                })?;
                used.borrow_mut().insert(name.to_owned());
                Op::Constant(*value)
            }
        };
        self.ops.push(op);
        Ok(())
    }

    fn emit_call(&mut self, name: &str, found: usize) -> Result<(), Fault> {
        let require = |holds: bool, expected| {
            holds.then_some(()).ok_or_else(|| Fault::Arguments {
                name: name.to_owned(),
                expected,
                found,
            })
        };
        if name == "if" {
            require(found == 3, "3 arguments")?;
            self.ops.push(Op::If);
        } else if let Some(function) = UNARY.iter().find(|function| function.name == name) {
            require(found == 1, "1 argument")?;
            self.emit_unary(function);
        } else if let Some(&(_, function)) = BINARY.iter().find(|entry| entry.0 == name) {
            match function {
                Binary::Min | Binary::Max | Binary::Hypot => {
                    require(found >= 2, "2 or more arguments")?
                }
                _ => require(found == 2, "2 arguments")?,
            }
            (1..found).for_each(|_| self.emit_binary(function));
        } else {
            let known = UNARY
                .iter()
                .map(|function| function.name)
                .chain(BINARY.iter().map(|entry| entry.0));
            return Err(Fault::Unknown(Unknown::new(
                "function",
                name,
                known.chain(["if"]),
            )));
        }
        Ok(())
    }

    // Constant operands are folded here, so that parameters cost nothing per point.
    fn emit_unary(&mut self, function: &'static Unary) {
        match &mut self.ops[..] {
            [.., Op::Constant(a)] => *a = (function.apply)(*a),
            _ => self.ops.push(Op::Unary(function)),
        }
    }

    fn emit_binary(&mut self, operator: Binary) {
        match &mut self.ops[..] {
            [.., Op::Constant(a), Op::Constant(b)] => {
                *a = operator.apply(*a, *b);
                self.ops.pop();
            }
            _ => self.ops.push(Op::Binary(operator)),
        }
    }
}
