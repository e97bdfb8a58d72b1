"""Expected values for `scale.py`, by plain methods that suit just its models."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def adequacy(sizes: Array, outage: float, loads: Array) -> tuple[float, float]:
    """LOLE and EENS in steps, by the Bromwich integral over the unrounded capacities.

    The integrand is cut off where a normal one would be negligible, which needs many members.
    """
    sd = math.sqrt(outage * (1 - outage) * (sizes**2).sum())
    spacing = 0.1 / sd
    points = 3 / sd + 1j * spacing * (np.arange(200) + 0.5)
    lost = np.log(1 - outage + outage * np.exp(np.outer(points, sizes))).sum(axis=1)
    terms = np.exp(lost - np.outer(sizes.sum() - loads, points)) * spacing / math.pi
    return float((terms / points).real.sum()), float((terms / points**2).real.sum())


class CountedFleet:
    """Kinds of two-state members, from the joint transform of their total and their count.

    The demand and `at_least` lie so many standard deviations below their means. Probabilities have
    an absolute error near 1e-15.
    """

    def __init__(self, sizes: Array, outages: Array, copies: int, deviations: float) -> None:
        self.sizes, self.outages, self.copies = sizes, outages, copies
        variances = copies * outages * (1 - outages)
        self.sd = math.sqrt((variances * sizes**2).sum())
        self.most, members = copies * int(sizes.sum()), copies * len(sizes)
        mean_lost, mean_out = copies * (outages * sizes).sum(), copies * outages.sum()
        self.demand = int(self.most - mean_lost - deviations * self.sd)
        self.may_fail = int(mean_out + deviations * math.sqrt(variances.sum()))
        self.at_least = members - self.may_fail
        # The weight that is lost, and the members that are out, wrap around at these.
        self.periods = (1 << 17, 1024)
        self.by_weight = 2 * math.pi * np.arange(300)[:, None] / self.periods[0]
        self.by_count = 2 * math.pi * np.arange(-250, 251)[None, :] / self.periods[1]
        self.whole = self.factor(0) ** copies
        for kind in range(1, len(sizes)):
            self.whole *= self.factor(kind) ** copies
        self.totals = self.most - np.arange(self.periods[0])
        self.enough = self.lost_weights(self.whole, self.may_fail)
        self.too_few = 1 - self.enough.sum()
        self.down = self.too_few + self.enough[self.totals < self.demand].sum()

    def factor(self, kind: int) -> Array:
        angles = self.by_weight * self.sizes[kind] + self.by_count
        factor: Array = 1 + self.outages[kind] * np.expm1(-1j * angles)
        return factor

    def lost_weights(self, transform: Array, may_fail: int) -> Array:
        """The probability of each lost weight, with at most so many members out."""
        counts = np.exp(1j * np.outer(self.by_count, np.arange(may_fail + 1))).sum(axis=1)
        return np.fft.irfft(transform @ counts / self.periods[1], self.periods[0])

    def deficit(self) -> float:
        short = np.maximum(self.demand - self.totals, 0)
        return float(self.too_few * self.demand + self.enough @ short)

    def down_at_normal(self, sd: float) -> float:
        above = [math.erfc((total - self.demand) / sd / math.sqrt(2)) / 2 for total in self.totals]
        return float(self.too_few + self.enough @ above)

    def birnbaum(self, kind: int) -> float:
        rest, margin = self.whole / self.factor(kind), self.most - self.demand
        working = self.lost_weights(rest, self.may_fail)[: margin + 1]
        failed = self.lost_weights(rest, self.may_fail - 1)[: margin + 1 - self.sizes[kind]]
        return float(working.sum() - failed.sum())

    def frequency(self, rates: Array) -> float:
        flows = self.copies * (1 - self.outages) * rates
        return float(sum(flow * self.birnbaum(kind) for kind, flow in enumerate(flows)))


def crewed_unavailability(sizes: Array, odds: Array, crews: int, margin: int) -> float:
    """From a table by the number under repair and the weight lost. Its last column is `down`."""
    table = np.zeros((len(sizes) + 1, margin + 2), dtype=np.float64)
    table[0, 0] = 1
    waits = np.maximum(1, np.arange(1, len(sizes) + 1) / crews)[:, None]
    for added, (size, own) in enumerate(zip(sizes, odds, strict=True), 1):
        failed = table[:added] * (own * waits[:added])
        table[1 : added + 1, size:] += failed[:, :-size]
        table[1 : added + 1, -1] += failed[:, -size:].sum(axis=1)
    return float(table[:, -1].sum() / table.sum())


def stations(rates: Array, repair: float) -> float:
    """The failure frequency of a series of 2-out-of-3 stations with one crew each."""
    odds = rates * repair
    by_failed = np.array([odds**0, 3 * odds, 6 * odds**2, 6 * odds**3])
    up = by_failed[:2].sum(axis=0)
    return float((up / by_failed.sum(axis=0)).prod() * (2 * rates * by_failed[1] / up).sum())


def k_out_of_n_mttf(k: int, n: int, failure: float, repair: float) -> float:
    """The sum of a birth-and-death chain's mean times from each number of failures to the next."""
    total = passage = 0.0
    for failed in range(n - k + 1):
        passage = (1 + failed * repair * passage) / ((n - failed) * failure)
        total += passage
    return total
