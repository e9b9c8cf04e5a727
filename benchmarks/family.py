"""`family` and `expand --character`, as whole processes on empty stores, beside family.gp.

It needs PARI/GP's `gp`, and an otherwise idle machine. Each job takes the oracle a minute or so.
It exits with 1 if a target is missed.
"""

import argparse
import json
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import measure

PROGRAMS = [str(Path(__file__).with_name(name)) for name in ("literal.gp", "family.gp")]
ORACLE = ["gp", "-q", "-f", "-s", "4G", *PROGRAMS]
GAIN = 5

#: (basis, p, i_max, j_max, precision): many rows, and many powers of w.
FAMILIES = [("katz", 13, 2900, 10, 10), ("katz", 5, 30, 270, 270), ("hauptmodul", 5, 850, 10, 10)]
#: (p, weight, character, n, precision)
CHARACTERS = [(13, 12, 1, 6000, 8)]

#: The work, the target, what was measured, and whether that meets the target.
Outcome = tuple[str, str, str, bool]


def _raced(line: str, program: str) -> tuple[dict, list, Outcome]:
    """What both print, and how their times compare."""
    with tempfile.TemporaryDirectory() as folder:
        words = ["--store", f"{folder}/store", *line.split(), "--format", "json"]
        ours = measure([sys.executable, "-m", "katzstore", *words])
    theirs = measure(ORACLE, f"{program}\n")
    gain = theirs.seconds / ours.seconds
    times = f"{gain:.1f} times ({ours.seconds:.1f} s against {theirs.seconds:.0f} s)"
    outcome = f"`{line}`", f"≥ {GAIN} times as fast as the oracle", times, gain >= GAIN
    return json.loads(ours.output), json.loads(theirs.output), outcome


def outcomes(shrink: int = 1) -> Iterator[Outcome]:
    """Run each job, with its rows and powers of w divided by `shrink`. The results must agree."""
    for basis, p, *sizes in FAMILIES:
        n, j, precision = (max(1, size // shrink) for size in sizes)
        call = f"{'coefficients' if basis == 'katz' else basis}({p}, {n}, {j}, {precision})"
        ours, theirs, outcome = _raced(
            f"family --p {p} --i-max {n} --j-max {j} --precision {precision} --basis {basis}",
            f"M = {call}; print(vector(#M~, m, apply(c -> Str(c), M[m, ])))",
        )
        assert ours["coefficients"] == theirs
        yield outcome
    for p, k, r, rows, precision in CHARACTERS:
        n = rows // shrink
        ours, theirs, outcome = _raced(
            f"expand --p {p} --i-max {n} --precision {precision} --weight {k} --character {r}",
            f"print(apply(v -> Str(v), twisted({p}, {k}, {r}, {n}, {precision})))",
        )
        codes = {"inconclusive": "-1", "zero": "-2"}
        assert [codes.get(term["status"], term["valuation"]) for term in ours["terms"]] == theirs
        yield outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shrink", type=int, default=1, help="try jobs so many times smaller")
    options = parser.parse_args()
    if not shutil.which("gp"):
        parser.error("the oracle needs gp, from Debian's pari-gp")
    missed = False
    print("| work | target | measured |\n| --- | --- | --- |")
    for work, target, measured, met in outcomes(options.shrink):
        missed |= not met
        print(f"| {work} | {target} | {measured}{'' if met else ' **missed**'} |", flush=True)
    sys.exit(missed)


if __name__ == "__main__":
    main()
