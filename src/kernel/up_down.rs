//! Arithmetic on a probability and its complement, in which neither loses digits.

/// A probability and its complement, each with its own digits.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct UpDown {
    pub up: f64,
    pub down: f64,
}

pub const UP: UpDown = UpDown { up: 1.0, down: 0.0 };
pub const DOWN: UpDown = UpDown { up: 0.0, down: 1.0 };
/// Where a sum over cases starts.
pub const NEITHER: UpDown = UpDown { up: 0.0, down: 0.0 };

impl UpDown {
    #[inline]
    pub(in crate::kernel) fn add(&mut self, probability: f64, case: Self) {
        self.up += probability * case.up;
        self.down += probability * case.down;
    }

    pub(in crate::kernel) fn times(self, factor: f64) -> Self {
        Self { up: factor * self.up, down: factor * self.down }
    }

    pub(in crate::kernel) fn plus(self, other: Self) -> Self {
        Self { up: self.up + other.up, down: self.down + other.down }
    }

    /// How much likelier it is to be up than `worse`, from the side that has the digits.
    pub(in crate::kernel) fn gain_over(self, worse: Self) -> f64 {
        if self.up < worse.down { self.up - worse.up } else { worse.down - self.down }
    }

    pub(in crate::kernel) fn flipped(self) -> Self {
        Self { up: self.down, down: self.up }
    }

    /// Up when both of two independent things are.
    #[inline]
    pub(in crate::kernel) fn and(self, other: Self) -> Self {
        Self { up: self.up * other.up, down: self.down + self.up * other.down }
    }

    /// Up when all of so many independent copies are.
    #[inline]
    pub(in crate::kernel) fn all_of(self, copies: u64) -> Self {
        if copies <= 12 {
            return (0..copies).fold(UP, |all, _| all.and(self));
        }
        let one = if self.down < 0.5 { libm::log1p(-self.down) } else { libm::log(self.up) };
        let all = one * copies as f64;
        Self { up: libm::exp(all), down: 0.0 - libm::expm1(all) }
    }

    /// The larger probability taken from the smaller, so that they sum to 1.
    #[inline]
    pub(in crate::kernel) fn settled(self) -> Self {
        if self.down < self.up {
            Self { up: 1.0 - self.down, down: self.down }
        } else {
            Self { up: self.up, down: 1.0 - self.up }
        }
    }
}
