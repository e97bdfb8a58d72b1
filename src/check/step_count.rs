//! Warns where a count of steps meets a time per time, since both are plain numbers.
//!
//! `lole` without `step` counts the days or hours with a shortfall, while `0.1 d per yr` is the
//! fraction 1/3650. Compared with each other, they ask for a fleet 365 times safer than was meant.

use super::scope::Scope;
use super::unit::{Marker, Unit};
use crate::diagnostic::Code;
use crate::source::Span;

impl Scope<'_> {
    /// For the units of things that are compared, added, or shown one as the other.
    pub fn mind_step_count(&mut self, units: &[Unit], span: Span) {
        let has = |marker| units.iter().any(|unit| unit.marker() == Some(marker));
        if has(Marker::StepCount) && has(Marker::TimePerTime) {
            self.report(Code::StepCount.at(
                span,
                "without `step`, `lole` is a count of steps, but a time per time is a fraction: `0.1 d per yr` is 1/3650",
                "give `step`, and divide by the time that the loads cover: `lole(…, step: 1 d) / 1 yr`",
            ));
        }
    }
}
