"""The classical forms of a level above 1, from PARI.

PARI runs in a process of its own. Its packages take over the signal handlers when they are
imported, and cannot be imported in a thread, as on Dask.
"""

import os
import subprocess
import sys
from importlib.util import find_spec

from katzstore.errors import InputError, ResourceError
from katzstore.modular.dimensions import sturm_length

# SageMath brings the second.
_PACKAGES = ("cypari", "cypari2")

# It prints the value of a GP program. On Linux it ends with its parent: that is PR_SET_PDEATHSIG.
_INTERPRETER = """
import ctypes, importlib, signal, sys
if sys.platform == "linux":
    ctypes.CDLL(None).prctl(1, ctypes.c_ulong(signal.SIGKILL))
package = importlib.import_module(sys.argv[1])
pari = package.Pari() if sys.argv[1] == "cypari2" else package.pari
pari.allocatemem(64 << 20, 16 << 30, silent=True)
pari.default("debugmem", 0)
for form in pari(sys.stdin.read().replace("\\n", " ")):
    print(*form)
"""

# `leading` holds the first coefficients that are independent modulo p on the integral forms. The
# basis that is the identity there has denominators prime to p.
_ECHELON_BASIS = """
my(space = mfinit([{level}, {k}], 4), columns = [1 .. mfdim(space)], leading = []);
my(long = mfcoefs(space, max({length}, {sturm}) - 1));
my(integral = matrixqz(long[1 .. {sturm}, ], {p}) * Mod(1, {p}));
for(n = 1, {sturm},
    if(#leading < #columns && matrank(vecextract(integral, concat(leading, n), columns)) > #leading,
        leading = concat(leading, n)));
lift(long[1 .. {length}, ] / vecextract(long, leading, columns) * Mod(1, {p}^{digits}))
"""


def is_installed() -> bool:
    return any(map(find_spec, _PACKAGES))


def require() -> None:
    """Raise InputError unless PARI is installed."""
    if not is_installed():
        raise InputError(
            "A level above 1 needs PARI, which the extra katzstore[pari] brings. "
            "To add it, run `python -m pip install cypari`."
        )


def echelon_basis(p: int, level: int, k: int, digits: int, length: int) -> list[list[str]]:
    """The basis of M_k(Γ_0(N)) over Z_p in reduced echelon form, modulo (p^digits, q^length).

    The residues are in decimal.

    >>> echelon_basis(5, 11, 2, digits=2, length=4)
    [['1', '0', '12', '12'], ['0', '1', '23', '24']]
    """
    require()
    sizes = {"digits": digits, "length": length, "sturm": sturm_length(level, k)}
    done = subprocess.run(
        [sys.executable, "-P", "-c", _INTERPRETER, next(filter(find_spec, _PACKAGES))],
        input=_ECHELON_BASIS.format(p=p, level=level, k=k, **sizes),
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        *_, cause = [f"it ended with status {done.returncode}", *done.stderr.strip().splitlines()]
        raise ResourceError(f"PARI failed on the forms of level {level} and weight {k}: {cause}")
    return [line.split() for line in done.stdout.splitlines()]
