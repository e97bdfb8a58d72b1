use nalgebra::{DMatrix, DVector};

use super::quadratic_program::{LinearConstraint, inverse_root, minimize};
use crate::optimize::framework::Random;

#[test]
fn quadratic_steps_meet_the_optimality_conditions() {
    let mut random = Random::new(0);
    for _ in 0..300 {
        let size = 1 + random.below(7);
        let factor = DMatrix::from_fn(size, size, |_, _| random.signed());
        let hessian = factor.tr_mul(&factor) + DMatrix::identity(size, size) * 0.01;
        let [slope, inside] =
            [(); 2].map(|()| DVector::from_fn(size, |_, _| 3.0 * random.signed()));
        let normals = DMatrix::from_fn(size, random.below(15), |_, _| random.signed());
        let constraint = |(j, level): (usize, &f64)| {
            let equality = j + 1 < size && random.chance(0.3);
            let terms = normals.column(j).iter().copied().enumerate().collect();
            LinearConstraint {
                terms,
                limit: level + if equality { 0.0 } else { random.unit() },
                equality,
            }
        };
        let constraints: Vec<_> =
            normals.tr_mul(&inside).iter().enumerate().map(constraint).collect();

        let solution = minimize(&inverse_root(&hessian).unwrap(), &slope, &constraints).unwrap();
        let (step, multipliers) = (solution.step, DVector::from(solution.multipliers));
        assert!((&hessian * &step + slope + &normals * &multipliers).amax() < 1e-8);
        for ((constraint, level), multiplier) in
            constraints.iter().zip(&normals.tr_mul(&step)).zip(&multipliers)
        {
            let excess = level - constraint.limit;
            assert!(excess < 1e-9 && (excess * multiplier).abs() < 1e-8);
            assert!(if constraint.equality { excess > -1e-9 } else { *multiplier >= 0.0 });
        }
    }
}

#[test]
fn contradictory_constraints_give_no_step() {
    let side = |sign| LinearConstraint { terms: [(0, sign)].into(), limit: -1.0, equality: false };
    assert!(
        minimize(&DMatrix::identity(2, 2), &DVector::zeros(2), &[side(1.0), side(-1.0)]).is_none()
    );
}
