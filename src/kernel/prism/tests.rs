//! Tests of the PRISM export.

use super::*;
use crate::kernel::joint::tests::blocks::*;
use crate::kernel::model::{Block, Node, Shape, System, Timed};

fn text(block: &Block) -> Result<String> {
    model(subject(block), "d", 24.0, "kW", 1e-3, &Context::idle())
}

#[test]
fn a_nested_system_with_crews_and_halting() {
    let pair = block(System { crews: Some(1), ..k_of(1, [(repairable(0.002, 240.0, 12.0), 2)]) });
    let members = [(pair, 1), (repairable(0.001, 480.0, 6.0), 1)];
    let plant = block(System {
        demand: demand(0.003),
        crews: Some(1),
        halt_when_down: true,
        ..k_of(0, members)
    });
    assert_eq!(text(&plant).unwrap(), include_str!("nested.prism"));
}

#[test]
fn names_and_comments_are_made_safe() {
    assert_eq!(identifier("débit 2"), "d_bit_2");
    assert_eq!(identifier("λ"), "x_");
    assert_eq!(comment("a\nmodule"), "// a?module");
}

#[test]
fn what_prism_cannot_say_is_refused() {
    let part = repairable(1.0, 1.0, 1.0);
    let mixture = Node::block(None, Shape::Mixture(vec![(part.clone(), 0.5), (part, 0.5)]));
    let unsure = chain(&[1.0, 0.0], Timed::Fixed(nalgebra::DMatrix::zeros(2, 2)), &[0.5, 0.5]);
    for (block, word) in
        [(mixture, "`mixture`"), (unsure, "`start`"), (ageing(|time| time, 1.0), "`time`")]
    {
        let (cause, text) = refusal(text(&block));
        assert!(cause == Cause::Unsupported && text.contains(word), "{text}");
    }
}
