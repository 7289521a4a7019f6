//! A formula in the variables of a table. Its text is also a valid expression of Python or R, but for `clip` and quoted names.

use std::fmt;

/// A term such as `log(area)` or `dose * (site == "west")`. It is [parsed](std::str::FromStr) from its text, and prints as it.
#[derive(Clone, Debug, PartialEq)]
pub struct Expression(pub(crate) Node);

/// A variable, or with a level its indicator.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Name {
    pub(crate) variable: String,
    pub(crate) level: Option<String>,
}

impl Name {
    /// That of a plain column. Where variables are numbered from a `first_name`, as in a bare matrix, it is x and the number.
    pub(crate) fn of(variable: &str, level: Option<&String>, first_name: Option<usize>) -> Self {
        let prefix = if first_name.is_some() { "x" } else { "" };
        Self { variable: format!("{prefix}{variable}"), level: level.cloned() }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Node {
    Number(f64),
    Name(Name),
    /// One of the [`FUNCTIONS`] or [`OPERATORS`], with its arguments.
    Apply(&'static str, Vec<Node>),
}

/// Each function with the number of its arguments.
pub(super) const FUNCTIONS: [(&str, usize); 10] = [
    ("log", 1),
    ("log2", 1),
    ("log10", 1),
    ("log1p", 1),
    ("sqrt", 1),
    ("exp", 1),
    ("abs", 1),
    ("min", 2),
    ("max", 2),
    ("clip", 3),
];
/// Each operator with how tightly it binds. A lone minus binds between a product and a power.
pub(super) const OPERATORS: [(&str, u8); 7] =
    [(">", 0), ("<", 0), ("+", 1), ("-", 1), ("**", 4), ("*", 2), ("/", 2)];
pub(super) const NEGATION: u8 = 3;

/// A row in which a part of an expression has no finite value.
pub(crate) struct Undefined {
    pub(crate) row: usize,
    /// The first variable of that part, and the end of a sentence on its cell.
    pub(crate) variable: String,
    pub(crate) reason: String,
}

fn apply(function: &str, arguments: &[f64]) -> f64 {
    match (function, arguments) {
        ("log", [x]) => x.ln(),
        ("log2", [x]) => x.log2(),
        ("log10", [x]) => x.log10(),
        ("log1p", [x]) => x.ln_1p(),
        ("sqrt", [x]) => x.sqrt(),
        ("exp", [x]) => x.exp(),
        ("abs", [x]) => x.abs(),
        ("-", [x]) => -x,
        ("min", [x, y]) => x.min(*y),
        ("max", [x, y]) => x.max(*y),
        ("clip", [x, lower, upper]) => x.max(*lower).min(*upper),
        (">", [x, y]) => f64::from(x > y),
        ("<", [x, y]) => f64::from(x < y),
        ("+", [x, y]) => x + y,
        ("-", [x, y]) => x - y,
        ("*", [x, y]) => x * y,
        ("/", [x, y]) => x / y,
        ("**", [x, y]) => x.powf(*y),
        _ => f64::NAN,
    }
}

impl Node {
    pub(crate) fn of(function: &'static str, arguments: impl Into<Vec<Self>>) -> Self {
        Self::Apply(function, arguments.into())
    }

    /// It less a `number`, in the fewest signs.
    pub(crate) fn less(self, number: f64) -> Self {
        match number {
            0.0 => self,
            ..0.0 => Self::of("+", [self, Self::Number(-number)]),
            _ => Self::of("-", [self, Self::Number(number)]),
        }
    }

    /// The names in it, from the left.
    pub(crate) fn names(&self) -> Vec<&Name> {
        match self {
            Self::Number(_) => Vec::new(),
            Self::Name(name) => vec![name],
            Self::Apply(_, arguments) => arguments.iter().flat_map(Self::names).collect(),
        }
    }

    /// The same with what `new` makes of each name.
    pub(crate) fn renamed(&self, new: &dyn Fn(&Name) -> Name) -> Self {
        match self {
            Self::Number(number) => Self::Number(*number),
            Self::Name(name) => Self::Name(new(name)),
            Self::Apply(function, arguments) => {
                Self::Apply(function, arguments.iter().map(|own| own.renamed(new)).collect())
            }
        }
    }

    /// Its value in each of so many `rows`, where `entries` gives those of a name. A gap gives NaN.
    pub(crate) fn evaluate(
        &self,
        rows: usize,
        entries: &dyn Fn(&Name) -> Vec<f64>,
    ) -> Result<Vec<f64>, Undefined> {
        let (function, arguments) = match self {
            Self::Number(number) => return Ok(vec![*number; rows]),
            Self::Name(name) => return Ok(entries(name)),
            Self::Apply(function, arguments) => (function, arguments),
        };
        let columns = arguments
            .iter()
            .map(|own| own.evaluate(rows, entries))
            .collect::<Result<Vec<_>, _>>()?;
        let mut own = vec![0.0; columns.len()];
        let value = |row: usize| {
            own.iter_mut().zip(&columns).for_each(|(entry, column)| *entry = column[row]);
            match apply(function, &own) {
                _ if own.iter().any(|entry| entry.is_nan()) => Ok(f64::NAN),
                value if value.is_finite() => Ok(value),
                _ => {
                    // Of a quotient, the divisor is at fault.
                    let culprit = arguments
                        .last()
                        .filter(|last| *function == "/" && !last.names().is_empty())
                        .unwrap_or(self);
                    let (variable, cell) =
                        culprit.names().first().map_or((String::new(), f64::NAN), |name| {
                            (name.variable.clone(), entries(name)[row])
                        });
                    Err(Undefined {
                        row,
                        variable,
                        reason: format!("is {cell}, where {self} has no finite value"),
                    })
                }
            }
        };
        (0..rows).map(value).collect()
    }

    /// How tightly its outermost operator binds.
    fn binding(&self) -> u8 {
        match self {
            Self::Number(number) if number.is_sign_negative() => NEGATION,
            Self::Apply("-", arguments) if arguments.len() == 1 => NEGATION,
            // A comparison brings its own brackets.
            Self::Apply(function, _) => OPERATORS
                .iter()
                .find(|(sign, binding)| sign == function && *binding > 0)
                .map_or(u8::MAX, |found| found.1),
            _ => u8::MAX,
        }
    }

    /// Its text as an operand that must bind at least so tightly.
    pub(crate) fn operand(&self, least: u8) -> String {
        if self.binding() < least { format!("({self})") } else { self.to_string() }
    }
}

/// `number` with all of its digits, and with an exponent if it is extreme.
pub(crate) fn spelled(number: f64) -> String {
    format!("{number:?}").trim_end_matches(".0").into()
}

pub(super) fn is_in_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_' || letter == '.'
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let binding = self.binding();
        match self {
            Self::Number(number) => f.write_str(&spelled(*number)),
            Self::Name(Name { variable, level }) => {
                let is_plain = variable
                    .starts_with(|first: char| first.is_alphabetic() || first == '_')
                    && variable.chars().all(is_in_name);
                let name = if is_plain {
                    variable.clone()
                } else {
                    format!("`{}`", variable.replace('`', "``"))
                };
                match level {
                    Some(level) => write!(f, "({name} == \"{}\")", level.replace('"', "\"\"")),
                    None => f.write_str(&name),
                }
            }
            Self::Apply(sign, arguments) => match &arguments[..] {
                [only] if *sign == "-" => write!(f, "-{}", only.operand(NEGATION + 1)),
                [left, right] if matches!(*sign, ">" | "<") => write!(f, "({left} {sign} {right})"),
                [left, right] if *sign == "**" => {
                    write!(f, "{}**{}", left.operand(binding + 1), right.operand(binding + 1))
                }
                [left, right] if binding < u8::MAX => {
                    write!(f, "{} {sign} {}", left.operand(binding), right.operand(binding + 1))
                }
                _ => write!(
                    f,
                    "{sign}({})",
                    Vec::from_iter(arguments.iter().map(Self::to_string)).join(", ")
                ),
            },
        }
    }
}

impl Expression {
    /// The variables in it, from the left.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.0.names().into_iter().map(|name| name.variable.as_str())
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
