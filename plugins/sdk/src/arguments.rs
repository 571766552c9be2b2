//! The checked values of a node's parameters.

use std::fmt;
use std::path::PathBuf;

/// A length of time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Span {
    /// Of the node's input.
    Samples(u64),
    /// Whatever the rate.
    Seconds(f64),
}

impl Span {
    /// Its length at `rate` Hz.
    pub fn seconds(self, rate: f64) -> f64 {
        match self {
            Self::Samples(count) => count as f64 / rate,
            Self::Seconds(seconds) => seconds,
        }
    }

    /// The nearest whole number of samples at `rate` Hz.
    pub fn samples(self, rate: f64) -> usize {
        match self {
            Self::Samples(count) => count as usize,
            Self::Seconds(seconds) => (seconds * rate).round() as usize,
        }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Samples(count) => write!(f, "{count} samples"),
            Self::Seconds(seconds) => write!(f, "{seconds}s"),
        }
    }
}

/// One parameter's value. For hosts; plugins use [`Arguments::get`].
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq)]
pub enum Argument {
    Absent,
    Number(f64),
    Flag(bool),
    Word(String),
    Text(String),
    Span(Span),
    Numbers(Vec<f64>),
    Texts(Vec<String>),
    Groups(Vec<(String, Vec<String>)>),
}

/// A failure that one parameter is to blame for, so that the message can point at its line.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BadParameter {
    /// The parameter's name.
    pub parameter: String,
    /// What is wrong, and the remedy.
    pub message: String,
}

impl BadParameter {
    /// Blames `parameter`.
    pub fn new(parameter: &str, message: impl Into<String>) -> Self {
        Self { parameter: parameter.into(), message: message.into() }
    }
}

impl fmt::Display for BadParameter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for BadParameter {}

/// A node's parameters, within their declared ranges and with the defaults filled in.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Arguments(Vec<(String, Argument, bool)>);

impl Arguments {
    /// Reads a parameter as the type that its [`ParameterKind`](crate::ParameterKind) names. As an
    /// `Option`, it is `None` when it has no value or a word stands in for it.
    pub fn get<T: FromArgument>(&self, name: &str) -> Result<T, BadParameter> {
        self.iter().find(|(key, _)| *key == name).and_then(|(_, value)| T::read(value)).ok_or_else(
            || BadParameter::new(name, format!("`{name}` has no value of the type it is read as")),
        )
    }

    /// Whether the graph gave it, as opposed to its default.
    pub fn given(&self, name: &str) -> bool {
        self.0.iter().any(|(key, _, given)| key == name && *given)
    }

    /// The word that a parameter is set to, if any.
    pub fn word(&self, name: &str) -> Option<&str> {
        self.iter().find_map(|entry| match entry {
            (key, Argument::Word(word)) if key == name => Some(word.as_str()),
            _ => None,
        })
    }

    #[doc(hidden)]
    pub fn push(&mut self, name: &str, value: Argument, given: bool) {
        self.0.push((name.into(), value, given));
    }

    #[doc(hidden)]
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Argument)> {
        self.0.iter().map(|(name, value, _)| (name.as_str(), value))
    }
}

/// The types that [`Arguments::get`] gives. Not for implementing.
pub trait FromArgument: Sized {
    #[doc(hidden)]
    fn read(argument: &Argument) -> Option<Self>;
}

macro_rules! from_argument {
    ($($type:ty: $pattern:pat $(if $guard:expr)? => $value:expr,)*) => {$(
        impl FromArgument for $type {
            fn read(argument: &Argument) -> Option<Self> {
                match argument {
                    $pattern $(if $guard)? => Some($value),
                    _ => None,
                }
            }
        }
    )*};
}

from_argument! {
    f64: Argument::Number(x) => *x,
    i64: Argument::Number(x) if x.fract() == 0.0 => *x as i64,
    usize: Argument::Number(x) if x.fract() == 0.0 && *x >= 0.0 => *x as usize,
    bool: Argument::Flag(flag) => *flag,
    String: Argument::Word(text) | Argument::Text(text) => text.clone(),
    PathBuf: Argument::Text(text) => text.into(),
    Span: Argument::Span(span) => *span,
    Vec<f64>: Argument::Numbers(numbers) => numbers.clone(),
    Vec<String>: Argument::Texts(texts) => texts.clone(),
    Vec<(String, Vec<String>)>: Argument::Groups(groups) => groups.clone(),
}

impl<T: FromArgument> FromArgument for Option<T> {
    fn read(argument: &Argument) -> Option<Self> {
        match argument {
            Argument::Absent => Some(None),
            Argument::Word(_) => Some(T::read(argument)),
            _ => T::read(argument).map(Some),
        }
    }
}
