//! The Fortran-like formulas of `$PARAMETER` and TACS, and the functions that they share with MODELS.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while, take_while1};
use nom::character::complete::{char, digit1, one_of};
use nom::combinator::{not, opt, recognize};
use nom::{IResult, Parser};

const DEEPEST_NESTING: usize = 48;
const LONGEST_FORMULA: usize = 400;

/// A formula over variables of type `V`: their names at first, then whatever they resolve to.
#[derive(Debug, Clone)]
pub enum Formula<V> {
    Number(f64),
    Variable(V),
    Call(Function, Box<Self>),
    Binary(Operator, Box<[Self; 2]>),
}

/// Comparisons and logic give 1 or 0, and take a positive value as true.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    /// The remainder, with the dividend's sign.
    Modulo,
    Atan2,
    Equal,
    Unequal,
    Greater,
    GreaterOrEqual,
    Less,
    LessOrEqual,
    And,
    Or,
}

#[derive(Debug, Clone, Copy)]
pub enum Function {
    Negate,
    Abs,
    Sqrt,
    Not,
    Other(fn(f64) -> f64),
}

impl Operator {
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        let truth = |holds: bool| if holds { 1.0 } else { 0.0 };
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            Self::Min => {
                if b < a {
                    b
                } else {
                    a
                }
            }
            Self::Max => {
                if b > a {
                    b
                } else {
                    a
                }
            }
            Self::Modulo => a % b,
            Self::Atan2 => a.atan2(b),
            Self::Equal => truth(a == b),
            Self::Unequal => truth(a != b),
            Self::Greater => truth(a > b),
            Self::GreaterOrEqual => truth(a >= b),
            Self::Less => truth(a < b),
            Self::LessOrEqual => truth(a <= b),
            Self::And => truth((a > 0.0) & (b > 0.0)),
            Self::Or => truth((a > 0.0) | (b > 0.0)),
        }
    }
}

impl Function {
    /// The function of one argument with this upper-case name, in Fortran's or MODELS' spelling.
    pub fn named(name: &str) -> Option<Self> {
        Some(Self::Other(match name {
            "MINUS" => return Some(Self::Negate),
            "ABS" => return Some(Self::Abs),
            "SQRT" => return Some(Self::Sqrt),
            "NOT" => return Some(Self::Not),
            "SIN" => f64::sin,
            "COS" => f64::cos,
            "TAN" => f64::tan,
            "COTAN" => |x| 1.0 / x.tan(),
            "ASIN" => f64::asin,
            "ACOS" => f64::acos,
            "ATAN" => f64::atan,
            "SINH" => f64::sinh,
            "COSH" => f64::cosh,
            "TANH" => f64::tanh,
            "ASINH" => f64::asinh,
            "ACOSH" => f64::acosh,
            "ATANH" => f64::atanh,
            "EXP" => f64::exp,
            "LOG" | "LN" => f64::ln,
            "LOG10" => f64::log10,
            "LOG2" => f64::log2,
            "TRUNC" => f64::trunc,
            "FRACT" => f64::fract,
            "ROUND" => f64::round,
            "SIGN" => |x| if x < 0.0 { -1.0 } else { 1.0 },
            "BOOL" => |x| if x > 0.0 { 1.0 } else { 0.0 },
            "INVRS" | "RECIP" => f64::recip,
            "DEG" => f64::to_degrees,
            "RAD" => f64::to_radians,
            "SEQ6" => |x| (x.trunc() - 1.0).rem_euclid(6.0) + 1.0,
            "FACTORIAL" => |x| (2..=x.min(171.0) as u32).map(f64::from).product(),
            _ => return None,
        }))
    }

    #[inline(always)]
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::Abs => x.abs(),
            Self::Sqrt => x.sqrt(),
            Self::Not => {
                if x > 0.0 {
                    0.0
                } else {
                    1.0
                }
            }
            Self::Other(function) => function(x),
        }
    }
}

impl<V> Formula<V> {
    pub fn resolve<W, E>(&self, resolve: &mut impl FnMut(&V) -> Result<W, E>) -> Result<Formula<W>, E> {
        Ok(match self {
            Self::Number(value) => Formula::Number(*value),
            Self::Variable(variable) => Formula::Variable(resolve(variable)?),
            Self::Call(function, argument) => Formula::Call(*function, Box::new(argument.resolve(resolve)?)),
            Self::Binary(operator, sides) => {
                Formula::Binary(*operator, Box::new([sides[0].resolve(resolve)?, sides[1].resolve(resolve)?]))
            }
        })
    }

    pub fn evaluate(&self, value_of: &mut impl FnMut(&V) -> f64) -> f64 {
        match self {
            Self::Number(value) => *value,
            Self::Variable(variable) => value_of(variable),
            Self::Call(function, argument) => function.apply(argument.evaluate(value_of)),
            Self::Binary(operator, sides) => {
                operator.apply(sides[0].evaluate(value_of), sides[1].evaluate(value_of))
            }
        }
    }

    pub fn variables(&self) -> Vec<&V> {
        match self {
            Self::Number(_) => Vec::new(),
            Self::Variable(variable) => vec![variable],
            Self::Call(_, argument) => argument.variables(),
            Self::Binary(_, sides) => [sides[0].variables(), sides[1].variables()].concat(),
        }
    }
}

/// What is wrong with a formula, and at which byte of it.
#[derive(Debug)]
pub struct Fault {
    pub offset: usize,
    pub cause: String,
}

/// Parses upper-case text. `RAN(x)` and `GAUSS(x)` become the variables `RAN()` and `GAUSS()`.
pub fn parse(text: &str) -> Result<Formula<String>, Fault> {
    let mut reader = Reader { length: text.len(), rest: text, depth: 0 };
    if text.trim().len() > LONGEST_FORMULA {
        return Err(reader.fault("the formula is too long"));
    }
    let formula = reader.level(0)?;
    if reader.rest.trim().is_empty() { Ok(formula) } else { Err(reader.fault("an operator is missing here")) }
}

/// An unsigned number. A point that starts an operator (`1.EQ.`) or a range (`1..3`) is left.
pub fn number(text: &str) -> Option<(&str, f64)> {
    let operator = (take_while1(|c: char| c.is_ascii_alphabetic()), char('.'));
    let point = (char('.'), not(alt((recognize(operator), tag(".")))));
    let mantissa = alt((recognize((digit1, opt((point, opt(digit1))))), recognize((char('.'), digit1))));
    let exponent = (one_of("EeDd"), opt(one_of("+-")), digit1);
    let parsed: IResult<&str, &str> = recognize((mantissa, opt(exponent))).parse(text);
    let (rest, digits) = parsed.ok()?;
    Some((rest, digits.replace(['D', 'd'], "E").parse().ok()?))
}

pub fn name(text: &str) -> Option<(&str, &str)> {
    let first = take_while1(|c: char| c.is_ascii_alphabetic() || c == '_');
    let parsed: IResult<&str, &str> =
        recognize((first, take_while(|c: char| c.is_ascii_alphanumeric() || c == '_'))).parse(text);
    parsed.ok()
}

/// Operators from the loosest to the tightest; `true` negates the result.
const LEVELS: [&[(&str, Operator, bool)]; 5] = [
    &[(".OR.", Operator::Or, false), (".NOR.", Operator::Or, true)],
    &[(".AND.", Operator::And, false), (".NAND.", Operator::And, true)],
    &[
        (".EQ.", Operator::Equal, false),
        (".NE.", Operator::Unequal, false),
        (".GT.", Operator::Greater, false),
        (".GE.", Operator::GreaterOrEqual, false),
        (".LT.", Operator::Less, false),
        (".LE.", Operator::LessOrEqual, false),
    ],
    &[("+", Operator::Add, false), ("-", Operator::Subtract, false)],
    &[("*", Operator::Multiply, false), ("/", Operator::Divide, false)],
];
const COMPARISONS: usize = 2;

struct Reader<'a> {
    length: usize,
    rest: &'a str,
    depth: usize,
}

type Parsed = Result<Formula<String>, Fault>;

impl Reader<'_> {
    fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault { offset: self.length - self.rest.trim_start().len(), cause: cause.into() }
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn level(&mut self, level: usize) -> Parsed {
        let Some(operators) = LEVELS.get(level) else { return self.signed() };
        if level == COMPARISONS && self.eat(".NOT.") {
            return Ok(Formula::Call(Function::Not, Box::new(self.level(level)?)));
        }
        let mut left = self.level(level + 1)?;
        while let Some(&(_, operator, negated)) = operators.iter().find(|(token, ..)| self.eat(token)) {
            left = Formula::Binary(operator, Box::new([left, self.level(level + 1)?]));
            if negated {
                left = Formula::Call(Function::Not, Box::new(left));
            }
        }
        Ok(left)
    }

    /// A sign binds more loosely than a power: `-2.**2` is -4.
    fn signed(&mut self) -> Parsed {
        self.depth += 1;
        if self.depth > DEEPEST_NESTING {
            return Err(self.fault("the formula is nested too deeply"));
        }
        let formula = if self.eat("-") {
            Formula::Call(Function::Negate, Box::new(self.signed()?))
        } else if self.eat("+") {
            self.signed()?
        } else {
            let base = self.operand()?;
            if self.eat("**") {
                Formula::Binary(Operator::Power, Box::new([base, self.signed()?]))
            } else {
                base
            }
        };
        self.depth -= 1;
        Ok(formula)
    }

    fn operand(&mut self) -> Parsed {
        if self.eat("(") {
            return self.bracketed();
        }
        if let Some((rest, value)) = number(self.rest.trim_start()) {
            self.rest = rest;
            return Ok(Formula::Number(value));
        }
        let Some((rest, word)) = name(self.rest.trim_start()) else {
            return Err(self.fault("a number, a name or a bracket is missing here"));
        };
        let unknown = self.fault(format!("{word} is not a known function"));
        self.rest = rest;
        if !self.eat("(") {
            return Ok(Formula::Variable(word.to_owned()));
        }
        if matches!(word, "RAN" | "GAUSS") {
            return self.bracketed().map(|_| Formula::Variable(format!("{word}()")));
        }
        Ok(Formula::Call(Function::named(word).ok_or(unknown)?, Box::new(self.bracketed()?)))
    }

    fn bracketed(&mut self) -> Parsed {
        let inner = self.level(0)?;
        if self.eat(")") { Ok(inner) } else { Err(self.fault("a closing bracket is missing here")) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_fortran_precedence() {
        for (text, value) in [
            ("-2.**2", -4.0),
            ("2**3**2", 512.0),
            ("2.**-1 + X*2.D0", 6.5),
            ("8/2/2 - 1 - 1", 0.0),
            ("1.EQ.1.AND.X.GT.2.", 1.0),
            (".NOT. X .LT. 2 .NOR. 0", 0.0),
            ("SQRT(ABS(-16))*SIGN(-X)", -4.0),
            ("LOG(EXP(1.E0)) + SEQ6(8)", 3.0),
        ] {
            assert_eq!(parse(text).unwrap().evaluate(&mut |_| 3.0), value, "{text}");
        }
    }

    #[test]
    fn names_the_place_of_a_fault() {
        for (text, offset) in [("1 + ", 4), ("(1", 2), ("2 * FOO(1)", 4), ("1 2", 2)] {
            assert_eq!(parse(text).unwrap_err().offset, offset, "{text}");
        }
        assert!(parse(&"(".repeat(300)).unwrap_err().cause.contains("nested"));
    }
}
