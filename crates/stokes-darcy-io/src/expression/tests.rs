use proptest::prelude::*;

use super::*;

const POINT: [f64; 3] = [3.0, -0.5, 0.0];

fn parse(text: &str) -> Result<Expression, SyntaxError> {
    let parameters = [("k".to_owned(), 0.25), ("viscosity".to_owned(), 2.0)].into();
    Expression::parse(
        text,
        &Scope {
            parameters: &parameters,
            used: &RefCell::default(),
            coordinates: 2,
        },
    )
}

fn value(text: &str) -> f64 {
    parse(text).unwrap().at(POINT)
}

#[test]
fn operators_bind_as_in_mathematics() {
    for (text, expected) in [
        ("-x^2", -9.0),
        ("-2**2", -4.0),
        ("2^3^2", 512.0),
        ("2^-2", 0.25),
        ("2*-x", -6.0),
        ("1/2", 0.5),
        ("8/4/2", 1.0),
        ("1 - 2 - x", -4.0),
        ("1 + 2*x^2", 19.0),
        ("1e-3 + .5 + 2. + 1E+1", 12.501),
        ("not x < 1 and y > 0", 0.0),
        ("x > 1 or x > 5 and y > 0", 1.0),
        ("1 < x <= 3", 1.0),
        ("1 < x < 2", 0.0),
        ("5 < x < 7", 0.0),
        ("0 < 1 < 2 < x != 4", 1.0),
        ("if(y < 0, k, 7)", 0.25),
        ("if(y >= 0, k, 7) + 1", 8.0),
    ] {
        assert_eq!(value(text), expected, "{text}");
    }
}

#[test]
fn functions_have_their_usual_meaning() {
    for (text, expected) in [
        ("sin(pi/6) + cos(pi) + tan(pi/4)", 0.5),
        ("asin(1) + acos(0) - 4*atan(1)", 0.0),
        ("cosh(x) - sinh(x) - exp(-x)", 0.0),
        ("atanh(tanh(y)) + asinh(sinh(x)) + acosh(cosh(2))", 4.5),
        ("log(exp(2)) + ln(exp(1)) + log10(1000) + log2(16)", 10.0),
        ("sqrt(k) + cbrt(-8) + pow(x, 3)", 25.5),
        ("abs(y) + 10*sign(y) + sign(0)", -9.5),
        ("floor(y) + 10*ceil(2.1) + 100*round(1.5)", 229.0),
        ("min(x, 1, y) + max(y, x, 2)", 2.5),
        ("hypot(x, 4, 12) + atan2(1, 0)/pi", 13.5),
        ("mod(y, 2)", 1.5),
    ] {
        assert!((value(text) - expected).abs() < 1e-13, "{text}");
    }
}

#[test]
fn undefined_values_spread_unless_guarded() {
    for text in [
        "sqrt(y) < 1",
        "not sqrt(y)",
        "min(sqrt(y), 1)",
        "if(sqrt(y), 1, 2)",
        "sqrt(y)^0",
    ] {
        assert!(value(text).is_nan(), "{text}");
    }
    assert_eq!(value("y > 0 and sqrt(y) < 1"), 0.0);
    assert_eq!(value("y < 0 or sqrt(y) < 1"), 1.0);
    assert_eq!(value("if(y > 0, sqrt(y), 4)"), 4.0);
}

#[test]
fn errors_point_at_the_fault() {
    for (text, culprit, message) in [
        ("2*viscosty", "viscosty", "did you mean `viscosity`?"),
        ("sqr(x)", "sqr", "did you mean `sqrt`?"),
        ("x + z", "z", "two-dimensional"),
        ("2x", "x", "expected an operator"),
        ("1,5", ",", "decimal point"),
        ("1.2.3", "1.2.3", "not a finite number"),
        ("1e999", "1e999", "not a finite number"),
        ("x < 1 && y < 1", "&&", "write `and`"),
        ("if(x, 1)", "if", "takes 3 arguments, but has 2"),
        ("(x", "", "the expression ends"),
        ("", "", "the expression ends"),
        ("x $", "$", "U+0024"),
    ] {
        let error = parse(text).unwrap_err();
        assert_eq!(&text[error.span], culprit);
        assert!(error.fault.to_string().contains(message), "{}", error.fault);
    }
}

#[test]
fn nesting_is_bounded() {
    for (open, close) in [
        ("(", ")"),
        ("abs(", ")"),
        ("-", ""),
        ("not ", ""),
        ("1^", ""),
    ] {
        let nested = |depth| parse(&format!("{}x{}", open.repeat(depth), close.repeat(depth)));
        assert!(nested(MAX_NESTING).is_ok());
        for depth in [MAX_NESTING + 1, 100_000] {
            assert!(matches!(nested(depth).unwrap_err().fault, Fault::TooDeep));
        }
    }
}

#[test]
fn flat_chains_may_be_long() {
    let chain = |link| vec!["x"; 200_000].join(link);
    assert_eq!(value(&chain("+")), 600_000.0);
    assert_eq!(value(&chain(" and ")), 1.0);
    assert_eq!(value(&chain("<=")), 1.0);
    assert_eq!(value(&format!("max({})", chain(","))), 3.0);
}

#[test]
fn parameters_are_folded_away() {
    assert_eq!(parse("-2*k*pi^2/sqrt(viscosity)*x").unwrap().ops.len(), 3);
}

/// A text with no more parentheses than it needs, its precedence, and its value at `POINT`.
fn formula() -> impl Strategy<Value = (String, u8, f64)> {
    let leaf = prop_oneof![
        (0.1..9.0_f64).prop_map(|v| (format!("{v:e}"), 4, v)),
        Just(("x".to_owned(), 4, POINT[0])),
        Just(("y".to_owned(), 4, POINT[1])),
    ];
    leaf.prop_recursive(8, 64, 2, |inner| {
        (inner.clone(), inner, 0..7).prop_map(|(a, b, operator)| {
            let at = |(text, own, _): &(String, u8, f64), level| {
                if *own < level {
                    format!("({text})")
                } else {
                    text.clone()
                }
            };
            match operator {
                0 => (format!("{} + {}", at(&a, 0), at(&b, 1)), 0, a.2 + b.2),
                1 => (format!("{}-{}", at(&a, 0), at(&b, 1)), 0, a.2 - b.2),
                2 => (format!("{}*{}", at(&a, 1), at(&b, 2)), 1, a.2 * b.2),
                3 => (format!("{} / {}", at(&a, 1), at(&b, 2)), 1, a.2 / b.2),
                4 => (format!("-{}", at(&a, 2)), 2, -a.2),
                5 => (format!("{}^2", at(&a, 4)), 3, a.2 * a.2),
                _ => (format!("cos({})", a.0), 4, a.2.cos()),
            }
        })
    })
}

proptest! {
    #![proptest_config(crate::seeded_properties())]

    #[test]
    fn a_printed_formula_has_its_value((text, _, expected) in formula()) {
        let found = value(&text);
        prop_assert!(found == expected || (found.is_nan() && expected.is_nan()), "{text}");
    }

    #[test]
    fn any_text_is_evaluated_or_refused_in_place(text in r"([-+*/^<>=(),. xke0-9é]|if\(|min\(|not |or ){0,12}") {
        match parse(&text) {
            Ok(expression) => _ = expression.at(POINT),
            Err(error) => prop_assert!(text.get(error.span).is_some()),
        }
    }
}

/// Expressions of every operator and function, many of which are NaN or infinite somewhere.
fn any_expression() -> impl Strategy<Value = String> {
    use prop::sample::select;
    let leaves = [
        "x", "y", "x", "y", "0", "1", "2", "3", "0.5", "(-1.5)", "(x - 1)", "(x < y)",
    ];
    let operators = [
        "+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "and", "or",
    ];
    let unary: Vec<_> = functions::UNARY
        .iter()
        .map(|f| f.name)
        .chain(["-", "not "])
        .collect();
    let binary = functions::BINARY.map(|entry| entry.0).to_vec();
    select(leaves.to_vec()).prop_map(String::from).prop_recursive(5, 40, 3, move |part| {
        let two = || (part.clone(), part.clone());
        prop_oneof![
            2 => (select(unary.clone()), part.clone()).prop_map(|(f, a)| format!("({f}({a}))")),
            2 => (select(binary.clone()), two()).prop_map(|(f, (a, b))| format!("{f}({a}, {b})")),
            4 => (select(operators.to_vec()), two()).prop_map(|(o, (a, b))| format!("({a} {o} {b})")),
            1 => (two(), two()).prop_map(|((a, b), (c, d))| format!("({a} < {b} <= {c} > {d})")),
            1 => (two(), part.clone()).prop_map(|((a, b), c)| format!("if({a}, {b}, {c})")),
            1 => part.clone().prop_map(|a| format!("({a}*{a})")),
        ]
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20_000, ..crate::seeded_properties() })]

    #[test]
    fn pruning_and_bounds_keep_every_value(
        text in any_expression(),
        corner in prop::array::uniform2(-12..12),
        size in prop::array::uniform2(prop::sample::select(&[0.0, 0.01, 0.25, 1.0, 4.0][..])),
    ) {
        let along = |axis: usize| {
            let lower = f64::from(corner[axis]) / 4.0;
            Interval { lower, upper: lower + size[axis] }
        };
        let extent = [along(0), along(1), Interval::point(0.0)];
        let expression = parse(&text).unwrap();
        let (pruned, bounds) = expression.pruned(&extent);
        let (tiled, support) = (Tiled::new(expression.clone(), extent), expression.bounding_box(extent));
        for step in 0..81 {
            let at = |axis: usize, eighths: i32| extent[axis].lower + size[axis] * f64::from(eighths) / 8.0;
            let point = [at(0, step % 9), at(1, step / 9), 0.0];
            let value = expression.at(point);
            for other in [pruned.at(point), tiled.at(point)] {
                prop_assert!(other.to_bits() == value.to_bits() || (other.is_nan() && value.is_nan()));
            }
            prop_assert!(bounds.is_none_or(|bounds| bounds.contains(value)), "{value} {bounds:?}");
            prop_assert!(value == 0.0 || (0..2).all(|axis| support[axis].contains(point[axis])));
        }
    }
}

#[test]
fn a_thousand_discs_shrink_to_the_few_that_are_near() {
    let centres = (0..1000).map(|n| (f64::from(n % 40), f64::from(n / 40)));
    let each =
        |form: fn(f64, f64) -> String| centres.clone().map(|(a, b)| form(a, b)).collect::<Vec<_>>();
    let distances = each(|a, b| format!("sqrt((x - {a})*(x - {a}) + (y - {b})^2)"));
    let discs = each(|a, b| format!("hypot(x - {a}, y - {b}) < 0.3"));
    let tile =
        [(17.1, 17.8), (9.1, 9.8), (0.0, 0.0)].map(|(lower, upper)| Interval { lower, upper });
    for text in [
        discs.join(" or "),
        format!("min({}) < 0.3", distances.join(", ")),
    ] {
        let (pruned, _) = parse(&text).unwrap().pruned(&tile);
        assert!((9..150).contains(&pruned.ops.len()), "{}", pruned.ops.len());
    }
    let whole =
        [(0.0, 40.0), (0.0, 25.0), (0.0, 0.0)].map(|(lower, upper)| Interval { lower, upper });
    let [x, y, _] = parse(&discs[377]).unwrap().bounding_box(whole);
    assert!(x.contains(17.3) && y.contains(8.7) && x.width() < 0.63 && y.width() < 0.63);
}
