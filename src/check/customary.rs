//! The words that users bring from their field and from other languages.

use crate::syntax::ast::Space;

/// What msw calls a thing that is known elsewhere by `name`.
pub fn name(space: Space, name: &str) -> Option<&'static str> {
    Some(match (space, name) {
        (Space::Unit, "hr" | "hrs") => "h",
        (Space::Unit, "sec" | "secs") => "s",
        (Space::Unit, "y" | "a" | "yrs") => "yr",
        (Space::Unit, "datetime" | "timestamp") => "date",
        (Space::Function, "plot" | "chart") => "lines",
        (Space::Function, "log") => "ln",
        (Space::Function, "log1p") => "ln1p",
        (Space::Function, "length" | "numel" | "size") => "len",
        (Space::Function, "nchoosek") => "choose",
        (Space::Function, "mttr" | "mdt") => "mean_down_time",
        (Space::Function, "mut") => "mean_up_time",
        (Space::Function, "std" | "stdev") => "sd",
        (Space::Function, "avg" | "average") => "mean",
        (Space::Function, "percentile" | "median") => "quantile",
        (Space::Function, "clip") => "clamp",
        (Space::Function, "distinct") => "unique",
        (Space::Function, "tornado") => "sensitivity",
        _ => return None,
    })
}

/// How to get an index that planners and safety engineers know by its initials.
pub fn advice(name: &str) -> Option<&'static str> {
    Some(match name.to_ascii_lowercase().as_str() {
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
