import subprocess
import sysconfig
from pathlib import Path

import pytest

import msw


@pytest.fixture
def model():
    return msw.Session()


@pytest.fixture
def project():
    return Path(__file__).parents[2]


@pytest.fixture
def program():
    """The command that the wheel installed."""
    return Path(sysconfig.get_path("scripts"), "msw")


@pytest.fixture
def command(program, tmp_path):
    def run(*arguments, **options):
        options |= {"cwd": tmp_path, "capture_output": True, "encoding": "utf-8"}
        return subprocess.run([program, *arguments], check=False, **options)

    return run
