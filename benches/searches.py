#!/usr/bin/env python3
"""Times design searches as whole processes, and counts their evaluations.

It needs no Python packages. Each script asserts its optimum, so a search that finds less fails.
To compare two versions of msw, run it on each with the same seed.
"""

import random
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import program
from search_problems import PROBLEMS

# The count in the note that follows each search.
COUNT = re.compile(r"(?:best found in |every design was tried \()([\d,]+)")


def main() -> None:
    msw, names, seed = program.arguments(__doc__, list(PROBLEMS))
    print(f"{'problem':<16}{'evaluations':>12}{'seconds':>10}")
    has_failed = False
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            path = program.write(PROBLEMS[name](random.Random(seed), seed), Path(folder))
            start = time.perf_counter()
            done = subprocess.run([msw, "run", path], capture_output=True, text=True, check=False)
            seconds = time.perf_counter() - start
            evaluations = sum(int(count.replace(",", "")) for count in COUNT.findall(done.stderr))
            print(f"{name:<16}{evaluations:>12,}{seconds:>10.2f}")
            if done.returncode:
                print(done.stderr, file=sys.stderr)
                has_failed = True
    sys.exit(has_failed)


if __name__ == "__main__":
    main()
