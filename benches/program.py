"""What the benchmarks share: their command line, and running msw on a script."""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from typing import Any


def arguments(description: str, known: list[str]) -> tuple[str, list[str], int]:
    """The program, the benchmarks that are asked for, and the seed."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("msw", help="the program, such as target/release/msw")
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(known)}; default: all")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_intermixed_args()
    for name in set(given.names) - set(known):
        parser.error(f"there is no benchmark called {name}")
    return given.msw, given.names or known, given.seed


def write(script: str, folder: Path) -> Path:
    path = folder / "model.msw"
    path.write_text(script + "\n")
    return path


def time_last_statement(msw: str, path: Path, threads: int | None = None) -> tuple[float, Any]:
    """The seconds that a script's last statement takes, and what it prints."""
    command = [msw, "run", "--format", "json", "--timings", str(path)]
    command += ["--threads", str(threads)] if threads else []
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    timings = [line.split() for line in done.stderr.splitlines() if line.startswith("timing ")]
    return float(timings[-1][2]), json.loads(done.stdout)
