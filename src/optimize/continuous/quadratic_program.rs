//! Quadratic programming by the Goldfarb–Idnani dual active-set method.
//!
//! It minimises gᵀd + ½ dᵀHd under linear constraints, for a positive definite H. It starts at the
//! unconstrained minimum and adds the most violated constraint, updating a QR factorisation by Givens
//! rotations, so it needs no feasible start.
//!
//! D. Goldfarb and A. Idnani, "A numerically stable dual method for solving strictly convex quadratic
//! programs", Mathematical Programming 27, 1983.

use nalgebra::{DMatrix, DVector};
use smallvec::SmallVec;

/// The sum of the terms, each a place and its coefficient, is at most `limit` or equal to it.
pub struct LinearConstraint {
    pub terms: SmallVec<[(usize, f64); 1]>,
    pub limit: f64,
    pub equality: bool,
}

impl LinearConstraint {
    fn excess(&self, step: &DVector<f64>) -> f64 {
        self.terms.iter().map(|&(k, factor)| factor * step[k]).sum::<f64>() - self.limit
    }

    fn size(&self) -> f64 {
        self.terms.iter().map(|(_, factor)| factor.abs()).fold(0.0, f64::max)
    }
}

pub struct Solution {
    pub step: DVector<f64>,
    /// One for each constraint.
    pub multipliers: Vec<f64>,
}

/// A matrix J with J Jᵀ the inverse of the Hessian, if that is positive definite.
pub fn inverse_root(hessian: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let identity = DMatrix::identity(hessian.nrows(), hessian.nrows());
    Some(hessian.clone().cholesky()?.l().solve_lower_triangular(&identity)?.transpose())
}

/// Minimises gradient·step + ½ step·hessian·step, given the Hessian's `inverse_root`. Gives
/// nothing if the constraints contradict each other.
pub fn minimize(
    root: &DMatrix<f64>,
    gradient: &DVector<f64>,
    constraints: &[LinearConstraint],
) -> Option<Solution> {
    let size = gradient.len();
    let mut step = -(root * root.tr_mul(gradient));
    let mut set = ActiveSet {
        basis: root.clone(),
        triangle: DMatrix::zeros(size, size),
        members: Vec::new(),
    };
    let sizes: Vec<_> = constraints.iter().map(LinearConstraint::size).collect();
    let mut is_active = vec![false; constraints.len()];
    let mut reach = 0.0f64;
    for _ in 0..20 * size + 50 {
        reach = reach.max(step.amax());
        let distance = |j: usize| {
            let excess = constraints[j].excess(&step) / sizes[j];
            if constraints[j].equality { excess.abs() } else { excess }
        };
        let idle = (0..constraints.len()).filter(|&j| !is_active[j] && sizes[j] > 0.0);
        let broken = idle.map(|j| (j, distance(j))).filter(|&(_, by)| by > 1e-13 * reach);
        let Some((index, _)) = broken.max_by(|a, b| a.1.total_cmp(&b.1)) else {
            let mut multipliers = vec![0.0; constraints.len()];
            set.members
                .iter()
                .for_each(|member| multipliers[member.index] = member.multiplier * member.factor);
            return step.iter().all(|x| x.is_finite()).then_some(Solution { step, multipliers });
        };
        let constraint = &constraints[index];
        let factor = constraint.excess(&step).signum() / sizes[index];
        let member =
            ActiveConstraint { index, factor, multiplier: 0.0, equality: constraint.equality };
        set.enforce(constraint, member, &mut step, &mut is_active)?;
    }
    None
}

struct ActiveConstraint {
    index: usize,
    /// Scales the constraint to unit size, and turns an equality to face the side it broke on.
    factor: f64,
    multiplier: f64,
    equality: bool,
}

/// `basis`ᵀ times the members' normals is `triangle`, which is upper triangular. So the later
/// columns of `basis` span the steps that disturb no member.
struct ActiveSet {
    basis: DMatrix<f64>,
    triangle: DMatrix<f64>,
    members: Vec<ActiveConstraint>,
}

impl ActiveSet {
    /// Moves `step` until the constraint holds, dropping members whose multipliers reach 0 on the way.
    fn enforce(
        &mut self,
        constraint: &LinearConstraint,
        mut member: ActiveConstraint,
        step: &mut DVector<f64>,
        is_active: &mut [bool],
    ) -> Option<()> {
        let size = step.len();
        loop {
            let count = self.members.len();
            let normal = DVector::from_fn(size, |column, _| {
                let terms = constraint.terms.iter();
                member.factor
                    * terms.map(|&(k, factor)| factor * self.basis[(k, column)]).sum::<f64>()
            });
            let free = normal.rows(count, size - count);
            let triangle = self.triangle.view((0, 0), (count, count));
            let dual_step = triangle.solve_upper_triangular(&normal.rows(0, count))?;
            let can_move = free.norm_squared() > 1e-20 * normal.norm_squared();
            let excess = member.factor * constraint.excess(step);
            let full = if can_move { excess / free.norm_squared() } else { f64::INFINITY };
            let yielding = (0..count).filter(|&k| !self.members[k].equality && dual_step[k] > 0.0);
            let first_released = yielding
                .map(|k| (k, self.members[k].multiplier / dual_step[k]))
                .filter(|&(_, length)| length < full)
                .min_by(|a, b| a.1.total_cmp(&b.1));
            let length = first_released.map_or(full, |(_, length)| length);
            if !length.is_finite() {
                return None;
            }
            if can_move {
                step.gemv(-length, &self.basis.columns(count, size - count), &free, 1.0);
            }
            member.multiplier += length;
            self.members
                .iter_mut()
                .zip(&dual_step)
                .for_each(|(other, by)| other.multiplier -= length * by);
            let Some((place, _)) = first_released else {
                is_active[member.index] = true;
                self.admit(member, normal);
                return Some(());
            };
            is_active[self.release(place).index] = false;
        }
    }

    fn admit(&mut self, member: ActiveConstraint, mut normal: DVector<f64>) {
        let count = self.members.len();
        for k in (count + 1..normal.len()).rev() {
            if let Some(turn) = self.givens_rotation(k - 1, normal[k - 1], normal[k]) {
                (normal[k - 1], normal[k]) = (rotated(turn, normal[k - 1], normal[k]).0, 0.0);
            }
        }
        self.triangle.set_column(count, &normal);
        self.members.push(member);
    }

    fn release(&mut self, place: usize) -> ActiveConstraint {
        let member = self.members.remove(place);
        let count = self.members.len();
        (place..count).for_each(|k| self.triangle.swap_columns(k, k + 1));
        for k in place..count {
            if let Some(turn) =
                self.givens_rotation(k, self.triangle[(k, k)], self.triangle[(k + 1, k)])
            {
                for mut column in self.triangle.columns_mut(k, count - k).column_iter_mut() {
                    (column[k], column[k + 1]) = rotated(turn, column[k], column[k + 1]);
                }
            }
        }
        member
    }

    /// Applies to columns `k` and `k + 1` the rotation that would bring `b` to zero.
    fn givens_rotation(&mut self, k: usize, a: f64, b: f64) -> Option<(f64, f64)> {
        let length = (a * a + b * b).sqrt();
        if b == 0.0 || length == 0.0 {
            return None;
        }
        let (turn, size) = ((a / length, b / length), self.basis.nrows());
        let (left, right) = self.basis.as_mut_slice()[k * size..(k + 2) * size].split_at_mut(size);
        left.iter_mut().zip(right).for_each(|(a, b)| (*a, *b) = rotated(turn, *a, *b));
        Some(turn)
    }
}

fn rotated((cosine, sine): (f64, f64), a: f64, b: f64) -> (f64, f64) {
    (cosine * a + sine * b, cosine * b - sine * a)
}
