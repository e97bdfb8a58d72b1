#!/usr/bin/env python3
"""Runs models of the size of real fleets, and prints the time, peak memory and error of each.

An exact row's expected value comes from `references.py`, which shares no code with msw. An
estimate's members differ by a billionth, and its expected value is msw's exact one for identical
members. It needs Linux, GNU time and numpy. The exit status is 1 if a row is too slow, too large or
too far off.

To add rows, write a function that yields `Row`s, and list it in `GROUPS`.
"""

import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import program
import references

MOST_MEGABYTES = 1000
# The relative error of a result that msw calls exact, with room for that of the reference.
EXACT = 1e-8
# Three standard errors at the default precision.
ESTIMATED = 0.03


@dataclass
class Row:
    name: str
    model: str
    # An expression that gives a plain number.
    question: str
    # A number, or a script that prints it.
    expected: float | str
    most_seconds: float
    most_error: float = EXACT


def listed(name: str, values: references.Array) -> str:
    return f"let {name} = {values.tolist()}\n"


def load_series(draw: random.Random) -> Iterator[Row]:
    """Capacities on no grid, against a year of hourly loads."""
    even = [draw.uniform(20, 500) for _ in range(3000)]
    # Like a national list of plants: most are small, and a few have thousands of MW.
    skewed = [min(draw.lognormvariate(3.3, 2), draw.uniform(2000, 7000)) for _ in range(5897)]
    for name, listing in [("3,000 even", even), ("5,897 skewed", skewed)]:
        sizes, outage = np.array(listing), 0.08
        sd = np.sqrt(outage * (1 - outage) * (sizes**2).sum())
        peak = (1 - outage) * sizes.sum() - 4 * sd
        loads = peak * np.array([draw.uniform(0.6, 1) for _ in range(8760)])
        model = listed("sizes", sizes) + listed("loads", loads)
        model += f"let fleet = parallel([two_state(size, {1 - outage}) for size in sizes])\n"
        lole, eens = references.adequacy(sizes, outage, loads)
        yield Row(f"lole, {name}", model, "lole(fleet, loads)", lole, 2, 1e-3)
        yield Row(f"eens, {name}", model, "eens(fleet, loads) / 1 h", eens, 2, 1e-3)


def at_least(draw: random.Random) -> Iterator[Row]:
    """5,000 members, where the count and the demand each cause about half of the failures."""
    kinds, copies, mttr = 100, 50, 50.0
    sizes = np.array([draw.randint(10, 200) for _ in range(kinds)])
    lives = np.array([draw.uniform(400, 800) for _ in range(kinds)])
    fleet = references.CountedFleet(sizes, mttr / (lives + mttr), copies, deviations=3.5)
    model = listed("sizes", sizes) + listed("lives", lives)
    model += (
        f"let units = [repairable(sizes[i], mttf: lives[i] * 1 h, mttr: {mttr} h)"
        f" for i in 0..{kinds - 1} for copy in 1..{copies}]\n"
        f"system s {{ components: units, at_least: {fleet.at_least}, demand: {fleet.demand} }}\n"
    )
    low = f"row.performance < {fleet.demand}"
    spread = 0.5 * fleet.sd
    for name, question, expected in [
        ("distribution", f"sum([row.probability for row in distribution(s) if {low}])", fleet.down),
        ("expected_deficit", "expected_deficit(s)", fleet.deficit()),
        ("importance", "importance(s)[0].birnbaum", fleet.birnbaum(0)),
        ("frequency", "frequency(s) * 1 h", fleet.frequency(1 / lives)),
        (
            "a normal demand",
            f"unavailability(s, demand: normal({fleet.demand}, {spread}))",
            fleet.down_at_normal(spread),
        ),
    ]:
        yield Row(f"at_least, {name}", model, question, expected, 10)


def crews(draw: random.Random) -> Iterator[Row]:
    """The long run of 500 distinct two-state members, whose crews are busy or overwhelmed."""
    sizes = np.array([draw.randint(20, 200) for _ in range(500)])
    lives = np.array([draw.uniform(1000, 4000) for _ in sizes])
    repairs = np.array([draw.uniform(20, 60) for _ in sizes])
    model = listed("sizes", sizes) + listed("lives", lives) + listed("repairs", repairs)
    model += (
        "let units = [repairable(sizes[i], mttf: lives[i] * 1 h, mttr: repairs[i] * 1 h)"
        " for i in 0..499]\n"
    )
    for count, margin in [(12, 6000), (7, 24000)]:
        demand = sizes.sum() - margin
        plant = model + f"system s {{ components: units, crews: {count}, demand: {demand} }}\n"
        down = references.crewed_unavailability(sizes, repairs / lives, count, margin)
        yield Row(f"{count} crews, unavailability", plant, "unavailability(s)", down, 1)


def estimates(name: str, parts: str, plant: str, seconds: float) -> Iterator[Row]:
    """`parts` defines `part(kind, speed)`. In `plant`, `many(count, kind)` lists such parts."""
    distinct = "fn many(count, kind) = [part(kind, 1 + i * 1e-9) for i in 1..count]"
    identical = "fn many(count, kind) = [count of part(kind, 1)]"
    for measure, question in [
        ("mttf", "mttf(plant{}) / 1 h"),
        ("unreliability", "unreliability(plant, at: 1 yr{})"),
    ]:
        exact = f"{parts}\n{identical}\n{plant}\nprint {question.format(', precision: 0')}"
        model = f"{parts}\n{distinct}\n{plant}\n"
        yield Row(f"{name}, {measure}", model, question.format(""), exact, seconds, ESTIMATED)


TWO_STATES = "fn part(kind, speed) = repairable(kind, mttf: kind * 1000 h / speed, mttr: 40 h)"
FOUR_STATES = """fn part(kind, speed) = component {
  weights: [30, 24, 12, 0]
  rates: [[0, 2, 0.3, 0.1], [40, 0, 3, 0.5], [60, 0, 0, 4], [120, 0, 0, 0]] per yr * speed
}"""
PHASED_REPAIR = """component part(kind, speed) {
  states: [up, down], weights: [kind, 0]
  up -> down: speed / (kind * 1000 h)
  down -> up: after(gamma(20 h, 2))
}"""


def independent(_: random.Random) -> Iterator[Row]:
    for demand in [2350, 2210]:
        plant = (
            f"system plant {{ components: concat(many(500, 2), many(500, 3)), demand: {demand} }}"
        )
        yield from estimates(f"1,000 at {demand}", TWO_STATES, plant, 5)
    plant = "system plant { components: many(100, 1), demand: 2600 }"
    yield from estimates("100 of four states", FOUR_STATES, plant, 5)


def tied(_: random.Random) -> Iterator[Row]:
    fifty = "concat(many(25, 2), many(25, 3))"
    bus = 'shared("bus", k_out_of_n(1, 3, repairable(1, mttf: 30 yr, mttr: 9 h)))'
    on_bus = f"concat(many(25, 2), [needs(parallel(many(25, 3)), {bus})])"
    for name, parts, fields in [
        ("crews", TWO_STATES, f"components: {fifty}, crews: 3, demand: 75"),
        ("spares", TWO_STATES, "components: many(38, 2), standby: many(12, 2), demand: 76"),
        ("a shared part", TWO_STATES, f"components: {on_bus}, demand: 95"),
        ("`after`", PHASED_REPAIR, f"components: {fifty}, demand: 95"),
    ]:
        yield from estimates(f"50 with {name}", parts, f"system plant {{ {fields} }}", 30)


def by_structure(draw: random.Random) -> Iterator[Row]:
    """Exact answers that need no joint chain."""
    sizes = np.array([draw.randint(20, 200) for _ in range(1000)])
    lives = np.array([draw.uniform(5e4, 2e5) for _ in sizes])
    demand = int(0.88 * sizes.sum())
    model = listed("sizes", sizes) + listed("lives", lives)
    model += "let units = [repairable(sizes[i], mttf: lives[i] * 1 h, mttr: inf) for i in 0..999]\n"
    question = f"unreliability(parallel(units), demand: {demand}, at: 8000 h, precision: 0)"
    odds, margin = np.expm1(8000 / lives), int(sizes.sum()) - demand
    failed = references.crewed_unavailability(sizes, odds, len(sizes), margin)
    yield Row("1,000 without repair", model, question, failed, 1)

    model = listed("lives", lives / 100) + (
        "fn station(life) = system {\n"
        "  components: [3 of repairable(1, mttf: life * 1 h, mttr: 20 h)], crews: 1, demand: 2\n}\n"
    )
    question = "frequency(series([station(life) for life in lives]), precision: 0) * 1 h"
    yield Row("1,000 crewed stations", model, question, references.stations(100 / lives, 20), 1)

    model = "let stripe = k_out_of_n(14, 18, repairable(1, mttf: 1e6 h, mttr: 96 h))\n"
    question = "mttf(series([50_000 of stripe]), precision: 0) / 1 h"
    life = references.k_out_of_n_mttf(14, 18, 1e-6, 1 / 96) / 50_000
    yield Row("50,000 in series", model, question, life, 1)


GROUPS: dict[str, Callable[[random.Random], Iterator[Row]]] = {
    "load-series": load_series,
    "at-least": at_least,
    "crews": crews,
    "by-structure": by_structure,
    "independent": independent,
    "tied": tied,
}


def measure(msw: str, row: Row, folder: Path) -> bool:
    """Runs a row as a whole process, prints its figures, and tells whether they are within goal."""
    expected = row.expected
    if isinstance(expected, str):
        expected = float(program.time_last_statement(msw, program.write(expected, folder))[1])
    script = program.write(f"{row.model}print {row.question}", folder)
    command = ["time", "--format", "%e %U %S %M", msw, "run", "--format", "json", str(script)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        print(f"{row.name:<40} failed\n{done.stderr}")
        return False
    seconds, user, system, kilobytes = map(float, done.stderr.split()[-4:])
    megabytes = kilobytes * 1024 / 1e6
    error = abs(json.loads(done.stdout) / expected - 1)
    is_met = seconds <= row.most_seconds and megabytes <= MOST_MEGABYTES and error <= row.most_error
    print(
        f"{row.name:<40} {seconds:7.2f} {user + system:7.2f} {megabytes:6.0f} {error:8.1e}"
        f" {expected:10.3e}{'' if is_met else '  MISSED'}",
        flush=True,
    )
    return is_met


def main() -> None:
    msw, names, seed = program.arguments(__doc__, list(GROUPS))
    print(f"{'':<40} {'seconds':>7} {'CPU':>7} {'MB':>6} {'error':>8} {'value':>10}")
    with tempfile.TemporaryDirectory() as folder:
        rows = (row for name in names for row in GROUPS[name](random.Random(seed)))
        met = [measure(msw, row, Path(folder)) for row in rows]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
