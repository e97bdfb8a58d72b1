//! Ways round work in the evaluator's inner loop. Each gives what the long way would.

use super::{Machine, Outcome, Value};
use crate::check::typed::{Cell, Expr, Kind};
use crate::kernel::model::{Block, Shape};
use smallvec::SmallVec;

/// The components that functions gave, by the function's body and its arguments. A search asks
/// for the same few in design after design, and each keeps the solution of its chain.
pub type Catalogue = rustc_hash::FxHashMap<(usize, SmallVec<[u64; 4]>), Block>;

impl Machine<'_> {
    /// A value that exists already. Borrowing `rows[i].cost` spares the count of references to
    /// `rows`, which every thread shares.
    #[inline]
    pub(super) fn peek(&self, expr: &Expr) -> Option<&Value> {
        match &expr.kind {
            Kind::Local(slot) => Some(&self.stack[self.base + slot]),
            Kind::Global(slot) | Kind::Once(Cell::Global(slot), _) => self.runtime.get(*slot),
            Kind::Once(Cell::Local(slot), _) => {
                Some(&self.stack[self.base + slot]).filter(|it| !matches!(it, Value::Unset))
            }
            Kind::Index(..) | Kind::Field(..) => self.peek_inside(expr),
            _ => None,
        }
    }

    fn peek_inside(&self, expr: &Expr) -> Option<&Value> {
        match &expr.kind {
            Kind::Index(parts) => {
                let position =
                    parts[1].constant().or_else(|| Some(self.peek(&parts[1])?.number()))?;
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
        let Some(catalogue) = self.catalogue.as_ref().filter(|_| may_be_component) else {
            return self.eval(body);
        };
        let bits = |value: &Value| {
            if let Value::Number(number) = value { Some(number.to_bits()) } else { None }
        };
        let Some(numbers) = self.frame()[..arguments].iter().map(bits).collect() else {
            return self.eval(body);
        };
        let key = (std::ptr::from_ref(body).addr(), numbers);
        if let Some(known) = catalogue.get(&key) {
            return Ok(Value::Block(known.clone()));
        }
        let value = self.eval(body)?;
        if let (Value::Block(block), Some(catalogue)) = (&value, &mut self.catalogue)
            && matches!(&block.shape, Shape::Component(it) if it.levels.len() <= MOST_STATES_KEPT && !block.summary.uses_time)
        {
            if catalogue.len() == MOST_KEPT {
                catalogue.clear();
            }
            catalogue.insert(key, block.clone());
        }
        Ok(value)
    }
}
