"""PARI, which gives the classical forms of a level above 1."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from katzstore.errors import InputError

# SageMath brings the first, and a process should not start two copies of PARI.
_PACKAGES = ("cypari2", "cypari")
# PARI's stack grows up to this size. Only the part that it uses is resident.
_STACK_BYTES = 4 << 30


def is_installed() -> bool:
    return any(map(find_spec, _PACKAGES))


def require() -> None:
    """Raise InputError unless PARI can be imported. This does not import it."""
    if not is_installed():
        raise InputError(
            "A level above 1 needs PARI, which the extra katzstore[pari] brings. "
            "To add it, run `python -m pip install cypari`."
        )


@cache
def interpreter() -> Any:
    """PARI's interpreter, whose stack grows as needed, and in silence."""
    require()
    name = next(filter(find_spec, _PACKAGES))
    package = import_module(name)
    pari = package.Pari() if name == "cypari2" else package.pari
    if pari.stacksizemax() < _STACK_BYTES:
        pari.allocatemem(pari.stacksize(), _STACK_BYTES, silent=True)
    pari.default("debugmem", 0)
    return pari
