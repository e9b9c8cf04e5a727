"""Compute lines of docs/results.md a second time, and note their fingerprints in confirmations.csv.

No method uses a store, or the planner of `refine`:

  gp      PARI/GP, by literal.gp, which shares no code with katzstore.
  radix   The radix solver, with every digit of every coordinate.
  graded  The graded solver with other baby steps, on the weights 2(p − 1), 3(p − 1), …. Without
          the weight 0 among the nodes, b_i0 = 0 is a check on every row.
"""

import argparse
import csv
import hashlib
import json
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from katzstore.arithmetic.integers import ceil_div
from katzstore.arithmetic.limbs import Cells
from katzstore.modular.splitting import block_shape, is_empty, length, part_of
from katzstore.requests import selections
from katzstore.solvers import by_grading, by_radix, dispatch
from katzstore.valuations import interpolation
from katzstore.valuations.nodes import digits_for

CONFIRMATIONS = Path(__file__).with_name("confirmations.csv")
METHODS = {"gp": "PARI/GP", "radix": "radix solver", "graded": "other weights"}
# Entries of part a are usually exact with a + 3 weights.
DEPTH_OVER_PART = 3

#: (i, j, ν), with None for a valuation that is not exact.
Entry = tuple[int, int, int | None]


def fingerprint(entries: Iterable[Entry]) -> str:
    digest = hashlib.sha256()
    for i, j, nu in entries:
        if nu is None:
            raise SystemExit(f"The entry ({i}, {j}) is inconclusive. Raise --spare.")
        digest.update(f"{i},{j},{nu}\n".encode())
    return digest.hexdigest()[:16]


def by_gp(p: int, last: int, spare: int) -> Iterator[Entry]:
    width = ceil_div(last, p + 1)
    weights = width + 8 + spare + width // (p - 2)
    program = (
        f"T = valuations({p}, {last}, paperweights({p}, {weights}), {width}); "
        f"print(vector({last}, i, T[i, 1..ceil(i/{p + 1})]))\n"
    )
    command = ["gp", "-q", "-f", "-s", "2G", Path(__file__).with_name("literal.gp")]
    rows = json.loads(subprocess.check_output(command, input=program, text=True))
    # literal.gp gives −1 for an inconclusive entry, and −2 for one that is zero by theory.
    for i, row in enumerate(rows, 1):
        for j, nu in enumerate(row, 1):
            if nu != -2:
                yield i, j, None if nu == -1 else nu


def solved_by_radix(p: int, digits: int, count: int, weights: list[int]) -> Iterator[Cells]:
    spec = by_radix.basis(p, digits, count, len(weights))
    basis = dispatch.matrices(spec)
    together = 32
    for start in range(0, len(weights), together):
        yield from by_radix.solve(spec, basis, digits, count, weights[start : start + together])


def solved_by_grading(p: int, grade: int, count: int, weights: list[int]) -> Iterator[Cells]:
    usual = by_grading.basis(p, grade, count, len(weights))
    spec = replace(usual, baby_steps=usual.baby_steps + block_shape(p)[1])
    while True:
        basis = dispatch.matrices(spec)
        needed = grade + by_grading.extra_digits(p, basis["differences"])
        if needed <= spec.precision:
            return by_grading.solve(spec, basis, grade, count, weights)
        spec = replace(spec, precision=needed)


def on_disk(cells: Cells, file: Path) -> Cells:
    np.save(file, cells)
    return np.asarray(np.load(file, mmap_mode="r"))


def by_solver(method: str, p: int, last: int, spare: int) -> Iterator[Entry]:
    """Each part is interpolated on the first weights, as many as it needs."""
    parts = part_of(p, last)
    weights = [(p - 1) * (s + 2) for s in range(parts + DEPTH_OVER_PART + spare)]
    digits = digits_for(p, len(weights))
    if method == "radix":
        solved = solved_by_radix(p, digits, length(p, last), weights)
    else:
        solved = solved_by_grading(p, digits - parts, length(p, last), weights)

    with tempfile.TemporaryDirectory() as folder:
        cells = [on_disk(x, Path(folder, f"{n}.npy")) for n, x in enumerate(solved)]
        for part in range(1, parts + 1):
            before = (part - 1) * (p + 1)
            end = min(last, part * (p + 1))
            rows = [(i, part) for i in range(before + 1, end + 1) if not is_empty(p, i)]
            used = weights[: part + DEPTH_OVER_PART + spare]
            precision = digits_for(p, len(used))
            ms = slice(length(p, before), length(p, end))
            values = {k: x[ms] for k, x in zip(used, cells, strict=False)}
            gamma = interpolation.gamma(p, used, precision)
            table = interpolation.valuations(p, used, precision, gamma, rows, values)
            for (i, _), nus in zip(rows, table, strict=True):
                yield from ((i, j, nu) for j, nu in enumerate(nus, 1))


def note(p: int, last: int, method: str, digest: str) -> None:
    with CONFIRMATIONS.open(encoding="utf-8") as stream:
        heading, *rows = map(tuple, csv.reader(stream))
    rows = {*rows, (str(p), str(last), method, digest)}
    ordered = sorted(rows, key=lambda row: (int(row[0]), int(row[1]), row[2]))
    CONFIRMATIONS.write_text("".join(",".join(row) + "\n" for row in [heading, *ordered]), "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("method", choices=METHODS)
    parser.add_argument("primes", help="as 5,7 or 5..61")
    parser.add_argument("--periods", type=int, default=1, help="go to this many times p(p+1) rows")
    parser.add_argument("--spare", type=int, default=0, help="take this many weights more")
    options = parser.parse_args()
    for p in selections.primes(options.primes).listed():
        last = options.periods * p * (p + 1)
        if options.method == "gp":
            digest = fingerprint(by_gp(p, last, options.spare))
        else:
            digest = fingerprint(by_solver(options.method, p, last, options.spare))
        print(f"p = {p}, i ≤ {last}: {digest}", flush=True)
        note(p, last, METHODS[options.method], digest)


if __name__ == "__main__":
    main()
