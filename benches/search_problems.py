"""Seeded design problems. Each script asserts an optimum, worked out here or published."""

import itertools
import math
import random
from collections.abc import Callable
from pathlib import Path

HOIST = Path(__file__).parent.parent / "examples" / "hoist_design.msw"
# A load's levels, each with its probability.
LOAD = {100: 0.48, 80: 0.09, 50: 0.14, 20: 0.29}


def allocation(draw: random.Random, seed: int) -> str:
    """Redundancy allocation: 14 stages in series, each of up to 8 parts of mixed types."""
    stages = [
        [
            (round(draw.uniform(0.8, 0.99), 2), draw.randint(1, 6), draw.randint(2, 9))
            for _ in range(draw.randint(3, 4))
        ]
        for _ in range(14)
    ]
    most_cost, most_weight = 130, 191
    # Dynamic programming: the best reliability for each total cost and weight.
    best = {(0, 0): 1.0}
    for stage in stages:
        mixes: dict[tuple[int, int], float] = {}
        for size in range(1, 9):
            for mix in itertools.combinations_with_replacement(stage, size):
                key = (sum(part[1] for part in mix), sum(part[2] for part in mix))
                works = 1 - math.prod(1 - part[0] for part in mix)
                mixes[key] = max(mixes.get(key, 0), works)
        options = [
            (cost, weight, works)
            for (cost, weight), works in mixes.items()
            if not any(c <= cost and w <= weight and r > works for (c, w), r in mixes.items())
        ]
        so_far, best = best, {}
        for (spent, carried), reliability in so_far.items():
            for cost, weight, works in options:
                key = (spent + cost, carried + weight)
                if key[0] <= most_cost and key[1] <= most_weight:
                    best[key] = max(best.get(key, 0), reliability * works)
    rows = ", ".join(
        f"{{stage: {s}, works: {works}, cost: {cost}, weight: {weight}}}"
        for s, stage in enumerate(stages)
        for works, cost, weight in stage
    )
    return f"""let parts = [{rows}]
let stages = [[i for i in indices(parts) if parts[i].stage == s] for s in 0..13]
problem allocation {{
  var n in array(len(parts), integer(0, 8))
  let plant = series([parallel([n[i] of two_state(1, parts[i].works) for i in s]) for s in stages])
  maximize uptime = availability(plant)
  require sum(n * parts.cost) <= {most_cost} and sum(n * parts.weight) <= {most_weight}
  require all([sum(n[s]) <= 8 for s in stages])
}}
assert near(solve(allocation, seed: {seed}).uptime, {max(best.values())})"""


# A unit's capacity, availability and cost.
Version = tuple[int, float, float]
# A subsystem's cost, and its probability of carrying each level of the load.
Mix = tuple[float, list[float]]


def undominated_mixes(versions: list[Version], target: float) -> list[Mix]:
    """The mixes of up to 7 of each version that could meet the target, cheapest first."""
    mixes: list[Mix] = []

    def grow(first: int, counts: list[int], cost: float, totals: dict[int, float]) -> None:
        carries = [sum(p for total, p in totals.items() if total >= level) for level in LOAD]
        if availability(carries) >= target:
            mixes.append((cost, carries))
        if carries[0] > 1 - 1e-9:
            return
        for index in (i for i in range(first, len(versions)) if counts.count(i) < 7):
            capacity, up, price = versions[index]
            more: dict[int, float] = {}
            for total, p in totals.items():
                for added, share in ((min(total + capacity, max(LOAD)), up), (total, 1 - up)):
                    more[added] = more.get(added, 0) + p * share
            grow(index, [*counts, index], cost + price, more)

    grow(0, [], 0, {0: 1.0})
    kept: list[Mix] = []
    for cost, carries in sorted(mixes):
        if not any(all(a >= b for a, b in zip(other, carries, strict=True)) for _, other in kept):
            kept.append((cost, carries))
    return kept


def availability(carries: list[float]) -> float:
    return sum(p * carried for p, carried in zip(LOAD.values(), carries, strict=True))


def least_cost(stages: list[list[Mix]], carries: list[float], target: float, bound: float) -> float:
    """Branch and bound: the least cost of the stages, if that is below `bound`."""
    if not stages:
        return 0
    rest = sum(stage[0][0] for stage in stages[1:])
    for cost, own in stages[0]:
        both = [a * b for a, b in zip(carries, own, strict=True)]
        if cost + rest < bound and availability(both) >= target:
            bound = min(bound, cost + least_cost(stages[1:], both, target, bound - cost))
    return bound


def series_parallel(draw: random.Random, seed: int) -> str:
    """The cheapest five subsystems in series, of mixed versions, for a load of four levels."""

    def version(scale: float) -> Version:
        capacity, up = draw.randint(20, 120), round(draw.uniform(0.95, 0.995), 3)
        return capacity, up, round(scale * (capacity / 100) ** 0.8 * (1 + 8 * (up - 0.95)), 3)

    stages = [[version(scale) for _ in range(6)] for scale in (0.5, 0.2, 6.0, 0.15, 0.8)]
    target = draw.choice([0.975, 0.98, 0.99, 0.995])
    mixes = [undominated_mixes(stage, target) for stage in stages]
    optimum = least_cost(mixes, [1.0] * len(LOAD), target, math.inf)
    kinds = ", ".join(f"two_state({c}, {up}, cost: {x})" for s in stages for c, up, x in s)
    return f"""let kinds = [{kinds}]
let load = discrete({list(LOAD)}, {list(LOAD.values())})
problem design {{
  var n in array(30, integer(0, 7))
  let plant = series([parallel([n[6 * s + i] of kinds[6 * s + i] for i in 0..5]) for s in 0..4])
  minimize price = cost(plant)
  require availability(plant, demand: load) >= {target}
}}
assert near(solve(design, seed: {seed}).price, {optimum})"""


def expansion(draw: random.Random, seed: int) -> str:
    """The cheapest of 16,807 additions to 32 generating units, for 0.1 days of shortfall a year."""
    units = [(draw.randint(12, 200), round(draw.uniform(0.9, 0.99), 2)) for _ in range(32)]
    peak = 0.9 * sum(capacity for capacity, _ in units)
    loads = [round(peak * draw.uniform(0.6, 1), 1) for _ in range(364)]
    fleet = ", ".join(f"two_state({capacity} MW, {up})" for capacity, up in units)
    return f"""let fleet = parallel([{fleet}])
let loads = {loads} MW
let offers = [[20, 0.9, 2.1], [55, 0.969, 5.2], [100, 0.96, 9], [155, 0.96, 14.5], [355, 0.967, 30]]
let kinds = [two_state(k[0] * 1 MW, k[1], cost: k[2]) for k in offers]
problem expand {{
  var n in array(5, integer(0, 6))
  let plant = parallel(concat([fleet], [n[i] of kinds[i] for i in 0..4]))
  let risk = lole(plant, loads)
  minimize price = cost(plant)
  require risk <= 0.1
}}
assert solve(expand, seed: {seed}).risk <= 0.1"""


def one_variable(_: random.Random, seed: int) -> str:
    """The best age at which to replace a part with a Weibull life."""
    return f"""fn survival(age) = exp(-(age / 40 yr) ^ 3)
component asset {{ weights: [1, 0], probabilities: [survival(time), 1 - survival(time)] }}
problem policy {{
  var age in real(1 yr, 200 yr)
  let survives = availability(asset, at: age)
  minimize spend = (survives + 5 * (1 - survives)) / (mean_availability(asset, over: age) * age)
}}
assert near(solve(policy, seed: {seed}).age, 20.10438328 yr, rel: 1e-5)"""


def hoist(_: random.Random, seed: int) -> str:
    """Li's four problems in 21 real variables, against the best results known."""
    return f"""use "{HOIST.resolve()}"
assert all([solve(cheapest(k), seed: {seed}).price <= 3.3 for k in [0, 3]])
assert all([solve(most_available(k), seed: {seed}).uptime >= 0.99697 for k in [0, 3]])"""


PROBLEMS: dict[str, Callable[[random.Random, int], str]] = {
    problem.__name__: problem
    for problem in (allocation, series_parallel, expansion, one_variable, hoist)
}
