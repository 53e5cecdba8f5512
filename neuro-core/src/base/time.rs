//! Time, which is a whole count of steps, and the clocks that tick in some of them.

/// The number of a step. Step k runs from the time k dt to (k + 1) dt.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Step(pub u64);

impl Step {
    /// The number as expressions and arrays hold it. That is exact up to the limit on steps.
    #[inline]
    pub fn as_real(self) -> f64 {
        self.0 as f64
    }

    /// The time at which the step starts.
    pub fn seconds(self, dt: f64) -> f64 {
        self.as_real() * dt
    }
}

impl std::ops::Add<u64> for Step {
    type Output = Self;

    #[inline]
    fn add(self, steps: u64) -> Self {
        Self(self.0 + steps)
    }
}

/// The steps in which an operation runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clock {
    period: u64,
    /// The first step in which it ticks, which is below the period.
    first: u64,
}

impl Clock {
    /// Ticks in each step.
    pub const EACH_STEP: Self = Self::every(1);

    /// Ticks in each step whose number is a multiple of `steps`, 0 included. A plan with a period of 0 is refused.
    pub const fn every(steps: u64) -> Self {
        Self { period: steps, first: 0 }
    }

    /// Ticks in the last step of each stretch of `steps`.
    pub(crate) const fn after_every(steps: u64) -> Self {
        Self { period: steps, first: steps - 1 }
    }

    /// The steps from one tick to the next.
    pub fn period(self) -> u64 {
        self.period
    }

    #[inline]
    pub(crate) fn ticks(self, step: Step) -> bool {
        self.period == 1 || step.0 % self.period == self.first
    }

    /// Whether this ticks whenever `other` does.
    pub(crate) fn covers(self, other: Self) -> bool {
        other.period.is_multiple_of(self.period) && self.ticks(Step(other.first))
    }
}

/// One spike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Spike {
    /// The step in which the cell crossed its threshold.
    pub step: u64,
    /// The cell, counted in its whole population.
    pub cell: u32,
}

/// Seconds as milliseconds, without the digits that rounding leaves.
pub(crate) fn milliseconds(seconds: f64) -> f64 {
    (seconds * 1e12).round() / 1e9
}
