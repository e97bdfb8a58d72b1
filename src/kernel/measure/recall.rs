//! Keeps a block's convolution or distribution between measures, so that many demands share it.

use super::Evaluator;
use crate::kernel::cache::Footprint;
use crate::kernel::error::Result;
use crate::kernel::model::Block;
use crate::kernel::ugf::{Convolution, Pmf};
use std::sync::Arc;

struct Kept<T> {
    result: Arc<T>,
    /// Whether it rests on rounded weights.
    rounded: bool,
}

impl<T: Footprint> Footprint for Kept<T> {
    fn footprint(&self) -> usize {
        self.result.footprint()
    }
}

impl Footprint for Convolution {
    fn footprint(&self) -> usize {
        Convolution::footprint(self)
    }
}

impl Footprint for Pmf {
    fn footprint(&self) -> usize {
        Pmf::footprint(self)
    }
}

impl Evaluator<'_> {
    /// What `make` gives, or gave before for this block at this time. `None` is not kept.
    #[inline]
    pub(super) fn recalled<T: Footprint>(
        &self,
        block: &Block,
        make: impl FnOnce() -> Result<Option<Arc<T>>>,
    ) -> Result<Option<Arc<T>>> {
        let (job, cache) = (&self.job, self.job.context.cache);
        let manner = 2 * job.rounding as u64 + u64::from(job.context.steers);
        let question = [self.at.map_or(u64::MAX, f64::to_bits), manner];
        if let Some(kept) = cache.recall::<Kept<T>>(block, question) {
            job.rounded.set(job.rounded.get() || kept.rounded);
            return Ok(Some(kept.result.clone()));
        }
        let rounded_before = job.rounded.replace(false);
        let made = make()?;
        let rounded = job.rounded.replace(rounded_before || job.rounded.get());
        // A search must hear of a coarse result each time that it is used.
        if let Some(result) = made.clone().filter(|_| !job.context.is_coarse()) {
            cache.keep(block, question, Arc::new(Kept { result, rounded }));
        }
        Ok(made)
    }
}
