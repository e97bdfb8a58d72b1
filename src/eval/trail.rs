//! The choices that a formula of `time` makes. Between two times at which they are the same, it is
//! taken to be smooth, so a solver can find its every step, however brief.

use super::{Machine, Value};

impl Machine<'_> {
    #[inline]
    pub(super) fn choose(&mut self, choice: u64) {
        if let Some(trail) = &mut self.trail {
            // Never 0 again, which stands for no choice at all.
            *trail = ((*trail ^ choice ^ (choice >> 32))
                .wrapping_add(1)
                .wrapping_mul(0x9e37_79b9_7f4a_7c15))
            .rotate_left(29)
                | 1 << 63;
        }
    }
}

/// What the built-in called `name` chose, if it has steps or corners.
pub fn choices(name: &str, arguments: &[Value], result: &Value) -> Vec<u64> {
    let mut choices = Vec::new();
    let mut each = |value: &Value, choice: &dyn Fn(f64) -> u64| {
        leaves(value, &mut |x| choices.push(choice(x)))
    };
    match (name, arguments) {
        ("floor" | "ceil" | "round", _) => each(result, &f64::to_bits),
        ("abs", [x]) => each(x, &|x| (x < 0.0).into()),
        ("mod", [x, divisor]) => {
            let divisor = divisor.number();
            each(x, &|x| ((x - x.rem_euclid(divisor)) / divisor).round() as i64 as u64);
        }
        ("min" | "max", _) => {
            arguments.iter().for_each(|argument| each(argument, &|x| (x == result.number()).into()))
        }
        ("near", _) => choices.push(result.is_true().into()),
        _ => {}
    }
    choices
}

fn leaves(value: &Value, visit: &mut dyn FnMut(f64)) {
    match value {
        Value::Number(number) => visit(*number),
        _ => value.items().iter().for_each(|item| leaves(item, visit)),
    }
}
