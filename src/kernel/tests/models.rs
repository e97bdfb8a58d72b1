//! Random models with shared parts, supports, networks and spares.

use crate::kernel::joint::tests::blocks::{demand, groups, k_of, random_component};
use crate::kernel::model::*;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

pub fn shared(name: &str, block: Block) -> Block {
    Node::block(None, Shape::Shared(Shared { name: name.into(), block, place: None }))
}

pub fn needs(block: Block, support: Block) -> Block {
    Node::block(
        None,
        Shape::Series(groups([(block, 1), (Node::block(None, Shape::Support(support)), 1)])),
    )
}

/// From node 0 to the last.
pub fn network(links: Vec<(usize, usize, Block)>, directed: bool) -> Block {
    let last = links.iter().map(|link| link.0.max(link.1)).max().unwrap();
    let links = links.into_iter().map(|(from, to, block)| Link { from, to, block }).collect();
    let nodes = (0..=last).map(|node| node.to_string()).collect();
    Node::block(
        None,
        Shape::Network(Network { nodes, links, sources: vec![0], sinks: vec![last], directed }),
    )
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    Sharing,
    Networks,
    Spares,
    Everything,
}

struct Maker<'a> {
    random: &'a mut ChaCha8Rng,
    family: Family,
    parts: Vec<Block>,
}

impl Maker<'_> {
    fn leaf(&mut self) -> Block {
        match self.random.random_bool(
            if matches!(self.family, Family::Sharing | Family::Everything) { 0.6 } else { 0.2 },
        ) {
            true => self.parts[self.random.random_range(0..self.parts.len())].clone(),
            false => random_component(self.random),
        }
    }

    fn member(&mut self, depth: u32) -> Block {
        match self.random.random_range(0..6) {
            0 => needs(self.leaf(), self.member(0)),
            1 | 2 if depth > 0 => self.block(depth - 1, false),
            _ => self.leaf(),
        }
    }

    fn system(&mut self, depth: u32, has_spares: bool) -> Shape {
        let count = self.random.random_range(1..=if has_spares { 2 } else { 3 });
        let mut members: Vec<_> =
            (0..count).map(|_| (self.member(depth), self.random.random_range(1..=2))).collect();
        for _ in 0..self.random.random_range(1..=2) * u32::from(has_spares) {
            let spare = random_component(self.random);
            members.push((
                if self.random.random_bool(0.2) { needs(spare, self.leaf()) } else { spare },
                self.random.random_range(1..=2),
            ));
        }
        let (is_coupled, random) =
            (has_spares || self.family == Family::Everything, &mut *self.random);
        let mut some = |share: f64| f64::from(random.random_bool(0.5)) * share;
        let standby = has_spares.then(|| Standby {
            first_spare: count,
            idle_wear: some(0.3),
            start_failure: some(0.2),
        });
        let floors = members.iter().map(|_| f64::from(random.random_range(0..3)) / 10.0).collect();
        Shape::System(System {
            demand: demand(f64::from(random.random_range(0..9)) / 10.0)
                .filter(|_| random.random_bool(0.7)),
            floor: random.random_bool(0.3).then_some(Timed::Fixed(floors)),
            crews: (is_coupled && random.random_bool(0.3)).then_some(1),
            halt_when_down: is_coupled && random.random_bool(0.15),
            standby,
            ..k_of(random.random_range(0..=2), members)
        })
    }

    fn block(&mut self, depth: u32, is_root: bool) -> Block {
        let is_wanted = |family: Family, random: &mut ChaCha8Rng| match self.family {
            Family::Everything => random.random_bool(0.2),
            own => own == family && random.random_bool(if is_root { 0.7 } else { 0.4 }),
        };
        let (is_network, has_spares) =
            (is_wanted(Family::Networks, self.random), is_wanted(Family::Spares, self.random));
        if is_network {
            let ends = [(0, 1), (1, 3), (0, 2), (2, 3), (1, 2), (2, 1), (0, 3)];
            let kept: Vec<_> = ends
                .into_iter()
                .filter(|&it| it == (1, 3) || self.random.random_bool(0.7))
                .collect();
            let directed = self.random.random_bool(0.5);
            return network(
                kept.into_iter().map(|(from, to)| (from, to, self.member(0))).collect(),
                directed,
            );
        }
        let shape = match self.random.random_range(0..7) {
            0 | 1 if !has_spares => {
                Shape::Series(groups([1, 2].map(|copies| (self.member(depth), copies))))
            }
            2 if !has_spares => Shape::Mixture(
                [0.3, 0.7].map(|probability| (self.member(depth), probability)).into(),
            ),
            _ => self.system(depth, has_spares),
        };
        Node::block(None, shape)
    }
}

pub fn random_model(family: Family, random: &mut ChaCha8Rng) -> Block {
    let parts = ["a", "b", "c", "d"].map(|name| shared(name, random_component(random))).into();
    let mut maker = Maker { random, family, parts };
    let nested =
        Shape::Series(groups([(maker.parts[0].clone(), 1), (random_component(maker.random), 1)]));
    maker.parts.push(shared("e", Node::block(None, nested)));
    let pair = [(random_component(maker.random), 2)];
    let counted = System {
        demand: demand(0.2).filter(|_| maker.random.random_bool(0.3)),
        ..k_of(maker.random.random_range(1..=2), pair)
    };
    maker.parts.push(shared("f", Node::block(None, Shape::System(counted))));
    maker.block(2, true)
}
