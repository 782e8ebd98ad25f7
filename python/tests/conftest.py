"""The tests of the installed wheel. scripts/test-packages runs them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch):
    """Each test runs in a copy of the examples."""
    monkeypatch.chdir(shutil.copytree(CHECKOUT / "examples", tmp_path / "examples"))


@pytest.fixture
def checkout():
    return CHECKOUT


@pytest.fixture
def tool():
    """Runs one of cargo's own programs, which the wheel is held against."""

    def run(name, *arguments, stdin=b"", status=0):
        done = subprocess.run(
            [Path(os.environ["SLS_TOOLS"], name), *arguments],
            input=stdin,
            capture_output=True,
            env={**os.environ, "SLS_PYTHON": sys.executable},
            check=False,
        )
        assert done.returncode == status, done.stderr.decode()
        return done

    return run
