//! The order of a diagram's variables, which decides its size. Each order is a depth-first search
//! that takes a gate's inputs by another rule; none is best for all blocks.

use super::frontier::Sweep;
use crate::kernel::circuit::Circuit;
use std::cmp::Reverse;

#[derive(Clone, Copy)]
pub enum Ordering {
    LargestFirst,
    AsWritten,
    SmallestFirst,
    MostReadFirst,
}

pub const ORDERINGS: [Ordering; 4] =
    [Ordering::LargestFirst, Ordering::AsWritten, Ordering::SmallestFirst, Ordering::MostReadFirst];

/// From this many inputs on, those that share a part are taken together.
const WIDE: usize = 32;

/// The gates that matter, in the order in which they are first met.
pub fn depth_first(circuit: &Circuit, sweeps: &[Option<Sweep>], ordering: Ordering) -> Vec<usize> {
    let count = circuit.gates.len();
    let (mut sizes, mut readers) = (vec![1.0f64; count], vec![0u32; count]);
    for (index, gate) in circuit.gates.iter().enumerate() {
        sizes[index] = gate.inputs.iter().map(|input| sizes[input.gate]).sum::<f64>().max(1.0);
        gate.inputs.iter().for_each(|input| readers[input.gate] += 1);
    }
    // For each gate, the most read gate under it.
    let mut hubs: Vec<usize> = (0..count).collect();
    for (index, gate) in circuit.gates.iter().enumerate() {
        let below = gate.inputs.iter().map(|input| hubs[input.gate]);
        hubs[index] =
            below.chain([index]).max_by_key(|&hub| (readers[hub], Reverse(hub))).unwrap_or(index);
    }
    let (mut order, mut seen, mut waiting) = (Vec::new(), vec![false; count], vec![circuit.root()]);
    while let Some(index) = waiting.pop() {
        if std::mem::replace(&mut seen[index], true) {
            continue;
        }
        order.push(index);
        let all = &circuit.gates[index].inputs;
        if let Some(sweep) = &sweeps[index] {
            waiting.extend(sweep.steps.iter().rev().map(|step| all[step.link].gate));
            continue;
        }
        let mut inputs: Vec<usize> = all.iter().map(|input| input.gate).collect();
        match ordering {
            Ordering::AsWritten => {}
            _ if inputs.len() >= WIDE => inputs.sort_by_key(|&gate| hubs[gate]),
            Ordering::LargestFirst => {
                inputs.sort_by_key(|&gate| Reverse((sizes[gate].to_bits(), readers[gate])))
            }
            Ordering::SmallestFirst => {
                inputs.sort_by_key(|&gate| (sizes[gate].to_bits(), Reverse(readers[gate])))
            }
            Ordering::MostReadFirst => inputs.sort_by_key(|&gate| Reverse(readers[gate])),
        }
        waiting.extend(inputs.into_iter().rev());
    }
    order
}
