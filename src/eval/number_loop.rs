//! Tells a measure that it is being asked at each time of a list, so that it can treat them as one curve.

use super::scenario::Scenario;
use super::{Arguments, Machine, Value};
use crate::check::level_bit;
use crate::check::typed::{Kind, LocalSlot};
use crate::kernel::cache::locked;
use crate::kernel::measure::Curve;
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex};

/// A comprehension under way that has one `for`, over many numbers.
pub struct NumberLoop {
    /// Where its frame starts.
    base: usize,
    /// A `what_if` inside the loop can change a block that seems not to depend on it.
    scenario: Option<Arc<Scenario>>,
    slot: LocalSlot,
    level: u32,
    numbers: Value,
    /// By the address of the call that asks.
    curves: Mutex<FxHashMap<usize, Arc<Curve>>>,
}

impl NumberLoop {
    pub fn over(
        numbers: &Value,
        slot: LocalSlot,
        level: u32,
        machine: &Machine,
    ) -> Option<Arc<Self>> {
        let items = numbers.items();
        (items.len() >= Curve::FEWEST_TIMES && matches!(items[0], Value::Number(_))).then(|| {
            let (base, scenario, numbers) =
                (machine.base, machine.scenario.clone(), numbers.clone());
            Arc::new(Self { base, scenario, slot, level, numbers, curves: Mutex::default() })
        })
    }

    fn is_directly_around(&self, machine: &Machine) -> bool {
        let address = |scenario: &Option<Arc<Scenario>>| scenario.as_ref().map(Arc::as_ptr);
        self.base == machine.base && address(&self.scenario) == address(&machine.scenario)
    }
}

impl Arguments<'_> {
    /// The curve of this call, if `at` is the variable of the loop around it and no other argument
    /// changes with it.
    pub fn curve(&self) -> Option<Arc<Curve>> {
        let around =
            self.machine.number_loop.as_ref().filter(|it| it.is_directly_around(self.machine))?;
        let at = self.given("at")?;
        let fits = |(index, expr): (usize, &Option<_>)| match self.expr(index) {
            _ if expr.is_none() => true,
            time if index == at => matches!(time.kind, Kind::Local(slot) if slot == around.slot),
            other => other.needs < level_bit(around.level),
        };
        self.exprs.iter().enumerate().all(fits).then(|| {
            let times = around.numbers.items().iter().map(Value::number);
            let mut curves = locked(&around.curves);
            let entry = curves.entry(std::ptr::from_ref(self.call).addr());
            entry.or_insert_with(|| Arc::new(Curve::new(times))).clone()
        })
    }
}
