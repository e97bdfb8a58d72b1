"""A sweep and an uncertainty study on a Dask cluster.

Run it as `python cluster.py` for a cluster of local processes, or as `python cluster.py ADDRESS`
for one whose scheduler is at that address. The workers need the msw package, and no files.
"""

import copy
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msw

Case = dict[str, object]


def evaluate(model: msw.Session, expression: str, cases: Sequence[Case]) -> list[Any]:
    """The value of the expression in each case. A case gives values to some `param`s."""
    results = []
    for case in cases:
        # A worker's tasks share the model, and no case may see the values of another.
        trial = copy.copy(model)
        for name, value in case.items():
            trial[name] = value
        results.append(trial.eval(expression))
    return results


def spread(
    client: Any, model: msw.Session, expression: str, cases: Sequence[Case], batch: int = 16
) -> list[Any]:
    """What `evaluate` gives, in the same order, from the workers of a Dask client."""
    # The scheduler keeps a task, and runs it again if its worker dies. Data from `client.scatter`
    # would be lost with the worker.
    shared = client.submit(copy.copy, model, pure=False)
    futures = [
        client.submit(evaluate, shared, expression, cases[start : start + batch], pure=False)
        for start in range(0, len(cases), batch)
    ]
    return [result for results in client.gather(futures) for result in results]


def main(address: str | None) -> None:
    from distributed import Client

    model = msw.Session()
    model.load(Path(__file__).parent.parent / "generating_fleet.msw")
    with Client(address) as client:
        sweep: list[Case] = [{"growth": 1 + step / 100} for step in range(0, 21, 5)]
        days_short = spread(client, model, "lole(fleet, peaks)", sweep)
        for case, days in zip(sweep, days_short, strict=True):
            print(f"growth {case['growth']:.2f}: {days:.4f} days short")

        # Every draw is made here from one seed, so the result does not depend on the workers.
        draws = model.eval("sample(normal(1, 0.03), 256, seed: 1)")
        model["runs"] = spread(client, model, "lole(fleet, peaks)", [{"growth": x} for x in draws])
        print(model.eval("{mean: mean(runs), p95: quantile(runs, 95%)}"))


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else None)
