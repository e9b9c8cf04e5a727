"""PARI/GP, with the programs of benchmarks/ read in."""

import json
import shutil
import subprocess

import pytest
from support import ROOT

needs_gp = pytest.mark.skipif(not shutil.which("gp"), reason="PARI/GP is not installed")

_ROWS = "rows(M) = vector(matsize(M)[1], m, M[m, ]);"


def gp(program):
    """The lines that a program prints, each read as JSON. rows(M) is a matrix as a list."""
    files = [str(ROOT / "benchmarks" / name) for name in ("literal.gp", "family.gp")]
    done = subprocess.run(
        ["gp", "-q", "-f", "-s", "200M", *files],
        input=f"{_ROWS}\n{program}\n",
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return [json.loads(line) for line in done.stdout.splitlines()]
