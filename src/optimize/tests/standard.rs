//! Standard test problems with one objective, each with its best known value.

use std::f64::consts::TAU;

use super::functions::{Function, dot, function, integers, reals, square, sum};
use crate::optimize::Variable;

pub type Case = (&'static str, Function, f64);

/// From the constrained suite g01 to g13.
pub fn inequalities() -> Vec<Case> {
    let g01_bounds = [&[(0.0, 1.0); 9][..], &[(0.0, 100.0); 3], &[(0.0, 1.0)]].concat();
    let g01 = function(reals(&g01_bounds), 1, |x, s| {
        s.minimize(5.0 * (sum(&x[..4]) - dot(&x[..4], &x[..4])) - sum(&x[4..]));
        for (a, b) in [(0, 1), (0, 2), (1, 2)] {
            s.at_most(2.0 * (x[a] + x[b]) + x[9 + a] + x[9 + b], 10.0);
        }
        for i in 0..3 {
            s.at_most(x[9 + i], 8.0 * x[i]);
            s.at_most(x[9 + i], 2.0 * x[3 + 2 * i] + x[4 + 2 * i]);
        }
    });
    let g06 = function(reals(&[(13.0, 100.0), (0.0, 100.0)]), 1, |x, s| {
        s.minimize((x[0] - 10.0).powi(3) + (x[1] - 20.0).powi(3));
        s.at_most(100.0, square(x[0] - 5.0) + square(x[1] - 5.0));
        s.at_most(square(x[0] - 6.0) + square(x[1] - 5.0), 82.81);
    });
    let g08 = function(reals(&[(0.0, 10.0); 2]), 1, |x, s| {
        s.minimize(-(TAU * x[0]).sin().powi(3) * (TAU * x[1]).sin() / (x[0].powi(3) * sum(x)));
        s.at_most(square(x[0]) - x[1] + 1.0, 0.0);
        s.at_most(1.0 - x[0] + square(x[1] - 4.0), 0.0);
    });
    let g09 = function(reals(&[(-10.0, 10.0); 7]), 1, |x, s| {
        let &[a, b, c, d, e, f, g] = x else { unreachable!() };
        let head = square(a - 10.0) + 5.0 * square(b - 12.0) + c.powi(4) + 3.0 * square(d - 11.0);
        s.minimize(
            head + 10.0 * e.powi(6) + 7.0 * f * f + g.powi(4) - 4.0 * f * g - 10.0 * f - 8.0 * g,
        );
        s.at_most(2.0 * a * a + 3.0 * b.powi(4) + c + 4.0 * d * d + 5.0 * e, 127.0);
        s.at_most(7.0 * a + 3.0 * b + 10.0 * c * c + d - e, 282.0);
        s.at_most(23.0 * a + b * b + 6.0 * f * f - 8.0 * g, 196.0);
        s.at_most(4.0 * a * a + b * b - 3.0 * a * b + 2.0 * c * c + 5.0 * f - 11.0 * g, 0.0);
    });
    let g10_bounds = [&[(100.0, 1e4)][..], &[(1e3, 1e4); 2], &[(10.0, 1e3); 5]].concat();
    let g10 = function(reals(&g10_bounds), 1, |x, s| {
        s.minimize(sum(&x[..3]));
        s.at_most(0.0025 * (x[3] + x[5]), 1.0);
        s.at_most(0.0025 * (x[4] + x[6] - x[3]), 1.0);
        s.at_most(0.01 * (x[7] - x[4]), 1.0);
        s.at_most(833.33252 * x[3] + 100.0 * x[0] - x[0] * x[5], 83333.333);
        s.at_most(1250.0 * (x[4] - x[3]) + x[1] * (x[3] - x[6]), 0.0);
        s.at_most(1.25e6 + x[2] * (x[4] - x[7]) - 2500.0 * x[4], 0.0);
    });
    vec![
        ("g01", g01, -15.0),
        ("g06", g06, -6961.81387558),
        ("g08", g08, -0.0958250414),
        ("g09", g09, 680.630057374),
        ("g10", g10, 7049.24802053),
    ]
}

pub fn equalities() -> Vec<Case> {
    let g03 = function(reals(&[(0.0, 1.0); 10]), 1, |x, s| {
        s.minimize(-1e5 * x.iter().product::<f64>());
        s.equal(dot(x, x), 1.0);
    });
    let g11 = function(reals(&[(-1.0, 1.0); 2]), 1, |x, s| {
        s.minimize(square(x[0]) + square(x[1] - 1.0));
        s.equal(x[1] - square(x[0]), 0.0);
    });
    let g13 = function(reals(&[&[(-2.3, 2.3); 2][..], &[(-3.2, 3.2); 3]].concat()), 1, |x, s| {
        s.minimize(x.iter().product::<f64>().exp());
        s.equal(dot(x, x) - 10.0, 0.0);
        s.equal(x[1] * x[2] - 5.0 * x[3] * x[4], 0.0);
        s.equal(x[0].powi(3) + x[1].powi(3) + 1.0, 0.0);
    });
    let hs71 = function(reals(&[(1.0, 5.0); 4]), 1, |x, s| {
        s.minimize(x[0] * x[3] * sum(&x[..3]) + x[2]);
        s.at_most(25.0, x.iter().product());
        s.equal(dot(x, x), 40.0);
    });
    vec![
        ("g03", g03, -1.0),
        ("g11", g11, 0.75),
        ("g13", g13, 0.0539498478),
        ("hs71", hs71, 17.0140172892),
    ]
}

/// Raised by 1, so that a relative error means something. The optima are off centre.
pub fn unconstrained() -> Vec<Case> {
    let rosenbrock = function(reals(&[(-5.0, 10.0); 10]), 1, |x, s| {
        let terms = x.windows(2).map(|x| 100.0 * square(x[1] - x[0] * x[0]) + square(1.0 - x[0]));
        s.minimize(1.0 + terms.sum::<f64>());
    });
    let rastrigin = function(reals(&[(-4.0, 6.0); 10]), 1, |x, s| {
        s.minimize(101.0 + x.iter().map(|x| x * x - 10.0 * (TAU * x).cos()).sum::<f64>());
    });
    let kinks = function(reals(&[(-3.0, 7.0); 5]), 1, |x, s| {
        s.minimize(
            1.0 + (x[0] - 1.0).abs() + x.windows(2).map(|x| (x[1] - x[0]).abs()).sum::<f64>(),
        );
    });
    vec![("rosenbrock", rosenbrock, 1.0), ("rastrigin", rastrigin, 1.0), ("kinks", kinks, 1.0)]
}

pub fn mixed() -> Vec<Case> {
    let vessel = function([integers(2, 1, 99), reals(&[(10.0, 200.0); 2])].concat(), 1, |x, s| {
        let (shell, head, radius, length) = (x[0] / 16.0, x[1] / 16.0, x[2], x[3]);
        let material = 0.6224 * shell * radius * length + 1.7781 * head * square(radius);
        s.minimize(material + square(shell) * (3.1661 * length + 19.84 * radius));
        s.at_most(0.0193 * radius, shell);
        s.at_most(0.00954 * radius, head);
        s.at_most(1_296_000.0, TAU / 2.0 * square(radius) * (length + 4.0 / 3.0 * radius));
    });
    let series = redundancy(|r| r.iter().product());
    let bridge = redundancy(|r| {
        let either = |a: f64, b: f64| a + b - a * b;
        r[4] * either(r[0], r[2]) * either(r[1], r[3])
            + (1.0 - r[4]) * either(r[0] * r[1], r[2] * r[3])
    });
    vec![
        ("vessel", vessel, 6059.714335),
        ("series", series, 0.0683176121),
        ("bridge", bridge, 1.1036245e-4),
    ]
}

/// The reliability-redundancy allocation of five subsystems; the objective is the unreliability.
fn redundancy(structure: fn(&[f64]) -> f64) -> Function {
    const PRICES: [f64; 5] = [2.33e-5, 1.45e-5, 0.541e-5, 8.05e-5, 1.95e-5];
    let variables = [integers(5, 1, 10), reals(&[(0.5, 1.0 - 1e-6); 5])].concat();
    function(variables, 1, move |x, s| {
        let (n, r) = x.split_at(5);
        let each = |part: &dyn Fn(usize) -> f64| [0, 1, 2, 3, 4].map(part);
        let wiring = each(&|i| (n[i] / 4.0).exp());
        s.minimize(1.0 - structure(&each(&|i| 1.0 - (1.0 - r[i]).powi(n[i] as i32))));
        s.at_most(dot(&[1.0, 2.0, 3.0, 4.0, 2.0], &each(&|i| n[i] * n[i])), 110.0);
        s.at_most(
            dot(&PRICES, &each(&|i| (-1000.0 / r[i].ln()).powf(1.5) * (n[i] + wiring[i]))),
            175.0,
        );
        s.at_most(dot(&[7.0, 8.0, 8.0, 6.0, 9.0], &each(&|i| n[i] * wiring[i])), 200.0);
    })
}

/// Shapes that trouble a search, with optima that follow from their algebra.
pub fn awkward() -> Vec<Case> {
    let tiny = function(reals(&[(1e-12, 1e-2); 3]), 1, |x, s| {
        s.minimize(dot(x, &[1.0, 4.0, 9.0]));
        s.at_most(x.iter().map(|rate| 1.0 / rate).sum(), 1e10);
    });
    let dear = function(reals(&[(0.0, 1e9); 2]), 1, |x, s| {
        s.minimize(1e7 * sum(x));
        s.at_most((-x[0]).exp() + (-x[1]).exp(), 2e-9);
    });
    let cliff = function(reals(&[(0.0, 10.0); 3]), 1, |x, s| {
        s.impossible = sum(x) > 3.0;
        s.minimize(x.iter().map(|x| square(x - 2.0)).sum());
    });
    let blind = function(reals(&[(-2.0, 2.0); 2]), 1, |x, s| {
        s.minimize(3.0 * x[0] + 4.0 * x[1]);
        s.insist(dot(x, x) <= 1.0);
    });
    let strict = function(reals(&[(0.0, 5.0); 2]), 1, |x, s| {
        s.minimize(x[0] + 2.0 * x[1]);
        s.below(1.0, x[0]);
        s.below(1.0, x[1]);
    });
    let ragged = function(reals(&[(0.0, 4.0); 2]), 1, |x, s| {
        s.minimize(-x[0] - 2.0 * x[1]);
        (0..x[0] as usize).for_each(|_| s.at_most(x[1], 4.5 - x[0]));
        s.at_most(x[1], 3.0);
    });
    let blend = function(vec![Variable::Simplex(4), Variable::Choice(3)], 1, |x, s| {
        s.minimize(dot(&x[..4], &x[..4]) + [0.5, 0.0, 0.25][x[4] as usize]);
        s.at_most(0.7, x[0]);
    });
    let wide = function(integers(2, 0, 1_000_000_000_000_000), 1, |x, s| {
        s.minimize(-x[0] * x[1]);
        s.at_most(2.0 * x[0] + 3.0 * x[1], 1.2e9);
    });
    let gears = function(integers(4, 12, 60), 1, |x, s| {
        s.minimize(1.0 + 1e3 * square(1.0 / 6.931 - x[0] * x[1] / (x[2] * x[3])));
    });
    let many = function(reals(&[(-1.0, 3.0); 300]), 1, |x, s| {
        s.minimize(dot(x, x));
        s.at_most(150.0, sum(x));
    });
    vec![
        ("tiny", tiny, 3.6e-9),
        ("dear", dear, 2e7 * 1e9f64.ln()),
        ("cliff", cliff, 3.0),
        ("blind", blind, -5.0),
        ("strict", strict, 3.0),
        ("ragged", ragged, -7.5),
        ("blend", blend, 0.52),
        ("wide", wide, -6e16),
        ("gears", gears, 1.0 + 2.700857e-9),
        ("many", many, 75.0),
    ]
}
