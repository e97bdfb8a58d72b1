#!/usr/bin/env python3
"""Measures how msw's time and memory grow with its input, and how long it takes to start.

It needs Linux and GNU time, and no Python packages. The exit status is 1 if a goal is missed.
"""

import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import models
import program

PUMPING_STATION = Path(__file__).parent.parent / "examples" / "pumping_station.msw"


@dataclass
class Figure:
    name: str
    value: float
    unit: str
    # The most that it may be.
    goal: float | None = None


def seconds(commands: list[list[str]], runs: int) -> list[float]:
    """The median time of each command as a whole process. They take turns, to share any load."""
    quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]

    def once(command: list[str]) -> float:
        start = time.perf_counter()
        _, status = os.waitpid(os.posix_spawnp(command[0], command, {}, file_actions=quiet), 0)
        if status:
            sys.exit(f"{' '.join(command)} failed")
        return time.perf_counter() - start

    rounds = [[once(command) for command in commands] for _ in range(runs)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def megabytes(command: list[str]) -> float:
    """The peak resident memory. A direct child would start with this process's own peak."""
    timed = ["time", "--format", "%M", *command]
    done = subprocess.run(timed, capture_output=True, text=True, check=True)
    return int(done.stderr.split()[-1]) * 1024 / 1e6


@dataclass
class Bench:
    msw: str
    seed: int
    root: Path

    def folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.root))

    def draw(self) -> random.Random:
        return random.Random(self.seed)

    def command(self, script: str, folder: Path, verb: str = "run") -> list[str]:
        return [self.msw, verb, str(program.write(script, folder))]

    def milliseconds(self, script: str, folder: Path) -> float:
        """The median time of the script's last statement."""
        path = program.write(script, folder)
        times = [program.time_last_statement(self.msw, path)[0] for _ in range(5)]
        return 1e3 * statistics.median(times)


def components(bench: Bench) -> Iterator[Figure]:
    commands = []
    for size in (10_000, 100_000):
        folder = bench.folder()
        fleet = models.fleet(size, bench.draw(), folder)
        question = f"print unavailability(parallel(fleet), demand: {fleet.demand(6)})"
        commands.append(bench.command(fleet.script + question, folder))
    small, large = seconds(commands, runs=11)
    yield Figure("10,000 components from CSV", small * 1e3, "ms")
    yield Figure("100,000 components from CSV", large * 1e3, "ms")
    yield Figure("ten times the components", large / small, "times as long", goal=15)
    yield Figure("10,000 components", megabytes(commands[0]), "MB", goal=200)
    yield Figure("100,000 components", megabytes(commands[1]), "MB", goal=1000)


def checking(bench: Bench) -> Iterator[Figure]:
    section = """component pump{i} {{
  states: [good, worn, failed]
  weights: [{i} + 30, 20, 0] m
  good -> worn: 1.8 per yr
  worn -> failed: 0.6 per yr
  failed -> good: 4.1 per yr
}}
system station{i}(n) {{ components: [n of pump{i}], demand: 35 m }}
fn risk{i}(n) = unavailability(station{i}(n), at: 2 yr)
print [{{n, risk: risk{i}(n)}} for n in 1..5]
"""
    scripts = ["".join(section.format(i=i) for i in range(count)) for count in (100, 1000, 10_000)]
    commands = [bench.command(script, bench.folder(), "check") for script in scripts]
    times = seconds(commands, runs=7)
    for script, taken in zip(scripts, times, strict=True):
        yield Figure(f"checking {len(script.splitlines()):,} lines", taken * 1e3, "ms")
    yield Figure("ten times the lines", times[2] / times[1], "times as long", goal=13)


def demands(bench: Bench) -> Iterator[Figure]:
    folder = bench.folder()
    fleet = models.fleet(10_000, bench.draw(), folder)
    loads = f"linspace({fleet.demand(8)}, {fleet.demand(2)}, 8760)"
    questions = {
        "one demand": f"unavailability(plant, demand: {fleet.demand(2)})",
        "8,760 demands": f"sum([unavailability(plant, demand: d) for d in {loads}])",
        "a load curve of 8,760 values": f"unavailability(plant, demand: empirical({loads}))",
    }
    yield from beside_the_first(
        bench, f"{fleet.script}let plant = parallel(fleet)", questions, folder
    )


def members(bench: Bench) -> Iterator[Figure]:
    folder = bench.folder()
    pumps = models.pumps(1000, 200, bench.draw(), folder)
    plant = f"system plant {{ components: pumps, demand: {pumps.demand(1.1, state=1)} }}"
    questions = {
        "unavailability of 1,000 pumps": "unavailability(plant)",
        "their importance": "max(importance(plant).birnbaum)",
        "their frequency": "frequency(plant) * 1 yr",
    }
    yield from beside_the_first(bench, pumps.script + plant, questions, folder)


def beside_the_first(
    bench: Bench, model: str, questions: dict[str, str], folder: Path
) -> Iterator[Figure]:
    """Each question's time, and for all but the first, its multiple of the first's."""
    first = None
    for name, question in questions.items():
        taken = bench.milliseconds(f"{model}\nprint {question}", folder)
        yield Figure(name, taken, "ms")
        if first:
            yield Figure(name, taken / first, "times as long", goal=10)
        first = first or taken


def chains(bench: Bench) -> Iterator[Figure]:
    for size, goal in ((10, 300), (12, None)):
        folder = bench.folder()
        pumps = models.pumps(size, 36, bench.draw(), folder)
        plant = f"parallel(pumps), demand: {pumps.demand(0.45, state=3)}"
        for measure, more in (("reliability", ", at: 2 yr"), ("mttf", "")):
            command = bench.command(f"{pumps.script}print {measure}({plant}{more})", folder)
            start = time.perf_counter()
            peak = megabytes(command)
            yield Figure(f"{measure} of {size} pumps", time.perf_counter() - start, "s")
            yield Figure(f"{measure} of {size} pumps", peak, "MB", goal)


def paper(bench: Bench) -> Iterator[Figure]:
    """The largest system in Table 5 of Li, Xue, Wang and Zhou (2023), drawn as they describe."""
    draw, parts = bench.draw(), []
    for _ in range(10):
        weights = [0, *sorted(draw.uniform(0, 2500) for _ in range(5))]
        odds = [draw.random() for _ in weights]
        parts.append(f"component {{ weights: {weights}, probabilities: {odds} / {sum(odds)} }}")
    hoist = f"system hoist {{ components: [{', '.join(parts)}], demand: 3000, at_least: 4 }}"
    for method in ("ugf", "recursive"):
        script = f'{hoist}\nprint availability(hoist, method: "{method}")'
        taken = bench.milliseconds(script, bench.folder())
        yield Figure(f"10 six-state components by {method}", taken, "ms")


def start_up(bench: Bench) -> Iterator[Figure]:
    nothing, station = seconds([["/bin/true"], [bench.msw, "run", str(PUMPING_STATION)]], runs=300)
    yield Figure("/bin/true", nothing * 1e3, "ms")
    yield Figure("the pumping station", station * 1e3, "ms")
    yield Figure("the pumping station", station / nothing, "times as long", goal=10)


TOPICS: dict[str, Callable[[Bench], Iterator[Figure]]] = {
    topic.__name__: topic
    for topic in (components, checking, demands, members, chains, paper, start_up)
}


def report(figure: Figure) -> bool:
    """Prints a figure, and says whether it passes."""
    passes = figure.goal is None or figure.value <= figure.goal
    goal = "" if figure.goal is None else f" (goal {figure.goal:g}{'' if passes else ', MISSED'})"
    print(f"{figure.name}: {figure.value:.2f} {figure.unit}{goal}", flush=True)
    return passes


def main() -> None:
    msw, names, seed = program.arguments(__doc__, list(TOPICS))
    with tempfile.TemporaryDirectory() as root:
        bench = Bench(msw, seed, Path(root))
        figures = (figure for name in names for figure in TOPICS[name](bench))
        passes = [report(figure) for figure in figures]
    sys.exit(not all(passes))


if __name__ == "__main__":
    main()
