//! Complex numbers for a run of consecutive frequencies, laid out for vector instructions.
//!
//! A number near 1 is kept as its difference from 1, an offset, so that a product of millions of
//! them keeps its digits.

use std::f64::consts::PI;

/// How many frequencies a run holds.
pub const RUN: usize = 40;

pub type Complex = (f64, f64);

#[inline(always)]
fn times(a: Complex, b: Complex) -> Complex {
    (a.0 * b.0 - a.1 * b.1, a.0 * b.1 + a.1 * b.0)
}

/// The offset of a product, from its factors' offsets.
#[inline(always)]
fn joined(a: Complex, b: Complex) -> Complex {
    let product = times(a, b);
    (a.0 + b.0 + product.0, a.1 + b.1 + product.1)
}

/// The offset of exp(2πi·steps/period).
#[inline(always)]
pub fn turn(steps: i64, period: i64) -> Complex {
    let mut steps = steps;
    if 2 * steps.abs() > period {
        steps = (steps + period / 2).rem_euclid(period) - period / 2;
    }
    let (sin, cos) = libm::sincos(PI * (steps as f64 / period as f64));
    (-2.0 * sin * sin, 2.0 * sin * cos)
}

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Run {
    re: [f64; RUN],
    im: [f64; RUN],
}

/// The frequencies 2πk/period for k from `before + 1` on.
#[derive(Clone, Copy)]
pub struct Frequencies {
    pub before: i64,
    pub period: i64,
}

impl Frequencies {
    /// The k of a lane.
    pub fn number(self, lane: usize) -> f64 {
        (self.before + 1 + lane as i64) as f64
    }

    /// The offsets of exp(iω·total).
    #[inline(always)]
    pub fn turns(self, total: i64) -> Run {
        let one = turn(total, self.period);
        let two = joined(one, one);
        let (three, four) = (joined(two, one), joined(two, two));
        let eight = joined(four, four);
        let first = [one, two, three, four];
        let mut run = Run::all(0.0);
        for (lane, &turn) in first.iter().enumerate() {
            run.set(lane, turn);
            run.set(lane + 4, joined(turn, four));
        }
        for lane in 8..RUN {
            run.set(lane, joined(run.get(lane - 8), eight));
        }
        if self.before > 0 {
            let steps = i128::from(self.before) * i128::from(total) % i128::from(self.period);
            let start = turn(steps as i64, self.period);
            run = run.zip(&run, |lane, _| joined(lane, start));
        }
        run
    }

    /// The sums of exp((θ + iω)·j) over j from 0 to `len − 1`.
    pub fn geometric(self, theta: f64, len: i64) -> Run {
        geometric(|steps| self.turns(steps), theta, len)
    }
}

/// Likewise for any frequencies, where `turns` gives the offsets of exp(iω·steps).
pub fn geometric(turns: impl Fn(i64) -> Run, theta: f64, len: i64) -> Run {
    let offsets = |steps: i64| {
        let (gain, turns) = (libm::expm1(theta * steps as f64), turns(steps));
        turns.zip(&turns, |turn, _| joined(turn, (gain, 0.0)))
    };
    offsets(len).over(&offsets(1))
}

impl Run {
    #[inline(always)]
    pub fn all(real: f64) -> Self {
        Self { re: [real; RUN], im: [0.0; RUN] }
    }

    #[inline(always)]
    pub fn each(value: Complex) -> Self {
        Self { re: [value.0; RUN], im: [value.1; RUN] }
    }

    pub fn of_reals(re: [f64; RUN]) -> Self {
        Self { re, im: [0.0; RUN] }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Complex {
        (self.re[lane], self.im[lane])
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, value: Complex) {
        (self.re[lane], self.im[lane]) = value;
    }

    #[inline(always)]
    fn zip(&self, other: &Self, combine: impl Fn(Complex, Complex) -> Complex) -> Self {
        let mut run = *self;
        for lane in 0..RUN {
            run.set(lane, combine(self.get(lane), other.get(lane)));
        }
        run
    }

    #[inline(always)]
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        self.zip(other, |a, b| (a.0 + factor * b.0, a.1 + factor * b.1))
    }

    #[inline(always)]
    pub fn times(&self, other: &Self) -> Self {
        self.zip(other, times)
    }

    #[inline(always)]
    pub fn over(&self, other: &Self) -> Self {
        self.zip(other, |a, b| {
            let size = b.0 * b.0 + b.1 * b.1;
            times(a, (b.0 / size, -b.1 / size))
        })
    }

    /// These numbers times those whose offsets are given.
    #[inline(always)]
    pub fn turned(&self, offsets: &Self) -> Self {
        self.plus(1.0, &self.times(offsets))
    }

    /// The offsets of a power, from those of its base. `exponent` is at least 1.
    #[inline(always)]
    pub fn offset_power(&self, exponent: u64) -> Self {
        let mut power = *self;
        for bit in (0..exponent.ilog2()).rev() {
            power = power.zip(&power, joined);
            if exponent >> bit & 1 == 1 {
                power = power.zip(self, joined);
            }
        }
        power
    }

    #[inline(always)]
    pub fn real_sum(&self) -> f64 {
        let mut lanes = [0.0; 8];
        for chunk in self.re.as_chunks::<8>().0 {
            lanes = std::array::from_fn(|lane| lanes[lane] + chunk[lane]);
        }
        lanes.iter().sum()
    }

    #[inline(always)]
    pub fn sizes(&self) -> [f64; RUN] {
        std::array::from_fn(|lane| (self.re[lane].powi(2) + self.im[lane].powi(2)).sqrt())
    }
}
