//! Twiddle factors exp(iω·total) for a batch of consecutive frequencies, laid out for vector
//! instructions.
//!
//! A factor near 1 is kept as its difference from 1, as `expm1` does for real numbers, so that a
//! product of millions of them keeps its digits.

use std::f64::consts::PI;

/// How many frequencies a batch holds.
pub const BATCH: usize = 40;

pub type Complex = (f64, f64);

#[inline(always)]
fn times(a: Complex, b: Complex) -> Complex {
    (a.0 * b.0 - a.1 * b.1, a.0 * b.1 + a.1 * b.0)
}

/// (1 + a)(1 + b) − 1
#[inline(always)]
fn product_minus_one(a: Complex, b: Complex) -> Complex {
    let product = times(a, b);
    (a.0 + b.0 + product.0, a.1 + b.1 + product.1)
}

/// exp(2πi·steps/period) − 1
#[inline(always)]
pub fn twiddle(steps: i64, period: i64) -> Complex {
    let mut steps = steps;
    if 2 * steps.abs() > period {
        steps = (steps + period / 2).rem_euclid(period) - period / 2;
    }
    let (sin, cos) = libm::sincos(PI * (steps as f64 / period as f64));
    (-2.0 * sin * sin, 2.0 * sin * cos)
}

/// One complex number for each frequency of a batch.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Batch {
    re: [f64; BATCH],
    im: [f64; BATCH],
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

    /// exp(iω·total) − 1
    #[inline(always)]
    pub fn twiddles(self, total: i64) -> Batch {
        let one = twiddle(total, self.period);
        let two = product_minus_one(one, one);
        let (three, four) = (product_minus_one(two, one), product_minus_one(two, two));
        let eight = product_minus_one(four, four);
        let first = [one, two, three, four];
        let mut batch = Batch::all(0.0);
        for (lane, &own) in first.iter().enumerate() {
            batch.set(lane, own);
            batch.set(lane + 4, product_minus_one(own, four));
        }
        for lane in 8..BATCH {
            batch.set(lane, product_minus_one(batch.get(lane - 8), eight));
        }
        if self.before > 0 {
            let steps = i128::from(self.before) * i128::from(total) % i128::from(self.period);
            let start = twiddle(steps as i64, self.period);
            batch = batch.zip(&batch, |lane, _| product_minus_one(lane, start));
        }
        batch
    }

    /// The sums of exp((θ + iω)·j) over j from 0 to `len − 1`.
    pub fn geometric(self, theta: f64, len: i64) -> Batch {
        geometric(|steps| self.twiddles(steps), theta, len)
    }
}

/// Likewise for any frequencies, where `twiddles` gives exp(iω·steps) − 1.
pub fn geometric(twiddles: impl Fn(i64) -> Batch, theta: f64, len: i64) -> Batch {
    let power_minus_one = |steps: i64| {
        let (gain, twiddles) = (libm::expm1(theta * steps as f64), twiddles(steps));
        twiddles.zip(&twiddles, |twiddle, _| product_minus_one(twiddle, (gain, 0.0)))
    };
    power_minus_one(len).over(&power_minus_one(1))
}

impl Batch {
    #[inline(always)]
    pub fn all(real: f64) -> Self {
        Self { re: [real; BATCH], im: [0.0; BATCH] }
    }

    #[inline(always)]
    pub fn each(value: Complex) -> Self {
        Self { re: [value.0; BATCH], im: [value.1; BATCH] }
    }

    pub fn of_reals(re: [f64; BATCH]) -> Self {
        Self { re, im: [0.0; BATCH] }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Complex {
        (self.re[lane], self.im[lane])
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: Complex) {
        (self.re[lane], self.im[lane]) = value;
    }

    #[inline(always)]
    fn zip(&self, other: &Self, combine: impl Fn(Complex, Complex) -> Complex) -> Self {
        let mut batch = *self;
        for lane in 0..BATCH {
            batch.set(lane, combine(self.get(lane), other.get(lane)));
        }
        batch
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
    pub fn conjugate(&self) -> Self {
        self.zip(self, |a, _| (a.0, -a.1))
    }

    #[inline(always)]
    pub fn over(&self, other: &Self) -> Self {
        self.zip(other, |a, b| {
            let inverse = 1.0 / (b.0 * b.0 + b.1 * b.1);
            times(a, (b.0 * inverse, -b.1 * inverse))
        })
    }

    /// These numbers times 1 + `differences`.
    #[inline(always)]
    pub fn times_one_plus(&self, differences: &Self) -> Self {
        self.plus(1.0, &self.times(differences))
    }

    /// (1 + self)^exponent − 1, for an exponent of at least 1.
    #[inline(always)]
    pub fn power_minus_one(&self, exponent: u64) -> Self {
        let mut power = *self;
        for bit in (0..exponent.ilog2()).rev() {
            power = power.zip(&power, product_minus_one);
            if exponent >> bit & 1 == 1 {
                power = power.zip(self, product_minus_one);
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
    pub fn sizes(&self) -> [f64; BATCH] {
        std::array::from_fn(|lane| (self.re[lane].powi(2) + self.im[lane].powi(2)).sqrt())
    }
}
