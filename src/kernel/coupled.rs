//! A block whose parts move together, by `crews`, halting or spares: picks the chain that solves it.

use super::component::with_mean_sojourns;
use super::context::Context;
use super::error::Result;
use super::joint::{self, Outcome, Purpose, UNDER_CREWS, can_lump};
use super::model::{Block, Effect, Subject, UpDown};
use super::plant::{self, FlatChain, Scope};

/// Its performance at a time or in the long run. The outcomes ascend, and none has a probability of 0.
pub fn outcomes(subject: Subject, at: Option<f64>, context: &Context) -> Result<Vec<Outcome>> {
    let at = at.filter(|time| time.is_finite());
    let block =
        &if at.is_none() { for_long_run(subject.block, context)? } else { subject.block.clone() };
    let subject = Subject { block, ..subject };
    if can_lump(block, Purpose::Instant(at), context) {
        return joint::outcomes(subject, at, context);
    }
    // Unless it steers the parts, the caller weighs the outcomes against the demand, which may be random.
    let any = super::demand::Demand::fixed(0.0)?;
    let demand =
        if block.reacts_to_demand() { subject.demand } else { block.as_system().map(|_| &any) };
    let chain = FlatChain::kept(Subject { block, demand }, at, UNDER_CREWS, context)?;
    Ok(joint::merged(plant::outcomes(&chain, at, context)?.into_iter()))
}

/// How often the subject goes down in the long run, and its shares of time up and down.
pub fn cycle(subject: Subject, context: &Context) -> Result<(f64, UpDown)> {
    const NEEDER: &str = "the frequency of failure";
    let subject = Subject { block: &for_long_run(subject.block, context)?, ..subject };
    if can_lump(subject.block, Purpose::History(NEEDER), context) {
        return joint::cycle(subject, context);
    }
    plant::cycle(&FlatChain::new(&subject.resolved(), Scope::All, None, NEEDER, context)?, context)
}

/// The block with its durations replaced by their means, where that leaves the long run as it is.
///
/// One pool of crews that share their time is a processor-sharing queue, whose long run is insensitive
/// to the shapes of the durations, if a state under repair has no other way out (Baskett, Chandy,
/// Muntz and Palacios, Journal of the ACM 22, 1975).
fn for_long_run(block: &Block, context: &Context) -> Result<Block> {
    let is_insensitive = || {
        let systems = block.walk(|it| it.coupled).into_iter().filter_map(|it| it.as_system());
        let coupled: Vec<_> = systems.filter(|system| system.is_coupled()).collect();
        let waits_only_for_repair = |component: &super::model::Component| {
            let lines = component.lines();
            let others = || lines.iter().filter(|it| it.can_fire() && it.effect != Effect::Repair);
            lines
                .iter()
                .filter(|line| line.needs_crew())
                .all(|line| others().all(|it| it.from != line.from))
        };
        matches!(coupled[..], [only] if !only.reacts_to_demand() && only.crews != Some(0))
            && block
                .walk(|_| true)
                .into_iter()
                .filter_map(|it| it.as_component())
                .all(waits_only_for_repair)
    };
    if !block.summary.has_after {
        return Ok(block.clone());
    }
    // This also refuses a component that has no long run.
    let means =
        block.with_components(|it| it.has_after, |_, it| with_mean_sojourns(it, true, context))?;
    Ok(if is_insensitive() { means } else { block.clone() })
}
