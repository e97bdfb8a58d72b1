//! A running mean with its standard error, by Welford's update and Chan's rule for merging two.

#[derive(Clone, Copy, Default)]
pub struct RunningVariance {
    count: f64,
    pub mean: f64,
    /// The sum of squared distances from the mean.
    squares: f64,
}

impl RunningVariance {
    pub fn add(&mut self, value: f64) {
        *self = self.merged(Self { count: 1.0, mean: value, squares: 0.0 });
    }

    /// `other` must hold something.
    pub fn merged(self, other: Self) -> Self {
        let (count, gap) = (self.count + other.count, other.mean - self.mean);
        let share = other.count / count;
        let squares = self.squares + other.squares + gap * gap * self.count * share;
        Self { count, mean: self.mean + gap * share, squares }
    }

    pub fn error(&self) -> f64 {
        (self.squares / (self.count - 1.0).max(1.0) / self.count).sqrt()
    }
}
