//! Scores a batch of designs, on several threads when that pays.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::problem::{Design, Score};
use crate::watch::Watch;

/// A batch shorter than this is over before other threads would have woken.
const WORTH_SHARING: Duration = Duration::from_micros(200);

/// Scores the point at a place in its batch. On failure it keeps the error and returns false.
pub type Scorer<'a> = dyn Fn(usize, &[f64], &mut Score, &Hopeless) -> bool + Sync + 'a;

/// Whether the design at a place in its batch, with this partial score, need not be measured.
pub type Hopeless<'a> = dyn Fn(usize, &Score) -> bool + Sync + 'a;

pub struct BatchScorer<'a> {
    scorer: &'a Scorer<'a>,
    watch: &'a Watch,
    /// The time of one evaluation. It decides where a batch runs, never what is in it.
    pace: Option<Duration>,
}

impl<'a> BatchScorer<'a> {
    pub fn new(scorer: &'a Scorer<'a>, watch: &'a Watch) -> Self {
        Self { scorer, watch, pace: None }
    }

    /// Returns how many designs, from the first on, were scored before a failure or a stop.
    pub fn score(&mut self, designs: &mut [&mut Design], is_hopeless: &Hopeless) -> usize {
        let (scorer, watch) = (self.scorer, self.watch);
        let count = designs.len();
        let end = AtomicUsize::new(count);
        let score = |place: usize, design: &mut Design| {
            let wanted = place < end.load(Ordering::Relaxed);
            if wanted
                && (watch.stopped()
                    || !scorer(place, &design.point, &mut design.score, is_hopeless))
            {
                end.fetch_min(place, Ordering::Relaxed);
            }
        };
        let Some((first, rest)) = designs.split_first_mut() else { return 0 };
        let mut time_first = || {
            let start = Instant::now();
            score(0, first);
            start.elapsed()
        };
        let known = self.pace;
        let pace = known.unwrap_or_else(&mut time_first);
        let mut lead = || if known.is_some() { time_first() } else { pace };
        let latest = if count > 1 && pace.saturating_mul(count as u32) > WORTH_SHARING {
            let others = rest.par_iter_mut().enumerate();
            rayon::join(lead, || others.for_each(|(i, design)| score(i + 1, design))).0
        } else {
            let latest = lead();
            rest.iter_mut().enumerate().for_each(|(i, design)| score(i + 1, design));
            latest
        };
        // One slow evaluation is more likely a pause of the thread than a change of pace.
        self.pace = Some(latest.min(2 * pace + Duration::from_nanos(100)));
        end.into_inner()
    }
}
