"""The fastest hand-written code that was found for each workload. It uses one thread."""

import functools
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pygmo
import repyability
import scipy.sparse
import scipy.sparse.linalg
import scipy.stats
import stormpy
import surpyval
from numpy.typing import NDArray

from models import PUMP_RATES, Pumps

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# Above the largest weight.
PAD = 256
NEGLIGIBLE = 1e-28


@numba.njit(fastmath=True)
def below(weights: Integers, chances: Floats, demand: int) -> float:
    """P(sum < demand), by fused shifted adds over a window whose negligible ends are dropped."""
    old, new = np.zeros(demand + 3 * PAD), np.zeros(demand + 3 * PAD)
    old[PAD], low, high = 1.0, PAD, PAD + 1
    for i in range(len(weights)):
        old[low - PAD : low] = 0
        old[high : high + PAD] = 0
        high = min(high + weights[i, 3], PAD + demand)
        a = old[low:high]
        b = old[low - weights[i, 1] :]
        c = old[low - weights[i, 2] :]
        d = old[low - weights[i, 3] :]
        out, (p0, p1, p2, p3) = new[low:high], chances[i]
        for j in range(high - low):
            out[j] = p0 * a[j] + p1 * b[j] + p2 * c[j] + p3 * d[j]
        while low < high - 1 and new[low] < NEGLIGIBLE:
            low += 1
        while low < high - 1 and new[high - 1] < NEGLIGIBLE:
            high -= 1
        old, new = new, old
    return float(old[low:high].sum())


def compile_below() -> None:
    """Runs numba's compiler, so that no workload pays for it."""
    below(np.array([[0, 1, 2, 3]]), np.full((1, 4), 0.25), 1)


def generators(pumps: Pumps) -> Floats:
    matrices = np.zeros((len(pumps.rates), 4, 4))
    sources, targets = np.transpose(list(PUMP_RATES))
    matrices[:, sources, targets] = pumps.rates
    matrices[:, range(4), range(4)] = -matrices.sum(2)
    return matrices


def mean_of_curve(weights: Integers, matrices: Floats, demand: int, times: Floats) -> float:
    values, vectors = np.linalg.eig(matrices)
    modes = np.exp(times[:, None, None] * values) * vectors[:, 3]
    chances = (modes[:, :, None] @ np.linalg.inv(vectors))[:, :, 0].real
    return 1 - float(np.mean([below(weights, at, demand) for at in np.ascontiguousarray(chances)]))


def reliability(weights: Integers, matrices: Floats, demand: int, time: float) -> float:
    """By uniformisation."""
    joint = _up_states(weights, matrices, demand)
    clock = -joint.diagonal().min()
    ticks = np.arange(scipy.stats.poisson.isf(1e-12, clock * time) + 1)
    lasting, total = np.ones(joint.shape[0]), 0.0
    for chance in scipy.stats.poisson.pmf(ticks, clock * time):
        total += chance * lasting[-1]
        lasting += joint @ lasting / clock
    return total


def mttf(weights: Integers, matrices: Floats, demand: int) -> float:
    joint = _up_states(weights, matrices, demand)
    jacobi = scipy.sparse.diags_array(1 / joint.diagonal())
    lives, _ = scipy.sparse.linalg.bicgstab(joint, -np.ones(joint.shape[0]), rtol=1e-11, M=jacobi)
    return float(lives[-1])


def _up_states(weights: Integers, matrices: Floats, demand: int) -> Any:
    """The joint generator among the states that are up. In the last, every pump is at its best."""
    up = functools.reduce(np.add.outer, weights).ravel() >= demand
    joint = functools.reduce(
        lambda outer, inner: scipy.sparse.kronsum(inner, outer, "csr"),
        map(scipy.sparse.csr_array, matrices),
    )
    return joint[up][:, up]


@numba.njit
def simulate(
    weights: Floats, failures: Floats, repairs: Floats, demand: int, over: float, runs: int
) -> float:
    """The mean availability of two-state units over a time, by Gillespie's direct method."""
    time_down = 0.0
    for _ in range(runs):
        rates, is_up = failures.copy(), np.ones(len(weights), np.bool_)
        total_rate, total_weight, time = rates.sum(), weights.sum(), 0.0
        while time < over:
            wait = np.random.exponential(1.0) / total_rate
            if total_weight < demand:
                time_down += min(wait, over - time)
            time += wait
            mark, unit = np.random.random() * total_rate, 0
            while unit < len(weights) - 1 and mark >= rates[unit]:
                mark -= rates[unit]
                unit += 1
            is_up[unit] = not is_up[unit]
            rate = failures[unit] if is_up[unit] else repairs[unit]
            total_rate += rate - rates[unit]
            rates[unit] = rate
            total_weight += weights[unit] if is_up[unit] else -weights[unit]
    return 1 - time_down / runs / over


def share_down(members: Sequence[Sequence[float]], crews: int, demand: int, folder: Path) -> float:
    """The long-run unavailability, by Storm. Each member is its weight, wear and repair rate."""
    waiting = "+".join(f"min(1,x{i})" for i in range(len(members)))
    total = "+".join(f"(x{i}=0?{w}:x{i}=1?{w // 2}:0)" for i, (w, _, _) in enumerate(members))
    modules = "".join(
        f"""module m{i} x{i}:[0..2];
  <> x{i}=0 -> {wear}:(x{i}'=1) + 0.3:(x{i}'=2);
  <> x{i}=1 -> 2*share:(x{i}'=0) + 1.5:(x{i}'=2);
  <> x{i}=2 -> {mend}*share:(x{i}'=0);
endmodule
"""
        for i, (_, wear, mend) in enumerate(members)
    )
    path = folder / "model.prism"
    share = f"formula share=min(1,{crews}/({waiting}));"
    path.write_text(f'ctmc\n{share}\n{modules}label "down"={total}<{demand};\n')
    source = stormpy.parse_prism_program(str(path))
    [query] = stormpy.parse_properties('LRA=? ["down"]', source)
    chain = stormpy.build_model(source, [query])
    result = stormpy.model_checking(chain, query, environment=stormpy.Environment())
    return float(result.get_value(chain.initial_states[0]))


def cheapest(
    weights: Integers, chances: Floats, prices: list[int], most: int, demand: int, risk: float
) -> float:
    """The cost of the cheapest mix, of 1 to `most` of each kind, that is down at most `risk`."""

    def cost(mix: tuple[int, ...]) -> int:
        return sum(count * price for count, price in zip(mix, prices, strict=True))

    for mix in sorted(itertools.product(range(1, most + 1), repeat=len(prices)), key=cost):
        if below(weights.repeat(mix, 0), chances.repeat(mix, 0), demand) <= risk:
            return cost(mix)
    raise ValueError("no mix is available enough")


def connected(links: Sequence[tuple[int, int, float]], source: int, sink: int) -> float:
    """Each link has its two ends, and the probability that it works."""
    edges = {
        str(number): (one, other, surpyval.FixedEventProbability.from_params(1 - works))
        for number, (one, other, works) in enumerate(links)
    }
    return float(repyability.Network(edges, source, sink).sf())


def zdt1_front(variables: int, population: int, generations: int, seed: int) -> Any:
    # The first population counts as a generation.
    search = pygmo.nsga2(generations - 1, cr=0.9, eta_c=15, m=1 / variables, eta_m=20, seed=seed)
    first = pygmo.population(pygmo.zdt(1, variables), population, seed=seed)
    return pygmo.algorithm(search).evolve(first).get_f().tolist()


def hypervolume(points: list[list[float]]) -> float:
    """The area that a front dominates below (1.1, 1.1)."""
    inside = [point for point in points if max(point) < 1.1]
    return float(pygmo.hypervolume(inside).compute([1.1, 1.1]))
