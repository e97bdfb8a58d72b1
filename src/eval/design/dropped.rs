//! The designs that a search dropped, counted by the reason.

use crate::diagnostic::Report;

#[derive(Clone, Default)]
pub struct Dropped {
    /// Their models have impossible numbers, such as a negative rate.
    pub impossible: Tally,
    /// They miss no requirement and have an infinitely good objective, so they would have won.
    pub unbounded: Tally,
    /// The others with an infinite objective.
    pub infinite: u64,
}

#[derive(Clone, Default)]
pub struct Tally {
    pub count: u64,
    /// The reason for one of them: the same one, whatever the order of the threads.
    pub example: Option<Report>,
}

impl Tally {
    pub(super) fn add(&mut self, reason: Report) {
        self.count += 1;
        let is_first =
            |known: &Report| (reason.span, &reason.message) < (known.span, &known.message);
        if self.example.as_ref().is_none_or(is_first) {
            self.example = Some(reason);
        }
    }
}
