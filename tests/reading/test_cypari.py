"""Against the stand-alone cypari, where it is installed. It cannot share a process with cypari2."""

import subprocess
import sys
from importlib.util import find_spec

import pytest

SCRIPT = """
from cypari import pari
from katzstore import InputError, expand
j = pari("ellj(q + O(q^9))")
for f in (1/j, pari("1 + O(5^4)")/j, j, pari("q + O(5^2)")):
    try:
        print(expand(5, 12, 4, f).coordinates)
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(not find_spec("cypari"), reason="cypari is not installed")
def test_series_of_cypari():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    exact, adic, pole, short = done.stdout.splitlines()
    assert exact == adic == "(0, 1, 0, 0, 0)"
    assert "pole" in pole
    assert "too few digits" in short
