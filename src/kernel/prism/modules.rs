//! The modules of a PRISM model: one for each group of components, or one for the whole chain.

use super::text::{comment, joined_by, number};
use super::{Export, NEEDER, too_large};
use crate::kernel::error::Result;
use crate::kernel::model::{Block, Effect};
use crate::kernel::plant::{self, FlatChain, Scope};

const MOST_COMMANDS: usize = 2_000_000;

impl Export<'_> {
    /// How many components of a leaf are in a state. One copy has a variable that holds its state, and
    /// several have a count for each state.
    pub(super) fn count(&self, leaf: usize, state: usize) -> String {
        match self.plant.wiring.circuit.gates[leaf].copies {
            1 => format!("({} ? 1 : 0)", self.holds(leaf, state)),
            _ => format!("{}_in{state}", self.names[leaf]),
        }
    }

    pub(super) fn holds(&self, leaf: usize, state: usize) -> String {
        match self.plant.wiring.circuit.gates[leaf].copies {
            1 => format!("{}_state = {state}", self.names[leaf]),
            _ => format!("{}_in{state} > 0", self.names[leaf]),
        }
    }

    pub(super) fn modules(&self) -> Result<Vec<String>> {
        let units = 0..self.plant.units.len();
        if units.clone().map(|unit| self.plant.kind(unit).lines.len()).sum::<usize>()
            > MOST_COMMANDS
        {
            return Err(too_large(&format!("more than {MOST_COMMANDS} commands")));
        } else if units.is_empty() {
            return Ok(vec!["// PRISM needs at least one module.\nmodule nothing\n  nothing_state : [0..1] init 0;\nendmodule\n".into()]);
        }
        units.map(|unit| self.context.proceed().map(|()| self.module(unit))).collect()
    }

    /// What slows a unit's moves of one effect: a guard, and factors of the rate, each as text to append.
    fn slowing(&self, unit: usize, effect: Effect) -> (String, String) {
        let (unit, mut guard, mut pace) = (&self.plant.units[unit], String::new(), String::new());
        match effect {
            Effect::Wear => {
                unit.place
                    .halted_by
                    .iter()
                    .for_each(|&system| guard += &format!(" & {}_up", self.names[system]));
                for spare in unit.spare.iter().filter(|spare| spare.idle_wear < 1.0) {
                    let runs = format!("{}_runs{}", self.names[spare.system], spare.rank);
                    match spare.idle_wear {
                        0.0 => guard += &format!(" & {runs}"),
                        idle => pace += &format!(" * ({runs} ? 1.0 : {})", number(idle)),
                    }
                }
            }
            Effect::Repair => {
                for pool in unit.place.pools.iter().map(|&pool| &self.plant.pools[pool]) {
                    match pool.crews {
                        0 => guard += " & false",
                        _ => pace += &format!(" * {}_pace", self.names[pool.gate]),
                    }
                }
            }
            Effect::Sideways => {}
        }
        (guard, pace)
    }

    fn module(&self, unit: usize) -> String {
        let (kind, leaf) = (self.plant.kind(unit), self.plant.units[unit].gate);
        let (name, copies, states) =
            (&self.names[leaf], self.plant.wiring.circuit.gates[leaf].copies, 0..kind.start.len());
        let (start, mut lines) =
            (kind.start.iter().position(|it| *it > 0.0).unwrap_or(0), Vec::new());
        if let Some(names) = &kind.component.states {
            let names: Vec<_> =
                names.iter().enumerate().map(|(state, name)| format!("{state} = {name}")).collect();
            lines.push(comment(&format!("States: {}.", names.join(", "))));
        }
        if copies == 1 {
            lines.push(format!("{name}_state : [0..{}] init {start};", states.end.max(2) - 1));
        } else {
            lines.push(comment(&format!("{copies} identical components, counted by state.")));
            lines.extend(states.map(|state| {
                format!(
                    "{} : [0..{copies}] init {};",
                    self.count(leaf, state),
                    u64::from(state == start) * copies
                )
            }));
        }
        for line in &kind.lines {
            let (rate, (guard, pace)) = (
                line.rate().and_then(|it| it.fixed()).expect("it is a Markov chain"),
                self.slowing(unit, line.effect),
            );
            for (to, share) in line.possible_targets().filter(|target| target.0 != line.from) {
                let (rate, source, target) = (
                    number(rate * share * self.hours_per_unit),
                    self.count(leaf, line.from),
                    self.count(leaf, to),
                );
                lines.push(match copies {
                    1 => format!("[] {}{guard} -> {rate}{pace} : ({name}_state' = {to});", self.holds(leaf, line.from)),
                    _ => format!("[] {source} > 0 & {target} < {copies}{guard} -> {rate} * {source}{pace} : ({source}' = {source} - 1) & ({target}' = {target} + 1);"),
                });
            }
        }
        format!("module {name}\n  {}\nendmodule\n", lines.join("\n  "))
    }

    /// The module, the label and the reward of the performance, with one variable for the joint state.
    pub(super) fn state_by_state(&self, block: &Block) -> Result<Vec<String>> {
        let chain = FlatChain::new(block, Scope::All, None, NEEDER, self.context)?;
        let (graph, is_up) = plant::rates_and_status(&chain, self.context)?;
        if graph.move_count() > MOST_COMMANDS {
            return Err(too_large(&format!("more than {MOST_COMMANDS} commands")));
        }
        let mut module = format!(
            "module plant\n  // The joint states are numbered, since a spare may fail to start.\n  state : [0..{}] init 0;\n",
            is_up.len().max(2) - 1
        );
        for (from, to, rate) in graph.moves() {
            module += &format!(
                "  [] state = {from} -> {} : (state' = {to});\n",
                number(rate * self.hours_per_unit)
            );
        }
        let up: Vec<_> = (0..is_up.len())
            .filter(|&state| is_up[state])
            .map(|state| format!("state = {state}"))
            .collect();
        let outcomes = plant::outcomes(&chain, Some(0.0), self.context)?.into_iter().enumerate();
        let rewards: String = outcomes
            .map(|(state, it)| {
                format!("  state = {state} : {};\n", number(it.performance / self.weight_scale))
            })
            .collect();
        let label = format!("label \"up\" = {};\n", joined_by(&up, " | ", "false"));
        Ok(vec![
            module + "endmodule\n",
            label,
            format!("rewards \"performance\"\n{rewards}endrewards\n"),
        ])
    }
}
