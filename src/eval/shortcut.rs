//! Ways round work in the evaluator's inner loop. Each gives what the long way would.

use super::{Machine, Outcome, Value};
use crate::check::typed::{Expr, Kind, Memo};
use crate::kernel::model::{Block, Shape};
use smallvec::SmallVec;

/// The components that functions gave, by the function's body and its arguments. A search asks
/// for the same few in design after design, and each keeps the solution of its chain.
pub type ComponentCache = rustc_hash::FxHashMap<(usize, SmallVec<[u64; 4]>), Block>;

impl Machine<'_> {
    /// A value that exists already. Borrowing `rows[i].cost` spares the count of references to
    /// `rows`, which every thread shares.
    #[inline]
    pub(super) fn peek(&self, expr: &Expr) -> Option<&Value> {
        match &expr.kind {
            Kind::Local(slot) => Some(&self.stack[self.base + slot]),
            Kind::Global(slot) | Kind::Once(Memo::Global(slot), _) => {
                self.runtime.get(*slot).filter(|_| self.is_unchanged(*slot))
            }
            Kind::Once(Memo::Local(slot), _) => {
                Some(&self.stack[self.base + slot]).filter(|it| !matches!(it, Value::Unset))
            }
            Kind::Index(..) | Kind::Field(..) => self.peek_inside(expr),
            _ => None,
        }
    }

    fn peek_inside(&self, expr: &Expr) -> Option<&Value> {
        match &expr.kind {
            Kind::Index(parts) => {
                let position = match parts[1].kind {
                    Kind::Number(position) => position,
                    Kind::Folded(position, _) if self.scenario.is_none() => position,
                    _ if let Value::Number(position) = self.peek(&parts[1])? => *position,
                    _ => return None,
                };
                let index = Some(position as usize).filter(|index| *index as f64 == position)?;
                self.peek(&parts[0])?.items().get(index)
            }
            Kind::Field(owner, place) => self
                .peek(owner)
                .filter(|owner| matches!(owner, Value::Record(_)))?
                .items()
                .get(*place),
            _ => None,
        }
    }

    /// Evaluates a function's body, whose frame starts with so many `arguments`.
    pub(super) fn recall(&mut self, body: &Expr, arguments: usize) -> Outcome {
        const MOST_STATES_KEPT: usize = 16;
        const MOST_KEPT: usize = 1024;
        let may_be_component = matches!(body.kind, Kind::Component(_) | Kind::Call(..))
            && matches!(body.ty, crate::check::types::Type::Block { .. });
        let Some(component_cache) = self.component_cache.as_ref().filter(|_| may_be_component)
        else {
            return self.eval(body);
        };
        let bits = |value: &Value| {
            if let Value::Number(number) = value { Some(number.to_bits()) } else { None }
        };
        let Some(numbers) = self.frame()[..arguments].iter().map(bits).collect() else {
            return self.eval(body);
        };
        let key = (std::ptr::from_ref(body).addr(), numbers);
        if let Some(known) = component_cache.get(&key) {
            return Ok(Value::Block(known.clone()));
        }
        let value = self.eval(body)?;
        if let (Value::Block(block), Some(component_cache)) = (&value, &mut self.component_cache)
            && matches!(&block.shape, Shape::Component(it) if it.levels.len() <= MOST_STATES_KEPT && !block.summary.uses_time)
        {
            if component_cache.len() == MOST_KEPT {
                component_cache.clear();
            }
            component_cache.insert(key, block.clone());
        }
        Ok(value)
    }
}
