"""Random models, each as plain numbers and as the start of a script that reads them from a file."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

# A pump's transitions between its states, of which 3 is the best, and their usual rates per year.
PUMP_RATES = {
    (3, 2): 1.8,
    (3, 1): 1.4,
    (3, 0): 0.8,
    (2, 1): 1.1,
    (2, 0): 0.6,
    (1, 0): 0.3,
    (0, 3): 4.1,
}


@dataclass
class Fleet:
    """Distinct four-state components with fixed chances, called `fleet` in the script."""

    script: str
    weights: list[list[int]]
    chances: list[list[float]]

    def demand(self, deviations: float) -> int:
        """The demand that lies so many standard deviations below the mean."""
        mean = variance = 0.0
        for weights, chances in zip(self.weights, self.chances, strict=True):
            states = list(zip(weights, chances, strict=True))
            own = sum(weight * chance for weight, chance in states)
            mean += own
            variance += sum((weight - own) ** 2 * chance for weight, chance in states)
        return int(mean - deviations * math.sqrt(variance))


@dataclass
class Pumps:
    """Distinct four-state components with rates, called `pumps` in the script."""

    script: str
    weights: list[list[int]]
    # In the order of PUMP_RATES.
    rates: list[list[float]]

    def demand(self, share: float, state: int) -> int:
        """A share of the total weight with every pump in one state."""
        return int(share * sum(weights[state] for weights in self.weights))


def fleet(size: int, draw: random.Random, folder: Path) -> Fleet:
    weights = _weights(size, 1, 200, draw)
    odds = [[draw.random() for _ in range(4)] for _ in range(size)]
    chances = [[own / sum(row) for own in row] for row in odds]
    script = _four_state_table(folder, weights, ["p0", "p1", "p2", "p3"], chances)
    script += """let fleet = [component {
  weights: [0, x.w1, x.w2, x.w3]
  probabilities: [x.p0, x.p1, x.p2, x.p3]
} for x in parts]
"""
    return Fleet(script, weights, chances)


def pumps(size: int, top_weight: int, draw: random.Random, folder: Path) -> Pumps:
    weights = _weights(size, top_weight // 4, top_weight, draw)
    rates = [
        [round(rate * draw.uniform(0.8, 1.2), 3) for rate in PUMP_RATES.values()]
        for _ in range(size)
    ]
    script = _four_state_table(folder, weights, list("abcdefg"), rates)
    script += """let pumps = [component {
  weights: [0, x.w1, x.w2, x.w3]
  start: [0, 0, 0, 1]
  levels: [0, 1, 2, 3]
  rates: [[0, 0, 0, x.g], [x.f, 0, 0, 0], [x.e, x.d, 0, 0], [x.c, x.b, x.a, 0]] per yr
} for x in parts]
"""
    return Pumps(script, weights, rates)


def _weights(size: int, low: int, high: int, draw: random.Random) -> list[list[int]]:
    return [[0, *sorted(draw.randint(low, high) for _ in range(3))] for _ in range(size)]


def _four_state_table(
    folder: Path, weights: list[list[int]], names: list[str], figures: Sequence[list[float]]
) -> str:
    rows = [[*own[1:], *more] for own, more in zip(weights, figures, strict=True)]
    return table(folder, ["w1", "w2", "w3", *names], rows)


def table(folder: Path, columns: list[str], rows: Sequence[Sequence[float]]) -> str:
    """Writes the components to a CSV file, and gives the statement that reads it as `parts`."""
    lines = [",".join(columns), *(",".join(map(repr, row)) for row in rows)]
    (folder / "parts.csv").write_text("\n".join(lines) + "\n")
    fields = ", ".join(f"{column}: number" for column in columns)
    return f'data parts from "parts.csv" {{ {fields} }}\n'
