//! Where a broken invariant stops. Any part of msw may panic when it finds one (`unreachable!`,
//! `expect`, a value of the wrong kind); here that becomes an error, and the input is undone.

use crate::diagnostic::{Code, Report};
use crate::source::Span;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Runs `work`, which is for the statement at `span`.
pub fn guarded<T>(span: Span, work: impl FnOnce() -> T) -> Result<T, Report> {
    // Whatever `work` left half done belongs to the failed input, which the workspace discards.
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let owned = panic.downcast_ref::<String>().map(String::as_str);
        let cause = owned.or_else(|| panic.downcast_ref::<&str>().copied());
        let cause = cause.unwrap_or("no cause was given");
        let message = format!("internal error: {}", cause.trim_start_matches("internal error: "));
        let help =
            "this is a fault in msw and not in the script; please report it, with the script";
        Code::Internal.at(span, message, help)
    })
}

#[cfg(test)]
mod tests {
    use crate::eval::Value;
    use crate::session::{Event, Mode, Workspace};
    use crate::source::Source;

    fn run(workspace: &mut Workspace, text: &str) -> Vec<String> {
        let mut told = Vec::new();
        let _ = workspace.run(Source::new("input", None, text), Mode::Typed, &mut |event| {
            if let Event::Diagnostic(it) = &event {
                told.push(format!("{} {}", it.code(), it.message()));
            } else if let Event::Print(value, ..) = event {
                told.push(value.number().to_string());
            }
        });
        told
    }

    #[test]
    fn a_value_of_the_wrong_kind_is_an_internal_error_that_changes_nothing() {
        let mut workspace = Workspace::default();
        run(&mut workspace, "let kept = 1\nlet spoilt = sum([2])");
        let slot = workspace.entries[1].action.slot().unwrap();
        workspace.runtime.release(slot);
        workspace.runtime.set(slot, Value::text("two"));
        // The first fails in the trial run, and the second only in the run itself.
        for input in ["spoilt + 1", "availability(two_state(1, 0.5)) + spoilt"] {
            let told = run(&mut workspace, &format!("let kept = 5\n{input}"));
            assert_eq!(told, ["E901 internal error: a number was expected, but there is text"]);
            assert_eq!(run(&mut workspace, "kept"), ["1"]);
        }
    }
}
