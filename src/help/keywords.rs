//! Help on the parts of the language that are not functions.

use crate::check::{COMPONENT_FIELDS, SYSTEM_FIELDS};

pub struct Keyword {
    pub name: &'static str,
    /// Other words that lead to it.
    pub also: &'static [&'static str],
    pub doc: &'static str,
    pub fields: &'static [(&'static str, &'static str)],
    /// A whole script.
    pub example: &'static str,
}

const fn keyword(
    name: &'static str,
    also: &'static [&'static str],
    doc: &'static str,
    example: &'static str,
) -> Keyword {
    Keyword { name, also, doc, fields: &[], example }
}

pub const KEYWORDS: &[Keyword] = &[
    Keyword {
        fields: COMPONENT_FIELDS,
        ..keyword(
            "component",
            &[],
            "A part with several states, each with a weight: its performance. Give it `probabilities`, or a matrix of `rates`, or one transition a line, at a rate, `after` a time or at `every` so long. With parameters, `component c(x) { }` is a function.",
            "component pump {\n  states: [good, worn, failed]\n  weights: [35, 20, 0] m\n  good -> worn: 1.8 per yr\n  worn -> failed: 0.6 per yr\n  failed -> good: 12 per yr\n}\nprint probabilities(pump, at: 1 yr)",
        )
    },
    Keyword {
        fields: SYSTEM_FIELDS,
        ..keyword(
            "system",
            &[],
            "Members whose weights add up. It is up while the total meets `demand`, and at least `at_least` members count. A member counts when its weight is above 0 and meets `floor` and `level`. With parameters, `system s(n) { }` is a function.",
            "let pump = repairable(20 m, mttf: 2000 h, mttr: 50 h)\nsystem station {\n  components: [3 of pump]\n  demand: 35 m\n}\nprint availability(station)",
        )
    },
    keyword(
        "problem",
        &["var", "minimize", "maximize", "require"],
        "A design problem: `var` names a variable and its domain, `minimize` and `maximize` name objectives, and `require` states what must hold. `solve` and `pareto` search it.",
        "problem sizing {\n  var n in integer(1, 20)\n  let plant = parallel([n of two_state(10 MW, 0.9, cost: 4)])\n  minimize price = cost(plant)\n  require availability(plant, demand: 35 MW) >= 99%\n}\nprint solve(sizing).n",
    ),
    keyword(
        "let",
        &[],
        "Names a value. In the REPL a name may be declared again, which updates all that depends on it.",
        "let λ = 2 per yr\nprint 1 / λ as d",
    ),
    keyword(
        "param",
        &[],
        "Names a value that `msw run --set 'name=value'` can replace with another of the same type. So can a study, such as `what_if` or `sensitivity`.",
        "param load = 35 MW\nprint load",
    ),
    keyword(
        "fn",
        &[],
        "A function. Any argument may be passed by name. A parameter may have a default, and a type: `number`, `text`, `bool`, `date`, `block`, a unit, or `[type]`.",
        "fn reserve(load: MW, margin = 15%) = load * margin\nprint reserve(200 MW, margin: 10%)",
    ),
    keyword(
        "unit",
        &["units", "as", "per"],
        "Declares a unit of a new dimension, or a multiple of a known one. A unit follows a number or a list: `35 m`, `[1, 2] per yr`. `as` picks the unit shown. Known already: s min h d week month yr FIT, W kW MW GW, Wh kWh MWh GWh, g kg t, m km L, and bit to Gbit.",
        "unit gpm\nunit shift = 8 h\nprint 1 week as shift",
    ),
    keyword(
        "data",
        &["from"],
        "Reads columns of a `.csv`, `.tsv`, `.xlsx` or `.json` file into a table. A column is `number`, `text`, `bool`, `date` or a unit; `from` gives its header if that differs from its name, and `= value` says what a missing cell becomes. `[MW] from \"PV_*\"` reads all the columns that fit into a list. Options follow the path: `(sheet: \"Units\", decimal: \",\", separator: \";\", encoding: \"windows-1252\", missing: [\"Unknown\"], skip_missing: true, day_first: true)`.",
        "save [{name: \"A\", size: 50 MW}] to \"units.csv\"\ndata units from \"units.csv\" { name: text, capacity: MW from \"size\" }\nprint units.capacity",
    ),
    keyword(
        "use",
        &[],
        "Brings in the declarations of another script, once however often it is named. Its `print`, `save` and `assert` do not run. The path starts from this script's folder.",
        "use \"pumping_station.msw\"\nprint availability(station(4))",
    ),
    keyword(
        "print",
        &[],
        "Shows any value. Text may hold expressions in braces.",
        "print \"up {availability(two_state(1, 0.9)) * 100}% of the time\"",
    ),
    keyword(
        "save",
        &["to"],
        "Writes a table to `.csv`, `.xlsx` or `.json`, a chart to `.svg`, or a block to `.prism`. A record of tables gives a workbook a sheet each. The file is replaced whole or not at all. The path starts from the working folder.",
        "let rows = [{n, up: availability(n of two_state(1, 0.9))} for n in 1..4]\nsave rows to \"rows.csv\"\nsave lines(rows) to \"rows.svg\"",
    ),
    keyword(
        "assert",
        &[],
        "Stops the run if a claim is false, and shows the values compared.",
        "assert availability(2 of two_state(1, 0.9)) > 0.98",
    ),
    keyword(
        "of",
        &[],
        "Independent copies of a block. In `components`, `parallel` and `series` they are members; anywhere else they are in parallel.",
        "print availability(3 of two_state(1, 0.9))",
    ),
    keyword(
        "for",
        &["in", "list", "table"],
        "Builds a list. Lists count from 0, and `2..5` is `[2, 3, 4, 5]`. A list of records is a table; `{n}` is short for `{n: n}`, and `rows.n` is a column.",
        "print [{n, square: n ^ 2} for n in 1..6 if mod(n, 2) == 0]",
    ),
    keyword(
        "if",
        &["then", "else", "and", "or", "not"],
        "Chooses between two values of one type.",
        "print if 1 < 2 and not false then \"yes\" else \"no\"",
    ),
    keyword(
        "after",
        &[],
        "In a transition, in place of a rate: a fixed or random time, counted from entering the state. The clocks and rates of a state race, and start afresh on each entry, so a repair makes the part as good as new. `a -> {b: 90%, c: 10%}: …` ends in one of several states.",
        "component gearbox {\n  states: [good, failed]\n  weights: [1, 0]\n  good -> failed: after(weibull(1000 h, 2.5))\n  failed -> good: after(50 h)\n}\nprint availability(gearbox)",
    ),
    keyword(
        "every",
        &[],
        "In a transition, in place of a rate: `every(period, first:)` moves the component at the ages `first`, `first + period` and so on, if it is in that state. `first` defaults to `period`. Such a block has no long run, so a measure of it needs `at:` or `over:`.",
        "component valve {\n  states: [ok, stuck]\n  weights: [1, 0]\n  ok -> stuck: 2e-6 per h\n  stuck -> ok: every(1 yr)\n}\nprint mean_unavailability(valve, over: 10 yr)",
    ),
    keyword(
        "time",
        &[],
        "The age of the system, inside a component or system. Weights, probabilities, rates, `floor` and `demand` may use it. No repair resets it; for a life that starts afresh, see `after`. Such a block has no long run, so a measure of it needs `at:` or `over:`.",
        "component bearing {\n  states: [sound, failed]\n  weights: [1, 0]\n  sound -> failed: 2.5 / 8 yr * (time / 8 yr) ^ 1.5\n}\nprint availability(bearing, at: 6 yr)",
    ),
];
