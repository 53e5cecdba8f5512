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

/// A clock that remembers when it next ticks, so that the steps until then cost no division.
#[derive(Clone, Debug)]
pub(crate) struct Timer {
    clock: Clock,
    /// Steps in which the clock is known not to tick.
    idle: std::ops::Range<u64>,
}

impl Timer {
    pub fn new(clock: Clock) -> Self {
        Self { clock, idle: 0..0 }
    }

    pub fn ticks_in_each_step(&self) -> bool {
        self.clock.period == 1
    }

    /// Whether its clock ticks. Steps may come in any order.
    #[inline]
    pub fn ticks(&mut self, step: Step) -> bool {
        let Clock { period, first } = self.clock;
        if period == 1 || self.idle.contains(&step.0) {
            return period == 1;
        }
        let phase = step.0 % period;
        let wait = if phase < first { first - phase } else { period - (phase - first) };
        self.idle = step.0 + 1..step.0.saturating_add(wait);
        phase == first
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn a_timer_ticks_with_its_clock(period in 1..12u64, starts in prop::collection::vec(0..100u64, 1..5)) {
            for clock in [Clock::every(period), Clock::after_every(period), Clock::every(u64::MAX)] {
                let mut timer = Timer::new(clock);
                for step in starts.iter().flat_map(|start| *start..start + 30).map(Step) {
                    prop_assert_eq!(timer.ticks(step), clock.ticks(step));
                }
            }
        }
    }
}
