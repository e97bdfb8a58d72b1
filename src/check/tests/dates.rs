use super::{check_gives, prints, run_gives};

#[test]
fn dates_move_by_times_and_sort() {
    prints(
        "let d = date(\"2024-01-31 16:05\")\nprint [8 h + d, d - 31 d]\nprint [d, d + 90 min] - d",
        "[2024-02-01T00:05:00, 2023-12-31T16:05:00]\n[0, 1.5] h",
    );
    prints(
        "let d = date(\"2024-01-31 16:05\")\nprint [d.year, d.month, d.day, d.hour]\nprint (d + [0, 1] d).month",
        "[2024, 1, 31, 16]\n[1, 2]",
    );
    prints(
        "let d = date(\"2024-01-31 16:05\")\nprint sort([d + 1 h, d])[0] == min(d + 1 h, d) and max([d]) < d + 1 s",
        "true",
    );
    prints(
        "let d = date(\"2024-01-31 16:05\")\nfn age(born: date) = d - born\nprint age(date(\"31.01.2024 16:00\")) as min",
        "5 min",
    );
}

#[test]
fn other_arithmetic_is_refused() {
    check_gives("let d = date(\"2024-01-31 16:05\")\nprint «d + d»", "E203");
    check_gives("let d = date(\"2024-01-31 16:05\")\nprint «1 h - d»", "E203");
    check_gives("let d = date(\"2024-01-31 16:05\")\nprint d + «1»", "E204");
    check_gives("let d = date(\"2024-01-31 16:05\")\nprint d < «1 h»", "E203");
    check_gives("let d = date(\"2024-01-31 16:05\")\nprint max(d, «1»)", "E203");
    check_gives("let d = date(\"2024-01-31 16:05\")\nprint d.«week»", "E201");
    run_gives("let d = date(\"2024-01-31 16:05\")\nprint «d + 1e9 d»", "E304 9999");
}

#[test]
fn a_year_is_not_the_calendars() {
    check_gives("let d = date(\"2024-01-31 16:05\")\nprint d + «1 yr»", "W201 8760 h");
    run_gives(
        "let d = date(\"2024-01-31 16:05\")\nfn later(x) = x + «2 month»\nassert later(d) > d",
        "W201 730 h",
    );
    prints("let d = date(\"2024-01-31 16:05\")\nprint d + (1 yr as d)", "2025-01-30T16:05:00");
}

#[test]
fn a_written_date_is_checked() {
    check_gives("print date(«\"2024-02-30\"»)", "E305 not a day of the calendar");
    check_gives("print date(«\"01/02/2024\"»)", "E305 day or the month");
}
