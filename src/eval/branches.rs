//! The branch record of a formula of `time`: a hash of every comparison and rounding that it made.
//!
//! `if mod(time, 1 yr) < 1 h then a else b` has one record inside the pulse, and another outside.
//! Between two times with the same record a formula is taken to be smooth, so a solver can find its
//! every breakpoint by bisection, however brief the step.

use super::Machine;

impl Machine<'_> {
    #[inline]
    pub(super) fn record_branch(&mut self, branch: u64) {
        if let Some(record) = &mut self.branch_record {
            // The top bit keeps it from 0, which stands for a formula without branches.
            *record = ((*record ^ branch ^ (branch >> 32))
                .wrapping_add(1)
                .wrapping_mul(0x9e37_79b9_7f4a_7c15))
            .rotate_left(29)
                | 1 << 63;
        }
    }
}
