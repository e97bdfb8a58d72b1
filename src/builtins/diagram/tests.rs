use crate::{Chart, Session, Value};

const PARTS: &str = "let a = two_state(5 MW, 0.9)\nlet b = repairable(7 MW, mttf: 90 h, mttr: 10 h)\n\
    let bus = shared(\"bus\", system { components: [2 of two_state(3 m, 0.5)], demand: 4 m })\n\
    fn sized(n) = two_state(n * 1 MW, 0.9)\n\
    fn grid(n) = network(concat(\n\
      [{from: i, to: i + 1, link: a} for i in 0..n * n - 1 if mod(i + 1, n) > 0],\n\
      [{from: i, to: i + n, link: b} for i in 0..n * n - n - 1]), source: 0, sink: n * n - 1)\n";

fn chart(declarations: &str, block: &str) -> Chart {
    let mut session = Session::new();
    session.execute(&format!("{PARTS}{declarations}")).unwrap();
    match session.eval(&format!("diagram({block})")).unwrap().value {
        Value::Chart(chart) => chart,
        other => panic!("{other:?}"),
    }
}

fn tree(block: &str) -> String {
    chart("", block).text()
}

#[test]
fn like_members_become_copies_and_a_shared_part_is_opened_once() {
    insta::assert_snapshot!(tree("series([parallel([a, b, 2 of a, sized(5), 0 of b]), 2 of needs(a, bus), needs(b, bus)])"), @"
    series
    ├─ parallel
    │  ├─ 3 × a (5 MW; availability 0.9)
    │  ├─ b (7 MW; mttf 90 h; mttr 10 h)
    │  └─ component (5 MW; availability 0.9)
    ├─ 2 × a (5 MW; availability 0.9; in series)
    │  └─ needs bus (shared; system; demand 4 in base units)
    │     └─ 2 × component (availability 0.5)
    └─ b (7 MW; mttf 90 h; mttr 10 h)
       └─ needs bus (shared)
    ");
}

#[test]
fn every_kind_of_block_says_what_sets_it_apart() {
    let spares = "system { components: [b], standby: [2 of b, b], demand: 7 MW, floor: [1, 2, 3] MW, start_failure: 1%, crews: 1 }";
    insta::assert_snapshot!(tree(&format!("mixture([{spares}, grid(2), k_out_of_n(2, 3, a)], [0.5, 0.3, 0.2])")), @"
    mixture (one case holds)
    ├─ case 1: system (chance 0.5; demand 7 MW; 1 crew; cold standby; start failure 0.01)
    │  ├─ b (floor 1 MW; 7 MW; mttf 90 h; mttr 10 h)
    │  ├─ spares 1 to 2: 2 × b (floor 2 MW; 7 MW; mttf 90 h; mttr 10 h)
    │  └─ spare 3: b (floor 3 MW; 7 MW; mttf 90 h; mttr 10 h)
    ├─ case 2: network (chance 0.3; from 0 to 3; 4 links)
    │  ├─ 0 – 1: a (5 MW; availability 0.9)
    │  ├─ 2 – 3: a (5 MW; availability 0.9)
    │  ├─ 0 – 2: b (7 MW; mttf 90 h; mttr 10 h)
    │  └─ 1 – 3: b (7 MW; mttf 90 h; mttr 10 h)
    └─ case 3: system (chance 0.2; at least 2 of 3)
       └─ 3 × a (5 MW; availability 0.9)
    ");
    let timed = "component { states: [x, y, z], weights: [1, 1, 0], x -> x: every(9 h, first: 2 h), x -> {y: 90%, z: 10%}: after(3 h), y -> z: time / 1 h^2 }";
    insta::assert_snapshot!(tree(timed), @"
    component
    ├─ x (weight 1; start)
    │  ├─ → x: every 9 h, first at 2 h
    │  ├─ → y: after 3 h, chance 0.9
    │  └─ → z: after 3 h, chance 0.1
    ├─ y (weight 1)
    │  └─ → z: varies with time
    └─ z (weight 0)
    ");
    let ageing = tree("component { weights: [1, 0], rates: [[0, time / 1 h], [0, 0]] * 1 per h }");
    assert_eq!(ageing.matches('→').count(), 1, "{ageing}");
}

#[test]
fn fifty_blocks_are_drawn_within_a_page_and_more_are_folded() {
    let doubling: String = (1..=20)
        .map(|n| format!("let d{n} = series([d{0}, parallel([d{0}, a])])\n", n - 1))
        .collect();
    for (block, words) in [
        ("parallel([sized(n) for n in 1..50])", "50 MW"),
        ("series([sized(n) for n in 1..50])", "50 MW"),
        ("series([parallel([sized(n + 5 * k) for n in 1..5]) for k in 0..9])", "50 MW"),
        ("parallel([needs(sized(n), bus) for n in 1..50])", "50 MW"),
        ("grid(5)", ">24<"),
        ("parallel([2 of sized(n) for n in 1..1000])", "… 1,954 more"),
        ("grid(9)", "72 × b"),
        ("d20", "components"),
        (
            "component { weights: 0..79, rates: [[if j == i + 1 then 1 else 0 for j in 0..79] for i in 0..79] * 1 per h }",
            "30 more states and 30 more moves",
        ),
    ] {
        let svg = chart(&format!("let d0 = b\n{doubling}"), block).svg().unwrap();
        let width: f64 = svg.split('"').nth(3).unwrap().parse().unwrap();
        assert!(svg.contains(words) && width < 860.0 && !svg.contains("NaN"), "{block}: {width}");
    }
}
