//! Every measure against plain enumeration, on random small blocks.

use super::*;
use crate::kernel::measure::*;
use crate::kernel::state_probabilities;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

struct Maker {
    random: ChaCha8Rng,
    /// Whether to keep to what can be followed through time.
    rates: bool,
}

impl Maker {
    fn weight(&mut self) -> f64 {
        let whole = f64::from(self.random.random_range(0..6));
        [whole, whole, whole / 10.0, whole / 3.0, whole.sqrt()][self.random.random_range(0..5)]
    }

    fn demand(&mut self, random: bool) -> Result<Demand> {
        let (a, b) = (self.weight(), self.weight());
        match self.random.random_range(0..if random { 6 } else { 1 }) {
            1 => Demand::empirical(&[a, b, a + b]),
            2 => Demand::normal(a + b, 2.0),
            3 => Demand::geometric(0.3)?.affine(0.5, 0.0),
            _ => Demand::fixed(a + b),
        }
    }

    fn component(&mut self) -> Block {
        let weights: Vec<f64> =
            (0..self.random.random_range(2..4)).map(|_| self.weight()).collect();
        let states = weights.len();
        let mut rate = |i: usize| {
            f64::from(!i.is_multiple_of(states + 1)) * self.random.random_range(0.1..2.0)
        };
        chain(&weights, &(0..states * states).map(&mut rate).collect::<Vec<_>>())
    }

    fn block(&mut self, depth: u32) -> Result<Block> {
        let kind = self.random.random_range(0..8);
        if depth == 0 || kind == 0 {
            return Ok(self.component());
        }
        let mut members = Vec::new();
        for index in 0..self.random.random_range(1..5) {
            let copies = self.random.random_range(u64::from(index == 0)..3);
            let depth = self.random.random_range(0..depth);
            members.push(Group { block: self.block(depth)?, copies });
        }
        if kind == 1 && !self.rates {
            let cases = vec![(members.remove(0).block, 0.25), (self.block(depth - 1)?, 0.75)];
            return Ok(Node::block(None, Shape::Mixture(cases)));
        } else if kind <= 2 {
            return Ok(Node::block(None, Shape::Series(members)));
        }
        let mut system = System { members, ..System::default() };
        if self.random.random_bool(0.7) {
            system.demand = Some(Timed::Fixed(self.demand(!self.rates)?));
        }
        if self.random.random_bool(0.3) {
            system.floor =
                Some(Timed::Fixed(system.members.iter().map(|_| self.weight()).collect()));
        }
        if self.random.random_bool(0.4) {
            system.at_least = self.random.random_range(1..5);
        }
        if depth == 1 && self.random.random_bool(0.3) {
            system.level = Some(1.0);
        }
        Ok(block(system))
    }
}

/// A performance, whether enough members count, the probability, and the probability of then being
/// up.
#[derive(Clone, Copy)]
struct Outcome {
    value: f64,
    enough: bool,
    probability: f64,
    met: UpDown,
}

fn judged(value: f64, enough: bool, probability: f64, demand: Option<&Demand>) -> Outcome {
    let sure = |up: bool| UpDown { up: f64::from(up), down: f64::from(!up) };
    let met = demand.filter(|_| enough).map_or(sure(enough && value > 0.0), |d| d.met_by(value));
    Outcome { value: if enough { value } else { 0.0 }, enough, probability, met }
}

/// Every component in turn, with copies apart.
fn leaves<'a>(block: &'a Block, all: &mut Vec<&'a Component>) {
    match &block.shape {
        Shape::Component(component) => all.push(component),
        Shape::System(System { members, .. }) | Shape::Series(members) => {
            for group in members {
                (0..group.copies).for_each(|_| leaves(&group.block, all));
            }
        }
        Shape::Mixture(cases) => cases.iter().for_each(|case| leaves(&case.0, all)),
        Shape::Support(_) | Shape::Shared(_) | Shape::Network(_) => unreachable!("these are trees"),
    }
}

/// `probabilities` gives the state probabilities of each leaf in turn.
fn outcomes(
    block: &Block,
    given: Option<&Demand>,
    level: Option<f64>,
    probabilities: &mut std::slice::Iter<Numbers>,
) -> Vec<Outcome> {
    let weights =
        |block: &Block, level, probabilities: &mut std::slice::Iter<Numbers>| -> Vec<(f64, f64)> {
            let split = |o: Outcome| {
                [(o.value, o.probability * o.met.up), (0.0, o.probability * o.met.down)]
            };
            outcomes(block, None, level, probabilities)
                .into_iter()
                .flat_map(split)
                .filter(|w| w.1 > 0.0)
                .collect()
        };
    let (members, system) = match &block.shape {
        Shape::Support(_) | Shape::Shared(_) | Shape::Network(_) => unreachable!("these are trees"),
        Shape::Component(component) => {
            let states = component.weights.fixed().into_iter().flatten().zip(&component.levels);
            let counted =
                states.map(|(w, own)| if level.is_some_and(|l| *own < l) { 0.0 } else { *w });
            let probabilities = probabilities.next().into_iter().flatten();
            return counted.zip(probabilities).map(|(w, p)| judged(w, true, *p, given)).collect();
        }
        Shape::Mixture(cases) => {
            let mut all = Vec::new();
            for (block, share) in cases {
                let own = outcomes(block, given, None, probabilities).into_iter();
                all.extend(own.map(|o| Outcome { probability: o.probability * share, ..o }));
            }
            return all;
        }
        Shape::Series(members) => (members, None),
        Shape::System(system) => (&system.members, Some(system)),
    };
    let mut joint = vec![(if system.is_some() { 0.0 } else { f64::INFINITY }, 0, 1.0)];
    for (index, group) in members.iter().enumerate() {
        let floor =
            system.and_then(|s| s.floor.as_ref()?.fixed()).map_or(0.0, |floors| floors[index]);
        for _ in 0..group.copies {
            let own = weights(&group.block, system.and_then(|s| s.level), probabilities);
            let pairs = joint.iter().flat_map(|a| own.iter().map(move |b| (a, b)));
            let joined = pairs.map(|(&(total, count, p), &(weight, q))| match system {
                None => (weight.min(total), 0, p * q),
                Some(_) if weight > 0.0 && meets(weight, floor) => {
                    (total + weight, count + 1, p * q)
                }
                Some(_) => (total, count, p * q),
            });
            joint = joined.collect();
        }
    }
    let demand = given.or(system.and_then(|s| s.demand.as_ref()?.fixed()));
    let at_least = system.map_or(0, |s| s.at_least);
    joint.into_iter().map(|(total, count, p)| judged(total, count >= at_least, p, demand)).collect()
}

struct Case {
    block: Block,
    given: Option<Demand>,
    probabilities: Vec<Numbers>,
}

impl Case {
    fn all(seed: u64, rates: bool, at: Option<f64>) -> Result<Vec<Self>> {
        let (mut maker, mut cases) =
            (Maker { random: ChaCha8Rng::seed_from_u64(seed), rates }, Vec::new());
        while cases.len() < 400 {
            let (block, given) = (maker.block(1 + cases.len() as u32 % 3)?, maker.demand(true)?);
            let usable = !rates || at.is_some() || given.as_fixed().is_some();
            let given = (usable && maker.random.random_bool(0.4)).then_some(given);
            let mut all = Vec::new();
            leaves(&block, &mut all);
            let probabilities: Vec<_> = all
                .iter()
                .map(|c| state_probabilities(c, at, &Context::idle()))
                .collect::<Result<_>>()?;
            if probabilities.len() <= 9 {
                cases.push(Self { block, given, probabilities });
            }
        }
        Ok(cases)
    }

    fn subject(&self) -> Subject<'_> {
        Subject { block: &self.block, demand: self.given.as_ref() }
    }

    fn mean(&self, probabilities: &[Numbers], figure: impl Fn(&Outcome) -> f64) -> f64 {
        let all = outcomes(&self.block, self.given.as_ref(), None, &mut probabilities.iter());
        all.iter().map(|outcome| outcome.probability * figure(outcome)).sum()
    }

    /// The unavailability with some leaves held, each in one state.
    fn down_with(&self, held: impl Iterator<Item = (usize, usize)>) -> f64 {
        let mut probabilities = self.probabilities.clone();
        for (leaf, state) in held {
            probabilities[leaf] =
                (0..probabilities[leaf].len()).map(|other| f64::from(other == state)).collect();
        }
        self.mean(&probabilities, |outcome| outcome.met.down)
    }
}

#[test]
fn probabilities_and_means() -> Result<()> {
    let context = Context::idle();
    for case in Case::all(1, false, None)? {
        let (subject, mean) =
            (case.subject(), |f: &dyn Fn(&Outcome) -> f64| case.mean(&case.probabilities, f));
        let (up, down) = (mean(&|o| o.met.up), mean(&|o| o.met.down));
        for method in [Method::Auto, Method::Ugf, Method::Recursive] {
            match availability(subject, None, method, &context) {
                Ok(got) => assert_near(got, up, 1e-11),
                refused => {
                    assert_eq!(method, Method::Recursive);
                    assert_refused(refused, Cause::Unsupported, "ugf");
                    continue;
                }
            }
            assert_near(unavailability(subject, None, method, &context)?, down, 1e-11);
        }
        let (low, high) = unavailability_bounds(subject, None, &context)?;
        assert!(
            low <= down && down.min(1.0) <= high && high - low <= 1e-9 * down + 2e-300,
            "{low:e} {down:e} {high:e}"
        );
        assert_near(expected_performance(subject, None, &context)?, mean(&|o| o.value), 1e-11);
        let listed = distribution(subject, None, &context)?;
        assert!(listed.is_sorted_by(|a, b| !meets(a.0, b.0)));
        for &(value, probability) in listed.iter().take(8) {
            assert_near(
                probability,
                mean(&|o| f64::from(meets(o.value, value) && meets(value, o.value))),
                1e-11,
            );
        }
        if let Some(demand) = &case.given {
            let deficit = mean(&|o| demand.shortfall(if o.enough { o.value } else { 0.0 }));
            assert_near(expected_deficit(subject, None, &context)?, deficit, 1e-11);
        }
    }
    assert_eq!(context.into_caveats(), []);
    Ok(())
}

#[test]
fn frequencies() -> Result<()> {
    for case in Case::all(2, true, None)? {
        let (mut all, mut frequency) = (Vec::new(), 0.0);
        leaves(&case.block, &mut all);
        for (leaf, component) in all.into_iter().enumerate() {
            let Dynamics::Chain(chain) = &component.dynamics else { panic!("no rates") };
            let states = 0..chain.start.len();
            let downs: Vec<f64> =
                states.clone().map(|s| case.down_with([(leaf, s)].into_iter())).collect();
            for (from, to) in
                states.clone().flat_map(|from| states.clone().map(move |to| (from, to)))
            {
                let rate = chain.rates.fixed().map_or(0.0, |rates| rates[(from, to)]);
                frequency +=
                    case.probabilities[leaf][from] * rate * (downs[to] - downs[from]).max(0.0);
            }
        }
        let got = failure_cycle(case.subject(), &Context::idle())?;
        assert!((got.frequency - frequency).abs() < 1e-12, "{got:?} is not {frequency}");
        assert_near(got.down, case.down_with([].into_iter()), 1e-11);
    }
    Ok(())
}

#[test]
fn importances() -> Result<()> {
    for at in [0.0, 0.3] {
        for case in Case::all(3, true, Some(at))? {
            let rows = importance(case.subject(), Some(at), &Context::idle())?;
            let (Shape::System(System { members, .. }) | Shape::Series(members)) =
                &case.block.shape
            else {
                assert_eq!(rows.len(), 1);
                continue;
            };
            let (down, mut first) = (case.down_with([].into_iter()), 0);
            for (group, row) in members.iter().zip(rows) {
                let mut own = Vec::new();
                leaves(&group.block, &mut own);
                let held = |sign: f64| {
                    let state = |c: &Component| {
                        (0..c.levels.len()).max_by_key(|s| (sign * c.levels[*s]) as i32)
                    };
                    let held = (first..).zip(own.iter().filter_map(|c| state(c)));
                    case.down_with(held.filter(|_| group.copies > 0))
                };
                let (best, worst) = (held(1.0), held(-1.0));
                assert!((row.birnbaum - (worst - best)).abs() < 1e-12, "{row:?} {worst} {best}");
                assert!((row.improvement - (down - best)).abs() < 1e-12, "{row:?} {down} {best}");
                if best > 0.0 {
                    assert_near(row.rrw, down / best, 1e-9);
                    assert_near(row.raw, worst / down, 1e-9);
                }
                first += own.len() * group.copies as usize;
            }
        }
    }
    Ok(())
}
