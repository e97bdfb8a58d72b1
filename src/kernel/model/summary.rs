//! Facts about a whole block, gathered as it is built, so that no measure has to walk it to ask.

use super::{Component, Dynamics, Group, Shape, Timed, Trigger};

#[derive(Clone, Copy, Default)]
pub struct Summary {
    /// Without the shared parts, which `Node::cost` adds once each.
    pub(super) own_cost: f64,
    /// How many components it holds, copies included. A shared one counts at each mention.
    pub components: u64,
    /// The same without the shared ones.
    pub own_components: u64,
    /// How many blocks a walk through it meets, with a group's copies met once.
    pub entries: u64,
    pub depth: u32,
    pub uses_time: bool,
    /// Whether a weight, a floor or a demand in it uses `time`.
    pub drifts: bool,
    pub has_after: bool,
    pub has_every: bool,
    pub has_network: bool,
    /// Whether it, or a system inside it, has `crews`, `halt_when_down` or `standby`.
    pub coupled: bool,
    /// Whether it mentions a shared part that something outside it might mention too.
    pub shares: bool,
    /// Whether such a part stands in a coupled system, so that it cannot be solved apart from it.
    pub shares_coupled: bool,
    /// Whether two mentions of it can differ. They cannot if all that is random in it is shared.
    pub has_own_parts: bool,
    /// See `Node::module`.
    pub is_module: bool,
    /// Whether it has what a lumped chain cannot hold: sharing, supports, networks, spares, `every`,
    /// or a branching line whose rate uses `time`.
    pub needs_plant: bool,
}

impl Summary {
    pub(super) fn of(shape: &Shape) -> Self {
        let mut summary = Self { entries: 1, ..Self::default() };
        match shape {
            Shape::Component(component) => summary.add_component(component),
            Shape::System(system) => {
                summary.drifts = system.demand.as_ref().is_some_and(Timed::varies)
                    || system.floor.as_ref().is_some_and(Timed::varies);
                summary.coupled = system.is_coupled();
                summary.needs_plant = system.standby.is_some();
                let is_fixed = |demand: &Timed<_>| {
                    demand.fixed().and_then(crate::kernel::demand::Demand::as_fixed).is_some()
                };
                summary.has_own_parts = summary.coupled || !system.demand.iter().all(is_fixed);
                let is_coupled = summary.coupled;
                summary.add_groups(&system.members);
                summary.shares_coupled |= is_coupled && summary.shares;
            }
            Shape::Series(members) => summary.add_groups(members),
            Shape::Mixture(cases) => {
                summary.has_own_parts = true;
                for (block, probability) in cases {
                    summary.add(&block.summary, 1, *probability);
                }
            }
            Shape::Support(block) => {
                summary.add(&block.summary, 1, 1.0);
                summary.needs_plant = true;
            }
            Shape::Shared(shared) => {
                summary.add(&shared.block.summary, 1, 0.0);
                (summary.own_components, summary.entries, summary.has_own_parts) = (0, 1, false);
                (summary.shares, summary.needs_plant) = (true, true);
            }
            Shape::Network(network) => {
                network.links.iter().for_each(|link| summary.add(&link.block.summary, 1, 1.0));
                (summary.has_network, summary.needs_plant) = (true, true);
            }
        }
        summary.uses_time |= summary.drifts;
        summary
    }

    pub(super) fn closed(self) -> Self {
        Self { is_module: true, has_own_parts: true, shares: false, shares_coupled: false, ..self }
    }

    /// Whether it goes by the calendar, and so has no long run.
    pub fn follows_calendar(&self) -> bool {
        self.uses_time || self.has_every
    }

    fn add_component(&mut self, component: &Component) {
        (self.own_cost, self.components, self.own_components) = (component.cost, 1, 1);
        self.has_own_parts = component.levels.len() > 1;
        self.drifts = component.weights.varies();
        match &component.dynamics {
            Dynamics::Probabilities(probabilities) => self.uses_time = probabilities.varies(),
            Dynamics::Chain(chain) => {
                self.uses_time = chain.rates.varies();
                for line in &chain.lines {
                    match line.trigger {
                        Trigger::Rate(_) => {}
                        Trigger::After(_) => self.has_after = true,
                        Trigger::Every(_) => self.has_every = true,
                    }
                }
                self.needs_plant = self.has_every || (self.uses_time && !chain.is_plain());
            }
        }
    }

    fn add_groups(&mut self, groups: &[Group]) {
        for group in groups.iter().filter(|group| group.copies > 0) {
            self.add(&group.block.summary, group.copies, group.copies as f64);
        }
    }

    fn add(&mut self, part: &Self, copies: u64, cost_share: f64) {
        let more = |sum: u64, each: u64| sum.saturating_add(each.saturating_mul(copies));
        self.own_cost += if cost_share > 0.0 { part.own_cost * cost_share } else { 0.0 };
        self.components = more(self.components, part.components);
        self.own_components = more(self.own_components, part.own_components);
        // A walk remembers what is made of shared parts alone, as the gates of a fault tree are.
        let is_remembered = part.shares && !part.has_own_parts;
        self.entries = self.entries.saturating_add(if is_remembered { 1 } else { part.entries });
        self.depth = self.depth.max(part.depth + 1);
        self.uses_time |= part.uses_time;
        self.drifts |= part.drifts;
        self.has_after |= part.has_after;
        self.has_every |= part.has_every;
        self.has_network |= part.has_network;
        self.coupled |= part.coupled;
        self.shares |= part.shares;
        self.shares_coupled |= part.shares_coupled;
        self.has_own_parts |= part.has_own_parts;
        self.needs_plant |= part.needs_plant;
    }
}
