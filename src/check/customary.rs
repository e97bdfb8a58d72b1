//! The words that users bring from their field and from other languages.

use crate::syntax::ast::Namespace;

/// What msw calls a thing that is known elsewhere by `name`.
pub fn name(space: Namespace, name: &str) -> Option<&'static str> {
    Some(match (space, name) {
        (Namespace::Unit, "hr" | "hrs") => "h",
        (Namespace::Unit, "sec" | "secs") => "s",
        (Namespace::Unit, "y" | "a" | "yrs") => "yr",
        (Namespace::Unit, "datetime" | "timestamp") => "date",
        (Namespace::Function, "plot" | "chart") => "lines",
        (Namespace::Function, "log") => "ln",
        (Namespace::Function, "log1p") => "ln1p",
        (Namespace::Function, "length" | "numel" | "size") => "len",
        (Namespace::Function, "nchoosek") => "choose",
        (Namespace::Function, "mttr" | "mdt") => "mean_down_time",
        (Namespace::Function, "mut") => "mean_up_time",
        (Namespace::Function, "std" | "stdev") => "sd",
        (Namespace::Function, "avg" | "average") => "mean",
        (Namespace::Function, "percentile" | "median") => "quantile",
        (Namespace::Function, "clip") => "clamp",
        (Namespace::Function, "distinct") => "unique",
        (Namespace::Function, "tornado") => "sensitivity",
        _ => return None,
    })
}

/// How to get an index that planners and safety engineers know by its initials.
pub fn advice(name: &str) -> Option<&'static str> {
    Some(match name.to_ascii_lowercase().as_str() {
        "after" | "every" => {
            "it stands only as the whole value of a transition, as in `failed -> good: after(8 h)` or `stuck -> ok: every(1 yr)`"
        }
        "eue" | "ens" | "loee" => "the expected unserved energy is `eens(fleet, loads)`",
        "lolp" => {
            "the loss-of-load probability is `unavailability(fleet, demand: load)`; over a series it is `lole(fleet, loads) / len(loads)`"
        }
        "lolh" => "the loss-of-load hours are `lole(fleet, hourly_loads, step: 1 h)`",
        "lolev" => "the number of loss-of-load events is `lolf(fleet, hourly_loads)`",
        "elcc" => {
            "a capacity credit is the load that can be added at the same risk: `largest(extra in real(0 MW, 500 MW) if lole(with_plant, loads + extra) <= lole(without, loads))`"
        }
        "pfd" | "pfdavg" | "pfd_avg" => {
            "PFDavg is `mean_unavailability(s, over: 10 yr)`, and the PFD at one time is `unavailability(s, at: 1 yr)`"
        }
        "pfh" => "the rate of dangerous failures is `frequency(s)`",
        "mtbf" => {
            "the mean time between failures is `1 / frequency(s)`; `mean_up_time(s)` leaves out the repair, and `mttf(s)` is to the first failure"
        }
        _ => return None,
    })
}
