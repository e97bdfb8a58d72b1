//! The plain joint chain of a block, straight from the manual's definitions: every component told apart,
//! every state listed, and no shortcut.

use crate::kernel::model::*;
use rustc_hash::FxHashMap;

/// A mention, with its members written out. Shared parts are the same place in `Reference::items`.
struct Item {
    block: Block,
    /// Each with its entry.
    members: Vec<(usize, usize)>,
    /// The place of its own state, for a component or a mixture.
    cell: Option<usize>,
}

#[derive(Clone, Copy, Default)]
pub struct Reading {
    pub performance: f64,
    pub enough: bool,
    pub is_up: bool,
    running: usize,
}

impl Reading {
    fn weight(self) -> f64 {
        f64::from(self.is_up) * self.performance
    }
}

#[derive(Default)]
pub struct Reference {
    items: Vec<Item>,
    pub names: FxHashMap<String, usize>,
    /// For each cell, its probabilities at time 0.
    starts: Vec<Vec<f64>>,
}

pub struct PlainChain {
    pub start: Vec<f64>,
    pub readings: Vec<Reading>,
    pub moves: Vec<(usize, usize, f64)>,
}

impl Reference {
    pub fn new(block: &Block) -> Self {
        let mut reference = Self::default();
        reference.add(block);
        reference
    }

    fn add(&mut self, block: &Block) -> usize {
        if let Shape::Shared(shared) = &block.shape {
            let item =
                self.names.get(&*shared.name).copied().unwrap_or_else(|| self.add(&shared.block));
            self.names.insert(shared.name.to_string(), item);
            return item;
        }
        let mentions = block
            .shape
            .children()
            .into_iter()
            .enumerate()
            .flat_map(|(entry, it)| vec![(entry, it.0); it.1 as usize]);
        let members = mentions.map(|(entry, child)| (entry, self.add(child))).collect();
        let start = match &block.shape {
            Shape::Component(component) => Some(component.start().unwrap().to_vec()),
            Shape::Mixture(cases) => Some(cases.iter().map(|case| case.1).collect()),
            _ => None,
        };
        let cell = start.map(|start| (self.starts.push(start), self.starts.len() - 1).1);
        self.items.push(Item { block: block.clone(), members, cell });
        self.items.len() - 1
    }

    pub fn states(&self) -> usize {
        self.starts.iter().fold(1, |all, own| all.saturating_mul(own.len()))
    }

    pub fn member_of_root(&self, entry: usize) -> usize {
        self.items.last().unwrap().members.iter().find(|member| member.0 == entry).unwrap().1
    }

    fn cells(&self, mut state: usize) -> Vec<usize> {
        self.starts.iter().map(|own| (state % own.len(), state /= own.len()).0).collect()
    }

    fn number(&self, cells: &[usize]) -> usize {
        cells.iter().zip(&self.starts).rev().fold(0, |state, (cell, own)| state * own.len() + cell)
    }

    /// `held` puts a weight in the place of one item.
    pub fn read(&self, state: usize, held: Option<(usize, f64)>) -> Vec<Reading> {
        let (cells, mut all) = (self.cells(state), Vec::<Reading>::new());
        for (index, item) in self.items.iter().enumerate() {
            let weights: Vec<f64> =
                item.members.iter().map(|member| all[member.1].weight()).collect();
            let plain = |performance: f64| Reading {
                performance,
                enough: true,
                is_up: performance > 0.0,
                running: 0,
            };
            all.push(match &item.block.shape {
                _ if let Some((_, weight)) = held.filter(|held| held.0 == index) => plain(weight),
                Shape::Component(component) => {
                    plain(component.weights.fixed().unwrap()[cells[item.cell.unwrap()]])
                }
                Shape::Series(_) => plain(weights.into_iter().fold(f64::MAX, f64::min)),
                Shape::Support(_) => plain(f64::from(weights[0] > 0.0) * f64::MAX),
                Shape::Mixture(_) if index + 1 == self.items.len() => {
                    all[item.members[cells[item.cell.unwrap()]].1]
                }
                Shape::Mixture(_) => plain(weights[cells[item.cell.unwrap()]]),
                Shape::Network(network) => plain(least_cut(network, &weights)),
                Shape::System(system) => sum(system, item, &weights),
                Shape::Shared(_) => unreachable!("it is its block"),
            });
        }
        all
    }

    /// The components under an item, in the cases that have come about.
    fn components_under(&self, item: usize, cells: &[usize], found: &mut Vec<usize>) {
        let own = &self.items[item];
        match own.block.shape {
            Shape::Component(_) => found.extend((!found.contains(&item)).then_some(item)),
            Shape::Mixture(_) => {
                self.components_under(own.members[cells[own.cell.unwrap()]].1, cells, found)
            }
            _ => {
                own.members.iter().for_each(|member| self.components_under(member.1, cells, found))
            }
        }
    }

    fn core(&self, item: usize) -> usize {
        self.items[item].members.first().map_or(item, |first| self.core(first.1))
    }

    fn spares(&self, system: usize) -> Vec<usize> {
        let first = self.items[system]
            .block
            .as_system()
            .and_then(|it| it.standby)
            .map_or(usize::MAX, |it| it.first_spare);
        self.items[system]
            .members
            .iter()
            .filter(|member| member.0 >= first)
            .map(|member| member.1)
            .collect()
    }

    /// There is at most one pool of crews, and no mixture holds a coupled or a shared part if any is coupled.
    pub fn chain(&self) -> PlainChain {
        let (mut chain, root) = (
            PlainChain { start: Vec::new(), readings: Vec::new(), moves: Vec::new() },
            self.items.len() - 1,
        );
        for state in 0..self.states() {
            let (cells, readings) = (self.cells(state), self.read(state, None));
            let lines = |item: usize| {
                let all = self.items[item].block.as_component().unwrap().lines().into_owned();
                all.into_iter()
                    .filter(|line| line.from == cells[self.items[item].cell.unwrap()])
                    .collect::<Vec<_>>()
            };
            let mut paces = vec![[1.0; 3]; self.items.len()];
            for (index, system) in self
                .items
                .iter()
                .enumerate()
                .filter_map(|(index, it)| Some((index, it.block.as_system()?)))
            {
                let mut under = Vec::new();
                self.components_under(index, &cells, &mut under);
                let waiting = under
                    .iter()
                    .filter(|&&item| lines(item).iter().any(|line| line.effect == Effect::Repair))
                    .count();
                for item in under {
                    paces[item][1] *= system
                        .crews
                        .map_or(1.0, |crews| (crews as f64 / waiting.max(1) as f64).min(1.0));
                    paces[item][0] *= f64::from(!system.halt_when_down || readings[index].is_up);
                }
                for &spare in &self.spares(index)[readings[index].running..] {
                    paces[self.core(spare)][0] *= system.standby.unwrap().idle_wear;
                }
            }
            for item in (0..self.items.len())
                .filter(|&item| self.items[item].block.as_component().is_some())
            {
                for line in lines(item) {
                    let mut next = cells.clone();
                    next[self.items[item].cell.unwrap()] = line.targets[0].0;
                    let rate =
                        line.rate().unwrap().fixed().unwrap() * paces[item][line.effect as usize];
                    let ran: Vec<usize> = readings.iter().map(|reading| reading.running).collect();
                    self.call_spares(next, ran, rate, &mut |to, rate| {
                        chain.moves.push((state, to, rate))
                    });
                }
            }
            chain
                .start
                .push(cells.iter().zip(&self.starts).map(|(&cell, own)| own[cell]).product());
            chain.readings.push(readings[root]);
        }
        chain.moves.retain(|step| step.2 > 0.0 && step.0 != step.1);
        chain
    }

    fn call_spares(
        &self,
        mut cells: Vec<usize>,
        mut called: Vec<usize>,
        rate: f64,
        arrive: &mut dyn FnMut(usize, f64),
    ) {
        let readings = self.read(self.number(&cells), None);
        let Some(system) = (0..self.items.len()).find(|&it| called[it] < readings[it].running)
        else {
            return arrive(self.number(&cells), rate);
        };
        let spare = self.spares(system)[called[system]];
        let failure = self.items[system].block.as_system().unwrap().standby.unwrap().start_failure
            * f64::from(readings[spare].is_up);
        called[system] += 1;
        self.call_spares(cells.clone(), called.clone(), rate * (1.0 - failure), arrive);
        if failure > 0.0 {
            let core = &self.items[self.core(spare)];
            cells[core.cell.unwrap()] = core.block.as_component().unwrap().first_of_lowest_level();
            self.call_spares(cells, called, rate * failure, arrive);
        }
    }
}

fn least_cut(network: &Network, capacities: &[f64]) -> f64 {
    let sides = (0..1usize << network.nodes.len())
        .filter(|side| side & 1 == 1 && side >> network.sinks[0] & 1 == 0);
    let capacity = |side: usize| {
        let leaves = |from: usize, to: usize| side >> from & 1 == 1 && side >> to & 1 == 0;
        let crosses = |link: &Link| {
            leaves(link.from, link.to) || (!network.directed && leaves(link.to, link.from))
        };
        network.links.iter().zip(capacities).filter(|it| crosses(it.0)).map(|it| it.1).sum::<f64>()
    };
    sides.map(capacity).fold(f64::MAX, f64::min)
}

fn sum(system: &System, item: &Item, weights: &[f64]) -> Reading {
    let judge = |total: f64, count: u64, running: usize| {
        let (enough, demand) = (
            count >= system.at_least,
            system.demand.as_ref().map(|it| it.fixed().unwrap().as_fixed().unwrap()),
        );
        let is_up = enough && demand.map_or(total > 0.0, |demand| meets(total, demand));
        Reading { performance: f64::from(enough) * total, enough, is_up, running }
    };
    let (mut total, mut count, mut running) = (0.0, 0, 0);
    for (&(entry, _), &weight) in item.members.iter().zip(weights) {
        let is_spare = system.standby.is_some_and(|standby| entry >= standby.first_spare);
        if is_spare && judge(total, count, running).is_up {
            break;
        }
        running += usize::from(is_spare);
        if weight > 0.0
            && meets(
                weight,
                system.floor.as_ref().map_or(0.0, |floors| floors.fixed().unwrap()[entry]),
            )
        {
            (total, count) = (total + weight, count + 1);
        }
    }
    judge(total, count, running)
}

impl PlainChain {
    /// By Taylor's series over short steps. With `stops`, a state that is down is never left.
    pub fn after(&self, mut probabilities: Vec<f64>, time: f64, stops: bool) -> Vec<f64> {
        let moves: Vec<_> =
            self.moves.iter().filter(|step| !stops || self.readings[step.0].is_up).collect();
        let steps = (time * 8.0).ceil();
        for _ in 0..steps as usize {
            let mut term = probabilities.clone();
            for order in 1..36 {
                let mut next = vec![0.0; term.len()];
                for &&(from, to, rate) in &moves {
                    let flow = term[from] * rate * time / steps / f64::from(order);
                    (next[from], next[to]) = (next[from] - flow, next[to] + flow);
                }
                term = next;
                probabilities.iter_mut().zip(&term).for_each(|(sum, term)| *sum += term);
            }
        }
        probabilities
    }

    /// The time spent in each state if time is discounted at this rate, by Gaussian elimination with no
    /// subtraction. With `stops`, down states count as the end.
    pub fn discounted_times(&self, discount: f64, stops: bool) -> Vec<f64> {
        let (size, is_kept) =
            (self.start.len(), |state: usize| !stops || self.readings[state].is_up);
        let (mut rates, mut leaks) = (vec![vec![0.0; size]; size], vec![discount; size]);
        for &(from, to, rate) in self.moves.iter().filter(|step| is_kept(step.0)) {
            *(if is_kept(to) { &mut rates[from][to] } else { &mut leaks[from] }) += rate;
        }
        let mut times: Vec<f64> =
            (0..size).map(|state| f64::from(is_kept(state)) * self.start[state]).collect();
        let mut exits = vec![0.0; size];
        for state in (0..size).rev() {
            exits[state] = leaks[state] + rates[state][..state].iter().sum::<f64>();
            let (earlier, own) = rates.split_at_mut(state);
            for (from, row) in earlier.iter_mut().enumerate() {
                let share = row[state] / exits[state];
                if share > 0.0 {
                    row[..state].iter_mut().zip(&own[0]).for_each(|(rate, on)| *rate += share * on);
                    leaks[from] += share * leaks[state];
                }
                times[from] += times[state] * own[0][from] / exits[state];
            }
        }
        for state in 0..size {
            times[state] = (times[state]
                + (0..state).map(|from| times[from] * rates[from][state]).sum::<f64>())
                / exits[state];
        }
        times
    }

    pub fn mean(&self, probabilities: &[f64], value: impl Fn(&Reading) -> f64) -> f64 {
        self.readings
            .iter()
            .zip(probabilities)
            .map(|(reading, probability)| probability * value(reading))
            .sum()
    }

    pub fn failure_rate(&self, probabilities: &[f64]) -> f64 {
        let failures = self
            .moves
            .iter()
            .filter(|step| self.readings[step.0].is_up && !self.readings[step.1].is_up);
        failures.map(|step| probabilities[step.0] * step.2).sum()
    }
}
