//! The precision of a plan's arithmetic.

/// How many bits the arithmetic of a step has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Precision {
    /// All arithmetic has 64 bits, however the variables are stored.
    #[default]
    Double,
    /// Cells integrate those of their variables that are [stored in 32 bits](crate::Variable::single) with arithmetic of
    /// 32 bits, which fits twice the cells in a vector. A cortex sums its edges in 32 bits. Time, random numbers, synapses,
    /// statements, and the potentials of cables and cortices keep 64 bits.
    Single,
}

impl Precision {
    /// Under [`Precision::Single`], changing values of 32 bits below this size are set to 0 now and then. That leaves
    /// room for their products above the denormal numbers, on which processors are slow.
    pub const NEGLIGIBLE_IN_SINGLE: f64 = 1e-30;

    /// `double` or `single`.
    pub fn name(self) -> &'static str {
        if self == Self::Single { "single" } else { "double" }
    }

    /// The precision with this [name](Precision::name), if there is one.
    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Double, Self::Single].into_iter().find(|precision| precision.name() == name)
    }
}
