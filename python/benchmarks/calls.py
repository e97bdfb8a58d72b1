"""What the Python package adds to a call, and how fast a table crosses. It needs msw and pandas."""

import statistics
import time
from collections.abc import Callable

import numpy as np
import pandas as pd

import msw

ROWS = 100_000


def median_seconds(work: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def main() -> None:
    model = msw.Session()
    model.run("param mttr = 50 h\nlet pump = repairable(20 m, mttf: 2000 h, mttr: mttr)")
    model.run("system station { components: [3 of pump], demand: 35 m }")
    repair = msw.Quantity(40, "h")
    calls: dict[str, Callable[[], object]] = {
        'eval("1")': lambda: model.eval("1"),
        'eval("availability(station)")': lambda: model.eval("availability(station)"),
        'run("print mttr")': lambda: model.run("print mttr"),
        "set a param with two dependents": lambda: model.__setitem__("mttr", repair),
    }
    for name, call in calls.items():
        print(f"{name:36}{median_seconds(call, 5000) * 1e6:8.1f} µs")

    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "name": [f"unit {index}" for index in range(ROWS)],
            "capacity [kW]": random.uniform(10, 500, ROWS),
            "mttf [h]": random.uniform(500, 5000, ROWS),
            "mttr [d]": random.uniform(1, 5, ROWS),
            "since": pd.date_range("2020-01-01", periods=ROWS, freq="h"),
            "spare": random.random(ROWS) < 0.1,
        }
    )
    crossings: dict[str, Callable[[], object]] = {
        "in": lambda: model.__setitem__("units", frame),
        "out": lambda: model.eval("units"),
    }
    for name, crossing in crossings.items():
        print(
            f"{f'{ROWS:,} rows of 6 columns, {name}':36}{median_seconds(crossing, 9) * 1e3:8.1f} ms"
        )


if __name__ == "__main__":
    main()
