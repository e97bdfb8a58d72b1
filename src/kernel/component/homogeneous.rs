//! A component with fixed rates, which is a homogeneous Markov chain: p(t) = p(0)·exp(Qt).

use crate::kernel::cache::once;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::markov::{self, Focus, MatrixExponential, SparseRates};
use crate::kernel::model::{Chain, Numbers, Rates};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

/// Up to this many states, the matrix exponential always beats uniformisation.
const FEW_STATES: usize = 32;

/// Work that one chain's solutions share.
#[derive(Default)]
struct Solutions {
    asked_before: AtomicBool,
    exponential: OnceLock<Box<MatrixExponential>>,
    long_run: OnceLock<Numbers>,
}

pub fn at(chain: &Arc<Chain>, rates: &Rates, time: f64, context: &Context) -> Result<Numbers> {
    let kept = context.cache.of::<Solutions>(chain);
    if rates.nrows() > FEW_STATES {
        let sparse = SparseRates::from_rates(rates);
        if markov::stepping_is_cheaper(&sparse, time) {
            let reached = markov::transient(&sparse, &chain.start, time, Focus::States, context)?;
            return Ok(Numbers::from_vec(reached.states));
        }
    } else if !kept.asked_before.load(Ordering::Relaxed) {
        // Most components are asked once, and should not hold on to their squares.
        kept.asked_before.store(true, Ordering::Relaxed);
        return MatrixExponential::new(rates, &chain.start)?.at(time, false, context);
    }
    once(&kept.exponential, || MatrixExponential::new(rates, &chain.start).map(Box::new))?
        .at(time, true, context)
}

pub fn in_long_run(chain: &Arc<Chain>, rates: &Rates, context: &Context) -> Result<Numbers> {
    let solve = || markov::long_run(&SparseRates::from_rates(rates), &chain.start, context);
    once(&context.cache.of::<Solutions>(chain).long_run, || solve().map(Numbers::from_vec)).cloned()
}
