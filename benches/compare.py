#!/usr/bin/env python3
"""Times msw beside the fastest peer found for each workload, and compares their answers.

Both sides get the same input and one thread, and are timed in process, without start-up or reading
files. msw is then timed on two threads too. Each figure is the median of three runs. The output is
the table of docs/performance.md, and the exit status is 1 if an answer is wrong.
"""

import math
import os
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

# Before numpy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import models
import peers
import program

RUNS = 3


def is_near(ours: float, theirs: float) -> bool:
    return math.isclose(ours, theirs, rel_tol=1e-8)


@dataclass
class Case:
    script: str
    peer_name: str
    peer: Callable[[], Any]
    # Turns either side's result into the one number that is compared.
    score: Callable[[Any], float] = float
    agrees: Callable[[float, float], bool] = is_near


def fleet(size: int, draw: random.Random, folder: Path) -> Case:
    """Distinct four-state components, with a demand six standard deviations below their mean."""
    model = models.fleet(size, draw, folder)
    demand = model.demand(deviations=6)
    return Case(
        f"{model.script}print unavailability(parallel(fleet), demand: {demand})",
        "numba",
        partial(peers.below, np.array(model.weights), np.array(model.chances), demand),
    )


def curve(draw: random.Random, folder: Path) -> Case:
    """The availability of 100 distinct pumps at 1,000 times."""
    model = models.pumps(100, 200, draw, folder)
    demand = model.demand(0.95, state=1)
    each = f"availability(parallel(pumps), demand: {demand}, at: t)"
    return Case(
        f"{model.script}print mean([{each} for t in linspace(0 yr, 5 yr, 1000)])",
        "numpy + numba",
        partial(peers.mean_of_curve, *arrays(model), demand, np.linspace(0, 5, 1000)),
    )


def mission(draw: random.Random, folder: Path) -> Case:
    return chain("reliability({}, at: 2 yr)", partial(peers.reliability, time=2), draw, folder)


def mttf(draw: random.Random, folder: Path) -> Case:
    return chain("mttf({}) / 1 yr", peers.mttf, draw, folder)


def chain(question: str, peer: Callable[..., float], draw: random.Random, folder: Path) -> Case:
    """Ten distinct pumps, which make a million joint states."""
    model = models.pumps(10, 36, draw, folder)
    demand = model.demand(0.45, state=3)
    return Case(
        f"{model.script}print {question.format(f'parallel(pumps), demand: {demand}')}",
        "scipy.sparse",
        partial(peer, *arrays(model), demand),
    )


def arrays(pumps: models.Pumps) -> tuple[peers.Integers, peers.Floats]:
    return np.array(pumps.weights), peers.generators(pumps)


def screening(draw: random.Random, _folder: Path) -> Case:
    """The cheapest of 27,000 mixes of three kinds of generating unit."""
    weights = [[0, 101, 123, 180], [0, 119, 142, 250], [0, 91, 120, 173]]
    chances = [[0.1, 0.3, 0.3, 0.3], [0.2, 0.4, 0.2, 0.2], [0.1, 0.1, 0.4, 0.4]]
    prices, demand = [200, 250, 320], draw.randint(4800, 5200)
    kinds = "".join(
        f"component c{i} {{ weights: {weights[i]}, probabilities: {chances[i]}, cost: {price} }}\n"
        for i, price in enumerate(prices)
    )
    script = f"""{kinds}let designs = [system {{
  components: [a of c0, b of c1, c of c2]
  demand: {demand}
}} for a in 1..30 for b in 1..30 for c in 1..30]
print screen(designs, target: 0.99).cost"""
    peer = partial(peers.cheapest, np.array(weights), np.array(chances), prices, 30, demand, 0.01)
    return Case(script, "numba, by cost", peer)


def front(draw: random.Random, _folder: Path) -> Case:
    """NSGA-II on ZDT1, with 100 designs for 200 generations."""
    seed = draw.randint(1, 1000)
    search = f'pareto(zdt1, method: "nsga2", population: 100, generations: 200, seed: {seed})'
    script = f"""problem zdt1 {{
  var x in array(30, real(0, 1))
  let g = 1 + 9 * (sum(x) - x[0]) / 29
  minimize a = x[0]
  minimize b = g * (1 - sqrt(x[0] / g))
}}
print [[d.a, d.b] for d in {search}]"""
    return Case(
        script,
        "pygmo",
        partial(peers.zdt1_front, 30, 100, 200, seed),
        score=peers.hypervolume,
        agrees=lambda ours, theirs: ours >= theirs - 2e-3,
    )


def simulation(draw: random.Random, folder: Path) -> Case:
    """50,000 years of 32 distinct two-state units."""
    rows = [
        [draw.randint(20, 110), draw.randint(900, 1900), draw.randint(20, 50)] for _ in range(32)
    ]
    weights, lives, repairs = np.array(rows, float).T.copy()
    demand, runs = int(0.85 * weights.sum()), 50_000
    script = f"""{models.table(folder, ["weight", "life", "repair"], rows)}\
let units = [repairable(x.weight, mttf: x.life * 1 h, mttr: x.repair * 1 h) for x in parts]
print simulate(parallel(units), demand: {demand}, over: 1 yr, runs: {runs}).availability.mean"""
    peer = partial(peers.simulate, weights, 1 / lives, 1 / repairs, demand, 8760.0)
    peer(1)
    return Case(script, "numba", partial(peer, runs), agrees=partial(math.isclose, rel_tol=2e-4))


def crews(draw: random.Random, folder: Path) -> Case:
    """The long run of 11 distinct three-state members with two crews: 177,147 states."""
    rows = [
        [draw.randint(30, 41), round(draw.uniform(1, 2), 2), draw.randint(20, 31)]
        for _ in range(11)
    ]
    demand = int(0.7 * sum(row[0] for row in rows))
    script = f"""{models.table(folder, ["weight", "wear", "mend"], rows)}\
let pumps = [component {{
  weights: [x.weight, floor(x.weight / 2), 0]
  rates: [[0, x.wear, 0.3], [2, 0, 1.5], [x.mend, 0, 0]] per yr
}} for x in parts]
print unavailability(system {{ components: pumps, demand: {demand}, crews: 2 }})"""
    peer = partial(peers.share_down, rows, 2, demand, folder)
    # Storm's default solver is good to about six digits.
    return Case(script, "Storm", peer, agrees=partial(math.isclose, rel_tol=1e-5))


def grid(draw: random.Random, folder: Path) -> Case:
    """Corner to corner across 10 by 10 nodes, with links that differ."""
    across = [(node, node + 1) for node in range(100) if node % 10 < 9]
    down = [(node, node + 10) for node in range(90)]
    rows = [(*ends, round(draw.uniform(0.85, 0.95), 3)) for ends in sorted(across + down)]
    script = f"""{models.table(folder, ["one", "other", "works"], rows)}\
let links = [{{from: x.one, to: x.other, link: two_state(1, x.works)}} for x in parts]
print availability(network(links, source: 0, sink: 99))"""
    return Case(script, "RePyability", partial(peers.connected, rows, 0, 99))


WORKLOADS: dict[str, Callable[[random.Random, Path], Case]] = {
    "fleet-1000": partial(fleet, 1000),
    "fleet-10000": partial(fleet, 10000),
    "curve": curve,
    "mission": mission,
    "mttf": mttf,
    "crews": crews,
    "simulation": simulation,
    "grid": grid,
    "screening": screening,
    "front": front,
}


def time_peer(case: Case) -> tuple[float, Any]:
    start = time.perf_counter()
    result = case.peer()
    return time.perf_counter() - start, result


def shown(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def compare(msw: str, name: str, seed: int) -> bool:
    """Prints a workload's row, and says whether its answer is right."""
    with tempfile.TemporaryDirectory() as folder:
        case = WORKLOADS[name](random.Random(seed), Path(folder))
        time_msw = partial(
            program.time_last_statement, msw, program.write(case.script, Path(folder))
        )
        # Taking turns exposes all sides to the same load.
        runs = [(time_peer(case), time_msw(threads=1), time_msw(threads=2)) for _ in range(RUNS)]
    theirs, one, two = (statistics.median(run[side][0] for run in runs) for side in range(3))
    expected, answer, on_two = (case.score(result) for _, result in runs[0])
    cells = [f"`{name}`", case.peer_name, shown(theirs), shown(one), f"{theirs / one:.1f}"]
    print("|", " | ".join([*cells, shown(two), f"{one / two:.1f}"]), "|", flush=True)
    is_right = case.agrees(answer, expected) and on_two == answer
    if not is_right:
        print(f"{name}: the peer gives {expected}, msw {answer} and {on_two}", file=sys.stderr)
    return is_right


def main() -> None:
    msw, names, seed = program.arguments(__doc__, list(WORKLOADS))
    peers.compile_below()
    print("| workload | peer | its time | msw | times faster | msw, two threads | gain |")
    print("|" + " --- |" * 7)
    passes = [compare(msw, name, seed) for name in names]
    sys.exit(not all(passes))


if __name__ == "__main__":
    main()
