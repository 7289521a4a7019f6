//! From the text of an expression to its tree, by precedence climbing.

use std::str::FromStr;

use sparse_core::{Error, Result};

use super::expression::{Expression, FUNCTIONS, NEGATION, Name, Node, OPERATORS, is_in_name};

/// The most characters of an expression, and the most levels of its tree. All work on a tree recurses.
const LONGEST: usize = 2000;
const DEEPEST: usize = 32;
/// Other spellings of operators, as in R.
const ALIASES: [(&str, &str); 2] = [("^", "**"), (":", "*")];

const NO_OPERATOR: &str = "needs an operator; put a name with spaces or signs between backticks, and give each term by itself";

/// What is left of the text, or why that cannot be read.
struct Parser<'t>(&'t str);
type Parsed<T> = Result<T, String>;

impl FromStr for Expression {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.chars().count() > LONGEST {
            return Err(Error::unsupported(
                "a term",
                format!("may have at most {LONGEST} characters"),
            ));
        }
        let mut parser = Parser(text);
        let whole = parser.expression(0, 0).and_then(|node| match parser.0.trim() {
            "" if node.names().is_empty() => Err("names no column".into()),
            "" => Ok(node),
            _ => Err(NO_OPERATOR.into()),
        });
        whole.map(Self).map_err(|reason| {
            let place = text[..text.len() - parser.0.trim_start().len()].chars().count() + 1;
            Error::unsupported(
                format!("the term `{text}`"),
                format!("cannot be read at character {place}: it {reason}"),
            )
        })
    }
}

fn depth(node: &Node) -> usize {
    match node {
        Node::Apply(_, arguments) => 1 + arguments.iter().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

fn too_deep<T>() -> Parsed<T> {
    Err(format!("has more than {DEEPEST} levels of brackets and operators"))
}

impl Parser<'_> {
    fn takes(&mut self, token: &str) -> bool {
        self.0.trim_start().strip_prefix(token).map(|rest| self.0 = rest).is_some()
    }

    fn expects(&mut self, token: &str) -> Parsed<()> {
        match self.takes(token) {
            true => Ok(()),
            false if self.0.trim_start().starts_with(is_in_name) => Err(NO_OPERATOR.into()),
            false => Err(format!("lacks `{token}`")),
        }
    }

    /// Operands with the operators between them that bind at least so tightly, within so many `levels`.
    fn expression(&mut self, least: u8, levels: usize) -> Parsed<Node> {
        // Brackets add levels to the parser but none to the tree, and a printed tree may need a pair at each of its own.
        if levels > 3 * DEEPEST {
            return too_deep();
        }
        let mut left = match self.takes("-") {
            true => match self.expression(NEGATION, levels + 1)? {
                Node::Number(number) => Node::Number(-number),
                other => Node::of("-", [other]),
            },
            false => self.operand(levels)?,
        };
        while depth(&left) <= DEEPEST {
            let spellings = OPERATORS.iter().map(|&(sign, _)| (sign, sign)).chain(ALIASES);
            let next = spellings
                .into_iter()
                .find(|(spelling, _)| self.0.trim_start().starts_with(spelling));
            let next = next.and_then(|(spelling, sign)| {
                Some((spelling, OPERATORS.into_iter().find(|own| own.0 == sign)?))
            });
            let Some((spelling, (sign, binding))) =
                next.filter(|(_, (_, binding))| *binding >= least)
            else {
                return Ok(left);
            };
            self.expects(spelling)?;
            // Powers group to the right.
            left = Node::of(
                sign,
                [left, self.expression(binding + u8::from(sign != "**"), levels + 1)?],
            );
        }
        too_deep()
    }

    fn operand(&mut self, levels: usize) -> Parsed<Node> {
        if self.takes("(") {
            let inner = self.expression(0, levels + 1)?;
            return self.expects(")").map(|()| inner);
        } else if self.takes("`") {
            let variable = self.quoted('`')?;
            return self.name(variable);
        }
        self.0 = self.0.trim_start();
        if self.0.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
            return self.number();
        }
        let word;
        (word, self.0) =
            self.0.split_at(self.0.find(|letter| !is_in_name(letter)).unwrap_or(self.0.len()));
        if word.is_empty() {
            return Err(match self.0.chars().next() {
                Some('=') => "compares numbers by `>` and `<` alone",
                Some('"' | '\'') => {
                    "takes quotes only after `==`; a date is a number of days since 1970-01-01"
                }
                _ => "lacks a name or a number",
            }
            .into());
        } else if !self.takes("(") {
            return self.name(word.into());
        }
        let known = || Vec::from_iter(FUNCTIONS.map(|(name, _)| name)).join(", ");
        let (function, count) = FUNCTIONS
            .into_iter()
            .find(|(name, _)| *name == word)
            .ok_or_else(|| format!("calls `{word}`, which is none of {}", known()))?;
        let mut arguments = Vec::new();
        for position in 1..=count {
            arguments.push(self.expression(0, levels + 1)?);
            self.expects(if position < count { "," } else { ")" })?;
        }
        Ok(Node::of(function, arguments))
    }

    /// The longest start of the text that is a finite number.
    fn number(&mut self) -> Parsed<Node> {
        let most = self
            .0
            .find(|letter: char| !(letter.is_ascii_digit() || ".eE+-".contains(letter)))
            .unwrap_or(self.0.len());
        let found = (1..=most)
            .rev()
            .find_map(|length| Some((length, self.0[..length].parse::<f64>().ok()?)));
        let (length, number) =
            found.filter(|(_, number)| number.is_finite()).ok_or("lacks a finite number")?;
        self.0 = &self.0[length..];
        Ok(Node::Number(number))
    }

    /// The `variable`, or its indicator if a level follows.
    fn name(&mut self, variable: String) -> Parsed<Node> {
        let level = match self.takes("==") {
            true if self.takes("\"") => Some(self.quoted('"')?),
            true if self.takes("'") => Some(self.quoted('\'')?),
            true => return Err("lacks a level in quotes".into()),
            false => None,
        };
        Ok(Node::Name(Name { variable, level }))
    }

    /// The text up to the closing `quote`. One that is doubled stands for itself.
    fn quoted(&mut self, quote: char) -> Parsed<String> {
        let mut text = String::new();
        loop {
            let (piece, rest) =
                self.0.split_once(quote).ok_or(format!("lacks the closing {quote}"))?;
            text += piece;
            self.0 = rest.strip_prefix(quote).unwrap_or(rest);
            if self.0.len() == rest.len() {
                return Ok(text);
            }
            text.push(quote);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn operators_bind_as_in_python() {
        for (text, expected) in [
            ("-x**2", -9.0),
            ("2**-x*8", 1.0),
            ("2^x^2", 512.0),
            ("1e1-x-2", 5.0),
            ("x:x/x/3", 1.0),
            ("clip(x,0,2)*(x>2.5)", 2.0),
        ] {
            let found = text.parse::<Expression>().unwrap().0.evaluate(1, &|_| vec![3.0]);
            assert_eq!(found.ok(), Some(vec![expected]), "{text}");
        }
    }

    #[test]
    fn what_is_too_long_or_too_deep_is_refused() {
        for text in [
            "(".repeat(900) + "x",
            "-".repeat(900) + "x",
            "x+".repeat(900) + "x",
            "x".repeat(3000),
            "log(".repeat(400),
        ] {
            let error = text.parse::<Expression>().unwrap_err().to_string();
            assert!(error.contains("levels") || error.contains("at most"), "{error}");
        }
    }

    #[test]
    fn random_text_is_refused_or_reads_back_from_its_own_print() {
        let tokens = [
            "x",
            "é",
            "`a `` b`",
            "(",
            ")",
            ",",
            "-",
            "+",
            "*",
            "**",
            "^",
            ":",
            "/",
            ">",
            "2",
            "1e-3",
            ".",
            " ",
            "log(",
            "max(",
            "==\"\"\"\"",
            "'",
            "`",
        ];
        let rounds =
            std::env::var("SPARSEFIT_FUZZ_ROUNDS").map_or(20_000, |text| text.parse().unwrap());
        let (mut random, mut read) = (Xoshiro256PlusPlus::seed_from_u64(0), 0);
        for _ in 0..10 * rounds {
            let text: String = (0..random.random_range(1..10))
                .map(|_| tokens[random.random_range(0..tokens.len())])
                .collect();
            if let Ok(expression) = text.parse::<Expression>() {
                assert_eq!(
                    expression.to_string().parse::<Expression>().ok().as_ref(),
                    Some(&expression),
                    "{text}"
                );
                drop(expression.0.evaluate(2, &|_| vec![-1.0, 2.0]));
                read += 1;
            }
        }
        assert!(read > rounds / 10, "{read}");
    }
}
