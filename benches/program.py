"""Runs msw on a script."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any


def write(script: str, folder: Path) -> Path:
    path = folder / "model.msw"
    path.write_text(script + "\n")
    return path


def time_last_statement(msw: str, path: Path) -> tuple[float, Any]:
    """The seconds that a script's last statement takes, and what it prints."""
    command = [msw, "run", "--format", "json", "--timings", str(path)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    timings = [line.split() for line in done.stderr.splitlines() if line.startswith("timing ")]
    return float(timings[-1][2]), json.loads(done.stdout)
