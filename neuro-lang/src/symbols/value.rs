//! Values with their types.

use neuro_core::Expr;

use crate::units::Dimension;

/// The type of a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Real(Dimension),
    /// A bare 0 or infinity, which fits any dimension.
    Any,
    Condition,
}

impl Kind {
    pub fn dimension(self) -> Dimension {
        if let Self::Real(dimension) = self { dimension } else { Dimension::NONE }
    }
}

/// What is known of a value as a temperature. All are held in kelvin, so `10 degC` is 283.15 K, which is wrong where a
/// difference of ten degrees is meant. This is tracked to refuse such uses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Temperature {
    /// No temperature, or none that comes from degrees Celsius.
    Unknown,
    /// A number with the unit `degC`, just as it is written.
    CelsiusLiteral,
    /// A point on the scale that comes from such a number.
    Absolute,
    /// The difference between two points.
    Difference,
}

/// An expression of the engine, with its type.
#[derive(Clone, Debug)]
pub(crate) struct Typed {
    pub expr: Expr,
    pub kind: Kind,
    pub temperature: Temperature,
}

impl Typed {
    pub fn new(expr: impl Into<Expr>, kind: Kind) -> Self {
        Self { expr: expr.into(), kind, temperature: Temperature::Unknown }
    }

    pub fn real(expr: impl Into<Expr>, dimension: Dimension) -> Self {
        Self::new(expr, Kind::Real(dimension))
    }

    /// A value with no unit.
    pub fn number(expr: impl Into<Expr>) -> Self {
        Self::real(expr, Dimension::NONE)
    }

    pub fn dimension(&self) -> Dimension {
        self.kind.dimension()
    }

    /// The value once it has a name. A 0 then has no unit, and degrees Celsius are a point on the scale.
    pub fn named(self) -> Self {
        let kind = if self.kind == Kind::Any { Kind::Real(Dimension::NONE) } else { self.kind };
        let temperature = match self.temperature {
            Temperature::CelsiusLiteral => Temperature::Absolute,
            other => other,
        };
        Self { kind, temperature, ..self }
    }
}
